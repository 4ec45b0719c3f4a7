"""Show a stored history in the browser, without a radio.

If a monitor or a hub is writing to the store, the pages follow it. Any address but loopback needs a token, in
GUARDBAND_TOKEN or under [web] in the station file.
"""

from __future__ import annotations

import argparse
import contextlib
import threading
from typing import TYPE_CHECKING

from monitor.cli.options import station_from
from monitor.cli.signals import on_signals
from monitor.cli.store_options import add_store, store_from
from monitor.text.stderr import print_note, print_warning

if TYPE_CHECKING:
    from monitor.store.store import Store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store(parser)
    parser.add_argument("--listen", metavar="HOST:PORT", help="where to serve the pages; by default 127.0.0.1:8694")


def run(args: argparse.Namespace) -> int:
    from monitor.web.access import check_access

    settings = station_from(args).web
    check_access(settings)
    with _open_store(args) as store:
        from monitor.web.server import Dashboard

        network = bool(args.database) or len(store.stations.all()) > 1
        stopped = threading.Event()
        with on_signals(stopped.set), contextlib.closing(Dashboard(settings, store, network=network)) as dashboard:
            print_note(f"showing {store.name} at {dashboard.url} (Ctrl-C stops it)")
            stopped.wait()
    return 0


def _open_store(args: argparse.Namespace) -> Store:
    """Open the store so that alerts can be marked, or else for reading only, with a warning."""
    from monitor.store.errors import StoreError

    try:
        return store_from(args, "amend")
    except StoreError:
        store = store_from(args, "read")
    print_warning(f"{store.name} can only be read, so alerts cannot be acknowledged, pinned or given a note")
    return store
