# SPDX-License-Identifier: GPL-2.0-or-later
"""Clocks that jump, stand still or lie, and what the load and the waits make of them."""

import bisect
import math
import random

import pytest

import bus_model
from support import REBUILT, REPORTS, analyze, codes, finding, frames, only_bus, run

START = 1700000000


def steady(count, first=START):
    """Times and identifiers of two messages, each every 10 ms."""
    return [(first + index * 0.005, 0x100 + index % 2) for index in range(count)]


def log_of(records):
    return "".join(f"({time:.6f}) can0 {key:03X}#1122334455667788\n" for time, key in records)


def bus_of(records, *options):
    return only_bus("-", "--bitrate", "500k", *options, input=log_of(records))


def shifted(records, first, end, seconds):
    return [(time + seconds * (first <= at < end), key) for at, (time, key) in enumerate(records)]


def assert_steady(bus):
    for message in bus["messages"]:
        measured = [message[key] for key in ("period_us", "min_gap_us", "max_gap_us")]
        assert measured == pytest.approx([10000] * 3, abs=5)


# ---- Records without a time ----


@pytest.mark.parametrize("name", ["hwts-peak-echo-zero", "hwts-restart-zero"])
def test_a_zero_from_candump_is_no_time(name):
    (path,) = REBUILT.glob(f"{name}.log*")
    bus = only_bus(path)
    assert "clock-jump" not in codes(bus) and bus["timestamps"]["untimed_records"] > 0
    assert [each["period_us"] for each in bus["messages"]] == pytest.approx([10000] * 3, rel=0.01)
    assert sum(row["time"] == "" for row in frames(path)) == bus["timestamps"]["untimed_records"]
    for event in bus["counters"]["bus_off_events"]:
        assert event["recovery_us"] is None or event["recovery_us"] == pytest.approx(1e5, rel=0.05)


def test_a_log_may_begin_with_zeros():
    bus = bus_of([(0, 0x200), (0, 0x200), *steady(400, first=5000)])
    assert codes(bus) == [] and bus["duration_us"] == pytest.approx(2e6, rel=0.01)


@pytest.mark.parametrize("seconds", [0.5, 90, -3 * 86400])
def test_stale_frames_at_the_start_are_no_clock_fault(seconds):
    bus, clean = bus_of(steady(30, START + seconds) + steady(600)), bus_of(steady(600))
    assert codes(bus) == [] and (bus["frames"], bus["timestamps"]["stale_records"]) == (630, 30)
    assert (bus["load"], bus["duration_us"]) == (clean["load"], clean["duration_us"])
    assert_steady(bus)


# ---- Jumps ----


def test_a_jump_that_returns_at_once_is_the_adapters():
    bus = only_bus(REPORTS / "timestamp-jump-pcan.log")
    assert codes(bus) == ["clock-jump"] and bus["causes"][0]["cause"] == "adapter"
    assert "host" not in finding(bus, "clock-jump")["advice"]


@pytest.mark.parametrize("seconds", [2.8, -2.8, -0.09, 5e6, -5e6])
@pytest.mark.parametrize("length", [1, 150])
def test_a_detour_of_the_clock_costs_no_time(seconds, length):
    bus = bus_of(shifted(steady(2000), 700, 700 + length, seconds))
    assert codes(bus) == ["clock-jump"] and finding(bus, "clock-jump")["frames"][0] == 701
    assert bus["duration_us"] == pytest.approx(1999 * 5000, abs=2)
    assert_steady(bus)


@pytest.mark.parametrize("first", [49100, 50150])
def test_a_detour_at_the_edge_of_the_engines_first_block(first):
    bus = bus_of(shifted(steady(52000), first, first + 100, -3))
    assert bus["duration_us"] == pytest.approx(51999 * 5000, abs=2)
    assert_steady(bus)


@pytest.mark.parametrize("seconds", [-0.05, -40, 4000])
def test_a_lasting_jump_is_left_out_and_not_clamped(seconds):
    bus = bus_of(shifted(steady(2000), 700, 2000, seconds))
    assert codes(bus) == ["clock-jump"] and bus["causes"] == []
    assert bus["duration_us"] == pytest.approx(1999 * 5000, abs=100)
    assert_steady(bus)


def test_two_clocks_in_turn_make_the_times_unusable():
    (path,) = REBUILT.glob("two-clocks.log*")
    bus = only_bus(path, "--bitrate", "500k")
    assert codes(bus) == ["times-unusable"] and "two clocks" in bus["findings"][0]["summary"]
    assert bus["load"]["mean"] is None and bus["duration_us"] is None
    assert {(each["period_us"], each["max_gap_us"]) for each in bus["messages"]} == {(None, None)}


@pytest.mark.parametrize("seed", range(20))
def test_any_mixture_of_faults_keeps_every_frame_and_a_forward_clock(seed):
    chance, records = random.Random(seed), steady(1500)
    for _ in range(chance.randrange(1, 12)):
        first = chance.randrange(chance.choice((20, 1500)))
        end = first + chance.choice((1, 3, 100, 1500))
        records = shifted(records, first, end, chance.choice((-1, 1)) * 10 ** chance.uniform(-4, 7))
    records = [(0 if chance.random() < 0.01 else time, key) for time, key in records]
    bus = bus_of(records)
    assert bus["frames"] == 1500 and bus["duration_us"] > 0
    assert all(each["min_gap_us"] is None or each["min_gap_us"] >= 0 for each in bus["messages"])


# ---- Times that no bus can have ----


def test_milliseconds_that_are_read_as_microseconds():
    rows = [
        f"{round(each.end_us / 1000)},{each.identifier:08X},false,Rx,0,1,00\n"
        for each in bus_model.run_bus(1, 0.2, seconds=1)
    ]
    table = "Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8\n" + "".join(rows)
    bus = only_bus("-", input=table)
    assert codes(bus) == ["times-unusable"] and "--time-unit ms" in bus["findings"][0]["advice"]
    assert (bus["frames"], bus["bitrate"]["value"]) == (len(rows), None)
    mended = only_bus("-", "--time-unit", "ms", input=table)
    assert codes(mended) == [] and mended["duration_us"] == pytest.approx(1e6, rel=0.02)


def test_a_full_bus_at_the_highest_rate_has_usable_times():
    log = bus_model.candump_log(bus_model.run_bus(1, 1.05, seconds=0.3, bitrate=1000000))
    bus = only_bus("-", input=log)
    assert "times-unusable" not in codes(bus) and bus["load"]["mean"] > 0.97


# ---- Waits ----


@pytest.mark.parametrize("batch_us", [1000, 10000])
def test_batched_times_give_limits_that_hold_and_no_estimate(batch_us):
    truth = bus_model.run_bus(2, 0.35, seconds=2)
    log = bus_model.candump_log(truth, lambda us: math.ceil(us / batch_us) * batch_us)
    options = "-", "--bitrate", "500k", "--set", f"message {truth[0].identifier}.deadline=1ms"
    rows, bus = frames(*options, input=log), only_bus(*options, input=log)
    assert {row["response_us"] for row in rows} == {""}
    for row, frame in zip(rows, truth):
        took = frame.end_us - frame.queued_us
        assert float(row["response_low_us"]) <= took <= float(row["response_high_us"])
    assert codes(bus) == ["deadline-unverified"] and bus["timestamps"]["resolves_waits"] is False
    assert {each["response_us"] for each in bus["messages"]} == {None}
    assert "bound" not in run("analyze", *options, input=log).stdout.split("Messages")[1]


def test_a_period_survives_delays_that_are_longer_than_it():
    chance, truth = random.Random(3), bus_model.run_bus(3, 0.3, seconds=5)
    events = sorted(chance.uniform(0, 5e6) for _ in range(500))
    truth += [bus_model.Frame(0x700, b"", us, us) for us in events]
    reads = [0]
    while reads[-1] < 5.1e6:
        reads.append(reads[-1] + chance.choice((1000,) * 20 + (4000, 8000, 17000)))
    truth.sort(key=lambda each: each.end_us)
    log = bus_model.candump_log(truth, lambda us: reads[bisect.bisect(reads, us)] + us / 500)
    *periodic, sporadic = only_bus("-", input=log)["messages"]
    assert sporadic["pattern"] != "periodic"
    for message in periodic:
        period_us = 5e6 / message["count"] * 1.002
        assert message["period_us"] == pytest.approx(period_us, rel=0.025)
        assert message["count"] < 200 or message["pattern"] == "periodic"


def test_a_late_sender_is_blocked_by_one_frame_at_most():
    """The answer to a request comes after 20 frames of lower priority."""
    lines = []
    for start in range(10):
        lines.append(f"({START + start:.6f}) can0 100#R1\n")
        lines += [f"({START + start + n * 0.00025:.6f}) can0 700#{n:016X}\n" for n in range(1, 21)]
        lines.append(f"({START + start + 0.00511:.6f}) can0 100#55\n")
    bus = only_bus("-", "--bitrate", "500k", input="".join(lines))
    worst = bus["messages"][0]["response_us"]["worst_case"]
    assert 0 < worst["blocking_us"] < 270 and worst["other_us"] > 4500


@pytest.mark.parametrize("load, least", [(0.3, 0.9), (0.6, 0.85), (0.85, 0.75)])
def test_estimates_on_an_independent_model(load, least):
    """`pytest -s` prints the share of the estimates that are close."""
    shares = []
    for seed in bus_model.seeds(2):
        truth = bus_model.run_bus(seed, load)
        close = 0
        for row, frame in zip(frames("-", input=bus_model.candump_log(truth)), truth):
            took = frame.end_us - frame.queued_us
            assert float(row["response_low_us"]) <= took <= float(row["response_high_us"])
            close += row["response_us"] != "" and abs(float(row["response_us"]) - took) <= 10
        shares.append(close / len(truth))
    mean = sum(shares) / len(shares)
    print(f"load {load:.0%}: {mean:.1%} within 10 us, from {min(shares):.0%} to {max(shares):.0%}")
    assert mean >= least


# ---- The load ----


@pytest.mark.parametrize("seed", range(8))
def test_the_peak_is_the_largest_load_of_a_row(seed):
    """Bursts at the very start, before a pause and at the very end are the hard places."""
    chance, time, records = random.Random(seed), START, []
    for _ in range(4):
        time += chance.choice((0.02, 0.3, 5))
        for _ in range(chance.randrange(5, 300)):
            time += chance.uniform(0.00023, 0.0008)
            records.append((time, 0x100))
    rows = frames("-", "--bitrate", "500k", input=log_of(records))
    peak = max(float(row["load_percent"]) for row in rows)
    assert peak == pytest.approx(100 * bus_of(records)["load"]["peak"], abs=0.006)


def test_a_storm_does_not_look_like_an_idle_bus(corpus):
    path = corpus / "blf/ecubus-ack-storm-tec.blf"
    load = analyze(path)["buses"][0]["load"]
    peak = max(float(row["load_percent"] or 0) for row in frames(path))
    assert peak == pytest.approx(100 * load["peak"], abs=0.006)
    # For 8 bits after each attempt, the passive sender leaves the bus to others.
    assert load["lost_to_errors"] == pytest.approx((1.587 - 1682 * 8 * 12e-6) / 41.1, rel=0.02)
    assert "errors took another 3.4" in " ".join(run("analyze", path).stdout.split())
