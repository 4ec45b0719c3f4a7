"""This procedure measures a radio with a terminator on its input: its noise floor, passband and spurs."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, median_filter

from monitor.calibration.document import Floor, Terminated
from monitor.calibration.procedures.averaged_psd import NOISE_PARTS, AveragedPsd
from monitor.calibration.procedures.bench import Bench, psds_by_gain
from monitor.errors import GuardbandError
from monitor.records.arrays import Floats
from monitor.units import format_mhz, from_db

SWEEP_STEP = 0.37
"""Tunings are this share of the rate apart. Every frequency is seen twice, and a comb of spurs at new offsets."""
SPUR_DB = 2.5
"""A bin this far above its neighbours is a spur. That is some ten standard deviations of the averaged noise."""
SIGNAL_DB = 4.0
"""A rise this far above the neighbouring tunings is a signal. It was chosen to clear the ripple of a noise floor."""
SIGNAL_SPAN_HZ = 80e6
"""Those tunings span ten television channels, so that a few multiplexes do not lift their median."""
PASSBAND_CONTRAST_DB = 6.0
"""Gain must lift the noise this far for the passband to show, since the ADC's noise is subtracted from it."""
_SPUR_BACKGROUND_BINS = 31
"""A spur is at most 5 bins wide, so the median of this many is the noise around it."""
_MIDDLE = slice(NOISE_PARTS * 3 // 8, NOISE_PARTS * 5 // 8)
"""The middle quarter of the rate, which is the passband's reference of 0 dB."""


def measure_terminated(bench: Bench, frequencies_hz: Sequence[float], today: date) -> Terminated:
    """Measure the noise floor at these frequencies and every gain, and the spurs all the way between them."""
    grid = {hz: psds_by_gain(bench, hz) for hz in frequencies_hz}
    for hz, psds in grid.items():
        if not psds:
            raise GuardbandError(
                f"the radio is overloaded at {format_mhz(hz)} with {bench.gains_db[0]:g} dB of gain",
                advice="Put a 50 ohm terminator on its input, or lower --gain.",
            )
    top_db = min(max(psds) for psds in grid.values())
    sweep = [bench.measure(hz, top_db) for hz in _centers_hz(min(frequencies_hz), max(frequencies_hz), bench.rate_hz)]
    _refuse_signals(sweep)
    excess_db = np.array([_excess_db(psd) for psd in sweep])
    at_offset = _peaks(np.median(excess_db, axis=0))
    return Terminated(
        rate_hz=bench.rate_hz,
        floors=tuple(
            Floor(date=today, center_hz=hz, gain_db=gain_db, density_dbfs_hz=_rounded_db(psd.noise))
            for hz, psds in grid.items()
            for gain_db, psd in psds.items()
        ),
        spurs_hz=_fixed_spurs_hz(sweep, excess_db, at_offset),
        spur_offsets_hz=tuple(sweep[0].offsets_hz[at_offset].round()),
    )


def measure_passband(bench: Bench, frequencies_hz: Sequence[float]) -> tuple[float, ...] | None:
    """Return the passband's response in dB in `NOISE_PARTS` parts of the rate, or None if it does not show.

    It is the noise at a high gain less that at the lowest. The first has passed the filter, and the ADC's own has not.
    """
    shapes = []
    for hz in frequencies_hz:
        falling = (bench.measure(hz, gain_db) for gain_db in reversed(bench.gains_db))
        high = next((psd for psd in falling if not psd.overloaded), None)
        low = bench.measure(hz, bench.gains_db[0])
        if high and np.median(high.noise[_MIDDLE] / low.noise[_MIDDLE]) > from_db(PASSBAND_CONTRAST_DB):
            amplified = high.noise - low.noise
            shapes.append(amplified / np.median(amplified[_MIDDLE]))
    return _rounded_db(np.maximum(np.mean(shapes, axis=0), 1e-4)) if shapes else None


def _centers_hz(low_hz: float, high_hz: float, rate_hz: float) -> list[float]:
    """List the tunings of a sweep that sees every frequency of this range at least twice."""
    step_hz = SWEEP_STEP * rate_hz
    return [round(hz) for hz in np.arange(low_hz - 2 * step_hz, high_hz + 2.5 * step_hz, step_hz)]


def _rounded_db(power: Floats) -> tuple[float, ...]:
    return tuple((10 * np.log10(power)).round(2))


def _refuse_signals(sweep: Sequence[AveragedPsd]) -> None:
    """Raise GuardbandError if the sweep shows a signal.

    A noise floor that was measured with the antenna on would hide real interference for as long as it is used.
    """
    levels_db = 10 * np.log10([psd.noise for psd in sweep])
    tunings = min(len(sweep), round(SIGNAL_SPAN_HZ / (SWEEP_STEP * sweep[0].rate_hz))) | 1
    above_db = levels_db - median_filter(levels_db, size=(tunings, 1), mode="mirror")
    worst, part = np.unravel_index(above_db.argmax(), above_db.shape)
    if above_db.max() > SIGNAL_DB:
        psd = sweep[worst]
        hz = psd.center_hz + ((part + 0.5) / NOISE_PARTS - 0.5) * psd.rate_hz
        raise GuardbandError(
            f"there is a signal near {hz / 1e6:.1f} MHz, {above_db.max():.0f} dB over the noise floor",
            advice="Put a 50 ohm terminator right on the radio's input, away from telephones, and try again.",
        )


def _excess_db(psd: AveragedPsd) -> Floats:
    """Return how far each bin lies above the median of the bins around it."""
    density = np.maximum(psd.density, 1e-30)
    return np.asarray(10 * np.log10(density / median_filter(density, size=_SPUR_BACKGROUND_BINS, mode="nearest")))


def _peaks(excess_db: Floats) -> NDArray[np.intp]:
    """Return the bins of the local maxima that are high enough to be spurs."""
    return np.flatnonzero((excess_db > SPUR_DB) & (excess_db == maximum_filter1d(excess_db, 5)))


def _fixed_spurs_hz(sweep: Sequence[AveragedPsd], excess_db: Floats, at_offset: NDArray[np.intp]) -> tuple[float, ...]:
    """Return the spurs that keep their frequency at two tunings, which an IQ image or a passing signal does not."""
    seen_hz = np.sort(
        [
            psd.center_hz + psd.offsets_hz[peak]
            for psd, row in zip(sweep, excess_db, strict=True)
            for peak in _peaks(row)
            if not (np.abs(at_offset - peak) <= 1).any()
        ]
    )
    groups = np.split(seen_hz, np.flatnonzero(np.diff(seen_hz) > 1.5 * sweep[0].bin_hz) + 1)
    return tuple(round(group.mean()) for group in groups if group.size > 1)
