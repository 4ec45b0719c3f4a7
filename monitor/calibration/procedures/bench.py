"""Spectra from a real radio, for the steps of a calibration."""

import numpy as np

from dsp.spectrogram import WelchLayout, spectrogram
from monitor.calibration.procedures.averaged_psd import AveragedPsd, Bench
from monitor.errors import GuardbandError
from monitor.sources.radio.capture import OpenRadio

SEGMENTS = 250
"""Enough that noise never passes for a spur."""
CLIPPED_SHARE = 1e-4


def bench_of(radio: OpenRadio) -> Bench:
    rate_hz = radio.info.rate_hz
    layout = WelchLayout.for_rate(rate_hz, 4096 if rate_hz > 5e6 else 1024)

    def look(center_hz: float, gain_db: float) -> AveragedPsd:
        power, at_rails, count = np.zeros(layout.length), 0.0, 0
        for _ in range(10):
            for block in radio.capture(center_hz, gain_db, 1.3 * SEGMENTS * layout.hop / rate_hz):
                steps = spectrogram(block.samples, layout, block.rail)
                power += steps.segments @ steps.power
                at_rails += float(steps.segments @ steps.clipped)
                count += int(steps.segments.sum())
            if count >= SEGMENTS:
                return AveragedPsd(center_hz, rate_hz, power / count / layout.bin_hz, at_rails / count > CLIPPED_SHARE)
        raise GuardbandError("the radio delivers too few samples; run `guardband doctor`")

    return Bench(rate_hz, radio.info.gains_db, look)
