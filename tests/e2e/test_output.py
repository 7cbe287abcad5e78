# SPDX-License-Identifier: GPL-2.0-or-later
"""What the command writes, and what happens when it cannot."""

import csv
import io
import os
import pty
import re
import resource
import shutil
import subprocess

import pytest

from support import CANELY, CAPTURES, REBUILT, ROOT, analyze, only_bus, read_terminal, run

LOG = CAPTURES / "duplicate-id.log"
COMMANDS = ["analyze", "compare", "frames", "bounds", "convert", "open", "simulate", "watch"]
WRITERS = [
    ["analyze", LOG, "--html", "out.html"],
    ["convert", LOG, "-o", "out.pcapng"],
    ["simulate", CAPTURES / "healthy.ini", "-o", "out.log"],
]


def on_terminal(**variables):
    outer, inner = pty.openpty()
    with subprocess.Popen(
        [CANELY, "analyze", LOG], stdout=inner, env={"TERM": "xterm", **variables}
    ):
        os.close(inner)
        return read_terminal(outer)


def test_colour_and_the_plot_are_for_terminals_only():
    piped, plain = run("analyze", LOG).stdout, on_terminal(NO_COLOR="1")
    assert "\x1b[" in on_terminal()
    assert "\x1b" not in plain + piped
    assert "____" in plain and "____" not in piped


@pytest.mark.parametrize(
    "log", sorted([*CAPTURES.glob("*.log"), *REBUILT.glob("*.log")]), ids=lambda log: log.name
)
def test_the_text_for_one_bus_fits_fifty_lines(log):
    described = ["--bus", log.with_suffix(".ini")] if log.with_suffix(".ini").exists() else []
    buses = len(analyze(log, *described)["buses"])
    assert len(run(log, *described).stdout.splitlines()) <= 50 * buses


def test_a_healthy_bus_is_told_what_was_checked_and_what_was_not():
    text = " ".join(run(CAPTURES / "healthy.log").stdout.split())
    checked, unchecked = (
        text.partition(" Checked ")[2].partition(" Traffic ")[0].split("Not checked")
    )
    assert "6 periodic messages" in checked and "bus errors" in unchecked


def test_a_short_table_keeps_the_message_at_fault_and_names_apart(tmp_path):
    text = "[bus]\nbitrate = 500k\n[simulation]\nduration = 3s\n"
    for n in range(40):
        name = f"Chassis_Control_Wheel_{n:02}_Speed_And_Direction"
        text += f"[message {0x100 + n:#x}]\nname = {name}\nsender = a\nperiod = {20 + n}ms\n"
    (tmp_path / "bus.ini").write_text(text)
    run("simulate", tmp_path / "bus.ini", "-o", tmp_path / "bus.log")
    (tmp_path / "bus.ini").write_text(text.replace("period = 59ms", "period = 80ms"))
    words = [tmp_path / "bus.log", "--bus", tmp_path / "bus.ini"]
    rows = re.findall(r"^  (0x1..) +(Chas\S+)", run(*words).stdout, re.M)
    assert 3 <= len(rows) == len({name for _, name in rows}) < 40 and rows[-1][0] == "0x127"
    assert len(re.findall(r"^  0x1.. +Chas", run(*words, "--all").stdout, re.M)) == 40


def test_names_stay_text(tmp_path):
    description = tmp_path / "bus.ini"
    description.write_text('[message 0x120]\nname = =1+"2",\\\u202e\nsender = @a\u009b2Jb\n')
    text = run("analyze", LOG, "--bus", description).stdout
    assert '=1+"2"' in text and "\u009b" not in text and "\u202e" not in text
    assert only_bus(LOG, "--bus", description)["messages"][1]["name"].startswith('=1+"2",\\')
    rows = list(csv.reader(io.StringIO(run("frames", LOG, "--bus", description).stdout)))
    assert len({len(row) for row in rows}) == 1
    assert not [cell for row in rows for cell in row if cell.startswith(("=", "@", "+"))]


@pytest.mark.parametrize("command", WRITERS, ids=lambda command: command[0])
def test_a_full_disk_leaves_the_old_file(tmp_path, command):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10000, 10000))

    (tmp_path / command[-1]).write_text("old")
    assert (
        "File too large"
        in run(*command, "--force", cwd=tmp_path, preexec_fn=limit, status=2).stderr
    )
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("option", [["analyze", "--html"], ["convert", "-o"]])
def test_an_input_is_never_overwritten(tmp_path, option):
    shutil.copy(LOG, tmp_path / "bus.log")
    (tmp_path / "link.log").symlink_to("bus.log")
    assert "input" in run(*option, "link.log", "bus.log", cwd=tmp_path, status=2).stderr
    assert (tmp_path / "bus.log").read_bytes() == LOG.read_bytes()


@pytest.mark.parametrize("command", ["analyze", "frames"])
def test_a_full_standard_output_is_reported_and_a_closed_one_is_not(command):
    reading, writing = os.pipe()
    os.close(reading)
    with open("/dev/full", "w") as full, open(writing, "w") as closed:
        for out, reason in (full, "No space"), (closed, ""):
            done = subprocess.run([CANELY, command, LOG], stdout=out, stderr=subprocess.PIPE)
            assert done.returncode == 2 and reason in done.stderr.decode()
            assert bool(done.stderr) == bool(reason)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples_and_the_manual_page_has_each_option(command):
    text = run(command, "--help").stdout
    manual = (ROOT / "packaging/canely.1.in").read_text().replace("\\-", "-")
    assert f"canely {command} " in text.split("Examples:")[1]
    assert [option for option in re.findall(r"--[a-z-]+", text) if option not in manual] == []
    assert run(command, "--no-such-option", status=2).stdout == ""


def test_each_finding_is_documented():
    source = (ROOT / "analyzer/diagnosis/findings/codes.h").read_text()
    known = set(re.findall(r'ROW\(\w+, "([a-z-]+)"', source))
    documented = re.findall(r"^\| `([a-z-]+)`", (ROOT / "docs/findings.md").read_text(), re.M)
    manual = (ROOT / "packaging/canely.1.in").read_text().replace("\\-", "-")
    assert known and known == set(documented) and known <= set(re.findall(r"[a-z-]+", manual))
