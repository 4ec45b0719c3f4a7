"""The power in one of the user's bands, from one tuning or stitched from many."""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np

from dsp.bands import bin_shares, integrate, without_dc
from monitor.analysis.measure.measurement import Measurement
from monitor.analysis.measure.targets import Series
from monitor.records.arrays import Floats
from monitor.records.readings import BandReading
from monitor.units import to_db

_SUBBAND_HZ = 100e3
_MOST_SUBBANDS = 10_000
_SEAM = 4.0
_looks = count(1)


@dataclass(frozen=True, slots=True, eq=False)
class BandFramePower:
    """Calibrated power in each of the band's atoms that one frame saw."""

    subbands: slice
    mean: Floats
    at_peak: Floats
    seen_s: float
    end_s: float


def band_edges_hz(band: tuple[int, int]) -> Floats:
    return np.linspace(*band, min(_MOST_SUBBANDS, math.ceil((band[1] - band[0]) / _SUBBAND_HZ)) + 1)


def band_frame_power(measured: Measurement, series: Series, edges_hz: Floats) -> BandFramePower | None:
    grid = measured.grid
    reach_hz = 0.6 * (edges_hz[1] - edges_hz[0]) if grid.options.hop else 1.0
    low_hz, high_hz = max(series.part[0] - reach_hz, grid.span[0] - 1), min(series.part[1] + reach_hz, grid.span[1] + 1)
    first, stop = int(np.searchsorted(edges_hz, low_hz)), int(np.searchsorted(edges_hz, high_hz, "right")) - 1
    if first >= stop or not measured.seen_s:
        return None
    whole = measured.steps.segments == measured.steps.segments[0]
    peak_step = int((measured.reduced.series[series.row] * whole).argmax())
    edges = edges_hz[first : stop + 1]
    levels = []
    for spectrum in (measured.mean, measured.steps.power[peak_step].astype(np.float64)):
        power = (without_dc(spectrum) if grid.options.live else spectrum) * grid.gain
        subbands = integrate(power, grid.bin_edges_hz, edges)
        if edges[-1] > grid.bin_edges_hz[-1]:  # the first bin is at both ends of the span
            subbands[-1] += power[0] * bin_shares(grid.layout, 0, edges[-1] - grid.center_hz)[0]
        levels.append(subbands)
    # A last step that is cut short, and so is noisier, sets no peak.
    full = measured.steps.segments[0] == grid.layout.per_step
    return BandFramePower(slice(first, stop), levels[0], levels[1] * full, measured.seen_s, measured.frame.end_s)


class BandAccumulator:
    def __init__(self, band: tuple[int, int]) -> None:
        self._band = band
        subbands = band_edges_hz(band).size - 1
        self._energy, self._seen_s = np.zeros(subbands), np.zeros(subbands)
        self._mean = np.full(subbands, np.nan)
        self._at_peak, self._look = np.zeros(subbands), np.zeros(subbands, np.int64)
        self._last_s, self._wait_s = np.full(subbands, np.nan), np.zeros(subbands)

    def add(self, part: BandFramePower) -> None:
        subbands = part.subbands
        fresh = self._seen_s[subbands] == 0
        self._at_peak[subbands][fresh] = 0
        higher = fresh | (part.at_peak[~fresh].sum() > self._at_peak[subbands][~fresh].sum())
        self._at_peak[subbands][higher], self._look[subbands][higher] = part.at_peak[higher], next(_looks)
        self._energy[subbands] += part.mean * part.seen_s
        self._seen_s[subbands] += part.seen_s
        wait_s = np.nan_to_num(part.end_s - part.seen_s - self._last_s[subbands])
        self._wait_s[subbands] = np.where(fresh, wait_s, np.maximum(wait_s, self._wait_s[subbands]))
        self._last_s[subbands] = part.end_s

    def reading(self, duration_s: float, now_s: float) -> BandReading:
        """And start a new span. An atom that is not seen in it keeps its levels."""
        seen = self._seen_s > 0
        self._mean[seen] = self._energy[seen] / self._seen_s[seen]
        watched = min(1.0, float(self._seen_s.mean()) / duration_s) if duration_s else 0.0
        self._energy[:], self._seen_s[:] = 0, 0
        if np.isnan(self._mean).any():
            return BandReading(*self._band, watched=watched)
        age_s = None if seen.all() else max(0.0, now_s - float(self._last_s.min()))
        revisit_s = max(float(self._wait_s.max()), age_s or 0.0, 0.0)
        mean = float(self._mean.sum())
        return BandReading(*self._band, to_db(mean), to_db(max(mean, self._peak())), watched, revisit_s, age_s)

    def _peak(self) -> float:
        """Two hops' peaks came at different times. They add only where one burst plainly spans their seam."""
        rise = self._at_peak - self._mean
        cuts = [
            at
            for at in (np.flatnonzero(np.diff(self._look)) + 1).tolist()
            if not (
                min(rise[at - 1], rise[at]) > max(self._mean[at - 1], self._mean[at]) / 4
                and max(rise[at - 1], rise[at]) < _SEAM * min(rise[at - 1], rise[at])
            )
        ]
        return float(self._mean.sum() + np.add.reduceat(rise, [0, *cuts]).max())
