"""Guess the sample type of raw IQ from its bytes.

The thresholds are chosen, not derived. The tests hold them to this: over tones and noise from silence to heavy
clipping, the guess is right or is withheld.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

PROBE_BYTES = 1 << 16
"""How much of a recording is looked at: 256 FFTs even of 16-bit samples."""
_FEWEST_BYTES = 4096
"""Less gives under 16 FFTs of 16-bit samples, which is too rough a spectrum to guess from."""
_FFT_SIZE = 64
"""A coarse spectrum is enough to tell a signal from white noise, and leaves many FFTs to average."""
_INTEGERS = {"cu8": "u1", "cs8": "i1", "cs16": "<i2"}
_NOISE_BITS = 7.6
"""Bytes with more entropy than this, of the 8 bits that they can hold, are taken as random."""
_CLEAR_LEAD_BITS = 0.4
"""By how much the best type's entropy must lie under the next one's."""
_EXPONENT_BIAS = 127
_INFINITY, _NAN = 0x7F800000, 0x7FC00000
"""The bit patterns of IEEE 754 single precision, whose exponent has the bias above."""
_FEWEST_CHANGING_SHARE = 1 / 20
"""Data in which fewer of the words differ from the first is nearly constant, and shows no type."""
_PLAUSIBLE_EXPONENTS = (-80, 24)
"""Nearly all float samples have a binary exponent between these: from a filter's tail up to unscaled 24-bit codes."""
_LOWEST_TYPICAL_EXPONENT = -30
"""Most float samples are larger than 2 to this power, which is -180 dBFS."""
_FEWEST_CODES_IF_CLIPPED = 240
"""An 8-bit signal that is strong enough to clip uses nearly all of the 256 codes."""


def likely_format(data: bytes) -> str | None:
    """Return `cu8`, `cs8`, `cs16` or `cf32`, or None where the bytes do not show their type plainly."""
    codes = np.frombuffer(data[: len(data) // 8 * 8], np.uint8)
    words = codes.view("<u4")
    if codes.size < _FEWEST_BYTES or np.count_nonzero(words != words[0]) < words.size * _FEWEST_CHANGING_SHARE:
        return None
    # Read as the wrong type, a signal is torn into something nearer to white noise, which takes more bits to tell.
    (least, name), (next_least, _), _ = sorted(
        (_entropy_bits_per_byte(codes.view(t)), name) for name, t in _INTEGERS.items()
    )
    if _are_floats(words):
        # The few values of a steady tone in integers can all be fair floats.
        return "cf32" if least > _NOISE_BITS / 2 else None
    if codes[::2].min() == codes[::2].max():
        return "cs16" if codes[0] == 0 and np.ptp(codes[1::2].view("i1").astype(int)) > 8 else None
    if clipped := _clipped_types(codes):
        return clipped[0] if len(clipped) == 1 else None
    return name if least < min(_NOISE_BITS, next_least - _CLEAR_LEAD_BITS) else None


def _are_floats(words: NDArray[np.uint32]) -> bool:
    """Tell whether these 32-bit words, read as floats, have the sizes of samples."""
    sizes = words & 0x7FFFFFFF
    exponents = (sizes[(sizes != 0) & (sizes != _INFINITY) & (sizes != _NAN)] >> 23).astype(int) - _EXPONENT_BIAS
    if not exponents.size:
        return False
    lowest, highest = _PLAUSIBLE_EXPONENTS
    plausible = (exponents > lowest) & (exponents < highest)
    return bool(np.mean(plausible) > 0.99 and np.mean(exponents > _LOWEST_TYPICAL_EXPONENT) > 0.5)


def _entropy_bits_per_byte(values: NDArray[Any]) -> float:
    """Return the entropy, per stored byte, of rounded Gaussian noise with the spectrum of these I and Q values.

    It is the mean over the FFT bins of log2(2 pi e (variance + 1/12)) / 2, where 1/12 is the rounding's variance.
    """
    samples = values.astype(np.float32).view(np.complex64)
    segments = (samples - samples.mean())[: samples.size // _FFT_SIZE * _FFT_SIZE].reshape(-1, _FFT_SIZE)
    window = np.hanning(_FFT_SIZE)
    variances = np.mean(np.abs(np.fft.fft(segments * window)) ** 2, axis=0) / (2 * np.sum(window**2))
    return float(np.mean(np.log2(2 * np.pi * np.e * (variances + 1 / 12))) / (2 * values.itemsize))


def _clipped_types(codes: NDArray[np.uint8]) -> list[str]:
    """Return the 8-bit types in which these bytes are a clipped signal. In the other type it would look faint."""
    counts = np.bincount(codes, minlength=256)
    if np.count_nonzero(counts) < _FEWEST_CODES_IF_CLIPPED:
        return []
    end_counts = {"cu8": counts[[255, 0, 254, 1]], "cs8": counts[[127, 128, 126, 129]]}
    # Clipping leaves both end codes several times as common as the codes next to them.
    clipped = [name for name, near in end_counts.items() if min(near[:2]) > 3 * max(near[2:]) + 20]
    # The high bytes of faint 16-bit samples pile up too, but the low bytes do not.
    ends = (codes == 0) | (codes == 255)
    evenly = abs(ends[::2].mean() - ends[1::2].mean()) < 0.05
    return clipped if evenly or len(clipped) == 2 else []
