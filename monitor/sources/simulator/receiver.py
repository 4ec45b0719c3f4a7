"""A cheap receiver: its clock, filter, IQ image, noise, DC offset and ADC.

All but the ADC are linear, so each signal's repeat goes through them once, before any sample is played.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from masks.link import THERMAL_NOISE_DBM_HZ
from monitor.sources.simulator.line_spectrum import LineSpectrum, Samples, noise_lines, samples_of
from monitor.sources.simulator.scene import ReceiverModel
from monitor.units import Range

_NOISE_SAMPLES = 1 << 18
"""The stretch of noise that is made once. It is eight of the pieces that playback cuts from it at random."""
_ALIAS_REACH = 1.5
"""With a filter, signals are received to this many sample rates from the centre: the first alias on each side."""
_FORMATS: dict[str, tuple[type[np.generic], float, float]] = {
    "cu8": (np.uint8, 128.0, 127.5),
    "cs8": (np.int8, 128.0, 0.0),
    "cs16": (np.int16, 32768.0, 0.0),
    "cf32": (np.float32, 1.0, 0.0),
}
"""For each format: its type, the amplitude of 0 dBFS, and the value of no signal."""


def _with_clock_error(receiver: ReceiverModel, nominal_hz: float) -> float:
    """Return the true value of a nominal frequency. One crystal sets both the tuning and the sample rate."""
    return nominal_hz * (1 + receiver.ppm * 1e-6)


def received_range(receiver: ReceiverModel) -> Range:
    """Return the frequencies from which anything reaches the ADC."""
    reach_hz = _with_clock_error(receiver, receiver.rate_hz) * (_ALIAS_REACH if receiver.filter else 0.5)
    center_hz = _with_clock_error(receiver, receiver.center_hz)
    return center_hz - reach_hz, center_hz + reach_hz


def receive(receiver: ReceiverModel, parts: Sequence[LineSpectrum], image: bool = True) -> Samples:
    """Return one period of a signal as it reaches the ADC, in the ADC's own units, with or without its IQ image.

    The filter's amplitude is 1 / sqrt(1 + (2 f / width)^(2 order)).
    """
    center_hz = _with_clock_error(receiver, receiver.center_hz)
    count = round(parts[0].period_s * _with_clock_error(receiver, receiver.rate_hz))
    samples = np.zeros(count, np.complex64)
    for part in parts:
        lines = part.within(*received_range(receiver))
        if receiver.filter:
            offset = (lines.frequencies_hz - center_hz) / (receiver.filter.width_hz / 2)
            lines = lines.scaled((1 + (offset**2) ** receiver.filter.order) ** -0.5)
        samples += samples_of(lines, center_hz, count)
    if image:
        add_iq_image(receiver, samples)
    samples *= _FORMATS[receiver.format][1] * 10 ** (-receiver.full_scale_dbm / 20)
    return samples


def add_iq_image(receiver: ReceiverModel, samples: Samples) -> None:
    """Add the receiver's IQ image, which is a scaled complex conjugate, to the samples in place."""
    if receiver.image_dbc is not None:
        samples += 10 ** (receiver.image_dbc / 20) * samples.conj()


def receiver_noise(receiver: ReceiverModel, rng: np.random.Generator) -> Samples:
    """Return what the ADC is given when nothing is on the air: the noise floor and the DC offset."""
    _, full_scale, zero = _FORMATS[receiver.format]
    period_s = _NOISE_SAMPLES / _with_clock_error(receiver, receiver.rate_hz)
    noise = noise_lines(received_range(receiver), THERMAL_NOISE_DBM_HZ + receiver.noise_figure_db, rng, period_s)
    samples = receive(receiver, [noise])
    samples += zero * (1 + 1j) + (0 if receiver.dc_dbfs is None else full_scale * 10 ** (receiver.dc_dbfs / 20))
    return samples


def sample_type(receiver: ReceiverModel) -> type[np.generic]:
    return _FORMATS[receiver.format][0]


def convert(samples: Samples, out: NDArray[Any]) -> None:
    """Clip and quantise into `out`, as I and Q in turn. This overwrites `samples`."""
    values = samples.view(np.float32)
    if out.dtype.kind != "f":
        limits = np.iinfo(out.dtype)
        np.rint(values.clip(limits.min, limits.max, out=values), out=values)
    out[:] = values
