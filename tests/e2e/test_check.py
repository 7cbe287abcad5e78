# SPDX-License-Identifier: GPL-2.0-or-later
"""The rules of `canely check`, their limits, and the exceptions that it writes."""

import gzip
import json
import re
from dataclasses import replace

import pytest

from check_trials import Frame, log_of, with_byte
from checked_bus import DATABASE, PERIODS, Bench, changed, plus, traffic, verdicts, with_speed
from made_up import without
from support import CAPTURES, REBUILT, run

GOOD = traffic()
BUS_ERROR = Frame(3, "20000088", bytes.fromhex("0000040000000000"))
PASSIVE = Frame(3, "20000004", bytes.fromhex("0020000000000000"))
FLOOD = [Frame(2 + n / 4000, "300", bytes([n % 251])) for n in range(8000)]

# The frames, who fails on which rule, the measured value, its time, and a limit that allows it.
FAULTS = {
    "present": (without(GOOD, 0, 9, ["101"]), "Brake", 0, 0.07, "[check]\noptional = brake"),
    "length": (
        changed(GOOD, "101", 2, 3, data=b"ab"),
        *("Brake", 2, 2.001, "[message 0x101]\nmin_length = 2"),
    ),
    "format": (
        changed(GOOD, "101", 2, 3, fd="#1"),
        *("Brake", "fd-brs", 2.001, "[message 0x101]\nskip = format"),
    ),
    "period": (
        traffic(periods={**PERIODS, "101": 0.023}),
        *("Brake", 23000, 0.001, "[message 0x101]\ntolerance = 20%"),
    ),
    "gap": (
        without(GOOD, 2, 0.2, ["101"]),
        *("Brake", 220000, 2.051, "[message 0x101]\ntimeout = 250ms"),
    ),
    "range": (with_speed(GOOD, 221), "Wheels", 100.5, 2, "[signal Wheels.Speed]\nalso = 100.5"),
    "unknown": (
        plus(GOOD, Frame(3, "7E0", b"")),
        *("bus", 1, 3, "[check]\nunknown = 0x123,\n  0x700-0x7FF"),
    ),
    "load": (plus(GOOD, *FLOOD), "bus", 1, 2, "[check]\nmax_load = 100%"),
    "errors": (plus(GOOD, BUS_ERROR), "bus", 1, 3, "[check]\nerrors = 1"),
    "state": (plus(GOOD, PASSIVE), "bus", "passive", 3, "[check]\nstate = passive"),
}


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def test_a_good_bus_passes_every_rule_that_its_capture_can_show(bench):
    report = bench.check(GOOD, status=0)
    assert {rule for name, rule in verdicts(report, "pass") if name == "Wheels"} == {
        *("present", "length", "format", "period", "gap", "counter", "range")
    }
    assert {key: each["reason"] for key, each in verdicts(report, "unchecked").items()} == {
        ("bus", "load"): "no-bitrate",
        ("bus", "errors"): "no-reports",
        ("bus", "state"): "no-reports",
        ("Horn", "present"): "not-expected",
    }
    period = verdicts(report, "pass")["Brake", "period"]
    assert [period[key] for key in ("min", "measured", "max")] == [18000, 20000, 22000]
    assert (
        len(verdicts(bench.check(GOOD, "--bitrate=500k", "--reports=each", status=0), "unchecked"))
        == 1
    )
    assert set(verdicts(bench.check(GOOD, "--set=check.require=load", status=1))) == {
        ("bus", "load")
    }


@pytest.mark.parametrize("rule", FAULTS)
def test_a_fault_fails_its_rule_alone_until_a_limit_allows_it(bench, rule):
    frames, name, measured, time, limit = FAULTS[rule]
    failed = verdicts(bench.check(frames, "--bitrate=250k", status=1))
    assert set(failed) == {(name, rule)}
    assert failed[name, rule]["measured"] == pytest.approx(measured, rel=0.01)
    assert failed[name, rule]["time_s"] == pytest.approx(time, abs=0.002)
    bench.ini.write_text(limit)
    bench.check(frames, "--bitrate=250k", status=0)
    bench.learn(frames, "--bitrate=250k")
    bench.check(frames, "--bitrate=250k", status=0)


def test_a_period_that_is_off_for_a_while_fails(bench):
    slowed = [f for n, f in enumerate(GOOD) if f.id != "101" or not 3 < f.time < 5 or n % 2]
    failure = verdicts(bench.check(slowed, status=1))["Brake", "period"]
    assert 2 <= failure["time_s"] <= 4


def test_a_sender_that_repeats_its_frame_fails(bench):
    first = next(frame for frame in GOOD if frame.id == "101" and frame.time > 3)
    copies = [replace(first, time=first.time + 0.003 + n / 5000) for n in range(25)]
    failed = verdicts(bench.check(plus(GOOD, *copies), "--bitrate=500k", status=1))
    assert set(failed) == {("Brake", "period")}


def test_events_may_hurry_a_message_down_to_its_least_gap(bench):
    frames = traffic(periods={**PERIODS, "101": 0.005})
    on_event = DATABASE + 'BA_ "GenMsgSendType" BO_ 257 "EventPeriodic";\n'
    for delay, status in (0, 0), (5, 0), (10, 1):
        bench.dbc.write_text(f'{on_event}BA_ "GenMsgDelayTime" BO_ 257 {delay};\n')
        assert set(verdicts(bench.check(frames, status=status))) <= {("Brake", "period")}
    bench.learn(frames)
    bench.check(frames, status=0)


@pytest.mark.parametrize("raw, status", [(19, 1), (20, 0), (220, 0), (254, 1), (255, 0)])
def test_a_range_includes_its_ends_and_the_values_that_have_names(bench, raw, status):
    bench.check(with_speed(GOOD, raw), status=status)


def test_a_signed_big_endian_signal_has_its_range(bench):
    frames = [with_byte(f, 1, 0xEB) if f.id == "100" else f for f in GOOD]
    failure = verdicts(bench.check(frames, status=1))["Wheels", "range"]
    assert (failure["signal"], failure["measured"], failure["failures"]) == ("Slip", -21, 600)


def test_a_deadline_is_missed_met_or_cannot_be_checked():
    def deadlines(name, *options):
        log, description = CAPTURES / f"{name}.log", CAPTURES / f"{name}.ini"
        done = run("check", log, "--bus", description, "--format=json", *options, status=None)
        report = json.loads(done.stdout)
        outcomes = "pass", "fail", "unchecked"
        return {o for o in outcomes if any(rule == "deadline" for _, rule in verdicts(report, o))}

    assert "fail" in deadlines("deadline-miss")
    assert deadlines("deadline-miss", "--time-unit=none") == {"unchecked"}


def test_start_up_is_not_checked(bench):
    frames = plus(with_speed(without(traffic(8), 0, 3.2, ["101"]), 0), replace(BUS_ERROR, time=1))
    assert len(verdicts(bench.check(frames, status=1))) == 3
    assert set(verdicts(bench.check(frames, "--set=check.startup=2.5s", status=1))) == {
        ("Brake", "gap")
    }
    bench.check(frames, "--set=check.startup=3.2s", status=0)


def test_an_absent_node_and_a_node_under_test(bench):
    frames = without(GOOD, 0, 9, ["100", "101"])
    assert set(verdicts(bench.check(frames, status=1))) == {
        ("Wheels", "present"),
        ("Brake", "present"),
    }
    bench.check(frames, "--set=check.absent=abs", status=0)
    (bus,) = bench.check(frames, "--set=check.node=Engine", status=0)["buses"]
    assert [message["name"] for message in bus["messages"]] == ["Torque", "Slow"]
    bench.check(frames, "--set=check.node=Abs", status=1)
    assert bench.check(frames, "--set=check.node=Body", status=1)["verdict"] == "unchecked"


@pytest.mark.parametrize(
    "text, line, words",
    [
        ("[check]\noptional = Brake,\n  Weels", 3, "did you mean Wheels?"),
        ("[check]\noptional = 0x102", 2, "no message"),
        ("[check]\n\nabsent = Engin", 3, "did you mean Engine?"),
        ("[check]\nnode = ESP", 2, "no message has the sender"),
        ("[check]\nskip = lenght", 2, "the rules are"),
        ("[check]\ntolerance = 0.1", 2, "such as 10%"),
        ("[check]\ntolerence = 10%", 2, "unknown key"),
        ("[check]\nunknown = 0x200-0x100", 2, "identifiers and ranges"),
        ("[check]\n[message 0x102]\ntolerance = 5%", 2, "no message"),
        ("[message 0x100]\nskip = load", 2, "the rules are"),
        ("[signal Wheels.Sped]\nmax = 1", 1, "did you mean Speed?"),
        ("[signal Wheels.Speed]\nmax = -1", 1, "above its max"),
    ],
)
def test_a_mistake_is_an_error_with_its_place(bench, text, line, words):
    bench.ini.write_text(text)
    message = run("check", "-", *bench.options, input="", status=2).stderr
    assert f"bus.ini:{line}: " in message and words in message


def test_names_may_belong_to_the_database_of_one_bus(bench):
    bench.log.write_text(log_of(without(GOOD, 0, 9, ["101"])) + "(6.0) can1 123#\n")
    bench.ini.write_text("[check]\noptional = Brake\n")
    done = run("check", bench.log, "--bus", f"can0={bench.dbc}", "--bus", bench.ini)
    assert "can1 is not checked" in done.stdout
    run(
        "check",
        bench.log,
        "--bus",
        f"can0={bench.dbc}",
        "--bus",
        f"can2={bench.dbc}",
        "--bus",
        bench.ini,
        status=1,
    )


def test_j1939_messages_are_checked_by_their_group(tmp_path):
    bench = Bench(tmp_path, (REBUILT / "j1939-pgn.dbc").read_text())
    frames = traffic(periods={"0CF00400": 0.01, "0CF00401": 0.01})
    bench.learn(frames)
    bench.check(frames, status=0)
    failed = verdicts(bench.check(without(frames, 0, 9, ["0CF00401"]), status=1))
    assert set(failed) == {("EEC1", "present")}


# ---- What a capture cannot show ----


def flaw(report):
    return verdicts(report)["bus", "capture"]["reason"]


def test_a_capture_that_was_read_in_part_passes_nothing_but_presence(bench):
    packed = gzip.compress(log_of(without(traffic(20), 0, 20, ["101"])).encode())
    bench.log.write_bytes(packed[: len(packed) // 2])
    report = bench.check(None, status=1)
    assert (flaw(report), len(verdicts(report))) == ("input-incomplete", 1)
    assert {rule for _, rule in verdicts(report, "pass")} == {"present"}
    done = run(
        "check", bench.log, "--bus", bench.dbc, "--write-exceptions", bench.folder / "out", status=2
    )
    assert "only a part" in done.stderr and not (bench.folder / "out").exists()


def test_a_short_capture_neither_passes_nor_blames_a_slow_message(bench):
    frames = [frame for frame in GOOD if 0.1 < frame.time < 0.9]
    report = bench.check(frames, status=1)
    assert (flaw(report), len(verdicts(report))) == ("too-short", 1)
    assert verdicts(report, "unchecked")["Slow", "present"]["reason"] == "too-short"
    bench.check(frames, "--set=check.min_duration=500ms", status=0)


def test_a_loggers_hole_fails_the_capture_and_no_message(bench):
    frames = without(GOOD, 2.1, 0.23)
    report = bench.check(frames, status=1)
    assert (flaw(report), len(verdicts(report))) == ("frames-lost", 1)
    report = bench.check(frames, "--set=check.lost=5%", status=0)
    assert verdicts(report, "unchecked")["Wheels", "gap"]["reason"] == "frames-lost"
    stopped = without(frames, 2.1, 9, ["101"])
    assert ("Brake", "gap") in verdicts(bench.check(stopped, "--set=check.lost=5%", status=1))


def test_a_pause_of_the_bus_fails_unless_it_is_allowed(bench):
    frames = [replace(f, time=f.time + 0.23 * (f.time > 2.1)) for f in GOOD]
    assert ("Wheels", "gap") in verdicts(bench.check(frames, status=1))
    assert "timeout" not in bench.learn(frames)
    bench.check(frames, status=0)
    bench.check(without(GOOD, 2, 0.1, ["101"]), status=1)


def test_a_capture_without_times_fails(bench):
    assert flaw(bench.check(GOOD, "--time-unit=none", status=1)) == "no-times"


def test_a_bus_that_dies_while_another_goes_on_fails(bench):
    other = "".join(f"({6 + n / 10:.1f}) can1 123#\n" for n in range(100))
    bench.log.write_text("(0.0) can1 123#\n" + log_of(GOOD) + other)
    assert ("Wheels", "gap") in verdicts(bench.check(None, "--interface=can0", status=1))


# ---- Written exceptions ----


def test_exceptions_move_limits_and_switch_no_rule_off(bench):
    periods = {**PERIODS, "101": 0.05, "3A0": 0.02, "300": 0.1}
    odd = with_speed(without(traffic(periods=periods), 0, 9, ["201"]), 254)
    odd = changed(odd, "300", 0, 9, data=b"a")
    assert "skip" not in bench.learn(odd)
    bench.check(odd, status=0)
    for frames, failure in [
        (with_speed(odd, 240, 3, 4), ("Wheels", "range")),
        (without(odd, 0, 9, ["3A0"]), ("0x3A0", "present")),
        (without(odd, 3, 9, ["300"]), ("Horn", "gap")),
        (changed(odd, "3A0", 3, 4, data=b""), ("0x3A0", "length")),
        (traffic(), ("Brake", "period")),
        (plus(odd, Frame(3, "3A1", b"")), ("bus", "unknown")),
    ]:
        assert failure in verdicts(bench.check(frames, status=1))


def test_a_limit_of_the_user_that_holds_is_left_alone(bench):
    bench.ini.write_text("[message 0x101]\ntimeout = 25ms\ntolerance = 1%\n")
    bench.log.write_text(log_of(GOOD))
    written = run("check", bench.log, *bench.options, "--write-exceptions=-").stdout
    assert not re.search("timeout|tolerance", written)


def test_no_exceptions_are_written_for_the_database_of_another_bus(tmp_path):
    bench = Bench(tmp_path, 'VERSION ""\nBO_ 1 Other: 8 Node\n')
    bench.check(GOOD, status=1)
    done = run("check", bench.log, "--bus", bench.dbc, "--write-exceptions=-", status=2)
    assert "no message of" in done.stderr and done.stdout == ""


@pytest.mark.parametrize("name", ["12", "a,b", "Brake=1", "Wheels"])
def test_a_name_that_cannot_stand_in_a_list_is_written_as_its_identifier(tmp_path, name):
    long_name = f'BA_ "SystemMessageLongSymbol" BO_ 257 "{name}";\n'
    bench = Bench(tmp_path, DATABASE + long_name)
    assert "optional = 0x101" in bench.learn(without(GOOD, 0, 9, ["101"]))
    bench.check(None, status=0)
