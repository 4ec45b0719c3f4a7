"""What a radio shows with a terminator on its input: its floor, its passband and its spurs."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, median_filter

from monitor.calibration.document import Floor, Terminated
from monitor.calibration.procedures.averaged_psd import PARTS, AveragedPsd, Bench, looks_by_gain
from monitor.errors import GuardbandError
from monitor.records.arrays import Floats
from monitor.units import format_mhz, from_db

SWEEP_STEP = 0.37
"""Of the rate: every frequency is seen twice, and a comb of spurs does not return to the same offsets."""
SPUR_DB = 2.5
SIGNAL_DB = 4.0
SIGNAL_SPAN_HZ = 80e6
PASSBAND_CONTRAST_DB = 6.0
_MIDDLE = slice(PARTS * 3 // 8, PARTS * 5 // 8)


def measure_terminated(bench: Bench, frequencies_hz: Sequence[float], today: date) -> Terminated:
    """The floor at these frequencies and every gain, and the spurs all the way between them."""
    grid = {hz: looks_by_gain(bench, hz) for hz in frequencies_hz}
    for hz, looks in grid.items():
        if not looks:
            raise GuardbandError(
                f"the radio is overloaded at {format_mhz(hz)} with {bench.gains_db[0]:g} dB of gain\n"
                "Put a 50 ohm terminator on its input, or lower --gain."
            )
    top_db = min(max(looks) for looks in grid.values())
    sweep = [bench.look(hz, top_db) for hz in _centers_hz(min(frequencies_hz), max(frequencies_hz), bench.rate_hz)]
    _refuse_signals(sweep)
    excess_db = np.array([_excess_db(look) for look in sweep])
    at_offset = _peaks(np.median(excess_db, axis=0))
    return Terminated(
        rate_hz=bench.rate_hz,
        floors=tuple(
            Floor(date=today, center_hz=hz, gain_db=gain_db, density_dbfs_hz=_rounded_db(look.noise))
            for hz, looks in grid.items()
            for gain_db, look in looks.items()
        ),
        spurs_hz=_fixed_spurs_hz(sweep, excess_db, at_offset),
        spur_offsets_hz=tuple(sweep[0].offsets_hz[at_offset].round()),
    )


def measure_passband(bench: Bench, frequencies_hz: Sequence[float]) -> tuple[float, ...] | None:
    """In dB. The noise that comes with gain has passed the filter; the converter's own, which is flat, has not."""
    shapes = []
    for hz in frequencies_hz:
        falling = (bench.look(hz, gain_db) for gain_db in reversed(bench.gains_db))
        high = next((look for look in falling if not look.overloaded), None)
        low = bench.look(hz, bench.gains_db[0])
        if high and np.median(high.noise[_MIDDLE] / low.noise[_MIDDLE]) > from_db(PASSBAND_CONTRAST_DB):
            amplified = high.noise - low.noise
            shapes.append(amplified / np.median(amplified[_MIDDLE]))
    return _rounded_db(np.maximum(np.mean(shapes, axis=0), 1e-4)) if shapes else None


def _centers_hz(low_hz: float, high_hz: float, rate_hz: float) -> list[float]:
    step_hz = SWEEP_STEP * rate_hz
    return [round(hz) for hz in np.arange(low_hz - 2 * step_hz, high_hz + 2.5 * step_hz, step_hz)]


def _rounded_db(power: Floats) -> tuple[float, ...]:
    return tuple((10 * np.log10(power)).round(2))


def _refuse_signals(sweep: Sequence[AveragedPsd]) -> None:
    """A floor learnt with the antenna on would hide real interference for as long as it is used."""
    levels_db = 10 * np.log10([look.noise for look in sweep])
    tunings = min(len(sweep), round(SIGNAL_SPAN_HZ / (SWEEP_STEP * sweep[0].rate_hz))) | 1
    above_db = levels_db - median_filter(levels_db, size=(tunings, 1), mode="mirror")
    worst, part = np.unravel_index(above_db.argmax(), above_db.shape)
    if above_db.max() > SIGNAL_DB:
        look = sweep[worst]
        hz = look.center_hz + ((part + 0.5) / PARTS - 0.5) * look.rate_hz
        raise GuardbandError(
            f"there is a signal near {hz / 1e6:.1f} MHz, {above_db.max():.0f} dB over the floor\n"
            "Put a 50 ohm terminator right on the radio's input, away from telephones, and try again."
        )


def _excess_db(look: AveragedPsd) -> Floats:
    density = np.maximum(look.density, 1e-30)
    return np.asarray(10 * np.log10(density / median_filter(density, size=31, mode="nearest")))


def _peaks(excess_db: Floats) -> NDArray[np.intp]:
    return np.flatnonzero((excess_db > SPUR_DB) & (excess_db == maximum_filter1d(excess_db, 5)))


def _fixed_spurs_hz(sweep: Sequence[AveragedPsd], excess_db: Floats, at_offset: NDArray[np.intp]) -> tuple[float, ...]:
    """Those that keep their frequency at two tunings. A spur's mirror image, or a passing signal, does not."""
    seen_hz = np.sort(
        [
            look.center_hz + look.offsets_hz[peak]
            for look, row in zip(sweep, excess_db, strict=True)
            for peak in _peaks(row)
            if not (np.abs(at_offset - peak) <= 1).any()
        ]
    )
    groups = np.split(seen_hz, np.flatnonzero(np.diff(seen_hz) > 1.5 * sweep[0].bin_hz) + 1)
    return tuple(round(group.mean()) for group in groups if group.size > 1)
