# SPDX-License-Identifier: GPL-2.0-or-later
"""Devices get the names that they give themselves."""

import binascii
import random
import re
import struct

import pytest

import test_nodes_made_up
import test_page
from support import only_bus
from test_nodes_made_up import ENGINE, MASTER, TESTER, status, write
from wireshark import column, needs_reader

bus_of = test_nodes_made_up.bus_of
browser, page = test_page.browser, test_page.page


def devices(bus):
    return {node["address"]: node["device"] for node in bus["nodes"]}


def pieces(data, size):
    return [data[at : at + size] for at in range(0, len(data), size)]


def in_turn(frames, start=5.1):
    return [(start + n / 200, frame) for n, frame in enumerate(frames)]


# ---- The frames in which each protocol carries a name ----


def by_sdo(name, index="0810", with_size=True):
    frames = [f"605#40{index}0000000000"]
    if len(name) <= 4:
        return frames + [f"585#{0x43 | 4 - len(name) << 2:02X}{index}00{name.hex():5<8}"]
    frames.append(f"585#{0x40 | with_size:02X}{index}00{struct.pack('<I', len(name)).hex()}")
    for n, piece in enumerate(pieces(name, 7)):
        first = n % 2 << 4 | 7 - len(piece) << 1 | (7 * n + 7 >= len(name))
        frames += [f"605#{0x60 | n % 2 << 4:02X}{'00' * 7}", f"585#{first:02X}{piece.hex():5<14}"]
    return frames


def product(name, padding=b"\xff"):
    return b"\x34\x08\x01\x00" + name.ljust(32, padding)[:32] + b"1.0".ljust(98, padding)


def by_fast_packet(name, padding=b"\xff"):
    parts = pieces(b"\x86" + product(name, padding), 7)
    return [f"19F01405#{0x40 | n:02X}{part.hex():F<14}" for n, part in enumerate(parts)]


def by_broadcast(name):
    parts = enumerate(pieces(product(name), 7), 1)
    return ["1CECFF05#20860014FF14F001"] + [f"1CEBFF05#{n:02X}{p.hex():F<14}" for n, p in parts]


def transfer(key, data, toggle, size):
    parts = pieces(data, size)
    tails = [(n == 0) << 7 | (n == len(parts) - 1) << 6 | (n + toggle) % 2 << 5 for n in range(99)]
    mark = "#" if size == 7 else "##1"
    return [f"{key}{mark}{part.hex()}{tail | 4:02X}" for part, tail in zip(parts, tails)]


def by_dronecan(name, certificate=b""):
    data = bytes(40) + bytes([len(certificate)]) + certificate + name
    crc = binascii.crc_hqx(struct.pack("<Q", 0xEE468A8121C46A9E) + data, 0xFFFF)
    return transfer("1E010185", struct.pack("<H", crc) + data, 0, 7)


def by_dronecan_fd(name):
    bits = (len(name) << 8 * len(name) | int.from_bytes(name, "big")) << 1
    return transfer(
        "1E010185", (bytes(41) + bits.to_bytes(len(name) + 1, "big")).ljust(63, b"\0"), 0, 63
    )


def by_cyphal(name, size=7):
    data = bytes(30) + bytes([len(name)]) + name + b"\x01ABCDEFGH\x00"
    if size == 7:
        data += struct.pack(">H", binascii.crc_hqx(data, 0xFFFF))
    return transfer("126B8085", data.ljust(size, b"\0"), 1, size)


def by_isotp(request, reply):
    frames = [f"7E0#{len(request) // 2:02X}{request:0<14}"]
    if len(reply) <= 7:
        return frames + [f"7E8#{len(reply):02X}{reply.hex():5<14}"]
    frames += [f"7E8#10{len(reply):02X}{reply[:6].hex()}", "7E0#3000000000000000"]
    parts = enumerate(pieces(reply[6:], 7), 1)
    return frames + [f"7E8#{0x20 | n % 16:02X}{part.hex():5<14}" for n, part in parts]


def by_uds(name):
    return by_isotp("22F197", b"\x62\xf1\x97" + name)


MARINE = ENGINE + [(1, "09F80100#00"), (1.1, "09F80200#00"), (1.2, "09F11200#00")]
DRONES = status(1, 500) + status(5, 100, 0.5)
CYPHAL = status(1, 500, cyphal=True) + status(5, 100, 0.5, cyphal=True)
CARRIERS = {
    "sdo": (MASTER, by_sdo, 5),
    "fast-packet": (MARINE, by_fast_packet, 5),
    "broadcast": (MARINE, by_broadcast, 5),
    "dronecan": (DRONES, by_dronecan, 5),
    "cyphal": (CYPHAL, by_cyphal, 5),
    "uds": (TESTER, by_uds, 0x7E8),
}


@pytest.mark.parametrize("carrier", CARRIERS)
def test_a_name_of_any_length(bus_of, carrier):
    traffic, frames_of, address = CARRIERS[carrier]
    for length in 3, 4, 7, 8, random.Random(carrier).randint(9, 31), 32:
        name = "Winch 24 V, port side, mark IIIb"[-length:].replace(" ", "_")
        assert devices(bus_of(traffic, in_turn(frames_of(name.encode()))))[address] == name


@pytest.mark.parametrize("carrier", CARRIERS)
@pytest.mark.parametrize("lost", [1, 2])
def test_a_name_that_lacks_frames_is_not_given(bus_of, carrier, lost):
    traffic, frames_of, address = CARRIERS[carrier]
    frames = frames_of(b"A name of thirty-two characters.")
    own = [n for n, frame in enumerate(frames) if frame[:3] == frames[-1][:3]]
    frames = [frame for n, frame in enumerate(frames) if n not in own[-1 - lost : -1]]
    assert devices(bus_of(traffic, in_turn(frames)))[address] is None


@pytest.mark.parametrize(
    "traffic, frames, address, name",
    [
        (MASTER, by_sdo(b"Drive 7\0\0junk"), 5, "Drive 7"),
        (MASTER, by_sdo(b"Without a size", with_size=False), 5, "Without a size"),
        (MASTER, by_sdo(b"Drive")[:3] + ["585#0144726976655555"], 5, "Drive"),
        (MASTER, by_sdo(b"Version 1.2", index="0910"), 5, None),
        (MASTER, by_sdo(b"x" * 500), 5, "x" * 64),
        (MASTER, by_sdo(b"\x1b[2J\n\xe2\x80\xaeok"), 5, "\ufffd[2J\ufffd\ufffdok"),
        (MASTER, by_sdo(b"Old name") + by_sdo(b"New name") + by_sdo(b"  "), 5, "New name"),
        (MASTER, by_sdo(b"Cut short")[:4] + by_sdo(b"Version 1.2", "0910")[4:], 5, None),
        *[(MARINE, by_fast_packet(b"GPS 24", pad), 5, "GPS 24") for pad in (b"\0", b" ", b"@")],
        (DRONES, by_dronecan(b"org.example.gps", b"\x07" * 255), 5, "org.example.gps"),
        (DRONES, by_dronecan_fd(b"org.example.gps"), 5, "org.example.gps"),
        (CYPHAL, by_cyphal(b"org.example.esc", 63), 5, "org.example.esc"),
        (TESTER, by_uds(b"BMS  \xf1\x90WVW"), 0x7E8, "BMS"),
        (TESTER, by_uds(b"A\x01\x02\x03"), 0x7E8, None),
        (TESTER, by_isotp("22F190", b"\x62\xf1\x90WVWZZZ"), 0x7E8, None),
        (
            TESTER,
            by_isotp("090A", b"\x49\x0a\x01ECM\0-EngineControl\0\0"),
            0x7E8,
            "ECM-EngineControl",
        ),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_names_as_devices_send_them(bus_of, traffic, frames, address, name):
    assert devices(bus_of(traffic, in_turn(frames)))[address] == name


def claim(industry, device_class, function, maker=135, address=5):
    name = industry << 60 | device_class << 49 | function << 40 | maker << 21 | 77
    return f"18EEFF{address:02X}#{struct.pack('<Q', name).hex()}"


@pytest.mark.parametrize(
    "fields, words",
    [
        ((1, 0, 3), "transmission, maker 135"),
        ((2, 0, 130), "task controller, maker 135"),
        ((0, 0, 130), "data logger, maker 135"),
        ((4, 60, 130), "depth sounder, class 60, maker 135"),
        ((3, 60, 130), "function 130, class 60, maker 135"),
        ((0, 0, 120), "function 120, maker 135"),
    ],
)
def test_the_function_in_a_j1939_name(bus_of, fields, words):
    assert devices(bus_of(ENGINE, [(1, claim(*fields))]))[5] == words


@pytest.mark.parametrize("claimed_at", [2, 8])
def test_the_model_outranks_the_function_and_moves_with_its_node(bus_of, claimed_at):
    claims = [(claimed_at, claim(4, 60, 145)), (12, claim(4, 60, 145, address=6))]
    assert devices(bus_of(MARINE, claims, in_turn(by_fast_packet(b"GPS 24"))))[6] == "GPS 24"


@pytest.mark.parametrize(
    "log, names",
    [
        ("canopen-reset-loop.trc.xz", {1: None, 90: "Digital InkSupply"}),
        ("dronecan-reboot-excerpt.log", {125: "co.rl.bootloader", 126: None}),
        ("uds-kona-scan.csv.xz", {0x7EC: "BECM-B+EnergyCtrl", 0x7A8: None}),
        ("j1939-motorcycle-power-cycle.asc.xz", {0: "engine, maker 51"}),
        (
            "nmea2000-address-conflict.pcap.xz",
            {0: "Volvo Penta NMEA2000/EASYCONNECT", 4: "V60 VHF DSC-AIS Radio"},
        ),
    ],
)
def test_real_devices(field, log, names):
    assert names.items() <= devices(only_bus(field / "nodes" / log)).items()


def test_every_device_of_a_real_boat_has_a_name(corpus):
    names = list(devices(only_bus(corpus / "pcap/nmea2000-socketcan-1.pcap")).values())
    assert None not in names and names.count("Triton2 Instrument") == 3


@needs_reader
def test_the_name_reaches_wireshark_and_the_page(page, tmp_path):
    log = write(tmp_path, MASTER, in_turn(by_sdo(b"<b>Winch</b> %s")))
    assert set(column(log, "canbus.node.device", "-2")) == {"", "<b>Winch</b> %s"}
    page.open(log)
    assert "<b>Winch</b> %s" in page.one(".nodes").text and page.console() == []


@pytest.mark.parametrize("seed", range(3))
def test_damaged_frames_give_only_short_printable_names(bus_of, seed):
    chance = random.Random(seed)

    def damaged(frame):
        at = chance.randrange(frame.index("#") + 1, len(frame) - 1, 2)
        other = frame[:at] + f"{chance.getrandbits(8):02X}" + frame[at + 2 :]
        return chance.choices([[frame], [], [frame] * 2, [other], [frame[:at]]], [60, 1, 1, 2, 1])[
            0
        ]

    frames = [
        each
        for _, frames_of, _ in chance.choices(list(CARRIERS.values()), k=200)
        for frame in frames_of(b"Name" + chance.randbytes(chance.choice([0, 9, 90, 240])))
        for each in damaged(frame)
    ]
    bus = bus_of(MASTER, DRONES, CYPHAL, MARINE, TESTER, in_turn(frames))
    names = [node["device"] for node in bus["nodes"] if node["device"] is not None]
    names = [re.sub(r"\\x[0-9A-F]{2}", "?", name) for name in names]
    assert len(names) >= 4
    assert all(0 < len(name) <= 64 and min(name) >= " " and "\x7f" not in name for name in names)
