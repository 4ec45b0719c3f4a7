"""Sharing one radio's time among its tasks."""

import dataclasses
import math
from collections import deque
from collections.abc import Sequence

from monitor.records.steering import Dwell, RadioInfo
from monitor.scheduler.gain import GainControl
from monitor.scheduler.tasks import LONG_DWELL_S, ScanTask, second_center_hz

_CONFIRMING_DB = 6.0
_FINDING_WEIGHT = 2.5
_RETUNE_S = {"rtlsdr": 0.035}
_OTHER_RETUNE_S = 0.013
_MOST_AHEAD_S = 0.6
_CHANNEL_EVERY_S = 0.75
"""So that each second's result has a look at each of two channels."""
_MOST_IN_A_ROW = 2
_FIRST_HOPS = 40


@dataclasses.dataclass(slots=True)
class _Progress:
    task: ScanTask
    centers_hz: list[float]
    used: float = 0.0
    """Time spent, over the weight."""
    dwells: int = 0
    last_dwell_s: float = -math.inf
    cursor: int = 0
    focus_hz: float | None = None
    second_hz: float | None = None


class Schedule:
    """A second look goes first, then a channel that is due, and then the task furthest behind its share."""

    def __init__(self, radio: RadioInfo, tasks: Sequence[ScanTask], gains: GainControl) -> None:
        self.radio, self.gains = radio, gains
        self._progress = [_Progress(task, list(task.centers_hz)) for task in tasks]
        self._urgent: deque[tuple[_Progress, float, float | None]] = deque(maxlen=4)
        self._owners = {center_hz: progress for progress in self._progress[::-1] for center_hz in progress.centers_hz}
        self._retune_s = _RETUNE_S.get(radio.driver, _OTHER_RETUNE_S)
        self._urgent_in_a_row = 0
        self._rechecks = 0
        self.sweeps = 0
        self.gathering = False
        """An alert is open, so the tasks that can tell its cause weigh more."""

    def task_at(self, center_hz: float) -> ScanTask | None:
        return self._owners[center_hz].task if center_hz in self._owners else None

    def tasks_at(self, center_hz: float) -> list[ScanTask]:
        return [progress.task for progress in self._progress if center_hz in progress.centers_hz]

    def next_dwell(self, now_s: float, stares: bool, sweeps: bool) -> Dwell:
        allowed = [progress for progress in self._progress if (stares if progress.task.stares else sweeps)]
        progress, center_hz, most_db = self._choose(allowed or self._progress, now_s)
        dwell_s = progress.task.dwell_s
        weight = progress.task.weight * (
            _FINDING_WEIGHT if progress.focus_hz or (self.gathering and progress.task.telling) else 1
        )
        progress.used += (dwell_s + self._retune_s) / weight
        progress.last_dwell_s = now_s
        gain_db = self.gains.gain_db(center_hz)
        return Dwell(center_hz, gain_db if most_db is None else min(gain_db, most_db), dwell_s, self.radio.flat)

    def _choose(self, allowed: list[_Progress], now_s: float) -> tuple[_Progress, float, float | None]:
        behind = min(allowed, key=lambda progress: progress.used)
        for progress in self._progress:  # no task builds up a claim, or a debt, that would starve another
            progress.used = min(max(progress.used, behind.used), behind.used + _MOST_AHEAD_S / progress.task.weight)
        if self._urgent and self._urgent_in_a_row < _MOST_IN_A_ROW:
            self._urgent_in_a_row += 1
            return self._urgent.popleft()
        self._urgent_in_a_row = 0
        channels = [progress for progress in allowed if progress.task.channel]
        due_s = now_s - max(_CHANNEL_EVERY_S, _CHANNEL_EVERY_S / 2 * len(channels))
        overdue = sorted(
            (progress for progress in channels if progress.last_dwell_s < due_s), key=lambda p: p.last_dwell_s
        )
        # At the start, each channel has one look and then the user's bands are seen whole, to have levels at once.
        first = [progress for progress in channels[:2] if not progress.dwells]
        first += [p for p in allowed if p.task.band is not None and p.dwells < min(len(p.centers_hz), _FIRST_HOPS)]
        chosen = (*first, *overdue, behind)[0]
        return chosen, *self._next_center(chosen)

    def _next_center(self, progress: _Progress) -> tuple[float, float | None]:
        progress.dwells += 1
        if progress.focus_hz and progress.second_hz and progress.dwells % 2:
            return progress.second_hz, self._lower_gain_db(progress.focus_hz)
        if progress.focus_hz and progress.dwells % 4:
            return progress.focus_hz, None
        center_hz = progress.centers_hz[progress.cursor]
        progress.cursor = (progress.cursor + 1) % len(progress.centers_hz)
        self.sweeps += progress is self._progress[-1] and not progress.cursor
        return center_hz, None

    def _lower_gain_db(self, center_hz: float) -> float:
        return self.gains.rung(self.gains.gain_db(center_hz) - _CONFIRMING_DB)

    def retake(self, center_hz: float) -> None:
        if center_hz in self._owners and all(center_hz != urgent[1] for urgent in self._urgent):
            self._urgent.append((self._owners[center_hz], center_hz, None))

    def stay(self, center_hz: float, confirm_hz: float | None) -> None:
        """Favour a tuning with a finding. While that is in doubt, take turns with another that sees `confirm_hz`."""
        progress = self._owners.get(center_hz)
        if progress is None:
            return
        if confirm_hz is None:
            progress.second_hz = None
        if center_hz not in progress.centers_hz or (progress.second_hz and progress.focus_hz == center_hz):
            return
        progress.focus_hz = center_hz
        if confirm_hz is not None:
            progress.second_hz = second_center_hz(self.radio, center_hz, confirm_hz)
            self._owners.setdefault(progress.second_hz, progress)
            self._urgent.append((progress, progress.second_hz, self._lower_gain_db(center_hz)))

    def leave(self, channel: int) -> None:
        for progress in self._progress:
            if progress.task.channel == channel:
                progress.focus_hz = progress.second_hz = None

    def avoid(self, center_hz: float) -> None:
        """Its ghosts fall on what it is to judge: move over, or move back."""
        progress = self._owners.get(center_hz)
        if progress is None or progress.task.channel is None:
            return
        middle_hz = (progress.task.low_hz + progress.task.high_hz) / 2
        for at, planned_hz in enumerate(progress.task.centers_hz):
            if progress.centers_hz[at] == center_hz:
                moved_hz = (
                    second_center_hz(self.radio, planned_hz, middle_hz) if center_hz == planned_hz else planned_hz
                )
                progress.centers_hz[at] = moved_hz
                self._owners[moved_hz] = progress
                progress.focus_hz = progress.second_hz = None

    def recheck(self, frequency_hz: float) -> None:
        """A mask window's breach: look twice at its strongest part, the second time at a lower gain."""
        sweep = self._progress[-1]
        detour = _Progress(dataclasses.replace(sweep.task, dwell_s=LONG_DWELL_S / 2), [])
        # Any one pair of tunings could have the block's image in the window.
        self._rechecks += 1
        sides = ((-1, -2), (1, 2), (-1, 1))[self._rechecks % 3]
        reach_hz = self.radio.flat * self.radio.rate_hz / 5
        centers_hz = [float(round(frequency_hz, -5) + side * round(reach_hz * 1.013, -3)) for side in sides]
        if not self._urgent:
            self._urgent += [(detour, centers_hz[0], None), (detour, centers_hz[1], self._lower_gain_db(centers_hz[0]))]
