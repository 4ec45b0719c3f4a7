"""The part of `benchmarks.world` that runs scenes with random figures, and counts their marks by family."""

import argparse
import time
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from fnmatch import fnmatch
from functools import partial

from tests.support.world.answers import GRAVE, RIGHT
from tests.support.world.draws import NAME, SERIES, GradedDraw, drawn, judge_draw

LEAST_RIGHT = 0.9
"""The project's target for the share of right readings. Each series must reach it by itself."""
_EXTRA_EVERY = 5
"""Every fifth number has a scene of the further families too, so that each is about as common as one of the others."""
_TITLES = {"draw": "The families of the 64", "extra": "The further families"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options for random scenes."""
    group = parser.add_argument_group("random scenes")
    group.add_argument("--random", type=int, metavar="N", help="run N of them, and a further one for every five")
    group.add_argument("--first", type=int, default=0, metavar="N", help="start at this number")
    group.add_argument("--family", default="*", metavar="PATTERN", help="of those, run only these families")
    group.add_argument("--discard", action="store_true", help="keep no new recording; --random 500 takes 12 GB")


def chosen(parser: argparse.ArgumentParser, args: argparse.Namespace) -> list[str]:
    """Return the names of the random scenes that the command asks for, which are none if it asks for fixed ones."""
    if args.random is None:
        if args.first or args.family != "*":
            parser.error("--first and --family go with --random")
        return list(args.patterns) if all(map(NAME.fullmatch, args.patterns)) else []
    if args.random < 1 or args.first < 0 or args.patterns != ["*"] or args.seeds != 1:
        parser.error("--random takes a count of 1 or more, a --first of 0 or more, and neither names nor --seeds")
    numbers = range(args.first, args.first + args.random)
    names = [f"draw-{n}" for n in numbers] + [f"extra-{n}" for n in numbers if n % _EXTRA_EVERY == 0]
    if not (names := [name for name in names if fnmatch(drawn(name)[0], args.family)]):
        known = ", ".join(family for series in SERIES.values() for family in series.FAMILIES)
        parser.error(f"none of these scenes is of the family {args.family}; the families are {known}")
    return names


def run(names: list[str], jobs: int, *, keep: bool, verbose: bool) -> int:
    """Print each scene's mark and then the tables, and return the exit status."""
    started_s = time.monotonic()
    marks: dict[str, dict[str, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
    with ExitStack() as stack:
        each = stack.enter_context(ProcessPoolExecutor(jobs)).map if jobs > 1 else map
        for name, graded in zip(names, each(partial(judge_draw, keep=keep), names), strict=True):
            marks[name.partition("-")[0]][drawn(name)[0]][graded.mark] += 1
            print(_line(name, graded), flush=True)
            if verbose or graded.mark != RIGHT:
                print(_details(name, graded), flush=True)
    totals = {series: sum(by_family.values(), Counter[str]()) for series, by_family in marks.items()}
    for series, by_family in marks.items():
        print(f"\n{_TITLES[series]:24} right    of  other marks")
        for family, counts in [*sorted(by_family.items()), ("all", totals[series])]:
            others = ", ".join(f"{count} {mark}" for mark, count in counts.most_common() if mark != RIGHT)
            print(f"{family:24} {counts[RIGHT]:5} {counts.total():5}  {others}".rstrip())
    print()
    for series, counts in totals.items():
        grave = ", ".join(f"{counts[mark]} {mark}" for mark in GRAVE)
        print(f"{_TITLES[series]}: {counts[RIGHT] / counts.total():.1%} right, {grave}.")
    print(f"It took {time.monotonic() - started_s:.0f} s.")
    return int(not all(map(passes, totals.values())))


def passes(counts: Counter[str]) -> bool:
    """Return whether these marks hold no grave one, and enough that are right."""
    return not any(counts[mark] for mark in GRAVE) and counts[RIGHT] >= LEAST_RIGHT * counts.total()


def _line(name: str, graded: GradedDraw) -> str:
    (family, scene), reading = drawn(name), graded.reading
    suspect = (reading["suspect"] or {}).get("holder")
    verdict = f"{reading['state']:8} {reading['cause'] or '-':18} {suspect or '-':15} {len(graded.alerts)} alerts"
    whole_db, in_view_db = (min(db, 99) for db in graded.margins_db)
    setting = f"{family:21} {scene.radio.name:6} {scene.standard or '-':2}"
    return f"{name:10} {setting} {graded.mark:18} {verdict}  safe by {whole_db:+.1f} dB (in view {in_view_db:+.1f})"


def _details(name: str, graded: GradedDraw) -> str:
    words = f'"{graded.reading["reason"]}" {list(graded.reading["evidence"])}'
    parts = (f"{drawn(name)[1]} {graded.notes}", *graded.answers, words, graded.path or "The recording was not kept.")
    return "\n".join(f"    {part}".rstrip() for part in parts)
