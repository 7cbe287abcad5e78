# SPDX-License-Identifier: GPL-2.0-or-later
"""`convert --annotate`, as a Wireshark without our plugins shows it."""

import shutil

import pytest

from made_up import Message, log_of, traffic, without
from support import CANELY, CAPTURES, CASES, ROOT, analyze, finding, frames, only_bus, run
from wireshark import (
    as_user,
    fields,
    needs_plugin,
    readable,
    scratch,
    tshark,
    udp_packet,
    write_pcap,
)

pytestmark = needs_plugin

MARK = " [canely]"


def annotated(source, out, *options, **more):
    run("convert", source, "--annotate", *options, "-o", out, **more)
    return out


def comments(path):
    """Pairs of a frame number and a text."""
    options = ["-Yframe.comment", "-Eaggregator=|"]
    rows = fields(path, "frame.number frame.comment", *options, plugins=False)
    return [(int(number), text) for number, texts in rows for text in texts.split("|")]


def test_stock_tshark_shows_the_cause_the_incident_and_the_states(tmp_path):
    out = annotated(CAPTURES / "lone-node.log", tmp_path / "out.pcapng")
    expert = tshark(out, "-q", "-zexpert,comment", plugins=False).stdout
    assert "The likely cause is a sender that is alone on the bus (no-ack)" in expert
    assert "Verdict on can0: 2 errors" in expert and "Incident 1 on can0" in expert
    states = [(number, text) for number, text in comments(out) if text.startswith("State")]
    assert [number for number, _ in states] == [12, 16]
    assert "passive" in states[1][1] and "TEC 128" in states[1][1]


@pytest.mark.parametrize(
    "path",
    [CAPTURES / "canely-crash.log", CASES / "bit-counts.asc", CASES / "restart-loop.txt"]
    + [
        ROOT / "tests" / "released" / "converted" / f"{name}.pcapng"
        for name in ("vector", "rx-overflow")
    ],
    ids=lambda path: path.name,
)
def test_it_changes_no_result_and_twice_is_once(tmp_path, path):
    once = annotated(path, tmp_path / "once.pcapng")
    assert analyze(once)["buses"] == analyze(path)["buses"] and frames(once) == frames(path)
    assert annotated(once, tmp_path / "twice.pcapng").read_bytes() == once.read_bytes()
    run("convert", once, "-o", tmp_path / "plain.pcapng")
    assert MARK.encode() not in (tmp_path / "plain.pcapng").read_bytes()


def test_comments_stay_few_and_short_on_a_storm(tmp_path):
    cycle = ["20000004#0008000000000000", "20000004#0020000000000000"]
    cycle += ["20000040#0000000000000000", "20000100#0000000000000000", "123#00"]
    storm = "".join(f"({n * 2:.6f}) can0 {cycle[n % 5]}\n" for n in range(5000))
    told = comments(annotated("-", tmp_path / "out.pcapng", input=storm))
    assert 20 < len(told) < 100 and max(len(text) for _, text in told) < 240
    assert any("more changes of state" in text for _, text in told)


def commented(source, *options):
    """By editcap, as a user would in Wireshark."""
    out = scratch() / "commented.pcapng"
    as_user("editcap", *options, readable(source), out, plugins=False)
    return out


def test_the_comments_of_people_survive_but_stay_out_of_a_cut(tmp_path):
    own = {2: "canely: is wrong here", 12: "Prüfstand " * 500, 20: f"Not so:{MARK} is ours"}
    options = [f"-a{number}:{text}" for number, text in own.items()]
    first = annotated(CAPTURES / "lone-node.log", tmp_path / "first.pcapng")
    edited = commented(first, *options, "--capture-comment", "Customer X")
    again = annotated(edited, tmp_path / "again.pcapng")
    assert sorted(comments(again)) == sorted([*comments(first), *own.items()])
    assert again.read_bytes().count(b"Customer X") == 1
    start = float(frames(first)[10]["time"])
    cut = annotated(edited, tmp_path / "cut.pcapng", "--from", f"{start - 1e-4:.6f}")
    assert (2, own[12]) in comments(cut)
    assert b"Customer X" not in cut.read_bytes() and b"wrong here" not in cut.read_bytes()


def test_the_comments_of_joined_files_stay_on_their_frames(tmp_path):
    lines = log_of(traffic([Message(0x100, 0.01, 0)], 1)).splitlines(keepends=True)
    parts = []
    for name, part in ("late", lines[50:]), ("early", lines[:50]):
        run("convert", "-", "-o", tmp_path / f"{name}.pcapng", input="".join(part))
        parts.append(commented(tmp_path / f"{name}.pcapng", f"-a7:{name}"))
    told = comments(annotated(parts[0], tmp_path / "out.pcapng", parts[1], "--join"))
    assert [each for each in told if not each[1].endswith(MARK)] == [(7, "early"), (57, "late")]


def test_from_pipe_to_pipe_with_a_description(tmp_path):
    options = ["--bus", CAPTURES / "deadline-miss.ini"]
    log = (CAPTURES / "deadline-miss.log").read_bytes()
    done = run("convert", "-", "--annotate", *options, "-o", "-", input=log)
    (tmp_path / "out.pcapng").write_bytes(done.stdout)
    missed = finding(only_bus(tmp_path / "out.pcapng", *options), "deadline-miss")
    told = comments(tmp_path / "out.pcapng")
    assert [number for number, text in told if "deadline-miss" in text] == missed["frames"][:1]


def test_the_comments_of_a_cut_tell_only_of_the_cut(tmp_path):
    sent = traffic([Message(0x100 + n, 0.02, 0) for n in range(6)], 40)
    log = log_of(without(without(sent, 5, 1, {0x101}), 25, 1, {0x105}))
    whole = annotated("-", tmp_path / "whole.pcapng", input=log)
    held = annotated(whole, tmp_path / "cut.pcapng", "--incident", 2).read_bytes()
    assert b"0x101" in whole.read_bytes() and b"0x101" not in held and b"0x105" in held


def test_only_pcapng_has_a_place_for_them(tmp_path):
    done = run(
        "convert", CAPTURES / "healthy.log", "--annotate", "-o", tmp_path / "a.log", status=2
    )
    assert ".pcapng" in done.stderr


def open_without_plugins(capture, *options):
    folder = scratch()
    shutil.copy(CANELY, folder)
    (folder / "viewer").write_text(
        '#!/bin/sh\ntshark -Tfields -eframe.number -eframe.comment "$@"\n'
    )
    (folder / "viewer").chmod(0o755)
    variables = {"WIRESHARK": folder / "viewer", "TZ": "UTC"}
    arguments = [folder / "canely", "open", readable(capture), *options]
    return as_user(*arguments, plugins=False, environment=variables)


@pytest.mark.parametrize("as_pcapng", [False, True])
def test_open_annotates_where_the_plugins_are_missing(tmp_path, as_pcapng):
    path = CAPTURES / "lone-node.log"
    if as_pcapng:
        run("convert", path, "-o", tmp_path / "plain.pcapng")
    done = open_without_plugins(tmp_path / "plain.pcapng" if as_pcapng else path)
    assert "(no-ack)" in done.stdout and "Expert Information" in done.stderr


def test_open_with_a_time_of_day_keeps_the_verdict_in_view():
    path = CAPTURES / "failing-transmitter.log"
    done = open_without_plugins(path, "--from", "22:13:21.5", "--id", "0x510")
    shown = [line.split("\t") for line in done.stdout.splitlines()]
    wanted = [row["frame"] for row in frames(path, "--from", "1700000001.5", "--id", "0x510")]
    assert "Verdict on can0" in shown[0][1] and [row[0] for row in shown[1:]] == wanted


def test_open_hides_no_other_traffic_for_the_sake_of_comments(tmp_path):
    done = open_without_plugins(write_pcap(tmp_path / "udp.pcap", 1, [udp_packet(9, b"x")]))
    assert done.stdout.split() == ["1"] and "without the analysis" in done.stderr
