"""Sweep files: what rtl_power, hackrf_sweep, soapy_power and spectrum analysers write, and what they can prove."""

from __future__ import annotations

from typing import TYPE_CHECKING

from monitor.sweeps.recognising import is_sweep

if TYPE_CHECKING:
    from collections.abc import Callable
    from pathlib import Path

    from monitor.records.results import Result
    from monitor.settings.station import Station
    from monitor.sources.recordings import Hints

__all__ = ["is_sweep", "judge_sweeps"]


def judge_sweeps(path: Path, station: Station, hints: Hints, each: Callable[[Result], None] | None = None) -> Result:
    """The verdicts on a whole file. `each` gets those on every sweep; sweeps within one second count as one."""
    # Late, because every IQ file is asked `is_sweep` and needs none of this.
    from monitor.sweeps.judging import judge_file

    return judge_file(path, station, hints, each)
