"""`guardband check` on television scenes with echoes, fading, real uplinks, lamps and a radio's faults.

Each scene has a right answer, in `tests/support/world/`. The exit status is 1 if any reading is wrong. The recordings
are kept in the temporary folder, so a second run only checks them.

With `--random`, the scenes have random figures. The exit status is then 1 on any false alert, wrong accusation or false
all-clear, or with under 90 % right. A name such as `draw-17` or `extra-15` runs that one again.
"""

import argparse
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from fnmatch import fnmatch

from benchmarks import random_scenes
from tests.support.world import RIGHT, SCENES, judge
from tests.support.world.arithmetic import decibels, power
from tests.support.world.scoring import GradedScene


def line(name: str, seed: int, graded: GradedScene) -> str:
    """Return a scene's mark, guardband's verdict, and the true ratio beside the one that was read."""
    scene, reading, truth = SCENES[name], graded.reading, graded.recording
    if scene.standard:
        read = "none" if reading["worst_cnir_db"] is None else f"{reading['worst_cnir_db']:.1f}"
        ratios = f"true {truth.true_db:4.1f} (in the radio {truth.true_in_view_db:4.1f}) read {read}"
    else:
        excess = power(scene.cn_db - truth.true_db) - 1
        ratios = f"I/N {decibels(excess):.1f}" if excess > 0 else "I/N none"
    suspect = (reading["suspect"] or {}).get("holder")
    verdict = f"{reading['state']:8} {reading['cause'] or '-':18} {suspect or '-':15} {len(graded.alerts)} alerts"
    return f"{name:25} {seed} {graded.mark:18} {verdict}  {ratios}"


def details(name: str, graded: GradedScene) -> str:
    """Return what the scene holds, guardband's own words on it, and where its recording lies."""
    words = f'"{graded.reading["reason"]}" {list(graded.reading["evidence"])}'
    parts = (f"{SCENES[name]} {graded.recording.notes or ''}", words, graded.recording.path)
    return "\n".join(f"    {part}".rstrip() for part in parts)


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"], metavar="PATTERN", help="scene names, with wildcards")
    parser.add_argument("--seeds", type=int, default=1, metavar="N", help="run each scene on seeds 0 to N-1")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="run this many scenes at a time")
    parser.add_argument("-v", "--verbose", action="store_true", help="give the details of right readings too")
    random_scenes.add_arguments(parser)
    args = parser.parse_args(words)
    if min(args.seeds, args.jobs) < 1:
        parser.error("--seeds and --jobs must be 1 or more")
    if draws := random_scenes.chosen(parser, args):
        return random_scenes.run(draws, args.jobs, keep=not args.discard, verbose=args.verbose)
    for pattern in args.patterns:
        if not any(fnmatch(name, pattern) for name in SCENES):
            parser.error(f"no scene is named {pattern}; the scenes are {', '.join(SCENES)}")
    names = [name for name in SCENES if any(fnmatch(name, pattern) for pattern in args.patterns)]
    runs = [(name, seed) for name in names for seed in range(args.seeds)]

    started_s, marks = time.monotonic(), Counter[str]()
    with ExitStack() as stack:
        each = stack.enter_context(ProcessPoolExecutor(args.jobs)).map if args.jobs > 1 else map
        for (name, seed), graded in zip(runs, each(judge, *zip(*runs, strict=True)), strict=True):
            marks[graded.mark] += 1
            print(line(name, seed, graded), flush=True)
            if args.verbose or graded.mark != RIGHT:
                print(details(name, graded), flush=True)
    totals = ", ".join(f"{count} {mark}" for mark, count in marks.most_common())
    print(f"\nOf {len(runs)} in {time.monotonic() - started_s:.0f} s: {totals}.")
    return int(marks[RIGHT] < len(runs))


if __name__ == "__main__":
    sys.exit(main())
