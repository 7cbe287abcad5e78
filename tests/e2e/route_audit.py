# SPDX-License-Identifier: GPL-2.0-or-later
"""Holds the reported routes against the frames, by a plain search of all pairs of messages.

    python3 tests/e2e/route_audit.py CAPTURE...

It prints each reported route, and each other pair that shares its changes of payload. BLF files are
read with python-can and SavvyCAN's tables by this script; the rest comes from `canely frames`.
"""

import csv
import lzma
import sys
from bisect import bisect_left
from collections import defaultdict

import can

from support import analyze, frames

WITHIN = 0.5
CHANGES_MIN = 4


def read(path):
    """(bus, identifier, time, payload) of each data frame."""
    if str(path).endswith(".blf"):
        for each in can.BLFReader(path):
            if not each.is_error_frame and not each.is_remote_frame:
                yield f"ch{each.channel + 1}", each.arbitration_id, each.timestamp, bytes(each.data)
    elif str(path).endswith(".csv.xz"):
        with lzma.open(path, "rt") as lines:
            for row in csv.DictReader(lines):
                data = bytes(int(row[f"D{i + 1}"], 16) for i in range(int(row["LEN"])))
                yield f"ch{row['Bus']}", int(row["ID"], 16), int(row["Time Stamp"]) / 1e6, data
    else:
        for row in frames(path):
            if row["kind"] == "data" and row["time"]:
                yield row["bus"], int(row["id"], 16), float(row["time"]), row["data"]


def messages_of(path):
    messages = defaultdict(list)
    for bus, identifier, time, data in read(path):
        messages[bus, identifier].append((time, data))
    return messages


def changes_of(sent):
    return [now for before, now in zip(sent, sent[1:]) if now[1] != before[1]]


def shared_changes(messages):
    """For each pair on two buses, how much later the second took each payload than the first."""
    takers = defaultdict(lambda: defaultdict(list))
    for name, sent in messages.items():
        for time, data in changes_of(sent):
            takers[data][name].append(time)
    lags = defaultdict(list)
    for times in takers.values():
        for first, second in ((a, b) for a in times for b in times if a[0] < b[0]):
            for time in times[second]:
                at = bisect_left(times[first], time)
                lag = min((time - each for each in times[first][max(at - 1, 0) : at + 1]), key=abs)
                if abs(lag) <= WITHIN:
                    lags[first, second].append(lag)
    return {pair: sorted(each) for pair, each in lags.items() if len(each) >= CHANGES_MIN}


def latencies_of(originals, copies):
    """Each copy belongs to the latest frame before it, if that has its payload."""
    found = {}
    for time, data in copies:
        at = bisect_left(originals, (time,)) - 1
        if at >= 0 and originals[at][1] == data:
            found.setdefault(at, (time - originals[at][0]) * 1e6)
    return found


def audit(path):
    messages, report = messages_of(path), analyze(path)
    lags = shared_changes(messages)
    print(f"{path}: {len(report['routes'])} routes, {len(report['shared_wires'])} shared wires")
    for route in report["routes"]:
        ends = (route["from_bus"], route["id"]), (route["to_bus"], route["to_id"])
        lags.pop(tuple(sorted(ends)), None)
        found = latencies_of(*(messages[end] for end in ends))
        gaps = max(found) - min(found) + 1 - len(found)
        print(
            "  route %s %X to %s %X:" % (*ends[0], *ends[1]),
            "{frames} frames, {lost} lost, {min:.0f} to {max:.0f} us;".format(
                **route, **route["latency_us"]
            ),
            f"found {len(found)}, {gaps} without a copy,",
            f"{min(found.values()):.0f} to {max(found.values()):.0f} us",
        )
    for (first, second), each in lags.items() if not report["shared_wires"] else ():
        changes = [len(changes_of(messages[end])) for end in (first, second)]
        payloads = len({data for _, data in messages[second]})
        quantiles = (each[round(share * (len(each) - 1))] * 1e6 for share in (0, 0.1, 0.5, 0.9, 1))
        print(
            "  other %s %X and %s %X:" % (*first, *second),
            f"{len(each)} of {changes[0]} and {changes[1]} changes, {payloads} payloads,",
            "lag in us %.0f [%.0f %.0f %.0f] %.0f" % tuple(quantiles),
        )


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        audit(argument)
