"""This procedure finds the dBm scale from a signal generator's tone of known power."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from monitor.calibration.document import ScalePoint
from monitor.calibration.procedures.averaged_psd import AveragedPsd
from monitor.calibration.procedures.bench import KT0_DBM_HZ, Bench, psds_by_gain, scale_uncertainty_db
from monitor.errors import GuardbandError
from monitor.units import format_mhz, from_db

TONE_OFFSET = 0.15
"""The tone lies this share of the rate above the centre: clear of the DC spike, and where the passband is flat."""
CLOCK_ERROR = 150e-6
"""The tone is sought within 150 ppm. An RTL-SDR's crystal is off by tens of ppm."""
LOBE_BINS = 4
"""A tone is summed over this many bins to each side. The Hann window's main lobe takes 2 of them."""
LEAST_SNR_DB = 6.0
"""A tone this far above the noise in its bins can be read well once that noise is subtracted. It was chosen."""
PLAUSIBLE_NOISE_FIGURE_DB = (-1.5, 35.0)
"""A noise figure outside this range means that the stated level is wrong.

None is under 0 dB, less the uncertainty of the scale. The upper limit is chosen, to allow for a poor radio.
"""
_READING_UNCERTAINTY_DB = 0.15
"""The assumed uncertainty of reading a tone's power."""
HIGHEST_LEVEL_DBM = -10.0
"""A HackRF is damaged above -5 dBm, and this leaves 5 dB to spare."""


@dataclass(frozen=True, slots=True)
class GeneratorTone:
    """The tone as the user states it."""

    hz: float
    level_dbm: float
    """The power at the radio's input, after every cable and attenuator."""
    uncertainty_db: float


def measure_tone(bench: Bench, tone: GeneratorTone, today: date) -> list[ScalePoint]:
    """Return a point of the scale for every gain at which the tone is clear of the noise and overloads nothing."""
    psds = psds_by_gain(bench, round(tone.hz - TONE_OFFSET * bench.rate_hz))
    if not psds:
        raise GuardbandError(f"{tone.level_dbm:g} dBm overloads the radio; lower the generator's level by 20 dB")
    points = [point for gain_db, psd in psds.items() if (point := _scale_point(psd, gain_db, tone, today))]
    if not points:
        raise GuardbandError(
            f"no tone was found at {format_mhz(tone.hz)}",
            advice="Check the generator's frequency and cable, and that its output is on and not modulated.",
        )
    best_db = min(point.noise_figure_db or 0.0 for point in points)
    lowest_db, highest_db = PLAUSIBLE_NOISE_FIGURE_DB
    # At a low gain the ADC's noise dominates, and any noise figure is possible.
    if best_db < lowest_db or (best_db > highest_db and _front_end_noise_dominates(psds[min(psds)], psds[max(psds)])):
        raise GuardbandError(
            f"if the tone at {format_mhz(tone.hz)} is {tone.level_dbm:g} dBm, the radio's noise figure is "
            f"{best_db:.0f} dB, which cannot be right",
            advice="Give the level at the radio's input, after every loss.",
        )
    return points


def _front_end_noise_dominates(low: AveragedPsd, high: AveragedPsd) -> bool:
    """Tell whether the noise rose by over 6 dB from the low gain to the high one, and so is mostly not the ADC's."""
    return bool(np.median(high.noise) > 4 * np.median(low.noise))


def _scale_point(psd: AveragedPsd, gain_db: float, tone: GeneratorTone, today: date) -> ScalePoint | None:
    """Read the tone and its IQ image in one PSD. Return None if the tone is too weak.

    Full scale in dBm is the tone's dBm less its dBFS. The noise figure is the noise density in dBm/Hz less kT0.
    """
    search_hz = min(tone.hz * CLOCK_ERROR + 2 * psd.bin_hz, TONE_OFFSET * psd.rate_hz / 2)
    near = np.flatnonzero(np.abs(psd.center_hz + psd.offsets_hz - tone.hz) <= search_hz)
    peak = int(near[psd.density[near].argmax()])
    power, noise = _line_power(psd, peak)
    if power <= noise * from_db(LEAST_SNR_DB):
        return None
    image, image_noise = _line_power(psd, psd.density.size - peak)
    full_scale_dbm = tone.level_dbm - 10 * math.log10(power)
    noise_dbfs_hz = 10 * math.log10(noise / (2 * LOBE_BINS + 1) / psd.bin_hz)
    return ScalePoint(
        date=today,
        method="generator",
        rate_hz=psd.rate_hz,
        hz=tone.hz,
        offset_hz=round(psd.offsets_hz[peak]),
        gain_db=gain_db,
        full_scale_dbm=round(full_scale_dbm, 2),
        uncertainty_db=scale_uncertainty_db(tone.uncertainty_db, _READING_UNCERTAINTY_DB),
        image_dbc=round(10 * math.log10(image / power), 1) if image > 2 * image_noise else None,
        noise_figure_db=round(noise_dbfs_hz + full_scale_dbm - KT0_DBM_HZ, 1),
    )


def _line_power(psd: AveragedPsd, peak: int) -> tuple[float, float]:
    """Return the linear power of the spectral line at bin `peak` less the noise under it, and that noise."""
    lobe = psd.density[peak - LOBE_BINS : peak + LOBE_BINS + 1]
    around = psd.density[peak - 16 * LOBE_BINS : peak + 16 * LOBE_BINS]
    noise = max(float(np.median(around)), 1e-30) * lobe.size * psd.bin_hz
    return float(lobe.sum()) * psd.bin_hz - noise, noise
