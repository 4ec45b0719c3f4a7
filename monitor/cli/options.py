"""The options that several commands share, and the station that they add up to."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Mapping

    from monitor.settings.station import Station

_FLAGS = {
    "": {"name": "name", "band": "bands"},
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


def add_radio(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("radio").add_argument
    add("--device", metavar="ARGS", help="SoapySDR arguments, such as driver=hackrf,serial=...")
    add("--center", metavar="FREQ", help="the centre frequency, such as 690M or 690.4")
    add("--rate", metavar="RATE", help="the sample rate, such as 20M or 2.4e6")
    add("--gain", metavar="DB", help="a fixed gain: 30, or LNA=24,VGA=20")


def add_transmitter(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("transmitter").add_argument
    add("--mask", metavar="MASK", help="base-station, terminal, or a mask file")
    add("--block", metavar="BLOCK", help="its block in MHz, such as 768-778, or its holder, such as orange")


def add_judging(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what to judge").add_argument
    add("--band", action="append", metavar="LOW-HIGH", help="also report the power in this range (MHz); repeatable")
    add("--dtt", action="append", metavar="CH[:MODE]", help="a protected channel: 48 or 48:dvb-t:16qam:3/4; repeatable")
    add("--reception", metavar="KIND", help="rooftop (the default), portable-outdoor or portable-indoor")
    add_transmitter(parser)
    add = parser.add_argument_group("from level to EIRP").add_argument
    add("--ppm", metavar="X", help="the radio's clock error, positive when it runs fast")
    add("--full-scale-dbm", metavar="X", help="the power at the antenna port that reads 0 dBFS at the gain in use")
    add("--calibration", metavar="FILE", help="a file that `guardband calibrate` wrote")
    add("--path-loss-db", metavar="X", help="the loss from the transmitter's port to the radio")
    add("--distance-m", metavar="X", help="the distance to the transmitter, in line of sight")
    add("--in-block-eirp-dbm", metavar="X", help="the transmitter's EIRP in its whole block")
    add("--antenna-gain-dbi", metavar="X", help="the gain of the station's antenna")
    add("--tx-antenna-gain-dbi", metavar="X", help="the gain of the transmitter's antenna, with --path-loss-db")
    add("--cable-loss-db", metavar="X", help="the loss from the station's antenna to the radio")
    add("--antennas", metavar="N", help="how many antennas the cell has")
    add("--terminal", metavar="KIND", help="fixed (the default) or mobile")
    add("--uncertainty-db", metavar="U", help="replaces the whole uncertainty budget")


def station_from(args: argparse.Namespace, base: Mapping[str, Any] | None = None) -> Station:
    """The station file, or else `base`, overridden by whichever of the shared options the command has."""
    from monitor.settings.loading import Override, load_station

    overrides = [
        Override(f"--{option.replace('_', '-')}", table, key, value)
        for table, options in _FLAGS.items()
        for option, key in options.items()
        if (value := getattr(args, option, None)) is not None
    ]
    return load_station(getattr(args, "station", None), overrides, base)
