# SPDX-License-Identifier: GPL-2.0-or-later
"""Incidents on the page: their order, their lanes and the frames before them."""

import os
import random
import threading
import zipfile

import pytest
from selenium.webdriver import ActionChains, Keys

from browser import browser, candump, page, sample
from support import frames, only_bus, run
from test_page import ERROR_RED

BUS_FRAMES = "The last frames on the bus before it"
OWN_FRAMES = "The last frame of each message that it concerns"
TITLES = ".incident > h4 button"
UTC = {**os.environ, "TZ": "UTC0"}
DBC = """VERSION ""
BU_: drive plc
BO_ 385 Status: 2 drive
 SG_ Speed : 0|8@1+ (0.5,0) [0|100] "<b>rpm</b>" plc
 SG_ Mode : 8|2@1+ (1,0) [0|3] "" plc
BO_ 641 Heat: 2 drive
VAL_ 385 Mode 3 "<img src=x onerror=window.hit=1>" ;
"""


def traffic(stops, ids=(0x181, 0x281), others=range(0x100, 0x106), seconds=40, bus="can0"):
    """Every message comes each 50 ms, but `ids` do not during the stops."""
    everyone = [*ids, *others]
    for cycle in range(20 * seconds):
        for place, each in enumerate(everyone):
            time = cycle / 20 + 0.05 * place / len(everyone)
            if each not in ids or not any(start <= cycle / 20 < end for start, end in stops):
                yield time, bus, f"{each:03X}#2A03"


def written(tmp_path, records):
    path = tmp_path / "bus.log"
    path.write_text(candump(records))
    return path


def choose(page, index=0):
    page.all(TITLES)[index].click()
    page.settle()


def rows_of(page, title):
    page.settle()
    script = "return Chart.getChart(arguments[0]).scales.y.ticks.map(tick => tick.label)"
    return page.browser.execute_script(script, page.lane(title))


def test_three_stops_are_all_on_the_page(page, faults, tmp_path):
    log = tmp_path / "three.log"
    run("simulate", faults / "incidents" / "three-stops.ini", "-o", log)
    page.open(log, env=UTC)
    clocks = ["22:15:29.9", "22:20:09.9", "22:26:16.9"]
    assert [each.split(" at ")[1][:10] for each in page.texts(TITLES)] == clocks
    assert all(clock in page.one(".headline").text for clock in clocks)
    tops = [page.one(each).location["y"] for each in (".headline", ".cause", ".incident")]
    assert tops == sorted(tops)
    choose(page)
    for index, (stop, length) in enumerate([(130, 1), (410, 3), (777, 0.5)]):
        start, end = page.view()
        assert stop - 1 < start < stop and stop + length - 0.1 < end < stop + length + 1
        assert rows_of(page, "Messages")[:2] == ["0x181", "0x281"]
        red = [page.shows(page.lane("Messages"), stop + 0.1, row, ERROR_RED) for row in range(3)]
        assert red == [True, True, False]
        assert page.column(BUS_FRAMES, "Time")[-1].startswith(clocks[index])
        if index < 2:
            page.press("Next incident")


@pytest.mark.parametrize("seed", range(3))
def test_frames_are_the_last_ones_before_the_stop(page, tmp_path, seed):
    stop = random.Random(seed).randrange(10, 30)
    other = traffic([], others=range(0x300, 0x306), bus="can1")
    log = written(tmp_path, sorted([*traffic([(stop, stop + 2)]), *other]))
    rows = [row for row in frames(log) if row["bus"] == "can0"]
    before = [row for row in rows if float(row["time"]) < 1_700_000_000 + stop]
    last = {row["id"]: row["frame"] for row in before}
    page.open(log)
    choose(page)
    assert page.column(OWN_FRAMES, "Frame") == [last["0x181"], last["0x281"]]
    assert page.column(OWN_FRAMES, "Data") == ["2A 03"] * 2
    shown, numbers = page.column(BUS_FRAMES, "Frame"), [row["frame"] for row in before]
    assert shown[-1] in (last["0x181"], last["0x281"])
    assert shown == numbers[: numbers.index(shown[-1]) + 1][-12:]


def test_a_database_gives_nodes_and_signals_which_stay_text(page, tmp_path):
    (tmp_path / "bus.dbc").write_text(DBC)
    page.open(written(tmp_path, traffic([(20, 22)])), "--bus", tmp_path / "bus.dbc")
    assert rows_of(page, "Nodes and messages")[:2] == ["drive", "0x100"]
    assert page.shows(page.lane("Nodes and messages"), 21, 0, ERROR_RED)
    choose(page)
    assert rows_of(page, "Nodes and messages")[:3] == ["drive", "0x181 Status", "0x281 Heat"]
    signals = page.column(OWN_FRAMES, "Signals")[0]
    assert "Speed 21 <b>rpm</b>" in signals and "Mode 3 (<img src=x" in signals
    assert page.all("img, .signals b") == []
    page.press("Reset")
    assert page.all(".lead-up") == [] and "0x281 Heat" not in rows_of(page, "Nodes and messages")


def test_keyboard_chooses_an_incident(page, tmp_path):
    page.open(written(tmp_path, traffic([(20, 22)])))
    page.one(TITLES).send_keys(Keys.ENTER)
    start, end = page.view()
    assert 19 < start < 20 and 22 < end < 23 and page.all(".lead-up table") != []
    ActionChains(page.browser).send_keys("0").perform()
    assert page.view()[0] == 0


def test_the_concerned_come_first_among_150_messages(page, tmp_path):
    records = traffic([(8, 10)], ids=(0x700, 0x701), others=range(0x100, 0x194), seconds=14)
    page.open(written(tmp_path, records))
    rows = rows_of(page, "Messages")
    assert rows[:2] == ["0x700", "0x701"] and len(rows) == 12
    page.press("Show more")
    assert len(rows_of(page, "Messages")) == 150
    assert page.shows(page.lane("Messages"), 8.2, 1, ERROR_RED)


def test_an_outage_that_evidence_accounts_for_is_pale_and_says_why(page, tmp_path):
    noise = random.Random(1)
    records = [
        (time, bus, f"{frame[:4]}{int(time * 20 + 0.01) % 256:02X}{noise.randrange(256):02X}")
        for time, bus, frame in traffic([])
    ]
    page.open(written(tmp_path, (each for each in records if not 20 <= each[0] < 22)))
    assert "the logger missed it" in page.one(".lane .legend").text
    assert not page.shows(page.lane("Messages"), 20.2, 0, ERROR_RED)
    page.one(".timeline summary").click()
    assert set(page.column("Outages", "Accounted for")) == {"the logger missed it"}


def test_a_pipe_says_why_it_has_no_frames(page, tmp_path):
    text = candump(traffic([(20, 22)]))
    fifo = tmp_path / "fifo"
    os.mkfifo(fifo)
    threading.Thread(target=fifo.write_text, args=[text], daemon=True).start()
    for name, options in (fifo, {}), ("-", {"input": text}):
        page.open(name, **options)
        choose(page)
        assert "read only once" in page.one(".lead-up").text and page.view()[0] > 19


def test_a_member_of_an_archive_is_read_again(page, tmp_path):
    with zipfile.ZipFile(tmp_path / "logs.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("bus.log", candump(traffic([(20, 22)])))
    page.open(tmp_path / "logs.zip", "--from", "15")
    choose(page)
    assert page.column(OWN_FRAMES, "Identifier") == ["0x181", "0x281"]


@pytest.mark.parametrize(
    "start, jump, zone, expected",
    [
        (0, -3600, "UTC0", "21:13:39.950000"),
        (-1_700_000_000, 0, "UTC0", "19.950000 s"),
        (11_846_790, 0, "CET-1CEST,M3.5.0,M10.5.0/3", "03:00:09.950000"),
    ],
    ids=["set back", "no date", "summer time"],
)
def test_frames_are_timed_by_the_loggers_clock(page, tmp_path, start, jump, zone, expected):
    records = [
        (start + time + jump * (time >= 10), bus, frame) for time, bus, frame in traffic([(20, 22)])
    ]
    page.open(written(tmp_path, records), env={**os.environ, "TZ": zone})
    choose(page, -1)
    assert page.column(OWN_FRAMES, "Time")[0] == expected


def test_of_many_incidents_the_page_says_which_have_no_frames(page, tmp_path):
    stops = [(20 * turn, 20 * turn + 2) for turn in range(1, 43)]
    page.open(written(tmp_path, traffic(stops, seconds=870)))
    assert len([each for each in page.all(".incident") if each.is_displayed()]) == 8
    page.press("Show all", ".incidents")
    choose(page, 39)
    assert len(page.column(BUS_FRAMES, "Frame")) == 12
    choose(page, 41)
    assert "last frames of 40 incidents" in page.one(".lead-up").text


def test_no_advice_repeats_the_test_of_the_cause(page):
    (cause,) = only_bus(*sample("canely-crash"))["causes"]
    page.open_sample("canely-crash")
    assert page.one("main").text.count(cause["test"]) == 1 and page.all(".advice") == []


def test_effects_stand_under_their_incident_with_what_came_before(page, field):
    log = field / "nodes" / "canopen-reset-loop.trc.xz"
    incidents = only_bus(log)["incidents"]
    page.open(log)
    page.press("Show all", ".incidents")
    assert page.texts(TITLES) == [
        f"Incident {each['number']} at {each['when']}" for each in incidents
    ]
    assert page.texts(".incident .before") == [
        each["before"] for each in incidents if each["before"]
    ]
    assert page.texts(".incident .effects")[-1].split("\n") == (
        [step["summary"] for step in incidents[-1]["steps"][1:]] or [""]
    )
    assert rows_of(page, "Nodes and messages")[0] == "node 15"


def test_without_times_the_frames_unfold_in_the_incident(page):
    log = page.path.with_suffix(".txt")
    log.write_text(
        "  can0  123   [1]  11\n  can0  20000040   [8]  00 00 00 00 00 00 00 00   ERRORFRAME\n"
    )
    page.open(log)
    choose(page)
    data = page.column(BUS_FRAMES, "Data")
    assert data[0] == "11" and "bus-off" in data[1]
    assert "Time" not in page.texts(".incident .lead-up th")
