# SPDX-License-Identifier: GPL-2.0-or-later
"""Which files the reader plugin takes, the profile, and `canely open`."""

import csv
import gzip
import lzma
import re
import shutil
import struct

import pytest

from support import CANELY, CAPTURES, ROOT, frames
from wireshark import (
    as_user,
    column,
    fields,
    home,
    needs_plugin,
    needs_reader,
    readable,
    scratch,
    tshark,
    udp_packet,
    write_pcap,
)

pytestmark = needs_plugin

LOG = b"(1700000000.000000001) can0 123#11 T\n(1700000000.500000002) vcan7 456##1AABB R\n"
PROFILE = ROOT / "plugin" / "profile"


def file_type(path):
    """As Wireshark names it, or None if it cannot read the file."""
    done = as_user("capinfos", "-T", "-r", "-t", readable(path), status=None)
    return done.stdout.split("\t")[1].strip() if done.returncode == 0 else None


@needs_reader
@pytest.mark.parametrize(
    "encode", [bytes, gzip.compress, lzma.compress, lambda log: log.decode().encode("utf-16")]
)
def test_a_log_keeps_buses_directions_and_nanoseconds(tmp_path, encode):
    (tmp_path / "log").write_bytes(encode(LOG))
    names = "frame.time_epoch frame.interface_name frame.packet_flags_direction can.len"
    rows = fields(tmp_path / "log", names, "-2")
    assert [(time, bus, int(way, 0), length) for time, bus, way, length in rows] == [
        ("1700000000.000000001", "can0", 2, "1"),
        ("1700000000.500000002", "vcan7", 1, "2"),
    ]


@needs_reader
def test_saving_as_pcapng_loses_nothing():
    capture, saved = CAPTURES / "failing-transmitter.log", scratch() / "saved.pcapng"
    tshark(capture, "-w", saved)
    assert frames(saved) == frames(capture)


@needs_reader
def test_warnings_reach_the_terminal_and_the_first_packet(tmp_path):
    (tmp_path / "log").write_bytes(LOG + b"(1700000001.0) can0 12#Z\n")
    done = tshark(tmp_path / "log", "-Tfields", "-eframe.comment")
    assert "line 3" in done.stderr
    assert ["line 3" in line for line in done.stdout.splitlines()] == [True, False]


@needs_reader
def test_pipes():
    assert as_user("tshark", "-r-", "-Tfields", "-ecanbus.bus", input=LOG).stdout == "can0\nvcan7\n"


@needs_reader
@pytest.mark.parametrize("form", ["pcap", "pcapng", "snoop", "netmon2"])
def test_another_capture_that_quotes_a_log_stays_with_wireshark(tmp_path, form):
    pcap = write_pcap(tmp_path / "udp.pcap", 1, [udp_packet(4000, b"\n" + LOG * 10)] * 20)
    capture = scratch() / "other"
    as_user("editcap", "-F", form, readable(pcap), capture, plugins=False)
    assert file_type(capture) == form


@needs_reader
def test_prose_that_quotes_a_frame_is_not_taken(tmp_path):
    (tmp_path / "notes").write_bytes(b"We saw this:\n" + LOG + b"and wondered why.\n" * 10)
    (tmp_path / "log").write_bytes(LOG)
    assert (file_type(tmp_path / "notes"), file_type(tmp_path / "log")) == (None, "canely")


def write_blf(path, objects):
    """`objects` holds (type, body); they go into one uncompressed container."""

    def whole(kind, header, body):
        size = 16 + len(header)
        return struct.pack("<4sHHII", b"LOBJ", size, 1, size + len(body), kind) + header + body

    inner = b"".join(
        whole(kind, struct.pack("<IHHQ", 2, 0, 0, 10**6), body) for kind, body in objects
    )
    container = whole(10, b"", struct.pack("<H6xI4x", 0, len(inner)) + inner)
    date = struct.pack("<8H", 2024, 1, 1, 1, 0, 0, 0, 0)
    head = struct.pack("<4sI8xQQII", b"LOGG", 144, 144 + len(container), 0, len(objects), 0)
    path.write_bytes((head + date + date).ljust(144, b"\0") + container)
    return path


@needs_reader
def test_a_blf_with_other_traffic_is_taken_only_on_request(tmp_path):
    can = (1, struct.pack("<HBBI8s", 1, 0, 8, 0x123, bytes(8)))
    ethernet = (
        71,
        struct.pack("<6sH6sHHHHH8x", bytes(6), 1, bytes(6), 0, 0x88B5, 0, 0, 48) + bytes(48),
    )
    assert file_type(write_blf(tmp_path / "pure.blf", [can])) == "canely"
    mixed = write_blf(tmp_path / "mixed.blf", [can, ethernet])
    assert file_type(mixed) == "blf"
    assert "may have lost its error frames" in tshark(mixed).stderr
    assert column(mixed, "canbus.bus", "-X", "read_format:CAN frames only") == ["ch1"]


@needs_reader
def test_the_ack_storm_keeps_its_error_frames(corpus):
    capture = corpus / "blf" / "ecubus-ack-storm-tec.blf"
    assert len(column(capture, "frame.number", "-Y", "canbus.error")) == 1700


# ---- The profile ----


def profile_rows(name):
    lines = (PROFILE / name).read_text().splitlines()
    return [line.replace("\\x22", '""') for line in lines if not line.startswith("#")]


def test_every_filter_and_field_of_the_profile_is_valid(tmp_path):
    conditions = [line.split("@")[2] for line in profile_rows("colorfilters")]
    conditions += [row[2] for row in csv.reader(profile_rows("dfilter_buttons"))]
    conditions += [
        row[n] for row in csv.reader(profile_rows("io_graphs")) for n in (2, 6) if row[n]
    ]
    conditions += re.findall(r"%Cus:([\w.]+)", (PROFILE / "preferences").read_text())
    capture = write_pcap(tmp_path / "one.pcap", 227, [struct.pack(">IB11x", 0x123, 0)])
    everything = " || ".join(f"({each})" for each in conditions)
    assert column(capture, "frame.number", "-Y", everything) == ["1"]


@needs_reader
def test_the_profile_colours_frames():
    rules = column(
        CAPTURES / "lone-node.log", "frame.coloring_rule.name", "-2", "-CCANELy", "--color"
    )
    assert {"Finding: error", "Error burst"} <= set(rules)


def test_open_uses_the_built_plugin_the_profile_and_the_options():
    folder = scratch()
    (folder / "bin").mkdir()
    shutil.copy(CANELY, folder / "bin")
    shutil.copytree(home() / "plugins", folder / "plugins")
    (folder / "bus.ini").write_text("[message 0x123]\nname = Wheel\n")
    (folder / "bus.log").write_text("(1.0) can3 123#11 T\n(1.1) can3 200002A8#0000801900000800\n")
    done = as_user(
        *[folder / "bin" / "canely", "open", folder / "bus.log", "--bitrate", "500k"],
        *["--bus", f"can3={(folder / 'bus.ini').relative_to(home())}"],
        environment={
            "WIRESHARK": "tshark",
            "WIRESHARK_PLUGIN_DIR": None,
            "WIRESHARK_CONFIG_DIR": None,
            "HOME": folder,
        },
    )
    assert done.stderr == ""
    first, second = [line.split() for line in done.stdout.splitlines()]
    assert first[2:8] == ["can3", "tx", "0x123", "Wheel", "1", "11"]
    assert second[2:5] == ["can3", "8", "0"]
    assert (folder / ".config/wireshark/profiles/CANELy/io_graphs").exists()


def test_the_encoding_of_a_database_is_a_preference(tmp_path):
    (tmp_path / "bus.log").write_text("(1700000000.000000) can0 123#00\n")
    (tmp_path / "bus.dbc").write_bytes('VERSION ""\nBO_ 291 车速: 1 A\n'.encode("gbk"))
    words = ["tshark", "-2", "-V", "-r", readable(tmp_path / "bus.log")]
    words += ["-o", f"canbus.description:{readable(tmp_path / 'bus.dbc')}"]
    assert "the preference canbus.encoding" in as_user(*words).stdout
    shown = as_user(*words, "-o", "canbus.encoding:gbk").stdout
    assert "车速" in shown and "canbus.encoding" not in shown
