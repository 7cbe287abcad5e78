# SPDX-License-Identifier: GPL-2.0-or-later
"""The protocols `canbus` and `canely`, and their preferences."""

import struct

import pytest

from support import CAPTURES, finding, frames, only_bus, run
from wireshark import (
    column,
    exported,
    fields,
    needs_plugin,
    readable,
    tshark,
    udp_packet,
    write_pcap,
)

pytestmark = needs_plugin

ETHERNET = 1
SOCKETCAN = 227
CAN_ETH_PORT = 11898


@pytest.fixture
def sample(tmp_path):
    """A sample as pcapng, which needs no file reader plugin."""

    def convert(name):
        run("convert", CAPTURES / f"{name}.log", "-o", tmp_path / f"{name}.pcapng")
        return tmp_path / f"{name}.pcapng"

    return convert


@pytest.fixture
def bus(tmp_path):
    """A capture of frames in candump's notation, one a millisecond."""

    def write(*texts):
        log = "".join(f"(1.{n:03}000) can0 {frame}\n" for n, frame in enumerate(texts))
        run("convert", "-", "-o", tmp_path / "bus.pcapng", input=log)
        return tmp_path / "bus.pcapng"

    return write


@pytest.mark.parametrize("passes", [[], ["-2"]])
def test_columns_of_canely(bus, passes):
    capture = bus("02000001#R", "08000102#11", "04000003#R", "03000201#0A", "01000002#R")
    lines = tshark(capture, *passes).stdout.splitlines()
    assert [line.split(None, 3)[3].split(" [")[0] for line in lines] == [
        "CANELy 16 ELS: life-sign of node 1",
        "CANELy 16 DATA from node 2",
        "CANELy 16 JOIN: request by node 3",
        "CANELy 16 RHA: vector of node 1 is {1 3}",
        "CANELy 16 FDA: failure of node 2",
    ]


def test_a_failure_and_the_last_life_sign_link_to_each_other(sample):
    capture = sample("canely-crash")
    (failure,) = only_bus(capture)["membership"]["failures"]
    names = "frame.number canely.node canely.last_life_sign canely.latency canely.view.removed"
    frame, node, sign, latency, removed = fields(capture, names, "-2", "-Y", "canely.type == 1")[0]
    assert (int(frame), int(node), removed) == (failure["frame"], failure["node"], node)
    assert float(latency) * 1e6 == pytest.approx(failure["latency_us"])
    links = fields(capture, "frame.number canely.node", "-2", "-Y", f"canely.failure_in == {frame}")
    assert links == [(sign, node)]


@pytest.mark.parametrize("kind, change", [("JOIN", "added"), ("LEAVE", "removed")])
def test_a_request_and_its_round_link_to_each_other(sample, kind, change):
    capture = sample("canely-join-leave")
    names = "frame.number canely.node canely.round_in"
    ((frame, node, start),) = fields(capture, names, "-2", "-Y", f'canely.type == "{kind}"')
    names = f"frame.number canely.round.first canely.round.last canely.rhv.{change}"
    vectors = fields(capture, names, "-2", "-Y", f"canely.request_in == {frame}")
    assert vectors[0][0] == start
    assert {each[1:] for each in vectors} == {(start, vectors[-1][0], node)}
    changed = column(capture, "frame.number", "-2", "-Y", f"canely.view.{change} == {node}")
    assert changed == [vectors[-1][0]]


def test_the_view_on_each_frame_is_the_reports(sample):
    capture = sample("canely-join-leave")
    shown = dict(fields(capture, "frame.number canely.view", "-2"))
    views = only_bus(capture)["membership"]["views"]
    assert len(views) == 3
    for view in views:
        assert shown[str(view["frame"])] == " ".join(map(str, view["members"]))


def test_a_malformed_frame_is_marked(bus):
    capture = bus("02000001#R", "02000002#R", "03000501#06")
    assert column(capture, "frame.number", "-2", "-Y", "canely.malformed") == ["3"]
    assert "canely-malformed" in column(capture, "canbus.finding", "-2")[2]


@pytest.mark.parametrize("passes", [[], ["-2"]])
def test_j1939_is_not_taken_for_canely(bus, passes):
    capture = bus("18FEF100#1122334455667788", "0CF00400#1122334455667788")
    assert column(capture, "canely.type", *passes) == ["", ""]


@pytest.mark.parametrize(
    "choice", [["-d", "can.subdissector=canely"], ["-o", "canely.enabled:true"]]
)
def test_the_user_can_say_that_a_bus_is_canely(bus, choice):
    assert fields(bus("08000702#11"), "canely.type canely.reference canely.node", *choice) == [
        ("8", "7", "2")
    ]


def test_the_user_can_say_that_it_is_not(bus):
    assert column(bus("02000001#R"), "canely.type", "-o", "canely.enabled:false") == [""]


@pytest.mark.parametrize(
    "protocol, frame, field, value",
    [
        ("j1939", "18FEF100#1122334455667788", "j1939.pgn", "65265"),
        ("canopen", "705#05", "canopen.node_id", "0x00000005"),
    ],
)
def test_other_dissectors_work_beside_it(bus, protocol, frame, field, value):
    capture = bus(frame)
    ((found, bits),) = fields(capture, f"{field} canbus.bits", "-d", f"can.subdissector={protocol}")
    assert int(found, 0) == int(value, 0) and int(bits) > 47


def test_an_11_bit_layout(bus):
    layout = "id_bits:11 type_mask:0x700 reference_mask:0 node_mask:0xFF data_first:6 data_last:7"
    preferences = [f"-ocanely.{each}" for each in layout.split()]
    assert fields(bus("209#R", "60A#11"), "canely.type canely.node", *preferences) == [
        ("2", "9"),
        ("8", "10"),
    ]


def test_no_public_capture_with_extended_identifiers_is_taken_for_canely(corpus, tmp_path):
    logs = [*corpus.glob("*/*j1939*"), *corpus.glob("*/*nmea*")]
    logs = [log for log in logs if log.parent.name != "dbc"]
    assert logs
    for log in logs:
        run("convert", log, "-o", tmp_path / "log.pcapng")
        assert tshark(tmp_path / "log.pcapng", "-Y", "canely").stdout == "", log.name


def test_names_come_from_the_description_of_that_bus(bus, tmp_path):
    files = []
    for name, text in [("can0", "Wheel"), ("can1", "Other")]:
        (tmp_path / "bus.ini").write_text(f"[message 0x123]\nname = {text}\nsender = abs\n")
        files.append(f"{name}={readable(tmp_path / 'bus.ini')}")
    capture, preference = bus("123#11"), "-ocanbus.description:" + ";".join(files)
    assert fields(capture, "canbus.name canbus.sender", preference) == [("Wheel", "abs")]
    assert tshark(capture, preference).stdout.rstrip().endswith("Wheel")


@pytest.mark.parametrize(
    "preference, words",
    [
        ("canbus.bitrate:fast", "bitrate"),
        ("canbus.description:absent.dbc", "absent.dbc"),
        ("canbus.settings:nonsense", "section.key=value"),
        ("canely.node_mask:0x1F000000", "mask"),
    ],
)
def test_a_bad_preference_is_explained_and_the_analysis_goes_on(bus, preference, words):
    wanted = ["-Tfields", "-ecanbus.bits", "-e_ws.expert.message"]
    done = tshark(bus("123#11"), "-o", preference, *wanted)
    assert done.stderr.count("ignores its preferences") == 1 and words in done.stderr
    bits, message = done.stdout.split("\t")
    assert int(bits) > 47 and words in message


def test_both_passes_without_a_filter_agree_with_the_command(sample):
    """Here nothing asks for rows in the first pass, so the records wait until its end."""
    capture = sample("failing-transmitter")
    assert column(capture, "canbus.tec", "-2") == [row["tec"] for row in frames(capture)]


def test_an_error_frame_is_decoded(bus):
    capture = bus("200002A8#0000801900000800")
    assert fields(capture, "canbus.error canbus.tec canbus.counter_source") == [
        ("ack", "8", "reported")
    ]
    assert "TEC 8" in tshark(capture).stdout


def test_one_pass_follows_the_counters_and_announces_findings(sample):
    capture = sample("lone-node")
    assert max(map(int, filter(None, column(capture, "canbus.tec")))) == 128
    assert any("no-ack" in each for each in column(capture, "canbus.finding"))
    assert "acknowledges" in tshark(capture, "-q", "-z", "expert").stdout


def test_the_info_column_tells_a_finding_once(sample):
    capture = sample("lone-node")
    no_ack = finding(only_bus(capture), "no-ack")
    lines = tshark(capture, "-2").stdout.splitlines()
    (told,) = [int(line.split()[0]) for line in lines if no_ack["summary"] in line]
    assert told == no_ack["frames"][2]  # the two before it tell the verdict and the incident


def test_a_read_filter_keeps_rows_with_their_frames(sample):
    capture, names = sample("lone-node"), "frame.time_epoch canbus.tec canbus.report"
    kept = fields(capture, names, "-2", "-R", "can.flags.err == 1")
    assert kept and kept == fields(capture, names, "-2", "-Y", "can.flags.err == 1")


@pytest.mark.parametrize("passes", [[], ["-2"]])
def test_frames_inside_can_eth(bus, tmp_path, passes):
    def frame(identifier, data):
        return struct.pack("<IB8sBB", identifier, len(data), data, 0, 0)

    payload = b"ISO11898" + bytes([1, 2]) + frame(0x123, b"\x11") + frame(0x456, b"\x22\x33")
    capture = write_pcap(tmp_path / "eth.pcap", ETHERNET, [udp_packet(CAN_ETH_PORT, payload)])
    bits = ",".join(column(bus("123#11", "456#2233"), "canbus.bits"))
    assert fields(capture, "canbus.bus canbus.id canbus.bits", *passes) == [
        ("caneth-0,caneth-0", "0x0123,0x0456", bits)
    ]


def tecmp_packet(identifier, data):
    frame = struct.pack(">IB", identifier, len(data)) + data
    header = struct.pack(">HHBBHHH", 1, 0, 3, 3, 2, 0, 0)
    return bytes(12) + b"\x99\xfe" + header + struct.pack(">IQHH", 1, 0, len(frame), 1) + frame


def ieee1722_packet(identifier, data):
    message = struct.pack(">HBBQI", 1 << 9 | 4 + len(data) // 4, 0, 0, 0, identifier) + data
    return bytes(12) + b"\x22\xf0" + struct.pack(">BHBQ", 0x82, len(message), 0, 0) + message


@pytest.mark.parametrize(
    "packet, name", [(tecmp_packet, "tecmp-0"), (ieee1722_packet, "acf-can-0")]
)
def test_frames_inside_automotive_ethernet(bus, tmp_path, packet, name):
    capture = write_pcap(tmp_path / "eth.pcap", ETHERNET, [packet(0x123, b"\x11\x22\x33\x44")])
    (bits,) = column(bus("123#11223344"), "canbus.bits")
    assert fields(capture, "canbus.bus canbus.id canbus.bits", "-2") == [(name, "0x0123", bits)]


@pytest.mark.parametrize("passes", [[], ["-2"]])
def test_tecmp_frames_without_payload(faults, passes):
    capture = faults / "input" / "tecmp-empty-payloads.pcap"
    rows = frames(capture)
    assert len(rows) == 20 and {row["kind"] for row in rows} == {"data", "remote", "error"}
    assert fields(capture, "frame.number canbus.id canbus.bits", "-Y", "canbus", *passes) == [
        (row["frame"], exported(row["id"]), row["bits"]) for row in rows
    ]


def test_tecmp_in_a_capture_of_all_interfaces(tmp_path):
    packets = [bytes(2) + tecmp_packet(0x123, data) for data in (b"", b"1")]
    capture = write_pcap(tmp_path / "any.pcap", 113, packets)
    assert column(capture, "canbus.id") == ["0x0123"] * 2
    assert [row["id"] for row in frames(capture)] == ["0x123"] * 2


def test_tecmp_inside_another_tunnel_and_with_an_assigned_bus(tmp_path):
    vxlan = b"\x08" + bytes(7) + tecmp_packet(0x123, b"1")
    packets = [udp_packet(4789, vxlan), tecmp_packet(0x456, b"1"), tecmp_packet(0x789, b"")]
    capture = write_pcap(tmp_path / "eth.pcap", ETHERNET, packets)
    assigned = 'uat:TECMP_interface_identifiers:"1","body","5"'
    assert fields(capture, "canbus.bus canbus.id", "-o", assigned) == [
        ("tecmp-5", key) for key in ("0x0123", "0x0456", "0x0789")
    ]


def test_a_capture_without_can_is_shown_as_without_the_plugin(tmp_path):
    capture = write_pcap(tmp_path / "udp.pcap", ETHERNET, [udp_packet(4000, b"hello")] * 3)
    assert tshark(capture, "-V").stdout == tshark(capture, "-V", plugins=False).stdout != ""


def test_damaged_frames_get_no_row(tmp_path):
    good = struct.pack(">IB3x8s", 0x123, 1, b"\x11")
    packets = [good, good[:5], good[:4] + b"\x09" + good[5:], b"", good]
    capture = write_pcap(tmp_path / "damaged.pcap", SOCKETCAN, packets)
    assert column(capture, "frame.number", "-2", "-Y", "canbus") == ["1", "5"]
