"""A cheap receiver: its clock, filter, mirror image, noise, DC spike and converter.

All but the converter are linear, so each signal's repeat goes through them once, before any sample is played.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from masks.link import THERMAL_NOISE_DBM_HZ
from monitor.sources.simulator.lines import Lines, Samples, Span, noise_lines, samples_of
from monitor.sources.simulator.scene import ReceiverModel

_NOISE_SAMPLES = 1 << 18
_ALIAS_REACH = 1.5
"""With a filter, signals are heard to this many sample rates from the centre."""
_FORMATS: dict[str, tuple[type[np.generic], float, float]] = {
    "cu8": (np.uint8, 128.0, 127.5),
    "cs8": (np.int8, 128.0, 0.0),
    "cs16": (np.int16, 32768.0, 0.0),
    "cf32": (np.float32, 1.0, 0.0),
}
"""For each format: its type, the amplitude of 0 dBFS, and the value of no signal."""


def _true(receiver: ReceiverModel, nominal_hz: float) -> float:
    """One crystal sets both the tuning and the sample rate."""
    return nominal_hz * (1 + receiver.ppm * 1e-6)


def heard_span(receiver: ReceiverModel) -> Span:
    reach_hz = _true(receiver, receiver.rate_hz) * (_ALIAS_REACH if receiver.filter else 0.5)
    center_hz = _true(receiver, receiver.center_hz)
    return center_hz - reach_hz, center_hz + reach_hz


def receive(receiver: ReceiverModel, parts: Sequence[Lines]) -> Samples:
    """One repeat of a signal as it reaches the converter, in the converter's own units."""
    center_hz = _true(receiver, receiver.center_hz)
    count = round(parts[0].period_s * _true(receiver, receiver.rate_hz))
    samples = np.zeros(count, np.complex64)
    for part in parts:
        lines = part.within(*heard_span(receiver))
        if receiver.filter:
            offset = (lines.frequencies_hz - center_hz) / (receiver.filter.width_hz / 2)
            lines = lines.times((1 + (offset**2) ** receiver.filter.order) ** -0.5)
        samples += samples_of(lines, center_hz, count)
    if receiver.image_dbc is not None:
        samples += 10 ** (receiver.image_dbc / 20) * samples.conj()
    samples *= _FORMATS[receiver.format][1] * 10 ** (-receiver.full_scale_dbm / 20)
    return samples


def own_noise(receiver: ReceiverModel, rng: np.random.Generator) -> Samples:
    """What the converter is given when nothing is on the air."""
    _, full_scale, zero = _FORMATS[receiver.format]
    period_s = _NOISE_SAMPLES / _true(receiver, receiver.rate_hz)
    noise = noise_lines(heard_span(receiver), THERMAL_NOISE_DBM_HZ + receiver.noise_figure_db, rng, period_s)
    samples = receive(receiver, [noise])
    samples += zero * (1 + 1j) + (0 if receiver.dc_dbfs is None else full_scale * 10 ** (receiver.dc_dbfs / 20))
    return samples


def sample_type(receiver: ReceiverModel) -> type[np.generic]:
    return _FORMATS[receiver.format][0]


def convert(samples: Samples, out: NDArray[Any]) -> None:
    """Clip and quantise into `out`, as I and Q in turn. This overwrites `samples`."""
    values = samples.view(np.float32)
    if out.dtype.kind != "f":
        rails = np.iinfo(out.dtype)
        np.rint(values.clip(rails.min, rails.max, out=values), out=values)
    out[:] = values
