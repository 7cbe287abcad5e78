# SPDX-License-Identifier: GPL-2.0-or-later
"""Many files, gates and filters."""

import json
import re
import shutil
import subprocess

import pytest

from support import CANELY, CAPTURES, ROOT, analyze, codes, frames, only_bus, run

NAMES = ["healthy.log", "lone-node.log", "noise-bursts.log"]


@pytest.fixture
def fleet(tmp_path):
    folder = tmp_path / "logs"
    (folder / "van 2").mkdir(parents=True)
    for name in NAMES:
        shutil.copy(CAPTURES / name, folder / name)
    shutil.copy(CAPTURES / "canely-crash.log", folder / "van 2")
    return folder


def test_the_order_does_not_depend_on_the_jobs(fleet):
    alone, together = (run("analyze", fleet, "--format", "json", "-j", n).stdout for n in (1, 4))
    assert alone == together
    files = [json.loads(line)["file"] for line in alone.splitlines()]
    assert files == [str(fleet / name) for name in [*NAMES, "van 2/canely-crash.log"]]


def test_a_bad_file_stops_nothing_and_the_worst_comes_first(fleet, tmp_path):
    (fleet / "broken.log").write_text("nothing of the kind\n")
    done = run("analyze", fleet, "--summary", "--html", tmp_path / "all.html", status=2)
    rows = [line.split() for line in done.stdout.splitlines()[2:]]
    assert [row[0] for row in rows] == ["error", "error", "unreadable", "warning", "none"]
    assert rows[-1][3] == "-", "a capture without error reports has no count of errors"
    assert "broken.log" in done.stderr and "broken.log" in (tmp_path / "all.html").read_text()


@pytest.mark.parametrize(
    "name, what, status",
    [
        ("healthy.log", "note", 0),
        ("noise-bursts.log", "error", 0),
        ("noise-bursts.log", "warning", 1),
        ("lone-node.log", "warning", 1),
        ("lone-node.log", "bus-off,no-ack", 1),
        ("lone-node.log", "bus-off", 0),
        ("lone-node.log", "no-such-code", 2),
    ],
)
def test_fail_on(name, what, status):
    assert run("analyze", CAPTURES / name, "--fail-on", what, status=None).returncode == status


def test_a_window_narrows_the_report_but_not_the_analysis():
    path = CAPTURES / "duplicate-id.log"
    whole, part = frames(path), frames(path, "--from", "1.2", "--to", "1500ms")
    first = int(part[0]["frame"]) - 1
    assert first > 0 and part[0]["tec"] != "0"
    assert [row["tec"] for row in part] == [row["tec"] for row in whole[first : first + len(part)]]
    assert codes(only_bus(path, "--to", "0.9")) == []


def test_filters_by_bus_and_identifier(tmp_path):
    text = (CAPTURES / "healthy.log").read_text()
    lines = sorted(text.splitlines(True) + text.replace("can0", "can1").splitlines(True))
    (tmp_path / "two.log").write_text("".join(lines))
    whole = analyze(tmp_path / "two.log")["buses"][1]
    part = only_bus(tmp_path / "two.log", "--interface", "can1", "--id", "0x100-0x1FF")
    assert (part["name"], part["load"]) == ("can1", whole["load"])
    assert part["messages"] == [each for each in whole["messages"] if each["id"] >> 8 == 1]


def test_the_documented_recipe_for_a_fleet(fleet, tmp_path):
    """`:` is GNU parallel's name for this machine."""
    page = (ROOT / "docs/recordings.md").read_text()
    (recipe,) = re.findall(r"```sh\n(find logs.*?)```", page, re.S)
    (tmp_path / "hosts").write_text(":\n")
    variables = {"PATH": f"{CANELY.parent}:/usr/bin:/bin", "HOME": str(tmp_path)}
    done = subprocess.run(
        ["bash", "-ec", recipe], cwd=tmp_path, env=variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert len((tmp_path / "fleet.jsonl").read_text().splitlines()) == 4
    assert "logs/lone-node.log\tcan0\tno-ack" in done.stdout.splitlines()
    assert len(list(fleet.rglob("*.log"))) == 4
