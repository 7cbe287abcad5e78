# SPDX-License-Identifier: GPL-2.0-or-later
"""What is particular to canely.exe, under Wine. tools/test-windows runs it."""

import fcntl
import json
import os
import pty
import re
import resource
import shutil
import signal
import struct
import subprocess
import sys
import termios
import zipfile
from pathlib import Path

import pytest

from support import CANELY, CAPTURES, ROOT, analyze, only_bus, read_terminal, run

sys.path.append(str(ROOT / "tests" / "samples"))
import binary

UNPACKED = Path(os.environ["CANELY_UNPACKED"])
DRIVE_C = Path(os.environ["WINEPREFIX"]) / "drive_c"
LOG = CAPTURES / "lone-node.log"
NAMES = ["Prüfung 1", "测试", "Δοκιμή", "اختبار", "🚗"]


def on_drive(path):
    """Wine's drive Z is the whole file system."""
    return "Z:" + str(path).replace("/", "\\")


def files_of(*arguments, **options):
    lines = run("analyze", "--format", "json", *arguments, **options).stdout.splitlines()
    return [json.loads(line)["file"] for line in lines]


def refusal_in_cmd(words, folder):
    """Only a file that cmd.exe has redirected is open as it would be on Windows."""
    command = ["wine", "cmd", "/c", f"{on_drive(UNPACKED)}\\canely.exe {words}"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 2
    return done.stderr


# ---- The archive ----


def test_the_main_job_runs_from_the_archive_alone():
    assert ROOT not in UNPACKED.parents
    page = UNPACKED / "report.html"
    text = run("captures\\lone-node.log", "--html", page.name, cwd=UNPACKED, env={}).stdout
    assert "(no-ack)" in text and "no-ack" in page.read_text()


def test_it_needs_only_the_libraries_of_windows():
    command = ["x86_64-w64-mingw32-objdump", "-p", UNPACKED / "canely.exe"]
    needed = re.findall(r"DLL Name: (\w+)", subprocess.check_output(command, text=True))
    own = {"advapi32", "kernel32", "msvcrt", "ole32", "shell32", "user32", "ws2_32"}
    assert "KERNEL32" in needed and {name.lower() for name in needed} <= own


def test_each_library_has_its_licence_and_an_offer_of_source():
    offered = re.findall(r"^    (\S+) \d", (UNPACKED / "SOURCE.txt").read_text(), re.M)
    licences = {path.stem: path.read_text() for path in (UNPACKED / "licences").iterdir()}
    assert {"glib2.0", "jansson", "libzip"} < set(offered) < set(licences)
    referred = re.findall(r"common-licenses/([\w.-]*\d)", "".join(licences.values()))
    assert "LGPL-2.1" in referred and set(referred) <= set(licences)


# ---- Names ----


@pytest.mark.parametrize("name", NAMES)
def test_names_in_any_script(tmp_path, name):
    (tmp_path / name).mkdir()
    shutil.copy(LOG, tmp_path / name / f"{name}.log")
    (tmp_path / f"{name}.ini").write_text("[bus]\nbitrate = 500k\n")
    path = f"{name}\\{name}.log"
    words = ["--bus", f"{name}.ini", "--html", f"{name}.html"]
    assert files_of(path, *words, cwd=tmp_path) == files_of(name, cwd=tmp_path) == [path]
    assert files_of(f"{name}\\*.log", cwd=tmp_path) == [path]
    run("convert", path, "-o", f"{name}.pcapng", cwd=tmp_path)
    assert {each.name for each in tmp_path.glob("*.*")} == {
        f"{name}.{end}" for end in ("ini", "html", "pcapng")
    }


def test_wildcards(tmp_path):
    for name in "a1.log", "a2.log", "b1.log":
        shutil.copy(LOG, tmp_path / name)
    assert files_of("a*.log", cwd=tmp_path) == ["a1.log", "a2.log"]
    assert files_of("?1.LOG", cwd=tmp_path) == ["a1.log", "b1.log"]
    assert "*.blf: No such file" in run("*.blf", cwd=tmp_path, status=2).stderr


def test_drive_letters_and_folders(tmp_path):
    folder = tmp_path / "a=b"
    (folder / "day" / ".git").mkdir(parents=True)
    shutil.copy(LOG, folder / "day" / "bus.log")
    shutil.copy(LOG, folder / "day" / ".git" / "old.log")
    shutil.copy(LOG.with_suffix(".ini"), folder / "day" / "bus.ini")
    for given in on_drive(folder), on_drive(folder) + "\\":
        assert files_of(given) == [on_drive(folder / "day" / "bus.log")]
    assert "without CAN frames: bus.ini" in run(on_drive(folder)).stderr
    assert (
        only_bus(LOG, "--bus", "can0=" + on_drive(folder / "day" / "bus.ini"))["bus_errors"] == 22
    )
    missing = on_drive(folder / "none.dbc")
    assert f"{missing}: No such" in run(LOG, "--bus", missing, status=2).stderr
    run("convert", LOG, "-o", "Z:relative.log", cwd=folder)
    assert (folder / "relative.log").exists()


def test_a_linked_folder_is_read_once(tmp_path):
    (tmp_path / "day").mkdir()
    shutil.copy(LOG, tmp_path / "day" / "bus.log")
    (tmp_path / "alias").symlink_to("day")
    (tmp_path / "day" / "loop").symlink_to("..")
    assert files_of(".", cwd=tmp_path) in ([".\\alias\\bus.log"], [".\\day\\bus.log"])


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
def test_members_of_an_archive(tmp_path, method):
    with zipfile.ZipFile(tmp_path / "日志.zip", "w", method) as archive:
        archive.write(LOG, "März/bus.log")
    for path in "日志.zip", "日志.zip\\März\\bus.log", on_drive(tmp_path / "日志.zip") + "/März/bus.log":
        assert only_bus(path, cwd=tmp_path)["bus_errors"] == 22
    done = run("日志.zip\\März\\bus.log", "--html", "日志.zip", "--force", cwd=tmp_path, status=2)
    assert "input" in done.stderr


# ---- Outputs ----


@pytest.mark.parametrize("other", ["BUS.LOG", ".\\bus.log", "bus.log.", "Z:bus.log", "hard.log"])
def test_an_input_is_known_by_any_of_its_names(tmp_path, other):
    shutil.copy(LOG, tmp_path / "bus.log")
    os.link(tmp_path / "bus.log", tmp_path / "hard.log")
    assert "input" in run("bus.log", "--html", other, "--force", cwd=tmp_path, status=2).stderr
    assert (tmp_path / "bus.log").read_bytes() == LOG.read_bytes()


@pytest.mark.parametrize("other", ["ÄB.TXT", "äb.txt.", "sub\\..\\äb.txt"])
def test_two_new_outputs_that_are_one_file(tmp_path, other):
    (tmp_path / "sub").mkdir()
    done = run(LOG, "--html", "äb.txt", "--write-description", other, cwd=tmp_path, status=2)
    assert "same file" in done.stderr


def test_force_replaces_a_protected_file(tmp_path):
    out = tmp_path / "out.log"
    out.write_text("old")
    out.chmod(0o444)
    run("convert", LOG, "-o", out, "--force")
    assert out.read_bytes() == LOG.read_bytes() and list(tmp_path.iterdir()) == [out]


def test_a_file_that_another_program_holds_is_kept_and_the_reason_given(tmp_path):
    """cmd.exe holds what it redirects as Excel holds a table: others may only read it."""
    (tmp_path / "out.log").write_text("old")
    words = f"convert {on_drive(LOG)} -o out.log --force <out.log"
    assert "another program holds the file" in refusal_in_cmd(words, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_full_disk_leaves_the_old_file(tmp_path):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (10000, 10000))

    (tmp_path / "out.html").write_text("old")
    done = run(LOG, "--html", "out.html", "--force", cwd=tmp_path, preexec_fn=limit, status=2)
    assert "out.html: cannot write" in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    "words, reason",
    [(f"{on_drive(LOG)} >>bus.log", "same file"), ("- <bus.log", "will not overwrite an input")],
    ids=["output", "input"],
)
def test_a_redirected_file_is_not_replaced(tmp_path, words, reason):
    shutil.copy(LOG, tmp_path / "bus.log")
    assert reason in refusal_in_cmd(f"--html bus.log --force {words}", tmp_path)
    assert (tmp_path / "bus.log").read_bytes() == LOG.read_bytes()


def test_the_null_device_is_no_terminal_and_takes_an_output(tmp_path):
    assert run(LOG, "--html", "NUL", cwd=tmp_path).stdout == run(LOG).stdout
    assert not list(tmp_path.iterdir())


def test_ctrl_c_leaves_no_temporary_file(tmp_path):
    command = [CANELY, "analyze", LOG, "-", "--jobs", "1", "--html", tmp_path / "out.html"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        assert len(list(tmp_path.iterdir())) == 1
        process.send_signal(signal.SIGINT)
        process.wait()
    assert not list(tmp_path.iterdir())


def test_pipes_are_binary():
    content = binary.pcap(binary.SOCKETCAN, [(0, binary.socketcan(0x0D0A, b"\r\n\x1a\n"))] * 2)
    log = run("convert", "-", "-o", "-", input=content).stdout
    assert log.count(b"#0D0A1A0A\n") == 2 and b"\r" not in log


def test_live_capture_says_that_it_needs_linux():
    assert "SocketCAN" in run("watch", "can0", status=2).stderr


# ---- pcap, which libpcap reads on Linux ----


@pytest.mark.parametrize("link", [binary.COOKED, binary.COOKED2, binary.EXPORTED_PDU])
def test_pcap_in_either_byte_order(link):
    little, big = (
        run("frames", "-", input=binary.sample_pcap(link, order, fine)).stdout
        for order, fine in [("<", False), (">", True)]
    )
    assert little == big and b"18FEF100" in big


def test_pcap_that_is_cut_anywhere_keeps_its_whole_packets():
    content = binary.pcap(binary.SOCKETCAN, [(n, binary.socketcan(1, b"")) for n in range(3)])
    for cut in 1, 16, 31:
        report = analyze("-", input=content[:-cut])
        assert report["buses"][0]["frames"] == 2 and "after packet 2" in report["warnings"][0]
    assert b"cannot be read" in run("-", input=content[:23], status=2).stderr


# ---- Time ----


@pytest.mark.parametrize("day, start_s", [("Mon Jan 15", 1705316400), ("Mon Jul 15", 1721037600)])
def test_dates_are_in_the_zone_of_windows(day, start_s):
    """Wine takes its zone from TZ, which canely.exe cannot read in this form."""
    text = f"date {day} 12:00:00.000 2024\nbase hex timestamps absolute\n 0.0 1 123 Rx d 1 00\n"
    log = run("convert", "-", "-o", "-", input=text, env={"TZ": "Europe/Berlin"}).stdout
    assert f"({start_s}.000000)" in log


# ---- The console ----


def on_console(*arguments, columns, **variables):
    outer, inner = pty.openpty()
    fcntl.ioctl(inner, termios.TIOCSWINSZ, struct.pack("4H", 200, columns, 0, 0))
    with subprocess.Popen(
        [CANELY, *arguments], stdin=inner, stdout=inner, stderr=inner, env=variables
    ):
        os.close(inner)
        return read_terminal(outer)


def test_the_console_has_its_width_colours_and_script(tmp_path):
    path = shutil.copy(LOG, tmp_path / "Δοκιμή.log")
    narrow, wide = (on_console(path, columns=n, NO_COLOR="1", WT_SESSION="1") for n in (70, 110))
    assert "Δοκιμή.log" in wide and "▄" in wide
    assert narrow.count("\n") > wide.count("\n")
    assert "[1;31m" in on_console(path, columns=110) and "[1;31m" not in wide


# ---- Wireshark ----


def test_a_stock_tshark_shows_the_cause_from_an_annotated_file(tmp_path):
    run("convert", LOG, "--annotate", "-o", tmp_path / "bus.pcapng")
    command = ["tshark", "-r", tmp_path / "bus.pcapng", "-T", "fields", "-e", "frame.comment"]
    assert "(no-ack)" in subprocess.check_output(command, text=True)


@pytest.fixture
def wireshark(tmp_path):
    program = tmp_path / "Сетевые программы" / "Wireshark" / "Wireshark.exe"
    program.parent.mkdir(parents=True)
    source = Path(__file__).with_name("wireshark.c")
    subprocess.run(["x86_64-w64-mingw32-gcc-win32", source, "-o", program], check=True)
    return program


def opened(**options):
    """The arguments that Wireshark got for a capture, of which it must have found a copy."""
    done = run("open", LOG, "--interface", "can0", status=7, errors="replace", **options)
    *arguments, content = done.stdout.splitlines()
    assert content == "starts with 0A"
    assert 'frame.interface_name in {"can0"}' in arguments[arguments.index("-Y") + 1]
    assert not (DRIVE_C / arguments[-1][3:].replace("\\", "/")).parent.exists()
    return arguments


def test_open_finds_wireshark_wherever_it_is_installed(wireshark):
    assert "install Wireshark" in run("open", LOG, cwd=wireshark.parent, status=2).stderr
    assert opened(env={"WIRESHARK": on_drive(wireshark)})
    assert opened(env={"WINEPATH": on_drive(wireshark.parent)})

    usual = shutil.copytree(wireshark.parent, DRIVE_C / "Program Files" / "Wireshark")
    key = r"HKLM\SOFTWARE\Microsoft\Windows\CurrentVersion\App Paths\Wireshark.exe"
    try:
        assert opened()[0].startswith("C:\\Program Files\\")
        subprocess.run(["wine", "reg", "add", key, "/ve", "/d", on_drive(wireshark)], check=True)
        assert opened()[0].startswith("Z:")
    finally:
        shutil.rmtree(usual)
        subprocess.run(["wine", "reg", "delete", key, "/f"])
