# SPDX-License-Identifier: GPL-2.0-or-later
"""Real logs that are split or cut at random, for the tests of parts and cuts and their figures.

Usage: python3 tests/e2e/part_trials.py FIRST_SEED COUNT [TRIAL...]
"""

import gzip
import json
import lzma
import random
import re
import struct
import sys
import tempfile
import zipfile
from collections import defaultdict
from pathlib import Path

from support import FIELD, analyze, run

RECORD_LINE = re.compile(rb'[ \t("]*-?\d')
PCAP_HEADER_SIZE = 24
RECORDS_MAX = 20000
WITHOUT_TIMES = "anhardt-candump.log.xz"


def real_logs(field):
    """By format."""
    logs = defaultdict(list)
    for path in sorted([*field.glob("ordinary/*"), *field.glob("nodes/*")]):
        if path.name != WITHOUT_TIMES:
            logs[Path(path.name.removesuffix(".xz")).suffix].append(path)
    return [logs[suffix] for suffix in (".log", ".asc", ".trc", ".csv", ".pcap")]


class Log:
    """A stretch of a real log, as its own header and records."""

    def __init__(self, path, dice):
        content = lzma.open(path).read() if path.suffix == ".xz" else path.read_bytes()
        self.name = path.name.removesuffix(".xz")
        self.suffix = Path(self.name).suffix
        if self.suffix == ".pcap":
            self.header, self.records, start = content[:PCAP_HEADER_SIZE], [], PCAP_HEADER_SIZE
            while start < len(content):
                end = start + 16 + struct.unpack_from("<I", content, start + 8)[0]
                self.records.append(content[start:end])
                start = end
        else:
            lines = content.splitlines(keepends=True)
            first = next(n for n, line in enumerate(lines) if RECORD_LINE.match(line))
            self.header, self.records = b"".join(lines[:first]), lines[first:]
        start = dice.randint(0, max(0, len(self.records) - RECORDS_MAX))
        self.records = self.records[start : start + RECORDS_MAX]

    def write(self, path, start=0, end=None):
        path = path.with_suffix(self.suffix)
        path.write_bytes(self.header + b"".join(self.records[start:end]))
        return path

    def seams(self, dice, count):
        """With both ends."""
        size = len(self.records)
        return [0, *sorted(dice.sample(range(size // 20, size - size // 20), count)), size]


def story(bus):
    incidents = [
        (each["time_s"], each["end_s"], each["severity"], each["findings"], each["frames"])
        for each in bus["incidents"]
    ]
    return bus["name"], incidents, [(each["cause"], each["confidence"]) for each in bus["causes"]]


def alarms(*reports, key="code"):
    """The codes of the warnings and errors."""
    findings = [each for report in reports for bus in report["buses"] for each in bus["findings"]]
    return {each[key] for each in findings if each["severity"] != "note"}


def batch(*arguments):
    output = run("analyze", "--format", "json", *arguments).stdout
    return [json.loads(line) for line in output.splitlines()]


def packed(folder, dice):
    """As a folder, an archive or single files in any order, of which some are compressed."""
    for path in sorted(folder.iterdir()):
        if dice.random() < 0.3:
            Path(f"{path}.gz").write_bytes(gzip.compress(path.read_bytes(), 1))
            path.unlink()
    files, way = sorted(folder.iterdir()), dice.choice(["folder", "archive", "files"])
    if way == "archive":
        with zipfile.ZipFile(folder.with_suffix(".zip"), "w") as archive:
            for path in files:
                archive.write(path, path.name)
    return {"folder": [folder], "archive": [folder.with_suffix(".zip")], "files": files}[way]


def new_folder(parent, name):
    (parent / name).mkdir()
    return parent / name


# ---- The trials. Each returns what holds, by name. ----


def split(folder, log, dice, overlap=0):
    whole, parts = log.write(folder / "whole"), new_folder(folder, "parts")
    seams = log.seams(dice, dice.randint(1, 7))
    for start, end in zip(seams, seams[1:]):
        start = max(0, start - dice.randint(0, overlap))
        log.write(parts / f"{dice.getrandbits(32):x}", start, end)
    joined = ["--join", *packed(parts, dice)]
    done = run("frames", *joined, status=None)
    if done.returncode != 0:
        return {"joined": False}
    stories = [[story(bus) for bus in analyze(*each)["buses"]] for each in (joined, [whole])]
    return {
        "joined": True,
        "the same frames": done.stdout == run("frames", whole).stdout,
        "the same incidents and causes": stories[0] == stories[1],
    }


def overlap(folder, log, dice):
    return split(folder, log, dice, overlap=300)


def hole(folder, log, dice):
    """One file in the middle is missing."""
    whole, (_, start, end, _) = log.write(folder / "whole"), log.seams(dice, 2)
    parts = log.write(folder / "a", 0, start), log.write(folder / "b", end)
    done = run("analyze", "--format", "json", "--join", *parts, status=None)
    if done.returncode != 0:
        return {"joined": False}
    report = json.loads(done.stdout)
    return {
        "joined": True,
        "a hole": report["parts"][1]["hole_us"] is not None,
        "no false alarm": alarms(report) <= alarms(analyze(whole)),
    }


def with_outage(folder, log, dice):
    """Pairs of a time and a candump line, where a third of the messages stop for a while; and a
    time within that."""
    lines = run("convert", log.write(folder / "real"), "-o", "-").stdout.splitlines(keepends=True)
    lines = [line for line in lines if line.startswith("(")]
    rows = [(float(line[1 : line.index(")")]), line.split()[2].split("#")[0]) for line in lines]
    ids = sorted({id for _, id in rows})
    stopped, span = set(dice.sample(ids, max(1, len(ids) // 3))), rows[-1][0] - rows[0][0]
    start, length = rows[0][0] + span * dice.uniform(0.3, 0.5), min(span / 4, dice.uniform(0.3, 3))
    kept = [
        (time, line)
        for (time, id), line in zip(rows, lines)
        if id not in stopped or not start <= time < start + length
    ]
    return kept, start + length * dice.random()


def seam(folder, log, dice):
    """The file changes during an outage, and --join is not given."""
    (kept, change), parts = with_outage(folder, log, dice), new_folder(folder, "parts")
    place = next(number for number, (time, _) in enumerate(kept) if time >= change)
    for name, rows in ("1.log", kept[:place]), ("2.log", kept[place:]):
        (parts / name).write_text("".join(line for _, line in rows))
    whole = analyze("-", input="".join(line for _, line in kept))
    wanted = {"timeout", "node-silent"} & alarms(whole)
    return {"the outage is reported": bool(wanted & alarms(*batch(parts)))} if wanted else {}


def source_of_cut(folder, log, dice):
    """Few real logs have a fault, so half of them get an outage."""
    if dice.random() < 0.5:
        return log.write(folder / "whole")
    (folder / "whole.log").write_text("".join(x for _, x in with_outage(folder, log, dice)[0]))
    return folder / "whole.log"


def compare_cut(folder, whole, dice, *options):
    """With what `analyze` says of the whole under the same options."""
    cut = folder / f"cut.{dice.choice(['pcapng', 'log', 'asc'])}"
    if run("convert", whole, *options, "-o", cut, status=None).returncode == 2:
        return {}
    report, wanted = analyze(cut), alarms(analyze(whole, *options))
    shown, named = alarms(report) - {"cut-too-narrow"}, alarms(report, key="suspected") - {None}
    outcome = {"no false alarm": shown | named <= wanted}
    if wanted:
        outcome |= {"all shown": wanted <= shown, "all shown or named": wanted <= shown | named}
    return outcome


def cut_by_time(folder, log, dice):
    whole = source_of_cut(folder, log, dice)
    span = max(bus["duration_us"] or 0 for bus in analyze(whole)["buses"]) / 1e6
    start = span * dice.uniform(0.05, 0.5)
    end = start + span * dice.uniform(0.1, 0.5)
    return compare_cut(folder, whole, dice, "--from", f"{start:.6f}", "--to", f"{end:.6f}")


def cut_by_id(folder, log, dice):
    whole = source_of_cut(folder, log, dice)
    ids = sorted({each["id"] for bus in analyze(whole)["buses"] for each in bus["messages"]})
    chosen = dice.sample(ids, dice.randint(1, max(1, len(ids) // 2)))
    return compare_cut(folder, whole, dice, "--id", ",".join(map(str, chosen)))


TRIALS = {each.__name__: each for each in (split, overlap, hole, seam, cut_by_time, cut_by_id)}


def outcomes(folder, field, trial, seed):
    dice = random.Random(seed)
    logs = real_logs(field)
    log = Log(dice.choice(logs[seed % len(logs)]), dice)
    return TRIALS[trial](folder, log, dice)


def main(first_seed, count, trials):
    for trial in trials:
        held, misses = defaultdict(int), defaultdict(list)
        for seed in range(first_seed, first_seed + count):
            with tempfile.TemporaryDirectory() as folder:
                for name, holds in outcomes(Path(folder), FIELD, trial, seed).items():
                    held[name] += holds
                    misses[name] += [] if holds else [seed]
        for name, seeds in misses.items():
            print(f"{trial}, {name}: {held[name]} of {held[name] + len(seeds)}", *seeds, sep="  ")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:] or TRIALS)
