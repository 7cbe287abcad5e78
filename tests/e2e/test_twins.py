# SPDX-License-Identifier: GPL-2.0-or-later
"""When frames that come twice are a node that hears itself."""

import pytest

from made_up import Message, judge, traffic
from support import analyze, codes, finding, only_bus

MESSAGES = [Message(0x100 + number, 0.02) for number in range(8)]


def doubled(frames, start, count):
    chosen = set(frames[start : start + count])
    return [each for frame in frames for each in [frame] * (2 if frame in chosen else 1)]


@pytest.mark.parametrize("seconds", [0.1, 1, 100])
@pytest.mark.parametrize("start", [0, 20, -7])
def test_six_doubled_frames_say_nothing_of_the_rest(seconds, start):
    bus = judge(doubled(traffic(MESSAGES, seconds), start, 6))
    assert bus["causes"] == [] and "repeated-frames" not in codes(bus)


@pytest.mark.parametrize(
    "frames, count, words",
    [(6, 6, "Every frame"), (4000, 4000, "Every frame"), (4000, 200, "part")],
)
def test_all_frames_or_a_long_stretch_are_a_finding(frames, count, words):
    bus = judge(doubled(traffic(MESSAGES, 10)[:frames], 0, count))
    assert words in finding(bus, "repeated-frames")["summary"]
    assert bus["causes"][0]["cause"] == "loopback"


def test_short_stretches_that_fill_the_capture_are_a_finding():
    frames = [
        each
        for number, frame in enumerate(traffic(MESSAGES, 10))
        for each in [frame] * (2 if number % 10 else 1)
    ]
    assert "repeated-frames" in codes(judge(frames))


def marked(count, records):
    """Five messages in turn. `records` gives a frame's (interface, mark) by its number."""
    return "".join(
        f"({1 + number / 50 + place / 2000:.6f}) {name} {0x100 + number % 5:X}#{number:04X} {mark}\n"
        for number in range(count)
        for place, (name, mark) in enumerate(records(number))
    )


def test_a_few_frames_that_come_back_are_no_second_sender():
    log = marked(2000, lambda n: [("can0", "T"), ("can0", "R")][: 2 if n < 9 else 1])
    assert only_bus("-", input=log)["causes"] == []


@pytest.mark.parametrize("marks, loopback", [("TRRT", False), ("TTRR", True)])
def test_two_interfaces_hear_each_other_or_each_itself(marks, loopback):
    log = marked(100, lambda _: zip(["can0", "can1"] * 2, marks))
    for bus in analyze("-", input=log)["buses"]:
        assert ("repeated-frames" in codes(bus)) == loopback != ("duplicate-id" in codes(bus))


def test_two_channels_that_each_send_the_frame_are_no_loopback(faults):
    buses = analyze(faults / "wild" / "two-channels-one-frame.asc")["buses"]
    assert all("repeated-frames" not in codes(bus) for bus in buses)
    assert [each["cause"] for bus in buses for each in bus["causes"]] == ["duplicate-id"]
