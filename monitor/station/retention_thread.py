"""The thread that holds the store to its retention time and its quota."""

import threading
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from monitor.config.services import Storage
from monitor.station.evidence.recorder import CLIP_BYTES
from monitor.store.errors import DiskFullError, StoreError
from monitor.store.fault_latch import FaultLatch
from monitor.store.store import Store

_EVERY_S = 120.0
_CLOSING_S = 5.0
_CLIP_SHARE = 0.2


class RetentionThread:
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
        self.clip_bytes = min(CLIP_BYTES, round(_CLIP_SHARE * self._quota_bytes))
        """The most that one alert's evidence may take. Room for two is kept free."""
        self._thread = threading.Thread(target=self._run, name="upkeep", daemon=True)
        self._thread.start()

    def quota_left(self) -> int:
        try:
            return self._quota_bytes - self._store.used_bytes()
        except StoreError:
            return self.clip_bytes  # With the database gone, the evidence is all that is kept.

    def wake(self) -> None:
        self._due.set()

    def close(self) -> None:
        self._closing = True
        self._due.set()
        self._thread.join(_CLOSING_S)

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
            done = self._store.maintain(now, self._retention, self._quota_bytes, 2 * self.clip_bytes)
        except DiskFullError:
            return  # The writer meets it too, and reports it.
        except Exception as error:
            self._faults.set("store_failed", f"The store's upkeep failed: {' '.join(str(error).split())}", "upkeep")
            return
        self._faults.set("store_failed", None, "upkeep")
        crowded = "The store is over its quota with only pinned and open alerts left. Unpin some, or raise quota_gb."
        self._faults.set("disk_full", crowded if done.over_quota else None, "quota")
        if done.dropped_letters or done.dropped_alerts:
            self._warn(
                f"to stay within its limits the store dropped {done.dropped_letters} undelivered messages "
                f"and {done.dropped_alerts} alerts"
            )
