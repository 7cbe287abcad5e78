# SPDX-License-Identifier: GPL-2.0-or-later
"""The bit rate of simulated buses, under each kind of timestamps."""

import functools
import random
from collections import Counter

import pytest

import bus_model
from loggers import LOGGERS
from support import codes, only_bus, run
from test_times import START, log_of

USUAL_RATES = 125000, 250000, 500000, 1000000
RARE_RATES = 100000, 800000
FRESH_SEEDS = 11000  # no threshold was set on those from here on


@functools.cache
def random_bus(seed, rate):
    """In every other one, each node queues its messages at once."""
    load = random.Random(f"{seed} {rate}").uniform(0.1, 0.7)
    shape = {"seconds": 1e6 / rate, "bitrate": rate, "at_once": seed % 2 == 0}
    truth = bus_model.run_bus(seed, load, **shape)
    bits = sum(bus_model.wire_bits(each.identifier, each.data) for each in truth)
    return bits / rate / shape["seconds"], truth


@pytest.mark.parametrize("logger", LOGGERS)
def test_the_bit_rate_is_seldom_wrong_and_never_wrongly_sure(logger):
    """`pytest -s` prints the figures of docs/accuracy.md."""
    outcomes = Counter()
    for seed in bus_model.seeds(2):
        for rate in USUAL_RATES + RARE_RATES:
            true_load, truth = random_bus(FRESH_SEEDS + seed, rate)
            log = bus_model.candump_log(truth, LOGGERS[logger](random.Random(len(truth))))
            bus = only_bus("-", input=log)
            found = bus["bitrate"]
            outcomes[{rate: "right", None: "none"}.get(found["value"], "wrong")] += 1
            if found["source"] == "inferred":
                assert found["value"] == rate, (seed, rate)
                continue
            assert codes(bus, "warning") + codes(bus, "error") == [], (seed, rate)
            # A serial line that is slower than the bus draws the capture out.
            if logger != "serial line":
                loads = {each["value"]: each["load"] for each in found["candidates"]}
                assert loads[rate] == pytest.approx(true_load, abs=0.03), (seed, rate)
    print(f"{logger}: {dict(sorted(outcomes.items()))}")
    assert outcomes["wrong"] <= 0.05 * outcomes.total()


def paced(gap_us, rounds=300):
    """A sender that queues eight frames at this pace, every 20 ms."""
    return [
        (START + turn * 0.02 + index * gap_us / 1e6, 0x100 + index)
        for turn in range(rounds)
        for index in range(8)
    ]


@pytest.mark.parametrize("gap_us", [500, 1000, 2000])
def test_a_senders_timer_is_no_bit_rate(gap_us):
    log = log_of(paced(gap_us))
    assert only_bus("-", input=log)["bitrate"]["value"] is None
    assert "% at 500 kbit/s" in " ".join(run("analyze", "-", "--all", input=log).stdout.split())


def test_an_assumed_rate_gives_a_load_and_no_finding():
    log = log_of((time // 1e-4 * 1e-4, key) for time, key in paced(226))
    deadline = "--set", "message 0x107.deadline=100us"
    bus = only_bus("-", *deadline, input=log)
    assert (bus["bitrate"]["value"], bus["bitrate"]["source"]) == (500000, "assumed")
    assert bus["bitrate"]["reason"] and bus["load"]["mean"] > 0
    assert codes(bus) == ["deadline-unverified"]
    assert "deadline-miss" in codes(only_bus("-", "--bitrate", "500k", *deadline, input=log))
    assert "bitrate-contradicted" not in codes(only_bus("-", "--bitrate", "1M", input=log))


@pytest.mark.parametrize("seed", range(3))
def test_a_timer_with_scatter_proves_no_bit_rate(seed):
    """Its gaps are about as long as the frames would be at 250 kbit/s."""
    chance, log = random.Random(seed), ""
    for turn in range(300):
        time = START + turn * 0.02
        for index in range(8):
            time += 470e-6 * chance.uniform(0.9, 1.1)
            data = chance.choice((bytes(8), chance.randbytes(8), chance.randbytes(7)))
            log += f"({time:.6f}) can0 {0x100 + index:03X}#{data.hex()}\n"
    assert only_bus("-", input=log)["bitrate"]["value"] is None


@pytest.mark.parametrize(
    "seed, rate, logger", [(7101, 100000, "late by up to 60 us"), (7117, 250000, "steps of 0.1 ms")]
)
def test_two_messages_at_a_fixed_offset_prove_no_slower_rate(seed, rate, logger):
    _, truth = random_bus(seed, rate)
    log = bus_model.candump_log(truth, LOGGERS[logger](random.Random(len(truth))))
    assert only_bus("-", input=log)["bitrate"]["value"] in (rate, None)
