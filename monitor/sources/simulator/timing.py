"""When a signal is on."""

import itertools
from collections.abc import Iterator

import numpy as np

from monitor.sources.simulator.scene import Bursts, Signal


def on_spans(signal: Signal, duration_s: float, rng: np.random.Generator) -> Iterator[tuple[float, float]]:
    """(on, off) in seconds and in order, as the scene repeats for ever."""
    stop_s = min(signal.stop_s or duration_s, duration_s)
    if signal.start_s >= stop_s:
        return
    if not signal.bursts and signal.start_s == 0 and stop_s == duration_s:
        # Well before and after any run, so that a steady signal has no edge where the scene repeats.
        yield -1.0, 1e10
        return
    for repeat in itertools.count():
        base_s = repeat * duration_s
        spans = _bursts(signal.bursts, signal.start_s, stop_s, rng) if signal.bursts else [(signal.start_s, stop_s)]
        yield from ((base_s + on_s, base_s + off_s) for on_s, off_s in spans)


def _bursts(bursts: Bursts, start_s: float, stop_s: float, rng: np.random.Generator) -> Iterator[tuple[float, float]]:
    """Random gaps are whole milliseconds, like the subframes in which a terminal sends."""
    mean_gap_ms = float(np.mean(bursts.length_ms)) * (1 / bursts.duty - 1)
    elapsed_ms = 0.0
    while (on_s := start_s + elapsed_ms / 1e3) < stop_s:
        length_ms = bursts.length_ms[rng.integers(len(bursts.length_ms))]
        yield on_s, min(on_s + length_ms / 1e3, stop_s)
        fixed = bursts.regular or mean_gap_ms < 1
        elapsed_ms += length_ms + (mean_gap_ms if fixed else rng.geometric(1 / mean_gap_ms))
