# SPDX-License-Identifier: GPL-2.0-or-later
"""Routes in tshark, against the simulator's truth and the command's report."""

import csv

import pytest

from support import CAPTURES, analyze, run
from wireshark import fields, needs_plugin, table, tshark

pytestmark = needs_plugin


@pytest.fixture(scope="module")
def capture(tmp_path_factory):
    path = tmp_path_factory.mktemp("routes") / "gateway.pcapng"
    run("simulate", CAPTURES / "gateway.ini", "-o", path, "--truth", path.with_suffix(".csv"))
    return path


def test_each_frame_links_to_its_copy_or_is_marked_as_lost(capture):
    truth = list(csv.DictReader(capture.with_suffix(".csv").read_text().splitlines()))
    copy_in = {row["copy_of"]: row["frame"] for row in truth}
    names = " ".join(f"canbus.route.{name}" for name in ("copy_of", "copy_in", "lost", "latency"))
    for row, (*links, latency) in zip(truth, fields(capture, names, "-2"), strict=True):
        assert links == [row["copy_of"], copy_in.get(row["frame"], ""), row["lost_to"]]
        if row["copy_of"]:
            true = float(row["time"]) - float(truth[int(row["copy_of"]) - 1]["time"])
            assert float(latency) == pytest.approx(true, abs=2e-6)


def test_the_table_is_that_of_the_report(capture):
    rows = table(capture, "canbus,routes", "-2")
    found = {int(row["As"], 16): row for row in rows}
    for route in analyze(capture)["routes"]:
        row = found.pop(route["to_id"])
        assert (int(row["Frames"]), int(row["Lost"])) == (route["frames"], route["lost"])
        assert float(row["Max ms"]) == pytest.approx(route["latency_us"]["max"] / 1000, abs=0.001)
    assert not found
    early = table(capture, "canbus,routes,frame.time_relative < 0.9", "-2")
    assert [row["Lost"] for row in early] == ["0"] * 3
    assert [row["From"] for row in table(capture, "canbus,routes")] == ["needs -2"]


def test_the_finding_is_in_expert_information_though_its_frames_are_on_the_other_bus(capture):
    expert = tshark(capture, "-2", "-q", "-z", "expert").stdout
    assert "can1: The gateway from can0 to can1 lost 45 frames" in expert
