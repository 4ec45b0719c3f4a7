"""The dBm scale from a signal generator's tone of known power."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from monitor.calibration.document import ScalePoint
from monitor.calibration.procedures.averaged_psd import THERMAL_DBM_HZ, AveragedPsd, Bench, looks_by_gain
from monitor.calibration.procedures.budget import scale_uncertainty_db
from monitor.errors import GuardbandError
from monitor.units import format_mhz, from_db

OFFSET = 0.15
"""Of the rate: clear of the DC spike, and on the flat part of the passband."""
CLOCK_ERROR = 150e-6
LOBE_BINS = 4
LEAST_SNR_DB = 6.0
PLAUSIBLE_NOISE_FIGURE_DB = (-1.5, 35.0)
HIGHEST_LEVEL_DBM = -10.0
"""A HackRF is damaged above -5 dBm."""


@dataclass(frozen=True, slots=True)
class GeneratorTone:
    hz: float
    level_dbm: float
    """At the radio's input."""
    uncertainty_db: float


def measure_tone(bench: Bench, tone: GeneratorTone, today: date) -> list[ScalePoint]:
    """A point for every gain at which the tone is clear of the noise and overloads nothing."""
    looks = looks_by_gain(bench, round(tone.hz - OFFSET * bench.rate_hz))
    if not looks:
        raise GuardbandError(f"{tone.level_dbm:g} dBm overloads the radio; lower the generator's level by 20 dB")
    points = [point for gain_db, look in looks.items() if (point := _point(look, gain_db, tone, today))]
    if not points:
        raise GuardbandError(
            f"no tone was found at {format_mhz(tone.hz)}\n"
            "Check the generator's frequency and cable, and that its output is on and not modulated."
        )
    best_db = min(point.noise_figure_db or 0.0 for point in points)
    lowest_db, highest_db = PLAUSIBLE_NOISE_FIGURE_DB
    # At a low gain the converter's noise rules, and any noise figure is possible.
    if best_db < lowest_db or (best_db > highest_db and _amplifier_rules(looks[min(looks)], looks[max(looks)])):
        raise GuardbandError(
            f"if the tone at {format_mhz(tone.hz)} is {tone.level_dbm:g} dBm, the radio's noise figure is "
            f"{best_db:.0f} dB, which cannot be right\nGive the level at the radio's input, after every loss."
        )
    return points


def _amplifier_rules(low: AveragedPsd, high: AveragedPsd) -> bool:
    return bool(np.median(high.noise) > 4 * np.median(low.noise))


def _point(look: AveragedPsd, gain_db: float, tone: GeneratorTone, today: date) -> ScalePoint | None:
    reach_hz = min(tone.hz * CLOCK_ERROR + 2 * look.bin_hz, OFFSET * look.rate_hz / 2)
    near = np.flatnonzero(np.abs(look.center_hz + look.offsets_hz - tone.hz) <= reach_hz)
    peak = int(near[look.density[near].argmax()])
    power, noise = _line(look, peak)
    if power <= noise * from_db(LEAST_SNR_DB):
        return None
    image, image_noise = _line(look, look.density.size - peak)
    full_scale_dbm = tone.level_dbm - 10 * math.log10(power)
    noise_dbfs_hz = 10 * math.log10(noise / (2 * LOBE_BINS + 1) / look.bin_hz)
    return ScalePoint(
        date=today,
        method="generator",
        rate_hz=look.rate_hz,
        hz=tone.hz,
        offset_hz=round(look.offsets_hz[peak]),
        gain_db=gain_db,
        full_scale_dbm=round(full_scale_dbm, 2),
        uncertainty_db=scale_uncertainty_db(tone.uncertainty_db, reading_db=0.15),
        image_dbc=round(10 * math.log10(image / power), 1) if image > 2 * image_noise else None,
        noise_figure_db=round(noise_dbfs_hz + full_scale_dbm - THERMAL_DBM_HZ, 1),
    )


def _line(look: AveragedPsd, peak: int) -> tuple[float, float]:
    """The power of a spectral line without the noise under it, and that noise."""
    lobe = look.density[peak - LOBE_BINS : peak + LOBE_BINS + 1]
    around = look.density[peak - 16 * LOBE_BINS : peak + 16 * LOBE_BINS]
    noise = max(float(np.median(around)), 1e-30) * lobe.size * look.bin_hz
    return float(lobe.sum()) * look.bin_hz - noise, noise
