# SPDX-License-Identifier: GPL-2.0-or-later
"""The ranked causes, on real reports and on captures that follow the rules of CAN."""

import json
import re
import subprocess

import pytest

from support import CAPTURES, CASES, REBUILT, REPORTS, ROOT
from support import analyze, codes, finding, frames, only_bus, run


def names(bus):
    return [each["cause"] for each in bus["causes"]]


def first(bus):
    return bus["causes"][0]["cause"], bus["causes"][0]["confidence"]


def text_of(*arguments):
    return " ".join(run("analyze", "--all", *arguments).stdout.split())


def capture(tmp_path, lines, name="made.log"):
    """`lines` are pairs of a time in milliseconds and a frame as candump logs it."""
    path = tmp_path / name
    path.write_text("".join(f"({1700000000 + ms / 1000:.6f}) can0 {text}\n" for ms, text in lines))
    return path


def traffic(start_ms, end_ms):
    return [
        (ms + offset, f"{identifier}#{ms % 251:02X}00 R")
        for ms in range(start_ms, end_ms, 10)
        for offset, identifier in ((0, "100"), (3, "200"))
    ]


ACK_ERROR = "200000A8#0000801900000000"

# ---- Real reports ----


@pytest.mark.parametrize(
    "path, cause, confidence",
    [
        (REPORTS / "bitrate-125k-on-250k.txt", "bit-rate", "possible"),
        (REPORTS / "short-kvaser-bit1.txt", "short", "likely"),
        (REPORTS / "short-vf610-states.txt", "short", "likely"),
        (REPORTS / "short-rcar.txt", "short", "likely"),
        (REPORTS / "unplugged-cc770.txt", "no-ack", "possible"),
        (REPORTS / "no-ack-jetson-dmesg.txt", "no-ack", "likely"),
        (REPORTS / "ccan-overrun-ip.txt", "host-overrun", "likely"),
        (REPORTS / "mcan-fifo-lost-dmesg.txt", "host-overrun", "likely"),
        (REPORTS / "loopback-left-on.txt", "loopback", "likely"),
        (REPORTS / "timestamp-jump-pcan.log", "adapter", "likely"),
        (REPORTS / "garbage-frames-bold.log", "adapter", "possible"),
        (REPORTS / "silent-mode-slcan.txt", "no-ack", "possible"),
        (REPORTS / "twai-status.txt", "no-ack", "likely"),
        (CASES / "lone-node.txt", "no-ack", "likely"),
        (CASES / "short-circuit.txt", "short", "likely"),
        (CASES / "cable-pulled.txt", "no-ack", "likely"),
        (CASES / "restart-loop.txt", "short", "likely"),
        (CASES / "listen-only.txt", "no-ack", "likely"),
        (CASES / "duplicate-id.log", "duplicate-id", "likely"),
        (REBUILT / "kvaser-hydra-no-ack.log", "no-ack", "likely"),
        (REBUILT / "sja1000-crc-own-receiver.log", "faulty-node", "possible"),
        (REBUILT / "pcan-usb-pro-overrun.log", "host-overrun", "possible"),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_the_first_cause(path, cause, confidence):
    bus = only_bus(path)
    assert first(bus) == (cause, confidence)
    assert all(each["for"] and each["test"] and each["frames"] for each in bus["causes"])
    assert not any("{" in line for each in bus["causes"] for line in each["for"] + each["against"])


@pytest.mark.parametrize(
    "path",
    [
        REPORTS / "unplugged-vf610-rx-flags.txt",
        REPORTS / "stale-errors-candlelight.txt",
        REPORTS / "ros-error-frames.txt",
        CASES / "bus-off-at-once.log",
    ],
    ids=lambda path: path.name,
)
def test_thin_evidence_leaves_several_causes_possible(path):
    bus = only_bus(path)
    assert len(bus["causes"]) > 1
    assert {each["confidence"] for each in bus["causes"]} == {"possible"}


def test_a_driver_that_always_names_the_receiving_side_keeps_no_ack_on_the_list():
    assert "no-ack" in names(only_bus(REPORTS / "unplugged-vf610-rx-flags.txt"))


@pytest.mark.parametrize(
    "path",
    [
        REPORTS / "rx-coalescing-delay.txt",
        REPORTS / "tx-marked-rx.txt",
        REPORTS / "empty-error-frame.txt",
        REBUILT / "triple.log",
        REBUILT / "kvaser-oneshot-lostarb.log.xz",
        CAPTURES / "healthy.log",
    ],
    ids=lambda path: path.name,
)
def test_no_cause_where_the_bus_is_not_at_fault(path):
    bus = only_bus(path)
    assert (bus["causes"], bus["suspects"], codes(bus, "warning"), codes(bus, "error")) == ([],) * 4


def test_a_paste_with_the_full_filter_gets_no_advice_on_filters():
    assert "filter" not in text_of(REPORTS / "bitrate-125k-on-250k.txt")


def test_a_small_jump_width_is_named_with_the_command_that_mends_it():
    buses = {bus["name"]: bus for bus in analyze(REPORTS / "sjw-too-small-ip.txt")["buses"]}
    assert [names(bus)[0] for bus in buses.values()] == ["bit-timing"] * 3
    assert "bitrate 250000 sample-point 0.875 sjw 10" in buses["can0@host2"]["causes"][0]["test"]
    assert "1 of a bit's 80 quanta" in finding(buses["can1"], "bit-timing")["summary"]


def test_the_bus_with_the_surest_cause_comes_first():
    path = REPORTS / "unplugged-ican3-two-buses.txt"
    can0, can1 = analyze(path)["buses"]
    assert (first(can0)[1], first(can1)) == ("possible", ("no-ack", "likely"))
    assert re.findall(r"\b(can\d):", text_of(path))[0] == "can1"


def test_an_ack_error_never_gets_the_advice_for_noise():
    assert "oise" not in text_of(REPORTS / "unplugged-cc770.txt")


def test_overruns_in_a_status_are_no_bus_errors():
    bus = only_bus(REPORTS / "ccan-overrun-ip.txt")
    assert names(bus) == ["host-overrun"] and "4 overruns" in finding(bus, "frames-lost")["summary"]


def test_loopback_shows_in_the_mode_and_in_the_frames():
    assert codes(only_bus(REPORTS / "loopback-left-on.txt")) == ["loopback-mode", "repeated-frames"]


def test_both_warning_flags_prove_no_counter_to_be_zero():
    text = text_of(REPORTS / "stale-errors-candlelight.txt")
    assert "a counter at 96 or more" in text and not re.search(r"[TR]EC 0\b(?! to)", text)


def test_an_error_report_without_detail_is_still_one():
    bus = only_bus(REPORTS / "empty-error-frame.txt")
    assert "1 error report" in bus["counters"]["reason"]


# ---- Settings ----

STATUS = """3: {name}: <NOARP,UP,LOWER_UP,ECHO> mtu 16 qdisc pfifo_fast state UP
    link/can
    can state ERROR-{state} (berr-counter tx 0 rx {rec}) restart-ms 0
    bitrate {rate} sample-point {point}
    tq 125 prop-seg 6 phase-seg1 7 phase-seg2 2 sjw 1
"""


def status(name="can0", rate=500000, point=0.875, rec=110):
    state = "PASSIVE" if rec >= 128 else "WARNING" if rec >= 96 else "ACTIVE"
    return STATUS.format(name=name, rate=rate, point=f"{point:.3f}", rec=rec, state=state)


@pytest.mark.parametrize(
    "paste, cause, command",
    [
        (status(point=0.5), "bit-timing", "bitrate 500000 sample-point 0.875"),
        (status(rate=480000), "bit-rate", "bitrate 500000"),
        (status(rec=128) + status("can1", 250000, rec=0), "bit-rate", "bitrate 250000"),
        (status(point=0.7) + status("can1", rec=0), "bit-timing", "sample-point 0.875"),
    ],
    ids=["sample point", "odd rate", "rates differ", "sample points differ"],
)
def test_poor_settings(paste, cause, command):
    bus = analyze("-", input=paste)["buses"][0]
    assert names(bus)[0] == cause and command in bus["causes"][0]["test"]


def test_a_poor_setting_on_a_bus_that_works_is_a_note():
    bus = only_bus("-", input=status(point=0.5, rec=0))
    assert (bus["causes"], codes(bus, "warning")) == ([], [])
    assert codes(bus, "note") == ["bit-timing", "bus-silent"]


COUNTS = """    re-started bus-errors arbit-lost error-warn error-pass bus-off
    0 {errors} 0 0 0 0
    RX: bytes packets errors dropped overrun mcast
    {frames} {frames} 0 0 0 0
"""


def test_errors_that_only_a_status_counts():
    bus = only_bus("-", input=status(rec=0) + COUNTS.format(errors=5231, frames=100000))
    assert first(bus) == ("signal-quality", "possible")
    assert "other bit rates" not in bus["causes"][0]["test"]
    assert "5,231 bus errors" in finding(bus, "errors-counted")["summary"]


@pytest.mark.parametrize("received", [0, 100000])
def test_a_passive_receiver_has_the_wrong_rate_only_if_it_has_read_nothing(received):
    paste = status(rec=135) + COUNTS.format(errors=0, frames=received)
    test = only_bus("-", input=paste)["causes"][0]["test"]
    assert ("other bit rates" in test, "crystal" in test.split("(2)")[0]) == (received == 0,) * 2


# ---- Shapes ----


def test_a_restart_implies_a_bus_off(tmp_path):
    errors = [(index / 10, "20000088#0000900000000000") for index in range(5)]
    bus = only_bus(capture(tmp_path, [*errors, (100, "20000100#0000000000000000")]))
    assert names(bus)[0] == "short" and "bus-off" in codes(bus)
    assert bus["counters"]["bus_offs"] == 1


def test_runs_of_32_errors_after_the_crc_are_a_faulty_sender(tmp_path):
    error = "ErrorFrame Flags = 0xe CodeExt = 0x207b Code = 0x7b ID = 123 DLC = 8 Position = 110"
    error += " Length = 230000"
    times = [run / 10 + index * 0.00027 for run in range(1, 16) for index in range(32)]
    path = tmp_path / "runs.asc"
    path.write_text(
        "date Wed Mar 13 08:00:00.000 am 2024\nbase hex  timestamps absolute\n"
        + "".join(f"{time:11.6f} 1 {error}\n" for time in times)
    )
    bus = only_bus(path)
    assert first(bus) == ("faulty-node", "likely")
    found = finding(bus, "failing-transmitter")
    assert found["id"] == 0x123 and "0x123, at bit 110" in found["summary"]
    assert "candump" not in text_of(path) and "ip link" not in text_of(path)


def test_a_bus_that_wakes_up_is_a_note(tmp_path):
    errors = [(3000 + index / 4, ACK_ERROR) for index in range(8)]
    lines = [*traffic(0, 300), *errors, (3009, "300#01 T"), *traffic(3010, 3300)]
    bus = only_bus(capture(tmp_path, lines))
    assert bus["causes"] == [] and codes(bus, "warning") + codes(bus, "error") == []
    assert "waking up" in finding(bus, "no-ack")["summary"]


def test_only_the_rules_make_a_cause_certain(tmp_path):
    def lone_node(count):
        lines = [(index / 4, ACK_ERROR) for index in range(count)]
        lines.insert(12, (2.76, "20000004#0008000000000000"))
        lines.insert(17, (3.76, "20000004#0020000000000000"))
        return first(only_bus(capture(tmp_path, lines)))

    assert (lone_node(32), lone_node(40)) == (("no-ack", "likely"), ("no-ack", "certain"))


def test_an_error_without_a_class_is_a_converters_unless_others_have_one(tmp_path):
    bare, warning = "20000000#0000000000000000", "20000004#0004000000000000"
    assert only_bus(capture(tmp_path, [(0, bare), (5, bare)]))["bus_errors"] == 2
    assert only_bus(capture(tmp_path, [(0, warning), (5, bare)]))["bus_errors"] == 0


@pytest.mark.parametrize("name, errors", [("mcp251x", 0), ("m_can", 10)])
def test_a_drivers_record_without_a_class_is_no_error(name, errors):
    bus = only_bus(REBUILT / f"{name}-classless.pcap")
    assert (bus["bus_errors"], bus["burst_count"]) == (errors, 0)


def test_a_receivers_bit_errors_prove_nothing_of_tec():
    path = REBUILT / "mcp251xfd-receiver-bit0.log"
    assert {row["tec_low"] for row in frames(path)} == {"0"}
    assert "was sending" not in text_of(path)


# ---- Faults stay apart, and effects point back ----


def test_stray_errors_do_not_hide_a_pulled_cable():
    bus = only_bus(REBUILT / "cable-noise.log.xz")
    assert [c["cause"] for c in bus["causes"] if not c["runner_up_to"]] == [
        "no-ack",
        "signal-quality",
    ]
    assert finding(bus, "error-passive")["effect_of"] == "no-ack"
    assert finding(bus, "receive-errors")["effect_of"] == "signal-quality"
    assert "termination" not in finding(bus, "error-burst")["advice"]


def second_faults(bus):
    return [each["cause"] for each in bus["causes"] if each["second_fault"]]


def simulated(tmp_path, faults):
    """Three nodes with three messages each, for two seconds. n0 captures."""
    text = "[simulation]\nduration = 2s\nseed = 1\n[bus]\nbitrate = 250k\n"
    for index in range(9):
        text += f"[message {0x100 + 16 * index:#x}]\nsender = n{index % 3}\nperiod = 10ms\n"
    text += "[observer]\nnode = n0\ndriver = counters\n"
    text += "".join(f"[fault]\n{keys}\nat = {at}ms\nuntil = {to}ms\n" for keys, at, to in faults)
    (tmp_path / "bus.ini").write_text(text)
    run("simulate", "--force", tmp_path / "bus.ini", "-o", tmp_path / "bus.log")
    return only_bus(tmp_path / "bus.log")


NOISE = "type = noise\nrate = 300"


def test_a_fault_that_begins_first_is_listed_though_a_worse_one_covers_it(tmp_path):
    worse = "type = failed-transmitter\nnode = n1", 800, 1400
    assert second_faults(simulated(tmp_path, [worse])) == []
    bus = simulated(tmp_path, [(NOISE, 600, 1000), worse])
    assert names(bus)[0] == "faulty-node" and "signal-quality" in names(bus)


def test_a_silence_that_outlasts_the_errors_may_be_a_second_fault(tmp_path):
    assert "node-failure" not in names(simulated(tmp_path, [(NOISE, 600, 1000)]))
    bus = simulated(tmp_path, [(NOISE, 600, 1000), ("type = crash\nnode = n1", 800, 1500)])
    assert second_faults(bus) == ["node-failure"]
    assert "There may be a second fault: " in bus["causes"][0]["summary"]


def test_a_bus_off_excuses_no_silence_after_it(tmp_path):
    deaf = "type = dead-transceiver\nnode = n0", 600, 1000
    assert "timeout" not in codes(simulated(tmp_path, [deaf]))
    bus = simulated(tmp_path, [deaf, ("type = crash\nnode = n1", 800, 1150)])
    assert "3 periodic messages" in finding(bus, "timeout")["summary"]


def test_every_subject_is_found():
    wires = only_bus(REBUILT / "two-wiring-faults.log")["findings"]
    assert [re.search("CAN_.", each["summary"])[0] for each in wires] == ["CAN_H", "CAN_L"]
    twins = only_bus(REBUILT / "two-duplicate-ids.log")["findings"]
    assert [each["id"] for each in twins if each["code"] == "duplicate-id"] == [0x100, 0x200]


def test_filters_and_gates_see_all_findings():
    choice = ("--bus", REBUILT / "fold.ini", "--id", "0x125", "--fail-on", "period-mismatch")
    assert "0x125" in run("analyze", REBUILT / "fold.log.xz", *choice, status=1).stdout


def test_a_shortened_list_keeps_the_worst():
    assert re.search(r"\b5(\.\d+)? s\b", run("analyze", REBUILT / "silences.log.xz").stdout)


def test_each_finding_has_its_time_unless_the_capture_has_none():
    found = finding(only_bus(REBUILT / "kvaser-hydra-no-ack.log"), "no-ack")
    assert (found["time_s"], found["end_s"]) == (0, pytest.approx(59 * 0.00027))
    untimed = only_bus(REPORTS / "short-kvaser-bit1.txt")
    assert {(each["time_s"], each["end_s"]) for each in untimed["findings"]} == {(None, None)}


def test_noise_blames_no_node():
    bus = only_bus(CAPTURES / "noise-bursts.log", "--bus", CAPTURES / "noise-bursts.ini")
    assert first(bus) == ("signal-quality", "likely") and bus["suspects"] == []
    # The simulator's brakes did reach a TEC of 173, through no fault of their own.
    assert finding(bus, "sender-passive")["effect_of"] == "signal-quality"


# ---- What is said around the cause ----

KNOWN = sorted([*REPORTS.iterdir(), *CASES.glob("*.txt"), *CAPTURES.glob("*.log")])
RESTATES = {
    "no-ack": "no-ack",
    "cannot-drive-bus": "short",
    "bitrate-mismatch": "bit-rate",
    "failing-receiver": "faulty-node",
    "failing-transmitter": "faulty-node",
}


def test_a_finding_follows_from_a_cause_and_has_its_advice():
    seen = set()
    for line in run("analyze", "--format", "json", *KNOWN, status=None).stdout.splitlines():
        for bus in json.loads(line).get("buses", []):
            tests = {c["cause"]: c["test"] for c in bus["causes"] if not c["runner_up_to"]}
            for each in bus["findings"]:
                if each["code"] in RESTATES and each["severity"] != "note":
                    assert each["advice"] == tests[RESTATES[each["code"]]]
                    seen.add(each["code"])
    assert len(seen) >= 3


def test_a_lone_bus_off_gets_a_checklist_and_no_claim():
    paste = "[ 12.345678] mcp251x spi0.0 can1: bus-off\n"
    bus = only_bus("-", input=paste)
    steps = bus["causes"][0]["checklist"]
    for cure in "standby pin", "termination", "crystal", "SPI clock", "swapped":
        assert sum(cure in step for step in steps) == 1
    assert all(step in bus["causes"][0]["test"] for step in steps)
    (group,) = bus["error_groups"]
    assert {key: value for key, value in group["features"].items() if value} == {
        "counter": "bus-off"
    }
    assert sum(group["chances"].values()) == pytest.approx(1, abs=1e-3)
    assert "Check    1." in run("analyze", "-", input=paste).stdout


def test_a_likely_cause_has_one_test():
    (cause, *_) = only_bus(CASES / "lone-node.txt")["causes"]
    assert cause["checklist"] == [] and cause["test"].startswith("Connect a node")


def test_errors_at_start_up_and_codes_of_other_networks_are_no_evidence(faults):
    for bus in analyze(faults / "wild" / "truck-start-up-errors.trc.xz")["buses"]:
        assert bus["error_groups"] == [] and codes(bus, "error") == []
        for cause in bus["causes"]:
            assert cause["confidence"] == "possible" and "network 1" in " ".join(cause["for"])
            assert not re.search("network [234]", " ".join(cause["for"]))


@pytest.mark.parametrize("seed", range(1, 4))
def test_thin_noise_blames_no_node_and_yields_to_a_flood(seed, tmp_path):
    text = f"[simulation]\nduration = 8s\nseed = {seed}\n[bus]\nbitrate = 250k\n"
    for index in range(12):
        text += f"[message {0x100 + 37 * index}]\nsender = n{index % 4}\nlength = 8\n"
        text += f"period = {(10, 20, 50)[index % 3]}ms\n"
    text += "[observer]\ntimestamps = batched\n[fault]\ntype = noise\nrate = 8\n"
    flood = "[fault]\ntype = babble\nnode = n1\nid = 0x010\nat = 3s\nuntil = 5s\n"
    for scenario, expected in (text, "signal-quality"), (text + flood, "overload"):
        (tmp_path / "bus.ini").write_text(scenario)
        bus = only_bus("-", input=run("simulate", tmp_path / "bus.ini", "-o", "-").stdout)
        assert names(bus)[0] == expected and bus["suspects"] == []


# ---- The score ----


def test_the_score_counts_each_report_once(tmp_path):
    (tmp_path / "healthy.log").write_bytes((CAPTURES / "healthy.log").read_bytes())
    (tmp_path / "faulty.log").write_bytes((CAPTURES / "duplicate-id.log").read_bytes())
    done = subprocess.run([ROOT / "tools" / "score", tmp_path], capture_output=True, text=True)
    figures = [int(line.split()[-1]) for line in done.stdout.splitlines()[:17] if line]
    reports, ordinary = figures[:8], figures[8:]
    assert reports[0] == sum(reports[1:7]) == 31 and reports[1] >= 27 and reports[4:] == [0] * 4
    assert ordinary[:5] == [2, 1, 0, 1, 0]


def test_the_silence_of_a_faulty_node_is_no_second_fault():
    sample = CAPTURES / "failing-transmitter"
    bus = only_bus(sample.with_suffix(".log"), "--bus", sample.with_suffix(".ini"))
    assert "timeout" in codes(bus)
    assert [each["cause"] for each in bus["causes"] if each["second_fault"]] == []
