"""The options that several commands share, and the station that they add up to."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from monitor.errors import GuardbandError
from monitor.units import parse_frequency

if TYPE_CHECKING:
    from collections.abc import Callable, Mapping

    from monitor.config.station import Station
    from monitor.sources.recordings import Hints
    from monitor.text.catalog import Language

_Value = TypeVar("_Value")
_MOST_THREADS = 64
"""This limit only catches a typing error. It is far more than a recording can keep busy."""
_FLAGS = {
    "": {"name": "name", "band": "bands", "language": "language"},
    "radio": {name: name for name in ("device", "center", "rate", "gain", "ppm", "full_scale_dbm", "calibration")},
    "antenna": {"antenna_gain_dbi": "gain_dbi", "cable_loss_db": "cable_loss_db"},
    "television": {"dtt": "channels", "reception": "reception"},
    "transmitter": {
        name: name
        for name in (
            "mask",
            "block",
            "terminal",
            "path_loss_db",
            "distance_m",
            "in_block_eirp_dbm",
            "tx_antenna_gain_dbi",
            "antennas",
            "uncertainty_db",
        )
    },
    "store": {"data_dir": "data_dir"},
    "notify": {"notify": "urls"},
    "web": {"listen": "listen", "web": "enabled"},
    "mqtt": {"mqtt": "url"},
}
"""For each table of the station file: which option sets which of its keys."""


def add_station(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--station", type=Path, metavar="FILE", help="the station file; a flag overrides it")


def add_language(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--language", metavar="en|fr|nl", help="English, French or Dutch, for all but JSON")


def add_radio(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("radio").add_argument
    add("--device", metavar="ARGS", help="SoapySDR arguments, such as driver=hackrf,serial=...")
    add("--center", metavar="FREQ", help="the centre frequency, such as 690M or 690.4")
    add("--rate", metavar="RATE", help="the sample rate, such as 20M or 2.4e6")
    add("--gain", metavar="DB", help="a fixed gain: 30, or LNA=24,VGA=20")


def add_transmitter(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("transmitter").add_argument
    add("--mask", metavar="MASK", help="base-station, terminal, or a mask file")
    add("--block", metavar="BLOCK", help="its block in MHz, such as 768-778, or its operator, such as orange")


def add_judging(parser: argparse.ArgumentParser) -> None:
    """Add the options that name the bands, channels and transmitter to judge, and those that turn levels to EIRP."""
    add = parser.add_argument_group("what to judge").add_argument
    add("--band", action="append", metavar="LOW-HIGH", help="also report the power in this range (MHz); repeatable")
    add("--dtt", action="append", metavar="CH[:MODE]", help="a protected channel: 48 or 48:dvb-t:16qam:3/4; repeatable")
    add("--reception", metavar="KIND", help="rooftop (the default), portable-outdoor or portable-indoor")
    add_transmitter(parser)
    add = parser.add_argument_group("from level to EIRP").add_argument
    add("--ppm", metavar="X", help="the radio's clock error, positive when it runs fast")
    add("--full-scale-dbm", metavar="X", help="the power at the antenna port that reads 0 dBFS at the gain in use")
    add("--calibration", metavar="FILE", help="a file that `guardband calibrate` wrote")
    add("--path-loss-db", metavar="X", help="the loss from the transmitter's port, as on a coupler")
    add("--distance-m", metavar="X", help="the distance to the transmitter, in line of sight")
    add("--in-block-eirp-dbm", metavar="X", help="the transmitter's EIRP in its whole block")
    add("--antenna-gain-dbi", metavar="X", help="the gain of the station's antenna")
    add("--tx-antenna-gain-dbi", metavar="X", help="the gain of the transmitter's antenna, with --path-loss-db")
    add("--cable-loss-db", metavar="X", help="the loss from the station's antenna to the radio")
    add("--antennas", metavar="N", help="how many antennas the cell has")
    add("--terminal", metavar="KIND", help="fixed (the default) or mobile")
    add("--uncertainty-db", metavar="U", help="replaces the whole uncertainty budget")


def add_recording(parser: argparse.ArgumentParser, *, tuning: bool) -> None:
    """Add the options that describe a recording. `tuning` is for a command that lacks those of `add_radio`."""
    add = parser.add_argument_group("recordings (these override what a file says of itself)").add_argument
    add("--format", type=str.lower, choices=("cu8", "cs8", "cs16", "cf32"), help="the sample type of a raw file")
    if tuning:
        add("--center", metavar="FREQ", help="the centre frequency, such as 690M or 690.4")
        add("--rate", metavar="RATE", help="the sample rate, such as 20M or 2.4e6")
        add("--device", metavar="ARGS", help="which of the station file's radios made it")
        add("--gain", metavar="DB", help="the gain that it was made at, for a calibration by gain")
        add("--start", metavar="TIME", help="when it began, for a file that does not say")
        add("--zone", metavar="ZONE", help="the zone of times that have none, such as Europe/Brussels")
    add("--swap-iq", action="store_true", help="swap I and Q, for a spectrum that is mirrored")


def add_threads(parser: argparse.ArgumentParser, default: int) -> None:
    def count(text: str) -> int:
        if not text.isdecimal() or not 1 <= int(text) <= _MOST_THREADS:
            raise argparse.ArgumentTypeError(f"it must be from 1 to {_MOST_THREADS}")
        return int(text)

    parser.add_argument("--threads", type=count, default=default, metavar="N", help=f"threads that measure ({default})")


def add_outputs(parser: argparse.ArgumentParser) -> None:
    """Add the options that say how long `watch` or `demo` runs, and where its records go."""
    group = parser.add_argument_group("outputs")
    add_language(group)
    add = group.add_argument
    add("--duration", metavar="SECONDS", help="stop after this long")
    add("--json", action="store_true", help="print JSON lines")
    add("--plot", type=Path, metavar="FILE.png", help="draw the worst second, at the end")
    add("--data-dir", metavar="DIR", help="where results and evidence are stored")
    add("--listen", metavar="HOST:PORT", help="where the web pages are served (127.0.0.1:8694)")
    add("--no-web", dest="web", action="store_false", default=None, help="serve no web pages")
    add("--notify", action="append", metavar="URL", help="an Apprise URL that is told of alerts; repeatable")
    add("--mqtt", metavar="URL", help="publish to this broker")
    add("--name", metavar="NAME", help="the station's name")


def hints_from(args: argparse.Namespace) -> Hints:
    """Return what the options say of a recording, which overrides what its file says."""
    from monitor.sources.recordings import Hints

    zone = start = None
    if getattr(args, "zone", None) or getattr(args, "start", None):
        from monitor.formats.datetimes import parse_time, parse_zone

        zone = parse_zone(args.zone) if args.zone else None
        start = parse_time(args.start, zone) if args.start else None
    rate_hz, center_hz = (parsed(args, name, parse_frequency) for name in ("rate", "center"))
    return Hints(args.format, rate_hz, center_hz, start, zone, args.swap_iq)


def parsed(args: argparse.Namespace, name: str, parse: Callable[[str], _Value]) -> _Value | None:
    """Parse the option of this name if it was given, and name it in any error."""
    try:
        return None if getattr(args, name) is None else parse(getattr(args, name))
    except ValueError as error:
        raise GuardbandError(f"--{name}: {error}") from None


def station_from(args: argparse.Namespace, base: Mapping[str, Any] | None = None) -> Station:
    """Return the station of the file, or else of `base`, overridden by the shared options that the command has."""
    from monitor.config.loading import Override, load_station

    overrides = [
        Override(f"--{option.replace('_', '-')}", table, key, value)
        for table, options in _FLAGS.items()
        for option, key in options.items()
        if (value := getattr(args, option, None)) is not None
    ]
    return load_station(getattr(args, "station", None), overrides, base)


def language_from(args: argparse.Namespace) -> Language:
    """Return the language of --language, or else of the station file, or else English."""
    from monitor.text.catalog import load_language

    return load_language(station_from(args).language)
