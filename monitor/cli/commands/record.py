"""Record a radio's samples as SigMF, for --duration seconds or until Ctrl-C.

Without --gain it takes the highest gain that leaves 6 dB to spare, and keeps it for the whole recording.
"""

from __future__ import annotations

import argparse
import contextlib
import math
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.cli import options
from monitor.cli.signals import on_signals
from monitor.errors import GuardbandError
from monitor.formats.sanitize import printable
from monitor.text.stderr import print_note, print_warning
from monitor.units import format_rate, parse_number

if TYPE_CHECKING:
    from monitor.config.station import Radio, Station

_LONGEST_S = 1e9
"""Some 30 years: a longer --duration is a slip of the keyboard."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="writes FILE.sigmf-meta and FILE.sigmf-data")
    add("--duration", metavar="SECONDS", help="how much to record; without it, until Ctrl-C")
    add("--force", action="store_true", help="replace a recording of the same name")
    options.add_station(parser)
    options.add_radio(parser)


def run(args: argparse.Namespace) -> int:
    from monitor.sources.radio import recorder
    from monitor.sources.radio.capture import OpenRadio

    seconds, station = _parse_duration_s(args.duration), options.station_from(args)
    settings, center_hz = _radio_and_center(station)
    recorder.check_output(args.output, args.force)
    with OpenRadio(settings) as radio:
        gain_db = radio.highest_gain_db(center_hz)
        with on_signals(radio.stop), recorder.open_writer(args.output, station, radio, seconds) as writer:
            tuning = f"{center_hz / 1e6:.10g} MHz, {format_rate(radio.info.rate_hz)}, gain {gain_db:g} dB"
            print_note(f"recording {radio.info.name} at {tuning}" + "; Ctrl-C ends it" * math.isinf(seconds))
            try:
                items = radio.stream(center_hz, gain_db, seconds)
                progress = recorder.write_samples(writer, items, print_warning)
            except (GuardbandError, OSError):
                if writer.samples:
                    print_note(f"the first {writer.samples / radio.info.rate_hz:.3f} s are kept in {writer.meta_path}")
                raise
    if not writer.samples:
        raise GuardbandError("stopped before the first sample, so nothing was written")
    if progress.gaps or progress.dropped_samples:
        print_warning(
            f"{progress.dropped_samples:,} samples were lost in {progress.gaps} gap(s); each starts a new capture"
        )
    print_note(f"recorded {progress.seconds:.3f} s, {writer.samples:,} samples")
    print(printable(str(writer.meta_path)))
    return 0


def _parse_duration_s(text: str | None) -> float:
    if text is None:
        return math.inf
    with contextlib.suppress(ValueError):
        if 0 < (seconds := parse_number(text.strip().removesuffix("s"))) < _LONGEST_S:
            return seconds
    raise GuardbandError(f"--duration must be a number of seconds above 0, not {text!r}")


def _radio_and_center(station: Station) -> tuple[Radio, float]:
    """Return the station's one radio and its centre in Hz, both of which a recording needs."""
    if len(station.radios) > 1:
        raise GuardbandError("the station has several radios; name the one to record with --device")
    if not station.radios or station.radios[0].center_hz is None:
        raise GuardbandError("say where to record with --center, such as --center 695M")
    return station.radios[0], station.radios[0].center_hz
