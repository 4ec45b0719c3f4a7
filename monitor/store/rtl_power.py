"""Spectra in the layout that rtl_power writes, for the heat-map tools that read it."""

from collections.abc import Iterable, Iterator
from datetime import tzinfo

import numpy as np

from monitor.store.topics.spectra import SpectrumPoint


def rtl_power_lines(points: Iterable[SpectrumPoint], zone: tzinfo, max_hold: bool) -> Iterator[str]:
    """Date, time, low Hz, high Hz, step, samples, levels: a line for each run of bins that was seen.

    As in rtl_power, `low` is the centre of the first bin, and the last level is written twice.
    """
    for point in points:
        spectrum = point.spectrum
        levels_db = spectrum.max_db if max_hold else spectrum.mean_db
        when = f"{point.start.astimezone(zone):%Y-%m-%d, %H:%M:%S}"
        samples = max(1, round((point.end - point.start).total_seconds()))
        edges = np.flatnonzero(np.diff(np.isfinite(levels_db), prepend=False, append=False))
        for first, end in edges.reshape(-1, 2):
            low_hz, high_hz = (spectrum.low_hz + (index + 0.5) * spectrum.step_hz for index in (first, end))
            levels = ", ".join(f"{level_db:.2f}" for level_db in (*levels_db[first:end], levels_db[end - 1]))
            yield f"{when}, {low_hz:.0f}, {high_hz:.0f}, {spectrum.step_hz:.2f}, {samples}, {levels}\n"
