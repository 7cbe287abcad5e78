# SPDX-License-Identifier: GPL-2.0-or-later
"""What an engineer does all day: reading the trace, filtering it, and following signals."""

import csv
import io
import json
import random
from decimal import Decimal

import pytest

from support import CAPTURES, REBUILT, finding, frames, only_bus, run
from wireshark import as_user, column, fields, needs_plugin, needs_reader, readable, table, tshark

pytestmark = [needs_plugin, needs_reader]

DATABASE = """VERSION ""
BO_ 192 Engine: 8 ECU
 SG_ Speed : 0|16@1+ (0.25,0) [0|0] "rpm" X
 SG_ Gear : 16|4@1+ (1,0) [0|0] "" X
 SG_ Heat : 31|8@0- (0.1,-4) [0|0] "C" X
VAL_ 192 Gear 0 "Park" 3 "Drive";
"""
LOG = """(1.000000) can0 0C0#401F0307 T
(1.002000) can0 000000C0#11 R
(1.010250) can0 0C0#00000080 T
(1.020000) can0 7FF#R3 R
(1.030000) can0 200002AC#0020801900008000
(1.040000) can1 0C0#00 R
"""


@pytest.fixture
def log(tmp_path):
    (tmp_path / "bus.log").write_text(LOG)
    return tmp_path / "bus.log"


@pytest.fixture
def database(tmp_path):
    (tmp_path / "bus.dbc").write_text(DATABASE)
    return readable(tmp_path / "bus.dbc")


def test_the_profile_shows_a_trace(log, database):
    text = tshark(log, "-CCANELy", f"-ocanbus.description:{database}").stdout
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert lines[0].startswith("1 0.000000 can0 tx 0x0c0 Engine 4 40 1f 03 07 ")
    assert lines[0].endswith(" Speed=2000 rpm, Gear=Drive, Heat=-3.3 C")
    assert " 00 00 00 80 10.25 " in lines[2]
    assert " 0x7ff 3 " in lines[3] and lines[3].endswith("Remote request")
    assert lines[4].count("128") == 1


def test_the_profile_tells_what_happens_to_a_canopen_node(field):
    capture = field / "nodes" / "canopen-reset-loop.trc.xz"
    text = tshark(capture, "-2", "-CCANELy", "-Ycanbus.id == 0 || canbus.finding").stdout
    assert "CBV" not in text  # of AUTOSAR NM
    restarts = column(capture, "canbus.finding", "-2", "-Ycanbus.id == 0x70F && canbus.data == 00")
    assert sum("reset-loop" in each for each in restarts) >= 15


@pytest.mark.parametrize("passes", [[], ["-2"]])
@pytest.mark.parametrize(
    "dissector, frame, words",
    [("canopen", "000#810F", "NMT: Reset node [0xf]"), ("j1939", "18FEF100#11", "PGN: ")],
)
def test_the_profile_keeps_another_dissectors_words(tmp_path, dissector, frame, words, passes):
    """The verdict on the errors stands on the first frame too."""
    errors = "".join(f"(1.{n:03}) can0 200002AC#0020801900008000\n" for n in range(1, 30))
    (tmp_path / "bus.log").write_text(f"(1.000) can0 {frame}\n{errors}(1.1) can0 {frame}\n")
    choice = f"-dcan.subdissector={dissector}"
    rows = tshark(tmp_path / "bus.log", "-CCANELy", choice, *passes).stdout.splitlines()
    assert words in rows[0] and words in rows[-1]
    assert ("acknowledge" in rows[0]) == bool(passes)


@pytest.mark.parametrize("passes", [[], ["-2"]])
def test_the_gap_is_that_of_one_identifier_on_one_bus(log, passes):
    found = fields(log, "frame.number canbus.gap canbus.previous", "-Ycanbus.gap", *passes)
    assert found == [("3", "0.010250000", "1")]


@pytest.mark.parametrize(
    "condition, numbers",
    [
        ("canbus.id == 0xc0", "1236"),
        ("canbus.id == 192", "1236"),
        ("canbus.id == 0xc0 && canbus.extended == 0", "136"),
        ("canbus.id == 0xc0 && canbus.extended == 1", "2"),
        ("canbus.id != 0xc0", "4"),
        ("canbus.id >= 0x100", "4"),
        ("canbus.id < 0x18FEF100", "12346"),
        ("canbus.id in {0x7ff, 0x123}", "4"),
        ("canbus.id in {0xb0..0x100}", "1236"),
        ("canbus.id & 0x700 == 0x700", "4"),
        ('canbus.error == "ack" && canbus.state matches "PASSIVE"', "5"),
        ('canbus.direction == "tx" && canbus.data[0] == 0x40 && canbus.length == 4', "1"),
    ],
)
def test_filters_as_people_type_them(log, condition, numbers):
    assert "".join(column(log, "frame.number", "-Y", condition)) == numbers


@pytest.mark.parametrize("condition", ['== "0x0C0"', '> "0x700"', 'in {"0x7ff"}', 'matches "C"'])
def test_a_quoted_identifier_is_refused_by_every_series(log, condition):
    done = tshark(log, f"-Ycanbus.id {condition}", status=None)
    assert done.returncode != 0 and condition in done.stderr


def test_an_identifier_shows_its_format(log):
    assert column(log, "canbus.id")[:2] == ["0x00c0", "0x000000c0"]
    assert [line.split()[4] for line in tshark(log, "-CCANELy", "-c2").stdout.splitlines()] == [
        "0x0c0",
        "0x000000c0",
    ]
    tree = tshark(log, "-Ocanbus", "-c2").stdout
    assert "[Identifier: 0x0C0, " in tree and "[Identifier: 0x000000C0, " in tree


@pytest.mark.parametrize(
    "condition", ["Speed > 1999.9", 'Gear == "Drive"', "Gear == 3", "Heat == -3.3"]
)
def test_filters_on_signals(log, database, condition):
    arguments = [f"-ocanbus.description:{database}", f"-Ycanbus.signal.Engine.{condition}"]
    assert column(log, "frame.number", *arguments) == ["1"]


def test_signals_equal_the_commands_on_random_payloads(corpus, tmp_path):
    database = readable(corpus / "dbc" / "ford_lincoln_base_pt.dbc")
    rng = random.Random(1)
    keys = [line.split()[1] for line in database.read_text().splitlines() if line[:4] == "BO_ "]
    ids = rng.sample([int(key) for key in keys if int(key) < 0x800], 25)
    log = tmp_path / "random.log"
    log.write_text("".join(f"(1.0) can0 {n:03X}#{rng.randbytes(8).hex()}\n" for n in ids * 4))
    expected = {
        (int(row["frame"]), f"canbus.signal.{row['message']}.{row['signal']}"): float(row["value"])
        for row in csv.DictReader(io.StringIO(run("signals", log, "--bus", database).stdout))
    }
    packets = json.loads(tshark(log, "-Tjson", f"-ocanbus.description:{database}").stdout)
    found = {
        (number, name): float(value)
        for number, packet in enumerate(packets, 1)
        for name, value in packet["_source"]["layers"].get("canbus.signal", {}).items()
    }
    assert len(expected) > 200 and found == pytest.approx(expected)


def test_the_fields_follow_a_change_of_database(log, database, tmp_path):
    (tmp_path / "new.dbc").write_text(DATABASE.replace("0.25", "1").replace("Gear", "Lever"))
    prefix = "canbus.signal.Engine."
    steps = []
    for path, signal, speed in (database, "Gear", 2000), (
        readable(tmp_path / "new.dbc"),
        "Lever",
        8000,
    ):
        steps += [
            ("setconf", {"name": "canbus.description", "value": str(path)}),
            ("load", {"file": str(readable(log))}),
            ("frames", {"filter": f"{prefix}{signal} == 3 && {prefix}Speed == {speed}"}),
        ]
    # The GUI would abort if the filter in force lost its field.
    steps.append(("frames", {"filter": prefix + "Gear"}))
    requests = "".join(
        json.dumps({"jsonrpc": "2.0", "id": n, "method": method, "params": parameters}) + "\n"
        for n, (method, parameters) in enumerate(steps, 1)
    )
    output = as_user("sharkd", "-", input=requests.encode()).stdout
    answers = [json.loads(line) for line in output.splitlines()]
    assert [[row["num"] for row in answers[n]["result"]] for n in (2, 5)] == [[1], [1]]
    assert answers[6]["result"] == []


def test_a_doubtful_database_gets_an_expert_item(log, tmp_path):
    (tmp_path / "bad.dbc").write_text(DATABASE.replace("16|4@1+", "16|4@7"))
    preference = f"-ocanbus.description:{readable(tmp_path / 'bad.dbc')}"
    (message,) = column(log, "_ws.expert.message", preference, "-Ycanbus.expert.description")
    assert "bad.dbc:4" in message


# ---- Findings ----


def marked(capture, code, *options):
    return column(capture, "frame.number", "-2", "-Y", f'canbus.finding == "{code}"', *options)


def test_every_error_of_the_ack_storm_is_marked(corpus):
    capture = corpus / "blf" / "ecubus-ack-storm-tec.blf"
    errors = {row["frame"] for row in frames(capture) if "ACK error" in row["report"]}
    assert len(errors) > 1600 and errors <= set(marked(capture, "no-ack"))


def test_the_cause_comes_first_and_each_sentence_has_a_frame_of_its_own():
    capture = CAPTURES / "lone-node.log"
    bus = only_bus(capture)
    names = "frame.number canbus.verdict _ws.expert.message"
    rows = fields(capture, names, "-2", "-Ycanbus.verdict || canbus.cause", "-Eaggregator=|")
    assert rows[0][0] == "1" and rows[0][1] and rows[0][2].startswith("Verdict on can0: ")
    assert not any("|" in messages for _, _, messages in rows[:3])
    cause = bus["causes"][0]
    shown = column(capture, "frame.number", "-2", "-Y", f'canbus.cause == "{cause["cause"]}"')
    assert set(map(str, cause["frames"])) | set(marked(capture, "no-ack")) <= set(shown)


def test_a_finding_with_a_single_frame_has_it_to_itself():
    """The burst lists that frame too, as its last."""
    capture, bus = CAPTURES / "failing-transmitter.log", CAPTURES / "failing-transmitter.ini"
    bus_off = finding(only_bus(capture, "--bus", bus), "sender-bus-off")
    (frame,) = bus_off["frames"]
    options = ["-2", f"-ocanbus.description:{readable(bus)}", f"-Yframe.number == {frame}"]
    assert column(capture, "_ws.expert.message", *options) == ["can0: " + bus_off["summary"]]


def test_a_healthy_bus_has_no_verdict():
    assert tshark(CAPTURES / "healthy.log", "-2", "-Ycanbus.verdict || canbus.cause").stdout == ""


def test_every_kind_of_finding_has_a_heading_in_words():
    listing = as_user("sh", "-c", "tshark -G fields | grep -E '(canbus|canely)[.]expert[.]'").stdout
    headings = {line.split("\t")[1] for line in listing.splitlines()}
    assert len(headings) > 40 and [each for each in headings if " " not in each] == []


def test_every_error_in_a_burst_is_marked():
    capture = CAPTURES / "noise-bursts.log"
    assert marked(capture, "error-burst") == [
        row["frame"] for row in frames(capture) if row["burst"]
    ]


def test_every_late_frame_is_marked():
    capture, description = CAPTURES / "deadline-miss.log", CAPTURES / "deadline-miss.ini"
    bus = only_bus(capture, "--bus", description)
    late = finding(bus, "deadline-miss")
    (deadline,) = [each["deadline_us"] for each in bus["messages"] if each["id"] == late["id"]]
    expected = [
        row["frame"]
        for row in frames(capture, "--bus", description, "--id", late["id"])
        if Decimal(row["response_us"] or 0) > deadline
    ]
    preference = f"-ocanbus.description:{readable(description)}"
    assert expected and marked(capture, "deadline-miss", preference) == expected


# ---- Buses ----


@pytest.mark.parametrize(
    "name, buses",
    [("two-sections.pcapng", "can0 can1"), ("tecmp-two-interfaces.pcap", "tecmp-0 tecmp-if2")],
)
def test_sections_and_interfaces_are_buses_of_their_own(name, buses):
    assert [row["Bus"] for row in table(REBUILT / name, "canbus,summary", "-2")] == buses.split()


def test_the_preference_for_swapped_identifiers_is_followed():
    ids = column(REBUILT / "byte-swapped.pcap", "canbus.id", "-ocan.byte_swap:TRUE")
    assert set(ids) == {"0x0123", "0x0120", "0x07e8"}
