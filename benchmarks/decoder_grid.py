"""`guardband check` against a real DVB-T decoder, on the same 8-bit samples, under steady and bursty interference.

It fails where the decoder loses packets and the channel is neither `harmed` nor `at_risk`, and where interference
that is 6 dB weaker than the decoder's first loss raises an alert. The decoder is GNU Radio's.
"""

import argparse
import sys
import tempfile
from functools import cache
from pathlib import Path

from tests.support.dvb_cases import CLEAR_DB, MODES, Interference, Trial

PATTERNS = (
    Interference(),
    Interference(1, 100),
    Interference(1, 10),
    Interference(2, 20),
    Interference(5, 10),
    Interference(10, 200),
)
FIRST_GUESS_DB = {"16qam-3/4": 14, "64qam-2/3": 19}
"""The C/I at which the search for the first loss starts: within 1 dB of where earlier runs found it."""


def row(mode: str, pattern: Interference, folder: Path) -> tuple[str, bool]:
    """Return one line of the table, and whether `check` agreed with the decoder in all of it."""
    trial = cache(lambda ratio_db: Trial(mode, pattern, ratio_db))
    loss = cache(lambda ratio_db: trial(ratio_db).packet_loss())
    first_db = FIRST_GUESS_DB[mode]
    while not loss(first_db) and first_db > 0:
        first_db -= 1
    while loss(first_db + 1) and first_db < 30:
        first_db += 1
    cells, right = [mode, str(pattern), f"{first_db} dB"], bool(loss(first_db))
    for ratio_db in (first_db - CLEAR_DB, first_db, first_db + CLEAR_DB):
        result = trial(ratio_db).check(folder)
        channel = result["dtt"][0]
        alerted = any(alert["kind"] == "dtt_threat" for alert in result["alerts"])
        agrees = channel["state"] in ("harmed", "at_risk") if loss(ratio_db) else not alerted
        right &= agrees
        worst = "none" if channel["worst_cnir_db"] is None else f"{channel['worst_cnir_db']:.1f} dB"
        verdict = channel["state"] + (", alert" if alerted else "") + ("" if agrees else " **wrong**")
        cells.append(f"{100 * loss(ratio_db):.3g} %, {worst}, {verdict}")
    return f"| {' | '.join(cells)} |", right


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patterns", type=int, default=len(PATTERNS), help="try only the first so many")
    patterns = PATTERNS[: parser.parse_args().patterns]
    print(f"| Mode | Interference | First loss, C/I | {CLEAR_DB} dB stronger | At first loss | {CLEAR_DB} dB weaker |")
    print("|---|---|---|---|---|---|")
    wrong = 0
    with tempfile.TemporaryDirectory() as folder:
        for mode in MODES:
            for pattern in patterns:
                line, right = row(mode, pattern, Path(folder))
                print(line, flush=True)
                wrong += not right
    print(f"\nEach cell: packets lost, worst C/(N+I), verdict. Rows that are wrong: {wrong}.")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
