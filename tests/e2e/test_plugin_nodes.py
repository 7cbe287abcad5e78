# SPDX-License-Identifier: GPL-2.0-or-later
"""Nodes, their events and their replies in Wireshark."""

import pytest

from support import CAPTURES, only_bus
from wireshark import column, fields, needs_plugin, needs_reader, table

pytestmark = [needs_plugin, needs_reader]

CAPTURE = """\
(1.000000) can0 701#05
(1.010000) can0 705#05
(1.100000) can0 701#05
(1.110000) can0 705#05
(1.150000) can0 605#4000100000000000
(1.200000) can0 701#05
(1.207500) can0 585#4300100091010F00
(1.210000) can0 705#05
(1.300000) can0 701#05
(1.320000) can0 705#00
(1.400000) can0 701#05
(1.420000) can0 705#7F
"""


@pytest.fixture
def capture(tmp_path):
    path = tmp_path / "canopen.log"
    path.write_text(CAPTURE)
    return path


def test_a_request_and_its_reply_link_to_each_other(capture):
    names = "frame.number canbus.reply_in canbus.request_in canbus.reply_time"
    assert fields(capture, names, "-2", "-Y", "canbus.reply_in or canbus.request_in") == [
        ("5", "7", "", ""),
        ("7", "", "5", "0.057500000"),
    ]


def test_a_frame_tells_its_node_and_what_happened(capture):
    names = "frame.number canbus.node canbus.node.state canbus.event.frame"
    assert fields(capture, names, "-2", "-Y", 'canbus.event == "restart"') == [
        ("10", "node 5", "pre-operational", "8")
    ]


def test_the_preference_chooses_the_protocol(capture):
    def protocols(*options):
        return set(column(capture, "canbus.node.protocol", *options))

    assert protocols("-2", "-o", "canbus.protocol:none") == {""}
    assert column(capture, "canbus.node", "-o", "canbus.protocol:canopen")[0] == "node 1"


def test_the_tables_agree_with_the_command(capture):
    for log in capture, CAPTURES / "canely-crash.log":
        nodes = only_bus(log)["nodes"]
        rows = table(log, "canbus,nodes", "-2")
        assert sorted((r["Node"], r["Last state"], r["Frames"], r["Restarts"]) for r in rows) == [
            (n["title"], n["state"], str(n["frames"]), str(n["restarts"])) for n in nodes
        ]
        history = [(int(row["Frame"]), row["Event"]) for row in table(log, "canbus,history", "-2")]
        assert sorted(history) == sorted(
            (e["frame"], e["kind"]) for n in nodes for e in n["events"]
        )
