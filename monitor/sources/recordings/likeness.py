"""Which sample type some bytes look like."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

PROBE_BYTES = 1 << 16
_FEWEST_BYTES = 4096
_SEGMENT = 64


def likely_format(data: bytes) -> str | None:
    """`cu8`, `cs8`, `cs16` or `cf32`, or None where the bytes do not show it plainly."""
    codes = np.frombuffer(data[: len(data) // 8 * 8], np.uint8)
    words = codes.view("<u4")
    if codes.size < _FEWEST_BYTES or np.count_nonzero(words != words[0]) < words.size / 20:
        return None
    if _are_floats(words):
        return "cf32"
    # Read as the wrong type, a signal is torn into something nearer to white noise.
    unsigned, signed, wide = (_flatness(codes.view(dtype)) for dtype in ("u1", "i1", "<i2"))
    if wide < min(unsigned, signed) / 8:
        return "cs16"
    if max(unsigned, signed) > 1.5 * min(unsigned, signed):
        narrow: str | None = "cu8" if unsigned < signed else "cs8"
    else:
        narrow = _by_histogram(codes)
    # I and Q are equally strong, which the low and high bytes of wider numbers are not.
    low, high = (float(codes.view("u1" if narrow == "cu8" else "i1")[start::2].std()) for start in (0, 1))
    if max(low, high) > 1.5 * min(low, high) and max(low, high) > 1.5:
        return "cs16" if narrow != "cu8" and (low > high or low == 0) else None
    return narrow


def _are_floats(words: NDArray[np.uint32]) -> bool:
    sizes = words & 0x7FFFFFFF
    exponents = sizes[~np.isin(sizes, (0, 0x7F800000, 0x7FC00000))] >> 23
    return exponents.size > 0 and bool(np.mean((exponents > 127 - 40) & (exponents < 127 + 24)) > 0.99)


def _flatness(values: NDArray[Any]) -> float:
    """The geometric mean of the spectrum over its mean: 1 for white noise."""
    samples = values.astype(np.float32).view(np.complex64)
    segments = (samples - samples.mean())[: samples.size // _SEGMENT * _SEGMENT].reshape(-1, _SEGMENT)
    power = np.mean(np.abs(np.fft.fft(segments * np.hanning(_SEGMENT))) ** 2, axis=0) + 1e-9
    return float(np.exp(np.log(power).mean()) / power.mean())


def _by_histogram(codes: NDArray[np.uint8]) -> str | None:
    """Samples crowd around zero, and either shun the rails or pile up on them."""
    counts = np.bincount(codes, minlength=256)
    around = {"cs8": np.roll(counts, 8)[:16], "cu8": counts[120:136]}
    piled = {name: min(near[7:9]) > 3 * max(near[6], near[9]) + 20 for name, near in around.items()}
    for name, other in (("cu8", "cs8"), ("cs8", "cu8")):
        if piled[other] and not piled[name] and around[name].min() > codes.size / 5000:
            return name
    for name, other in (("cu8", "cs8"), ("cs8", "cu8")):
        if around[name].sum() > 3 * around[other].sum() + codes.size / 100:
            return name
    return None
