"""A recording's results are imported under its own time, and only once however often it is checked."""

import hashlib
import itertools
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from monitor.config.station import Station
from monitor.records.results import Alert, Result
from monitor.store.errors import StoreError
from monitor.store.folder import data_folder
from monitor.store.stations import setup_of
from monitor.store.store import open_store

_BATCH = 100
"""Results are written in transactions of this many, chosen so that a running monitor does not wait long for one."""
_FINGERPRINT_BYTES = 1 << 20
"""This much of a file identifies it. It is part of each stored recording's id, so it cannot change."""


def import_results(station: Station, results: Iterable[Result], alerts: Iterable[Alert], path: Path | None) -> None:
    """Store one recording's results and alerts in the station's data folder, in place of any earlier import of it.

    `alerts` is read once `results` is used up, so it may be a list that fills meanwhile. `path` is the recording's
    file, which is recognised by its content, or None for standard input.
    """
    remaining = iter(results)
    batch = list(itertools.islice(remaining, _BATCH))
    if not batch:
        return
    first = batch[0]
    if first.start is None:
        raise StoreError(f"{first.source} does not say when it was made, so it cannot be stored; give it --start")
    recording = hashlib.sha256(first.start.isoformat().encode() + _fingerprint(path, first)).hexdigest()[:16]
    with open_store(data_folder(station.store.data_dir), "write") as store:
        store.forget(first.station, recording)
        store.stations.describe(first.station, setup_of(station, first.start), recording)
        while batch:
            # Only an alert's final state is stored, so that a check that is cut short leaves none open.
            store.write([replace(result, alerts=()) for result in batch], recording=recording)
            batch = list(itertools.islice(remaining, _BATCH))
        store.write(alerts, recording=recording)


def _fingerprint(path: Path | None, first: Result) -> bytes:
    """Return the first bytes of the samples. A name or a length would not do: files move, and a sweep's log grows."""
    if path and path.suffix.lower() == ".sigmf-meta" and path.with_suffix(".sigmf-data").is_file():
        path = path.with_suffix(".sigmf-data")
    if path is None or not path.is_file():
        return first.spectrum.mean_db.tobytes() if first.spectrum else first.source.encode(errors="replace")
    with path.open("rb") as file:
        return file.read(_FINGERPRINT_BYTES)
