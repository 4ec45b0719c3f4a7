"""Telling apart the disturbances that one frame holds, so that each can have its own cause and alert."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dsp.burst_timing import MAINS_PERIOD_S, locked_moments
from dsp.statistics import runs
from monitor.analysis.dtt.attribution.examination import Disturbance, cause_features, waveform_traits
from monitor.analysis.dtt.attribution.features import Trait
from monitor.analysis.dtt.observation import ChannelObservation
from monitor.analysis.dtt.residual import Residual
from monitor.analysis.dtt.shape import NARROW_HZ
from monitor.analysis.noise_floor import FloorEstimate

_STANDS_APART = 4.0
"""Bursts that stand 6 dB over steady interference are another's. Lower ones may be its own changes of level."""
_LINE_SPILL = 0.03
"""-15 dB. A television's FFT spreads a narrow signal over the channel, by a measured -20 dB for a microphone."""
_FEWEST_BURSTS = 3
"""Between a lamp's own bursts, fewer than this may be its strays."""


class Verdict(NamedTuple):
    """An observation, with what makes it a threat if it is one."""

    observation: ChannelObservation
    disturbance: Disturbance | None = None


Judge = Callable[[Residual, bool], Verdict]
"""It judges a residual or, if the flag is set, only its bursts."""


def observe(estimate: FloorEstimate, residual: Residual, judge: Judge) -> ChannelObservation:
    """Judge a residual as a whole and, if it is a threat, each disturbance in it that would be one alone."""
    whole = judge(residual, False)
    if whole.observation.possibly_spurious and residual.rise_aliased.any():
        unless_aliased = observe(estimate, residual.without_aliases(), judge)
        return replace(whole.observation, unless_aliased=unless_aliased if unless_aliased.threat else None)
    if not whole.disturbance:
        return whole.observation
    found = [
        replace(observation, features=cause_features(estimate, observation.part, disturbance))
        for observation, disturbance in list(_apart(estimate, residual, judge)) or [whole]
        if disturbance
    ]
    worst = min(found, key=lambda each: each.reading.margin_db or 0)
    return replace(whole.observation, features=worst.features, disturbances=tuple(found) if len(found) > 1 else ())


def _apart(estimate: FloorEstimate, residual: Residual, judge: Judge) -> Iterator[Verdict]:
    """Yield each steady line, what is steady and broad, and each train of bursts."""
    lines_hz, disturbed = [], residual.moments.disturbed
    for line in residual.lines():
        if (found := (verdict := judge(line, False)).disturbance) and found.shape.narrow:
            lines_hz.append(found.shape.peak_hz)
            yield verdict
    steady = judge(residual.with_bursts(np.zeros_like(disturbed)), False)
    bursts = judge(residual.with_bursts(disturbed), True) if disturbed.any() else None
    if bursts and (found := bursts.disturbance):
        # A microphone's own fading makes bursts.
        own = found.shape.narrow and any(abs(found.shape.peak_hz - hz) < NARROW_HZ for hz in lines_hz)
        if steady.disturbance:
            own |= np.median(found.strength[found.moments.disturbed]) < _STANDS_APART * steady.disturbance.strength[0]
        if not own:
            yield from _trains(estimate, residual, judge, bursts, found)
    if found := steady.disturbance:
        spilt = residual.carriers.any() and found.strength[0] < _LINE_SPILL * residual.narrow.sum()
        if found.finer or not (lines_hz and (found.shape.narrow or spilt)):
            yield steady


def _trains(
    estimate: FloorEstimate, residual: Residual, judge: Judge, bursts: Verdict, found: Disturbance
) -> list[Verdict]:
    """Return the bursts as one train, or as two where some keep the mains' time and those between them are unlike."""
    moments = found.moments
    locked = locked_moments(moments.starts_s, moments.disturbed, MAINS_PERIOD_S / 2)
    if not locked.any() or len(runs(moments.disturbed & ~locked)) < _FEWEST_BURSTS:
        return [bursts]
    # The other's bursts also fall on the lamp's, and stand out there.
    locked &= found.strength < _STANDS_APART / 2 * np.median(found.strength[locked])
    trains = [judge(residual.with_bursts(kept), True) for kept in (locked, ~locked)]
    lamp, other = (
        waveform_traits(estimate, observation.part, disturbance) == [Trait.IMPULSIVE] if disturbance else None
        for observation, disturbance in trains
    )
    if not (first := trains[0].disturbance) or not (second := trains[1].disturbance):
        return [bursts]
    if lamp and other is False:
        return [trains[0]._replace(disturbance=replace(first, mains_impulses=True)), trains[1]]
    weaker, stronger = sorted(np.median(each.strength[each.moments.disturbed]) for each in (first, second))
    return trains if stronger > _STANDS_APART * weaker else [bursts]
