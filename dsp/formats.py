"""The native sample types: I and Q in turn, where 0 dBFS is a complex tone of amplitude 1."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class SampleFormat(NamedTuple):
    """The scale of one sample type: a value v stands for an amplitude of (v - zero) / full_scale."""

    zero: float
    full_scale: float
    rails: tuple[float, float]
    """The lowest and the highest value of the ADC. I or Q has clipped at or beyond them."""

    @property
    def rounding_noise(self) -> float:
        """Return the quantisation noise over the whole span, relative to full scale: LSB^2 / 12 each in I and Q."""
        return 0.0 if self.full_scale == 1 else 1 / (6 * self.full_scale**2)


_FORMATS = {
    "uint8": SampleFormat(127.5, 128.0, (0, 255)),
    "int8": SampleFormat(0.0, 128.0, (-128, 127)),
    "int16": SampleFormat(0.0, 32768.0, (-32768, 32767)),
    "float32": SampleFormat(0.0, 1.0, (-np.inf, np.inf)),
}
"""The range of each type. An unsigned sample, as an RTL-SDR gives, has its zero midway between 127 and 128."""


def format_of(samples: NDArray[Any], rail: float | None = None) -> SampleFormat:
    """Return the format of these samples, or raise TypeError.

    `rail` is the magnitude that means ADC full scale, for values that came from a narrower type.
    """
    if samples.dtype.name not in _FORMATS or not samples.dtype.isnative:
        raise TypeError(f"samples must be native {', '.join(_FORMATS)}, not {samples.dtype}")
    native = _FORMATS[samples.dtype.name]
    return native if rail is None else native._replace(rails=(-rail, rail))
