# SPDX-License-Identifier: GPL-2.0-or-later
"""A deadline is met, missed or unverified, and every view says which."""

import math
import random

import pytest

import bus_model
import test_page
import view_trials
from support import codes, finding, frames, only_bus, run
from wireshark import fields, needs_plugin, needs_reader, table

browser, page = test_page.browser, test_page.page


@pytest.fixture
def fifo(faults):
    """0x010 waits 1.82 to 2.76 ms behind the other messages of its node, and has 1 ms."""
    return faults / "timing/fifo-exact.log", "--bus", faults / "timing/fifo.ini"


def test_a_deadline_behind_a_fifo_is_never_met(fifo):
    bus = only_bus(*fifo)
    urgent = bus["messages"][0]
    assert urgent["deadline"] == "unverified" and "deadline-unverified" in codes(bus, "warning")
    assert urgent["max_response_range_us"][1] >= 2760
    assert urgent["response_us"]["max"] == pytest.approx(2760, abs=20)
    assert "1.61 ms behind its own 0x600 to 0x606" in finding(bus, "deadline-unverified")["summary"]
    assert not any("deadline" in each for each in bus["checked"])
    run("analyze", *fifo, "--fail-on", "warning", status=1)


def test_under_the_hosts_times_too(faults, fifo):
    bus = only_bus(faults / "timing/fifo-usb1000.log", *fifo[1:])
    urgent = bus["messages"][0]
    assert urgent["deadline"] == "unverified" and urgent["max_response_range_us"][1] >= 2760
    assert {each["name"]: each["queue"]["policy"] for each in bus["senders"]}["n1"] == "fifo"


def test_gaps_that_show_long_waits_are_reported(faults):
    bus = only_bus(faults / "timing/fifo-usb125.log.xz", "--bitrate", "500k")
    (held,) = [each for each in bus["messages"] if each["id"] == 0x059]
    assert held["max_response_range_us"][1] >= 8200
    assert "priority-inversion" in codes(bus, "warning")


@pytest.mark.parametrize("seed", bus_model.seeds(4))
def test_met_and_missed_are_true(seed, tmp_path):
    chance = random.Random(seed)
    queues = ("priority", "fifo", 1, 3)
    network = bus_model.make_network(seed, 0.6, seconds=2, queues=queues, at_once=seed % 2 == 0)
    truth, longest = bus_model.play(network), {}
    for each in truth:
        took = each.end_us - each.queued_us
        longest[each.identifier] = max(took, longest.get(each.identifier, 0))
    deadlines = {key: round(us * chance.choice((0.4, 0.9, 1.1, 4))) for key, us in longest.items()}
    (tmp_path / "bus.ini").write_text(bus_model.description(network))
    options = ["-", "--bus", tmp_path / "bus.ini"]
    for key, us in deadlines.items():
        options += "--set", f"message {key}.deadline={us}us"
    states = set()
    for step_us in 1, 125, 1000:
        log = bus_model.candump_log(truth, lambda us: math.ceil(us / step_us) * step_us)
        for message in only_bus(*options, input=log)["messages"]:
            was_met = longest[message["id"]] <= deadlines[message["id"]]
            assert message["deadline"] in ("unverified", "met" if was_met else "missed")
            states.add(message["deadline"])
    assert states == {"met", "missed", "unverified"}


@pytest.mark.parametrize(
    "options, advice",
    [
        (("--set", "message 0x7FF.deadline=5ms", "--bitrate", "500k"), "no such frame"),
        (("--set", "message 0x100.deadline=5ms"), "--bitrate"),
    ],
)
def test_what_would_settle_it(options, advice):
    log = "".join(f"({at / 10:.6f}) can0 100#11\n" for at in range(1, 50))
    doubt = finding(only_bus("-", *options, input=log), "deadline-unverified")
    assert doubt["severity"] == "warning" and advice in doubt["summary"] + doubt["advice"]


def test_an_assumed_rate_gives_no_limits(corpus):
    path = corpus / "candump/ford-gt350-engine-off.log"
    assert only_bus(path)["bitrate"]["source"] == "assumed"
    assert {row["response_high_us"] + row["response_us"] for row in frames(path)} == {""}


def test_the_page_draws_who_held_it_up(page, fifo):
    page.open(*fifo)
    assert page.column("Messages", "Deadline")[0].split() == ["1", "ms", "unverified"]
    assert "first in, first out (inferred)" in page.column("Load by sender", "Queue")
    page.press("0x010", ".messages")
    likely, possible = page.all(".wait")
    assert "behind its own 0x600 to 0x606" in likely.text and "at the earliest" in possible.text
    row = ".wait:first-of-type"
    assert page.texts(f"{row} .frame.ink-warning") == [f"0x60{at}" for at in range(7)]
    boxes = [each.rect for each in page.all(f"{row} .frame")]
    assert page.texts(f"{row} .frame")[-1] == "0x010"
    for left, right in zip(boxes, boxes[1:]):
        assert right["x"] == pytest.approx(left["x"] + left["width"], abs=3)
    release, deadline = (page.one(f"{row} .{mark}").rect["x"] for mark in ("release", "due"))
    end = boxes[-1]["x"] + boxes[-1]["width"]
    assert (deadline - release) / (end - release) == pytest.approx(1 / 2.77, abs=0.01)


@needs_plugin
@needs_reader
def test_wireshark_says_the_same(fifo):
    options = "-2", "-o", f"canbus.description:{fifo[2]}"
    names = "canbus.deadline_state canbus.sender_queue canbus.longest_wait"
    wanted = "canbus.longest_wait and canbus.deadline"
    ((state, queue, wait),) = fields(fifo[0], names, *options, "-Y", wanted)
    assert (state, queue) == ("unverified", "fifo") and "behind its own 0x600 to 0x606" in wait
    rows = {row["Identifier"]: row for row in table(fifo[0], "canbus,messages", *options)}
    assert (rows["0x010"]["Deadline"], rows["0x010"]["Queue"]) == ("unverified", "fifo")


@pytest.mark.parametrize("seed", [101, 114, 116, 118, 140])
def test_the_frame_after_a_dropped_one_is_not_a_period_late(tmp_path, seed):
    text = view_trials.draw(seed, broken=False).text
    logs = view_trials.capture(tmp_path, text, "a.log", "b.log")
    found = [code for log in logs for code in codes(only_bus(log))]
    assert "frames-lost" in found and "deadline-miss" not in found
