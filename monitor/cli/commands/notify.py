"""Send a test notification, or show what waits to be sent."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING

from monitor.cli.options import add_language, add_station, station_from
from monitor.errors import GuardbandError
from monitor.text.stderr import encodable, print_error

if TYPE_CHECKING:
    from monitor.config.station import Station
    from monitor.outputs.notify.destination import Destination
    from monitor.text.catalog import Language

NOT_DELIVERED = 1
"""The exit status of a test that a destination did not take. An error in the settings gives 2."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--test", action="store_true", help="send a test to each URL; the status is 1 if any does not take it")
    add("--notify", action="append", metavar="URL", help="an Apprise URL, in place of the station file's; repeatable")
    add_station(parser)
    add_language(parser)
    add("--name", metavar="NAME", help="the station's name")
    add("--data-dir", metavar="DIR", help="the station's data folder; by default the platform's")


def run(args: argparse.Namespace) -> int:
    from monitor.outputs.notify.destination import destinations
    from monitor.text.catalog import load_language

    station = station_from(args)
    recipients = destinations(station.notify.urls)
    if not recipients:
        raise GuardbandError(
            "there is no one to notify; give --notify URL, or a --station file with urls under [notify]"
        )
    act = _send_tests if args.test else _show_waiting
    return act(station, recipients, load_language(station.language))


def _send_tests(station: Station, recipients: list[Destination], language: Language) -> int:
    from monitor.outputs.notify.wording import trial_notification

    status = 0
    for recipient in recipients:
        if reason := recipient.try_out(trial_notification(station.name, language)):
            print_error(f"{recipient.name} did not take the test: {reason}")
            status = NOT_DELIVERED
        else:
            line = language.translate("notification.sent", destination=recipient.label(language))
            print(encodable(line, sys.stdout))
    return status


def _show_waiting(station: Station, recipients: list[Destination], language: Language) -> int:
    from monitor.store.folder import data_folder
    from monitor.store.store import open_store

    with open_store(data_folder(station.store.data_dir)) as store:
        sizes = store.outbox.sizes()
    for recipient in recipients:
        waiting = sizes.get(recipient.queue, 0)
        line = language.translate("notification.waiting", destination=recipient.label(language), waiting=waiting)
        print(encodable(line, sys.stdout))
    return 0
