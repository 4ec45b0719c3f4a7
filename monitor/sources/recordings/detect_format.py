"""Which sample type some bytes look like."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

PROBE_BYTES = 1 << 16
_FEWEST_BYTES = 4096
_SEGMENT = 64
_INTEGERS = {"cu8": "u1", "cs8": "i1", "cs16": "<i2"}
_NOISE_BITS = 7.6
_CLEAR_LEAD_BITS = 0.4
_EXPONENT_BIAS = 127
_INFINITY, _NAN = 0x7F800000, 0x7FC00000


def likely_format(data: bytes) -> str | None:
    """`cu8`, `cs8`, `cs16` or `cf32`, or None where the bytes do not show it plainly."""
    codes = np.frombuffer(data[: len(data) // 8 * 8], np.uint8)
    words = codes.view("<u4")
    if codes.size < _FEWEST_BYTES or np.count_nonzero(words != words[0]) < words.size / 20:
        return None
    # Read as the wrong type, a signal is torn into something nearer to white noise, which takes more bits to tell.
    (least, name), (next_least, _), _ = sorted((_bits_a_byte(codes.view(t)), name) for name, t in _INTEGERS.items())
    if _are_floats(words):
        # The few values of a steady tone in integers can all be fair floats.
        return "cf32" if least > _NOISE_BITS / 2 else None
    if codes[::2].min() == codes[::2].max():
        return "cs16" if codes[0] == 0 and np.ptp(codes[1::2].view("i1").astype(int)) > 8 else None
    if piled := _piled_at_rails(codes):
        return piled[0] if len(piled) == 1 else None
    return name if least < min(_NOISE_BITS, next_least - _CLEAR_LEAD_BITS) else None


def _are_floats(words: NDArray[np.uint32]) -> bool:
    sizes = words & 0x7FFFFFFF
    exponents = (sizes[(sizes != 0) & (sizes != _INFINITY) & (sizes != _NAN)] >> 23).astype(int) - _EXPONENT_BIAS
    if not exponents.size:
        return False
    return bool(np.mean((exponents > -80) & (exponents < 24)) > 0.99 and np.mean(exponents > -30) > 0.5)


def _bits_a_byte(values: NDArray[Any]) -> float:
    """The entropy of Gaussian noise with the same spectrum, rounded to whole numbers."""
    samples = values.astype(np.float32).view(np.complex64)
    segments = (samples - samples.mean())[: samples.size // _SEGMENT * _SEGMENT].reshape(-1, _SEGMENT)
    window = np.hanning(_SEGMENT)
    variances = np.mean(np.abs(np.fft.fft(segments * window)) ** 2, axis=0) / (2 * np.sum(window**2))
    return float(np.mean(np.log2(2 * np.pi * np.e * (variances + 1 / 12))) / (2 * values.itemsize))


def _piled_at_rails(codes: NDArray[np.uint8]) -> list[str]:
    """The 8-bit types in which these bytes are a clipped signal. In the other type, that would pass for a faint one."""
    counts = np.bincount(codes, minlength=256)
    if np.count_nonzero(counts) < 240:
        return []
    rails = {"cu8": counts[[255, 0, 254, 1]], "cs8": counts[[127, 128, 126, 129]]}
    piled = [name for name, near in rails.items() if min(near[:2]) > 3 * max(near[2:]) + 20]
    # The high bytes of faint 16-bit samples pile up too, but the low bytes do not.
    ends = (codes == 0) | (codes == 255)
    evenly = abs(ends[::2].mean() - ends[1::2].mean()) < 0.05
    return piled if evenly or len(piled) == 2 else []
