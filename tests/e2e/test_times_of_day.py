# SPDX-License-Identifier: GPL-2.0-or-later
"""--from and --to by the clock that the reports print."""

import re
from datetime import datetime, timezone

import pytest

from made_up import Message, log_of, traffic, without
from support import CAPTURES, ROOT, codes, frames, only_bus, run


@pytest.fixture(autouse=True)
def central_europe(monkeypatch):
    monkeypatch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")


def stamp(utc):
    return datetime.fromisoformat(utc).replace(tzinfo=timezone.utc).timestamp()


def ticks(utc, count, step):
    return "".join(f"({stamp(utc) + n * step:.6f}) can0 123#00\n" for n in range(count))


def chosen(log, *options):
    """The places of the first and the last record that are shown."""
    rows = frames("-", *options, input=log)
    return int(rows[0]["frame"]) - 1, int(rows[-1]["frame"]) - 1


def refusal(log, *options):
    done = run("analyze", "-", *options, input=log, status=2)
    assert done.stdout == ""
    return done.stderr


TEN_MINUTES = ticks("2024-05-17T11:40:00", 600, 1)  # from 13:40 local time
THREE_DAYS = ticks("2024-05-17T10:00:00", 3 * 1440, 60)


@pytest.mark.parametrize(
    "start, end",
    [
        ("13:44", "13:45"),
        ("13:44:00", "13:45:00"),
        ("13:43:59.500", "13:45:00,5"),
        ("1:44 pm", "1:45PM"),
        ("2024-05-17 13:44:00", "13:45"),
        ("2024-05-17T13:44:00.000000+02:00", "2024-05-17T11:45Z"),
        ("240", "13:45"),
        ("13:44", "300"),
        ("240 s", "300000ms"),
        (int(stamp("2024-05-17T11:44:00")), int(stamp("2024-05-17T11:45:00"))),
    ],
)
def test_spellings_of_one_minute(start, end):
    assert chosen(TEN_MINUTES, "--from", start, "--to", end) == (240, 300)


def test_the_ends_of_the_capture_may_be_given_roughly():
    log = ticks("2024-05-17T11:40:20.250", 30, 1)
    assert chosen(log, "--from", "13:40", "--to", "13:41") == (0, 29)
    assert chosen(log, "--from", "13:40:20", "--to", "13:40:50") == (0, 29)


def test_the_time_of_an_incident_can_be_pasted():
    path = CAPTURES / "failing-transmitter.log"
    moment = re.search(r"one node is bad at (\S+)\.\n", run("analyze", path).stdout)[1]
    assert frames(path, "--from", moment, "--to", moment)[0]["kind"] == "error"


def test_across_midnight():
    log = ticks("2024-05-17T21:55:00", 600, 1)
    assert chosen(log, "--from", "23:59", "--to", "0:01") == (240, 360)
    assert chosen(log, "--from", "00:02") == (420, 599)


def test_several_days_need_a_date_only_where_the_time_comes_twice():
    assert "2024-05-17T13:00:00+02:00" in refusal(THREE_DAYS, "--from", "13:00")
    assert "more than once" in refusal(THREE_DAYS, "--to", "13:00")
    assert chosen(THREE_DAYS, "--from", "2024-05-18 13:00", "--to", "13:05") == (1500, 1505)
    assert chosen(ticks("2024-05-17T10:00:00", 1500, 60), "--from", "11:00") == (1380, 1499)


def test_the_hour_that_comes_twice_in_autumn():
    log = ticks("2024-10-26T23:00:00", 240, 60)
    assert "more than once" in refusal(log, "--from", "2024-10-27 02:30")
    assert chosen(log, "--from", "2024-10-27T02:30+01:00", "--to", "03:00") == (150, 180)


@pytest.mark.parametrize("before", ["1970-01-01T00:00:20", "2024-03-01T08:00", "2025-01-01T08:00"])
def test_a_clock_that_is_set_while_it_records(before):
    log = ticks(before, 3000, 0.1) + ticks("2024-05-17T11:40:00", 3000, 0.1)
    assert chosen(log, "--from", "13:41", "--to", "13:42") == (3600, 4200)


def test_a_time_at_which_the_logger_was_off():
    log = ticks("2024-05-17T08:00:00", 3000, 0.1) + ticks("2024-05-17T11:40:00", 3000, 0.1)
    assert chosen(log, "--from", "12:00") == (3000, 5999)
    assert chosen(log, "--to", "12:00") == (0, 2999)


def test_a_time_far_into_a_long_capture():
    log = ticks("2024-05-17T11:40:00", 90_000, 1 / 128)
    assert chosen(log, "--from", "13:50", "--to", "13:50:01") == (76_800, 76_928)


def test_an_outage_is_reported_in_its_window_only():
    sent = without(traffic([Message(0x100 + n, 0.02, 0) for n in range(4)], 20), 8, 4, {0x100})
    log = log_of([each._replace(time=each.time + stamp("2024-05-17T11:40:00")) for each in sent])
    assert codes(only_bus("-", "--from", "13:40:09", "--to", "13:40:10", input=log)) == ["timeout"]
    assert codes(only_bus("-", "--from", "13:40:14", input=log)) == []


@pytest.mark.parametrize(
    "options",
    [
        ["--from", "13:30"],
        ["--from", "14:00"],
        ["--to", "13:30"],
        ["--to", "14:00"],
        ["--from", "2024-05-16 13:44"],
        ["--from", "13:45", "--to", "13:44"],
    ],
)
def test_a_time_outside_the_capture(options):
    message = refusal(TEN_MINUTES, *options)
    assert options[-1] in message and "2024-05-17 13:40:00 to 2024-05-17 13:49:59" in message


@pytest.mark.parametrize("text", ["25:00", "13:60", "13:44.5", "2024-02-30 13:44", "2024-05-17"])
def test_what_is_no_time(text):
    assert "time of day, such as" in refusal(TEN_MINUTES, "--from", text)


DBC = ROOT / "tests" / "samples" / "dbc" / "signals.dbc"


@pytest.mark.parametrize(
    "command",
    [
        ["analyze"],
        ["frames"],
        ["watch"],
        ["signals", "--bus", DBC],
        ["check", "--bus", DBC],
        ["convert", "-o", "-"],
        ["compare", CAPTURES / "healthy.log"],
    ],
    ids=lambda command: command[0],
)
def test_every_command_says_that_a_capture_has_no_clock(command):
    log = "(1.000000) can0 123#00\n(2.000000) can0 123#00\n"
    done = run(*command, "-", "--from", "23:13:21", input=log, status=2)
    assert "has no clock" in done.stderr


def test_signals_take_the_same_minute():
    log = TEN_MINUTES.replace("123#00", "100#0011223344556677")
    table = run("signals", "-", "--bus", DBC, "--from", "13:44", "--to", "13:45", input=log).stdout
    assert {int(row.split(",")[0]) for row in table.splitlines()[1:]} == set(range(241, 302))
