"""One radio's time is shared among its tasks here, by weighted fair queuing."""

import dataclasses
import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from monitor.analysis.dtt.attribution.features import CauseFeatures
from monitor.records.steering import Dwell, RadioInfo
from monitor.scheduler.gain import GainControl
from monitor.scheduler.tasks import (
    LONG_DWELL_S,
    TRACE_TASK,
    ScanTask,
    above_center_hz,
    far_center_hz,
    second_center_hz,
    trace_center_hz,
)

_CONFIRMING_DB = 6.0
"""A second tuning has this much less gain, which lowers the radio's third-order products 12 dB more than a signal."""
_FOCUS_WEIGHT = 2.5
"""A task with a threat in view, or one that can show an open alert's cause, gets a chosen 2.5 times its share."""
_RETUNE_S = {"rtlsdr": 0.035}
_OTHER_RETUNE_S = 0.013
"""These estimate what a retune costs, with the samples discarded after it. They only enter each task's share."""
_MOST_AHEAD_S = 0.6
"""No task is ever more than about two long dwells ahead of its share, so that none builds up a debt."""
_CHANNEL_EVERY_S = 0.75
"""A channel is due after this long, so that each second's result has a dwell on each of two channels."""
_MOST_URGENT, _MOST_URGENT_IN_A_ROW = 4, 2
"""Retakes and second tunings go first, but only two at a time, so that they cannot starve the tasks."""
_NAMED_SHARE = 2.0
"""A named source gets this much less time until it is missed: enough to see within seconds that it has stopped."""
_FIRST_HOPS = 40
"""At the start each band is seen whole, up to this many hops, which take an RTL-SDR about two seconds."""
_RECHECK_SIDES = ((-1, -2), (1, 2), (-1, 1))
"""Rechecks take these pairs of offsets in turn, since any one pair could put the block's IQ image in the window."""
_RECHECK_OFFSET = 1.013 / 5
"""One such offset is this share of the flat width: two of them still see the frequency, and none is a round figure."""


@dataclasses.dataclass(slots=True)
class _TaskProgress:
    task: ScanTask
    centers_hz: list[float]
    """The task's centres, of which some may have been moved to avoid spurious responses."""
    used: float = 0.0
    """The time spent on it, divided by its weight."""
    dwells: int = 0
    last_dwell_s: float = -math.inf
    cursor: int = 0
    focus_hz: float | None = None
    """The centre at which it has a threat."""
    second_hz: float | None = None
    """The centre that is to confirm that threat."""


class _Choice(NamedTuple):
    progress: _TaskProgress
    center_hz: float
    most_gain_db: float = math.inf


class Schedule:
    """A retake or a second tuning goes first, then a channel that is due, and then the task furthest behind."""

    def __init__(self, radio: RadioInfo, tasks: Sequence[ScanTask], gains: GainControl) -> None:
        self.radio, self.gains = radio, gains
        self._progress = [_TaskProgress(task, list(task.centers_hz)) for task in tasks]
        self._tracing = _TaskProgress(TRACE_TASK, [])
        self._progress.insert(-1, self._tracing)
        self._urgent: deque[_Choice] = deque(maxlen=_MOST_URGENT)
        self._owners = {center_hz: progress for progress in self._progress[::-1] for center_hz in progress.centers_hz}
        self._retune_s = _RETUNE_S.get(radio.driver, _OTHER_RETUNE_S)
        self._urgent_in_a_row = 0
        self._rechecks = 0
        self.sweeps = 0
        """How many passes its last task, the sweep of the whole range, has finished."""

    def task_at(self, center_hz: float) -> ScanTask | None:
        """Return the first task that uses this centre."""
        return self._owners[center_hz].task if center_hz in self._owners else None

    def tasks_at(self, center_hz: float) -> list[ScanTask]:
        """Return every task that has this centre among its own."""
        return [progress.task for progress in self._progress if center_hz in progress.centers_hz]

    def next_dwell(self, now_s: float, primary: bool, secondary: bool, alert_open: bool) -> Dwell:
        """Choose the next dwell, from the primary tasks, from the others, or from both."""
        active = [progress for progress in self._progress if progress.centers_hz]
        allowed = [progress for progress in active if (primary if progress.task.primary else secondary)]
        progress, center_hz, most_gain_db = self._choose(allowed or active, now_s)
        task = progress.task
        favoured = progress.focus_hz or (alert_open and task.shows_cause)
        progress.used += (task.dwell_s + self._retune_s) / (task.weight * (_FOCUS_WEIGHT if favoured else 1))
        progress.last_dwell_s = now_s
        return Dwell(center_hz, min(self.gains.gain_db(center_hz), most_gain_db), task.dwell_s, self.radio.flat)

    def _choose(self, allowed: list[_TaskProgress], now_s: float) -> _Choice:
        behind = min(allowed, key=lambda progress: progress.used)
        for progress in self._progress:  # No task builds up a claim, or a debt, that would starve another.
            progress.used = min(max(progress.used, behind.used), behind.used + _MOST_AHEAD_S / progress.task.weight)
        if self._urgent and self._urgent_in_a_row < _MOST_URGENT_IN_A_ROW:
            self._urgent_in_a_row += 1
            return self._urgent.popleft()
        self._urgent_in_a_row = 0
        channels = [progress for progress in allowed if progress.task.channel]
        due_s = now_s - max(_CHANNEL_EVERY_S, _CHANNEL_EVERY_S / 2 * len(channels))
        overdue = sorted((each for each in channels if each.last_dwell_s < due_s), key=lambda each: each.last_dwell_s)
        # At the start, two channels have a dwell and then the user's bands are seen whole, to have levels at once.
        bands = [progress for progress in allowed if progress.task.band is not None]
        first = [progress for progress in channels[:2] if not progress.dwells]
        first += [progress for progress in bands if progress.dwells < min(len(progress.centers_hz), _FIRST_HOPS)]
        return self._next_center((*first, *overdue, behind)[0])

    def _next_center(self, progress: _TaskProgress) -> _Choice:
        """Go round a task's centres. With a threat in view, only one dwell in four goes on round."""
        progress.dwells += 1
        if progress.focus_hz and progress.second_hz and progress.dwells % 2:
            return _Choice(progress, progress.second_hz, self._confirming_gain_db(progress.focus_hz))
        if progress.focus_hz and progress.dwells % 4:
            return _Choice(progress, progress.focus_hz)
        center_hz = progress.centers_hz[progress.cursor]
        progress.cursor = (progress.cursor + 1) % len(progress.centers_hz)
        self.sweeps += progress is self._progress[-1] and not progress.cursor
        return _Choice(progress, center_hz)

    def _confirming_gain_db(self, center_hz: float) -> float:
        return self.gains.at_most(self.gains.gain_db(center_hz) - _CONFIRMING_DB)

    def retake(self, center_hz: float) -> None:
        """Dwell on this centre again soon, at the gain that it now has."""
        if center_hz in self._owners and all(center_hz != urgent.center_hz for urgent in self._urgent):
            self._urgent.append(_Choice(self._owners[center_hz], center_hz))

    def focus(self, center_hz: float, confirm_hz: float | None) -> None:
        """Favour a tuning with a threat. Until that is confirmed, take turns with another that sees `confirm_hz`."""
        progress = self._owners.get(center_hz)
        if progress is None:
            return
        if confirm_hz is None:
            progress.second_hz = None
        if center_hz not in progress.centers_hz:
            return
        tried_hz, progress.focus_hz = progress.second_hz if progress.focus_hz == center_hz else None, center_hz
        if confirm_hz is None:
            return
        # One side can add an alias to a real threat, so the two sides take turns.
        second_hz, other_hz = (
            second_center_hz(self.radio, center_hz, confirm_hz),
            far_center_hz(self.radio, center_hz, confirm_hz),
        )
        if tried_hz and other_hz and abs(tried_hz - second_hz) < abs(tried_hz - other_hz):
            second_hz = other_hz
        progress.second_hz = second_hz
        self._owners.setdefault(second_hz, progress)
        if not tried_hz:
            self._urgent.append(_Choice(progress, second_hz, self._confirming_gain_db(center_hz)))

    def release(self, channel: int) -> None:
        """Stop favouring any tuning of a channel."""
        for progress in self._progress:
            if progress.task.channel == channel:
                progress.focus_hz = progress.second_hz = None

    def avoid(self, center_hz: float) -> None:
        """Move a centre whose spurious responses fall on its channel, or move it back if it has been moved."""
        progress = self._owners.get(center_hz)
        if progress is None or progress.task.channel is None:
            return
        middle_hz = (progress.task.low_hz + progress.task.high_hz) / 2
        for index, planned_hz in enumerate(progress.task.centers_hz):
            if progress.centers_hz[index] == center_hz:
                as_planned = center_hz == planned_hz
                moved_hz = second_center_hz(self.radio, planned_hz, middle_hz) if as_planned else planned_hz
                progress.centers_hz[index] = moved_hz
                self._owners[moved_hz] = progress
                progress.focus_hz = progress.second_hz = None

    def trace(self, features: CauseFeatures | None) -> None:
        """Dwell where a disturbance's source is to be sought, if the radio is wide enough, or stop doing so."""
        center_hz, named = None, features and features.source
        if features and (block := features.candidate) and (known_to_hz := features.skirt.known_to_hz):
            center_hz = trace_center_hz(self.radio, block, known_to_hz)
            if features.explaining and not named:
                center_hz = above_center_hz(self.radio, block)
        self._tracing.centers_hz = [center_hz] if center_hz else []
        settled = bool(features and named and not features.contradicted)
        self._tracing.task = dataclasses.replace(
            TRACE_TASK, weight=TRACE_TASK.weight / (_NAMED_SHARE if settled else 1)
        )
        if center_hz:
            self._owners[center_hz] = self._tracing

    def recheck(self, frequency_hz: float) -> None:
        """Measure a frequency at two new tunings, the second at a lower gain, unless urgent dwells are waiting."""
        detour = _TaskProgress(dataclasses.replace(self._progress[-1].task, dwell_s=LONG_DWELL_S / 2), [])
        self._rechecks += 1
        offset_hz = round(self.radio.flat * self.radio.rate_hz * _RECHECK_OFFSET, -3)
        sides = _RECHECK_SIDES[self._rechecks % len(_RECHECK_SIDES)]
        first_hz, second_hz = (float(round(frequency_hz, -5) + side * offset_hz) for side in sides)
        if not self._urgent:
            self._urgent += [_Choice(detour, first_hz), _Choice(detour, second_hz, self._confirming_gain_db(first_hz))]
