# SPDX-License-Identifier: GPL-2.0-or-later
"""The packages and the installation, away from the build tree."""

import os
import subprocess
from pathlib import Path

import pytest

from support import BUILD, CANELY, CAPTURES, ROOT
from wireshark import as_user, needs_plugin, readable, scratch


def output(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, check=True, **options).stdout


@pytest.fixture(scope="module")
def packages():
    """By name. CANELY_PACKAGES may name a folder that has them already."""
    folder = os.environ.get("CANELY_PACKAGES")
    if folder is None:
        folder = scratch()
        output("cpack", "--config", BUILD / "CPackForTests.cmake", "-B", folder)
    return {path.name.split("_")[0]: path for path in Path(folder).glob("*.deb")}


def install(root, *paths):
    """With dpkg, into a system that has nothing else. Returns its /usr."""
    (root / "var/lib/dpkg").mkdir(parents=True, exist_ok=True)
    options = ["--force-depends", "--force-not-root", "--force-bad-path", f"--log={root}/dpkg.log"]
    output("dpkg", f"--root={root}", *options, "--install", *paths)
    return root / "usr"


@pytest.fixture(scope="module")
def usr(packages):
    return install(scratch(), *packages.values())


@needs_plugin
def test_only_the_plugins_depend_on_wireshark(packages):
    depends = {name: output("dpkg-deb", "-f", path, "Depends") for name, path in packages.items()}
    assert set(depends) == {"canely", "canely-wireshark"}
    for library in "libpcap", "libglib", "libjansson", "libzstd":
        assert library in depends["canely"]
    for library in "libwireshark", "libwiretap":
        assert library in depends["canely-wireshark"] and library not in depends["canely"]


@needs_plugin
def test_the_packages_replace_the_single_one_of_the_first_release(packages, usr, tmp_path):
    """It had the same paths, so a package of empty files stands for it."""
    old = tmp_path / "old"
    paths = [path.relative_to(usr) for path in usr.rglob("*") if path.is_file()]
    for path in paths:
        (old / "usr" / path).parent.mkdir(parents=True, exist_ok=True)
        (old / "usr" / path).touch()
    (old / "DEBIAN").mkdir(0o755)
    control = "Package: canely\nVersion: 0.1.0\nArchitecture: all\nMaintainer: -\nDescription: -\n"
    (old / "DEBIAN/control").write_text(control)
    output("dpkg-deb", "--build", old)
    version = output("dpkg-deb", "-f", packages["canely"], "Version").strip()
    output("dpkg", "--compare-versions", version, "gt", "0.1.0")
    install(tmp_path / "root", tmp_path / "old.deb")
    upgraded = install(tmp_path / "root", packages["canely"], packages["canely-wireshark"])
    assert all((upgraded / path).read_bytes() == (usr / path).read_bytes() for path in paths)


@needs_plugin
def test_the_copyright_file_holds_the_licence_of_chart_js(usr):
    text = (usr / "share/doc/canely/copyright").read_text()
    assert "Chart.js Contributors" in text and "Permission is hereby granted" in text


@needs_plugin
def test_the_packages_do_the_main_job_for_an_ordinary_user(usr):
    log = readable(CAPTURES / "lone-node.log")
    page = scratch() / "report.html"
    assert "no-ack" in as_user(usr / "bin/canely", "analyze", log, "--html", page).stdout
    assert "Chart.js" in page.read_text()
    (plugin,) = usr.rglob("epan/canely.so")
    variables = {"WIRESHARK_PLUGIN_DIR": plugin.parents[2]}
    fields = as_user("tshark", "-r", log, "-T", "fields", "-e", "canbus.tec", environment=variables)
    assert fields.stdout.split()[-1] == "128"
    assert (usr / "share/wireshark/profiles/CANELy/preferences").is_file()


@needs_plugin
def test_the_manual_page_renders_without_warnings(usr):
    page = usr / "share/man/man1/canely.1.gz"
    variables = {"LC_ALL": "C.UTF-8", "LD_PRELOAD": None}  # troff does not pass ASan
    done = as_user("man", "--warnings", "-l", page, environment=variables)
    assert "FINDING CODES" in done.stdout and "warning" not in done.stderr


def test_uninstalling_needs_no_build_folder(tmp_path):
    environment = {**os.environ, "DESTDIR": str(tmp_path), "CANELY_BUILD": str(tmp_path / "gone")}
    output("cmake", "--install", BUILD, env=environment)
    assert (tmp_path / "usr/local/bin/canely").exists()
    output(ROOT / "tools/install", "--system", "--uninstall", env=environment)
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


@pytest.mark.parametrize(
    "words, expected",
    [("an", "analyze"), ("analyze --ht", "--html"), ("bounds --model = p", "paper")],
)
def test_completion(words, expected):
    script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _canely "$1"; echo "${COMPREPLY[@]}"'
    completion = ROOT / "packaging/completion.bash"
    assert output("bash", "-c", script, completion, CANELY, *words.split()).split() == [expected]
