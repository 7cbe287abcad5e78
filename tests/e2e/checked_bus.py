# SPDX-License-Identifier: GPL-2.0-or-later
"""A made-up bus with its database, for the tests of `canely check`."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from check_trials import Frame, Frames, log_of, with_byte
from support import run

DATABASE = """VERSION ""
BO_ 256 Wheels: 8 Abs
 SG_ Speed : 0|8@1+ (0.5,-10) [0|100] "km/h" Engine
 SG_ Slip : 15|8@0- (1,0) [-20|20] "" Engine
BO_ 257 Brake: 4 Abs
BO_ 512 Torque: 8 Engine
BO_ 513 Slow: 8 Engine
BO_ 768 Horn: 1 Body
BA_ "GenMsgCycleTime" BO_ 256 10;
BA_ "GenMsgCycleTime" BO_ 257 20;
BA_ "GenMsgCycleTime" BO_ 512 10;
BA_ "GenMsgCycleTime" BO_ 513 1000;
VAL_ 256 Speed 255 "Not available";
"""
PERIODS = {"100": 0.01, "101": 0.02, "200": 0.01, "201": 1}


def traffic(seconds: float = 6, periods: dict[str, float] = PERIODS) -> Frames:
    """The messages of 8 bytes have a counter in the last."""
    frames = [
        Frame(n * period + order / 1000, key, bytes([40, 0, 0, 0, 0, 0, 0, n % 16]))
        for order, (key, period) in enumerate(periods.items())
        for n in range(round(seconds / period))
    ]
    frames = [replace(f, data=f.data[:4]) if f.id == "101" else f for f in frames]
    return sorted(frames, key=lambda frame: frame.time)


def changed(frames: Frames, key: str, start: float, end: float, **changes: Any) -> Frames:
    return [replace(f, **changes) if f.id == key and start <= f.time < end else f for f in frames]


def with_speed(frames: Frames, raw: int, start: float = 2, end: float = 2.005) -> Frames:
    return [with_byte(f, 0, raw) if f.id == "100" and start <= f.time < end else f for f in frames]


def plus(frames: Frames, *more: Frame) -> Frames:
    return sorted([*frames, *more], key=lambda frame: frame.time)


class Bench:
    def __init__(self, folder: Path, database: str = DATABASE):
        self.folder = folder
        self.log, self.dbc, self.ini = (folder / f"bus.{end}" for end in ("log", "dbc", "ini"))
        self.dbc.write_text(database)
        self.ini.write_text("[check]\n")
        self.options = ["--bus", self.dbc, "--bus", self.ini]

    def check(self, frames: Frames | None, *options: Any, status: int | None) -> dict[str, Any]:
        if frames is not None:
            self.log.write_text(log_of(frames))
        done = run("check", self.log, *self.options, "--format=json", *options, status=status)
        return json.loads(done.stdout)

    def learn(self, frames: Frames, *options: Any) -> str:
        self.log.write_text(log_of(frames))
        run(
            "check",
            self.log,
            "--bus",
            self.dbc,
            "--write-exceptions",
            self.ini,
            "--force",
            *options,
        )
        return self.ini.read_text()


def verdicts(report: dict[str, Any], outcome: str = "fail") -> dict[tuple[str, str], Any]:
    """Those with this outcome, by the name of the message, or "bus", and the rule."""
    return {
        (
            subject.get("title") and (subject["name"] or subject["title"]) or "bus",
            rule["rule"],
        ): rule
        for bus in report["buses"]
        for subject in [bus, *bus["messages"]]
        for rule in subject["rules"]
        if rule["verdict"] == outcome
    }
