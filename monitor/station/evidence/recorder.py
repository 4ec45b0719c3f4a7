"""Saving the samples around each alert's opening, off the thread that measures."""

import functools
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from monitor.outputs.alert_labels import alert_subject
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
from monitor.text.catalog import ENGLISH

RING_BYTES = 64_000_000
CLIP_BYTES = 48_000_000
BURST = 5
_EVERY_S = 600.0
_GATHER_S = 1.5
_AT_ONCE = 4
_CLOSING_S = 20.0
_SHOWN_IN_SAMPLES = (None, "clipping", "antenna_lost")


@dataclass(frozen=True, slots=True)
class _PendingEvidence:
    alert: Alert
    clip: TriggerBuffer
    due_s: float


@dataclass(frozen=True, slots=True)
class EvidenceBudget:
    """Where evidence goes, and how much of it may."""

    folder: Path
    clip_bytes: int
    quota_left: Callable[[], int]


class EvidenceRecorder:
    def __init__(
        self, room: EvidenceBudget, setup: Setup, saved: Callable[[Alert, Evidence], None], warn: Callable[[str], None]
    ) -> None:
        self._room = room
        self._setup = setup
        self._saved = saved
        self._warn = warn
        self._ring = SampleRing(RING_BYTES)
        self._masks: tuple[MaskReading, ...] = ()
        self._allowances: defaultdict[str, TokenBucket] = defaultdict(functools.partial(TokenBucket, BURST, _EVERY_S))
        self._cases: list[_PendingEvidence] = []
        self._skipped: list[Alert] = []
        self._closing = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, name="evidence", daemon=True)
        self._thread.start()

    def tap(self, block: SampleBuffer) -> None:
        with self._changed:
            self._ring.add(block)
            for case in self._cases:
                case.clip.offer(block)
                if case.clip.complete:
                    self._changed.notify()

    def see(self, record: Result | Alert) -> None:
        """On the thread that measures, before the trigger's samples leave the ring."""
        if isinstance(record, Result):
            self._masks = record.masks
        elif record.state == "open" and record.fault in _SHOWN_IN_SAMPLES:
            with self._changed:
                if self._ring.blocks:
                    self._open(record)
                    self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._ring = SampleRing(0)
            self._changed.notify()
        self._thread.join(_CLOSING_S)

    def _open(self, alert: Alert) -> None:
        allowance = self._allowances[alert_subject(alert, ENGLISH)]
        # Clips that are gathered together share their blocks. Those behind a slow disk would pile up.
        overdue = sum(case.due_s < time.monotonic() for case in self._cases)
        if not allowance.left() or overdue >= _AT_ONCE:
            self._skipped = [*self._skipped[-_AT_ONCE:], alert]
            return
        allowance.spend()
        clip = TriggerBuffer(self._ring.blocks, alert.start_s, self._ranges(alert), self._room.clip_bytes)
        self._cases.append(_PendingEvidence(alert, clip, time.monotonic() + _GATHER_S))

    def _ranges(self, alert: Alert) -> list[tuple[int, int]]:
        """The alert's own, then the block that it was traced to, without which the finding cannot be made again."""
        if alert.low_hz is None or alert.high_hz is None:
            return []
        blocks = [(mask.block_low_hz, mask.block_high_hz) for mask in self._masks if mask.name == alert.transmitter]
        suspects = [(alert.suspect.low_hz, alert.suspect.high_hz)] if alert.suspect else []
        return [(alert.low_hz, alert.high_hz), *blocks, *suspects]

    def _run(self) -> None:
        while True:
            with self._changed:
                while not ((case := self._ripe()) or self._skipped):
                    if self._closing:
                        return
                    self._changed.wait(self._cases[0].due_s - time.monotonic() if self._cases else None)
                skipped, self._skipped = self._skipped, []
            for alert in skipped:
                self._warn(f"no evidence was saved for alert {alert.id}: alerts come faster than evidence is kept")
            if case and (problem := self._save(case)):
                self._warn(f"no evidence was saved for alert {case.alert.id}: {problem}")

    def _ripe(self) -> _PendingEvidence | None:
        for index, case in enumerate(self._cases):
            if case.clip.complete or self._closing or case.due_s <= time.monotonic():
                return self._cases.pop(index)
        return None

    def _save(self, case: _PendingEvidence) -> str | None:
        """Returns why it could not."""
        if not case.clip.blocks:
            return "no radio was tuned to it"
        try:
            if case.clip.size_bytes > spare_bytes(self._room.folder):
                return "the disk is full"
            if case.clip.size_bytes > self._room.quota_left():
                return "the store is at its quota"
            self._saved(case.alert, write_evidence(self._room.folder, case.alert, case.clip, self._setup))
        except (OSError, StoreError) as error:
            return str(error)
        return None
