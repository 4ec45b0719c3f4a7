"""The accuracy of `guardband check` on GNU Radio's modes, at 8 bits, with an echo of -6 dB and a clock 100 ppm off.

Each cell is the largest error over all its trials. The command fails where one is beyond what the README states.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.support import dvb
from tests.support.dvb_air import in_mode
from tests.support.dvb_cases import CENTRE_HZ, check
from tests.support.dvb_modes import MODES

RATIOS_DB = (5, 10, 15, 20, 25)
SIGNALLING_DB, ECHO_DB = 27, -6
BURST_DB = 12
"""The C/I of a symbol that holds all of a burst. It is under what every mode but QPSK needs."""


def row(name, radio, bursts, folder, rng):
    """Return one line of the table, and whether all of it is within the stated accuracy."""
    mode, guard_s = MODES[name], in_mode(name, "slice", duration_s=0.01).ofdm_mode.guard_s
    delay_s = rng.uniform(0.2, 0.8) * guard_s
    air = in_mode(name, radio, float(rng.choice([-100, 100])), (delay_s, ECHO_DB))
    noise, ofdm_mode = air.noise(0, int(rng.integers(1000))), air.ofdm_mode

    def read(ratio_db, burst=0):
        samples = air.samples(air.signal + noise * 10 ** (-ratio_db / 20) + burst)
        return check(folder, samples, air.rate_hz, CENTRE_HZ - air.centre_hz)["dtt"][0]

    steady = {ratio_db: read(ratio_db) for ratio_db in (*RATIOS_DB, SIGNALLING_DB)}
    median_db, worst_db = (
        max(abs(steady[ratio_db][field] - ratio_db) for ratio_db in RATIOS_DB) for field in ("cnir_db", "worst_cnir_db")
    )
    signalled = [ratio_db for ratio_db, each in steady.items() if each["mode_source"] == "signalled"]
    right = all(steady[ratio_db]["mode"] == mode.name for ratio_db in signalled)
    right &= SIGNALLING_DB in signalled or (radio == "slice" and steady[SIGNALLING_DB]["standard"] == "dvb-t2")
    echo = next(iter(steady[SIGNALLING_DB]["echoes"]), {"delay_us": np.inf, "level_db": np.inf})
    echo_us, echo_db = abs(echo["delay_us"] - delay_s * 1e6), abs(echo["level_db"] - ECHO_DB)

    # Two symbols can share a burst, and the guard between them hides a part, so the truth lies in a range.
    level_db = BURST_DB - 10 * np.log10(max(1, ofdm_mode.useful_s / 1e-3))
    least = min(1, (1e-3 - guard_s) / 2 / min(1e-3, ofdm_mode.useful_s))
    found = 0
    for start_s in rng.uniform(0.01, 0.24, bursts):
        worst = read(SIGNALLING_DB, air.bursts(level_db, 1e-3, 1, start_s))["worst_cnir_db"]
        found += BURST_DB - 3 < worst < BURST_DB - 10 * np.log10(least) + 3
    pilots = air.pilots(air.signal + noise / 10)
    right &= median_db < 1 and worst_db < 2 and echo_us < 1 and echo_db < 1 and found == bursts
    cells = [
        f"{mode.name}, {ofdm_mode.label}" + (f", {mode.pattern.upper()}" if isinstance(mode, dvb.DvbT2) else ""),
        "slice" if radio == "slice" else "whole",
        str(pilots.pooled),
        f"{median_db:.1f}",
        f"{worst_db:.1f}",
        f"{echo_us:.1f}, {echo_db:.1f}",
        str(min(signalled, default="-")),
        f"{found} of {bursts}" + ("" if right else " **wrong**"),
    ]
    return f"| {' | '.join(cells)} |", right


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bursts", type=int, default=10, help="the single bursts that are tried in each row")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rng, wrong = np.random.default_rng(args.seed), 0
    print("| Mode | View | Pooled | Median, dB | Worst, dB | Echo, us and dB | Mode read from, dB | Bursts found |")
    print("|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for name in MODES:
            for radio in ("20M", "slice"):
                line, right = row(name, radio, args.bursts, Path(folder), rng)
                print(line, flush=True)
                wrong += not right
    print(f"\nRows that are wrong: {wrong}.")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
