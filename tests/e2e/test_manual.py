# SPDX-License-Identifier: GPL-2.0-or-later
"""The manual's links lead somewhere, its commands run, and they print what it shows."""

import os
import re
import shlex
import shutil
import subprocess

import pytest

import test_views
import view_trials
from support import CANELY, CAPTURES, ROOT, run
from wireshark import as_user, hand_over, needs_reader, scratch, tshark

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
NEEDS_A_BUS_OR_A_SCREEN = ("canely watch", "canely open")
DATABASE = """
BO_ 192 Engine: 8 engine
 SG_ Speed : 0|16@1+ (1,0) [0|0] "rpm" body
BO_ 976 Doors: 2 body
 SG_ DoorLeft : 0|1@1+ (1,0) [0|1] "" engine
BO_ 1792 Trailer: 8 trailer
BA_ "GenMsgCycleTime" BO_ 192 10;
BA_ "GenMsgCycleTime" BO_ 1792 10;
"""


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def commands(page, program):
    lines = "".join(blocks(page, "sh")).splitlines()
    return [
        line
        for line in lines
        if line.startswith(program + " ") and not line.startswith(NEEDS_A_BUS_OR_A_SCREEN)
    ]


def pages_with(find, what):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if find(page, what)], ids=lambda page: page.stem
    )


def furnish(folder):
    """Simulated captures under the names that the manual uses."""
    shutil.copytree(CAPTURES, folder / "captures")
    (folder / "logs").mkdir()
    (folder / "rotated").mkdir()
    samples = {
        "failing-transmitter": ["bus.log", "trace.blf"],
        "healthy": ["good.log", "run.log", "logs/van.log"],
    }
    for sample, names in samples.items():
        for name in names:
            shutil.copyfile(CAPTURES / f"{sample}.log", folder / name)
    lines = (folder / "good.log").read_text().splitlines(keepends=True)
    (folder / "rotated/old.log").write_text("".join(lines[:300]))
    (folder / "rotated/new.log").write_text("".join(lines[300:]))
    (folder / "vehicle.dbc").write_text(DATABASE)
    (folder / "drive.csv").write_text("0,385,2,C2 0E\n10,385,2,C3 0E\n")
    run("convert", folder / "bus.log", "-o", folder / "bus.pcapng")
    run("convert", folder / "good.log", "-o", folder / "mended.pcapng")
    run("simulate", CAPTURES / "lone-node.ini", "-o", folder / "wave.vcd")
    (folder / "wave.vcd").rename(folder / "bus.sr")
    view_trials.capture(folder, test_views.scenario("valve"), "front.log", "rear.log")
    return folder


def shell(line, folder):
    variables = {**os.environ, "PATH": f"{CANELY.parent}:{os.environ['PATH']}", "TZ": "UTC"}
    return subprocess.run(
        ["sh", "-c", line], cwd=folder, env=variables, capture_output=True, text=True
    )


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    broken = []
    for link in re.findall(r"\]\(([^)]+)\)", page.read_text()):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


@pages_with(commands, "canely")
def test_commands(page, tmp_path):
    furnish(tmp_path)
    for line in commands(page, "canely"):
        done = shell(line, tmp_path)
        lacks_exceptions = line.startswith("canely check") and "bench.ini" not in line
        assert done.returncode == int(lacks_exceptions), (line, done.stderr)


@pages_with(blocks, "console")
def test_what_commands_print(page, tmp_path):
    furnish(tmp_path)
    for block in blocks(page, "console"):
        line, shown = block.split("\n", 1)
        printed = shell(line.removeprefix("$ "), tmp_path).stdout
        for piece in shown.split("...\n"):
            assert piece in printed, printed


@pages_with(blocks, "ini")
def test_descriptions(page, tmp_path):
    for number, block in enumerate(blocks(page, "ini")):
        (description := tmp_path / f"{number}.ini").write_text(block)
        assert "can0: " in run("analyze", CAPTURES / "healthy.log", "--bus", description).stdout


@needs_reader
@pages_with(commands, "tshark")
def test_commands_of_tshark(page):
    folder = furnish(scratch())
    (folder / "bench.ini").write_text("[check]\nabsent = trailer\n")
    for path in folder.rglob("*"):
        hand_over(path)
    for line in commands(page, "tshark"):
        assert as_user("env", "-C", folder, *shlex.split(line, comments=True)).stdout, line


@needs_reader
def test_filters():
    (database := scratch() / "vehicle.dbc").write_text(DATABASE)
    (block,) = blocks(ROOT / "docs/wireshark.md", "filter")
    any_of_them = " || ".join(f"({line})" for line in block.splitlines())
    options = "-2", "-o", f"canbus.description:{hand_over(database)}", "-Y", any_of_them
    assert tshark(CAPTURES / "healthy.log", *options).stdout
