"""Monitor live radios, or replay a recording as if it were live.

With no options it uses every RTL-SDR and HackRF that is plugged in, and schedules their dwells. With --center it
stays on that one tuning.
"""

from __future__ import annotations

import argparse
import contextlib
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.cli import options
from monitor.cli.signals import on_signals
from monitor.cli.watching import Stopper, check_outputs, watch
from monitor.errors import GuardbandError
from monitor.units import parse_range

if TYPE_CHECKING:
    from monitor.config.station import Station


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_station(parser)
    options.add_radio(parser)
    parser.add_argument(
        "--replay", type=Path, metavar="FILE", help="play a recording in real time, in place of a radio"
    )
    parser.add_argument("--loop", action="store_true", help="with --replay: start again at its end")
    parser.add_argument("--meter", metavar="LOW-HIGH", help="stay on this band, and show a fast level meter for it")
    options.add_recording(parser, tuning=False)
    options.add_judging(parser)
    options.add_outputs(parser)
    options.add_threads(parser, default=1)


def run(args: argparse.Namespace) -> int:
    stop = Stopper()
    with on_signals(stop):
        meter = options.parsed(args, "meter", parse_range)
        check_outputs(args, options.station_from(args))
        return _replay(args, stop, meter) if args.replay else _live(args, stop, meter)


def _with_band(station: Station, band: tuple[int, int] | None) -> Station:
    """Return the station with the meter's band among its bands."""
    return (
        station.model_copy(update={"bands": (*station.bands, band)}) if band and band not in station.bands else station
    )


def _replay(args: argparse.Namespace, stop: Stopper, meter: tuple[int, int] | None) -> int:
    from monitor.calibration.chain import ReceiveChain
    from monitor.sources.recordings import open_recordings
    from monitor.sources.replay import Replay
    from monitor.sources.sweeps.detect import is_sweep

    if args.device:
        raise GuardbandError("--replay takes the place of a radio; leave out --device")
    if str(args.replay) != "-" and is_sweep(args.replay):
        raise GuardbandError(f"{args.replay} holds sweeps, not samples; judge it with `guardband check`")
    recordings = open_recordings(args.replay, options.hints_from(args))
    recording = next(recordings)
    carried = {key: value for key, value in (recording.info.settings or {}).items() if key != "name"}
    station = _with_band(options.station_from(args, carried), meter)
    chain = ReceiveChain(station.antenna, station.radios)
    return watch(args, station, chain, Replay(recording, stop.event, args.loop), stop, meter=meter)


def _live(args: argparse.Namespace, stop: Stopper, meter: tuple[int, int] | None) -> int:
    from monitor.calibration.chain import ReceiveChain
    from monitor.scheduler.scheduler import ScanScheduler
    from monitor.sources.radio.live import LiveSource

    if args.loop or args.swap_iq:
        raise GuardbandError(f"{'--loop' if args.loop else '--swap-iq'} is for a recording; name one with --replay")
    station = _with_band(options.station_from(args), meter)
    station.check_for_live_use()
    chain = ReceiveChain(station.antenna, station.radios)
    scheduler = ScanScheduler(station, chain, meter)
    named_in_file = args.station is not None and not args.device and any(radio.device for radio in station.radios)
    with contextlib.closing(LiveSource(station.radios, scheduler, wait=named_in_file)) as source:
        stop.also(source.stop)
        return watch(args, station, chain, source, stop, scheduler, meter)
