# SPDX-License-Identifier: GPL-2.0-or-later
"""Counts with callgrind what the routes cost: made-up logs of eight buses, whole and bus by bus.

    python3 tests/e2e/route_cost.py [SECONDS]
"""

import random
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from support import CANELY, analyze

BUSES = 8
MESSAGES = 100


def lines_of(seconds, only_counters):
    """A quarter of each bus's messages goes on to the next bus, and 1% of those frames is lost."""
    rng, lines = random.Random(1), []
    for bus, index in ((bus, index) for bus in range(BUSES) for index in range(MESSAGES)):
        period = rng.choice([0.02, 0.05, 0.1, 0.1, 0.2])
        start, first = rng.uniform(0, period), rng.randrange(16)
        for turn in range(int(seconds / period)):
            time = 1000 + start + turn * period + rng.uniform(0, 0.0005)
            data = "%014X%02X" % (0 if only_counters else rng.getrandbits(56), (first + turn) % 16)
            frame = "%03X#%s\n" % (bus * MESSAGES + index, data)
            lines.append(f"({time:.6f}) can{bus} {frame}")
            if index % 4 == 0 and rng.random() > 0.01:
                time += rng.uniform(0.001, 0.0013)
                lines.append(f"({time:.6f}) can{(bus + 1) % BUSES} {frame}")
    return sorted(lines)


def instructions(path):
    tool = ["valgrind", "--tool=callgrind", f"--callgrind-out-file={path}.callgrind"]
    done = subprocess.run([*tool, CANELY, "analyze", path], capture_output=True, text=True)
    return int(re.search(r"Collected : (\d+)", done.stderr)[1])


def compare(folder, lines):
    whole = folder / "whole.log"
    whole.write_text("".join(lines))
    apart = 0
    for bus in range(BUSES):
        (folder / "one.log").write_text("".join(each for each in lines if f"can{bus}" in each))
        apart += instructions(folder / "one.log")
    print(
        f"{len(lines)} frames, {len(analyze(whole)['routes'])} routes; instructions for a frame:",
        f"{instructions(whole) // len(lines)} whole, {apart // len(lines)} bus by bus",
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for only_counters in False, True:
            compare(Path(name), lines_of(float(sys.argv[1]) if sys.argv[1:] else 10, only_counters))
