# SPDX-License-Identifier: GPL-2.0-or-later
"""Routes between buses: simulated gateways, made-up logs with counters, and real captures."""

import csv
import math
import os
import random
from collections import Counter
from decimal import Decimal

import pytest

from made_up import Frame, Message, traffic, without
from support import CAPTURES, CORPUS, FAULTS, FIELD, analyze, codes, finding, run

SEEDS = int(os.environ.get("CANELY_SEEDS", 4))
FORWARDED = [Message(0x100 + i, period, 16) for i, period in enumerate([0.01, 0.02, 0.02, 0.05])]
OWN = [Message(0x300, 0.01, 16), Message(0x301, 0.025, 16)]


def copies(frames, latency=0.001, seed=1, shift=0):
    rng = random.Random(seed)
    return [
        each._replace(time=each.time + latency + rng.uniform(0, 0.0004), id=each.id + shift)
        for each in frames
    ]


def log_of(**buses):
    lines = sorted((each, name) for name, frames in buses.items() for each in frames)
    return "".join("(%.6f) %s %03X#%s\n" % (1 + f.time, bus, f.id, f.data) for f, bus in lines)


def judge(*options, **buses):
    return analyze("-", *options, input=log_of(**buses))


def findings(report):
    return [(bus["name"], code) for bus in report["buses"] for code in codes(bus)]


def total(report, key):
    return sum(each[key] for each in report["routes"])


def ways(report):
    return {(each["from_bus"], each["to_bus"]) for each in report["routes"]}


def loss_of(report):
    return finding(report["buses"][1], "gateway-loss")


def describe(tmp_path, text):
    (tmp_path / "bus.ini").write_text(text)
    return "--bus", tmp_path / "bus.ini"


@pytest.fixture(scope="module")
def source():
    return traffic(FORWARDED, 10)


@pytest.fixture(scope="module")
def own():
    return traffic(OWN, 10, seed=2)


# ---- The simulator's gateway ----


def random_scenario(seed):
    rng = random.Random(seed)
    text = f"[simulation]\nduration = 6s\nseed = {seed}\n[bus]\nbitrate = 500k\n"
    text += f"[bus]\nbus = body\nbitrate = {rng.choice(['250k', '500k'])}\n"
    for bus, first in ("drive", 0x100), ("body", 0x080), ("door", 0x600):
        for i in range(5 if bus == "drive" else 2):
            text += f"[message {first + i}]\nbus = {bus}\nperiod = {rng.choice([10, 20, 50])}ms\n"
            text += f"jitter = 300us\nlength = {rng.choice([4, 8])}\n"
    rules = ["", "", "every = 2\n", "every = 3\n", "on_change = true\n"]
    routes = [("drive", "body", 0x100 + i, rng.choice([0x100, 0x400]) + i) for i in range(4)]
    routes += [("drive", "door", 0x100, 0x500), ("body", "door", 0x080, 0x080)]
    for origin, target, key, to_key in routes:
        text += f"[route]\nfrom = {origin}\nto = {target}\nid = {key}\nto_id = {to_key}\n"
        text += f"delay = {rng.randint(20, 4000)}us\njitter = {rng.choice([0, 200, 2000])}us\n"
        text += f"{rng.choice(rules)}loss = {rng.choice([0, 0.01, 0.1])}\n"
        text += "loss_at = 1s\nloss_until = 5s\n"
    return text


def simulate(tmp_path, text):
    scenario, log, table = (tmp_path / name for name in ("s.ini", "s.log", "truth.csv"))
    scenario.write_text(text)
    run("simulate", scenario, "-o", log, "--truth", table)
    with table.open() as rows:
        return analyze(log), list(csv.DictReader(rows))


@pytest.mark.parametrize("seed", range(SEEDS))
def test_latency_and_losses_of_a_simulated_gateway_are_exact(tmp_path, seed):
    report, truth = simulate(tmp_path, random_scenario(seed))
    latencies, lost = {}, Counter()
    for row in truth:
        lost.update((row["bus"], int(row["id"], 16), bus) for bus in row["lost_to"].split())
        if row["copy_of"]:
            origin = truth[int(row["copy_of"]) - 1]
            key = origin["bus"], int(origin["id"], 16), row["bus"], int(row["id"], 16)
            latency = (Decimal(row["time"]) - Decimal(origin["time"])) * 10**6
            latencies.setdefault(key, []).append(float(latency))
    found = {(r["from_bus"], r["id"], r["to_bus"], r["to_id"]): r for r in report["routes"]}
    assert found.keys() == latencies.keys()
    for key, route in found.items():
        true, given = sorted(latencies[key]), route["latency_us"]
        assert (route["frames"], route["lost"]) == (len(true), lost[key[:3]])
        assert (given["min"], given["max"]) == pytest.approx((true[0], true[-1]), abs=1)
        for name, share in ("median", 0.5), ("p99", 0.99):
            assert given[name] == pytest.approx(true[math.ceil(share * len(true)) - 1], rel=0.006)
    assert {code for _, code in findings(report)} <= {"gateway-loss"}


def test_a_simulated_gateway_with_its_own_period(tmp_path):
    text = "[simulation]\nduration = 5s\n[bus]\nbitrate = 500k\n[message 0x10]\nperiod = 10ms\n"
    text += "[route]\nfrom = a\nto = b\nid = 0x10\nperiod = 35ms\nloss_at = 2s\nloss_count = 4\n"
    (route,) = simulate(tmp_path, text)[0]["routes"]
    assert (route["forwards"], route["lost"]) == ("periodic", 4)
    assert route["period_us"] == pytest.approx(35000, rel=0.001)


@pytest.mark.parametrize(
    "text, complaint",
    [
        ("[route]\nfrom = b\nto = a\nid = 2\n", "in a circle"),
        ("[message 2]\nbus = c\nperiod = 1s\n", "s.ini:10: no [route] leads from or to c"),
        ("every = 2\nperiod = 1s\n", "only one of"),
        ("to_id = 1 2\n", "s.ini:9: to_id must list as many"),
        ("[route]\nfrom = c\nto = b\nid = 1\n", "already has a route"),
        ("[route]\nfrom = c\nid = 1\n", "needs from, to and id"),
    ],
)
def test_faults_of_a_scenario(tmp_path, text, complaint):
    start = "[bus]\nbitrate = 500k\n[message 1]\nperiod = 1s\n[route]\nfrom = a\nto = b\nid = 1\n"
    (tmp_path / "s.ini").write_text(start + text)
    assert complaint in run("simulate", tmp_path / "s.ini", "-o", "-", status=2).stderr


# ---- Whose loss it is ----


@pytest.mark.parametrize("has_own_traffic", [True, False])
@pytest.mark.parametrize("in_a_row", [True, False])
def test_53_dropped_frames_are_the_gateways_and_nobody_elses(
    source, own, has_own_traffic, in_a_row
):
    dropped = range(900, 953) if in_a_row else random.Random(1).sample(range(50, 2100), 53)
    kept = [each for at, each in enumerate(source) if at not in dropped]
    report = judge(can0=source, can1=copies(kept) + own * has_own_traffic)
    assert findings(report) == [("can1", "gateway-loss")]
    assert total(report, "lost") == 53 and len(report["routes"]) == 4
    assert "from can0 to can1 lost 53 frames" in loss_of(report)["summary"]
    assert loss_of(report)["severity"] == "warning" and report["buses"][1]["causes"] == []


PAYLOADS = {
    "random": lambda rng, message, turn: rng.randbytes(8).hex(),
    "counter": lambda rng, message, turn: "%02x%014x" % (turn % 16, 0),
    "slow": lambda rng, message, turn: "%04x%04x" % (message, (turn // 10) ** 3 % 65521),
    "constant": lambda rng, message, turn: "%016x" % message,
}


def bus_of(kinds, rng, seconds=10, first=0x100, periods=(0.01, 0.02, 0.05, 0.1)):
    frames = []
    for message, kind in enumerate(kinds, first):
        period, phase = rng.choice(periods), rng.randrange(16)
        start = rng.uniform(0, period)
        for turn in range(int(seconds / period)):
            time = start + turn * period + rng.uniform(0, 0.0003)
            frames.append(Frame(time, message, PAYLOADS[kind](rng, message, turn + phase)))
    return sorted(frames)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_no_mix_of_payloads_puts_a_gateways_loss_on_the_logger(seed):
    rng = random.Random(seed)
    kinds = ["random", "slow"] + rng.choices(list(PAYLOADS), k=6)
    frames, shift = bus_of(kinds, rng), rng.choice([0, 0x200])
    middle = range(len(frames) // 5, 4 * len(frames) // 5)
    dropped = set(rng.choice([middle[:53], rng.sample(middle, 53)]))
    kept = [each for at, each in enumerate(frames) if at not in dropped]
    target = copies(kept, rng.uniform(0.0004, 0.008), seed, shift)
    report = judge(
        can0=frames, can1=target + bus_of(["slow"] * rng.choice([0, 3]), rng, first=0x50)
    )
    lost = Counter(frames[at].id for at in dropped)
    found = {each["id"]: (each["to_id"], each["lost"]) for each in report["routes"]}
    assert found == {message: (message + shift, lost[message]) for message in found}
    unproven = {kind for message, kind in enumerate(kinds, 0x100) if message not in found}
    assert unproven <= ({"constant", "counter"} if shift else {"constant"})
    assert ("no route is proven" in " ".join(report["buses"][1]["not_checked"])) == bool(unproven)
    gaps = {("can1", "sequence-gap")} if "counter" in unproven else set()
    assert set(findings(report)) - gaps == {("can1", "gateway-loss")}


@pytest.mark.parametrize("shift", [0, 0x200])
def test_losses_of_constant_messages_that_another_bus_has_whole(shift):
    rng = random.Random(1)
    frames = bus_of(["constant"] * 6, rng)
    kept = [each for each in frames if rng.random() > 0.08]
    target = judge(can0=frames, can1=copies(kept, shift=shift))["buses"][1]
    assert "Either a gateway" in finding(target, "frames-lost")["summary"]
    assert "[route]" in finding(target, "frames-lost")["advice"] and target["causes"] == []
    both = judge(can0=kept, can1=copies(kept, shift=shift))["buses"][1]
    assert "capturing host" in finding(both, "frames-lost")["advice"]


def test_losses_beyond_the_lists_are_counted_and_a_late_stall_is_still_explained():
    frames = traffic([Message(0x100 + i, 0.004) for i in range(4)], 90)
    counts, kept = Counter(), []
    for each in frames:
        counts[each.id] += 1
        if not (1 < each.time < 89 and (88 < each.time or counts[each.id] % 5 in (1, 3))):
            kept.append(each)
    report = judge(can0=frames, can1=copies(kept) + traffic(OWN[1:], 90))
    assert total(report, "lost") == len(frames) - len(kept) > 32768
    assert findings(report) == [("can1", "gateway-loss")]


def test_a_gateway_that_stops_takes_its_constant_messages_with_it(source, own):
    source = source + [Frame(i / 50, 0x150, "00") for i in range(500)]
    report = judge(can0=source, can1=copies(without(source, 6, 9)) + own)
    assert findings(report) == [("can1", "gateway-loss")]
    assert "up to the end" in loss_of(report)["summary"]
    assert total(report, "lost") == pytest.approx(4 * 220, abs=3)


def test_a_silent_bus_of_nothing_but_copies_cannot_show_why(source):
    report = judge(can0=source, can1=copies(without(source, 6, 9)))
    assert total(report, "lost") == 0 and total(report, "unseen") == pytest.approx(880, abs=3)
    assert "cannot show" in loss_of(report)["summary"]


@pytest.mark.parametrize("start, length", [(0, 2), (8, 3), (4, 0.06), (4, 0.5), (3, 4)])
@pytest.mark.parametrize("on_both", [True, False])
def test_edges_holes_and_sleep_are_no_losses(source, own, start, length, on_both):
    target = without(copies(source, 0.015) + own, start, length)
    report = judge(can0=without(source, start, length * on_both), can1=target)
    assert len(report["routes"]) == 4 and total(report, "lost") == 0
    assert ("can1", "gateway-loss") not in findings(report)


def test_a_hole_in_both_buses_is_the_loggers(source):
    report = judge(can0=without(source, 4, 0.3), can1=without(copies(source, 0.015), 4, 0.3))
    assert findings(report) == [("can0", "frames-lost"), ("can1", "frames-lost")]


def test_a_gateway_may_rest_before_its_bus_does(source, own):
    report = judge(can0=source, can1=copies(without(source, 3, 4.3)) + without(own, 4, 3))
    assert total(report, "lost") == 0


@pytest.mark.parametrize("has_own_traffic", [True, False])
def test_a_logger_that_loses_on_both_buses_is_still_blamed(source, own, has_own_traffic):
    rng = random.Random(3)
    buses = {"can0": source, "can1": copies(source) + own * has_own_traffic}
    report = judge(**{name: [f for f in all if rng.random() > 0.03] for name, all in buses.items()})
    assert findings(report) == [("can0", "frames-lost"), ("can1", "frames-lost")]
    assert len(report["routes"]) == 4 and total(report, "lost") == 0


def test_frames_that_the_sender_never_sent_are_not_the_gateways(source, own):
    source = [f for at, f in enumerate(source) if f.id != 0x100 or at % 97]
    assert findings(judge(can0=source, can1=copies(source) + own)) == [("can0", "sequence-gap")]


def test_a_window_counts_its_own_losses(source, own):
    target = copies(without(without(source, 2, 0.1), 7, 0.2)) + own
    assert total(judge("--from", 5, can0=source, can1=target), "lost") == 44
    assert findings(judge("--from", 3, "--to", 6, can0=source, can1=target)) == []


def test_a_clock_that_steps_back_loses_nothing(source, own):
    report = analyze("-", input=2 * log_of(can0=source, can1=copies(source) + own))
    assert (total(report, "frames"), total(report, "lost")) == (2 * len(source), 0)
    assert max(each["latency_us"]["max"] for each in report["routes"]) < 1402


# ---- Which frames a route forwards ----


def held(frames, seed=1):
    """The same frames, with a payload that changes now and then."""
    rng, data = random.Random(seed), "00"
    return [f._replace(data=(data := f.data if rng.random() < 0.1 else data)) for f in frames]


def changes(frames):
    return [b for a, b in zip([None] + frames, frames) if a is None or a.data != b.data]


def sampled(frames, period):
    turns = [0.02 + i * period for i in range(int(9.98 / period) + 1)]
    return [max(f for f in frames if f.time < turn)._replace(time=turn) for turn in turns]


@pytest.mark.parametrize("holds", [False, True])
@pytest.mark.parametrize(
    "choose",
    [
        lambda frames: frames,
        lambda frames: frames[::2],
        lambda frames: frames[::10],
        changes,
        lambda frames: sampled(frames, 0.025),
        lambda frames: sampled(frames, 0.01003),
        lambda frames: sampled(frames, 0.1),
    ],
)
def test_a_route_that_chooses_loses_nothing_until_it_does(own, choose, holds):
    frames = traffic(FORWARDED[:1], 10)
    frames = held(frames) if holds else frames
    chosen = copies(choose(frames))
    report = judge(can0=frames, can1=chosen + own)
    assert [each["lost"] for each in report["routes"]] == [0] and findings(report) == []
    assert report["routes"][0]["latency_us"]["min"] >= -1
    del chosen[20:60:10]
    assert total(judge(can0=frames, can1=chosen + own), "lost") == 4


def test_a_frame_that_the_gateway_rewrites_is_not_lost(source, own):
    target = [
        f._replace(data="ff" + f.data[2:12]) if at % 7 == 6 else f for at, f in enumerate(source)
    ]
    report = judge(can0=source, can1=copies(target) + own)
    assert total(report, "lost") == 0
    assert total(report, "altered") == pytest.approx(len(source) // 7, abs=1)


# ---- What is a route ----


def test_constant_payloads_prove_nothing_until_a_description_names_them(tmp_path, own):
    frames = [Frame(i / 50, 0x150, "0102") for i in range(500)]
    buses = {"can0": frames, "can1": copies(frames[:100] + frames[102:], shift=1) + own}
    assert judge(**buses)["routes"] == []
    named = describe(tmp_path, "[route]\nfrom = can0\nto = can1\nid = 0x150\nto_id = 0x151\n")
    report = judge(*named, **buses)
    (route,) = report["routes"]
    assert (route["frames"], route["lost"], route["source"]) == (498, 2, "given")
    assert 999 <= route["latency_us"]["min"] < route["latency_us"]["max"] <= 1401
    assert loss_of(report)["severity"] == "warning"


def test_a_named_route_that_never_works(tmp_path, source, own):
    named = describe(tmp_path, "[route]\nfrom = can0\nto = can1\nid = 0x101\n")
    (route,) = judge(*named, can0=source, can1=own)["routes"]
    assert route["lost"] > 490 and route["latency_us"] is None
    assert '"can1" given in a [route]' in " ".join(judge(*named, can0=source)["warnings"])


@pytest.mark.parametrize("seed", range(SEEDS))
def test_two_senders_that_only_count_are_no_route(seed):
    rng = random.Random(seed)

    def counting(identifier, start, period):
        times = [start + i * period + rng.uniform(0, 0.0003) for i in range(1000)]
        return [Frame(time, identifier, "%02x00" % (i % 256)) for i, time in enumerate(times)]

    first = counting(0x100, 0, 0.01)
    others = counting(0x200, 0.002, 0.01) + counting(0x100, 0.003, 0.01 * 1.00004)
    assert judge(can0=first, can1=others)["routes"] == []
    assert len(judge(can0=first, can1=copies(first))["routes"]) == 1


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_crowd_of_bare_counters_holds_only_its_true_routes(seed):
    rng = random.Random(seed)
    first, second = (bus_of(["counter"] * 60, rng, 6, start, [0.05, 0.1]) for start in (0, 0x100))
    report = judge(can0=first, can1=second + copies([each for each in first if each.id < 10]))
    assert [(each["id"], each["to_id"]) for each in report["routes"]] == [(i, i) for i in range(10)]


def test_two_channels_on_one_wire_are_said_once_and_are_one_source(source):
    rng = random.Random(1)
    twin = [f._replace(time=f.time + rng.uniform(-2e-5, 2e-5)) for f in source]
    log = log_of(can0=source, can1=twin, can2=copies([f for f in source if f.id == 0x100]))
    report = analyze("-", input=log)
    assert ways(report) == {("can0", "can2")}
    assert [each["buses"] for each in report["shared_wires"]] == [["can0", "can1"]]
    assert run("analyze", "-", input=log).stdout.count("no gateway") == 1


def test_both_directions(source, own):
    report = judge(a=copies(own, shift=0x100) + source, b=own + copies(source))
    assert Counter((r["from_bus"], r["to_id"] - r["id"]) for r in report["routes"]) == {
        ("a", 0): 4,
        ("b", 0x100): 2,
    }


def test_a_chain_and_a_fan_out(source):
    first = copies(without(source, 4, 0.2))
    chain = judge(a=source, b=first, c=copies(first, 0.002, seed=2))
    assert ways(chain) == {("a", "b"), ("b", "c")} and findings(chain) == [("b", "gateway-loss")]
    assert ways(judge(a=source, b=first, c=copies(source, 0.003, 2))) == {("a", "b"), ("a", "c")}
    first = copies(source)
    assert ways(judge(a=source, b=first, c=copies(first, 0.002, 2))) == {("a", "b"), ("b", "c")}
    assert ways(judge(a=source, b=first, c=copies(source, 0.003, 2))) == {("a", "b"), ("a", "c")}


def test_a_route_that_starts_late_in_a_long_capture():
    source, own = traffic(FORWARDED, 330), traffic(OWN, 330, seed=2)
    late = [f for f in source if 20 < f.time and (f.id == 0x100 or f.time > 300)]
    kept = [f for at, f in enumerate(late) if at % 1000 != 999]
    report = judge(can0=source, can1=copies(kept) + own)
    assert (total(report, "frames"), total(report, "lost")) == (len(kept), len(late) - len(kept))
    assert findings(report) == [("can1", "gateway-loss")]


# ---- Joined files ----


@pytest.mark.parametrize("offset", [0, 37.5])
@pytest.mark.parametrize("order", [1, -1])
def test_routes_between_joined_files(tmp_path, source, own, offset, order):
    slow = held(traffic([Message(0x110, 0.01)], 10))
    target = copies(without(source + slow, 4, 0.2)) + own
    for name, frames, start in ("can0", source + slow, 0), ("can1", target, offset):
        frames = [each._replace(time=each.time + 1.7e9 + start) for each in frames]
        (tmp_path / f"{name}.log").write_text(log_of(**{name: frames}))
    report = analyze("--join", *sorted(tmp_path.iterdir())[::order])
    assert ways(report) == {("can0", "can1")} and findings(report) == [("can1", "gateway-loss")]
    assert (len(report["routes"]), total(report, "lost")) == (5, 64)
    for route in report["routes"]:
        if offset:
            assert route["latency_us"] is None and "aligned" in route["latency_reason"]
        else:
            assert 998 < route["latency_us"]["min"] < route["latency_us"]["max"] < 1402


def test_routes_run_on_across_a_seam(tmp_path):
    lines = (CAPTURES / "gateway.log").read_text().splitlines(keepends=True)
    for name, part in ("b.log", lines[:390]), ("a.log", lines[390:]):
        (tmp_path / name).write_text("".join(part))
    assert analyze("--join", tmp_path)["routes"] == analyze(CAPTURES / "gateway.log")["routes"]


# ---- Reports and real captures ----


def test_the_sample_in_the_text():
    text = run("analyze", CAPTURES / "gateway.log", "--fail-on", "gateway-loss", status=1).stdout
    assert text.count("gateway-loss") == 1 and "Routes between the buses" in text
    assert ["can0", "0x120", "can1", "0x320"] in [line.split()[:4] for line in text.splitlines()]
    assert "The gateway from can0 to can1 lost 45 frames at" in text
    assert text.rindex("Not checked") < text.index("Incident 1")
    only = analyze(CAPTURES / "gateway.log", "--id", "0x320")["routes"]
    assert [each["id"] for each in only] == [0x120]


@pytest.mark.parametrize(
    "path, routes, wires",
    [
        (CORPUS / "blf/canview-canfd-multichannel.blf", [], 0),
        (FAULTS / "wild/two-channels-one-frame.asc", [], 1),
        (FIELD / "mf4/canedge-0104-twin-raw.MF4", [], 1),
        (FIELD / "mf4/canedge-0107.MFC", [], 0),
        # Seven more messages are on both buses, but come first now on one and now on the other.
        (
            FIELD / "ordinary/projectgus-230112-7-2019-pcan-ccan-power-off-on-ready-off.csv.xz",
            [("ch0", 0x592, 108, 0), ("ch1", 0x2B0, 863, 0)],
            0,
        ),
    ],
)
def test_real_captures(path, routes, wires):
    if not path.exists():
        pytest.skip("the real captures are not here")
    report = analyze(path)
    assert [(r["from_bus"], r["id"], r["frames"], r["lost"]) for r in report["routes"]] == routes
    assert len(report["shared_wires"]) == wires
