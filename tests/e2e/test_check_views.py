# SPDX-License-Identifier: GPL-2.0-or-later
"""The verdicts of `canely check` as text, JUnit and a page, after a live run and in Wireshark."""

import hashlib
import json
import subprocess

import pytest
from junitparser import Error, Failure, JUnitXml, Skipped

from browser import browser, page  # noqa: F401
from check_trials import Frame, log_of
from checked_bus import DATABASE, Bench, changed, plus, traffic, verdicts, with_speed
from made_up import without
from support import CANELY, run
from wireshark import fields, needs_plugin, needs_reader, readable, tshark

GOOD = traffic()
BAD = plus(
    changed(
        with_speed(without(without(GOOD, 0, 9, ["201"]), 4, 0.2, ["101"]), 0),
        "101",
        1,
        1.03,
        data=b"",
    ),
    Frame(3, "7E0", b""),
)
HOSTILE = "</script><img src=x>]]>&amp;'\ufffe%s"


@pytest.fixture
def bench(tmp_path):
    made = Bench(tmp_path)
    made.log.write_text(log_of(BAD))
    return made


@pytest.fixture
def hostile(tmp_path):
    names = [f'"SystemMessageLongSymbol" BO_ 257', '"SystemNodeLongSymbol" BU_ Abs']
    made = Bench(tmp_path, DATABASE + "".join(f'BA_ {name} "{HOSTILE}";\n' for name in names))
    made.log = tmp_path / '<a href="x">\x01\udcff.log'
    made.log.write_text(log_of(BAD))
    return made


def test_the_text_has_the_failures_first_and_by_node(bench):
    text = " ".join(run("check", bench.log, *bench.options, status=1).stdout.split())
    parts = [
        "can0: FAIL 3 messages fail, 1 passes; the bus fails on unknown",
        "Abs length 0x101 (Brake): 0 bytes, but must be 4 bytes; 2 frames, first at 1.001 s",
        "0x100 (Wheels): Speed is -10 km/h, but must be 0 to 100 km/h; at 2.000 s",
        "Engine present 0x201 (Slow): never came",
        "Could not be checked",
    ]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)


def cases_of(path):
    suites = list(JUnitXml.fromfile(str(path)))
    for suite in suites:
        counts = suite.tests, suite.failures, suite.errors, suite.skipped
        suite.update_statistics()
        assert counts == (suite.tests, suite.failures, suite.errors, suite.skipped)
    return {(case.classname, case.name): case.result for suite in suites for case in suite}


def test_junit_has_a_case_for_each_message_and_each_rule_of_the_bus(bench):
    out = bench.folder / "out.xml"
    for _ in range(2):
        bench.check(None, "--junit", out, status=1)
    cases = cases_of(out)
    assert {name: [type(each) for each in result] for (_, name), result in cases.items()} == {
        **dict.fromkeys(["Wheels", "Brake", "Slow", "unknown"], [Failure]),
        **dict.fromkeys(["Horn", "load", "errors", "state"], [Skipped]),
        **dict.fromkeys(["Torque", "capture"], []),
    }
    assert "must be 4 bytes" in cases["can0.Abs", "Brake"][0].message
    run("check", bench.log, *bench.options, "--junit", bench.dbc, "--force", status=2)
    assert bench.dbc.read_text() == DATABASE


def test_junit_fails_whenever_the_command_does(bench):
    out, broken = bench.folder / "out.xml", bench.folder / "broken.log"
    broken.write_text("no capture")
    bench.check(GOOD, "--set=check.node=Body", "--junit", out, status=1)
    assert isinstance(cases_of(out)["input", str(bench.log)][0], Failure)
    done = run("check", bench.log, broken, *bench.options, "--junit", out, status=2)
    assert "1 of 2 captures passed" in done.stdout
    assert isinstance(cases_of(out)["input", str(broken)][0], Error)


def test_hostile_names_stay_text_in_junit(hostile):
    hostile.check(None, "--junit", hostile.folder / "out.xml", status=1)
    name = HOSTILE.replace("\ufffe", "\\uFFFE")
    assert (f"can0.{name}", name) in cases_of(hostile.folder / "out.xml")


def test_the_page_shows_the_verdicts_and_what_they_rest_on(page, hostile):
    hostile.check(None, "--html", page.path, "--set=check.errors=3", status=1)
    page.browser.get(page.path.as_uri())
    assert page.texts(".failures h4") == [HOSTILE, "Engine"]
    assert page.all("main img, main a") == []
    assert page.column("Messages", "Verdict") == ["fail", "fail", "fail", "pass"]
    text = page.one("main").text
    assert hashlib.sha256(hostile.dbc.read_bytes()).hexdigest() in text
    assert "check.errors=3" in text and "0 of 1 capture passed" in text


def test_parts_are_checked_as_one_recording(bench):
    parts = [bench.folder / f"part{n}.log" for n in range(3)]
    for n, part in enumerate(parts):
        part.write_text(log_of([f for f in traffic(3) if n <= f.time < n + 1]))
    run("check", *parts, *bench.options, status=1)
    run("check", "--join", *parts, *bench.options)


# ---- Live ----


def test_watch_ends_with_the_verdicts_of_check(bench):
    out = bench.folder / "out.xml"
    options = [*bench.options, "--format=json", "--check", "--junit", out]
    done = run("watch", "-", *options, input=log_of(BAD), status=1)
    assert json.loads(done.stdout.splitlines()[-1])["buses"] == bench.check(None, status=1)["buses"]
    run("watch", "-", *options, input=log_of(GOOD))
    run("watch", "-", *options, input="", status=2)
    assert [type(result[0]) for result in cases_of(out).values()] == [Error]


def test_a_source_that_ends_before_its_time_fails(bench):
    options = [*bench.options, "--check", "--duration=600"]
    assert (
        "was checked for only" in run("watch", "-", *options, input=log_of(GOOD), status=1).stdout
    )


def test_a_bus_that_falls_silent_before_the_end_fails(bench):
    command = [CANELY, "watch", "-", *bench.options, "--check", "--format=json"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as watcher:
        watcher.stdin.write(log_of(GOOD).encode())
        watcher.stdin.flush()
        assert json.loads(watcher.stdout.readline())["code"] == "bus-silent"
        watcher.terminate()
        assert ("Wheels", "gap") in verdicts(json.loads(watcher.stdout.readlines()[-1]))
        assert watcher.wait() == 1


# ---- Wireshark ----


@needs_plugin
@needs_reader
def test_wireshark_marks_the_frames_that_fail(bench):
    options = ["-2", f"-ocanbus.description:{readable(bench.dbc)}", "-Ycanbus.check"]
    assert fields(bench.log, "frame.number", *options) == []
    options.append("-ocanbus.check:true")
    marked = fields(bench.log, "frame.time_relative canbus.check", *options)
    assert [(float(time), rule) for time, rule in marked] == [
        *[(1.001, "length"), (1.021, "length")],
        *[(2, "range"), (3, "unknown"), (4.201, "gap")],
    ]
    expert = tshark(bench.log, "-q", "-z", "expert,error", *options).stdout
    assert expert.count(" fails on ") == 4
