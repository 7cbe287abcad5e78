# SPDX-License-Identifier: GPL-2.0-or-later
"""Cuts faults into real logs, and tells whether a report has found them.

A log must last 5 s and have two steady messages, and a node is one to four of those. A fault is
found if a warning names a message of each node, and dates each occurrence to within 0.5 s. A
control is right if it is blamed on no node.
"""

import json
import random
import statistics
import subprocess
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

Json = dict[str, Any]

LOG_SECONDS_MIN = 5
STEADY_PERIOD_MAX = 0.21
NODE_MESSAGES_MAX = 4
MOMENT = 0.3
TIMED_WITHIN = 0.5
FRAME_BITS = 125
TELLING_MODULUS = 15  # a smaller counter is at its start by chance too often
BLAMES_A_NODE = {"timeout", "node-silent", "node-restart", "reset-loop", "sequence-gap"}


class Frame(NamedTuple):
    time: float
    bus: str
    id: int
    text: str  # as candump writes it after the bus


@dataclass(frozen=True)
class Host:
    """A log that can take a fault, on its busiest bus."""

    name: str
    frames: list[Frame]
    report: Json  # of that bus
    steady: list[int]

    @property
    def start(self) -> float:
        return self.frames[0].time

    @property
    def end(self) -> float:
        return self.frames[-1].time


@dataclass(frozen=True)
class Cut:
    frames: list[Frame]
    # When each fault begins, and the identifiers of each of its nodes. A control has none.
    faults: list[tuple[float, list[set[int]]]] = field(default_factory=list)
    word: str = ""  # that the incident's summary or codes must hold


def analyze(canely: Path, frames: list[Frame], bus: str) -> Json:
    log = "".join("(%.6f) %s %s\n" % (each.time, each.bus, each.text) for each in frames)
    command = [canely, "analyze", "--format", "json", "-"]
    done = subprocess.run(command, input=log, capture_output=True, text=True, check=True)
    return next(each for each in json.loads(done.stdout)["buses"] if each["name"] == bus)


def steady_ids(frames: list[Frame]) -> list[int]:
    """Those that keep a short period from the start of the log to its end."""
    times = defaultdict(list)
    for each in frames:
        times[each.id].append(each.time)
    steady = []
    for identifier, own in times.items():
        gaps = [after - before for before, after in zip(own, own[1:])]
        ends = [own[0] - frames[0].time, frames[-1].time - own[-1]]
        if len(gaps) >= 20 and max(gaps + ends) / 2 <= statistics.median(gaps) <= STEADY_PERIOD_MAX:
            steady.append(identifier)
    return steady


def host_of(canely: Path, path: Path) -> Host | None:
    """None unless the log is long enough, has its times in order, and has steady messages."""
    done = subprocess.run([canely, "convert", path, "-o", "-"], capture_output=True, text=True)
    rows = (line.split()[:3] for line in done.stdout.splitlines() if line.startswith("("))
    frames = [
        Frame(float(t[1:-1]), bus, int(text.split("#")[0], 16), text) for t, bus, text in rows
    ]
    if not frames:
        return None
    bus = statistics.mode(each.bus for each in frames)
    own = [each for each in frames if each.bus == bus]
    steady = steady_ids(own)
    in_order = all(a.time <= b.time + 0.01 for a, b in zip(own, own[1:]))
    if not in_order or own[-1].time - own[0].time < LOG_SECONDS_MIN or len(steady) < 2:
        return None
    return Host(path.name, own, analyze(canely, own, bus), steady)


# ---- The faults ----


def without(frames: list[Frame], start: float, length: float, ids: Iterable[int]) -> list[Frame]:
    gone, end = set(ids), start + length
    return [each for each in frames if not (start <= each.time < end and each.id in gone)]


def some_time(host: Host, rng: random.Random, length: float) -> float:
    return rng.uniform(host.start + 1, host.end - 1 - length)


def some_nodes(host: Host, rng: random.Random, count: int) -> list[set[int]]:
    """The logs do not name senders, so a node is a few messages. Most of the bus is left."""
    share = min(NODE_MESSAGES_MAX, max(len(host.steady) - 1, 2) // 2 // count)
    ids = rng.sample(host.steady, len(host.steady))
    return [{ids.pop() for _ in range(rng.randint(1, share))} for _ in range(count * bool(share))]


def stop_nodes(host: Host, rng: random.Random, count: int, length: float) -> Cut | None:
    nodes, frames = some_nodes(host, rng, count), host.frames
    start = some_time(host, rng, min(length, 2) + MOMENT * (count - 1))
    for place, ids in enumerate(nodes):
        frames = without(frames, start + place * MOMENT, length, ids)
    return Cut(frames, [(start, nodes)]) if nodes else None


def stop_three_times(host: Host, rng: random.Random) -> Cut | None:
    third, nodes, frames = ((host.end - host.start - 1) / 3, some_nodes(host, rng, 1), host.frames)
    if third < 2.5:
        return None
    starts = [host.start + 1 + n * third + rng.uniform(0, third - 2.5) for n in range(3)]
    for start in starts:
        frames = without(frames, start, 1, nodes[0])
    return Cut(frames, [(start, nodes) for start in starts])


def counted_anew(frames: list[Frame], since: float, message: Json) -> list[Frame]:
    counter = message["sequence"]
    at, mask = 2 * counter["byte"], (1 << counter["width"]) - 1 << counter["bit"]

    def split(frame: Frame) -> tuple[str, int, str]:
        place = frame.text.rindex("#") + 1 + ("##" in frame.text) + at
        return (
            frame.text[:place],
            int(frame.text[place : place + 2] or "0", 16),
            frame.text[place + 2 :],
        )

    is_whole = counter["modulus"] == 1 << counter["width"]
    value = first = (
        0 if is_whole else min(split(each)[1] & mask for each in frames if each.id == message["id"])
    )
    changed = list(frames)
    for place, frame in enumerate(frames):
        if frame.id == message["id"] and frame.time >= since:
            before, byte, after = split(frame)
            changed[place] = frame._replace(text=f"{before}{byte & ~mask | value:02X}{after}")
            value = first + (value - first + (1 << counter["bit"])) % (
                counter["modulus"] << counter["bit"]
            )
    return changed


def restart_node(host: Host, rng: random.Random) -> Cut | None:
    """It is away for 0.3 to 1 s, and then its counters begin again."""
    counting = [
        each
        for each in host.report["messages"]
        if each["id"] in host.steady
        and each["sequence"]
        and each["sequence"]["modulus"] >= TELLING_MODULUS
    ]
    if not counting:
        return None
    node = rng.sample(counting, min(len(counting), 2, len(host.steady) // 2))
    ids, length = {each["id"] for each in node}, rng.uniform(0.3, 1)
    start = some_time(host, rng, length)
    frames = without(host.frames, start, length, ids)
    for message in node:
        frames = counted_anew(frames, start, message)
    return Cut(frames, [(start, [ids])], "restart")


def flood(host: Host, rng: random.Random, fills: bool) -> Cut:
    """A full bus starves the other messages. Otherwise the flood takes about half of the room."""
    frame_time = FRAME_BITS / (host.report["bitrate"]["value"] or 500000)
    room = 1 - min(len(host.frames) * frame_time / (host.end - host.start), 0.8)
    gap = frame_time if fills else frame_time / min(0.35, room / 1.5)
    start, counts = some_time(host, rng, 2), rng.random() < 0.5
    known = {each.id for each in host.frames}
    identifier = min(set(range(len(known) + 1)) - known)
    added = [
        Frame(
            start + n * gap, host.frames[0].bus, identifier, f"{identifier:03X}#{n * counts:016X}"
        )
        for n in range(round(2 / gap))
    ]
    frames = without(host.frames, start, 2, known if fills else [])
    return Cut(
        sorted(frames + added, key=lambda each: each.time), [(start, [{identifier}])], "babbling"
    )


def make_hole(host: Host, rng: random.Random) -> Cut:
    length = rng.uniform(0.1, 2)
    ids = {each.id for each in host.frames}
    return Cut(without(host.frames, some_time(host, rng, length), length, ids))


def turn_key(host: Host, rng: random.Random) -> Cut:
    """Three quarters or more of the messages leave within a second, a few at a time."""
    ids = sorted({each.id for each in host.frames})
    rng.shuffle(ids)
    leaving = ids[: -int(len(ids) * rng.uniform(0, 0.25)) or None]
    start, length, frames = some_time(host, rng, 2), rng.choice([3, 1e9]), host.frames
    size = max(NODE_MESSAGES_MAX, len(leaving) // 8)
    for first in range(0, len(leaving), size):
        frames = without(frames, start + rng.random(), length, leaving[first : first + size])
    return Cut(frames)


Cutter = Callable[[Host, random.Random], Cut | None]

FAULTS: dict[str, Cutter] = {
    "One node is away for 2 s": lambda host, rng: stop_nodes(host, rng, 1, 2),
    "Two nodes, 0.3 s apart": lambda host, rng: stop_nodes(host, rng, 2, 2),
    "Three nodes, 0.3 s apart": lambda host, rng: stop_nodes(host, rng, 3, 2),
    "A node goes for good": lambda host, rng: stop_nodes(host, rng, 1, 1e9),
    "The same stop of 1 s, three times": stop_three_times,
    "A restart": restart_node,
    "A flood that fills the bus": lambda host, rng: flood(host, rng, fills=True),
    "A flood that leaves room": lambda host, rng: flood(host, rng, fills=False),
}
CONTROLS: dict[str, Cutter] = {"A hole in the log": make_hole, "A key-off": turn_key}

# ---- The grades ----


def alarms(report: Json) -> list[Json]:
    return [each for each in report["incidents"] if each["severity"] != "note"]


def starts(incident: Json) -> list[float]:
    steps = [each for each in incident["steps"] if each["severity"] != "note"]
    return [each["time_s"] for step in steps for each in step["occurrences"]]


def is_found(cut: Cut, report: Json) -> bool:
    """Each fault is a warning at its time, which names a message of each of its nodes."""
    return all(
        any(
            any(abs(cut.frames[0].time + time - start) <= TIMED_WITHIN for time in starts(each))
            and all(ids.intersection(each["ids"]) for ids in nodes)
            and cut.word in " ".join([each["summary"], *each["findings"]])
            for each in alarms(report)
        )
        for start, nodes in cut.faults
    )


def blames_a_node(host: Host, report: Json) -> bool:
    """Beyond what the untouched log does."""
    known = [each["time_s"] for each in alarms(host.report)]
    return any(
        BLAMES_A_NODE.intersection(each["findings"])
        and all(abs(each["time_s"] - time) > TIMED_WITHIN for time in known)
        for each in alarms(report)
    )


def run_trial(canely: Path, host: Host, kind: str, seed: int) -> bool | None:
    """Whether the report is right, or None if the log cannot take this kind of cut."""
    cut = (FAULTS | CONTROLS)[kind](host, random.Random(f"{seed} {kind} {host.name}"))
    if cut is None:
        return None
    report = analyze(canely, cut.frames, host.report["name"])
    return is_found(cut, report) if cut.faults else not blames_a_node(host, report)
