# SPDX-License-Identifier: GPL-2.0-or-later
"""Incidents in Wireshark: the field, Expert Information and the table."""

import re
from collections import defaultdict

import pytest

from made_up import Frame, Message, log_of, traffic, without
from support import CAPTURES, analyze, only_bus, run
from wireshark import column, fields, needs_plugin, needs_reader, table, tshark

pytestmark = [needs_plugin, needs_reader]

MESSAGES = [Message(0x100 + n, 0.02, 0) for n in range(8)]
EXPERT_INCIDENTS_MAX = 100


def saved(folder, frames):
    (folder / "bus.log").write_text(log_of(frames))
    return folder / "bus.log"


def with_stops(folder, count):
    """0x100 stays away for a second from 5 s on, and then every 3 s."""
    frames = traffic(MESSAGES[:4], 20 + 3 * count)
    kept = [
        each
        for each in frames
        if each.id != 0x100 or not (5 <= each.time < 5 + 3 * count and (each.time - 5) % 3 < 1)
    ]
    return saved(folder, kept)


def expert_incidents(capture, *options):
    text = tshark(capture, "-q", "-z", "expert", *options).stdout
    return [int(number) for number in re.findall(r"Incident (\d+) on ", text)]


def assert_as_in_the_json(capture):
    buses = analyze(capture, "--all")["buses"]
    by_number = {each["number"]: each for bus in buses for each in bus["incidents"]}
    incidents = [by_number[number] for number in sorted(by_number)]
    assert incidents
    names = "frame.number canbus.incident canbus.incident.summary canbus.incident.first"
    marked = defaultdict(set)
    for frame, *cells in fields(capture, names, "-2", "-Ycanbus.incident", "-Eaggregator=|"):
        for number, summary, first in zip(*(cell.split("|") for cell in cells)):
            marked[int(number), summary, int(first)].add(int(frame))
    listed = {}
    for each in incidents:
        occurrences = [one for step in each["steps"] for one in step["occurrences"]]
        frames = {frame for one in occurrences for frame in one["frames"]}
        listed[each["number"], each["summary"], min(frames)] = frames
    assert marked == listed
    headings = ["Incident", "Time", "Bus", "Severity", "What happened", "What came before"]
    assert [[row[key] for key in headings] for row in table(capture, "canbus,incidents", "-2")] == [
        [
            str(each["number"]),
            each["when"] or "-",
            ", ".join(each["buses"]),
            each["severity"],
            each["summary"],
            each["before"] or "",
        ]
        for each in incidents
    ]
    grave = [each["number"] for each in incidents if each["severity"] != "note"]
    assert sorted(expert_incidents(capture, "-2")) == grave


@pytest.mark.parametrize("name", ["canely-crash", "failing-transmitter", "noise-bursts"])
def test_the_incidents_of_samples_are_the_commands(name):
    assert_as_in_the_json(CAPTURES / f"{name}.log")


@pytest.mark.parametrize(
    "name",
    ["canopen-reset-loop.trc", "counters-dodge-restart.log", "counters-kona-ecu-restart.csv"],
)
def test_the_incidents_of_real_logs_are_the_commands(field, name):
    assert_as_in_the_json(field / "nodes" / f"{name}.xz")


def test_an_incident_on_two_buses_has_one_number(tmp_path):
    one = log_of(without(traffic(MESSAGES, 20), 10, 2, {0x100}))
    other = log_of(without(traffic(MESSAGES, 20, seed=2), 10.1, 2, {0x101})).replace("can0", "can1")
    lines = sorted((one + other).splitlines(True), key=lambda line: float(line[1:].split(")")[0]))
    capture = tmp_path / "two.log"
    capture.write_text("".join(lines))
    assert_as_in_the_json(capture)
    (row,) = table(capture, "canbus,incidents", "-2")
    assert (row["Bus"], row["Who"]) == ("can0, can1", "0x100, 0x101")


def test_three_stops_are_found_at_their_times(faults, tmp_path):
    capture = tmp_path / "three-stops.log"
    run("simulate", faults / "incidents" / "three-stops.ini", "-o", capture)
    names = "canbus.incident frame.time_relative canbus.finding"
    times = defaultdict(list)
    for number, time, code in fields(capture, names, "-2", "-Ycanbus.incident"):
        times[number].append(float(time))
        assert code == "timeout"
    assert {number: (min(each), max(each)) for number, each in times.items()} == {
        "1": pytest.approx((130, 131), abs=0.1),
        "2": pytest.approx((410, 413), abs=0.1),
        "3": pytest.approx((777, 777.5), abs=0.1),
    }


def test_incidents_link_to_their_neighbours_and_a_table_follows_its_filter(tmp_path):
    capture = with_stops(tmp_path, 3)
    first, second, third = [row["First frame"] for row in table(capture, "canbus,incidents", "-2")]
    names = " ".join(f"canbus.incident.{name}" for name in ["previous", "first", "next", "who"])
    shown = fields(capture, names, "-2", "-Ycanbus.incident == 2")
    assert shown == [(first, second, third, "0x100")] * 2
    rows = table(capture, "canbus,incidents,frame.time_relative > 7", "-2")
    assert [row["Incident"] for row in rows] == ["2", "3"]


def test_one_pass_tells_each_incident_once_and_ends_with_the_same_table(tmp_path):
    capture = with_stops(tmp_path, 3)
    shown = fields(capture, "canbus.incident canbus.finding", "-Ycanbus.expert.incident.warning")
    assert shown == [(number, "timeout") for number in "123"]
    assert table(capture, "canbus,incidents") == table(capture, "canbus,incidents", "-2")


@pytest.mark.parametrize("passes", [[], ["-2"]])
def test_many_incidents_do_not_drown_expert_information(tmp_path, passes):
    capture = with_stops(tmp_path, 120)
    text = tshark(capture, "-q", "-z", "expert", *passes).stdout
    assert text.count("Incident ") == EXPERT_INCIDENTS_MAX
    assert text.count("The table CAN Incidents") == 1


def test_a_finding_marks_every_time_that_it_happened(tmp_path):
    capture = with_stops(tmp_path, 12)
    ids = column(capture, "canbus.id", "-2", '-Ycanbus.finding == "timeout"')
    assert ids == ["0x0100"] * 24


def test_a_flood_marks_its_own_frames_and_none_between(tmp_path):
    floods = [(0x100, 5), (0x101, 10), (0x100, 15)]
    extra = [Frame(at + n / 2000, id, "00" * 8) for id, at in floods for n in range(2000)]
    capture = saved(tmp_path, sorted(traffic(MESSAGES, 20) + extra))
    names = "canbus.id frame.time_relative"
    marked = fields(capture, names, "-2", '-Ycanbus.finding == "babbling-node"')
    assert len(marked) > 0.9 * len(extra)
    for shown, time in marked:
        assert any(int(shown, 16) == id and -0.2 < float(time) - at < 1.2 for id, at in floods)


def test_the_verdict_opens_with_the_headlines(field):
    capture = field / "nodes" / "canopen-reset-loop.trc.xz"
    headlines = only_bus(capture)["headlines"]
    names = "frame.number canbus.verdict.headline _ws.expert.message"
    ((frame, shown, message),) = fields(capture, names, "-2", "-Ycanbus.verdict", "-Eaggregator=|")
    assert (frame, shown.split("|")) == ("1", headlines)
    assert message.split(": ", 1)[1].startswith(headlines[0])
