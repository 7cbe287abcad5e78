# SPDX-License-Identifier: GPL-2.0-or-later
"""Simulated waveforms of random buses, held against the simulator's truth.

Run as a program, it prints the figures of docs/accuracy.md: waveform_trials.py FIRST_SEED SEEDS
"""

import bisect
import csv
import random
import sys
import tempfile
from collections import Counter
from pathlib import Path

from support import frames, only_bus, run

NODES = 4
DURATION_BITS = 50_000
PERIODS_BITS = (1500, 2500, 2500, 5000)
STRIKES = ("bit-error", "stuff-error", "crc-error", "form-error", "acknowledge-error")
FAULTS = {
    **{kind: f"type = {kind}\nprobability = 0.06" for kind in STRIKES},
    "marginal-node": "type = bit-error\nnode = n1\nprobability = 0.4",
    "overload": "type = overload\nprobability = 0.05",
    "overload-form-error": "type = overload-form-error\nprobability = 0.05",
    "inconsistent-overload": "type = inconsistent-overload\nprobability = 0.05",
    "consecutive-errors": "type = consecutive-errors\ncount = 3\nat = {onset}",
    "successive-errors": "type = successive-errors\ncount = 5\nat = {onset}",
    "duplicate": "type = duplicate\nprobability = 0.05",
    "failed-transmitter": "type = failed-transmitter\nnode = n1\nat = {onset}\nuntil = {end}",
    "failed-receiver": "type = failed-receiver\nnode = n1\nat = {onset}\nuntil = {end}",
    "noise": "type = noise\nrate = {noise}",
    "burst": "type = burst\nrate = {burst}\nlength = {short}\nperiod = {period}",
    "stuck-dominant": "type = stuck-dominant\nlength = {short}\nperiod = {period}",
}


def scenario(fault, seed):
    """The text, the sender of each message by its name, and each node's clock error."""
    dice = random.Random(f"{fault} {seed}")
    rate = dice.choice((125_000, 250_000, 500_000, 1_000_000))
    fd = dice.random() < 0.3

    def time(bits):
        return f"{round(bits * 1e6 / rate)}us"

    drifts = {f"n{node}": dice.randint(-800, 800) for node in range(NODES)}
    text = f"[bus]\nbitrate = {rate}\ndata_bitrate = {rate * dice.choice((2, 4))}\n"
    text += f"[simulation]\nduration = {time(DURATION_BITS)}\nseed = {seed}\n"
    for node, drift in drifts.items():
        text += f"[node {node}]\ndrift = {drift}\nrecover = true\n"
    senders = {}
    for index, number in enumerate(dice.sample(range(0x800), 2 * NODES)):
        key = number if dice.random() < 0.7 else number << 18 | dice.getrandbits(18) | 0x800
        senders[f"m{index}"] = f"n{index % NODES}"
        text += f"[message {key:#x}]\nname = m{index}\nsender = n{index % NODES}\n"
        text += f"period = {time(dice.choice(PERIODS_BITS))}\n"
        text += f"length = {dice.choice((1, 8, 12, 24) if fd else (0, 2, 8, 8))}\n"
        text += "fd = true\nbrs = true\n" if fd else ""
    fastest = 4 * rate if fd else rate
    text += f"[observer]\nsample_mhz = {fastest * dice.uniform(10, 40) / 1e6:.3f}\n[fault]\n"
    text += FAULTS[fault].format(
        onset=time(DURATION_BITS * dice.uniform(0.1, 0.4)),
        end=time(DURATION_BITS * dice.uniform(0.5, 0.8)),
        noise=rate // 2500,
        burst=rate // 20,
        short=time(dice.randint(40, 100)),
        period=time(dice.randint(5000, 9000)),
    )
    return text + "\n", senders, drifts


def attempts(truth, rows):
    """Each row of the truth, with the records that begin before its end and after the last one's."""
    margin = min(float(row["time"]) - float(row["start"]) for row in truth) / 8
    times, first = [float(row["time"]) for row in rows], 0
    for fact in truth:
        end = bisect.bisect(times, float(fact["time"]) - margin)
        yield fact, rows[first:end]
        first = end


def trial(fault, seed, folder, senders_known=True, log=lambda *_: None):
    """Counts what agrees with the truth, and what does not."""
    text, senders, drifts = scenario(fault, seed)
    plan, wave, truth_file = (folder / name for name in ("bus.ini", "bus.vcd", "truth.csv"))
    plan.write_text(text)
    run("simulate", plan, "-o", wave, "--truth", truth_file)
    truth = list(csv.DictReader(truth_file.open()))
    hidden = ("bitrate", "data_bitrate") + (() if senders_known else ("sender",))
    plan.write_text("".join(x for x in text.splitlines(True) if not x.startswith(hidden)))
    rows, score = frames(wave, "--bus", plan), Counter()
    for fact, found in attempts(truth, rows):
        if fact["kind"] == "data":
            score["frames"] += 1
            wanted = (fact["id"], fact["data"])
            score["frames read"] += any((row["id"], row["data"]) == wanted for row in found)
        else:
            score["errors"] += 1
            score["errors seen"] += any(row["kind"] == "error" for row in found)
        if not fact["sender"] or not found:
            continue
        row = found[-1]
        tec = fact["tec_" + senders.get(row["name"], fact["sender"])]
        holds = not row["name"] or int(row["tec_low"]) <= int(tec) <= int(row["tec_high"])
        score.update({"records": 1, "in range": holds, "exact": row["tec"] == tec})
        if tec != "0":
            score.update({"raised": 1, "raised exact": row["tec"] == tec})
        log(fact, row, tec, holds)

    bus = only_bus(wave, "--bus", plan)
    for message in bus["messages"]:
        if message["name"] and message.get("clock_error_ppm") is not None:
            miss = abs(message["clock_error_ppm"] - drifts[senders[message["name"]]])
            score.update({"clocks": 1, "clocks in margin": miss <= message["clock_margin_ppm"]})
            score["clock miss ppm"] += miss
    score["true lost us"] = sum(float(fact["inaccessible_us"] or 0) for fact in truth)
    score["lost us"] = bus.get("wire", {}).get("inaccessible_us", 0)
    return score


def main(first_seed, seeds):
    total = Counter()
    for fault in FAULTS:
        score = Counter()
        for seed in range(first_seed, first_seed + seeds):
            with tempfile.TemporaryDirectory() as folder:
                score.update(trial(fault, seed, Path(folder), "--no-senders" not in sys.argv))
        total.update(score)
        show(fault, score)
    show("all", total)


def show(title, score):
    pairs = [("frames read", "frames"), ("errors seen", "errors"), ("in range", "records")]
    pairs += [("exact", "records"), ("raised exact", "raised"), ("clocks in margin", "clocks")]
    pairs += [("clock miss ppm", "clocks"), ("lost us", "true lost us")]
    print(f"{title:22}", *(f"{part} {score[part]:.0f}/{score[all]:.0f}," for part, all in pairs))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
