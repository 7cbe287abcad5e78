# SPDX-License-Identifier: GPL-2.0-or-later
"""Checksums, counters, lengths and missing messages in made-up logs, in every view."""

import json
import os
import random

import pytest

from check_trials import Frame, log_of
from checked_bus import DATABASE, Bench, changed, plus, traffic, verdicts
from made_up import without
from payload_faults import PROTECTIONS, WHERE, freeze, protected, spoil
from support import codes, finding, only_bus, run
from wireshark import fields, needs_plugin, needs_reader, readable

SEEDS = range(int(os.environ.get("CANELY_SEEDS", 1)))
COUNTER = dict(byte=1, bit=0, width=4)
LAST_BYTE = dict(byte=7, bit=0, width=8)


def frames_of(*streams):
    """One message of 10 ms for each list of payloads, from 0x100 on."""
    frames = [
        Frame(n / 100 + order / 2000, f"{0x100 + order:03X}", bytes(data), "#1" * (len(data) > 8))
        for order, payloads in enumerate(streams)
        for n, data in enumerate(payloads)
    ]
    return plus(frames)


def judge(frames, *options):
    return only_bus("-", *options, input=log_of(frames))


def j1850(count=600):
    return protected("j1850", count, random.Random(1))


# ---- Checksums ----


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", PROTECTIONS)
def test_a_checksum_is_learnt_and_its_errors_are_counted_wherever_they_are(name, seed):
    rng = random.Random(f"{name} {seed}")
    good = protected(name, 1500, rng)
    bus = judge(frames_of(good))
    checksum = bus["messages"][0]["checksum"]
    kind, byte, _, _ = PROTECTIONS[name]
    assert checksum["kind"] == kind
    assert checksum["byte"] == byte or kind.endswith(("xor", "complement"))
    assert (checksum["checked"], checksum["errors"], codes(bus)) == (1500, 0, [])
    streams = [[bytearray(data) for data in good] for _ in WHERE]
    spoilt = [where(good, rng) for where in WHERE.values()]
    for payloads, which in zip(streams, spoilt):
        spoil(payloads, which, checksum, rng)
    bus = judge(frames_of(*streams))
    for message, which in zip(bus["messages"], spoilt):
        # Inverted checksums follow a rule too, which is learnt if most of the first frames do.
        counts = [len(which)] + [1500 - len(which)] * (len(which) > 512)
        assert message["checksum"]["errors"] in [pytest.approx(n, rel=0.02) for n in counts]
    assert codes(bus, "warning").count("checksum-error") == len(WHERE)


@pytest.mark.parametrize("seed", SEEDS)
def test_payloads_without_a_checksum_show_none(seed):
    rng = random.Random(seed)
    noise = [rng.randbytes(8) for _ in range(1500)]
    ramp = [(37 * n).to_bytes(8, "little") for n in range(1500)]
    twice = [data[:2] * 2 + bytes(4) for data in noise[:1400]] + noise[1400:]
    bus = judge(frames_of(noise, ramp, twice))
    assert [each["checksum"] for each in bus["messages"]] == [None] * 3


def test_two_odometers_are_no_reason_for_a_warning():
    ways = [n * n / 2000 for n in range(600)]
    payloads = [bytes([int(way), 0, 0, 0, int(way + 50.05), 0, 0, 0]) for way in ways]
    assert codes(judge(frames_of(payloads)), "warning") == []


def test_a_given_checksum_holds_though_no_frame_fits_it():
    good = j1850()
    constant = judge(frames_of(good))["messages"][0]["checksum"]["constant"]
    given = f"--set=message 0x100.checksum=crc8 byte 7 constant {constant}"
    assert codes(judge(frames_of(good), given)) == []
    wrong = frames_of([data[:7] + bytes([data[7] ^ 1]) for data in good])
    assert codes(judge(wrong)) == []
    assert "No frame fits" in finding(judge(wrong, given), "checksum-error")["summary"]


@pytest.mark.parametrize(
    "line, words",
    [
        ("checksum = crc9", "is no checksum"),
        ("checksum = crc8 byte 8", "has no byte 8"),
        ("checksum = crc8 byte 7 bits 0-3", "another number of bits"),
        ("checksum = crc8 constant 1", "needs the kind and the place"),
        ("counter = Sped", "is no counter"),
        ("counter = byte 1 bits 0-3 values 0-16", "is no counter"),
        ("counter = values 0-3", "is no counter"),
    ],
)
def test_a_mistake_in_a_key_is_an_error_with_its_place(tmp_path, line, words):
    bench = Bench(tmp_path)
    bench.ini.write_text(f"[message 0x100]\n{line}\n")
    message = run("analyze", "-", *bench.options, input="", status=2).stderr
    assert "bus.ini:2: " in message and words in message


# ---- Counters ----


@pytest.mark.parametrize("counter", [COUNTER, None])
@pytest.mark.parametrize("which", [range(40, 200), range(300, 304), range(400, 600)])
def test_a_counter_that_ran_and_stands(which, counter):
    payloads = j1850()
    freeze(payloads, which, counter)
    found = finding(
        judge(frames_of(payloads), "--set=message 0x100.checksum=none"), "counter-stuck"
    )
    assert (found["severity"], found["frames"]) == ("warning", [which[0] + 1, which[-1] + 1])
    assert ("The whole payload stood" in found["summary"]) == (counter is None)


def test_a_second_counter_does_not_hide_one_that_stands():
    payloads = [bytearray([0, n % 16, n % 16]) for n in range(600)]
    freeze(payloads, range(300, 400), COUNTER)
    assert "byte 1" in finding(judge(frames_of(payloads)), "counter-stuck")["summary"]


def test_a_counter_may_stand_while_its_node_starts_or_stops():
    starting, stopping = j1850(), j1850(400)
    freeze(starting, range(1, 100), None)
    freeze(stopping, range(350, 400), None)
    found = finding(judge(frames_of(starting, stopping)), "counter-stuck")
    assert (found["id"], found["severity"]) == (0x101, "note")


def test_a_counter_that_goes_round_between_logged_frames_does_not_stand():
    frames = frames_of([bytes([n % 4]) for n in range(600)], j1850())
    kept = [f for f in frames if not 3 <= f.time < 3.4 or f.id != "100" or f.data == b"\0"]
    assert "counter-stuck" not in codes(judge(kept))


# ---- The database ----


def test_lengths_and_absences_against_a_database(tmp_path):
    def found(frames, code, database=DATABASE):
        bus = judge(frames, "--bus", Bench(tmp_path, database).dbc)
        assert codes(bus) == [code]
        return finding(bus, code)["severity"], finding(bus, code)["summary"]

    good = traffic()
    assert codes(judge(good, "--bus", Bench(tmp_path).dbc)) == []
    severity, summary = found(changed(good, "101", 2, 3, data=b"ab"), "length-mismatch")
    assert severity == "warning" and "2 bytes in 50 of 300 frames" in summary
    severity, summary = found(without(good, 0, 9, ["101"]), "message-missing")
    assert severity == "warning" and "0x101 (Brake)" in summary
    severity, summary = found(without(good, 0, 9, ["100", "101"]), "message-missing")
    assert severity == "note" and "Abs was never heard" in summary
    other = 'VERSION ""\nBO_ 1 Other: 8 Node\nBA_ "GenMsgCycleTime" BO_ 1 10;\n'
    assert found(good, "database-mismatch", other)[0] == "warning"


# ---- A good capture as the measure of the next ----


def altered(change):
    return [bytearray(change(data, n)) for n, data in enumerate(j1850())]


def with_counter(value):
    protect = PROTECTIONS["j1850"][3]
    return altered(lambda data, n: protect(bytes([data[0], value(n), *data[2:]])))


# What is wrong from the first frame to the last, and the change or rule that tells of it.
LASTING = {
    "short": (altered(lambda data, n: data[:4]), "length"),
    "frozen": (with_counter(lambda n: 3), "counter"),
    "other-constant": (altered(lambda data, n: data[:7] + bytes([data[7] ^ 1])), "checksum"),
    "no-checksum": (altered(lambda data, n: data[:7] + bytes(1)), "checksum"),
}
OUT_OF_STEP = {
    "double-steps": lambda n: 2 * n % 16,
    "half-pace": lambda n: n // 2 % 16,
    "backwards": lambda n: -n % 16,
    "early-wrap": lambda n: n % 8,
    "one-restart": lambda n: n % 300 % 16,
    "late-start": lambda n: max(n - 300, 0) % 16,
}


@pytest.mark.parametrize("fault", LASTING)
def test_compare_notices_what_is_wrong_throughout(tmp_path, fault):
    payloads, kind = LASTING[fault]
    logs = tmp_path / "good.log", tmp_path / "bad.log"
    logs[0].write_text(log_of(frames_of(j1850())))
    logs[1].write_text(log_of(frames_of(payloads)))

    def changes(*files):
        found = json.loads(run("compare", *files, "--format=json", status=None).stdout)["changes"]
        return [(each["kind"], each["id"], each["severity"]) for each in found]

    assert [each for each in changes(*logs) if each[0] != "load"] == [(kind, 0x100, "warning")]
    assert changes(logs[0], logs[0]) == []


@pytest.fixture
def bench(tmp_path):
    made = Bench(tmp_path, 'VERSION ""\nBO_ 256 Guarded: 8 Node\n')
    made.learn(frames_of(j1850()))
    return made


@pytest.mark.parametrize("fault", [*LASTING, *OUT_OF_STEP])
def test_written_exceptions_require_what_was_learnt(bench, fault):
    payloads, rule = LASTING.get(fault) or (with_counter(OUT_OF_STEP[fault]), "counter")
    assert set(verdicts(bench.check(frames_of(payloads), status=1))) == {("Guarded", rule)}


@pytest.mark.parametrize("name", PROTECTIONS)
def test_another_good_capture_passes_and_one_without_checksums_fails(tmp_path, name):
    _, byte, length, _ = PROTECTIONS[name]
    bench = Bench(tmp_path, f'VERSION ""\nBO_ 256 Guarded: {length} Node\n')
    bench.learn(frames_of(protected(name, 300, random.Random(1))))
    later = protected(name, 300, random.Random(2))
    passed = verdicts(bench.check(frames_of(later), status=0), "pass")
    assert {("Guarded", "counter"), ("Guarded", "checksum")} <= set(passed)
    for data in later:
        data[byte] = 0x55
    assert set(verdicts(bench.check(frames_of(later), status=1))) == {("Guarded", "checksum")}


def test_the_flaws_of_a_good_capture_pass_also_where_the_database_lacks_the_message(bench):
    flawed = with_counter(lambda n: max(n - 50, 0) % 16)
    freeze(flawed, range(300, 310), None)
    spoil(flawed, range(400, 401), LAST_BYTE, random.Random(1))
    frames = frames_of(flawed, flawed)
    assert bench.learn(frames).count("_errors") == 4
    bench.check(frames, status=0)


def test_a_sum_that_counts_along_is_not_required_as_the_counter(tmp_path):
    def payloads(level):
        protect = PROTECTIONS["sum"][3]
        return [protect(bytes([level(n), 0, 0, 0, 0, 0, n % 16, 0])) for n in range(300)]

    bench = Bench(tmp_path, 'VERSION ""\nBO_ 256 Guarded: 8 Node\n')
    assert "counter = byte 6" in bench.learn(frames_of(payloads(lambda n: 0)))
    bench.check(frames_of(payloads(lambda n: n * n % 200)), status=0)


def test_a_named_counter_that_never_counts_does_not_pass(tmp_path):
    signal = ' SG_ AliveCounter : 8|4@1+ (1,0) [0|15] "" Node\n'
    bench = Bench(tmp_path, f'VERSION ""\nBO_ 256 Guarded: 8 Node\n{signal}')
    report = bench.check(frames_of(LASTING["frozen"][0]), status=0)
    assert verdicts(report, "unchecked")["Guarded", "counter"]["reason"] == "no-counter"
    bench.check(None, "--set=check.require=counter", status=1)


# ---- Wireshark ----


@needs_plugin
@needs_reader
def test_wireshark_marks_each_wrong_frame(bench):
    payloads = with_counter(lambda n: (n + 5 * (n >= 400)) % 16)
    spoil(payloads, range(9, 100, 10), LAST_BYTE, random.Random(1))
    freeze(payloads, range(200, 210), None)
    del payloads[500][4:]
    bench.log.write_text(log_of(frames_of(payloads)))
    descriptions = f"-ocanbus.description:{readable(bench.dbc)};{readable(bench.ini)}"
    shown = "canbus.check canbus.checksum.calculated canbus.sequence.stuck canbus.declared_length"
    options = "-2", descriptions, "-ocanbus.check:true", "-Ycanbus.check"
    rows = fields(bench.log, f"frame.number {shown}", *options)
    assert [(int(number), rule, *map(bool, rest)) for number, rule, *rest in rows] == [
        *[(number, "checksum", True, False, False) for number in range(10, 101, 10)],
        *[(number, "counter", False, True, False) for number in range(201, 211)],
        (401, "counter", False, False, False),
        (501, "length", False, False, True),
    ]
