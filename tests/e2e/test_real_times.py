# SPDX-License-Identifier: GPL-2.0-or-later
"""Times, bit rates and physical limits over every real log at hand."""

import json
import random
import re
from collections import Counter
from pathlib import Path

import pytest

from bus_model import seeds
from loggers import LOGGERS
from support import CORPUS, codes, frames, only_bus, run

IN_FIELD = "ordinary", "awkward", "nodes", "mf4", "wave", "tables", "rebuilt", "reports"
IN_CORPUS = "asc", "blf", "candump", "candump-console", "other", "pcap", "trc"
LONGEST_BITS = {False: 160, True: 736}  # by whether the bus has FD frames
# Model-labelled: by the proven rates of logs from the same vehicle or bench, or by the standard.
SIBLINGS = {
    r"eldominio-|projectgus-|uds-kona|counters-|not-isotp|peak-conv|evox": {500000},
    r"opensourceeb-|trc-busheavy|nmea2000|j1939-motorcycle|ip332|canboat|anhardt": {250000},
    r"damienmaguir-(hscan)|logplotter|zlg-cantest": {250000},
    r"damienmaguir-(5-41|c162|car-in|key-in|off-unl|rottle)|not-j1939": {125000, 250000},  # 2 buses
    r"damienmaguir-|short-500k|negative-times|injected|ford-gt350": {500000},
    r"rate-in-doubt|reply-in-17|savvycan-(ex|CRTD|GVRET)|microchip|arduino-e-s": {500000},
    r"cancase-|truck-start": {250000, 500000},
    r"canopen-r": {125000},
    r"carlosgj-|frc-robot|dronecan": {1000000},
}


@pytest.fixture(scope="module")
def real(corpus, field, faults):
    """The buses of each file that opens, by its path."""
    folders = [field / name for name in IN_FIELD] + [corpus / name for name in IN_CORPUS]
    folders.append(faults / "wild")
    paths = sorted(path for folder in folders for path in folder.iterdir())
    lines = run("analyze", "--format", "json", *paths, status=None).stdout.splitlines()
    return {Path(report["file"]): report["buses"] for report in map(json.loads, lines)}


@pytest.fixture(scope="module")
def unstated(real):
    """The path and the bus of each real log with times and without a stated bit rate."""
    return [
        (path, bus)
        for path, buses in real.items()
        if path.parent.name not in ("mf4", "rebuilt", "reports")
        for bus in buses
        if bus["duration_us"] and bus["frames"] >= 100 and bus["bitrate"]["source"] != "file"
    ]


def likely_rates(name):
    return next((rates for family, rates in SIBLINGS.items() if re.match(family, name)), None)


def named(real, name):
    (buses,) = [buses for path, buses in real.items() if path.name.startswith(name)]
    return buses


def each_bus(real):
    return [(path.name, bus) for path, buses in real.items() for bus in buses]


def test_no_load_is_impossible(real):
    for name, bus in each_bus(real):
        load = bus["load"]
        assert load["mean"] is None or 0 < load["mean"] <= load["peak"] <= 1, name
        assert 0 <= (load["lost_to_errors"] or 0) <= 1, name
        assert "bitrate-contradicted" not in codes(bus), name


def test_no_response_time_is_impossible(real):
    checked = 0
    for name, bus in each_bus(real):
        for message in bus["messages"]:
            response, where = message["response_us"], (name, hex(message["id"]))
            least, greatest = message["min_gap_us"], message["max_gap_us"]
            assert least is None or 0 <= least <= greatest <= bus["duration_us"] + 1e4, where
            if response is None:
                continue
            checked += 1
            worst, bit_us = response["worst_case"], 1e6 / bus["bitrate"]["value"]
            parts = "own_us", "blocking_us", "interference_us", "errors_us", "other_us"
            assert sum(worst[part] for part in parts) == pytest.approx(response["max"], abs=0.01)
            for each in worst["frames"]:
                assert each["us"] <= LONGEST_BITS[bus["fd_frames"] > 0] * bit_us, where
                assert each["start_us"] < response["max"] and each["frame"] < worst["frame"], where
            assert response["error"] < response["max"], where
            assert response["min"] >= 20 * bit_us, where
            if message["max_response_range_us"]:
                assert response["max"] <= message["max_response_range_us"][1] + 0.01, where
            follows_all = len(bus["messages"]) < 8192
            if message["remote_count"] == 0 and response["source"] == "estimated" and follows_all:
                # Time off the wire is the timestamps' error, or else the sender let others pass.
                allowed = 0.05 * response["max"] + 2 * response["error"] + 2 * bit_us
                assert worst["other_us"] <= allowed or worst["blocking_us"] > 0, where
    assert checked > 2000


def test_a_healthy_car_with_batched_times_is_not_beyond_its_bounds(real):
    path = CORPUS / "candump/ford-gt350-engine-off.log"
    (bus,) = json.loads(run("analyze", "--format", "json", "--bitrate", "500k", path).stdout)[
        "buses"
    ]
    for message in bus["messages"]:
        assert message["response_us"] is None and "error" in message["response_reason"]
        assert message["max_response_range_us"][0] <= message["bound_us"]
    loads = {each["value"]: each["load"] for each in real[path][0]["bitrate"]["candidates"]}
    assert min(loads) == 250000 and round(loads[500000], 3) == 0.373


def test_a_healthy_car_with_batched_times_has_round_periods(real):
    (bus,) = named(real, "ford-gt350-engine-off")
    periods = [each["period_us"] / 1e4 for each in bus["messages"] if each["count"] > 200]
    assert periods == pytest.approx([round(each) for each in periods], rel=0.001)


def test_a_protocol_gives_the_rate_that_the_spacing_does_not(real):
    (bus,) = named(real, "nmea2000-slcan-comments")
    assert (bus["bitrate"]["value"], bus["bitrate"]["source"]) == (250000, "assumed")
    assert "NMEA 2000" in bus["bitrate"]["reason"]


def test_a_busy_car_with_batched_times_gets_its_rate(real):
    (bus,) = named(real, "ford-gt350-engine-off")
    assert (bus["bitrate"]["value"], bus["bitrate"]["source"]) == (500000, "assumed")
    assert codes(bus, "warning") == []


def test_a_host_that_polls_every_millisecond_leaves_the_rate_in_doubt(real):
    (bus,) = named(real, "rate-in-doubt")
    assert bus["bitrate"]["value"] is None and bus["load"]["mean"] is None
    assert {250000, 500000} <= {each["value"] for each in bus["bitrate"]["candidates"]}


def test_fd_frames_without_a_data_rate_suggest_no_rate(real):
    assert {bus["bitrate"]["value"] for bus in named(real, "canview-canfd-multi")} == {None}


def test_most_logs_get_a_bit_rate(unstated):
    """`pytest -s` prints the figures of docs/accuracy.md."""
    outcomes = Counter()
    for path, bus in unstated:
        rate, allowed = bus["bitrate"]["value"], likely_rates(path.name)
        verdict = "none" if not rate else "right" if rate in (allowed or {rate}) else "wrong"
        outcomes[verdict if allowed else f"unlabelled, {bus['bitrate']['source']}"] += 1
    print(dict(sorted(outcomes.items())))
    assert outcomes["wrong"] == 0 and outcomes["right"] >= 3 * outcomes["none"] > 0


def frame_texts(path, bus_name):
    """The time in microseconds and the candump text of the first frames."""
    rows = [row for row in frames(path) if row["bus"] == bus_name and row["kind"] == "data"]
    while rows and float(rows[0]["time"]) > float(rows[min(len(rows) - 1, 500)]["time"]):
        del rows[0]  # left over from an earlier recording
    return [
        (
            (float(row["time"]) - float(rows[0]["time"])) * 1e6,
            f"{int(row['id'], 16):0{8 if row['extended'] == '1' else 3}X}#{row['data']}",
        )
        for row in rows[:8000]
    ]


def test_real_traffic_keeps_its_bit_rate_under_a_poor_logger(unstated):
    """Logs with a proven rate get new times. CANELY_SEEDS is how many logs it takes."""
    proven = [
        (path, bus)
        for path, bus in unstated
        if bus["bitrate"]["source"] == "inferred"
        and bus["timestamps"]["resolves_waits"]
        and bus["fd_frames"] == bus["timestamps"]["untimed_records"] == 0
        and 2000 <= bus["frames"] <= 100000
        and "clock-jump" not in codes(bus)
    ]
    outcomes = {logger: Counter() for logger in LOGGERS}
    for path, bus in proven[: len(seeds(3))]:
        texts = frame_texts(path, bus["name"])
        for logger, make_stamp in LOGGERS.items():
            stamp = make_stamp(random.Random(path.name))
            log = "".join(f"({1000 + stamp(us) / 1e6:.6f}) can0 {text}\n" for us, text in texts)
            rate = only_bus("-", input=log)["bitrate"]["value"]
            verdict = {bus["bitrate"]["value"]: "right", None: "none"}.get(rate, "wrong")
            outcomes[logger][verdict] += 1
    for logger, counts in outcomes.items():
        print(f"{logger}: {dict(sorted(counts.items()))}")
    total = sum(outcomes.values(), Counter())
    assert total["wrong"] == 0 and total["right"] > total["none"]


def test_no_bit_rate_contradicts_those_of_sibling_logs(real):
    for name, bus in each_bus(real):
        allowed = likely_rates(name)
        rate = bus["bitrate"]
        if allowed and bus["duration_us"]:
            assert rate["value"] in allowed | {None}, name
            possible = {each["value"] for each in rate.get("candidates", [rate])}
            assert possible & allowed, name


def test_negative_times_are_not_clamped(real):
    for bus in named(real, "negative-times"):
        assert bus["duration_us"] > 11e6 and bus["load"]["peak"] < 0.8
        assert not {"clock-jump", "times-unusable"} & set(codes(bus))


def test_a_row_counter_is_no_time(real):
    (bus,) = named(real, "row-counter-as-time")
    assert codes(bus) == ["times-unusable"] and "count the rows" in bus["findings"][0]["summary"]
    assert (bus["frames"], bus["identifiers"], bus["load"]["mean"]) == (6740, 120, None)


def test_a_short_log_gets_the_standard_rate(real):
    (bus,) = named(real, "short-500k")
    assert bus["bitrate"]["value"] == 500000 and "clock-jump" not in codes(bus)


def test_the_loggers_own_frames_are_a_duplicate_and_no_clock_fault(real):
    (bus,) = named(real, "injected-duplicate-id")
    assert "duplicate-id" in codes(bus) and "clock-jump" not in codes(bus)


def test_no_ordinary_log_is_warned_of_its_clock(real):
    for path, buses in real.items():
        for bus in buses if path.parent.name == "ordinary" else []:
            assert not {"clock-jump", "times-unusable"} & set(codes(bus, "warning")), path.name


def test_no_reply_is_quicker_than_a_frame(real):
    for name, bus in each_bus(real):
        frame_us = 47e6 / (bus["bitrate"]["value"] or 1e6)
        for replies in (each for node in bus["nodes"] for each in node["replies"]):
            times = [replies[key] for key in ("min_us", "median_us", "p99_us", "max_us")]
            assert all(time is None or time >= frame_us for time in times), name


def test_replies_in_the_batch_of_their_request_have_no_time(real):
    (bus,) = named(real, "reply-in-17-us")
    (replies,) = [node["replies"][0] for node in bus["nodes"] if node["address"] == 0x760]
    assert replies["min_us"] is None and 0 < replies["untimed"] < replies["answered"]
    assert replies["max_us"] > 10000
