# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the built command as a user would. CANELY_BUILD names the build folder."""

import csv
import io
import json
import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("CANELY_BUILD", ROOT / "build-test")).resolve()
CANELY = BUILD / "bin" / "canely"
CAPTURES = ROOT / "captures"
CASES = ROOT / "tests" / "cases"
CORPUS = Path(os.environ.get("CANELY_CORPUS", ROOT.parent / "shared" / "corpus"))
FIELD = Path(os.environ.get("CANELY_FIELD", ROOT.parent / "shared" / "field"))
FAULTS = Path(os.environ.get("CANELY_FAULTS", ROOT.parent / "shared" / "faults"))
REPORTS = ROOT / "tests" / "field" / "reports"
REBUILT = ROOT / "tests" / "field" / "rebuilt"
PASTES = ROOT / "tests" / "field" / "pastes"
SANITIZED = "CANELY_SANITIZE:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text()


def run(*arguments, status=0, **options):
    """Fails unless the exit status is `status`; None accepts any."""
    options.setdefault("text", not isinstance(options.get("input"), bytes))
    done = subprocess.run([CANELY, *map(str, arguments)], capture_output=True, **options)
    assert status is None or done.returncode == status, done.stderr
    return done


def read_terminal(outer):
    """All that is written to a pseudo-terminal until its other end is closed. It closes this one."""
    output = b""
    try:
        while chunk := os.read(outer, 4096):
            output += chunk
    except OSError:  # how a terminal ends
        pass
    os.close(outer)
    return output.decode()


def analyze(*arguments, **options):
    """The JSON report of one file."""
    return json.loads(run("analyze", "--format", "json", *arguments, **options).stdout)


def only_bus(*arguments, **options):
    (bus,) = analyze(*arguments, **options)["buses"]
    return bus


def frames(*arguments, **options):
    """The rows of `canely frames`."""
    return list(csv.DictReader(io.StringIO(run("frames", *arguments, **options).stdout)))


def codes(bus, severity=None):
    return [each["code"] for each in bus["findings"] if severity in (None, each["severity"])]


def finding(bus, code):
    """The one finding with this code."""
    (found,) = [each for each in bus["findings"] if each["code"] == code]
    return found
