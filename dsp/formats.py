"""The native sample types: I and Q in turn, where 0 dBFS is a complex tone of amplitude 1."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class SampleFormat(NamedTuple):
    zero: float
    full_scale: float
    rails: tuple[float, float]
    """The values at or beyond which a component has clipped."""

    @property
    def rounding_noise(self) -> float:
        """The power that rounding to whole numbers adds over the whole span, relative to full scale."""
        return 0.0 if self.full_scale == 1 else 1 / (6 * self.full_scale**2)


_FORMATS = {
    "uint8": SampleFormat(127.5, 128.0, (0, 255)),
    "int8": SampleFormat(0.0, 128.0, (-128, 127)),
    "int16": SampleFormat(0.0, 32768.0, (-32768, 32767)),
    "float32": SampleFormat(0.0, 1.0, (-np.inf, np.inf)),
}


def format_of(samples: NDArray[Any], rail: float | None = None) -> SampleFormat:
    """`rail` is the size that means clipped, for values that came from a narrower type."""
    if samples.dtype.name not in _FORMATS or not samples.dtype.isnative:
        raise TypeError(f"samples must be native {', '.join(_FORMATS)}, not {samples.dtype}")
    found = _FORMATS[samples.dtype.name]
    return found if rail is None else found._replace(rails=(-rail, rail))
