"""The options that say which store a command reads, and opening it from them."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.cli.options import add_station, station_from

if TYPE_CHECKING:
    from monitor.store.opening import Mode
    from monitor.store.store import Store


def add_store(parser: argparse.ArgumentParser) -> None:
    """--data-dir, --database and --station."""
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--data-dir", metavar="DIR", help="the station's data folder; by default the platform's")
    place.add_argument("--database", metavar="URL", help="a hub's database: postgresql://USER@HOST/NAME")
    add_station(parser)


def store_place(args: argparse.Namespace) -> Path | str:
    """--database, or else --data-dir, or else the station file's folder, or else the platform's."""
    from monitor.store.folder import data_folder

    url: str | None = args.database
    return url or data_folder(station_from(args).store.data_dir)


def store_from(args: argparse.Namespace, mode: Mode = "read") -> Store:
    from monitor.store.store import open_store

    return open_store(store_place(args), mode)
