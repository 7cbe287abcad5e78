# SPDX-License-Identifier: GPL-2.0-or-later
"""The page of `canely analyze --html`, in a real browser."""

import json
import shutil

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.common.by import By

from browser import AXES, browser, candump, page, sample
from support import CAPTURES, CASES, finding, analyze, only_bus, run

PAGE_BYTES_MAX = 3_000_000
ERROR_RED = [0xC4, 0x26, 0x2E]
TEC_BLUE = [0x15, 0x60, 0xBD]
MEMBER_GREEN = [0x1A, 0x7A, 0x4C]
STUFF_ERROR = "20000288#000004000000{tec:02X}{rec:02X}"


# ---- What it shows ----


@pytest.mark.parametrize("name", sorted(path.stem for path in CAPTURES.glob("*.log")))
def test_page_agrees_with_the_json_report(page, name):
    buses = analyze(*sample(name))["buses"]
    page.open_sample(name)
    assert page.texts("h2") == [f"{bus['name']}: {bus['verdict']}" for bus in buses]
    assert page.texts(".headline") == [each for bus in buses for each in bus["headlines"]]
    assert len(page.all(".incident")) == sum(bus["incident_count"] for bus in buses)
    assert len(page.all(".finding")) == sum(len(bus["findings"]) for bus in buses)
    assert len(page.all(".opener")) == sum(len(bus["messages"]) for bus in buses)
    assert not {"null", "undefined", "NaN"} & set(page.one("main").text.split())


def test_the_cause_opens_the_page_and_leads_to_its_frames(page):
    first, *others = only_bus(*sample("noise-bursts"))["causes"]
    page.open_sample("noise-bursts")
    card = page.one(".cause")
    assert all(text in card.text for text in (first["summary"], first["test"], *first["for"]))
    assert len(page.all(".cause")) == 1 + len(others)
    assert card.location["y"] < page.one(".finding").location["y"]
    card.find_element(By.TAG_NAME, "button").click()
    start, end = page.view()
    assert start <= first["time_s"] and first["end_s"] <= end


def test_counters_are_drawn_with_their_readings_and_limits(page):
    page.open(CASES / "lone-node.txt")
    tec = page.lane("TEC")
    readings = page.trace(tec, "reported")
    assert max(value for _, value in readings) == 128
    assert page.shows(tec, *readings[len(readings) // 4], TEC_BLUE)
    middle = sum(page.view()) / 2
    assert page.browser.execute_script(
        "return Chart.getChart(arguments[0]).scales.y.ticks.map(tick => tick.value)", tec
    ) == [0, 96, 128, 256]
    assert page.colours_at(tec, middle, 200) == []


def test_band_encloses_the_modelled_counter(page):
    page.open_sample("failing-transmitter")
    low, value, high = (page.trace(page.lane("REC"), label) for label in ("low", "max", "high"))
    assert all(a[1] <= b[1] <= c[1] for a, b, c in zip(low, value, high, strict=True))
    assert high[0][1] > low[0][1]
    assert page.column("Suspects and other nodes", "Sender")[0] == "brakes"


def test_another_nodes_tec_has_a_curve(page, faults):
    log = faults / "counters" / "other-node-tec-236.log"
    page.open(log, "--bus", log.with_suffix(".ini"))
    lane = page.lane("TEC of senders")
    peak = max(page.trace(lane, "n3"), key=lambda vertex: vertex[1])
    assert peak[1] == 236 and page.shows(lane, *peak, TEC_BLUE)
    assert page.column("Suspects and other nodes", "Peak TEC")[0] == "236"
    assert "within three errors" in page.column("Suspects and other nodes", "Remark")[0]
    page.open(log, "--bitrate", "500k")
    assert "no other sender is known" in page.one(".lane.empty").text


def test_failed_node_leaves_its_lane(page):
    (failure,) = only_bus(*sample("canely-crash"))["membership"]["failures"]
    page.open_sample("canely-crash")
    lane = page.lane("Membership")
    ((time, row),) = page.trace(lane, "FDA")
    ((rejoin, _),) = page.trace(lane, "JOIN")
    assert time == pytest.approx(failure["time_s"])
    assert page.column("Nodes", "Node")[row] == str(failure["node"])
    assert page.shows(lane, time, row, ERROR_RED)
    assert page.colours_at(lane, (time + rejoin) / 2, row) == []
    assert page.shows(lane, page.view()[1] - 0.05, row, MEMBER_GREEN)


def test_what_the_capture_cannot_show_is_unknown(page):
    page.open("-", input=candump((step / 100, "can0", "123#11") for step in range(100)))
    assert "does not show bus errors" in page.one("h2").text
    assert "no error reports" in page.one(".lane.empty").text
    assert page.all("canvas[aria-label^='TEC']") == []
    assert "unknown" in page.texts(".errors dd")
    assert "No response times: the bit rate is unknown" in page.one(".messages").text


def test_capture_without_times_has_findings_but_no_axis(page):
    page.open("-", input="  can0  20000040   [8]  00 00 00 00 00 00 00 00   ERRORFRAME\n" * 2)
    assert "no time axis" in page.one(".timeline").text
    assert "no data or remote frames" in page.one(".messages").text
    page.one(".finding").click()
    assert page.one(".incident > .lead-up code").text.startswith("frame.number in {1")


# ---- Zooming ----


def test_buttons_zoom_move_and_reset(page):
    page.open_sample("failing-transmitter")
    start, end = page.view()
    quarter = (end - start) / 4
    page.press("Zoom in")
    assert page.view() == pytest.approx((start + quarter, end - quarter))
    for _ in range(3):
        page.press("Later")
    assert page.view() == pytest.approx((end - 2 * quarter, end))
    page.press("Reset")
    assert page.view() == pytest.approx((start, end))


def test_drag_selects_a_stretch(page):
    page.open_sample("failing-transmitter")
    start, end = page.view()
    canvas = page.lane("REC")
    _, _, left, right = page.browser.execute_script(AXES)[0]
    middle = canvas.size["width"] / 2
    drag = ActionChains(page.browser, duration=0).click_and_hold(canvas)
    drag.move_by_offset(-200, 0).release().perform()
    times = [start + (end - start) * (x - left) / (right - left) for x in (middle - 200, middle)]
    assert page.view() == pytest.approx(times, abs=(end - start) / 500)


def test_wheel_zooms_only_with_ctrl(page):
    page.open_sample("failing-transmitter")
    start, end = page.view()
    origin = ScrollOrigin.from_element(page.lane("TEC"))
    ActionChains(page.browser).scroll_from_origin(origin, 0, -100).perform()
    assert page.view() == (start, end)
    held = ActionChains(page.browser).key_down(Keys.CONTROL)
    held.scroll_from_origin(origin, 0, -100).key_up(Keys.CONTROL).perform()
    assert start < page.view()[0] < page.view()[1] < end


def test_finding_zooms_to_its_frames_and_gives_their_filter(page):
    bus = only_bus(*sample("failing-transmitter"))
    (burst,) = bus["bursts"]
    duration = burst["duration_us"] / 1e6
    page.open_sample("failing-transmitter")
    page.all(".finding h4 button")[page.texts(".finding .code").index("error-burst")].click()
    start, end = page.view()
    assert start < burst["time_s"] < burst["time_s"] + duration < end < start + 2 * duration
    assert page.one(".subject code").text == finding(bus, "error-burst")["filter"]


def test_keyboard_goes_from_a_finding_into_the_plots(page):
    page.open_sample("failing-transmitter")
    whole = page.view()
    ActionChains(page.browser).send_keys(Keys.TAB, Keys.TAB, Keys.ENTER).perform()
    start, end = page.view()
    assert whole[0] < start < end < whole[1]
    ActionChains(page.browser).send_keys("+").perform()
    assert page.view()[1] - page.view()[0] == pytest.approx((end - start) / 2)
    ActionChains(page.browser).send_keys("0").perform()
    assert page.view() == pytest.approx(whole)


# ---- Messages ----


def test_messages_sort_by_value_with_unknowns_last(page):
    messages = only_bus(*sample("canely-crash"))["messages"]
    page.open_sample("canely-crash")
    page.press("Count", ".messages")
    counts = page.column("Messages", "Count")
    assert counts == [str(count) for count in sorted(each["count"] for each in messages)]
    page.press("Count", ".messages")
    assert page.column("Messages", "Count") == counts[::-1]
    for direction in ("ascending", "descending"):
        page.press("Period", ".messages")
        periods = page.column("Messages", "Period")
        assert page.one(".messages th[aria-sort]").get_attribute("aria-sort") == direction
        assert periods[0].endswith("ms") and periods[-1] == "unknown"


def test_late_message_is_marked_and_has_a_histogram(page):
    bus = only_bus(*sample("deadline-miss"))
    late_id = finding(bus, "deadline-miss")["id"]
    (late,) = [each for each in bus["messages"] if each["id"] == late_id]
    page.open_sample("deadline-miss")
    assert len(page.all(".late")) == 1
    assert len(page.all(".bins")) == len(bus["messages"])
    page.press(f"0x{late_id:03X}")
    outline = page.trace(page.one(".details canvas"), "frames")
    assert [int(count) for _, count in outline[1::4]] == late["response_us"]["histogram"]
    assert outline[-1][0] == pytest.approx(late["response_us"]["max"])


# ---- Long captures, and many ----


def test_burst_of_3_ms_in_a_noisy_hour_stays_visible(page):
    burst_time = 2345.65
    quiet = STUFF_ERROR.format(tec=0, rec=1)
    records = [(step / 10, "can0", "123#11") for step in range(36_000)]
    records += [(step / 5 + 0.02, "can0", quiet) for step in range(18_000)]
    records += [
        (burst_time + step * 0.0002, "can0", STUFF_ERROR.format(tec=8 * step + 8, rec=1))
        for step in range(16)
    ]
    records.append((burst_time + 0.02, "can0", STUFF_ERROR.format(tec=0, rec=1)))
    page.open("-", "--bitrate", "500k", input=candump(sorted(records)))
    tec, errors = page.lane("TEC"), page.lane("Bus errors")
    assert len(page.trace(errors, "errors")) < 18_000
    rate = max(y for _, y in page.trace(errors, "errors") if y)
    assert rate < 10 and page.shows(errors, burst_time, rate, ERROR_RED)
    assert page.colours_at(errors, burst_time - 60, rate) == []
    assert page.shows(tec, burst_time, 64, TEC_BLUE)
    assert page.colours_at(tec, burst_time + 60, 64) == []


def test_page_stays_small_with_every_list_full(page):
    def records():
        for cycle in range(60):
            for number in range(2000):
                time = cycle * 40 + number * 0.02
                yield time, "can0", f"{number:03X}#{cycle:02X}"
                for late in (0.001, 0.002) if number % 10 == 0 else ():
                    yield time + late, "can0", STUFF_ERROR.format(tec=number % 140, rec=cycle)

    page.open("-", "--bitrate", "500k", input=candump(records()))
    assert page.path.stat().st_size < PAGE_BYTES_MAX
    assert "of 2,000" in page.one(".messages").text
    shown = len(page.all(".opener"))
    page.press("Show all", ".messages")
    assert len(page.all(".opener")) > shown


def test_several_files_and_buses_come_worst_first(page, tmp_path):
    buses = [f"can{number}" for number in range(5)]
    quiet = tmp_path / "quiet.log"
    quiet.write_text(candump((step / 100, bus, "123#11") for step in range(50) for bus in buses))
    page.open(quiet, CAPTURES / "lone-node.log")
    files = page.column("Overview, worst first", "File")
    assert files == [str(CAPTURES / "lone-node.log")] + [str(quiet)] * len(buses)
    last_quiet = page.all(".bus")[len(buses) - 1]
    assert last_quiet.find_elements(By.TAG_NAME, "canvas") == []
    page.all(".overview .graded")[-1].click()
    assert page.trace(last_quiet.find_elements(By.TAG_NAME, "canvas")[-1], "max") != []


# ---- Other media, and hostile text ----


def test_plots_follow_the_colour_scheme_but_print_light(page):
    def line_colour():
        page.settle()
        script = "return Chart.getChart(arguments[0]).data.datasets[0].borderColor"
        return page.browser.execute_script(script, page.lane("TEC"))

    page.open_sample("failing-transmitter")
    light = line_colour()
    page.emulate(scheme="dark")
    dark = line_colour()
    assert dark != light
    page.browser.execute_script("dispatchEvent(new Event('beforeprint'))")
    assert line_colour() == light
    page.browser.execute_script("dispatchEvent(new Event('afterprint'))")
    assert line_colour() == dark


def test_narrow_window_does_not_scroll_sideways(page):
    page.open_sample("failing-transmitter")
    page.emulate(width=360)
    page.settle()
    assert page.browser.execute_script("return document.documentElement.scrollWidth") <= 360
    assert 250 < page.lane("TEC").size["width"] < 360


def test_verdicts_are_in_view_at_400_pixels(page):
    page.open(*sorted(CAPTURES.glob("*.log"))[:4])
    page.emulate(width=400)
    page.settle()
    edges = [each.rect["x"] + each.rect["width"] for each in page.all(".overview .graded, h2")]
    assert len(edges) == 8 and max(edges) <= 400


def test_errors_are_drawn_as_a_rate(page):
    page.open_sample("noise-bursts")
    steps = page.trace(page.lane("Bus errors"), "errors")
    area = sum(y * (next_x - x) for (x, y), (next_x, _) in zip(steps, steps[1:]) if y)
    assert area == pytest.approx(only_bus(*sample("noise-bursts"))["bus_errors"])


def test_loads_add_up_and_the_search_narrows_the_messages(page):
    page.open_sample("healthy")
    mean = 100 * only_bus(*sample("healthy"))["load"]["mean"]
    for table in "Messages", "Load by sender":
        loads = [float(cell.rstrip("%")) for cell in page.column(table, "Load")]
        assert sum(loads) == pytest.approx(mean, abs=0.05)
    page.one(".search").send_keys("0x1a0")
    assert page.texts(".opener") == ["0x1A0"]
    page.one(".search").send_keys(" zebra")
    assert page.all(".opener") == [] and "No row matches" in page.one(".messages").text


def test_a_comparison_shows_each_change(page):
    logs = CAPTURES / "healthy.log", CAPTURES / "noise-bursts.log"
    result = json.loads(run("compare", *logs, "--format", "json", "--html", page.path).stdout)
    page.browser.get(page.path.as_uri())
    assert page.texts("h2") == [result["verdict"]]
    assert page.texts(".change p") == [each["summary"] for each in result["changes"]]
    page.one(".search").send_keys("reported bus errors")
    assert len([each for each in page.all(".change") if each.is_displayed()]) == 1


def test_hostile_names_stay_text(page, tmp_path):
    name = "</script><script>window.hit=1</script><!--{{data}}"
    sender = "<img src=x onerror=window.hit=1>"
    capture = tmp_path / "<svg onload=window.hit=1>&amp;.log"
    shutil.copy(CAPTURES / "deadline-miss.log", capture)
    description = tmp_path / "bus.ini"
    description.write_text(f"[message 0x300]\nname = {name}\nsender = {sender}\ndeadline = 1ms\n")
    page.open(capture, "--bus", description, "--bitrate", "125k")
    page.one(".finding").click()
    page.press("0x300")
    assert capture.name in page.one("h1").text and capture.name in page.browser.title
    assert name in page.column("Messages", "Name")
    assert name in page.one(".subject").text
    assert sender in page.texts(".details dd")
    assert page.all("img, svg, main script") == []
    assert page.browser.execute_script("return window.hit") is None


def test_policy_admits_only_the_embedded_scripts(page):
    page.open_sample("healthy")
    added = "<script>window.hit = 1</script></body>"
    page.path.write_text(page.path.read_text().replace("</body>", added))
    page.browser.refresh()
    assert page.all("canvas") != []
    assert page.browser.execute_script("return window.hit") is None
    assert any("Content Security Policy" in message for message in page.console())


# ---- Waveforms ----


def test_a_short_capture_of_non_iso_can_fd(page, faults):
    page.open(faults / "input" / "fd-noniso.vcd")
    text = page.one("main").text
    assert "frames are non-ISO" in text and "% mean" in text and "peak in" not in text


def test_page_draws_the_line_around_the_first_errors(page, field):
    page.open(field / "wave" / "hdl-errors.vcd")
    assert page.column("Senders on the wire", "Destroyed") == ["2", "1"]
    *_, stuck = canvases = page.all(".wire canvas")
    assert len(canvases) == 3 and "dominant for 60 bits" in stuck.get_attribute("aria-label")
    dominant = [x for x, y in page.trace(stuck, "line") if y == 0]
    longest = max(end - start for start, end in zip(dominant[::2], dominant[1::2]))
    assert longest == pytest.approx(120_000, abs=200)


def test_page_draws_an_edge_beside_its_limits(page, field):
    page.open(field / "wave" / "spice-stub-6m.csv.xz")
    volts = [y for _, y in page.trace(page.one(".wire canvas"), "CAN_H - CAN_L")]
    assert (volts[0], min(volts)) == pytest.approx((2.17, -2.1), abs=0.05)
