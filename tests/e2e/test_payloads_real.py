# SPDX-License-Identifier: GPL-2.0-or-later
"""Checksums and counters in real logs: what is learnt, false alarms, and faults that are cut in.
docs/accuracy.md has the figures, which these tests print with -s."""

import os
import random
import re
from collections import Counter

import pytest

from payload_faults import WHERE, freeze, spoil
from support import analyze, codes, finding, only_bus, run

SEEDS = int(os.environ.get("CANELY_SEEDS", 0))
FORD, FORD_DBC = "candump/ford-gt350-engine-off.log", "dbc/ford_lincoln_base_pt.dbc"
OURS = {"counter-stuck", "checksum-error"}
FRAMES_MIN = 100
DATA_FRAME = re.compile(r"^(\(\S+\) (\S+) (\w+))#([0-9A-F]*)(?: [RT])?$", re.MULTILINE)


def kinds(*arguments):
    buses = analyze(*arguments)["buses"]
    assert not OURS & {code for bus in buses for code in codes(bus)}
    messages = [each for bus in buses for each in bus["messages"]]
    return {each["id"]: each["checksum"]["kind"] for each in messages if each["checksum"]}


def test_the_checksums_of_real_cars_are_learnt(field, corpus):
    def count(path, kind):
        return Counter(kinds(path).values())[kind]

    assert count(field / "nodes/counters-dodge-restart.log.xz", "crc8") >= 15
    assert count(field / "ordinary/damienmaguir-2013i3-switched-on.csv.xz", "crc8") >= 25
    assert count(field / "nodes/counters-acura-lossy-logger.log.xz", "nibble-sum-complement") == 7
    assert count(field / "ordinary/eldominio-noecu.trc.xz", "xor") == 3
    assert count(corpus / "blf/canview-canfd-multichannel.blf", "crc16") >= 20
    assert kinds(field / "nodes/counters-kona-ecu-restart.csv.xz") == {0x130: "crc8", 0x140: "crc8"}
    assert kinds(corpus / FORD)[0x092] == "sum-complement"


def test_a_database_tells_the_signals_that_fords_sums_cover(corpus):
    learnt = kinds(corpus / FORD, "--bus", corpus / FORD_DBC)
    assert {0x07D, 0x085, 0x092, 0x202, 0x415, 0x416, 0x4B0} <= set(learnt)


def test_a_logger_that_overwrites_bytes(corpus):
    """Its serial protocol's marker, 0xF1, turns up in the payloads."""
    bus = only_bus(corpus / "candump/savvycan-example.log")
    assert codes(bus).count("checksum-error") >= 5


class Log:
    """A candump log whose payloads can be changed."""

    def __init__(self, text):
        self.lines, self.payloads = [], {}
        for head, bus, identifier, data in re.findall(DATA_FRAME, text):
            payload = bytearray.fromhex(data)
            self.lines.append((head, payload))
            self.payloads.setdefault((bus, int(identifier, 16)), []).append(payload)

    def text(self):
        return "".join(f"{head}#{data.hex().upper()}\n" for head, data in self.lines)


def cut_into_ford(log, fault):
    def payloads(identifier):
        return log.payloads["can0", identifier]

    if fault == "checksum-error":
        spoil(payloads(0x092), range(0, 124, 3), dict(byte=6, bit=0, width=8), random.Random(1))
    elif fault == "counter-stuck":
        freeze(payloads(0x416), range(30, 100), dict(byte=0, bit=0, width=4))
    elif fault == "length-mismatch":
        for each in payloads(0x217):
            del each[4:]
    return log.text()


@pytest.mark.parametrize(
    "code, identifier",
    [("checksum-error", 0x092), ("counter-stuck", 0x416), ("length-mismatch", 0x217)],
)
def test_a_fault_in_the_ford_log_names_its_message(corpus, code, identifier):
    log = cut_into_ford(Log((corpus / FORD).read_text()), code)
    found = finding(only_bus("-", "--bus", corpus / FORD_DBC, input=log), code)
    assert (found["severity"], found["id"]) == ("warning", identifier)


def test_a_deleted_unit_is_named(corpus):
    database = "--bus", corpus / FORD_DBC
    own = [each for each in only_bus(corpus / FORD, *database)["messages"]]
    gone = tuple(f" {each['id']:03X}#" for each in own if each["sender"] == "ABS_ESC")
    lines = (corpus / FORD).read_text().splitlines(True)
    log = "".join(line for line in lines if not any(each in line for each in gone))
    found = only_bus("-", *database, input=log)["findings"]
    missing = [each["summary"] for each in found if each["code"] == "message-missing"]
    assert any(each.startswith("ABS_ESC was never heard") for each in missing)


def test_the_database_of_another_car(field, corpus):
    database = "--bus", corpus / FORD_DBC
    assert "database-mismatch" not in codes(only_bus(corpus / FORD, *database))
    for name in "dodge-restart.log", "honda-clean.trc", "acura-lossy-logger.log":
        found = codes(only_bus(field / f"nodes/counters-{name}.xz", *database))
        assert "database-mismatch" in found
        assert not {"message-missing", "length-mismatch"} & set(found)


def ordinary(field):
    return sorted((field / "ordinary").iterdir())


def test_ordinary_logs_are_quiet(field):
    warned = [
        log.name
        for log in ordinary(field)
        if OURS & {code for bus in analyze(log)["buses"] for code in codes(bus, "warning")}
    ]
    print(f"{len(warned)} logs warn: {warned}")
    assert len(warned) <= 2


# The finding, the part of a message that the fault needs, and where the fault is.
FAULTS = [
    *(("checksum-error", "checksum", where, False) for where in WHERE),
    *(
        ("counter-stuck", "sequence", where, whole)
        for where in ("a stretch", "to the end")
        for whole in (False, True)
    ),
]


def cut_and_judge(text, buses, fault, rng):
    """Spoils up to three messages at once. Tells for each whether a warning names it."""
    code, part, where, whole = fault
    if not any(each[part] for bus in buses for each in bus["messages"]):
        return []
    log = Log(text)
    hosts = [
        (bus["name"], each)
        for bus in buses
        for each in bus["messages"]
        if each[part]
        and len(log.payloads.get((bus["name"], each["id"]), [])) >= FRAMES_MIN
        and len({len(data) for data in log.payloads[bus["name"], each["id"]]}) == 1
    ]
    chosen = rng.sample(hosts, min(3, len(hosts)))
    for name, message in chosen:
        payloads = log.payloads[name, message["id"]]
        which = WHERE[where](payloads, rng)
        if part == "checksum":
            spoil(payloads, which, message[part], rng)
        else:
            freeze(payloads, which, None if whole else message[part])
    named = {
        (bus["name"], each["id"])
        for bus in (analyze("-", input=log.text())["buses"] if chosen else [])
        for each in bus["findings"]
        if each["code"] == code and each["severity"] == "warning"
    }
    return [(message, (name, message["id"]) in named) for name, message in chosen]


def test_faults_that_are_cut_into_real_logs_are_found(field):
    logs = ordinary(field) if SEEDS else ordinary(field)[::12]
    tried, found = Counter(), Counter()
    for path in logs:
        text = Log(run("convert", path, "-o", "-", status=None).stdout).text()
        buses = analyze("-", input=text)["buses"] if text else []
        for seed in range(SEEDS or 1):
            for fault in FAULTS:
                rng = random.Random(f"{path.name} {seed} {fault}")
                for message, is_found in cut_and_judge(text, buses, fault, rng):
                    tried[fault] += 1
                    found[fault] += is_found
                    if not is_found:
                        print("missed", fault, path.name, hex(message["id"]))
    for fault in FAULTS:
        print(fault, found[fault], "of", tried[fault])
    assert tried.total() >= 30 and found.total() >= 0.9 * tried.total()
