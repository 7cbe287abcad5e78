# SPDX-License-Identifier: GPL-2.0-or-later
"""Response times under each kind of queue, against the truth of an independent model.

`CANELY_SEEDS=10 pytest -s` prints the figures of docs/accuracy.md."""

import random
import statistics
from collections import Counter

import pytest

import bus_model
from loggers import LOGGERS, in_turn
from support import frames, only_bus

QUEUES = {
    "priority": ("priority",),
    "fifo": ("fifo",),
    "one mailbox": (1,),
    "three mailboxes": (3,),
    "mixed": ("priority", "fifo", 1, 3),
}


def exact(chance):
    return lambda us: us


class Run:
    """A bus of five nodes at 60% load."""

    def __init__(self, folder, seed, queues, **shape):
        shape = {"load": 0.6, "seconds": 1, "nodes": 5, **shape}
        self.seed, self.ini = seed, folder / "bus.ini"
        self.network = bus_model.make_network(seed, queues=queues, **shape)
        self.truth = bus_model.play(self.network)

    def options(self, known):
        """`known` is "rate", "senders" or "queues"."""
        self.ini.write_text(bus_model.description(self.network, queues=known == "queues"))
        return ("-", "--bitrate", "500k") if known == "rate" else ("-", "--bus", self.ini)

    def rows(self, known, logger=exact, lost=0):
        """Each with its frame's true response time."""
        chance = random.Random(self.seed)
        kept = [each for each in self.truth if chance.random() >= lost]
        rows = frames(*self.options(known), input=bus_model.candump_log(kept, logger(chance)))
        assert len(rows) == len(kept)
        return [(row, each.end_us - each.queued_us) for row, each in zip(rows, kept)]

    def report(self, known, logger=exact):
        log = bus_model.candump_log(self.truth, logger(random.Random(self.seed)))
        return only_bus(*self.options(known), input=log)


def is_outside(row, took):
    return not float(row["response_low_us"]) <= took <= float(row["response_high_us"])


# ---- Ranges ----


@pytest.mark.parametrize("kind", QUEUES)
def test_the_range_holds_whatever_the_queue(kind, tmp_path):
    loggers = exact, LOGGERS["polled every 125 us"], LOGGERS["polled every 1 ms"]
    whole, lossy = [], []
    for seed in bus_model.seeds(2):
        run = Run(tmp_path, seed, QUEUES[kind], at_once=seed % 2 == 0, jitter_us=100 * (seed % 3))
        for logger in loggers:
            for known in "rate", "senders", "queues":
                whole += [is_outside(*each) for each in run.rows(known, logger)]
            lossy += [is_outside(*each) for each in run.rows("senders", logger, lost=0.02)]
    print(f"{kind}: {sum(whole)} of {len(whole)} outside; with losses {sum(lossy)} of {len(lossy)}")
    assert sum(whole) <= 0.0001 * len(whole) and sum(lossy) <= 0.001 * len(lossy)


@pytest.mark.parametrize("logger", ["polled every 1 ms", "held back for 1 ms"])
def test_no_limit_is_longer_than_the_frames_before_it(logger, tmp_path):
    """It must fit into a stretch that the frames fill, but for the timestamps' error."""
    run = Run(tmp_path, 7, QUEUES["mixed"], load=0.35)
    error_us = run.report("rate", LOGGERS[logger])["timestamps"]["error_us"]
    rows = [row for row, _ in run.rows("rate", LOGGERS[logger])]
    for last in range(100, len(rows)):
        first, wire_us = last + 1, 0
        while wire_us * 1.02 < float(rows[last]["response_high_us"]):
            first -= 1
            wire_us += 2 * int(rows[first]["bits"])
        stretch_us = run.truth[last].end_us - run.truth[min(first + 2, last)].end_us
        assert stretch_us <= wire_us * 1.02 + 3 * error_us


@pytest.mark.parametrize("pace_us", [280, 500])
def test_the_pace_of_a_serial_line_is_no_idle_bus(pace_us, tmp_path):
    def logger(chance):
        return in_turn(lambda us: us, lambda: pace_us * chance.uniform(0.9, 1.1))

    run = Run(tmp_path, 7, QUEUES["fifo"], load=0.3)
    assert not any(is_outside(*each) for each in run.rows("rate", logger))
    assert run.report("rate", logger)["timestamps"]["quality"] == "batched"


def test_a_schedule_is_no_slow_logger():
    sent = [bus_model.Frame(0x100 + at % 10, bytes(8), 0, 1000 * at) for at in range(2000)]
    bus = only_bus(
        "-", "--bitrate", "500k", input=bus_model.candump_log(sent, lambda us: us * 1.0003)
    )
    assert bus["timestamps"]["resolves_waits"]


def widths_by_priority(truth):
    """A frame was queued after the bus was last idle, and after a lower frame last won."""
    busy, end_us = [], 0
    for frame in truth:
        start_us = frame.end_us - 2 * bus_model.wire_bits(frame.identifier, frame.data)
        busy = busy if start_us - end_us < 1 else []
        lower = [start for identifier, start in busy if identifier > frame.identifier]
        busy.append((frame.identifier, start_us))
        end_us = frame.end_us
        yield start_us - (lower[-1] if lower else busy[0][1])


def test_known_senders_keep_the_range_as_narrow_as_priority_would(tmp_path):
    ours, least = [], []
    for seed in bus_model.seeds(8):
        run = Run(tmp_path, seed, QUEUES["priority"])
        rows = [row for row, _ in run.rows("senders")]
        ours += [float(row["response_high_us"]) - float(row["response_low_us"]) for row in rows]
        least += widths_by_priority(run.truth)
    ours, least = statistics.median(ours), statistics.median(least)
    print(f"median range {ours:.0f} us; if priority were sure, {least:.0f} us")
    assert ours <= 4 / 3 * least


# ---- Estimates and policies ----


@pytest.mark.parametrize("at_once, least", [(False, 0.7), (True, 0.6)])
@pytest.mark.parametrize("kind", ["priority", "fifo", "one mailbox", "three mailboxes"])
def test_estimates(kind, at_once, least, tmp_path):
    close = []
    for seed in bus_model.seeds(2):
        rows = Run(tmp_path, seed, QUEUES[kind], seconds=4, at_once=at_once).rows("senders")
        close += [abs(float(row["response_us"] or "inf") - took) <= 10 for row, took in rows]
    print(f"{kind}, at once {at_once}: {statistics.mean(close):.1%} within 10 us")
    assert statistics.mean(close) >= least


def test_the_policy_is_named_or_unknown(tmp_path):
    loggers = {"exact": exact, **{key: LOGGERS[key] for key in LOGGERS if "polled every 1" in key}}
    named = {name: Counter() for name in loggers if "16" not in name}
    for seed in bus_model.seeds(4):
        shape = {"at_once": True, "apart_us": 300} if seed % 2 else {}
        run = Run(tmp_path, seed, ("priority", "fifo"), seconds=20, **shape)
        for name, counts in named.items():
            for sender in run.report("senders", loggers[name])["senders"]:
                truth, told = run.network.queues[int(sender["name"][1:])], sender["queue"]["policy"]
                counts["right" if told == truth else told if told == "unknown" else "wrong"] += 1
    print(named)
    assert named["exact"]["right"] >= 0.8 * named["exact"].total()
    assert named["polled every 125 us"]["right"] >= 0.8 * named["exact"].total()
    assert sum(counts["wrong"] for counts in named.values()) <= 0.02 * 3 * named["exact"].total()


def test_a_given_queue_is_not_inferred_anew(tmp_path):
    senders = Run(tmp_path, 5, ("fifo", 3)).report("queues")["senders"]
    assert {each["queue"]["summary"] for each in senders} == {
        "first in, first out (given)",
        "3 mailboxes (given)",
    }
