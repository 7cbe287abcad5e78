# SPDX-License-Identifier: GPL-2.0-or-later
"""Random simulated buses with two observers, for the tests of views and for their figures.

Usage: python3 tests/e2e/view_trials.py FIRST_SEED COUNT
"""

import random
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from support import analyze, run

EPOCH_S = 1_700_000_000
DRIVERS = [
    "counters",
    "state-counters",
    "no-counters",
    "type-direction",
    "untyped",
    "states",
    "none",
]
STAMP_ERRORS_S = {"exact": 1e-6, "coarse": 100e-6, "batched": 1e-3}
DURATION_S = 3


@dataclass
class Trial:
    """Its observers are `a` and `b`."""

    text: str = ""
    senders: dict[int, str] = field(default_factory=dict)
    beyond: set[str] = field(default_factory=set)  # the nodes on the side of `b`
    offset_s: float = 0
    drift_ppm: float = 0
    error_s: float = 0

    def ids(self, observer: str) -> set[int]:
        return {
            id for id, node in self.senders.items() if (node in self.beyond) == (observer == "b")
        }


def draw(seed: int, broken: bool) -> Trial:
    """Three to six nodes, of which two capture. Half of the payloads are constant."""
    dice = random.Random(seed)
    nodes = [f"n{number}" for number in range(dice.randint(3, 6))]
    trial = Trial(beyond=set(nodes[dice.randint(1, len(nodes) - 1) :]))
    lines = [f"[bus]\nbitrate = {dice.choice(['250k', '500k', '1M'])}"]
    lines.append(f"[simulation]\nduration = {DURATION_S}s\nseed = {seed}")
    lines += [f"[node {node}]\ndrift = {dice.randint(-100, 100)}" for node in nodes]
    for index, id in enumerate(dice.sample(range(0x100, 0x500), 2 * len(nodes))):
        trial.senders[id] = nodes[index // 2]
        lines.append(f"[message {id:#x}]\nsender = {trial.senders[id]}")
        lines.append(f"period = {dice.choice([10, 20, 50, 100])}ms")
        lines.append(f"data = {id:04X}223344556677" if index % 2 else "")
    clocks_s = [EPOCH_S, dice.choice([0, EPOCH_S, EPOCH_S - 7200]) + dice.uniform(0, 2)]
    dice.shuffle(clocks_s)
    trial.offset_s = round(clocks_s[1], 6) - round(clocks_s[0], 6)
    trial.drift_ppm = dice.randint(-150, 150)
    for name, node, clock_s in zip("ab", (nodes[0], nodes[-1]), clocks_s):
        stamps = dice.choice(list(STAMP_ERRORS_S))
        trial.error_s += STAMP_ERRORS_S[stamps]
        lines.append(f"[observer {name}]\nnode = {node}\ndriver = {dice.choice(DRIVERS)}")
        lines.append(f"timestamps = {stamps}\nclock = {clock_s:.6f}")
        lines.append(f"direction = {dice.choice(['true', 'false'])}")
        lines.append(f"loss = {dice.choice([0, 0, 0.01, 0.05])}")
    lines.append(f"drift = {trial.drift_ppm}")
    if broken:
        at_ms = dice.randint(800, 1500)
        lines.append(f"[fault]\ntype = break\nnodes = {' '.join(sorted(trial.beyond))}")
        lines.append(f"at = {at_ms}ms")
        lines.append(f"until = {at_ms + dice.randint(300, 1000)}ms" if dice.random() < 0.7 else "")
    trial.text = "\n".join(lines) + "\n"
    return trial


def capture(folder: Path, text: str, *names: str) -> list[Path]:
    """Each name is an observer and a format, as in `a.log`."""
    scenario = folder / "bus.ini"
    scenario.write_text(text)
    for name in names:
        run("simulate", scenario, "--observer", Path(name).stem, "--force", "-o", folder / name)
    return [folder / name for name in names]


def leading_causes(report: dict) -> list[str]:
    return [
        each["cause"]
        for bus in report["buses"]
        for each in bus["causes"]
        if not each["runner_up_to"]
    ]


def splits(report: dict) -> list[dict]:
    return [each for bus in report["buses"] for each in bus["findings"] if each["sides"]]


def is_aligned(trial: Trial, report: dict) -> bool:
    """Within the error of both timestamps, over all the time that both files cover."""
    if len(report["views"]) != 2:
        return False
    view = report["views"][1]
    shared_s = min(bus["duration_us"] for bus in report["buses"]) / 1e6
    first_s = 0.1  # the offset holds at the first record, which comes within the longest period
    rounding_s = 1e-6  # of the offset as a number, beside a date
    off_s = view["offset_s"] - trial.offset_s
    ends_s = [off_s, off_s + (view["drift_ppm"] - trial.drift_ppm) * 1e-6 * shared_s]
    allowed_s = trial.error_s + rounding_s + abs(trial.drift_ppm) * 1e-6 * first_s
    return max(map(abs, ends_s)) <= allowed_s


def has_right_sides(trial: Trial, report: dict) -> bool:
    """One break, with a message on each side and none on the wrong one."""
    if len(splits(report)) != 1:
        return False
    sides = {Path(side["file"]).stem: set(side["ids"]) for side in splits(report)[0]["sides"]}
    return all(ids and ids <= trial.ids(name) for name, ids in sides.items())


def outcomes(folder: Path, seed: int, broken: bool) -> dict[str, bool]:
    trial = draw(seed, broken)
    report = analyze("--join", *capture(folder, trial.text, "a.log", "b.log"))
    causes = [name for name in leading_causes(report) if name != "host-overrun"]
    found = {"aligned": is_aligned(trial, report)}
    if not broken:
        return found | {"no break and no cause": not splits(report) and not causes}
    return found | {"right sides": has_right_sides(trial, report), "one cause": len(causes) == 1}


def main(first_seed: int, count: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for broken in (False, True):
            misses: dict[str, list[int]] = {}
            for seed in range(first_seed, first_seed + count):
                for name, is_right in outcomes(Path(folder), seed, broken).items():
                    misses.setdefault(name, []).extend([] if is_right else [seed])
            for name, seeds in misses.items():
                kind = "break" if broken else "healthy"
                print(f"{kind}, {name}: {count - len(seeds)} of {count}", *seeds, sep="  ")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
