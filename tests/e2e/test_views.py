# SPDX-License-Identifier: GPL-2.0-or-later
"""Several views of one bus: their clocks, their losses, and breaks of the cable between them."""

import random
import shutil
from pathlib import Path

import pytest

import real_views
import test_page
import view_trials
from real_views import EPOCH_US, joined, write
from support import CANELY, analyze, codes, finding, frames, only_bus, run
from view_trials import capture, leading_causes, splits
from wireshark import as_user, column, needs_plugin, readable, scratch, table

browser, page = test_page.browser, test_page.page

SENDERS = {0x100: "engine", 0x180: "brake", 0x200: "pump", 0x280: "valve"}
BUS = "[bus]\nbitrate = 500k\n[simulation]\nduration = 1.5s\nclocks = own\n" + "".join(
    f"[message {id:#x}]\nsender = {node}\nperiod = 20ms\n" for id, node in SENDERS.items()
)
OBSERVERS = """
[observer front]
node = engine
[observer middle]
node = pump
clock = 1700003600
[observer rear]
node = valve
clock = 12.5
drift = 80
tx_pins = true
"""


def scenario(beyond=None, more=""):
    fault = f"[fault]\ntype = break\nnodes = {beyond}\nat = 500ms\nuntil = 800ms\n"
    return BUS + OBSERVERS + (fault if beyond else "") + more


def sides(report):
    (split,) = splits(report)
    return {Path(side["file"]).stem: side["ids"] for side in split["sides"]}


def lost(report):
    return [each["lost"] for each in report["views"]]


def all_codes(report):
    return {bus["name"]: codes(bus) for bus in report["buses"] if codes(bus)}


def words(*arguments):
    return " ".join(run("analyze", *arguments).stdout.split())


@pytest.fixture(scope="module")
def pulled(tmp_path_factory):
    """Two nodes' logs of the valve's pulled cable."""
    return capture(tmp_path_factory.mktemp("pulled"), scenario("valve"), "front.log", "rear.log")


# ---- Made-up traffic ----


def traffic(seconds=6, seed=1, is_constant=False):
    """0x100 and 0x101 always have new payloads, 0x200 and 0x201 constant ones."""
    dice = random.Random(seed)
    periods_us = {0x100: 10_000, 0x101: 20_010, 0x200: 10_005, 0x201: 49_990}
    return sorted(
        (us, f"{id:03X}#{id if id >= 0x200 or is_constant else dice.getrandbits(48):012X}")
        for place, (id, period_us) in enumerate(periods_us.items())
        for us in range(2500 * place, seconds * 10**6, period_us)
    )


def thinned(every, share, seed):
    dice = random.Random(seed)
    return every[:9] + [each for each in every[9:-9] if dice.random() >= share] + every[-9:]


def without(every, from_s, until_s, id=""):
    return [
        (us, text)
        for us, text in every
        if not (from_s <= us / 1e6 < until_s and text.startswith(id))
    ]


@pytest.fixture
def views(tmp_path):
    def views(first, second, clock_us=5 * 10**6, suffix="log"):
        return write(tmp_path / "a.log", first), write(tmp_path / f"b.{suffix}", second, clock_us)

    return views


# ---- Clocks ----


@pytest.mark.parametrize("suffix", ["log", "pcapng", "asc"])
@pytest.mark.parametrize("offset_s", [0.0004, -1.5, 6.2, 3600])
def test_offset_and_drift_are_found(views, offset_s, suffix):
    fast = [(us * (1 + 120e-6), text) for us, text in traffic()[100:]]
    report = joined(*views(traffic(), fast, EPOCH_US + round(offset_s * 1e6), suffix))
    first, second = report["views"]
    assert (first["offset_s"], first["aligned_by"], second["aligned_by"]) == (0, "first", "frames")
    # The date of an ASC file has milliseconds.
    assert second["offset_s"] == pytest.approx(offset_s, abs=1e-3 if suffix == "asc" else 2e-6)
    assert second["drift_ppm"] == pytest.approx(120, abs=0.2) and second["error_us"] <= 1
    assert (second["matched"], lost(report), all_codes(report)) == (len(fast), [0, 0], {})


def test_the_recording_keeps_the_clock_that_has_a_date(views):
    dated, undated = views(traffic(), traffic())
    rows = frames("--join", undated, dated)
    assert {row["bus"] for row in rows} == {"can0@a", "can0@b"}
    assert [float(row["time"]) for row in rows[:2]] == [EPOCH_US / 1e6] * 2
    assert joined(undated, dated)["views"][1]["offset_s"] == EPOCH_US / 1e6 - 5


def test_each_logger_may_rotate_its_files(tmp_path):
    every = traffic()
    for name, clock_us, seam in ("a", EPOCH_US, 500), ("b", EPOCH_US + 700_000, 900):
        write(tmp_path / f"{name}1.log", every[:seam], clock_us)
        write(tmp_path / f"{name}2.log", every[seam:], clock_us)
    report = joined(tmp_path)
    assert [each["matched"] for each in report["views"]] == [len(every)] * 2
    assert report["views"][1]["offset_s"] == 0.7 and all_codes(report) == {}


@pytest.mark.parametrize("clock_us", [EPOCH_US + 300_000, 5 * 10**6])
@pytest.mark.parametrize("is_constant", [False, True])
def test_files_that_share_no_new_payload_are_refused(views, is_constant, clock_us):
    files = views(*(traffic(seed=seed, is_constant=is_constant) for seed in (1, 2)), clock_us)
    done = run("analyze", "--join", *files, status=2)
    assert "a.log" in done.stderr and "b.log" in done.stderr and done.stdout == ""
    assert "Nor can they be aligned as views" in " ".join(done.stderr.split())


def test_a_machine_that_does_the_same_twice_gives_no_views(views):
    """0x100 repeats its payloads a minute later, while the other senders have other phases."""
    again = sorted((us + 4000 * (text[:3] != "100"), text) for us, text in traffic(seed=1))
    again = [(us, "101#00" if text.startswith("101") else text) for us, text in again]
    once = [(us, "101#00" if text.startswith("101") else text) for us, text in traffic(seed=1)]
    report = joined(*views(once, again, EPOCH_US + 60 * 10**6))
    assert report["views"] == [] and len(report["buses"]) == 1


def test_a_clock_that_is_set_is_no_loss_and_no_break(views):
    stepped = [(us + 3e6 * (us > 15e6), text) for us, text in traffic(20)]
    report = joined(*views(traffic(20), stepped))
    assert lost(report) == [0, 0] and not splits(report)
    assert "could not be compared" in report["views"][0]["summary"]


def test_buses_that_share_traffic_are_aligned_by_it(views):
    source = traffic()
    forwarded = [(us + 900, f"3{text[1:]}") for us, text in source if text.startswith("1")]
    own = [(us + 300, f"5{text[1:]}") for us, text in traffic(seed=2)]
    report = joined(*views(source, sorted(forwarded + own)))
    second = report["views"][1]
    assert (second["aligned_by"], second["same_bus_as"], second["lost"]) == ("gateway", [], None)
    assert second["offset_s"] == pytest.approx(5.0009 - EPOCH_US / 1e6, abs=2e-6)
    assert "includes the gateway's usual latency" in second["summary"]
    assert all_codes(report) == {}


def test_a_single_capture_has_no_views(pulled):
    assert analyze(pulled[0])["views"] == [] and "Views" not in words(pulled[0], "--all")


# ---- Losses ----


@pytest.mark.parametrize("seed", range(3))
def test_losses_of_two_loggers_do_not_cancel(views, seed):
    first, second = thinned(traffic(), 0.03, seed), thinned(traffic(), 0.05, seed + 100)
    report = joined(*views(first, second))
    expected = [len(set(second) - set(first)), len(set(first) - set(second))]
    assert lost(report) == pytest.approx(expected, abs=2)
    assert all_codes(report) == {"can0@a": ["frames-lost"], "can0@b": ["frames-lost"]}


@pytest.mark.parametrize("clock_us", [EPOCH_US, 5 * 10**6])
def test_an_outage_in_one_view_is_its_loggers(views, clock_us):
    files = views(traffic(), without(traffic(), 2, 3, "100"), clock_us)
    assert codes(only_bus(files[1])) == ["timeout"]
    report = joined(*files)
    assert all_codes(report) == {"can0@b": ["frames-lost"]} and lost(report) == [0, 100]


def test_an_outage_in_both_views_is_the_buses_and_is_told_once(views):
    every = without(traffic(), 2, 3, "100")
    files = views(every, thinned(every, 0.005, 1))
    report = joined(*files)
    assert all_codes(report) == {"can0@a": ["timeout"], "can0@b": ["frames-lost"]}
    assert leading_causes(report) == ["node-failure"]
    for name in "can0", "can0@a", "can0@b":
        run("analyze", "--join", *files, "--interface", name, "--fail-on", "timeout", status=1)


def test_a_view_without_the_message_does_not_excuse_its_outage(views):
    every = without(traffic(), 2, 3, "201")
    report = joined(*views(thinned(every, 0.005, 1), without(every, 0, 6, "201")))
    assert "timeout" in all_codes(report)["can0@a"] and lost(report)[1] == 0
    assert "messages that the other never shows" in report["views"][0]["summary"]


def test_a_host_that_stalls_loses_nothing(views):
    late = [(2.3e6 + (us - 2e6) / 100 if 2e6 <= us < 2.303e6 else us, x) for us, x in traffic()]
    report = joined(*views(traffic(), late))
    assert lost(report) == [0, 0] and not splits(report)


def test_a_logger_that_pauses_is_no_break(views):
    report = joined(*views(traffic(), without(traffic(), 2, 3)))
    assert all_codes(report) == {"can0@b": ["frames-lost"]}


def test_a_message_that_pauses_about_then_makes_it_no_break(views):
    every = without(traffic(), 2.1, 3.5, "101")
    assert not splits(joined(*views(every, without(every, 2, 3))))


def test_a_logger_that_pauses_just_as_long_as_a_message_may_be_cut_off(views):
    every = without(traffic(), 2, 3, "101")
    report = joined(*views(every, without(every, 2, 3)))
    assert sides(report) == {"a": [0x100, 0x200, 0x201], "b": [0x101]}
    assert report["buses"][0]["causes"][0]["confidence"] == "possible"


def test_two_channels_of_one_file_are_compared_too(tmp_path):
    channels = {"can0": traffic(), "can1": without(traffic(), 2, 3, "100")}
    lines = [write(tmp_path / "x.log", each, bus=bus).read_text() for bus, each in channels.items()]
    report = analyze("-", input="".join(sorted("".join(lines).splitlines(keepends=True))))
    assert all_codes(report) == {"can1": ["frames-lost"]} and report["routes"] == []
    assert "100 frames that can0 has" in finding(report["buses"][1], "frames-lost")["summary"]


def test_a_real_loggers_two_channels_lose_nothing(field):
    """Its payloads are constant, and one channel is often more than a period behind the other."""
    report = analyze(field / "mf4/canedge-0104-twin-raw.MF4")
    assert len(report["shared_wires"]) == 1 and all_codes(report) == {}


# ---- Breaks ----


def test_a_pulled_cable_has_one_cause_and_one_incident(pulled):
    assert [leading_causes(analyze(each)) for each in pulled] == [["node-failure"], ["no-ack"]]
    report = joined(*pulled)
    front, rear = report["buses"]
    assert leading_causes(report) == ["broken-cable"] and report["routes"] == []
    assert sides(report) == {"front": [0x100, 0x180, 0x200], "rear": [0x280]}
    assert finding(front, "bus-split")["time_s"] == pytest.approx(0.5, abs=0.02)
    assert finding(rear, "no-ack")["effect_of"] == "broken-cable"
    assert {each["number"] for bus in (front, rear) for each in bus["incidents"]} == {1}
    assert front["counters"]["tec_peak"] == 0 and rear["counters"]["tec_peak"] >= 128


def test_the_text_says_whose_each_finding_is(pulled):
    named = None
    for line in run("analyze", "--join", *pulled).stdout.splitlines():
        if line.startswith(("Incident 1 on", "  On can0@")):
            named = "rear" if "@rear" in line else "front"
        assert ": no-ack" not in line or named == "rear"
        assert ": timeout" not in line or named == "front"
    assert named and "behind and gains 80." in words("--join", *pulled)


def test_three_views_show_one_break(tmp_path):
    report = joined(
        *capture(tmp_path, scenario("pump valve"), "front.log", "middle.log", "rear.log")
    )
    assert sides(report) in [
        {"front": [0x100, 0x180], beyond: [0x200, 0x280]} for beyond in ("middle", "rear")
    ]
    assert leading_causes(report) == ["broken-cable"] and lost(report) == [0, 0, 0]


def test_a_loose_contact_is_one_finding(tmp_path):
    again = "[fault]\ntype = break\nnodes = pump valve\nat = 1s\nuntil = 1.2s\n"
    report = joined(*capture(tmp_path, scenario("pump valve", again), "front.log", "rear.log"))
    assert len(splits(report)[0]["occurrences"]) == 2 and len(splits(report)) == 1
    assert leading_causes(report) == ["broken-cable"]


@pytest.mark.parametrize(
    "fault, cause",
    [
        ("crash\nnode = brake", "node-failure"),
        ("short", "short"),
        ("noise\nrate = 400", "signal-quality"),
    ],
)
def test_another_fault_is_no_break_and_has_one_cause(tmp_path, fault, cause):
    text = scenario(more=f"[fault]\nat = 500ms\nuntil = 1s\ntype = {fault}\n")
    report = joined(*capture(tmp_path, text, "front.log", "rear.log"))
    assert leading_causes(report) == [cause] and not splits(report) and lost(report) == [0, 0]


def test_a_waveform_is_a_view_and_its_pins_name_the_sides(tmp_path):
    log, waveform = capture(tmp_path, scenario("pump valve"), "front.log", "rear.vcd")
    assert {each["id"]: each["sender"] for each in only_bus(waveform)["messages"]} == SENDERS
    (split,) = splits(joined(log, waveform))
    nodes = {Path(side["file"]).stem: sorted(side["nodes"]) for side in split["sides"]}
    assert nodes == {"front": ["brake", "engine"], "rear": ["pump", "valve"]}


@pytest.mark.parametrize("seed", [1, 15, 114, 1003, 1156])
@pytest.mark.parametrize("is_broken", [False, True])
def test_random_buses(tmp_path, seed, is_broken):
    found = view_trials.outcomes(tmp_path, seed, is_broken)
    assert found == dict.fromkeys(found, True)


@pytest.mark.parametrize(
    "name",
    [
        "damienmaguir-2013i3-switched-on.csv.xz",
        "damienmaguir-2019-circontrol-midpoint.csv.xz",
        "damienmaguir-lim-code-onbench-esys.csv.xz",
        "eldominio-prndl.trc.xz",
    ],
)
def test_two_loggers_on_real_traffic(tmp_path, field, name):
    every = real_views.traffic(field / "ordinary" / name)
    found = real_views.outcomes(tmp_path, every, random.Random(f"1 {name}"))
    assert found == dict.fromkeys(found, True)


# ---- The simulator ----


def test_observers_see_the_same_run(tmp_path):
    front, rear = map(frames, capture(tmp_path, scenario(), "front.log", "rear.log"))
    assert [row["data"] for row in front] == [row["data"] for row in rear]
    for own, other in zip(front, rear):
        true_s = float(own["time"]) - EPOCH_US / 1e6
        assert float(other["time"]) == pytest.approx(12.5 + true_s * (1 + 80e-6), abs=5e-6)


@pytest.mark.parametrize("clocks", ["shared", "own"])
def test_each_piece_of_a_broken_cable_is_a_bus(tmp_path, clocks):
    text = scenario("pump valve").replace("clocks = own", f"clocks = {clocks}")
    files = capture(tmp_path, text, "front.log", "rear.log")
    for file, clock_s, ids in zip(files, (EPOCH_US / 1e6, 12.5), ("0x100 0x180", "0x200 0x280")):
        during = [row for row in frames(file) if 0.51 < float(row["time"]) - clock_s < 0.79]
        assert {row["id"] for row in during} == set(ids.split()) and len(during) == 28


@pytest.mark.parametrize(
    "text, options, message",
    [
        (scenario(), [], "one of the scenario's observers: front, middle, rear"),
        (BUS, ["--observer", "rear"], "no [observer rear]"),
        (scenario("nobody"), [], "there is no [node nobody]"),
        (BUS + "[fault]\ntype = break\n", [], "needs the nodes"),
        (BUS + "[observer]\nclock = noon\n", [], "in seconds"),
        (BUS + "[observer]\nfrom = 1s\nuntil = 1s\n", [], "later than from"),
    ],
)
def test_a_wrong_scenario_is_refused(text, options, message):
    done = run("simulate", "-", "-o", "-", *options, input=text, status=2)
    assert message in " ".join(done.stderr.split())


# ---- Other files, the page and Wireshark ----


def test_a_converted_recording_tells_the_same(pulled, tmp_path):
    run("convert", "--join", *pulled, "-o", tmp_path / "both.pcapng")
    before, after = joined(*pulled), analyze(tmp_path / "both.pcapng")
    assert after["views"] == before["views"] and all_codes(after) == all_codes(before)


def test_the_page_has_the_views_and_both_counters(page, pulled):
    page.open("--join", *pulled)
    assert page.column("Views", "View") == ["can0@front", "can0@rear"]
    assert max(y for _, y in page.trace(page.lane("TEC of can0@rear"), "reported")) >= 128
    assert "broken cable" in page.one("main").text and page.console() == []


@needs_plugin
def test_wireshark_has_the_views_and_the_break(pulled, tmp_path):
    both = tmp_path / "both.pcapng"
    run("convert", "--join", *pulled, "-o", both)
    rows = table(both, "canbus,views", "-2")
    assert sorted((row["View"], row["Lost by its logger"]) for row in rows) == [
        (name, "0") for name in ("can0@front", "can0@rear")
    ]
    marked = column(both, "frame.number", "-2", "-Y", 'canbus.finding == "bus-split"')
    assert list(map(int, marked)) == splits(joined(*pulled))[0]["frames"]


@needs_plugin
def test_open_joins_the_views(pulled):
    folder = scratch()
    viewer = folder / "viewer"
    viewer.write_text('#!/bin/sh\nexec tshark "$@" -2 -T fields -e canbus.view\n')
    viewer.chmod(0o755)
    files = [readable(each) for each in pulled]
    variables = {"WIRESHARK": viewer, "HOME": folder, "TMPDIR": folder}
    done = as_user(shutil.copy(CANELY, folder), "open", "--join", *files, environment=variables)
    assert set(done.stdout.split()) == set(map(str, files))
