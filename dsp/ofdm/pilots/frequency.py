"""Following the carriers' frequency through a frame, from the phase between each cyclic prefix and its tail."""

import numpy as np

from dsp.ofdm.channel_samples import TINY, ChannelSamples, Floats, phasors, quantile
from dsp.ofdm.mode import OfdmMode
from dsp.ofdm.segments import spectra_pairs

_SEGMENTS = 512
"""The short FFTs spent on a frame. At C/N 5 dB on a slice they leave 0.5 % of a carrier, which costs -40 dB."""
_AMPLE_VALUES = 4000
"""The bins under the Hann window that smooths the phases. With two equal paths they leave 0.4 % of a carrier."""
_SHORTEST_SMOOTHING_S, _LONGEST_SMOOTHING_S = 0.08, 0.2
"""That window's length. A steady drift is taken out first, up to half a carrier in half of it: 2 ppm/s in 32k."""


def carrier_frequencies(frame: ChannelSamples, ofdm_mode: OfdmMode, lag: float, starts: Floats, near: float) -> Floats:
    """Return the frequency, in each symbol, of the carrier that is nearest to `near` in the middle of the frame.

    Frequencies are in cycles per sample. Every carrier f turns by the same angle from prefix to tail, 2 pi f `lag`, so
    that angle places the carriers to within a whole number of them.
    """
    length, guard = frame.segment_length(ofdm_mode.guard_s), ofdm_mode.guard_s * frame.rate_hz
    probed = starts[:: -(-starts.size // _SEGMENTS)]
    each = max(1, min(_SEGMENTS // probed.size, int(guard / length)))
    places = probed[:, None] + (guard / 2 + length * (np.arange(each) - each / 2))
    firsts = np.clip(places, 0, frame.count - lag - length - 1).astype(np.int64).ravel()
    prefixes, tails = spectra_pairs(frame, firsts, length, lag)
    # Neither a tone's bin nor a burst's segment may count for more than the others.
    power = np.abs(prefixes) ** 2 + np.abs(tails) ** 2 + TINY
    by_bin = power.mean(axis=0)
    weights = 1 / np.maximum(by_bin, quantile(by_bin))
    by_segment = power @ weights
    products = (tails * prefixes.conj()) @ weights / np.maximum(by_segment, quantile(by_segment))
    products = products.reshape(-1, each).sum(axis=1)

    per_s = frame.rate_hz * probed.size / (starts[-1] - starts[0])
    ample_s = _AMPLE_VALUES / (each * prefixes.shape[1] * per_s)
    width = min(probed.size, round(min(max(ample_s, _SHORTEST_SMOOTHING_S), _LONGEST_SMOOTHING_S) * per_s))
    stride = max(1, width // 2)
    drift = np.angle(np.vdot(products[:-stride], products[stride:])) / stride * np.arange(probed.size)
    smooth = np.convolve(products * phasors(-drift), np.hanning(width + 2)[1:-1], "same")
    turns = np.interp(starts, probed, np.unwrap(np.angle(smooth)) + drift) / (2 * np.pi)
    return np.asarray((turns + round(near * lag - turns[turns.size // 2])) / lag)
