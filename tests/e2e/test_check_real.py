# SPDX-License-Identifier: GPL-2.0-or-later
"""`canely check` on real logs, into which faults are cut."""

import os
from dataclasses import replace

import pytest

from check_trials import FAULTS, read_log, try_log, with_byte
from checked_bus import Bench, verdicts
from support import run

SEEDS = range(int(os.environ.get("CANELY_SEEDS", 1)))
ABS = {"076", "077", "07D", "213", "216", "217", "415", "416", "4B0"}


@pytest.fixture(scope="module")
def ford(corpus, tmp_path_factory):
    """The bench with the exceptions of the whole log, and its frames from time 0."""
    bench = Bench(tmp_path_factory.mktemp("ford"))
    bench.dbc.write_bytes((corpus / "dbc/ford_lincoln_base_pt.dbc").read_bytes())
    frames = read_log(corpus / "candump/ford-gt350-engine-off.log")
    frames = [replace(frame, time=frame.time - frames[0].time) for frame in frames]
    bench.learn(frames)
    return bench, frames


def edited(frames, key, change):
    own = iter(range(len(frames)))
    return [change(frame, next(own)) if frame.id == key else frame for frame in frames]


def frozen(start, end, key="085", byte=5, others=0x0F):
    def change(frame, _):
        is_hit = start <= frame.time < end
        return with_byte(frame, byte, frame.data[byte] & others) if is_hit else frame

    return lambda frames: edited(frames, key, change)


def spoilt(key, byte, one_in, wrong):
    def change(frame, number):
        return frame if number % one_in else with_byte(frame, byte, wrong(frame.data[byte]))

    return lambda frames: edited(frames, key, change)


def cut_short(frames):
    return edited(frames, "217", lambda frame, _: replace(frame, data=frame.data[:4]))


def inverted(value):
    return value ^ 0xFF


@pytest.mark.parametrize(
    "cut, name, rule",
    [
        (lambda frames: [f for f in frames if f.id not in ABS], "WheelSpeed", "present"),
        (cut_short, "WheelSpeed", "length"),
        (frozen(3, 10), "SteeringPinion_Data_Alt", "counter"),
        (frozen(0, 7), "SteeringPinion_Data_Alt", "counter"),
        (frozen(0, 99), "SteeringPinion_Data_Alt", "counter"),
        (frozen(3, 10, "092", 7, 0), "Accel_Data_FD1", "counter"),  # it steps by about 50
        (frozen(0, 99, "092", 7, 0), "Accel_Data_FD1", "counter"),
        (spoilt("092", 6, 3, inverted), "Accel_Data_FD1", "checksum"),
        (spoilt("092", 6, 1, lambda value: (value + 1) % 256), "Accel_Data_FD1", "checksum"),
        (spoilt("415", 3, 3, inverted), "BrakeSysFeatures", "checksum"),
        (spoilt("415", 3, 1, inverted), "BrakeSysFeatures", "checksum"),
        (spoilt("415", 3, 1, lambda value: 0), "BrakeSysFeatures", "checksum"),
    ],
)
def test_a_fault_in_the_ford_log_fails_and_names_its_message(ford, cut, name, rule):
    bench, frames = ford
    assert (name, rule) in verdicts(bench.check(cut(frames), status=1))


def test_the_ford_log_passes_with_its_exceptions_and_no_other_database(ford, corpus):
    bench, frames = ford
    bench.check(frames, status=0)
    other = corpus / "dbc/cantools-j1939.dbc"
    text = run("check", bench.log, "--bus", other, status=1).stdout
    assert "holds no message of" in text


def test_faults_that_are_cut_into_real_logs_are_caught(field, tmp_path):
    """docs/accuracy.md has the figures for all of the logs."""
    names = "eldominio-aconlog", "damienmaguir-v2lresistor", "projectgus-230606", "eldominio-runlog"
    logs = [next((field / "ordinary").glob(f"{name}*")) for name in names]
    trials = [try_log(log, seed, tmp_path) for log in logs for seed in SEEDS]
    caught = [(kind, hit) for trial in trials for kind, hit in trial.caught.items()]
    assert {kind for kind, _ in caught} == set(FAULTS)
    assert sum(hit for _, hit in caught) >= 0.95 * len(caught)
    assert not any(trial.own_half or trial.untouched for trial in trials)
