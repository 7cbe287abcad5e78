# SPDX-License-Identifier: GPL-2.0-or-later
"""`canely open`, with tshark and sharkd in the place of the GUI."""

import json
import shutil

import pytest

from made_up import Message, log_of, traffic, without
from released import RELEASED
from support import CANELY, ROOT
from wireshark import as_user, column, hand_over, home, needs_plugin, needs_reader, scratch

pytestmark = needs_plugin

LOG = "".join(f"({1 + n / 100:.6f}) can{n % 2} {0x100 + n % 3:03X}#11\n" for n in range(12))


@pytest.fixture
def folder():
    """The user's home, with the command and a log."""
    path = scratch()
    shutil.copy(CANELY, path)
    (path / "first.log").write_text(LOG)
    return path


def open_with(folder, script, *arguments, environment=(), **options):
    """`script` stands for Wireshark."""
    (folder / "viewer").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "viewer").chmod(0o755)
    variables = {"WIRESHARK": folder / "viewer", "WIRESHARK_CONFIG_DIR": None}
    variables.update(HOME=folder, TMPDIR=folder, **dict(environment))
    return as_user(folder / "canely", "open", *arguments, environment=variables, **options)


def without_reader(folder):
    shutil.copytree(
        home() / "plugins", folder / "plugins", ignore=shutil.ignore_patterns("wiretap")
    )
    return {"WIRESHARK_PLUGIN_DIR": folder / "plugins"}


@needs_reader
def test_options_yield_to_a_preference_that_the_user_changes(folder):
    load = "load", {"file": str(folder / "first.log")}
    show = "frames", {"column0": "canbus.nominal_bitrate:0", "limit": 1}
    steps = [load, show, ("setconf", {"name": "canbus.bitrate", "value": "125k"}), load, show]
    requests = "".join(
        json.dumps({"jsonrpc": "2.0", "id": n, "method": method, "params": parameters}) + "\n"
        for n, (method, parameters) in enumerate(steps, 1)
    )
    done = open_with(
        folder, "sharkd -", folder / "first.log", "--bitrate=1M", input=requests.encode()
    )
    answers = [json.loads(line)["result"] for line in done.stdout.splitlines()]
    assert [answers[n][0]["c"] for n in (1, 4)] == [["1000000"], ["125000"]]


def test_options_win_over_saved_preferences_and_are_no_preferences(folder):
    script = 'echo "$@" >&2; tshark -ocanbus.bitrate:125k -Tfields -ecanbus.nominal_bitrate "$@"'
    done = open_with(folder, script, folder / "first.log", "--bitrate=1M")
    assert set(done.stdout.split()) == {"1000000"} and "canbus" not in done.stderr


def test_the_options_that_narrow_a_report_become_a_filter(folder):
    options = "--interface can0 --id 0x100-0x101 --from 10ms --to 0.09 --listen-only --reports each"
    done = open_with(
        folder, 'tshark -Tfields -eframe.number "$@"', folder / "first.log", *options.split()
    )
    assert done.stdout.split() == ["5", "7"]


def test_an_outage_that_spans_the_whole_window_is_on_its_first_frame(folder):
    frames = traffic([Message(0x100 + n, 0.02, 0) for n in range(4)], 20)
    (folder / "stop.log").write_text(log_of(without(frames, 8, 4, {0x100})))
    script = 'tshark -2 -Tfields -ecanbus.incident.who "$@"'
    done = open_with(folder, script, folder / "stop.log", "--from", "9", "--to", "11")
    assert done.stdout.startswith("0x100\n") and done.stdout.split() == ["0x100"]


@pytest.mark.parametrize("piped", [False, True])
def test_a_copy_is_gone_afterwards(folder, piped):
    done = open_with(
        *[folder, 'tshark -Tfields -ecanbus.bus "$@"', "-" if piped else folder / "first.log"],
        environment=without_reader(folder),
        input=LOG.encode(),
    )
    assert done.stdout.split() == ["can0", "can1"] * 6
    assert not [*folder.rglob("*.pcapng"), *folder.glob("canely-*")]


def test_what_the_user_saved_over_the_copy_stays(folder):
    script = 'for last; do :; done; echo comment >> "$last"'
    done = open_with(folder, script, "-", input=LOG.encode())
    (saved,) = folder.glob("canely-*/*.pcapng")
    assert str(saved.parent) in done.stderr


def test_an_unreadable_file_is_explained_before_wireshark_starts(folder):
    (folder / "empty.log").write_text("")
    done = open_with(folder, "echo started", folder / "empty.log", status=2)
    assert done.stdout == "" and "empty.log" in done.stderr


def test_the_released_profile_is_brought_up_to_date(folder):
    profile = hand_over(shutil.copytree(RELEASED / "profile", folder / "profiles" / "CANELy"))
    open_with(folder, "true", folder / "first.log", environment={"WIRESHARK_CONFIG_DIR": folder})
    for path in (ROOT / "plugin" / "profile").iterdir():
        assert (profile / path.name).read_text() == path.read_text(), path.name


def test_a_profile_that_its_user_changed_is_kept(folder):
    open_with(folder, "true", folder / "first.log")
    rules = folder / ".config/wireshark/profiles/CANELy/colorfilters"
    rules.write_text("# mine\n")
    open_with(folder, "true", folder / "first.log")
    assert rules.read_text() == "# mine\n"


@needs_reader
def test_without_our_reader_an_expert_item_tells_what_may_be_lost(folder):
    arguments = [folder / "first.log", "frame.number", "-Ycanbus.expert.reader"]
    assert column(*arguments, environment=without_reader(folder)) == ["1"]
    assert column(*arguments) == []
    as_user(folder / "canely", "convert", folder / "first.log", "-o", folder / "whole.pcapng")
    assert (
        column(folder / "whole.pcapng", *arguments[1:], environment=without_reader(scratch())) == []
    )
