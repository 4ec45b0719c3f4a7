"""A scene as a stream of samples. Each signal is made once, as a seamless repeat, so playing costs little."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.sources.simulator.emissions import emissions
from monitor.sources.simulator.line_spectrum import Samples
from monitor.sources.simulator.propagation import PropagatedSignal
from monitor.sources.simulator.receiver import convert, received_range, receiver_noise, sample_type
from monitor.sources.simulator.scene import Bursts, Scene, Signal, SimulatedMultiplex

_PIECE_SAMPLES = 1 << 15
"""Samples that are mixed at a time: few enough to stay in cache."""
_BUFFER_S = 0.02
"""A buffer is about this long, in whole pieces. It is short enough for the demo to be paced smoothly."""
_RAMP_S = 10e-6
"""A signal that switched at once would splatter over the whole span. This is half of LTE's 20 us transient period."""


class _SignalPlayer:
    """A signal, and how far its on and off times have been played."""

    def __init__(self, signal: PropagatedSignal, intervals: Iterator[tuple[float, float]], rate_hz: float) -> None:
        self._signal = signal
        self._intervals = ((round(on_s * rate_hz), round(off_s * rate_hz)) for on_s, off_s in intervals)
        self._interval = next(self._intervals, None)
        self._ramp = _RAMP_S * rate_hz

    def add_to(self, piece: Samples, start: int) -> None:
        """Add the signal, where it is on, to the piece that begins at sample `start`. Pieces must come in order."""
        end = start + piece.size
        while self._interval and self._interval[0] < end:
            on, off = self._interval
            first, last = max(on, start), min(off, end)
            piece[first - start : last - start] += self._ramped(first, last - first, first - on, off - last)
            if off > end:
                break
            self._interval = next(self._intervals, None)

    def _ramped(self, first: int, count: int, since_on: int, until_off: int) -> Samples:
        """Return `count` samples from `first`, with a sin^2 ramp where they are near the switching on or off."""
        samples = self._signal.piece(first, count)
        if min(since_on, until_off) >= self._ramp:
            return samples
        samples = samples.copy()
        for edge, done in ((samples, since_on), (samples[::-1], until_off)):
            if done < self._ramp:
                shares = (np.arange(done, int(self._ramp))[:count] + 0.5) / self._ramp
                edge[: shares.size] *= np.sin(np.pi / 2 * shares) ** 2
        return samples


def play(scene: Scene, loop: bool = False) -> Iterator[NDArray[Any]]:
    """Yield arrays of I and Q in turn, in the receiver's format. The same scene always gives the same samples."""
    rng = np.random.default_rng(scene.seed)
    noise = receiver_noise(scene.receiver, rng)
    players = _players(scene)
    size = _PIECE_SAMPLES * max(1, round(_BUFFER_S * scene.receiver.rate_hz / _PIECE_SAMPLES))
    for start in itertools.count(0, size) if loop else range(0, scene.samples, size):
        count = size if loop else min(size, scene.samples - start)
        buffer = np.empty(2 * count, sample_type(scene.receiver))
        for offset in range(0, count, _PIECE_SAMPLES):
            # Fresh noise would cost more than all the rest, so it is cut from a long stretch at random places.
            piece = noise[rng.integers(noise.size - _PIECE_SAMPLES) :][: min(_PIECE_SAMPLES, count - offset)].copy()
            for player in players:
                player.add_to(piece, start + offset)
            convert(piece, buffer[2 * offset : 2 * (offset + piece.size)])
        yield buffer


def _players(scene: Scene) -> list[_SignalPlayer]:
    players = []
    for kind, signals in enumerate(scene.groups, start=1):
        for index, signal in enumerate(signals):
            # Each signal has its own seed, so adding one to a scene leaves the others as they were.
            content, timing = np.random.default_rng([scene.seed, kind, index]).spawn(2)
            parts = emissions(signal, received_range(scene.receiver), content)
            fading = signal.fading if isinstance(signal, SimulatedMultiplex) else None
            propagated = PropagatedSignal(scene.receiver, parts, fading, _PIECE_SAMPLES)
            players.append(
                _SignalPlayer(propagated, on_intervals(signal, scene.duration_s, timing), scene.receiver.rate_hz)
            )
    return players


def on_intervals(signal: Signal, duration_s: float, rng: np.random.Generator) -> Iterator[tuple[float, float]]:
    """Yield the times (on, off) of a signal in seconds and in order, as the scene repeats for ever."""
    stop_s = min(signal.stop_s or duration_s, duration_s)
    if signal.start_s >= stop_s:
        return
    if not signal.bursts and signal.start_s == 0 and stop_s == duration_s:
        # Well before and after any run, so that a steady signal has no edge where the scene repeats.
        yield -1.0, 1e10
        return
    for repeat in itertools.count():
        base_s = repeat * duration_s
        intervals = (
            _burst_intervals(signal.bursts, signal.start_s, stop_s, rng)
            if signal.bursts
            else [(signal.start_s, stop_s)]
        )
        yield from ((base_s + on_s, base_s + off_s) for on_s, off_s in intervals)


def _burst_intervals(
    bursts: Bursts, start_s: float, stop_s: float, rng: np.random.Generator
) -> Iterator[tuple[float, float]]:
    """Yield the times (on, off) of bursts. Random gaps are whole milliseconds, like a terminal's subframes."""
    mean_gap_ms = float(np.mean(bursts.length_ms)) * (1 / bursts.duty - 1)
    elapsed_ms = 0.0
    while (on_s := start_s + elapsed_ms / 1e3) < stop_s:
        length_ms = bursts.length_ms[rng.integers(len(bursts.length_ms))]
        yield on_s, min(on_s + length_ms / 1e3, stop_s)
        fixed = bursts.regular or mean_gap_ms < 1
        elapsed_ms += length_ms + (mean_gap_ms if fixed else rng.geometric(1 / mean_gap_ms))
