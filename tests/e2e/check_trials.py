# SPDX-License-Identifier: GPL-2.0-or-later
"""Cuts faults into real logs, and counts how many `canely check` catches.

Usage: tests/e2e/check_trials.py SEED LOG...

Each log gets a database that is made from it and then spoilt as real ones are: it lacks some
messages, lists others that never come, and has some wrong cycle times. The exceptions are written
from the log's first half. The second half is checked as it is, and with each kind of fault.
"""

import json
import random
import re
import statistics
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from support import only_bus, run

LINE = re.compile(r"^\(([\d.]+)\) (\S+) ([0-9A-F]{3}|[01][0-9A-F]{7})#(#.)?([0-9A-F]*)\b", re.M)
FRAMES_MAX = 40000
NODES = 5
STEADY_FRAMES_MIN = 40  # in each half
RANGE_MAX = 200


@dataclass(frozen=True)
class Frame:
    time: float
    id: str
    data: bytes
    fd: str = ""


Frames = list[Frame]
Failure = tuple[str | None, str]  # the identifier, or None for the bus, and the rule


def read_log(path: Path) -> Frames:
    """The data frames of its busiest bus."""
    lines = LINE.findall(run("convert", path, "-o", "-", status=None).stdout)
    buses = Counter(line[1] for line in lines).most_common(1)
    own = [line for line in lines if line[1] == buses[0][0]][:FRAMES_MAX]
    return [Frame(float(time), key, bytes.fromhex(data), fd) for time, _, key, fd, data in own]


def log_of(frames: Frames) -> str:
    return "".join(f"({f.time:.6f}) can0 {f.id}#{f.fd}{f.data.hex()}\n" for f in frames)


def by_identifier(frames: Frames) -> dict[str, Frames]:
    groups = defaultdict(list)
    for frame in frames:
        groups[frame.id].append(frame)
    return groups


def period_of(own: Frames, span: Frames) -> float | None:
    """Its mean gap, if it runs through the whole span and never misses three turns or 0.1 s."""
    times = [span[0].time, *(frame.time for frame in own), span[-1].time]
    period = (own[-1].time - own[0].time) / (len(own) - 1) if len(own) > 4 else 0
    longest = max(later - earlier for earlier, later in zip(times, times[1:]))
    return period if period > 0 and longest < max(3 * period, 0.1) else None


def node_of(key: str) -> str:
    return f"Node{int(key, 16) % NODES}"


def small_byte(own: Frames) -> int | None:
    """A byte that can stand for a signal with a range."""
    length = min(len(frame.data) for frame in own)
    return next((n for n in range(length) if all(f.data[n] <= RANGE_MAX for f in own)), None)


def database_of(frames: Frames, rng: random.Random) -> tuple[str, set[str]]:
    """Its text, and the identifiers that it lists."""
    lines, listed = ['VERSION ""'], set()
    for key, own in by_identifier(frames).items():
        if listed and rng.random() < 0.1:
            continue
        listed.add(key)
        number = int(key, 16) | (len(key) > 3) << 31
        lines.append(f"BO_ {number} M_{key}: {len(own[0].data)} {node_of(key)}")
        if (byte := small_byte(own)) is not None:
            lines.append(f' SG_ Level : {8 * byte}|8@1+ (1,0) [0|{RANGE_MAX}] "" Vector__XXX')
        if period := period_of(own, own):
            cycle = 1000 * period * (5 if rng.random() < 0.05 else 1)
            lines.append(f'BA_ "GenMsgCycleTime" BO_ {number} {float(f"{cycle:.2g}")};')
    for n, sender in enumerate(["Node0", "Variant", "Variant"]):
        number = 0x9EEEEE00 + n
        lines += [f"BO_ {number} Other{n}: 8 {sender}", f'BA_ "GenMsgCycleTime" BO_ {number} 50;']
    return "\n".join(lines) + "\n", listed


# ---- Faults ----


@dataclass
class Scene:
    """The half that is checked, and the message that is to go wrong from `start` on."""

    frames: Frames
    own: Frames
    period: float
    start: float
    found: dict[str, Any]  # what the analysis of the whole log says of the message
    level: int | None
    bitrate: int
    rng: random.Random

    def with_own(self, own: Frames) -> Frames:
        others = [frame for frame in self.frames if frame.id != self.own[0].id]
        return sorted(others + own, key=lambda frame: frame.time)

    def changed(self, change: Callable[[Frame], Frame], count: int, step: int = 1) -> Frames:
        first = next(n for n, frame in enumerate(self.own) if frame.time >= self.start)
        hit = range(first, first + count * step, step)
        return self.with_own([change(f) if n in hit else f for n, f in enumerate(self.own)])

    def added(self, frames: Frames) -> Frames:
        return self.with_own(self.own + frames)


def with_byte(frame: Frame, byte: int, value: int) -> Frame:
    return replace(frame, data=frame.data[:byte] + bytes([value]) + frame.data[byte + 1 :])


def delete_node(s: Scene) -> Frames | None:
    return [f for f in s.frames if node_of(f.id) != node_of(s.own[0].id)] or None


def drop_out(s: Scene) -> Frames:
    end = s.start + max(8 * s.period, 0.3)
    return s.with_own([frame for frame in s.own if not s.start <= frame.time < end])


def change_period(s: Scene, factor: float) -> Frames:
    start, end = s.own[0].time, s.own[-1].time
    times = [start + n * s.period * factor for n in range(int((end - start) / s.period / factor))]
    return s.with_own([replace(s.own[n % len(s.own)], time=t) for n, t in enumerate(times)])


def throughout(cut: Callable[[Scene, int], Frames | None]) -> Callable[[Scene], Frames | None]:
    return lambda s: cut(replace(s, start=s.own[0].time), len(s.own))


def freeze_counter(s: Scene, count: int) -> Frames | None:
    if (counter := s.found["sequence"]) is None:
        return None
    byte, mask = counter["byte"], (1 << counter["width"]) - 1 << counter["bit"]
    value = next(f for f in s.own if f.time >= s.start).data[byte] & mask
    return s.changed(lambda f: with_byte(f, byte, f.data[byte] & ~mask | value), count)


def upset_counter(s: Scene) -> Frames | None:
    if (counter := s.found["sequence"]) is None:
        return None
    byte, bit = counter["byte"], 1 << counter["bit"]
    return s.changed(lambda f: with_byte(f, byte, f.data[byte] ^ bit), 10, 3)


def spoil_checksum(s: Scene, count: int, step: int = 1) -> Frames | None:
    if (checksum := s.found["checksum"]) is None:
        return None
    byte, bit = checksum["byte"], 1 << checksum["bit"]
    return s.changed(lambda f: with_byte(f, byte, f.data[byte] ^ bit), count, step)


def leave_range(s: Scene) -> Frames | None:
    level, value = s.level, s.rng.randint(RANGE_MAX + 1, 255)
    return None if level is None else s.changed(lambda f: with_byte(f, level, value), 1)


def flood(s: Scene) -> Frames:
    """It takes 80% of the bus for two seconds, before stuff bits."""
    rate = 0.8 * s.bitrate / ((47 if len(s.own[0].id) == 3 else 67) + 8 * len(s.own[0].data))
    return s.added([replace(s.own[0], time=s.start + n / rate) for n in range(int(2 * rate))])


def report(s: Scene, key: str, data: str) -> Frames:
    return s.added([Frame(s.start, key, bytes.fromhex(data))])


# Each kind, the rule that must fail, and what cuts it in.
FAULTS: dict[str, tuple[str, Callable[[Scene], Frames | None]]] = {
    "node deleted": ("present", delete_node),
    "message deleted": ("present", lambda s: s.with_own([])),
    "message stops": ("gap", lambda s: s.with_own([f for f in s.own if f.time < s.start])),
    "dropout": ("gap", drop_out),
    "slower": ("period", lambda s: change_period(s, 1.3)),
    "faster": ("period", lambda s: change_period(s, 0.7)),
    "length": ("length", lambda s: s.changed(lambda f: replace(f, data=f.data[:-1]), 1)),
    "format": ("format", lambda s: s.changed(lambda f: replace(f, fd="" if f.fd else "#1"), 1)),
    "counter frozen": ("counter", lambda s: freeze_counter(s, 20)),
    "counter never runs": ("counter", throughout(freeze_counter)),
    "counter out of step": ("counter", upset_counter),
    "some checksums": ("checksum", lambda s: spoil_checksum(s, s.rng.choice([1, 10]), 3)),
    "all checksums": ("checksum", throughout(spoil_checksum)),
    "range": ("range", leave_range),
    "unknown identifier": ("unknown", lambda s: report(s, "1EEEEEEE", "00")),
    "flood": ("load", flood),
    "bus error": ("errors", lambda s: report(s, "20000088", "0000040000000000")),
    "bus-off": ("state", lambda s: report(s, "20000040", "0000000000000000")),
}
BUS_RULES = {"unknown", "load", "errors", "state"}


# ---- Trials ----


@dataclass
class Trial:
    own_half: set[Failure]  # what fails in the half from which the exceptions were written
    untouched: set[Failure]
    messages: int
    is_steady: bool  # the halves have the same messages, and what has a period has it in both
    caught: dict[str, bool]


def key_of(message: dict[str, Any]) -> str:
    return "%0*X" % (8 if message["extended"] else 3, message["id"])


def failures(frames: Frames, options: list[Any]) -> set[Failure]:
    done = run("check", "-", "--format=json", *options, input=log_of(frames), status=None)
    (bus,) = json.loads(done.stdout)["buses"]
    subjects = [(None, bus)] + [(key_of(message), message) for message in bus["messages"]]
    found = {
        (key, rule["rule"])
        for key, subject in subjects
        for rule in subject["rules"]
        if rule["verdict"] == "fail"
    }
    assert not found or done.returncode == 1
    return found


def is_steady(first: Frames, second: Frames) -> bool:
    periods = [
        {key: period_of(own, half) for key, own in by_identifier(half).items()}
        for half in (first, second)
    ]
    return periods[0].keys() == periods[1].keys() and all(
        (period is None) == (periods[1][key] is None) for key, period in periods[0].items()
    )


def try_log(path: Path, seed: int, folder: Path, kinds: list[str] = list(FAULTS)) -> Trial | None:
    """None if no message runs steadily through the log."""
    rng, frames = random.Random(f"{seed} {path.name}"), read_log(path)
    middle = (frames[0].time + frames[-1].time) / 2 if frames else 0
    first, second = [f for f in frames if f.time < middle], [f for f in frames if f.time >= middle]
    whole, later = by_identifier(frames), by_identifier(second)
    periods = {key: period_of(own, frames) for key, own in whole.items()}
    victims = [k for k, period in periods.items() if period and len(later[k]) > STEADY_FRAMES_MIN]
    if not victims or not first:
        return None

    text, listed = database_of(frames, rng)
    (folder / "bus.dbc").write_text(text)
    analysis = only_bus("-", input=log_of(frames))
    found = {key_of(message): message for message in analysis["messages"]}
    bitrate = analysis["bitrate"]["value"] or 1000000
    options = ["--bus", folder / "bus.dbc", f"--bitrate={bitrate}"]
    exceptions = folder / "bus.ini"
    run("check", "-", *options, "--write-exceptions", exceptions, "--force", input=log_of(first))
    options += ["--bus", exceptions]
    untouched = failures(second, options)

    caught = {}
    for kind in kinds:
        rule, cut = FAULTS[kind]
        for key in rng.sample(victims, len(victims)):
            own, subject = later[key], None if rule in BUS_RULES else key
            if (subject, rule) in untouched or not own[0].data:
                continue
            start = own[rng.randrange(len(own) // 10, len(own) // 3)].time
            level = small_byte(whole[key]) if key in listed else None
            period = statistics.fmean(b.time - a.time for a, b in zip(own, own[1:]))
            if faulty := cut(Scene(second, own, period, start, found[key], level, bitrate, rng)):
                caught[kind] = (subject, rule) in failures(faulty, options)
                if not caught[kind]:
                    print(f"missed in {path.name}: {kind} of {key}")
                break
    return Trial(failures(first, options), untouched, len(whole), is_steady(first, second), caught)


def print_totals(trials: list[Trial]) -> None:
    for kind in [*FAULTS, "all"]:
        results = [hit for t in trials for k, hit in t.caught.items() if kind in (k, "all")]
        print(f"{kind}: {sum(results)} of {len(results)} caught")
    print(f"first halves that fail their own exceptions: {sum(bool(t.own_half) for t in trials)}")
    for steady in True, False:
        group = [trial for trial in trials if trial.is_steady == steady]
        failed = sum(len({key for key, _ in t.untouched} - {None}) for t in group)
        print(
            f"untouched second halves that {'are like' if steady else 'differ from'} the first: "
            f"{sum(bool(t.untouched) for t in group)} of {len(group)} fail, "
            f"and {failed} of {sum(t.messages for t in group)} messages"
        )


def main(seed: str, *logs: str) -> None:
    trials = []
    for log in logs:
        with tempfile.TemporaryDirectory() as folder:
            if trial := try_log(Path(log), int(seed), Path(folder)):
                trials.append(trial)
                print(log, dict(Counter(rule for _, rule in trial.untouched)), flush=True)
    print_totals(trials)


if __name__ == "__main__":
    main(*sys.argv[1:])
