"""Alerts get their ids here.

A file's alerts have the same ids each time that it is checked, so that the store imports them once. Stores hold these
ids, so neither scheme for files may change.
"""

import hashlib
import uuid
from collections.abc import Callable, Hashable
from datetime import datetime, timedelta

from monitor.analysis.aggregate.stream_time import StreamTime
from monitor.records.results import Alert

IdScheme = Callable[[Hashable, Alert], str]
"""It is given the key under which the tracker follows an alert, and the alert as it opens."""


def random_id(_key: Hashable, _alert: Alert) -> str:
    """Make the id of an alert on a live or replayed source."""
    return uuid.uuid4().hex


def recording_ids(seed: str, time: StreamTime) -> IdScheme:
    """Derive ids from a recording's identity (`seed`), its time, and each alert's subject and start."""
    return lambda key, alert: hashlib.sha256(f"{seed}/{time.at(0)}/{key}/{alert.start_s:.3f}".encode()).hexdigest()[:32]


def sweep_ids(source: str, file_start: datetime | None) -> IdScheme:
    """Derive ids from each alert's subject and time, so that they hold while a log grows or is renamed."""

    def identify(_key: Hashable, alert: Alert) -> str:
        when = file_start + timedelta(seconds=alert.start_s or 0.0) if file_start else source
        name = f"{alert.station}|{alert.kind}|{alert.channel or alert.transmitter}|{when}"
        return str(uuid.uuid5(uuid.NAMESPACE_OID, ascii(name)))

    return identify
