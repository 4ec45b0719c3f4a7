"""`watch` and `demo` share this code, which runs a station until it is stopped and shows its records."""

from __future__ import annotations

import argparse
import math
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

from monitor.cli import options
from monitor.errors import GuardbandError
from monitor.formats.atomic import check_folder_of
from monitor.text.stderr import print_note
from monitor.units import parse_number, to_db

if TYPE_CHECKING:
    from monitor.analysis.frame import FrameAnalysis
    from monitor.calibration.chain import ReceiveChain
    from monitor.config.station import Station
    from monitor.records.results import Output
    from monitor.records.samples import Source
    from monitor.scheduler.scheduler import ScanScheduler
    from monitor.station.service import Display

_METER_FRAME_S = 1 / 16
"""The meter gets a level for each frame. Sixteen a second were chosen to follow a hand-held antenna."""


class Stopper:
    """It ends a run in good order, whether that is asked during the start-up or after it."""

    def __init__(self) -> None:
        self.event = threading.Event()
        self._also: list[Callable[[], None]] = []

    def __call__(self, *_: object) -> None:
        self.event.set()
        for stop in self._also:
            stop()

    def also(self, stop: Callable[[], None]) -> None:
        """Call `stop` too when the run is to end, or at once if that has been asked already."""
        self._also.append(stop)
        if self.event.is_set():
            stop()


def check_outputs(args: argparse.Namespace, station: Station) -> float:
    """Refuse wrong output options before anything is opened, and return the run's duration in seconds."""
    duration_s = options.parsed(args, "duration", parse_number)
    if duration_s is not None and duration_s <= 0:
        raise GuardbandError("--duration must be more than 0 seconds")
    if args.plot:
        check_folder_of(args.plot)
    if station.web.enabled:
        from monitor.web.access import check_access

        check_access(station.web)
    return duration_s or math.inf


def watch(
    args: argparse.Namespace,
    station: Station,
    chain: ReceiveChain,
    source: Source,
    stop: Stopper,
    scheduler: ScanScheduler | None = None,
    meter: tuple[int, int] | None = None,
) -> int:
    """Run the station on a source, and return the exit status. `meter` is the one of its bands that has a meter."""
    from monitor.analysis.measure.measurer import warm_up
    from monitor.cli.progress import note_compiling
    from monitor.station.service import RunOptions, run_station

    run = RunOptions(check_outputs(args, station), args.threads, _METER_FRAME_S if meter else None)
    with note_compiling():
        warm_up()
    run_station(station, chain, source, scheduler, run, lambda url: _display(args, url, station, chain, meter), stop)
    return 0


def _display(
    args: argparse.Namespace, url: str | None, station: Station, chain: ReceiveChain, meter: tuple[int, int] | None
) -> Display:
    from monitor.outputs.jsonl import JsonLines
    from monitor.outputs.plots.worst import WorstPlot
    from monitor.station.service import Display
    from monitor.text.catalog import load_language

    language = load_language(station.language)
    plots: list[Output] = [WorstPlot(args.plot, language)] if args.plot else []
    if args.json:
        if url:
            print_note(f"the dashboard is at {url}")
        return Display([*plots, JsonLines()])
    from monitor.outputs.terminal.live import LiveView

    view = LiveView(url, meter, language)

    def show_level(analysis: FrameAnalysis) -> None:
        power = analysis.bands.get(station.bands.index(meter)) if meter else None
        if power and (level_db := to_db(float(power.at_peak.sum()))) is not None:
            view.show_level(level_db, chain.level_unit)

    return Display([*plots, view], show_level)
