"""The samples around the opening of each alert are saved here, off the thread that measures."""

import functools
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path

from monitor.outputs.notify.token_bucket import TokenBucket
from monitor.records.readings import MaskReading
from monitor.records.results import Alert, Result
from monitor.records.samples import SampleBuffer
from monitor.station.evidence.sigmf import write_evidence
from monitor.station.evidence.trigger_buffer import SampleRing, TriggerBuffer
from monitor.station.health.disk import spare_bytes
from monitor.store.alerts import Evidence
from monitor.store.errors import StoreError
from monitor.store.stations import Setup

RING_BYTES = 64_000_000
"""This holds 1.6 s of 8-bit samples at 20 MS/s, so the trigger is still there when the alert opens."""
MAX_RECORDING_BYTES = 48_000_000
"""This holds 1.2 s of 8-bit samples at 20 MS/s. It is chosen to trade length against the quota."""
RATE_LIMIT_BURST = 5
"""One channel, transmitter or fault may save this many recordings in a row, chosen to cover a short incident."""
_RATE_LIMIT_EVERY_S = 600.0
"""After that it saves one in this time, chosen so that an alert that keeps returning does not fill the quota."""
_GATHER_S = 1.5
"""A recording waits this long by the clock for its samples, which is its length after the trigger."""
_MOST_OVERDUE = 4
"""No recording is begun while this many wait for a slow disk, which bounds their memory to 192 MB."""
_CLOSE_TIMEOUT_S = 20.0
"""The last recordings get this long to be written, chosen so that a hung disk cannot prevent the exit."""
_SHOWN_IN_SAMPLES = (None, "clipping", "antenna_lost")
"""The values of `Alert.fault` for which samples prove something. None is an alert that is not a fault."""


@dataclass(frozen=True, slots=True)
class _PendingEvidence:
    alert: Alert
    samples: TriggerBuffer
    due_s: float


@dataclass(frozen=True, slots=True)
class EvidenceBudget:
    """Where evidence goes, how large one recording may be, and how many bytes the quota has left."""

    folder: Path
    recording_bytes: int
    quota_left: Callable[[], int]


class EvidenceRecorder:
    """Holds the latest samples, and writes a recording on its own thread for each alert that opens."""

    def __init__(
        self,
        budget: EvidenceBudget,
        setup: Setup,
        on_saved: Callable[[Alert, Evidence], None],
        warn: Callable[[str], None],
    ) -> None:
        self._budget = budget
        self._setup = setup
        self._on_saved = on_saved
        self._warn = warn
        self._ring = SampleRing(RING_BYTES)
        self._masks: tuple[MaskReading, ...] = ()
        self._rate_limits: defaultdict[Hashable, TokenBucket] = defaultdict(
            functools.partial(TokenBucket, RATE_LIMIT_BURST, _RATE_LIMIT_EVERY_S)
        )
        self._pending: list[_PendingEvidence] = []
        self._skipped: list[Alert] = []
        self._closing = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, name="evidence", daemon=True)
        self._thread.start()

    def tap(self, buffer: SampleBuffer) -> None:
        """Add a buffer to the ring, and to each recording that is still being gathered."""
        with self._changed:
            self._ring.add(buffer)
            for pending in self._pending:
                pending.samples.offer(buffer)
                if pending.samples.complete:
                    self._changed.notify()

    def handle(self, record: Result | Alert) -> None:
        """Begin a recording if an alert opens. Call it on the measuring thread, while the ring holds the trigger."""
        if isinstance(record, Result):
            self._masks = record.masks
        elif record.state == "open" and record.fault in _SHOWN_IN_SAMPLES:
            with self._changed:
                if self._ring.buffers:
                    self._trigger(record)
                    self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._ring = SampleRing(0)
            self._changed.notify()
        self._thread.join(_CLOSE_TIMEOUT_S)

    def _trigger(self, alert: Alert) -> None:
        rate_limit = self._rate_limits[alert.kind, alert.channel or alert.transmitter or alert.fault]
        # Recordings that are gathered together share their buffers. Those behind a slow disk would pile up.
        overdue = sum(pending.due_s < time.monotonic() for pending in self._pending)
        if not rate_limit.left() or overdue >= _MOST_OVERDUE:
            self._skipped = [*self._skipped[-_MOST_OVERDUE:], alert]
            return
        rate_limit.spend()
        samples = TriggerBuffer(self._ring.buffers, alert.start_s, self._ranges(alert), self._budget.recording_bytes)
        self._pending.append(_PendingEvidence(alert, samples, time.monotonic() + _GATHER_S))

    def _ranges(self, alert: Alert) -> list[tuple[int, int]]:
        """Return the alert's range, then the block that it is attributed to, which `check` needs to find it again."""
        if alert.low_hz is None or alert.high_hz is None:
            return []
        own_blocks = [(mask.block_low_hz, mask.block_high_hz) for mask in self._masks if mask.name == alert.transmitter]
        suspects = [(alert.suspect.low_hz, alert.suspect.high_hz)] if alert.suspect else []
        return [(alert.low_hz, alert.high_hz), *own_blocks, *suspects]

    def _run(self) -> None:
        while True:
            with self._changed:
                while not ((pending := self._take_ready()) or self._skipped):
                    if self._closing:
                        return
                    self._changed.wait(self._pending[0].due_s - time.monotonic() if self._pending else None)
                skipped, self._skipped = self._skipped, []
            for alert in skipped:
                self._warn(f"no evidence was saved for alert {alert.id}: alerts come faster than evidence is kept")
            if pending and (problem := self._save(pending)):
                self._warn(f"no evidence was saved for alert {pending.alert.id}: {problem}")

    def _take_ready(self) -> _PendingEvidence | None:
        for index, pending in enumerate(self._pending):
            if pending.samples.complete or self._closing or pending.due_s <= time.monotonic():
                return self._pending.pop(index)
        return None

    def _save(self, pending: _PendingEvidence) -> str | None:
        """Write a recording, or return the warning that says why it could not be."""
        if not pending.samples.buffers:
            return "no radio was tuned to it"
        try:
            if pending.samples.size_bytes > spare_bytes(self._budget.folder):
                return "the disk is full"
            if pending.samples.size_bytes > self._budget.quota_left():
                return "the store is at its quota"
            self._on_saved(
                pending.alert, write_evidence(self._budget.folder, pending.alert, pending.samples, self._setup)
            )
        except (OSError, StoreError) as error:
            return str(error)
        return None
