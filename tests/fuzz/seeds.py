# SPDX-License-Identifier: GPL-2.0-or-later
"""Seeds for the targets whose input is no file of a user's.

Usage: seeds.py engine|compare FOLDER LOG...   scripts (see script.c) from candump logs
       seeds.py signals FOLDER DBC...
       seeds.py netlink FOLDER
"""

import re
import struct
import sys
from pathlib import Path

STEP_DATA, STEP_REMOTE, STEP_ERROR, STEP_REPEAT = range(4)
DESCRIPTIONS = 8
CLASSIC_LINE = re.compile(r"^\((\d+\.\d+)\) +\S+ +([0-9A-F]+)#(R|(?:[0-9A-F]{2})*)(?!#)", re.M)
ERROR_FLAG = 0x20000000


def record(word, payload, gap_ns):
    number = int(word, 16)
    data = bytes.fromhex(payload.strip("R"))
    if number & ERROR_FLAG:
        head, data = struct.pack(">BH", STEP_ERROR, number & 0xFFFF), data.ljust(8, b"\0")
    else:
        step = STEP_REMOTE if payload == "R" else STEP_DATA
        layout, extended = (">BBI", 0x10) if len(word) > 3 else (">BBH", 0)
        head = struct.pack(layout, step, extended | len(data), number)
    scale = max(gap_ns.bit_length() - 8, 0)
    return head + data + bytes([0, scale, gap_ns >> scale])


def script(lines):
    """These records, and then more of the same."""
    times = [round(float(time) * 1e9) for time, _, _ in lines]
    gaps = [max(time - before, 0) for before, time in zip(times[:1] + times, times)]
    records = [record(word, payload, gap) for (_, word, payload), gap in zip(lines, gaps)]
    return b"\0" + b"".join(records) + bytes([STEP_REPEAT, max(len(lines) - 2, 0), 200])


def around_trouble(path, count):
    """The first records of a log, and those around its first error."""
    lines = CLASSIC_LINE.findall(path.read_text(errors="replace"))
    first = next((i for i, line in enumerate(lines) if int(line[1], 16) & ERROR_FLAG), count)
    return lines[:count], lines[max(first - count // 2, 0) :][:count]


def engine(logs):
    for index, path in enumerate(logs):
        start, trouble = around_trouble(path, 24)
        yield bytes([index % DESCRIPTIONS]) + script(start)
        yield b"\0" + script(trouble)


def compare(logs):
    for index, path in enumerate(logs):
        before, after = map(script, around_trouble(path, 12))
        yield bytes([index % DESCRIPTIONS, len(before)]) + before + after


def signals(databases):
    for path in databases:
        for payload in (bytes(8), bytes(range(1, 9)), b"\xff" * 64):
            yield path.read_bytes() + b"\0" + payload


def attributes(values):
    """As linux/netlink.h lays them out, from a dictionary of types and payloads."""
    return b"".join(
        struct.pack("=HH", 4 + len(payload), kind) + payload + bytes(-len(payload) % 4)
        for kind, payload in values.items()
    )


def message(kind, payload):
    return struct.pack("=IHHII", 16 + len(payload), kind, 0, 1, 0) + payload


def words(*numbers):
    return struct.pack(f"={len(numbers)}I", *numbers)


def link(name, information):
    rtm_newlink, arphrd_can, up = 16, 280, 1
    counts = struct.pack("=24Q", *range(24))
    facts = attributes({3: name + b"\0", 23: counts, 18: attributes(information)})
    return message(rtm_newlink, struct.pack("=BxHiII", 0, arphrd_can, 3, up, 0) + facts)


def netlink(_):
    """The numbers are those of linux/if_link.h and linux/can/netlink.h."""
    limits = b"mcp251xfd".ljust(16, b"\0") + words(2, 256, 1, 128, 128, 1, 256, 1)
    for state in range(5):
        controller = {
            1: words(500000, 875, 25, 34, 35, 10, 1, 1),
            2: limits,
            3: words(40000000),
            4: words(state),
            5: words(0, 0x30 | 1 << state),
            6: words(100),
            8: struct.pack("=HH", 64 * state, 1),
            9: words(2000000, 750, 25, 7, 7, 5, 1, 1),
            10: limits,
            17: attributes({1: words(0x1FF)}),
        }
        yield link(b"can0", {1: b"can\0", 2: attributes(controller), 3: words(*range(6))})
    nlmsg_error, nlmsg_done, enodev = 2, 3, 19
    yield link(b"vcan0", {1: b"vcan\0"}) + message(nlmsg_done, words(0))
    yield message(nlmsg_error, struct.pack("=i16x", -enodev))


if __name__ == "__main__":
    target, folder, *files = sys.argv[1:]
    make = {each.__name__: each for each in (engine, compare, signals, netlink)}[target]
    for index, seed in enumerate(make([Path(name) for name in files])):
        Path(folder, f"seed-{index}").write_bytes(seed)
