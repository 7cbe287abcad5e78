# SPDX-License-Identifier: GPL-2.0-or-later
"""The tables of `tshark -z` against the command's report."""

import itertools

import pytest

from support import CAPTURES, frames, only_bus
from wireshark import needs_plugin, needs_reader, table

pytestmark = [needs_plugin, needs_reader]


@pytest.mark.parametrize("name", ["healthy", "noise-bursts", "failing-transmitter"])
def test_summary(name):
    capture = CAPTURES / f"{name}.log"
    bus = only_bus(capture, "--bitrate", "500k")
    (row,) = table(capture, "canbus,summary", "-2", "-o", "canbus.bitrate:500k")
    assert (row["Bus"], row["Bit rate"], row["Rate from"]) == (bus["name"], "500000", "given")
    assert int(row["Frames"]) == bus["frames"]
    reported = bus["counters"]["reports"] in ("merged", "each")
    assert row["Bus errors"] == (str(bus["bus_errors"]) if reported else "-")
    assert row["Bursts"] == (str(len(bus["bursts"])) if reported else "-")
    for heading, key in [
        ("Peak TEC", "tec_peak"),
        ("Peak REC", "rec_peak"),
        ("Bus-offs", "bus_offs"),
    ]:
        known = bus["counters"]["tec_peak"] is not None
        assert row[heading] == (str(bus["counters"][key]) if known else "-")
    assert float(row["Mean load %"]) == pytest.approx(100 * bus["load"]["mean"], abs=0.006)
    assert float(row["Peak load %"]) == pytest.approx(100 * bus["load"]["peak"], abs=0.006)


def test_an_unknown_load_is_not_zero(tmp_path):
    (tmp_path / "two.log").write_text("(1.0) can0 123#11\n(2.0) can0 123#11\n")
    (row,) = table(tmp_path / "two.log", "canbus,summary")
    assert (row["Frames"], row["Bit rate"], row["Mean load %"]) == ("2", "-", "-")


@pytest.mark.parametrize("name", ["healthy", "host-batched", "canely-crash"])
def test_messages(name):
    capture = CAPTURES / f"{name}.log"
    rows = {int(row["Identifier"], 16): row for row in table(capture, "canbus,messages", "-2")}
    messages = only_bus(capture)["messages"]
    assert len(rows) == len(messages) > 1
    for message in messages:
        row, response = rows[message["id"]], message["response_us"] or {}
        assert int(row["Frames"]) == message["count"]
        for heading, microseconds in [
            ("Period ms", message["period_us"]),
            ("Bound ms", message["bound_us"]),
            ("Median ms", response.get("median")),
            ("Max ms", response.get("max")),
        ]:
            shown = None if row[heading][0] in "-<" else 1000 * float(row[heading].rstrip("+?"))
            assert shown == pytest.approx(microseconds, abs=1), heading
        assert row["Bound ms"].endswith("?") == message["bound_conditional"]
        assert row["Period ms"].endswith("+") == (message["pattern"] == "mixed")


def test_bursts():
    capture = CAPTURES / "noise-bursts.log"
    rows = table(capture, "canbus,bursts", "-2")
    assert rows and [
        (int(row["First frame"]), int(row["Last frame"]), int(row["Errors"])) for row in rows
    ] == [
        (each["first_frame"], each["last_frame"], each["errors"])
        for each in only_bus(capture)["bursts"]
    ]


def test_counters_have_a_row_for_each_stay_in_a_state():
    capture = CAPTURES / "lone-node.log"
    stays = [list(rows) for _, rows in itertools.groupby(frames(capture), lambda row: row["state"])]
    rows = table(capture, "canbus,counters", "-2")
    assert len(rows) >= 3
    assert [(row["From frame"], row["State"], int(row["Peak TEC"])) for row in rows] == [
        (stay[0]["frame"], stay[0]["state"], max(int(row["tec"]) for row in stay)) for stay in stays
    ]


@pytest.mark.parametrize("passes", [[], ["-2"]])
def test_membership(passes):
    rows = table(CAPTURES / "canely-join-leave.log", "canely,membership", *passes)
    assert [(row["Event"], row["Nodes"]) for row in rows] == [
        ("inferred view", "1 2 3"),
        ("join", "node 4"),
        ("view", "1 2 3 4"),
        ("leave", "node 3"),
        ("view", "1 2 4"),
    ]


@pytest.mark.parametrize("passes", [[], ["-2"]])
def test_tables_follow_their_filter(passes):
    capture = CAPTURES / "healthy.log"
    first = frames(capture)[0]["id"]
    count = sum(row["id"] == first for row in frames(capture)[:100])
    condition = f"canbus.id == {first} && frame.number <= 100"
    (message,) = table(capture, f"canbus,messages,{condition}", *passes)
    (summary,) = table(capture, f"canbus,summary,{condition}", *passes)
    assert message["Identifier"] == first
    assert int(message["Frames"]) == int(summary["Frames"]) == count
