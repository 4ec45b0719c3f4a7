"""List the stored alerts, newest first, or pin one so that it and its evidence are kept."""

from __future__ import annotations

import argparse
import itertools
import sys
from typing import TYPE_CHECKING

from monitor.cli.options import add_language, language_from
from monitor.cli.store_options import add_filters, add_store, store_from, times_from, word
from monitor.errors import GuardbandError
from monitor.formats.sanitize import printable
from monitor.text.stderr import encodable, print_note

if TYPE_CHECKING:
    from collections.abc import Iterable

    from monitor.store.alerts import StoredAlert
    from monitor.store.store import Store
    from monitor.text.catalog import Language


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store(parser)
    add_language(parser)
    parser.add_argument("--json", action="store_true", help="one JSON line for each alert")
    add = add_filters(parser).add_argument
    add("--kind", type=word, choices=("dtt_threat", "mask_breach", "station_fault"), help="only this kind")
    add("--state", type=word, choices=("open", "closed"), help="only those open, or closed")
    add("--pinned", action="store_const", const=True, help="only those pinned")
    add("--unacknowledged", dest="acknowledged", action="store_const", const=False, help="only those not acknowledged")
    add("--limit", type=int, metavar="N", help="only the newest N")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--pin", metavar="ID", help="keep this alert and its evidence, whatever their age and the quota")
    add("--unpin", metavar="ID", help="let them go again")


def run(args: argparse.Namespace) -> int:
    from monitor.records.json_form import json_line

    language = language_from(args)
    pinning = args.pin is not None or args.unpin is not None
    with store_from(args, "amend" if pinning else "read") as store:
        shown = 0
        for stored in [_pin(store, args)] if pinning else _matching(store, args):
            text = json_line(stored.alert) if args.json else _listing(stored, language)
            print(encodable(text, sys.stdout))
            shown += 1
        if not shown:
            print_note(f"no alert in {store.name} matches")
    return 0


def _matching(store: Store, args: argparse.Namespace) -> Iterable[StoredAlert]:
    from monitor.store.alerts import AlertFilter

    if args.limit is not None and not 0 < args.limit <= sys.maxsize:
        raise GuardbandError("--limit must be 1 or more")
    start, end = times_from(args)
    station = None if args.name is None else store.stations.choose(args.name).name
    where = AlertFilter(
        station, args.kind, args.channel, args.state, args.origin, start, end, args.acknowledged, args.pinned
    )
    return itertools.islice(store.alerts.each(where), args.limit)


def _pin(store: Store, args: argparse.Namespace) -> StoredAlert:
    alert_id = args.unpin if args.pin is None else args.pin
    stored = store.alerts.mark(alert_id, args.name, pinned=args.pin is not None)
    if stored is None:
        raise GuardbandError(f"{store.name} has no alert {alert_id!r}; `guardband events` lists their ids")
    return stored


def _listing(stored: StoredAlert, language: Language) -> str:
    """Describe a stored alert in a few lines, of which all but the first are indented."""
    from monitor.outputs.alert_labels import alert_subject
    from monitor.outputs.terminal import describe

    alert = stored.alert
    if alert.state == "open":
        state = language.translate("alert_listing.open")
    else:
        lasted_s = (alert.end - alert.start).total_seconds() if alert.start and alert.end else None
        state = language.translate("alert_listing.lasted", duration=describe.seconds(lasted_s, language))
    head = [
        describe.alert_time(alert, language),
        "" if alert.origin == "live" else language.term("origin", alert.origin).upper(),
        alert.station,
        alert_subject(alert, language),
        language.translate("alert_listing.interrupted", state=state) if alert.interrupted else state,
    ]
    marks = [
        language.translate("alert_listing.id", id=alert.id),
        language.translate("alert_listing.pinned") if stored.pinned else "",
        language.translate("alert_listing.acknowledged") if stored.acknowledged else "",
    ]
    lines = [
        "  ".join(filter(None, head)),
        language.render(alert.message),
        describe.listed(marks),
        stored.note and language.translate("alert_listing.note", note=stored.note),
        stored.evidence and language.translate("alert_listing.evidence", path=stored.evidence.meta),
    ]
    return "\n    ".join(printable(line.replace("\n", " ")) for line in lines if line)
