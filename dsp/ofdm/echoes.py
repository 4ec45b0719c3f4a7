"""Echoes too late for the guard interval. They fill the whole cyclic prefix, and would pass for noise."""

import numpy as np

from dsp.ofdm.channel_samples import ChannelSamples
from dsp.ofdm.mode import OfdmMode

WEAKEST_ECHO = 0.01
"""As a share of the multiplex's power."""

# The pilots alone make a signal correlate with itself at multiples of 1/96 of the useful symbol, as an echo would.
_PILOT_DELAYS = 96
_PILOTS_ECHO = 0.1
_DRIFT_S = 0.15e-6  # What the radio's clock may add to the longest delay.
_LONGEST_DELAY_S = 1.2e-3
_LONGEST_SPAN_S = 6e-3


def late_echo(frame: ChannelSamples, ofdm_mode: OfdmMode, start: int, late_s: float) -> float:
    """The share of the multiplex's power, at least, in its strongest echo later than `late_s`. 0 where none shows."""
    size = 2 ** int(np.log2(min(_LONGEST_SPAN_S * frame.rate_hz, frame.count)))
    start = min(start, frame.count - size)
    values = frame.samples[2 * start : 2 * (start + size)].astype(np.float32).view(np.complex64) - frame.dc
    low, high = (round(edge_hz / frame.rate_hz * size) for edge_hz in (frame.low_hz, frame.high_hz))
    power = np.abs(np.fft.fft(values).take(np.arange(low, high))) ** 2
    # An echo is a ripple on the spectrum. Tones are cut down first, since they correlate with themselves at any delay.
    power = np.minimum(power, 10 * np.median(power))
    points = 2 ** int(np.ceil(np.log2(2 * power.size)))
    correlation = np.abs(np.fft.rfft(power - power.mean(), points)) / (power.sum() + 1e-30)
    span_s = size / frame.rate_hz
    delays_s = np.arange(correlation.size) * span_s / points
    late = (delays_s > late_s) & (delays_s < min(_LONGEST_DELAY_S, 0.95 * ofdm_mode.useful_s, span_s / 2))
    spacing_s = ofdm_mode.useful_s / _PILOT_DELAYS
    from_pilots_s = np.abs((delays_s[late] + spacing_s / 2) % spacing_s - spacing_s / 2)
    shares = correlation[late] ** 2
    share = float(shares[(from_pilots_s > 1 / frame.width_hz + _DRIFT_S) | (shares > _PILOTS_ECHO)].max(initial=0.0))
    return share if share > max(WEAKEST_ECHO, 40 / power.size) else 0.0
