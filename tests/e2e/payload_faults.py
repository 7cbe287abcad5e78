# SPDX-License-Identifier: GPL-2.0-or-later
"""Checksums as their standards define them, and faults to cut into the payloads of a log."""

import binascii
import functools
import operator
import random
from collections.abc import Callable
from typing import Any

Json = dict[str, Any]
# The payloads of one message, which a fault changes in place.
Payloads = list[bytearray]

DATA_ID = 0x2A7
PROFILE_2_IDS = random.Random(2).sample(range(256), 16)


def crc8(data: bytes, polynomial: int, start: int) -> int:
    crc = start
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ (polynomial if crc & 0x80 else 0)) & 0xFF
    return crc ^ start


def nibbles(data: bytes) -> list[int]:
    return [half for byte in data for half in divmod(byte, 16)]


def xor(values: bytes | list[int]) -> int:
    return functools.reduce(operator.xor, values)


def crc16(data: bytes, order: Any) -> bytes:
    whole = data[2:] + DATA_ID.to_bytes(2, order)
    return binascii.crc_hqx(whole, 0xFFFF).to_bytes(2, order) + data[2:]


def last(function: Callable[[bytes], int]) -> Callable[[bytes], bytes]:
    return lambda data: data[:-1] + bytes([function(data[:-1]) & 0xFF])


def first(function: Callable[[bytes], int]) -> Callable[[bytes], bytes]:
    return lambda data: bytes([function(data[1:]) & 0xFF]) + data[1:]


def last_nibble(function: Callable[[list[int]], int]) -> Callable[[bytes], bytes]:
    return lambda data: data[:-1] + bytes([data[-1] & 0xF0 | function(nibbles(data)[:-1]) & 0xF])


# By a name: the kind, the byte, the payload's length, and what puts the checksum into a payload.
PROTECTIONS = {
    "j1850": ("crc8", 7, 8, last(lambda data: crc8(data, 0x1D, 0xFF))),
    "profile-1": ("crc8", 0, 8, first(lambda data: crc8(b"\xa7\x02" + data, 0x1D, 0))),
    "profile-2": (
        "e2e-p2",
        0,
        8,
        first(lambda data: crc8(data + bytes([PROFILE_2_IDS[data[0] % 16]]), 0x2F, 0xFF)),
    ),
    "profile-5": ("crc16", 0, 32, lambda data: crc16(data, "little")),
    "profile-6": ("crc16", 0, 64, lambda data: crc16(data, "big")),
    "xor": ("xor", 0, 8, first(xor)),
    "sum": ("sum", 7, 8, last(lambda data: sum(data) + 0x31)),
    "short-sum": ("sum", 4, 5, last(sum)),
    "complement": ("sum-complement", 7, 8, last(lambda data: ~sum(data))),
    "honda": ("nibble-sum-complement", 7, 8, last_nibble(lambda halves: 8 - sum(halves))),
    "nibble-sum": ("nibble-sum", 7, 8, last_nibble(sum)),
    "nibble-xor": ("nibble-xor", 7, 8, last_nibble(xor)),
}


def protected(name: str, count: int, rng: random.Random) -> Payloads:
    """With a counter in the low half of byte 1, or of byte 2 after a CRC-16, and two signals."""
    kind, _, length, protect = PROTECTIONS[name]
    data, payloads, at = bytearray(rng.randbytes(length)), [], 2 if kind == "crc16" else 1
    for number in range(count):
        data[at] = number % 16
        data[at + 1] = (data[at + 1] + rng.randint(-9, 9)) % 256
        data[at + 2] = rng.randrange(256) if rng.random() < 0.3 else data[at + 2]
        payloads.append(bytearray(protect(bytes(data))))
    return payloads


def stretch(payloads: Payloads, rng: random.Random) -> range:
    """A tenth to two fifths of them, anywhere but in the first few."""
    size = round(len(payloads) * rng.uniform(0.1, 0.4))
    start = rng.randrange(8, len(payloads) - size)
    return range(start, start + size)


def to_the_end(payloads: Payloads, rng: random.Random) -> range:
    return range(round(len(payloads) * rng.uniform(0.4, 0.8)), len(payloads))


WHERE: dict[str, Callable[[Payloads, random.Random], range]] = {
    "every third": lambda payloads, rng: range(0, len(payloads), 3),
    "once": lambda payloads, rng: range(rng.randrange(len(payloads)), len(payloads))[:1],
    "a stretch": stretch,
    "at the start": lambda payloads, rng: range(len(stretch(payloads, rng))),
    "to the end": to_the_end,
}


def spoil(payloads: Payloads, which: range, checksum: Json, rng: random.Random) -> None:
    """Inverts each checksum, or else changes it at random."""
    top, inverts = (1 << min(checksum["width"], 8)) - 1, rng.random() < 0.5
    for index in which:
        change = top if inverts else rng.randint(1, top)
        payloads[index][checksum["byte"]] ^= change << checksum["bit"]


def freeze(payloads: Payloads, which: range, counter: Json | None) -> None:
    """Holds the counter, or without one the whole payload, at its value before `which`."""
    before = payloads[which[0] - 1]
    for index in which:
        if counter is None:
            payloads[index][:] = before
        else:
            byte, mask = counter["byte"], (1 << counter["width"]) - 1 << counter["bit"]
            payloads[index][byte] = payloads[index][byte] & ~mask | before[byte] & mask
