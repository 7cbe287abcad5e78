# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the real tshark with the built plugins."""

import atexit
import functools
import os
import re
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path

import pytest

from support import BUILD, ROOT, SANITIZED

NOBODY = 65534

needs_plugin = pytest.mark.needs_plugin
needs_reader = pytest.mark.needs_reader


@functools.cache
def home():
    """Root ignores WIRESHARK_PLUGIN_DIR, so tshark may run as nobody, on copies in this folder."""
    folder = Path(tempfile.mkdtemp(prefix="canely-wireshark-"))
    atexit.register(shutil.rmtree, folder)
    shutil.copytree(BUILD / "plugins", folder / "plugins")
    shutil.copytree(ROOT / "plugin" / "profile", folder / "settings" / "profiles" / "CANELy")
    (folder / "no-plugins").mkdir()
    for path in [folder, *folder.rglob("*")]:
        hand_over(path)
    return folder


@functools.cache
def sanitizer_variables():
    """Wireshark is not built with ASan, so the runtime must be loaded before it. Its own leaks are
    not ours to report, and its memory pools would hide an overrun."""
    compiler = re.search(r"CMAKE_C_COMPILER:\w+=(.*)", (BUILD / "CMakeCache.txt").read_text())[1]
    runtime = subprocess.check_output([compiler, "-print-file-name=libasan.so"], text=True)
    return {
        # Without libwireshark before them, capinfos and editcap hang in p11-kit when they exit.
        "LD_PRELOAD": f"{runtime.strip()} libwireshark.so",
        "ASAN_OPTIONS": "detect_leaks=0",
        "WIRESHARK_DEBUG_WMEM_OVERRIDE": "simple",
    }


def hand_over(path):
    if os.geteuid() == 0:
        os.chown(path, NOBODY, NOBODY)
    return path


def scratch():
    """A new folder in which Wireshark's user can write."""
    return hand_over(Path(tempfile.mkdtemp(dir=home())))


def readable(path):
    """A copy that Wireshark's user can read."""
    return hand_over(Path(shutil.copyfile(path, scratch() / Path(path).name)))


def as_user(*command, plugins=True, status=0, environment=(), **options):
    user = ["setpriv", f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups"]
    variables = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    variables.update(
        HOME=home(),
        TMPDIR=home(),
        WIRESHARK_CONFIG_DIR=home() / "settings",
        WIRESHARK_PLUGIN_DIR=home() / ("plugins" if plugins else "no-plugins"),
    )
    variables.update(sanitizer_variables() if SANITIZED else {})
    variables.update(environment)
    done = subprocess.run(
        [*(user if os.geteuid() == 0 else []), *map(str, command)],
        capture_output=True,
        env={name: str(value) for name, value in variables.items() if value is not None},
        cwd=home(),
        timeout=300,
        **options,
    )
    done.stdout, done.stderr = (
        text.decode(errors="replace") for text in (done.stdout, done.stderr)
    )
    assert status is None or done.returncode == status, done.stderr
    for trouble in "Dissector bug", "AddressSanitizer", "runtime error:":
        assert trouble not in done.stdout + done.stderr, done.stderr
    return done


def tshark(capture, *arguments, **options):
    return as_user("tshark", "-n", "-r", readable(capture), *arguments, **options)


def fields(capture, names, *arguments, **options):
    """For each packet, a tuple of the fields in the space-separated `names`."""
    wanted = [word for name in names.split() for word in ("-e", name)]
    output = tshark(capture, "-T", "fields", *wanted, *arguments, **options).stdout
    return [tuple(line.split("\t")) for line in output.split("\n")[:-1]]


def column(capture, name, *arguments, **options):
    return [value for (value,) in fields(capture, name, *arguments, **options)]


def exported(identifier):
    """How -T fields prints the command's 0x0C0 and 0x18FEF100."""
    digits = identifier.removeprefix("0x").lower()
    return digits and "0x" + digits.zfill(4)


def table(capture, statistic, *arguments):
    """The rows of a table of -z, by heading."""
    output = tshark(capture, "-q", "-z", statistic, *arguments).stdout
    headings, *rows = [
        [cell.strip() for cell in line.split("|")[:-1]]
        for line in output.splitlines()
        if line.endswith("|")
    ]
    return [dict(zip(headings, row)) for row in rows]


def write_pcap(path, link_type, packets):
    """One packet a millisecond."""
    with open(path, "wb") as file:
        file.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, link_type))
        for index, packet in enumerate(packets):
            file.write(struct.pack("<IIII", 1, 1000 * index, len(packet), len(packet)) + packet)
    return path


def udp_packet(port, payload):
    """In IPv4 and Ethernet."""
    udp = struct.pack(">HHHH", port, port, 8 + len(payload), 0) + payload
    ip = struct.pack(">BBHIBBH4B4B", 0x45, 0, 20 + len(udp), 0, 64, 17, 0, 10, 0, 0, 1, 10, 0, 0, 2)
    return bytes(12) + b"\x08\x00" + ip + udp
