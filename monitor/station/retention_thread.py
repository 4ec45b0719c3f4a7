"""The thread that holds the store to its retention time and its quota."""

import threading
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from monitor.config.services import Storage
from monitor.station.evidence.recorder import MAX_RECORDING_BYTES
from monitor.store.errors import DiskFullError, StoreError, cause_and_remedy
from monitor.store.fault_latch import FaultLatch
from monitor.store.store import Store
from monitor.text.codes.health import HealthFault, HealthRemedy

_EVERY_S = 120.0
"""It is chosen so that each pass has only a few minutes of rows to roll up and thin."""
_CLOSE_TIMEOUT_S = 5.0
"""The exit waits only briefly for a pass, since the next start takes up whatever it left."""
_RECORDING_SHARE = 0.2
"""One evidence recording may take this share of the quota, so that two fit within `retention.EVIDENCE_SHARE`."""


class RetentionThread:
    """Calls `Store.maintain` at the start, every two minutes and when woken. `now_s` gives it POSIX time."""

    def __init__(
        self, store: Store, limits: Storage, now_s: Callable[[], float], faults: FaultLatch, warn: Callable[[str], None]
    ) -> None:
        self._store = store
        self._retention = timedelta(days=limits.retention_days)
        self._quota_bytes = round(limits.quota_gb * 1e9)
        self._now_s = now_s
        self._faults = faults
        self._warn = warn
        self._closing = False
        self._due = threading.Event()
        self.recording_bytes = min(MAX_RECORDING_BYTES, round(_RECORDING_SHARE * self._quota_bytes))
        """The most that one alert's evidence may take. Room for two is kept free."""
        self._thread = threading.Thread(target=self._run, name="retention", daemon=True)
        self._thread.start()

    def quota_left(self) -> int:
        """Return the bytes that the store may still grow by."""
        try:
            return self._quota_bytes - self._store.used_bytes()
        except StoreError:
            return self.recording_bytes  # With the database gone, the evidence is all that is kept.

    def wake(self) -> None:
        """Ask for a pass now, as after new evidence has been saved."""
        self._due.set()

    def close(self) -> None:
        self._closing = True
        self._due.set()
        self._thread.join(_CLOSE_TIMEOUT_S)

    def _run(self) -> None:
        while True:
            self._due.clear()
            self._maintain()
            if not self._closing:
                self._due.wait(_EVERY_S)
            if self._closing:
                return

    def _maintain(self) -> None:
        now = datetime.fromtimestamp(self._now_s(), UTC)
        try:
            outcome = self._store.maintain(now, self._retention, self._quota_bytes, 2 * self.recording_bytes)
        except DiskFullError:
            return  # The writer meets it too, and reports it.
        except Exception as error:
            cause, remedy = cause_and_remedy(self._store.name, error)
            self._faults.set(
                "store_failed", HealthFault.STORE_RETENTION_FAILED(cause=cause, remedy=remedy), "retention"
            )
            return
        self._faults.set("store_failed", None, "retention")
        over_quota = HealthFault.STORE_OVER_QUOTA(
            quota_gb=self._quota_bytes / 1e9, remedy=HealthRemedy.UNPIN_OR_RAISE_QUOTA()
        )
        self._faults.set("disk_full", over_quota if outcome.over_quota else None, "quota")
        if outcome.dropped_messages or outcome.dropped_alerts:
            self._warn(
                f"to stay within its limits the store dropped {outcome.dropped_messages} undelivered messages "
                f"and {outcome.dropped_alerts} alerts"
            )
