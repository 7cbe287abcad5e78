# SPDX-License-Identifier: GPL-2.0-or-later
"""`tshark -2` and `canely frames` say the same of every record."""

from decimal import Decimal

import pytest

from support import CAPTURES, analyze, frames, run
from wireshark import exported, fields, needs_plugin, needs_reader, readable, tshark

pytestmark = needs_plugin

SAMPLES = sorted(path.stem for path in CAPTURES.glob("*.log"))
TYPES = {"": "", "FDA": "1", "ELS": "2", "RHA": "3", "JOIN": "4", "LEAVE": "5", "DATA": "8"}
CORPUS_FOLDERS = ["asc", "blf", "candump", "candump-console", "other", "pcap", "trc"]


def number(scale=1):
    return lambda text: Decimal(text) * scale if text else None


def text(cell):
    return cell.removeprefix("'")


# field: the column, and how to read each of the two
SAME = {
    "frame.number": ("frame", str, str),
    "canbus.bus": ("bus", str, text),
    "canbus.id": ("id", str, exported),
    "canbus.bits": ("bits", str, str),
    "canbus.load": ("load_percent", number(), number()),
    "canbus.state": ("state", str, str),
    "canbus.counter_source": ("counter_source", str, str),
    "canbus.burst": ("burst", str, str),
    "canbus.name": ("name", str, text),
    "canbus.sender": ("sender", str, text),
    "canbus.report": ("report", str, str),
    "canely.type": ("canely_type", str, TYPES.get),
    "canely.node": ("canely_node", str, str),
}
for end in ("", "_low", "_high"):
    SAME[f"canbus.tec{end}"] = (f"tec{end}", str, str)
    SAME[f"canbus.sender_tec{end}"] = (f"sender_tec{end}", str, str)
    SAME[f"canbus.rec{end}"] = (f"rec{end}", str, str)
    SAME[f"canbus.response_time{end}"] = (f"response{end}_us", number(10**6), number())


def assert_same_rows(capture, options=(), preferences=()):
    expected = frames(capture, *options)
    names = " ".join([*SAME, "frame.time_epoch"])
    found = fields(capture, names, "-2", "-Y", "canbus", *preferences)
    assert len(found) == len(expected) > 0, capture.name
    for values, row in zip(found, expected):
        ours = {name: read(value) for (name, (_, read, _)), value in zip(SAME.items(), values)}
        theirs = {name: read(row[column]) for name, (column, _, read) in SAME.items()}
        assert ours == theirs, capture.name
        assert not row["time"] or Decimal(row["time"]) == Decimal(values[-1]), capture.name


@needs_reader
@pytest.mark.parametrize("name", SAMPLES)
def test_samples(name):
    assert_same_rows(CAPTURES / f"{name}.log")


@pytest.mark.parametrize("name", SAMPLES)
def test_samples_as_pcapng_with_their_descriptions(name, tmp_path):
    capture = tmp_path / "sample.pcapng"
    run("convert", CAPTURES / f"{name}.log", "-o", capture)
    description = readable(CAPTURES / f"{name}.ini")
    assert_same_rows(capture, ["--bus", description], ["-o", f"canbus.description:{description}"])


def test_two_buses_over_several_blocks_of_the_engine(tmp_path):
    log = tmp_path / "long.log"
    with open(log, "w") as file:
        for index in range(40000):
            frame = f"{0x100 + index % 7:03X}#{index:08X}"
            if index % 5000 > 4990:
                frame = "20000088#0000040000000000"
            file.write(f"({1700000000 + index / 2000:.6f}) can{index % 2} {frame}\n")
    capture = tmp_path / "long.pcapng"
    run("convert", log, "-o", capture)
    assert_same_rows(capture, ["--bitrate", "250k"], ["-o", "canbus.bitrate:250k"])


@needs_reader
def test_losses_cuts_and_directions_reach_the_analysis(tmp_path):
    log = tmp_path / "lossy.log"
    log.write_text(
        "(1.000000) can0 200002A8#0000801900002000\n"
        "(1.001000) can0 123#11 T\n"
        "DROPCOUNT: dropped 3 CAN frames on 'can0' socket (total drops 3)\n"
        "(1.002000) can0 123#11 T\n"
        "(1.003000) can0 124#11 R\n"
    )
    assert_same_rows(log)
    assert "frames-lost" in "".join(found for (found,) in fields(log, "canbus.finding", "-2"))


def test_a_capture_that_wireshark_saved_from_its_own_candump_reader(tmp_path):
    log = tmp_path / "plain.log"
    log.write_text("(1.000000) can0 123#1122\n(1.010000) can0 200002A8#0000801900000800\n")
    saved = readable(log).with_suffix(".pcapng")
    tshark(log, "-w", saved, plugins=False)
    assert_same_rows(saved)


@needs_reader
@pytest.mark.parametrize("folder", CORPUS_FOLDERS)
def test_corpus(corpus, folder):
    files = [
        path
        for path in sorted((corpus / folder).iterdir())
        if path.stat().st_size < 1_000_000 and run("frames", path, status=None).returncode == 0
    ]
    assert files
    for path in files:
        chosen = ["-X", "read_format:CAN frames only"] if folder == "blf" else []
        assert_same_rows(path, preferences=chosen)


@needs_reader
@pytest.mark.parametrize("name", SAMPLES)
def test_each_finding_is_one_expert_item_and_marks_its_frames(name):
    capture = CAPTURES / f"{name}.log"
    buses = analyze(capture)["buses"]
    rows = fields(capture, "frame.number canbus.finding _ws.expert.message", "-2", "-Eaggregator=|")
    marked = {(int(frame), code) for frame, codes, _ in rows for code in codes.split("|") if code}
    prefixes = tuple(bus["name"] + ": " for bus in buses)
    items = [
        (int(frame), message.split(": ", 1)[1][:100])
        for frame, _, messages in rows
        for message in messages.split("|")
        if message.startswith(prefixes)
    ]
    places = [(each, each["frames"] or [1]) for bus in buses for each in bus["findings"]]
    assert marked >= {(frame, each["code"]) for each, at in places for frame in at}
    assert {code for _, code in marked} == {each["code"] for each, _ in places}
    assert sorted(text for _, text in items) == sorted(each["summary"][:100] for each, _ in places)
    for frame, start in items:
        assert any(
            at[0] <= frame <= at[-1] and each["summary"].startswith(start) for each, at in places
        )
