"""The power in one of the user's bands, from one tuning or stitched from many."""

import math
from dataclasses import dataclass

import numpy as np

from dsp.bands import bin_shares, integrate, without_dc
from monitor.analysis.measure.measurement import Measurement
from monitor.analysis.measure.targets import Series
from monitor.records.arrays import Floats
from monitor.records.readings import BandReading
from monitor.units import to_db

_SUBBAND_HZ = 100e3
"""The widest sub-band, and so the resolution at which hops are stitched. It is chosen to be about one cell."""
_MOST_SUBBANDS = 10_000
"""It bounds the memory and the work: a band of more than 1 GHz gets wider sub-bands."""
_SEAM_RATIO = 4.0
"""6 dB, chosen: one burst raises the sub-bands on both sides of a seam by amounts that differ less than this."""
_SEAM_RISE = 0.25
"""A rise of 1 dB over the mean, chosen so that the peaks of noise do not pass for a burst at a seam."""
_HOP_OVERLAP = 0.6
"""The sub-bands by which a hop reaches past its usable part: over a half, so that abutting hops leave none out."""


@dataclass(frozen=True, slots=True, eq=False)
class BandFramePower:
    """The calibrated, linear power in the sub-bands of one band that one frame covers."""

    subbands: slice
    """Which of the band's sub-bands these are."""
    mean: Floats
    """[sub-band]: the mean over the frame."""
    at_peak: Floats
    """[sub-band]: the power in the step in which the band was strongest."""
    seen_s: float
    """The observation time."""
    end_s: float


def band_edges_hz(band: tuple[int, int]) -> Floats:
    """Return the edges of the equal sub-bands into which a band is divided."""
    return np.linspace(*band, min(_MOST_SUBBANDS, math.ceil((band[1] - band[0]) / _SUBBAND_HZ)) + 1)


def band_frame_power(measurement: Measurement, series: Series, edges_hz: Floats) -> BandFramePower | None:
    """Return the power in the sub-bands that a frame covers whole, or None if it covers none.

    `series` is the band's target on this tuning, and `edges_hz` comes from `band_edges_hz`.
    """
    grid = measurement.grid
    # The single hertz keeps rounding from losing a sub-band whose edge is that of the range.
    overlap_hz = _HOP_OVERLAP * (edges_hz[1] - edges_hz[0]) if grid.options.hop else 1.0
    low_hz = max(series.part[0] - overlap_hz, grid.span[0] - 1)
    high_hz = min(series.part[1] + overlap_hz, grid.span[1] + 1)
    first, stop = int(np.searchsorted(edges_hz, low_hz)), int(np.searchsorted(edges_hz, high_hz, "right")) - 1
    if first >= stop or not measurement.seen_s:
        return None
    complete = measurement.steps.segments == measurement.steps.segments[0]
    peak_step = int((measurement.reduced.series[series.row] * complete).argmax())
    edges = edges_hz[first : stop + 1]
    levels = []  # the mean, then the peak
    for spectrum in (measurement.mean, measurement.steps.power[peak_step].astype(np.float64)):
        power = (without_dc(spectrum) if grid.options.live else spectrum) * grid.gain
        subbands = integrate(power, grid.bin_edges_hz, edges)
        if edges[-1] > grid.bin_edges_hz[-1]:  # the first bin is at both ends of the span
            subbands[-1] += power[0] * bin_shares(grid.layout, 0, edges[-1] - grid.center_hz)[0]
        levels.append(subbands)
    # A last step that is cut short, and so is noisier, sets no peak.
    full = measurement.steps.segments[0] == grid.layout.per_step
    return BandFramePower(slice(first, stop), levels[0], levels[1] * full, measurement.seen_s, measurement.frame.end_s)


class BandAccumulator:
    """The power in one band over a reporting interval, stitched from frames that may each cover only a part."""

    def __init__(self, band: tuple[int, int]) -> None:
        self._band = band
        subbands = band_edges_hz(band).size - 1
        self._energy, self._seen_s = np.zeros(subbands), np.zeros(subbands)
        self._mean = np.full(subbands, np.nan)
        self._frames = 0
        # For each sub-band: its power in the strongest step, and the number of the frame that held that step.
        self._at_peak, self._peak_frame = np.zeros(subbands), np.zeros(subbands, np.int64)
        # For each sub-band: when it was last observed, and the longest gap between two observations.
        self._last_s, self._gap_s = np.full(subbands, np.nan), np.zeros(subbands)

    def add(self, frame_power: BandFramePower) -> None:
        """Add a frame. Its peak replaces the one held if it is the higher, summed over the sub-bands they share."""
        self._frames += 1
        subbands = frame_power.subbands
        fresh = self._seen_s[subbands] == 0
        self._at_peak[subbands][fresh] = 0
        higher = fresh | (frame_power.at_peak[~fresh].sum() > self._at_peak[subbands][~fresh].sum())
        self._at_peak[subbands][higher], self._peak_frame[subbands][higher] = frame_power.at_peak[higher], self._frames
        self._energy[subbands] += frame_power.mean * frame_power.seen_s
        self._seen_s[subbands] += frame_power.seen_s
        gap_s = np.nan_to_num(frame_power.end_s - frame_power.seen_s - self._last_s[subbands])
        self._gap_s[subbands] = np.where(fresh, gap_s, np.maximum(gap_s, self._gap_s[subbands]))
        self._last_s[subbands] = frame_power.end_s

    def reading(self, duration_s: float, now_s: float) -> BandReading:
        """Return the band's reading for the last `duration_s`, and start a new interval.

        A sub-band that was not observed in the interval keeps its earlier levels. The reading has no levels until every
        sub-band has been observed once.
        """
        observed = self._seen_s > 0
        self._mean[observed] = self._energy[observed] / self._seen_s[observed]
        watched = min(1.0, float(self._seen_s.mean()) / duration_s) if duration_s else 0.0
        self._energy[:], self._seen_s[:] = 0, 0
        if np.isnan(self._mean).any():
            return BandReading(*self._band, watched=watched)
        age_s = None if observed.all() else max(0.0, now_s - float(self._last_s.min()))
        revisit_s = max(float(self._gap_s.max()), age_s or 0.0, 0.0)
        mean = float(self._mean.sum())
        return BandReading(*self._band, to_db(mean), to_db(max(mean, self._peak())), watched, revisit_s, age_s)

    def _peak(self) -> float:
        """Return the band's mean power plus the greatest rise that was seen at one time.

        The peaks of two hops came at different times, so they add only where one burst plainly spans their seam.
        """
        rise = self._at_peak - self._mean
        cuts = [
            seam
            for seam in (np.flatnonzero(np.diff(self._peak_frame)) + 1).tolist()
            if not (
                min(rise[seam - 1], rise[seam]) > max(self._mean[seam - 1], self._mean[seam]) * _SEAM_RISE
                and max(rise[seam - 1], rise[seam]) < _SEAM_RATIO * min(rise[seam - 1], rise[seam])
            )
        ]
        return float(self._mean.sum() + np.add.reduceat(rise, [0, *cuts]).max())
