"""Collect from many stations over MQTT, and show the network.

Any number of hubs may share one broker and one PostgreSQL database. Without --database it keeps to SQLite, for a first
try. Passwords may come from GUARDBAND_MQTT_PASSWORD and PGPASSWORD.
"""

import argparse
import threading
from pathlib import Path

from monitor.cli.options import station_from
from monitor.cli.signals import on_signals
from monitor.errors import GuardbandError
from monitor.units import parse_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--mqtt", metavar="URL", help="the broker: mqtt://HOST, or mqtts://USER:PASSWORD@HOST:8883")
    add("--database", metavar="URL", help="postgresql://USER@HOST/NAME")
    add("--data-dir", metavar="DIR", help="for messages that are set aside, and for SQLite without --database")
    add("--listen", metavar="HOST:PORT", help="where to serve the pages; by default 127.0.0.1:8694")
    add("--no-web", dest="web", action="store_false", default=None, help="only collect")
    add("--silent-after", metavar="SECONDS", default="45", help="when an unheard station becomes a fault (default 45)")
    add("--station", type=Path, metavar="FILE", help="a station file, for its [mqtt], [web] and [store] tables")


def run(args: argparse.Namespace) -> int:
    settings = station_from(args)
    if settings.mqtt.url is None:
        raise GuardbandError("a hub needs a broker; give it with --mqtt mqtt://HOST:1883")
    stop = threading.Event()
    silent_after_s = _silent_after_s(args.silent_after)
    with on_signals(stop.set):
        from monitor.hub.service import run_hub

        run_hub(settings, args.database, silent_after_s, stop)
    return 0


def _silent_after_s(text: str) -> float:
    """Parse `--silent-after`, which must be longer than the time between a station's heartbeats."""
    from monitor.outputs.mqtt.protocol import HEALTH_EVERY_S

    try:
        seconds = parse_number(text)
    except ValueError as error:
        raise GuardbandError(f"--silent-after: {error}") from None
    # Half a period to spare keeps a heartbeat that is a little late from raising a fault.
    shortest_s = 1.5 * HEALTH_EVERY_S
    if seconds < shortest_s:
        raise GuardbandError(
            f"--silent-after must be {shortest_s:g} or more, as stations report every {HEALTH_EVERY_S:g} s"
        )
    return seconds
