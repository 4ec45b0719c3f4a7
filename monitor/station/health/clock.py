"""Noticing that the system clock was stepped, which puts the times on either side in doubt."""

import time
from datetime import datetime

from monitor.units import format_time

_STEP_S = 2.0
_SHOWN_S = 10.0
_BEHIND_S = 60.0
_STEADY_CLOCK = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)


def clocks_s() -> tuple[float, float]:
    """(the time of day, a clock that is never set), read within a moment of each other."""
    while True:
        before_s, wall_s, after_s = time.clock_gettime(_STEADY_CLOCK), time.time(), time.clock_gettime(_STEADY_CLOCK)
        if after_s - before_s < _STEP_S / 10:
            return wall_s, after_s


class ClockCheck:
    def __init__(self, last_stored: datetime | None) -> None:
        wall_s, steady_s = clocks_s()
        self._offset_s = self._first_offset_s = wall_s - steady_s
        self._problem: str | None = None
        self._until_s = steady_s + _SHOWN_S
        if last_stored and last_stored.timestamp() > wall_s + _BEHIND_S:
            self._problem = f"The system clock is behind what the station stored last, at {format_time(last_stored)}."

    def problem(self) -> str | None:
        wall_s, steady_s = clocks_s()
        step_s, self._offset_s = wall_s - steady_s - self._offset_s, wall_s - steady_s
        if abs(step_s) > _STEP_S:
            way = "forward" if step_s > 0 else "back"
            self._problem = f"The system clock was stepped {way} by {abs(step_s):,.0f} s; times near it are in doubt."
            self._until_s = steady_s + _SHOWN_S
        return self._problem if steady_s < self._until_s else None

    def cautious_time_s(self) -> float:
        """The time of day without any step forward since the start. A wild clock must not age the whole store."""
        wall_s, steady_s = clocks_s()
        return min(wall_s, steady_s + self._first_offset_s)
