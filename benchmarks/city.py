"""`guardband watch` on an emulated radio in the city of `tests/support/city.py`. No figure here is from hardware.

With three clean uplinks there must be no alert. Then each holder's terminal leaks in turn. A HackRF must name that
holder within 30 s, an RTL-SDR must find the cause in that time, and neither may ever name another. The exit status is 1
if any run is wrong.
"""

import argparse
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from tests.support import rig
from tests.support.city import HOLDERS, City
from tests.support.simulated_radio import SimulatedRadio
from tests.support.watching import Watch

DEADLINE_S = 30.0
"""The project's target for the time from the first leaking burst to its holder's name."""
LEAK_START_S = 15.0
"""The monitor has this long to start and to choose its gains."""
_REPORT_S = 2.0
"""A run goes on for this long after its end, since results come once a second."""
_SHORT_NAMES = dict(zip(("digi", "telenet", "orange", "proximus"), HOLDERS, strict=True))
_STANDARDS = {"t": "t", "t2": "t2", "vacant": None}


@dataclass
class CityRun:
    """What the monitor said in one city. Times are in seconds after the leak's start, or the city's if none leaks."""

    city: City
    driver: str
    alert_s: float | None = None
    cause_s: float | None = None
    named_s: dict[str, float] = field(default_factory=dict)
    """When each holder was first named, by a reading or by an alert."""
    false_alerts: dict[str, str] = field(default_factory=dict)
    """The time and the message of each, by its id."""
    states: Counter[tuple[int, str]] = field(default_factory=Counter)
    """How many results gave each channel each state."""
    summary: dict = field(default_factory=dict)

    def see(self, now_s: float, record: dict) -> None:
        """Take in a JSON record that came at this time of the city."""
        leaks = self.city.leaker is not None and now_s >= self.city.leak_start_s
        since_s = now_s - self.city.leak_start_s
        alerts = [record] if record["type"] == "alert" else record["alerts"] if record["type"] == "result" else []
        readings = record.get("dtt", [])
        self.summary = record if record["type"] == "summary" else self.summary
        self.states.update((reading["channel"], reading["state"]) for reading in readings)
        for item in (*readings, *alerts):
            if holder := (item.get("suspect") or {}).get("holder"):
                self.named_s.setdefault(holder, since_s)
        for alert in alerts:
            threat = alert["kind"] == "dtt_threat"
            if not leaks or (threat and alert["channel"] != 48):
                self.false_alerts.setdefault(alert["id"], f"at {now_s:.1f} s: {alert['message']}")
            elif threat and alert["id"] not in self.false_alerts:
                self.alert_s = since_s if self.alert_s is None else self.alert_s
                if self.cause_s is None and alert["cause"] == "out_of_block":
                    self.cause_s = since_s

    def mistakes(self) -> list[str]:
        """Return what was wrong, the gravest first. Silence counts only if both channels were judged."""
        leaker = self.city.leaker
        judged = {channel for channel, state in self.states if state != "unknown"}
        checks = {
            "false alert": self.false_alerts,
            "wrong accusation": set(self.named_s) - {leaker},
            "no alert": leaker and not _in_time(self.alert_s),
            "cause not found": leaker and not _in_time(self.cause_s),
            "suspect not named": leaker and self.driver == "hackrf" and not _in_time(self.named_s.get(leaker)),
            "channel never judged": not leaker and not judged >= {42, 48},
            "ended early": not self.summary,
        }
        return [mistake for mistake, made in checks.items() if made]


def _in_time(seconds: float | None) -> bool:
    return seconds is not None and 0 <= seconds <= DEADLINE_S


def live(city: City, driver: str, seconds: float):
    """Yield the city's time and each JSON record of `guardband watch`, which runs beneath the real driver."""
    emitters = city.emitters()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        env = rig.environment(folder / "scene")
        epoch = time.monotonic()
        rig.write_scene(folder / "scene", emitters, epoch=epoch, **city.settings(driver))
        with Watch(env, folder, "--device", driver) as watch:
            for record in watch:
                yield (now_s := time.monotonic() - epoch), record
                if now_s > seconds:
                    yield from ((now_s, last) for last in watch.stop())
                    return
            print(watch.stderr, file=sys.stderr)


def simulated(city: City, driver: str, seconds: float):
    """Yield the city's time and each JSON record of the pipeline, which runs with no driver and no clock."""
    radio = SimulatedRadio(driver, city.emitters(), seconds, city.settings(driver))
    with closing(radio.records()) as records:
        yield from ((radio.now_s, record) for record in records)


def report(run: CityRun) -> str:
    """Return a run's row of the table, with the states that its channels were given and its false alerts."""
    alert, cause = ("-" if seconds is None else f"{seconds:.1f}" for seconds in (run.alert_s, run.cause_s))
    named = ", ".join(f"{holder} {seconds:.1f}" for holder, seconds in run.named_s.items()) or "-"
    row = f"{run.city.seed:4} {run.city.leaker or 'nobody':16} {alert:>7} {cause:>7}  {named:30}"
    states = ", ".join(f"{channel} {state} {count}" for (channel, state), count in sorted(run.states.items()))
    dropped = run.summary.get("dropped_samples", 0)
    notes = [f"results: {states}; {dropped:,} samples dropped", *run.false_alerts.values()]
    return "\n".join([f"{row} {', '.join(run.mistakes()) or 'right'}", *(f"         {note}" for note in notes)])


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", choices=("hackrf", "rtlsdr"), default="hackrf")
    parser.add_argument("--quiet", type=float, default=600, metavar="SECONDS", help="the quiet run's length, or 0")
    parser.add_argument("--leakers", nargs="*", choices=_SHORT_NAMES, default=_SHORT_NAMES, help="by default all four")
    parser.add_argument("--leak", type=float, default=45, metavar="SECONDS", help="how long each leak lasts")
    parser.add_argument("--channel-48", choices=_STANDARDS, default="t", help="what is on air there")
    parser.add_argument("--seed", type=int, nargs="+", default=[0], metavar="N", help="the cities to run")
    parser.add_argument("--simulated", action="store_true", help="run in simulated time, with no driver")
    args = parser.parse_args(words)
    if min(args.quiet, *args.seed) < 0 or args.leak <= 0 or not (args.quiet or args.leakers):
        parser.error("give a --quiet or some --leakers, a --leak over 0, and no negative figure")

    source, wrong = simulated if args.simulated else live, 0
    print(f"On an emulated {args.device}, in {'simulated' if args.simulated else 'real'} time.")
    print(f"seed {'leaking':16} alert s cause s  {'named, and after how many s':30} mark", flush=True)
    for seed in args.seed:
        quiet = City(seed, channel_48=_STANDARDS[args.channel_48])
        times = {"leak_start_s": LEAK_START_S, "leak_stop_s": LEAK_START_S + args.leak}
        cities = [quiet] * bool(args.quiet) + [replace(quiet, leaker=_SHORT_NAMES[n], **times) for n in args.leakers]
        for city in cities:
            run = CityRun(city, args.device)
            for now_s, record in source(city, args.device, city.leak_stop_s + _REPORT_S if city.leaker else args.quiet):
                run.see(now_s, record)
            print(report(run), flush=True)
            wrong += bool(run.mistakes())
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
