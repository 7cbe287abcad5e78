# SPDX-License-Identifier: GPL-2.0-or-later
"""What only Wireshark's GUI tells the plugin: the name of the open file. It runs without a screen."""

import shutil
import struct

import pytest

from support import CANELY, SANITIZED
from test_plugin_files import write_blf
from wireshark import as_user, needs_plugin, needs_reader, readable, scratch

pytestmark = [
    needs_plugin,
    needs_reader,
    pytest.mark.skipif(SANITIZED, reason="Qt is slow in ASan"),
]

# Prints a field of the first packet, and ends the program.
SCRIPT = """
local field = Field.new("%s")
local tap = Listener.new("frame")
function tap.packet()
    io.stdout:write(field() and tostring(field().value) or "absent")
    io.stdout:flush()
    os.exit(0)
end
"""


def gui_showing(field):
    """A program that takes Wireshark's arguments, and the variables that it needs."""
    folder = scratch()
    (folder / "show.lua").write_text(SCRIPT % field)
    return ["wireshark", f"-Xlua_script:{folder}/show.lua"], {"QT_QPA_PLATFORM": "offscreen"}


@pytest.mark.parametrize("shown, holds", [("first.log", True), ("second.log", False)])
def test_the_options_of_open_hold_for_their_file_only(shown, holds):
    folder = scratch()
    shutil.copy(CANELY, folder)
    for name in "first.log", "second.log":
        (folder / name).write_text("(1.0) can0 123#11\n")
    command, variables = gui_showing("canbus.nominal_bitrate")
    (folder / "viewer").write_text(f"#!/bin/sh\nexec {' '.join(command)} -r {folder / shown}\n")
    (folder / "viewer").chmod(0o755)
    done = as_user(
        *[folder / "canely", "open", folder / "first.log", "--bitrate=1M"],
        environment={**variables, "WIRESHARK": folder / "viewer"},
    )
    assert done.stdout == ("1000000" if holds else "absent")


@pytest.mark.parametrize("mixed", [False, True])
def test_an_expert_item_tells_when_wiresharks_own_reader_took_a_blf(tmp_path, mixed):
    can = (1, struct.pack("<HBBI8s", 1, 0, 8, 0x123, bytes(8)))
    ethernet = (71, struct.pack("<6sH6sHHHHH56x", bytes(6), 1, bytes(6), 0, 0x88B5, 0, 0, 48))
    capture = readable(write_blf(tmp_path / "bus.blf", [can, ethernet] if mixed else [can]))
    command, variables = gui_showing("_ws.expert.message")
    done = as_user(*command, "-r", capture, environment=variables)
    assert ("own reader opened this BLF" in done.stdout) if mixed else done.stdout == "absent"
