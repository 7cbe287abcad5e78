# SPDX-License-Identifier: GPL-2.0-or-later
"""Two simulated loggers on the traffic of a real log, for the tests of views and their figures.

Usage: python3 tests/e2e/real_views.py SEED LOG...
"""

import json
import random
import re
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from loggers import LOGGERS
from support import run
from view_trials import splits

EPOCH_US = 1_700_000_000_000_000
FRAMES_MAX = 12_000
FRAMES_MIN = 500
FRAME = re.compile(r"^\((\d+)\.(\d{6})\d*\) (\S+) ((?:\w{3}|[01]\w{7})#\S*)", re.MULTILINE)

Frames = list[tuple[float, str]]  # microseconds, and the frame as candump writes it


def traffic(log: Path) -> Frames:
    """The first frames of its first bus, from 0 on. Empty if they are few or out of order."""
    found = FRAME.findall(run("convert", log, "-o", "-", status=None).stdout)
    own = [(int(s + us), text) for s, us, bus, text in found if bus == found[0][2]][:FRAMES_MAX]
    steps_back = any(later[0] < earlier[0] - 1000 for earlier, later in zip(own, own[1:]))
    if len(own) < FRAMES_MIN or steps_back or own[-1][0] == own[0][0]:
        return []
    return [(us - own[0][0], text) for us, text in own]


def write(path: Path, frames: Frames, clock_us: int = EPOCH_US, bus: str = "can0") -> Path:
    """In the format of its suffix."""
    stamps = [divmod(clock_us + round(us), 1_000_000) for us, _ in frames]
    log = "".join(f"({s}.{us:06}) {bus} {text}\n" for (s, us), (_, text) in zip(stamps, frames))
    if path.suffix == ".log":
        path.write_text(log)
    else:
        run("convert", "-", "--force", "-o", path, input=log)
    return path


def joined(*files: Path) -> dict | None:
    """None if they are refused."""
    done = run("analyze", "--format", "json", "--join", *files, status=None)
    assert done.returncode in (0, 2), done.stderr
    return json.loads(done.stdout) if done.returncode == 0 else None


@dataclass
class Truth:
    offset_s: float
    drift_ppm: float
    error_s: float  # the most by which the second logger stamps a frame early or late
    ends_s: list[float]  # of the time that both cover
    lost: list[int]


def two_views(folder: Path, frames: Frames, dice: random.Random) -> tuple[list[Path], Truth]:
    """The second has another clock, poorer timestamps and another format, and covers less."""
    cover = range(dice.randrange(len(frames) // 4), len(frames) - dice.randrange(len(frames) // 4))
    inner = range(cover.start + 50, cover.stop - 50)
    first_lost = set(dice.sample(inner, dice.choice([0, 3, len(inner) // 100])))
    second_lost = set(dice.sample(inner, dice.choice([0, 3, len(inner) // 20]))) - first_lost
    stamp, drift_ppm = LOGGERS[dice.choice(sorted(LOGGERS))](dice), dice.uniform(-150, 150)
    clock_us = dice.choice([10**6, EPOCH_US, EPOCH_US + 3600 * 10**6]) + dice.randrange(
        2 * 10**6
    )
    if dice.random() < 0.5:
        hole = dice.choice(inner)
        second_lost |= set(range(hole, min(hole + len(frames) // 10, inner.stop)))
        first_lost -= second_lost
    kept = [frames[index] for index in cover if index not in second_lost]
    first = [each for index, each in enumerate(frames) if index not in first_lost]
    stamps = [stamp(us) for us, _ in kept]
    second = [(us * (1 + drift_ppm * 1e-6), text) for us, (_, text) in zip(stamps, kept)]
    suffix = dice.choice(["log", "pcapng", "asc"] if clock_us >= EPOCH_US else ["log", "pcapng"])
    files = [
        write(folder / "a.log", first),
        write(folder / f"b.{suffix}", second, clock_us, "can1"),
    ]
    return files, Truth(
        offset_s=(clock_us - EPOCH_US) / 1e6,
        drift_ppm=drift_ppm,
        error_s=max(abs(late - us) for late, (us, _) in zip(stamps, kept)) / 1e6,
        ends_s=[kept[0][0] / 1e6, kept[-1][0] / 1e6],
        lost=[len(first_lost), len(second_lost)],
    )


def has_right_sides(folder: Path, frames: Frames, dice: random.Random) -> bool:
    """For a fifth of the frames, each logger gets only its half of the identifiers."""
    ids = [int(text.split("#")[0], 16) for _, text in frames]
    broken = range(2 * len(frames) // 5, 3 * len(frames) // 5)
    present = sorted({ids[index] for index in broken})
    sides = {"a": set(dice.sample(present, len(present) // 2))}
    sides["b"] = set(present) - sides["a"]
    files = []
    for clock_us, (name, own) in zip((EPOCH_US, 10**6), sides.items()):
        seen = [each for i, each in enumerate(frames) if i not in broken or ids[i] in own]
        files.append(write(folder / f"{name}.log", seen, clock_us))
    found = splits(joined(*files) or {"buses": []})
    return len(found) == 1 and all(
        set(side["ids"]) == sides[Path(side["file"]).stem] for side in found[0]["sides"]
    )


def outcomes(folder: Path, frames: Frames, dice: random.Random) -> dict[str, bool]:
    files, truth = two_views(folder, frames, dice)
    report = joined(*files)
    views = report["views"] if report else []
    found = {"taken for views": len(views) == 2 and all(each["same_bus_as"] for each in views)}
    if found["taken for views"]:
        off_s = views[1]["offset_s"] - truth.offset_s
        gain = (views[1]["drift_ppm"] - truth.drift_ppm) * 1e-6
        lost = [each["lost"] for each in views]
        codes = {each["code"] for bus in report["buses"] for each in bus["findings"]}
        found["aligned"] = max(abs(off_s + gain * s) for s in truth.ends_s) <= truth.error_s + 2e-6
        found["losses exact"] = lost == truth.lost
        found["losses nearly"] = all(
            abs(a - b) <= len(frames) / 500 for a, b in zip(lost, truth.lost)
        )
        found["no break"] = "bus-split" not in codes
        found["right sides"] = has_right_sides(folder, frames, dice)

    third = len(frames) // 3
    early, late = frames[:third], frames[-third:]
    moved = [(us - late[0][0], text) for us, text in late]
    for name, second in ("parts stay parts", late), ("other times are refused", moved):
        report = joined(write(folder / "a.log", early), write(folder / "c.log", second))
        found[name] = report is None if second is moved else bool(report) and not report["views"]
    return found


def main(seed: int, logs: list[Path]) -> None:
    results: dict[str, dict[str, bool]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for log in logs:
            frames, dice = traffic(log), random.Random(f"{seed} {log.name}")
            for name, is_right in (outcomes(Path(folder), frames, dice) if frames else {}).items():
                results.setdefault(name, {})[log.name] = is_right
    for name, each in results.items():
        misses = [log for log, is_right in each.items() if not is_right]
        print(f"{name}: {len(each) - len(misses)} of {len(each)}", *misses, sep="\n  ")


if __name__ == "__main__":
    main(int(sys.argv[1]), [Path(name) for name in sys.argv[2:]])
