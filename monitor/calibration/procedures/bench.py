"""Every calibration procedure shares this: a radio that gives averaged spectra, and the uncertainty budget."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dsp.spectrogram import WelchLayout, spectrogram
from monitor.calibration.procedures.averaged_psd import AveragedPsd
from monitor.errors import GuardbandError
from monitor.sources.radio.capture import OpenRadio

KT0_DBM_HZ = -173.98
"""kT at 290 K. The Y-factor puts it straight into a scale that is kept to 0.01 dB, so it is not rounded to -174."""
MISMATCH_DB = 0.7
"""The assumed uncertainty from mismatch between the source and the radio."""
DRIFT_DB = 1.0
"""The assumed uncertainty from drift with temperature and age."""
INTERPOLATION_DB = 0.5
"""The assumed uncertainty between calibrated points. One session at the bench can measure none of these three."""
_SEGMENTS = 250
"""So many averages leave a bin's noise a standard deviation of 0.3 dB, far under the threshold for a spur."""
_CAPTURE_MARGIN = 1.3
"""A capture is this much longer than the segments need, so that one is enough even if it comes in pieces."""
_MOST_CAPTURES = 10
"""A radio that has not given the segments after this many captures is losing most of its samples."""
_CLIPPED_SHARE = 1e-4
"""This share of samples at ADC full scale spoils a PSD. It was chosen ten times stricter than for monitoring."""


@dataclass(frozen=True, slots=True)
class Bench:
    """An open radio, as the procedures use it."""

    rate_hz: float
    gains_db: tuple[float, ...]
    """The gains to calibrate, in ascending order."""
    measure: Callable[[float, float], AveragedPsd]
    """Tune to a centre frequency in Hz and a gain in dB, and return the PSD there."""


def bench_of(radio: OpenRadio) -> Bench:
    """Wrap a real radio. Its PSDs have 4096 bins above 5 MS/s and 1024 below, which makes a bin a few kHz wide."""
    rate_hz = radio.info.rate_hz
    layout = WelchLayout.for_rate(rate_hz, 4096 if rate_hz > 5e6 else 1024)

    def measure(center_hz: float, gain_db: float) -> AveragedPsd:
        power, clipped, count = np.zeros(layout.length), 0.0, 0
        for _ in range(_MOST_CAPTURES):
            for buffer in radio.capture(center_hz, gain_db, _CAPTURE_MARGIN * _SEGMENTS * layout.hop / rate_hz):
                steps = spectrogram(buffer.samples, layout, buffer.rail)
                power += steps.segments @ steps.power
                clipped += float(steps.segments @ steps.clipped)
                count += int(steps.segments.sum())
            if count >= _SEGMENTS:
                return AveragedPsd(center_hz, rate_hz, power / count / layout.bin_hz, clipped / count > _CLIPPED_SHARE)
        raise GuardbandError("the radio delivers too few samples; run `guardband doctor`")

    return Bench(rate_hz, radio.info.gains_db, measure)


def psds_by_gain(bench: Bench, center_hz: float) -> dict[float, AveragedPsd]:
    """Measure a PSD at each gain, from the lowest up, until the radio is overloaded."""
    psds = {}
    for gain_db in bench.gains_db:
        psd = bench.measure(center_hz, gain_db)
        if psd.overloaded:
            break
        psds[gain_db] = psd
    return psds


def scale_uncertainty_db(source_db: float, reading_db: float) -> float:
    """Return the uncertainty of a point of the dBm scale, as a root sum of squares at about 95 % coverage."""
    return round(math.hypot(source_db, reading_db, MISMATCH_DB, DRIFT_DB, INTERPOLATION_DB), 2)
