"""A channel with no multiplex: the power above the floor, in its worst millisecond, is interference."""

import dataclasses
import math

import numpy as np
from numpy.typing import NDArray

from dsp.bands import CELL_BINS
from dsp.statistics import RARE, averages, noise_ratio, runs
from monitor.judge.activity import Activity
from monitor.judge.excess import Excess
from monitor.judge.television.clues import Moments, add_shape, timing_clues
from monitor.judge.television.look import Look, Profile, decided
from monitor.judge.television.shape import Shape
from monitor.judge.television.viewer import Viewer
from monitor.measure.view import Flags, Floats, Range
from monitor.units import from_db, to_db

_LEAST_RISE = 0.25
"""A real floor wanders. Under 1 dB, a rise is not taken for a signal, however long the average."""


def look_at_vacant(blank: Look, excess: Excess, activities: list[Activity], viewer: Viewer, ease_db: float) -> Look:
    """`ease_db` lowers the threshold, while an alert is open."""
    measured, view = excess.measurement, excess.view
    weights = view.cell_weights(blank.part) * ~excess.spurs
    gain = float(view.cell_gain @ weights / weights.sum())
    noise = float(excess.noise @ weights)
    rare = noise_ratio(averages(float(weights.sum()) * CELL_BINS, view.layout.per_step), RARE) - 1
    detectable = noise * max(rare, _LEAST_RISE)
    reference = viewer.noise(blank.part) / gain if viewer.calibrated else noise
    wanted = reference * from_db(viewer.settings.vacant_threshold_db - ease_db)
    steady = float((measured.quiet - excess.floor) @ weights)
    # Across a span an uncalibrated floor is only known to about 3 dB, so a smaller steady excess proves nothing.
    unproven = steady if view.calibrated_floor is None and wanted < noise * from_db(-ease_db) and steady < noise else 0
    power = (measured.reduced.cells @ weights - float(excess.floor @ weights) - max(0.0, unproven)) * measured.good
    seen = power > detectable
    sure, shape = _without_ghosts(excess, blank.part, weights, power, seen)
    profile = None
    if shape and sure.max() > detectable:
        cell_gain = view.cell_gain[view.cell_weights(blank.part) > 0]
        profile = Profile(shape.edges_hz, (shape.power - shape.ghosts) * cell_gain, bool(seen[measured.good].all()))
        if shape.narrow:  # a slice would overrate it: the viewer's noise is the whole channel's
            wanted /= viewer.share(blank.part)
    threshold = max(wanted, detectable)
    hits = sure > threshold
    moments = Moments(hits[measured.good], np.tile(np.flatnonzero(measured.good), (2, 1)))
    clues = timing_clues(moments, sure[measured.good] / threshold, activities)
    worst = float(sure.max()) if profile else None
    of_what = "a television's own noise" if viewer.calibrated else "the station's floor"
    margin_db = 10 * math.log10(wanted / worst) + ease_db if worst else None
    reading = dataclasses.replace(
        blank.reading,
        on_air=False,
        margin_db=margin_db,
        duty=_disturbed_steps(sure, hits) / moments.disturbed.size,
        interference_db=to_db(worst * gain) if worst else None,
        planning_margin_db=viewer.planning_margin_db(10 * math.log10(worst * gain)) if worst else None,
    )
    look = dataclasses.replace(blank, reading=reading, clues=clues, profile=profile)
    if shape and worst and hits.any():
        add_shape(clues, excess, moments, shape)
        over_db = 10 * math.log10(worst / reference)
        reason = f"the channel is vacant, and its worst millisecond holds interference {over_db:.1f} dB above {of_what}"
        return dataclasses.replace(
            decided(look, "at_risk", reason), threat=True, bursts=look.spans(hits, view.layout.step_s)
        )
    if power.max() > threshold:
        reason = "what is seen there could be the radio's own image or alias of a stronger signal; try another centre"
        return dataclasses.replace(decided(look, "unknown", reason), ghostly=True)
    if excess.sloped:
        reason = "a steady level slopes across all that was seen, so the floor is not known; use a wider span"
        return decided(look, "unknown", reason)
    if detectable > wanted * from_db(ease_db) and viewer.calibrated:
        hides_db = 10 * math.log10(noise / reference)
        reason = f"the radio's floor is {hides_db:.0f} dB above {of_what}, and could hide a threat; raise the gain"
        return decided(look, "unknown", reason)
    reason = f"the channel is vacant, and no millisecond held interference that reaches {of_what}"
    if excess.fills_view:
        reason += "; a steady, flat level fills all that was seen, and counts as the floor"
    return decided(look, "clear", reason)


def _without_ghosts(
    excess: Excess, part: Range, weights: NDArray[np.float32], power: Floats, seen: Flags
) -> tuple[Floats, Shape | None]:
    """[step]: the power that the radio cannot have made itself. And the spectrum of the strongest steps."""
    sure = np.zeros(power.size)
    if not seen.any():
        return sure, None
    above = excess.above(seen)
    ghosts = excess.ghosts(above, seen)
    sure[seen] = np.maximum(power[seen] - ghosts @ weights, 0)
    strongest = sure[seen] >= sure.max() / 2
    cells = np.flatnonzero(excess.view.cell_weights(part))
    whole, doubtful = (np.maximum(rows[strongest].mean(axis=0) * weights, 0)[cells] for rows in (above, ghosts))
    return sure, Shape(excess.view.cell_edges_hz[cells[0] : cells[-1] + 2], whole, np.minimum(whole, doubtful))


def _disturbed_steps(power: Floats, hits: Flags) -> float:
    """A burst seldom fills the steps at its two ends, so they count by their level."""
    count = float(hits.sum())
    for start, stop in runs(hits).tolist():
        burst = power[start:stop]
        # A burst of one step or two has no whole step to show its level, but another burst may.
        full = float(np.median(burst[1:-1]) if burst.size > 2 else min(burst.sum(), power.max()))
        count -= sum(max(0.0, 1 - float(power[end]) / full) for end in {start, stop - 1} if 0 < end < power.size - 1)
    return count
