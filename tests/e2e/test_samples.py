# SPDX-License-Identifier: GPL-2.0-or-later
"""The simulated samples tell their stories, and the simulator's command keeps its promises."""

import csv

import pytest

from support import CAPTURES, CASES, ROOT, analyze, codes, frames, only_bus, run

FIRST_FINDINGS = {
    "canely-crash": ["canely-node-failed"],
    "canely-join-leave": [],
    "deadline-miss": ["deadline-miss"],
    "duplicate-id": ["duplicate-id"],
    "failing-transmitter": ["failing-transmitter"],
    "fd-data-phase": ["data-phase-mismatch"],
    "gateway": ["gateway-loss"],
    "healthy": [],
    "host-batched": [],
    "lone-node": ["no-ack"],
    "noise-bursts": ["periodic-errors"],
    "priority-inversion": ["priority-inversion"],
}
SAMPLES = sorted(path.stem for path in CAPTURES.glob("*.ini"))


def sample(name):
    return analyze(CAPTURES / f"{name}.log", "--bus", CAPTURES / f"{name}.ini")["buses"][-1]


@pytest.mark.parametrize("name", SAMPLES)
def test_each_sample_is_what_its_scenario_gives(name):
    simulated = run("simulate", CAPTURES / f"{name}.ini", "-o", "-").stdout
    assert simulated == (CAPTURES / f"{name}.log").read_text(), "run tools/samples"
    assert f"`{name}`" in (CAPTURES / "README.md").read_text()


@pytest.mark.parametrize("name", SAMPLES)
def test_each_sample_tells_its_story(name):
    assert codes(sample(name))[:1] == FIRST_FINDINGS[name]


def test_the_lone_node_repeats_the_real_counters():
    def counters(path):
        return [(row["tec"], row["rec"]) for row in frames(path) if row["kind"] == "error"]

    assert counters(CAPTURES / "lone-node.log") == counters(CASES / "lone-node.txt")


def test_only_the_failing_node_is_blamed():
    senders = sample("failing-transmitter")["senders"]
    blamed = [(each["name"], each["errors"]) for each in senders]
    assert blamed == [("brakes", 32), ("body", 0), ("engine", 0)]


def test_batched_times_claim_neither_a_bit_rate_nor_a_clean_bus():
    bus = only_bus(CAPTURES / "host-batched.log")
    assert bus["timestamps"]["quality"] == "batched"
    assert (bus["bitrate"]["value"], bus["bitrate"]["source"]) == (None, "unknown")
    assert bus["load"]["mean"] is None and bus["counters"]["tec_peak"] is None
    assert "candump" in bus["counters"]["reason"]


def test_no_member_of_a_correct_system_is_silent_too_long():
    nodes = sample("canely-crash")["membership"]["nodes"]
    assert max(node["longest_silence_us"] for node in nodes) < 25000


def test_the_truth_has_a_row_for_each_record(tmp_path):
    capture, truth = tmp_path / "bus.pcapng", tmp_path / "truth.csv"
    run("simulate", CAPTURES / "duplicate-id.ini", "-o", capture, "--truth", truth, "--seed", 7)
    rows, true_rows = frames(capture), list(csv.DictReader(truth.open()))
    assert [(row["frame"], row["id"]) for row in rows] == [
        (row["frame"], row["id"]) for row in true_rows
    ]
    assert rows != frames(CAPTURES / "duplicate-id.log")
    for row, true_row in zip(rows, true_rows):
        assert int(row["tec_low"]) <= int(true_row["tec"]) <= int(row["tec_high"])


@pytest.mark.parametrize(
    "section, line, reason",
    [
        ("[fault]\ntype = crash\n", 6, "needs a node"),
        ("[fault]\ntype = crash\nnode = nobody\n", 7, 'no node is named "nobody"'),
        ("[node a]\ncontroller = stack\n", 6, "priority"),
        ("[observer]\nlos = 0.1\n", 6, "los"),
    ],
)
def test_a_bad_scenario_gets_its_file_line_and_reason(tmp_path, section, line, reason):
    scenario = tmp_path / "bad.ini"
    scenario.write_text("[bus]\nbitrate = 500k\n[message 0x100]\nperiod = 10ms\n" + section)
    message = run("simulate", scenario, "-o", tmp_path / "out.log", status=2).stderr
    assert f"bad.ini:{line}:" in message and reason in message
    assert list(tmp_path.iterdir()) == [scenario]


def test_the_simulator_knows_nothing_of_the_engine():
    sources = list((ROOT / "analyzer" / "sim").iterdir())
    assert sources and not [path for path in sources if '"engine/' in path.read_text()]
