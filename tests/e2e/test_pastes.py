# SPDX-License-Identifier: GPL-2.0-or-later
"""What people paste opens with every fact that it holds."""

import json
import random
import textwrap

import pytest

from support import REBUILT, REPORTS, analyze, frames, run


def converted(source):
    """The notes on each bus, and the records as (time, bus, frame), from `canely convert`."""
    done = (
        run("convert", "-", "-o", "-", input=source)
        if isinstance(source, str)
        else run("convert", source, "-o", "-")
    )
    facts, records = {}, []
    for words in map(str.split, done.stdout.splitlines()):
        if words[0] != "#":
            records.append((float(words[0].strip("()")), words[1], words[2]))
        elif words[2:3] == ["canely:"]:
            facts[words[1]] = dict(word.split("=") for word in words[3:])
    return facts, records


def contents(source):
    return [frame for _, _, frame in converted(source)[1]]


def assert_facts(known, expected):
    wanted = dict(word.split("=") for word in expected.split())
    assert {key: known.get(key) for key in wanted} == wanted


# The number of records, and some facts of each bus.
PUBLIC = {
    "bitrate-125k-on-250k.txt": (3, {"can1": "bitrate=125000 rec=128 errors_passed=all"}),
    "ccan-overrun-ip.txt": (1, {"can0": "driver=c_can rx_errors=4 rx_overruns=4 tec=0"}),
    "empty-error-frame.txt": (1, {}),
    "garbage-frames-bold.log": (19, {}),
    "isotp-frames-missing.txt": (5, {"can0": "times=none"}),
    "j1939-tp-abort.txt": (4, {}),
    "loopback-left-on.txt": (46, {"can1": "bitrate=125000 on=loopback errors_passed=none"}),
    "mcan-fifo-lost-dmesg.txt": (9, {"can0": "driver=m_can_platform"}),
    "no-ack-jetson-dmesg.txt": (6, {"can0": "bitrate=1000000 tec=128 on=berr-reporting,fd"}),
    "ros-error-frames.txt": (11, {}),
    "rx-coalescing-delay.txt": (2, {}),
    "short-kvaser-bit1.txt": (8, {"can1": "cuts=1"}),
    "short-rcar.txt": (4, {"can0": "frames_passed=all errors_passed=all"}),
    "short-vf610-states.txt": (7, {"can0": "errors_passed=all"}),
    "silent-mode-slcan.txt": (8, {"slcan0": "tool=slcan"}),
    "sjw-too-small-ip.txt": (
        3,
        {"can0": "rec=83", "can0@host2": "rec=124 driver=mcp251xfd", "can1": "bitrate=500000"},
    ),
    "stale-errors-candlelight.txt": (6, {}),
    "timestamp-jump-pcan.log": (3, {}),
    "twai-status.txt": (2, {"twai0": "state=passive tec=134 bus_errors=42258"}),
    "tx-marked-rx.txt": (30, {"can0": "cuts=2"}),
    "unplugged-cc770.txt": (7, {"can0": "cuts=1"}),
    "unplugged-ican3-two-buses.txt": (17, {"can0": "frames_passed=none", "can1": "times=none"}),
    "unplugged-vf610-rx-flags.txt": (2, {"can0": "errors_passed=all"}),
}


@pytest.mark.parametrize("name", sorted(path.name for path in REPORTS.iterdir()))
def test_public_report(name):
    count, expected = PUBLIC[name]
    facts, records = converted(REPORTS / name)
    assert len(records) == count
    for bus, wanted in expected.items():
        assert_facts(facts[bus], wanted)
    assert not any("skipped" in warning for warning in analyze(REPORTS / name)["warnings"])


@pytest.mark.parametrize("name", PUBLIC)
def test_report_that_was_quoted_and_saved_on_windows(name):
    lines = (REPORTS / name).read_text().splitlines()
    quoted = "\ufeff" + "\r\n".join(f"> {line}" for line in ["```", *lines, "```"])
    assert converted(quoted) == converted(REPORTS / name)


@pytest.mark.parametrize("name", PUBLIC)
def test_report_survives_conversion(tmp_path, name):
    run("convert", "--notes", REPORTS / name, "-o", tmp_path / "out.pcapng")
    run("convert", "--notes", tmp_path / "out.pcapng", "-o", tmp_path / "out.log")
    assert converted(tmp_path / "out.log") == converted(REPORTS / name)
    assert analyze(tmp_path / "out.log")["buses"] == analyze(REPORTS / name)["buses"]


# ---- Statuses ----

IP = """\
4: can0: <NOARP,UP,LOWER_UP,ECHO> mtu 72 qdisc pfifo_fast state UP mode DEFAULT group default qlen 20
    link/can  promiscuity 0  allmulti 0 minmtu 0 maxmtu 0
    can <BERR-REPORTING,FD> state ERROR-PASSIVE (berr-counter tx 136 rx 3) restart-ms 100
          bitrate 1000000 sample-point 0.750
          tq 25 prop-seg 14 phase-seg1 15 phase-seg2 10 sjw 5 brp 1
          mcp251xfd: tseg1 2..256 tseg2 1..128 sjw 1..128 brp 1..256 brp_inc 1
          dbitrate 8000000 dsample-point 0.600
          dtq 25 dprop-seg 1 dphase-seg1 1 dphase-seg2 2 dsjw 1 dbrp 1
          mcp251xfd: dtseg1 1..32 dtseg2 1..16 dsjw 1..16 dbrp 1..256 dbrp_inc 1
          termination 120 [ 0, 120 ]
          clock 40000000
          re-started bus-errors arbit-lost error-warn error-pass bus-off
          2          32         5          4          3          2         numtxqueues 1
    RX:  bytes packets errors dropped  missed   mcast
           272      34      6       7       0       0
    TX:  bytes packets errors dropped carrier collsns
            80      10     32       1       0       0
"""
IP_FACTS = (
    "bitrate=1000000 data_bitrate=8000000 driver=mcp251xfd state=passive on=berr-reporting,fd "
    "tec=136 rec=3 restart_ms=100 termination_ohm=120 tx_queue_length=20 clock_hz=40000000 "
    "timing=1000000,750,25,14,15,10,5,1,2,256,1,128,128,1,256,1 "
    "data_timing=8000000,600,25,1,1,2,1,1,1,32,1,16,16,1,256,1 "
    "restarts=2 bus_errors=32 arbitrations_lost=5 warnings=4 passives=3 bus_offs=2 "
    "rx_bytes=272 rx_packets=34 rx_errors=6 rx_dropped=7 tx_packets=10 tx_errors=32 tx_dropped=1"
)
ETHERNET = """\
2: eth0: <BROADCAST,MULTICAST,UP> mtu 1500 qdisc mq state UP mode DEFAULT group default qlen 1000
    link/ether 02:00:00:00:00:01 brd ff:ff:ff:ff:ff:ff
    RX:  bytes packets errors dropped  missed   mcast
         99999     999     99       9       0       0
"""


def test_ip_status_among_other_interfaces_and_prose():
    facts, records = converted(f"The bus dies after a while:\n{ETHERNET}{IP}{ETHERNET}Any idea?\n")
    assert list(facts) == ["can0"]
    assert_facts(facts["can0"], IP_FACTS)
    assert [frame for _, _, frame in records] == ["20000204#0020000000008803"]


@pytest.mark.parametrize("width", [*random.Random(1).sample(range(60, 100), 8), 2000])
def test_ip_status_wrapped_or_joined(width):
    for text in (IP, " ".join(IP.split())):
        lines = [
            part
            for line in text.splitlines()
            for part in textwrap.wrap(line, width, break_on_hyphens=False)
        ]
        assert_facts(converted("\n".join(lines))[0]["can0"], IP_FACTS)


@pytest.mark.parametrize("indent", [None, 4])
def test_ip_status_as_json(indent):
    data = {
        "ctrlmode": ["LISTEN-ONLY"],
        "ctrlmode_supported": ["LOOPBACK", "LISTEN-ONLY"],
        "state": "ERROR-WARNING",
        "berr_counter": {"tx": 0, "rx": 110},
        "bittiming": {"bitrate": 500000, "sample_point": "0.875", "sjw": 1},
        "bittiming_const": {"name": "mcp251x", "sjw": {"min": 1, "max": 4}},
    }
    link = {"ifindex": 3, "ifname": "can0", "flags": ["UP"], "link_type": "can"}
    link["linkinfo"] = {"info_data": data, "info_xstats": {"error_warning": 3}}
    link["stats64"] = {"rx": {"packets": 10, "over_errors": 2}}
    text = json.dumps([{"ifindex": 1, "ifname": "lo"}, link], indent=indent)
    facts, _ = converted(text)
    assert list(facts) == ["can0"]
    assert_facts(
        facts["can0"],
        "driver=mcp251x state=warning on=listen-only rec=110 warnings=3 rx_overruns=2 "
        "timing=500000,875,0,0,0,0,1,0,0,0,0,0,4,0,0,0",
    )
    assert analyze("-", input=text)["warnings"] == []


def test_ifconfig():
    facts, _ = converted(
        "can0: flags=193<UP,RUNNING,NOARP>  mtu 16\n"
        "  unspec 00-00-00-00-00-00-00-00  txqueuelen 10  (UNSPEC)\n"
        "  RX packets 6083  bytes 48664 (47.5 KiB)\n"
        "  RX errors 12  dropped 5  overruns 0  frame 12\n"
    )
    assert_facts(facts["can0"], "rx_packets=6083 rx_errors=12 rx_dropped=5 rx_overruns=12")


def test_second_status_is_the_same_interface_unless_its_settings_differ():
    facts, records = converted(IP + IP.replace("tx 136", "tx 200"))
    assert (list(facts), facts["can0"]["tec"], len(records)) == (["can0"], "200", 2)
    facts, _ = converted(IP + IP.replace("bitrate 1000000", "bitrate 500000"))
    assert list(facts) == ["can0", "can0@2"]


def test_interface_that_is_down():
    facts, _ = converted(
        "2: can0: <NOARP,ECHO> mtu 16 qdisc noop state DOWN mode DEFAULT group default qlen 10\n"
        "    link/can  promiscuity 0\n    can state STOPPED restart-ms 0\n"
    )
    assert_facts(facts["can0"], "stopped=1")


# ---- Logs ----

KERNEL = {
    "mcp251x spi0.0 can0: bus-off": "bus-off",
    "flexcan 2090000.can can0: bus-off, scheduling restart in 100 ms": "bus-off",
    "flexcan 2090000.can can0: restarted": "restarted",
    "m_can_platform 20701000.can main_mcan0: msg lost in rxf0": "receive overflow",
    "mcp251xfd spi0.0 can0: RX-0: FIFO overflow.": "receive overflow",
    "c_can_platform 481cc000.can can0: entered error passive state": "passive",
    "mttcan c310000.mttcan can0: Bit1 Error Detected": "bit error",
    "mttcan c310000.mttcan can0: Stuff Error Detected": "stuff error",
    "mttcan c310000.mttcan can0: CRC Error Detected": "CRC error",
    "can0: Controller changed from Error Passive State (2) into Error Warning State (1).": "warning",
}
STAMPS = ["[   25.100000] ", "Jul  6 13:30:57 box kernel: ", "[Mon Feb  6 16:04:21 2023] "]


@pytest.mark.parametrize("stamp", STAMPS)
def test_kernel_messages(stamp):
    noise = ["Booting Linux", "mcp251xfd spi0.0 can0: Failed to leave bus-off."]
    rows = frames("-", input="".join(f"{stamp}{line}\n" for line in [*noise, *KERNEL, *noise]))
    assert [row["report"] for row in rows] == list(KERNEL.values())


def test_frames_in_the_log_of_a_program():
    _, records = converted(
        "[ERROR] [1634567890.100000000]: CAN not ready\n"
        "[ERROR] [1634567890.200000000]: Received error frame: 20000004#0008000000006000\n"
        "[INFO] [1634567890.300000000] [node]: sent on can1 601#4000100000000000\n"
    )
    assert records == [
        (1634567890.2, "can0", "20000004#0008000000006000"),
        (1634567890.3, "can1", "601#4000100000000000"),
    ]


def test_slcan_with_commands_and_times_that_wrap():
    facts, records = converted("S6\rO\rt12321122EA5F\rT19FA03C71FF0001\rr12340003\r")
    assert facts["slcan0"]["bitrate"] == "500000"
    assert [(time, frame) for time, _, frame in records] == [
        (59.999, "123#1122"),
        (60.001, "19FA03C7#FF"),
        (60.003, "123#R4"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        ETHERNET,
        "[    1.000000] usb 1-1: device overrun\n[    2.000000] scan0: bus error\n",
        "r1234\nr1240\n",
        'printf("tx_error_counter: %d", twai_status.tx_error_counter);\n',
        "Run cansend can0 123#1122 to test it.\n",
    ],
)
def test_other_text_is_refused(text):
    run("analyze", "-", input=text, status=2)


# ---- Marks ----


@pytest.mark.parametrize(
    "line",
    ["- `can0 123 [1] 11`", "* can0 123 [1] 11", "7. can0 123 [1] 11", "can0 **123** \\[1\\] 11"]
    + ["root@box:~#   can0  123   [1]  11", "<code>can0 123 [1] 11</code>", "can0 123 [1] 11 <--"],
)
def test_frame_with_marks(line):
    assert contents(f"can0 122 [0]\n{line}\ncan0 124 [0]\n") == ["122#", "123#11", "124#"]


def test_lines_that_markdown_joined():
    text = (REPORTS / "short-vf610-states.txt").read_text()
    assert converted(" ".join(text.split())) == converted(text)


@pytest.mark.parametrize(
    "cut", ["...", "[...]", "…", "⋮", "(snip)", "<200 more lines>", "--- cut ---", "8<----", "etc."]
)
def test_spellings_of_a_cut(cut):
    facts, _ = converted(f"can0 123 [0]\n{cut}\ncan0 123 [0]\n")
    assert facts["can0"]["cuts"] == "1"


@pytest.mark.parametrize("name", ["hwts-peak-echo-zero.log.xz", "hwts-restart-zero.log.xz"])
def test_zero_of_a_hardware_clock_is_no_time(name):
    assert min(time for time, _, _ in converted(REBUILT / name)[1]) > 1700000000
    assert "time=none" in run("convert", REBUILT / name, "-o", "-").stdout


def test_log_may_begin_at_zero():
    text = "(0000000000.000000) can0 123#\n(0000000000.010000) can0 123#\n"
    assert run("convert", "-", "-o", "-", input=text).stdout == text


def test_a_cut_before_the_first_frame_is_not_taken_from_the_load():
    state = "(1.000000) can0 20000004#0040000000000000\n...\n"
    sent = "".join(f"({9 + n / 100:.6f}) can0 123#1122\n" for n in range(100))
    (alone,), (cut,) = (
        analyze("-", "--bitrate", "500k", input=text)["buses"] for text in (sent, state + sent)
    )
    assert cut["load"]["mean"] == alone["load"]["mean"] > 0
