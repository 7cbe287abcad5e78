# SPDX-License-Identifier: GPL-2.0-or-later
"""Two promises: the released interface keeps working, and files that it wrote open whole."""

from pathlib import Path

import pytest

import released
from released import RELEASED, listed
from support import analyze, run
from wireshark import fields, needs_plugin, needs_reader

CONVERTED = sorted(path for path in (RELEASED / "converted").iterdir() if path.suffix != ".csv")
DESCRIPTIONS = sorted((RELEASED / "descriptions").glob("*.ini"))
# CHANGELOG.md has the upgrade step for each. Of a field with two formats, tshark lists the first.
CHANGED = {"canbus.id FT_STRING": "canbus.id FT_UINT16"}


def file_name(path):
    return path.name


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    return released.simulate_all(tmp_path_factory.mktemp("simulated"))


def assert_still_there(name, today):
    promised = {CHANGED.get(each, each) for each in listed(name)}
    assert promised
    assert sorted(promised - set(today)) == []


def test_commands_and_options():
    assert_still_there("options", released.options())
    assert run("--version").stdout.startswith("canely ")


@pytest.mark.parametrize(
    "command, option, values",
    [
        ("analyze", "--senders", "j1939 canopen"),
        ("analyze", "--reports", "auto none states merged each"),
        ("analyze", "--times", "absolute delta"),
        ("analyze", "--format", "text json"),
        ("analyze", "--bitrate", "500000 500k 0.5M"),
        ("analyze", "--to", "0.5 300ms"),
        ("analyze", "--id", "0x120 0x120,0x200-0x2FF"),
        ("analyze", "--fail-on", "note warning error"),
        ("bounds", "--model", "revised paper"),
    ],
)
def test_values_of_options(simulated, command, option, values):
    capture = [simulated / "healthy.log"] if command == "analyze" else []
    description = RELEASED / "scenarios" / "healthy.ini"
    for value in values.split():
        assert run(command, *capture, "--bus", description, option, value, status=None).stdout


@pytest.mark.parametrize(
    "arguments, status",
    [
        ("analyze lone-node.log", 0),
        ("analyze healthy.log --fail-on warning", 0),
        ("analyze lone-node.log --fail-on clock-jump", 0),
        ("analyze lone-node.log --fail-on error", 1),
        ("analyze lone-node.log --fail-on note", 1),
        ("analyze lone-node.log --fail-on timeout,no-ack", 1),
        ("watch - --fail-on no-ack", 1),
        ("analyze absent.log", 2),
        ("analyze lone-node.log absent.log --fail-on error", 2),
        ("analyze lone-node.log --fail-on no-such-code", 2),
        ("analyze --no-such-option", 2),
        ("no-such-command", 2),
    ],
)
def test_exit_status(simulated, arguments, status):
    piped = (simulated / "lone-node.log").read_text()
    done = run(*arguments.split(), cwd=simulated, input=piped, status=None)
    assert done.returncode == status, done.stderr


def test_json_keys(simulated):
    assert_still_there("json-keys", released.json_keys(simulated))
    assert analyze(simulated / "healthy.log")["schema"] == 1


def test_csv_columns(simulated):
    assert_still_there("csv-columns", released.csv_columns(simulated))


def test_finding_codes(simulated):
    assert_still_there("finding-codes", released.finding_codes())
    run("analyze", simulated / "healthy.log", "--fail-on", ",".join(listed("finding-codes")))


@needs_plugin
def test_wireshark_fields():
    assert_still_there("wireshark-fields", released.wireshark_fields())


@needs_plugin
def test_wireshark_preferences():
    assert_still_there("wireshark-preferences", released.wireshark_preferences())


@needs_plugin
def test_wireshark_tables(simulated):
    assert_still_there("wireshark-tables", released.wireshark_tables(simulated))


@pytest.mark.parametrize("line", listed("scenarios/digests"), ids=lambda line: line.split()[0])
def test_a_released_scenario_gives_the_same_capture_and_truth(simulated, line):
    name, log, truth, columns = line.split()
    assert released.digest((simulated / f"{name}.log").read_text()) == log
    assert released.truth_digest(simulated / f"{name}.csv", columns.split(",")) == truth


@pytest.mark.parametrize("path", DESCRIPTIONS, ids=file_name)
def test_a_written_description_opens_whole(simulated, path):
    assert released.bounds(path) == path.with_suffix(".bounds").read_text()
    assert run("analyze", simulated / f"{path.stem}.log", "--bus", path).stderr == ""


@pytest.mark.parametrize("path", CONVERTED, ids=file_name)
def test_a_converted_capture_opens_whole(path):
    assert released.records(path) == Path(f"{path}.csv").read_text()
    report = analyze(path)
    # Their sources hold a cut or an XL frame, which is worth a warning.
    assert report["warnings"] == [] or path.stem in ("cable-pulled", "candump-rare")
    if path.suffix == ".pcapng":
        rates = {(bus["bitrate"]["value"], bus["bitrate"]["source"]) for bus in report["buses"]}
        assert rates == {(250000, "file")}


@pytest.mark.parametrize(
    "path", [path for path in CONVERTED if path.suffix == ".log"], ids=file_name
)
def test_a_converted_capture_keeps_its_error_reports(path):
    def reports(text):
        return [line for line in text.splitlines() if line.startswith("(") and " 2000" in line]

    for source in path, path.with_suffix(".pcapng"):
        assert reports(run("convert", source, "-o", "-").stdout) == reports(path.read_text())


@needs_plugin
@needs_reader
@pytest.mark.parametrize("name", ["vector.pcapng", "cable-pulled.log"])
def test_a_converted_capture_opens_whole_in_wireshark(name):
    path = RELEASED / "converted" / name
    packets = fields(path, "frame.protocols _ws.malformed")
    assert len(packets) == len(Path(f"{path}.csv").read_text().splitlines()) - 1
    assert all("can" in protocols and not malformed for protocols, malformed in packets)
