"""A scene as a stream of samples. Each signal is made once, as a seamless repeat, so playing is only adding."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.sources.simulator.emissions import emissions
from monitor.sources.simulator.lines import Samples
from monitor.sources.simulator.receiver import convert, heard_span, own_noise, receive, sample_type
from monitor.sources.simulator.scene import Scene
from monitor.sources.simulator.timing import on_spans

_PIECE = 1 << 15
"""Samples that are mixed at a time: few enough to stay in cache."""
_BLOCK_S = 0.02
_RAMP_S = 10e-6
"""A signal that switched at once would splatter over the whole span."""


class _Voice:
    """One signal, and how far its schedule has been played."""

    def __init__(self, repeat: Samples, spans: Iterator[tuple[float, float]], rate_hz: float) -> None:
        self._period = repeat.size
        self._samples = np.resize(repeat, repeat.size + _PIECE)
        self._spans = ((round(on_s * rate_hz), round(off_s * rate_hz)) for on_s, off_s in spans)
        self._span = next(self._spans, None)
        self._ramp = _RAMP_S * rate_hz

    def add_to(self, piece: Samples, start: int) -> None:
        end = start + piece.size
        while self._span and self._span[0] < end:
            on, off = self._span
            first, last = max(on, start), min(off, end)
            piece[first - start : last - start] += self._ramped(first, last - first, first - on, off - last)
            if off > end:
                break
            self._span = next(self._spans, None)

    def _ramped(self, first: int, count: int, since_on: int, until_off: int) -> Samples:
        samples = self._samples[first % self._period :][:count]
        if min(since_on, until_off) >= self._ramp:
            return samples
        samples = samples.copy()
        for edge, done in ((samples, since_on), (samples[::-1], until_off)):
            if done < self._ramp:
                shares = (np.arange(done, int(self._ramp))[:count] + 0.5) / self._ramp
                edge[: shares.size] *= np.sin(np.pi / 2 * shares) ** 2
        return samples


def play(scene: Scene, loop: bool = False) -> Iterator[NDArray[Any]]:
    """Blocks of I and Q in turn, in the receiver's format. The same scene always gives the same samples."""
    rng = np.random.default_rng(scene.seed)
    noise = own_noise(scene.receiver, rng)
    voices = _voices(scene)
    size = _PIECE * max(1, round(_BLOCK_S * scene.receiver.rate_hz / _PIECE))
    for start in itertools.count(0, size) if loop else range(0, scene.samples, size):
        count = size if loop else min(size, scene.samples - start)
        block = np.empty(2 * count, sample_type(scene.receiver))
        for offset in range(0, count, _PIECE):
            # Fresh noise would cost more than all the rest, so it is cut from a long stretch at random places.
            piece = noise[rng.integers(noise.size - _PIECE) :][: min(_PIECE, count - offset)].copy()
            for voice in voices:
                voice.add_to(piece, start + offset)
            convert(piece, block[2 * offset : 2 * (offset + piece.size)])
        yield block


def _voices(scene: Scene) -> list[_Voice]:
    voices = []
    for kind, signals in enumerate(scene.groups, start=1):
        for index, signal in enumerate(signals):
            # Each signal has its own seed, so adding one to a scene leaves the others as they were.
            content, timing = np.random.default_rng([scene.seed, kind, index]).spawn(2)
            repeat = receive(scene.receiver, emissions(signal, heard_span(scene.receiver), content))
            voices.append(_Voice(repeat, on_spans(signal, scene.duration_s, timing), scene.receiver.rate_hz))
    return voices
