"""A step of the system clock is noticed here, since it puts the times on either side of it in doubt."""

import time
from datetime import datetime

from monitor.text.codes.health import HealthFault, HealthRemedy
from monitor.text.message import Message
from monitor.units import format_time

_STEP_S = 2.0
"""A larger jump is a fault. It is chosen as two results' length, far more than NTP slews between two checks."""
_FAULT_LASTS_S = 10.0
"""A step is over at once, so its alert is held open for this long, chosen so that it shows on a display."""
_BEHIND_S = 60.0
"""A clock may start this far behind the last stored result. It is chosen to let a small correction pass."""
_STEADY_CLOCK = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)
"""Linux's boot-time clock runs on during a suspend, so waking is not taken for a step."""


def read_clocks_s() -> tuple[float, float]:
    """Return POSIX time and the time of a clock that is never set, read within a tenth of `_STEP_S` of each other."""
    while True:
        before_s, wall_s, after_s = time.clock_gettime(_STEADY_CLOCK), time.time(), time.clock_gettime(_STEADY_CLOCK)
        if after_s - before_s < _STEP_S / 10:
            return wall_s, after_s


class ClockCheck:
    """Finds steps of the system clock as changes in its offset from a clock that is never set."""

    def __init__(self, last_stored: datetime | None) -> None:
        wall_s, steady_s = read_clocks_s()
        self._offset_s = self._first_offset_s = wall_s - steady_s
        self._problem: Message | None = None
        self._until_s = steady_s + _FAULT_LASTS_S
        if last_stored and last_stored.timestamp() > wall_s + _BEHIND_S:
            self._problem = HealthFault.CLOCK_BEHIND_STORE(
                last_stored=format_time(last_stored), remedy=HealthRemedy.CHECK_TIME_SYNC()
            )

    def problem(self) -> Message | None:
        """Read the clocks, and return the fault if the system clock has lately been stepped."""
        wall_s, steady_s = read_clocks_s()
        step_s, self._offset_s = wall_s - steady_s - self._offset_s, wall_s - steady_s
        if abs(step_s) > _STEP_S:
            self._problem = HealthFault.CLOCK_WAS_STEPPED(
                direction="forward" if step_s > 0 else "back", step_s=abs(step_s), remedy=HealthRemedy.CHECK_TIME_SYNC()
            )
            self._until_s = steady_s + _FAULT_LASTS_S
        return self._problem if steady_s < self._until_s else None

    def cautious_time_s(self) -> float:
        """Return POSIX time without any step forward since the start, so that a wrong clock cannot age the store."""
        wall_s, steady_s = read_clocks_s()
        return min(wall_s, steady_s + self._first_offset_s)
