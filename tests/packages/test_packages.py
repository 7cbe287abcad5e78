# SPDX-License-Identifier: GPL-2.0-or-later
"""What tools/package has built. tools/test-packages runs these tests, and names the folders."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from support import BUILD, CAPTURES
from test_install import output, packages, usr  # two of them are fixtures

STATIC = Path(os.environ["CANELY_UNPACKED"])
DEBIAN_13 = Path(os.environ["CANELY_DEBIAN_13"])


def assert_hardened(program):
    headers = output("readelf", "--wide", "--file-header", "--program-headers", "-d", program)
    (stack,) = [line.split() for line in headers.splitlines() if "GNU_STACK" in line]
    assert "DYN (" in headers and "GNU_RELRO" in headers and "NOW" in headers and "RW" in stack
    assert "RUNPATH" not in headers


@pytest.mark.parametrize("name", ["bin/canely", "epan/canely.so", "wiretap/canely_logs.so"])
def test_the_packages_are_hardened(usr, name):
    (program,) = usr.rglob(name)
    assert_hardened(program)
    symbols = output("readelf", "--wide", "--dyn-syms", program)
    assert "__stack_chk_fail" in symbols and "__memcpy_chk" in symbols


def test_the_static_command_is_hardened():
    assert_hardened(STATIC / "bin/canely")


@pytest.mark.parametrize("name", ["debian", "static"])
def test_they_are_optimised_across_files(name):
    """CMake leaves that out without a word where it finds no archiver for it."""
    build = BUILD.with_name(BUILD.name.removesuffix("debian") + name)
    commands = json.loads((build / "compile_commands.json").read_text())
    assert commands and all("-flto" in each["command"] for each in commands)


def test_lintian_finds_only_what_is_known(packages):
    report = subprocess.run(["lintian", *packages.values()], capture_output=True, text=True)
    assert report.returncode in (0, 2), report.stderr
    tags = {line.split()[2] for line in report.stdout.splitlines() if line[:2] in ("E:", "W:")}
    assert tags <= {
        "malformed-contact",  # without CANELY_MAINTAINER_ADDRESS
        "bogus-mail-host-in-debian-changelog",  # likewise
        "initial-upload-closes-no-bugs",  # the packages are not for Debian's archive
        "wrong-name-for-upstream-changelog",  # it has one name in every archive
    }


@pytest.mark.parametrize("system", ["empty", "debian-13"])
def test_the_static_command_does_the_main_job_in_another_system(tmp_path, system):
    """The database in GBK needs a converter, which glibc would look for in that system."""
    root = DEBIAN_13 if system == "debian-13" else tmp_path
    work = root / "tmp"
    shutil.rmtree(work, ignore_errors=True)
    shutil.copytree(STATIC, work)
    root.chmod(0o755)
    work.chmod(0o777)
    shutil.copy(CAPTURES / "lone-node.log", work)
    (work / "bus.log").write_text("(1.0) can0 123#00\n")
    (work / "bus.dbc").write_bytes('VERSION ""\nBO_ 291 车速: 1 A\n'.encode("gbk"))
    inside = [*(["sudo"] if os.geteuid() else []), "chroot", "--userspec=65534:65534", root]
    analyze = [*inside, "/tmp/bin/canely", "analyze"]
    assert "no-ack" in output(*analyze, "/tmp/lone-node.log", "--html", "/tmp/report.html")
    assert "Chart.js" in (work / "report.html").read_text()
    named = output(
        *analyze, "/tmp/bus.log", "--bus=/tmp/bus.dbc", "--encoding=gbk", "--format=json"
    )
    assert json.loads(named)["buses"][0]["messages"][0]["name"] == "车速"


@pytest.mark.parametrize("capture", sorted(CAPTURES.glob("*.log")), ids=lambda path: path.stem)
def test_both_commands_give_the_same_report(usr, capture):
    arguments = ["analyze", capture, "--format=json"]
    assert output(STATIC / "bin/canely", *arguments) == output(usr / "bin/canely", *arguments)


def test_the_static_command_comes_with_its_licences():
    folder = STATIC / "share/doc/canely"
    for name in "musl", "glib2.0", "libpcap", "libmnl", "libzip", "libjs-chart.js", "LGPL-2.1":
        assert (folder / "licences" / f"{name}.txt").stat().st_size > 0
    assert "glib2.0 2." in (folder / "SOURCE.txt").read_text()
