# SPDX-License-Identifier: GPL-2.0-or-later
"""A cut tells the same story as the whole, and gives nothing else away."""

import json
import random
import sys

import can
import pytest

from bus_model import seeds
from made_up import Message, log_of, traffic, without
from part_trials import outcomes
from support import CAPTURES, ROOT, codes, finding, frames, only_bus, run

sys.path.append(str(ROOT / "tools"))
from trial_scenarios import CONDITIONS, KINDS, scenario

FORMATS = ["pcapng", "log", "asc"]
COUNTERS = "time kind id data state tec tec_low tec_high rec rec_low rec_high".split()
MESSAGES = [Message(0x100 + n, 0.02, 16) for n in range(8)]


def cut_of(source, out, *options, **more):
    run("convert", source, *options, "-o", out, "--force", **more)
    return out


def story(path):
    return [tuple(row[key] for key in COUNTERS) for row in frames(path)]


def is_part_of(part, whole):
    rest = iter(whole)
    return len(part) > 0 and all(row in rest for row in part)


def rate_of(bus):
    return bus["bitrate"]["value"], bus["bitrate"]["source"]


def simulated(folder, seed):
    """Any fault of the trials, seen through any kind of driver that reports it."""
    chance = random.Random(seed)
    kind = chance.choice([each for each in KINDS if each.causes and not each.setting])
    usable = [
        each for each in CONDITIONS if each.records + each.lead == 0 and each.driver != "none"
    ]
    (folder / "plan.ini").write_text(scenario(kind, chance.choice(usable), seed).text)
    run("simulate", folder / "plan.ini", "-o", folder / "whole.pcapng")
    return folder / "whole.pcapng", chance


@pytest.mark.parametrize("seed", seeds(15))
def test_any_cut_has_the_counters_and_the_bit_rate_of_the_whole(tmp_path, seed):
    whole, chance = simulated(tmp_path, seed)
    bus, rows = only_bus(whole), story(whole)
    out = tmp_path / f"cut.{FORMATS[seed % 3]}"
    ends = sorted(chance.sample(range(len(rows)), 2))
    start, end = (float(rows[place][0]) - float(rows[0][0]) for place in ends)
    during = ["--from", f"{start:.6f}", "--to", f"{end + 0.001:.6f}"]
    ids = ["--id", f"0-{chance.choice(bus['messages'])['id']}"]
    for options in during, ids:
        assert is_part_of(story(cut_of(whole, out, *options)), rows)
        assert rate_of(only_bus(out)) == rate_of(bus)


@pytest.mark.parametrize("seed", seeds(15))
def test_a_cut_around_an_incident_has_its_cause_or_says_that_it_has_not(tmp_path, seed):
    whole, _ = simulated(tmp_path, seed)
    out = tmp_path / f"cut.{FORMATS[seed % 3]}"
    for incident in [each for each in only_bus(whole)["incidents"] if each["cause"]][:2]:
        options = ["--incident", incident["number"], "--around", "100ms", "--force"]
        done = run("convert", whole, *options, "-o", out)
        causes = [each["cause"] for each in only_bus(out)["incidents"]]
        assert incident["cause"] in causes or "does not show incident" in done.stderr
        assert is_part_of(story(out), story(whole))


FAULTS = {
    "no-ack": "type = disconnect\nnode = engine",
    "faulty-node": "type = failed-transmitter\nnode = brakes",
    "signal-quality": "type = noise\nrate = 300",
}


@pytest.mark.parametrize("seed", seeds(3))
def test_an_incident_in_a_long_log(tmp_path, seed):
    cause = sorted(FAULTS)[seed % 3]
    plan = (CAPTURES / "noise-bursts.ini").read_text().partition("[fault]")[0]
    plan = plan.replace("duration = 2s", f"duration = 30s\nseed = {seed}")
    plan += f"[observer]\nnode = engine\n[fault]\n{FAULTS[cause]}\nat = 15s\nuntil = 15300ms\n"
    (tmp_path / "plan.ini").write_text(plan)
    run("simulate", tmp_path / "plan.ini", "-o", tmp_path / "whole.log")
    whole, rows = only_bus(tmp_path / "whole.log"), story(tmp_path / "whole.log")
    for name in FORMATS:
        out = cut_of(tmp_path / "whole.log", tmp_path / f"cut.{name}", "--incident", 1)
        bus, part = only_bus(out), story(out)
        assert bus["causes"][0]["cause"] == whole["causes"][0]["cause"] == cause
        assert codes(bus) == codes(whole) and is_part_of(part, rows)
        assert 10 < float(part[-1][0]) - float(part[0][0]) < 12


def test_a_slow_message_gets_the_time_that_it_needs(tmp_path):
    sent = traffic([Message(0x100, 0.1, 0), Message(0x101, 0.1, 0), Message(0x700, 2, 0)], 300)
    log = log_of(without(sent, 150, 20, {0x700}))
    bus = only_bus(cut_of("-", tmp_path / "cut.pcapng", "--incident", 1, input=log))
    assert codes(bus) == ["timeout"] and bus["frames"] < len(sent) / 2
    done = run("convert", "-", "--incident", 1, "--around", 1, "-o", "-", input=log)
    assert "does not show incident 1 (timeout)" in done.stderr


def test_a_controller_that_was_passive_before_the_cut(tmp_path):
    bus = only_bus(cut_of(CAPTURES / "lone-node.log", tmp_path / "cut.log", "--from", "13ms"))
    assert bus["causes"][0]["cause"] == "no-ack"
    assert "was already" in run("analyze", "--all", tmp_path / "cut.log").stdout


def test_an_assumed_rate_stays_assumed(field, tmp_path):
    whole = field / "nodes" / "uds-kona-scan.csv.xz"
    rate = rate_of(only_bus(whole))
    assert rate[1] == "assumed"
    for name in FORMATS:
        assert rate_of(only_bus(cut_of(whole, tmp_path / f"cut.{name}", "--to", "50ms"))) == rate


# ---- Where the cut holds too little evidence ----


@pytest.mark.parametrize("seed", seeds(5))
def test_a_stretch_of_a_real_log_has_the_alarms_of_the_whole(tmp_path, field, seed):
    held = outcomes(tmp_path, field, "cut_by_time", seed)
    assert held["no false alarm"] and held.get("all shown or named", True)


@pytest.mark.parametrize("seed", [3, 4, 10, 19, *seeds(3)])
def test_some_identifiers_of_a_real_log_give_no_false_alarm(tmp_path, field, seed):
    assert outcomes(tmp_path, field, "cut_by_id", seed)["no false alarm"]


@pytest.mark.parametrize("name", FORMATS)
def test_a_cut_that_begins_in_an_outage_is_no_all_clear(tmp_path, name):
    log, out = log_of(without(traffic(MESSAGES, 20), 8, 4, {0x100})), tmp_path / f"cut.{name}"
    assert "too narrow" in run("convert", "-", "--from", 10, "-o", out, input=log).stderr
    assert finding(only_bus(out), "cut-too-narrow")["suspected"] == "timeout"
    run("analyze", out, "--fail-on", "timeout", status=1)
    again = cut_of(out, tmp_path / "again.log", "--to", 5)
    assert codes(only_bus(again)) == ["cut-too-narrow"]
    for options in ["--from", 13], ["--from", 10, "--id", "0x101"]:
        assert codes(only_bus(cut_of("-", out, *options, input=log))) == []


def test_a_key_off_is_no_fault_of_the_few_messages_in_a_cut(tmp_path):
    log = log_of(without(traffic(MESSAGES, 30), 10, 9, {each.id for each in MESSAGES[:7]}))
    assert codes(only_bus("-", input=log), "warning") == []
    out = cut_of("-", tmp_path / "cut.log", "--id", "0x100,0x107", input=log)
    bus = only_bus(out)
    assert codes(bus, "warning") == [] and bus["causes"] == []
    assert "The whole recording" in finding(bus, "timeout")["summary"]
    promised = only_bus(out, "--set", "message 0x100.timeout=100ms")
    assert codes(promised, "warning") == ["timeout"]


def test_one_side_of_a_gateway_names_the_loss_and_blames_nobody_else(tmp_path):
    whole = CAPTURES / "gateway.log"
    for bus in json.loads(run("analyze", "--format", "json", whole).stdout)["buses"]:
        own = only_bus(cut_of(whole, tmp_path / "cut.pcapng", "--interface", bus["name"]))
        told = [each for each in own["findings"] if each["severity"] != "note"]
        assert {each["suspected"] or each["code"] for each in told} == set(codes(bus, "warning"))
        assert [each["cause"] for each in own["causes"]] == []


# ---- By identifier ----


def test_check_neither_misses_nor_passes_what_was_left_out(tmp_path):
    out = cut_of(CAPTURES / "healthy.log", tmp_path / "cut.log", "--id", "0x120")
    options = ["check", out, "--bus", CAPTURES / "healthy.ini"]
    text = run(*options, status=1).stdout
    assert "never came" not in text and "only some of the identifiers" in text
    passed = run(*options, "--id", "0x120").stdout.partition("\nChecked")[2]
    assert passed and "lost" not in passed and "unknown" not in passed and "load" not in passed


@pytest.mark.parametrize("name", FORMATS)
def test_some_identifiers_show_no_load_no_waits_and_no_losses(tmp_path, name):
    whole, out = CAPTURES / "noise-bursts.log", tmp_path / f"cut.{name}"
    rows = frames(cut_of(whole, out, "--id", "0x120"))
    assert {row["id"] for row in rows if row["kind"] == "data"} == {"0x120"}
    assert sum(row["kind"] == "error" for row in rows) == only_bus(whole)["error_records"]
    assert {row[key] for row in rows for key in ("load_percent", "response_high_us")} == {""}
    bus = only_bus(out, "--bus", CAPTURES / "noise-bursts.ini")
    assert bus["load"]["mean"] is None and "only some" in bus["load"]["reason"]
    assert [each["bound_us"] for each in bus["messages"]] == [None]
    assert {"frames-lost", "message-missing"}.isdisjoint(codes(bus))
    assert {each["confidence"] for each in bus["causes"]} == {"possible"}


def test_a_deadline_is_not_met_for_want_of_the_other_frames(tmp_path):
    out = cut_of(CAPTURES / "deadline-miss.log", tmp_path / "cut.pcapng", "--id", "0x200-0x7FF")
    bus = only_bus(out, "--bus", CAPTURES / "deadline-miss.ini")
    assert "met" not in [each["deadline"] for each in bus["messages"]]


@pytest.mark.parametrize("ids, length", [("0x100", 2), ("0x100-0x102", 2), ("0x100-0x102", 99)])
def test_messages_that_stop_are_not_taken_for_a_pause_of_the_bus(tmp_path, ids, length):
    log = log_of(without(traffic(MESSAGES, 20), 10, length, {0x100, 0x101, 0x102}))
    bus = only_bus(cut_of("-", tmp_path / "cut.log", "--id", ids, input=log))
    assert codes(bus, "warning") == ["timeout"]


def test_a_pause_of_the_bus_is_not_taken_for_messages_that_stop(tmp_path):
    log = log_of(without(traffic([each._replace(modulus=0) for each in MESSAGES], 20), 10, 3))
    bus = only_bus(cut_of("-", tmp_path / "cut.log", "--id", "0x100-0x101", input=log))
    assert codes(bus) == codes(only_bus("-", input=log)) == ["bus-idle"]


def test_a_protocol_is_not_blamed_for_frames_that_were_left_out(field, tmp_path):
    whole = field / "nodes" / "j1939-motorcycle-power-cycle.asc.xz"
    kept = [each["id"] for each in only_bus(whole)["messages"] if each["id"] >> 16 & 0xFF != 0xEB]
    out = cut_of(whole, tmp_path / "cut.pcapng", "--id", ",".join(map(str, kept)))
    assert "transfer-failed" not in codes(only_bus(out))


def test_a_reported_loss_stays_though_its_frame_goes():
    drop = "DROPCOUNT: dropped 3 CAN frames on 'can0' socket (total drops 3)\n"
    log = f"(1.0) can0 100#00\n{drop}(1.1) can0 200#00\n(1.2) can0 100#00\n"
    assert drop in run("convert", "-", "--id", "0x100", "-o", "-", input=log).stdout


# ---- What stays behind ----


@pytest.mark.parametrize("name", FORMATS)
def test_nothing_from_outside_gets_in(tmp_path, name):
    log = (
        "# secret canely: bitrate=125000\n# can0 canely: rx_packets=987654\n"
        "(1700000001.0) can0 100#5EC2E7\n(1700000002.0) secret 100#5EC2E7\n"
        "(1700000002.1) can0 100#11\n(1700000002.2) can0 5EC#5EC2E7\n"
        "# canely: id=5EC dlc=3 data=5EC2E7\n(1700000002.3) can0 20000088#0000040000000000\n"
        "# canely: id=100 dlc=1 data=22\n(1700000002.4) can0 20000088#0000040000000000\n"
        "(1700000003.0) can0 100#5EC2E7\n"
    )
    options = "--from 0.5 --to 1.5 --interface can0 --id 0x100".split()
    options += ["--annotate"] * (name == "pcapng")
    held = cut_of("-", tmp_path / f"cut.{name}", *options, input=log).read_bytes()
    assert b"data=22" in held and len(frames(tmp_path / f"cut.{name}")) == 3
    for secret in b"secret", b"5EC", b"5E C2", bytes.fromhex("5EC2E7"), b"125000", b"987654":
        assert secret not in held


def test_an_incident_that_lasts_can_be_ended(tmp_path):
    log = log_of(without(traffic(MESSAGES, 40), 10, 99, {0x100}))
    rows = frames(cut_of("-", tmp_path / "cut.log", "--incident", 1, "--to", 14, input=log))
    assert [round(float(rows[place]["time"])) for place in (0, -1)] == [5, 14]


def test_a_cut_across_the_seam_of_joined_files(tmp_path):
    lines = (CAPTURES / "noise-bursts.log").read_text().splitlines(keepends=True)
    lines = [line for line in lines if line.startswith("(")]
    (tmp_path / "b.log").write_text("".join(lines[:500]))
    (tmp_path / "a.log").write_text("".join(lines[500:]))
    options = ["--from", "0.5", "--to", "1.5", "--annotate"]
    whole = cut_of("-", tmp_path / "whole.pcapng", *options, input="".join(lines))
    parts = [tmp_path / "b.log", "--join", *options]
    joined = cut_of(tmp_path / "a.log", tmp_path / "joined.pcapng", *parts)
    assert joined.read_bytes() == whole.read_bytes()


def test_a_plain_log_is_read_by_python_can_and_the_user_hears_what_it_lacks(tmp_path):
    whole, out = CAPTURES / "noise-bursts.log", tmp_path / "cut.log"
    done = run("convert", whole, "--id", "0x120", "--plain", "-o", out, status=1)
    for loss in "bit rates", "error counters", "other identifiers":
        assert loss in done.stderr
    with can.LogReader(out) as reader:
        assert len(list(reader)) == len(frames(out))


@pytest.mark.parametrize(
    "options, message",
    [
        ("--incident 9", "finds 1 incident"),
        ("--incident 0", "must be a number"),
        ("--around 5", "needs --incident"),
        ("--interface can9", "the capture has can0"),
        ("--from 99", "no record lies"),
        ("--from 1.5 --id 0x7FF", "no record"),
    ],
)
def test_an_empty_or_impossible_cut_writes_nothing(tmp_path, options, message):
    whole = CAPTURES / "failing-transmitter.log"
    done = run("convert", whole, *options.split(), "-o", tmp_path / "cut.log", status=2)
    assert message in done.stderr and not list(tmp_path.iterdir())
