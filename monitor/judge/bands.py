"""The power in one of the user's bands, from one tuning or stitched from many."""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np

from dsp.bands import bin_shares, integrate, without_dc
from monitor.measure.measurement import Measurement
from monitor.measure.targets import Series
from monitor.measure.view import Floats
from monitor.records.readings import BandReading
from monitor.units import to_db

_ATOM_HZ = 100e3
_MOST_ATOMS = 10_000
_SEAM = 4.0
_looks = count(1)


@dataclass(frozen=True, slots=True, eq=False)
class BandPart:
    """Calibrated power in each of the band's atoms that one frame saw."""

    atoms: slice
    mean: Floats
    at_peak: Floats
    seen_s: float
    end_s: float


def band_edges_hz(band: tuple[int, int]) -> Floats:
    return np.linspace(*band, min(_MOST_ATOMS, math.ceil((band[1] - band[0]) / _ATOM_HZ)) + 1)


def band_part(measured: Measurement, series: Series, edges_hz: Floats) -> BandPart | None:
    view = measured.view
    reach_hz = 0.6 * (edges_hz[1] - edges_hz[0]) if view.role.hop else 1.0
    low_hz, high_hz = max(series.part[0] - reach_hz, view.span[0] - 1), min(series.part[1] + reach_hz, view.span[1] + 1)
    first, stop = int(np.searchsorted(edges_hz, low_hz)), int(np.searchsorted(edges_hz, high_hz, "right")) - 1
    if first >= stop or not measured.seen_s:
        return None
    whole = measured.steps.segments == measured.steps.segments[0]
    peak_step = int((measured.reduced.series[series.row] * whole).argmax())
    edges = edges_hz[first : stop + 1]
    levels = []
    for spectrum in (measured.mean, measured.steps.power[peak_step].astype(np.float64)):
        power = (without_dc(spectrum) if view.role.live else spectrum) * view.gain
        atoms = integrate(power, view.bin_edges_hz, edges)
        if edges[-1] > view.bin_edges_hz[-1]:  # the first bin is at both ends of the span
            atoms[-1] += power[0] * bin_shares(view.layout, 0, edges[-1] - view.center_hz)[0]
        levels.append(atoms)
    # A last step that is cut short, and so is noisier, sets no peak.
    full = measured.steps.segments[0] == view.layout.per_step
    return BandPart(slice(first, stop), levels[0], levels[1] * full, measured.seen_s, measured.frame.end_s)


class BandTally:
    def __init__(self, band: tuple[int, int]) -> None:
        self._band = band
        atoms = band_edges_hz(band).size - 1
        self._energy, self._seen_s = np.zeros(atoms), np.zeros(atoms)
        self._mean = np.full(atoms, np.nan)
        self._at_peak, self._look = np.zeros(atoms), np.zeros(atoms, np.int64)
        self._last_s, self._wait_s = np.full(atoms, np.nan), np.zeros(atoms)

    def add(self, part: BandPart) -> None:
        atoms = part.atoms
        fresh = self._seen_s[atoms] == 0
        self._at_peak[atoms][fresh] = 0
        higher = fresh | (part.at_peak[~fresh].sum() > self._at_peak[atoms][~fresh].sum())
        self._at_peak[atoms][higher], self._look[atoms][higher] = part.at_peak[higher], next(_looks)
        self._energy[atoms] += part.mean * part.seen_s
        self._seen_s[atoms] += part.seen_s
        wait_s = np.nan_to_num(part.end_s - part.seen_s - self._last_s[atoms])
        self._wait_s[atoms] = np.where(fresh, wait_s, np.maximum(wait_s, self._wait_s[atoms]))
        self._last_s[atoms] = part.end_s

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
