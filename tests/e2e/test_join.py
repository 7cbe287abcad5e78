# SPDX-License-Identifier: GPL-2.0-or-later
"""--join reads the parts of one recording as if they were one file."""

import json
import os
import pty
import resource
import subprocess
import time
import zipfile

import can
import pytest

from bus_model import seeds
from made_up import Message, log_of, traffic, without
from part_trials import alarms, batch, outcomes
from support import CANELY, CAPTURES, SANITIZED, analyze, codes, finding, frames, only_bus, run

EPOCH_S = 1_700_000_000
MESSAGES = [Message(0x100 + n, 0.02, 16) for n in range(8)]
NODE = {0x100, 0x101, 0x102}
DBC = 'VERSION ""\nBU_: A\n' + "".join(
    f'BO_ {each.id} M{each.id}: 8 A\n SG_ S{each.id} : 0|8@1+ (1,0) [0|255] "" A\n\n'
    for each in MESSAGES
)
DBC += "".join(f'BA_ "GenMsgCycleTime" BO_ {each.id} 20;\n' for each in MESSAGES)


def dated(sent, start=EPOCH_S):
    return log_of([each._replace(time=each.time + start) for each in sent])


def rotated(folder, sent, *spans, start=EPOCH_S):
    """As logrotate names them, so the newest comes first."""
    folder.mkdir(exist_ok=True)
    for number, (first, end) in enumerate(reversed(spans)):
        part = [each for each in sent if first <= each.time < end]
        (folder / f"bus.log.{number}").write_text(dated(part, start))
    return folder


@pytest.mark.parametrize("trial", ["split", "overlap"])
@pytest.mark.parametrize("seed", seeds(10))
def test_real_logs_split_at_random_tell_what_the_whole_does(tmp_path, field, trial, seed):
    assert list(outcomes(tmp_path, field, trial, seed).values()) == [True] * 3


@pytest.mark.parametrize(
    "trial, seed",
    [("split", 2), ("seam", 2), ("hole", 3), ("hole", 29), ("hole", 33), ("overlap", 1004)],
    ids=[
        "late blocks",
        "a gap at the seam",
        "no dates",
        "rare bursts",
        "repeating payloads",
        "a bad packet twice",
    ],
)
def test_awkward_real_logs(tmp_path, field, trial, seed):
    assert set(outcomes(tmp_path, field, trial, seed).values()) == {True}


@pytest.mark.parametrize("name", ["failing-transmitter", "canely-crash", "lone-node", "gateway"])
def test_counters_nodes_and_causes_run_on_across_seams(tmp_path, name):
    whole = CAPTURES / f"{name}.log"
    lines = whole.read_text().splitlines(keepends=True)
    size = len(lines) // 7
    for start in range(0, len(lines), size):
        (tmp_path / f"{-start}.log").write_text("".join(lines[start : start + size]))
    assert frames("--join", tmp_path) == frames(whole)
    assert analyze("--join", tmp_path)["buses"] == analyze(whole)["buses"]


def test_every_command_takes_parts(tmp_path):
    sent = without(traffic(MESSAGES, 9), 2.9, 2, NODE)
    parts, whole = rotated(tmp_path / "parts", sent, (0, 3), (2.5, 6), (6, 10)), tmp_path / "a.log"
    whole.write_text(dated(sent))
    (tmp_path / "a.dbc").write_text(DBC)
    database = ["--bus", tmp_path / "a.dbc"]
    for command in ["frames"], ["signals", *database], ["convert", "-o", "-"]:
        assert run(*command, "--join", *parts.iterdir()).stdout == run(*command, whole).stdout
        assert "add --join" in run(*command, *parts.iterdir(), status=2).stderr
        assert "add --join" in run(*command, parts, status=2).stderr
    checks = [run("check", *each, *database, status=1) for each in (["--join", parts], [whole])]
    assert checks[0].stdout.partition("can0:")[2] == checks[1].stdout.partition("can0:")[2] != ""
    run("compare", "--join", parts, whole, "--fail-on", "note")
    viewer = tmp_path / "viewer"
    viewer.write_text(f'#!/bin/sh\nfor last; do :; done\ncp "$last" "{tmp_path}/seen.pcapng"\n')
    viewer.chmod(0o755)
    variables = {"WIRESHARK": str(viewer), "HOME": str(tmp_path), "XDG_CONFIG_HOME": str(tmp_path)}
    run("open", "--join", parts, env=os.environ | variables)
    assert frames(tmp_path / "seen.pcapng") == frames(whole)


@pytest.mark.parametrize("suffix", ["blf", "csv", "log"])
def test_the_files_of_python_cans_rotating_logger(tmp_path, suffix):
    sent = without(traffic(MESSAGES, 9), 3, 3, NODE)
    logger = can.SizedRotatingLogger(str(tmp_path / f"bus.{suffix}"), max_bytes=40_000)
    for each in sent:
        content = {"arbitration_id": each.id, "data": bytes.fromhex(each.data)}
        logger(can.Message(EPOCH_S + each.time, is_extended_id=False, **content))
    logger.stop()
    report = analyze("--join", tmp_path)
    assert len(report["parts"]) > 2 and report["buses"][0]["frames"] == len(sent)
    assert codes(report["buses"][0]) == ["timeout"]


def test_each_view_lists_the_parts(tmp_path):
    parts = rotated(tmp_path / "parts", traffic(MESSAGES, 9), (0, 3), (2, 5), (7, 10))
    (parts / "empty.log").touch()
    listed = analyze("--join", parts)["parts"]
    assert [each["file"][-1] for each in listed] == list("210g")
    assert [(each["repeated"], each["first_frame"]) for each in listed[:2]] == [(0, 1), (400, 1201)]
    assert listed[2]["hole_us"] == pytest.approx(2e6, abs=20e3) and listed[3]["remark"] == "empty"
    text = run("analyze", "--join", parts, "--html", tmp_path / "page.html").stdout
    assert "from its frame 401" in text and "after a hole of 2" in text
    assert "with 1 hole of 2" in text and "with 1 hole of 2" in (tmp_path / "page.html").read_text()


def test_a_copy_of_everything_counts_once(tmp_path):
    sent = traffic(MESSAGES, 6)
    parts = rotated(tmp_path, sent, (0, 2), (0, 2), (0, 7), (2, 4), (4, 7))
    assert frames("--join", parts) == frames("-", input=dated(sent))


# ---- Holes ----


@pytest.mark.parametrize("start", [EPOCH_S, 0])
def test_a_missing_file_is_a_hole_and_no_fault_of_the_bus(tmp_path, start):
    sent = traffic(MESSAGES, 12)
    options = ["--join", rotated(tmp_path / "parts", sent, (0, 4), (8, 13), start=start)]
    report = analyze(*options, "--bitrate", "500k")
    (bus,) = report["buses"]
    assert codes(bus) == ["frames-lost"] and "1 hole" in finding(bus, "frames-lost")["summary"]
    load = only_bus("-", "--bitrate", "500k", input=dated(sent))["load"]["mean"]
    assert bus["load"]["mean"] == pytest.approx(load, rel=0.01)
    assert any("no date" in each for each in report["warnings"]) == (start == 0)
    run("analyze", *options, "--fail-on", "frames-lost", status=1)
    run("convert", *options, "-o", tmp_path / "one.pcapng")
    assert only_bus(tmp_path / "one.pcapng")["findings"] == only_bus(*options)["findings"]


@pytest.mark.parametrize("start, length", [(2, 7), (5, 99), (2, 3)])
def test_a_hole_does_not_excuse_a_node_that_is_away_beside_it(tmp_path, start, length):
    sent = without(traffic(MESSAGES, 14), start, length, NODE)
    assert alarms(analyze("--join", rotated(tmp_path, sent, (0, 4), (6, 15)))) == {"timeout"}


# ---- What cannot be joined ----


def test_a_damaged_part_fails_the_gate(tmp_path):
    parts = rotated(tmp_path, traffic(MESSAGES, 6), (0, 2), (4, 7))
    (parts / "middle.log.gz").write_bytes(b"\x1f\x8b\x08 damaged")
    done = run("analyze", "--join", parts, "--fail-on", "error", status=1)
    assert "middle.log.gz" in done.stderr and "input-incomplete" in done.stdout


@pytest.mark.parametrize(
    "second, message",
    [
        ("(0.5) can0 123#00\n(9.0) can0 123#00\n", "have no dates"),
        (f"({EPOCH_S}.0) can0 123#00\n", "have a date"),
        ("  can0  123   [1]  00\n", "has no times"),
        (None, "No such file"),
    ],
)
def test_files_without_an_order_are_refused_by_name(tmp_path, second, message):
    (tmp_path / "a.log").write_text("(0.0) can0 123#00\n(8.0) can0 123#00\n")
    if second is not None:
        (tmp_path / "b.log").write_text(second)
    done = run("analyze", "--join", tmp_path / "a.log", tmp_path / "b.log", status=2)
    assert message in done.stderr and "b.log" in done.stderr and done.stdout == ""


def test_a_pipe_is_refused_and_no_part_is_replaced(tmp_path):
    first, second = rotated(tmp_path, traffic(MESSAGES, 2), (0, 1), (1, 3)).iterdir()
    assert "pipe" in run("frames", "--join", first, "-", input="", status=2).stderr
    part = second.rename(tmp_path / "part.log")
    held = part.read_bytes()
    run("convert", "--join", tmp_path, "-o", part, "--force", status=2)
    assert part.read_bytes() == held


# ---- Without --join ----


@pytest.mark.parametrize("before_seam", [0.01, 0.3, 1.9])
@pytest.mark.parametrize("length", [2, 99])
@pytest.mark.parametrize("lost", [0, 0.4])
def test_an_outage_that_is_open_at_a_seam_is_never_excused(tmp_path, before_seam, length, lost):
    sent = without(traffic(MESSAGES, 12), 6 - before_seam, length, NODE)
    parts = rotated(tmp_path, sent, (0, 6), (6 + lost, 13))
    done = run("analyze", parts, "--fail-on", "warning", "--format", "json", status=1)
    assert "add --join" in done.stderr
    first = json.loads(done.stdout.splitlines()[1])
    assert alarms(first) == {"timeout"} and first["continued_in"].endswith("bus.log.0")
    assert first["buses"][0]["frames"] == sum(each.time < 6 for each in sent)


def test_check_follows_an_outage_over_the_seam(tmp_path):
    sent = without(traffic(MESSAGES, 8), 3.97, 0.06, NODE)
    parts = rotated(tmp_path / "parts", sent, (0, 4), (4, 9))
    (tmp_path / "a.dbc").write_text(DBC)
    for each in parts.iterdir():
        run("check", each, "--bus", tmp_path / "a.dbc")
    done = run("check", parts, "--bus", tmp_path / "a.dbc", status=1)
    assert "stayed away" in done.stdout and "add --join" in done.stderr
    run("check", *done.args[2:], "--to", 2)
    assert "logger lost" not in run("check", "--join", *done.args[2:], status=1).stdout


def test_a_healthy_seam_changes_no_report_and_strangers_get_no_hint(tmp_path):
    parts = rotated(tmp_path, traffic(MESSAGES, 9), (0, 3), (3, 6))
    assert [each["buses"] for each in batch(parts)] == [
        analyze(each)["buses"] for each in sorted(parts.iterdir())
    ]
    (parts / "bus.log.0").write_text(dated(traffic([Message(0x555, 0.02, 0)], 3), EPOCH_S + 3))
    (parts / "later.log").write_text(dated(traffic(MESSAGES, 3), EPOCH_S + 60))
    assert "--join" not in run("analyze", parts).stderr


# ---- Many parts ----


def few_files_and_little_memory():
    resource.setrlimit(resource.RLIMIT_NOFILE, (16, 16))
    if not SANITIZED:
        resource.setrlimit(resource.RLIMIT_DATA, (96 * 2**20, 96 * 2**20))


def minute(number, count):
    times = (EPOCH_S + 60 * (number + n / count) for n in range(count))
    return "".join(f"({time:.6f}) can0 123#00\n" for time in times)


def test_a_day_of_files_needs_few_of_them_open(tmp_path):
    (tmp_path / "day").mkdir()
    with zipfile.ZipFile(tmp_path / "day.zip", "w") as archive:
        for number in range(1440):
            (tmp_path / "day" / f"{number}.log").write_text(minute(number, 60))
            archive.write(tmp_path / "day" / f"{number}.log", f"{number}.log")
    for name in "day", "day.zip":
        bus = only_bus("--join", tmp_path / name, preexec_fn=few_files_and_little_memory)
        assert (bus["frames"], codes(bus)) == (86400, [])


def test_a_terminal_is_shown_the_progress(tmp_path):
    for number in range(4):
        (tmp_path / f"{number}.log").write_text(minute(number, 40_000))
    screen, terminal = pty.openpty()
    command = [CANELY, "frames", "--join", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal) as child:
        child.stdout.read(1)
        time.sleep(0.6)  # the full pipe holds it up until progress is due
        child.stdout.read()
    os.write(terminal, b"end")
    shown = b""
    while not shown.endswith(b"end"):
        shown += os.read(screen, 65536)
    os.close(screen)
    os.close(terminal)
    assert b"reading 4 files, " in shown and shown.endswith(b" \rend")
