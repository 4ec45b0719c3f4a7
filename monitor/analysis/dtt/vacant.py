"""A channel with no multiplex: the power above the noise floor, in its worst millisecond, is interference."""

import dataclasses
import math

import numpy as np
from numpy.typing import NDArray

from dsp.bands import CELL_BINS
from dsp.statistics import CFAR_SIGMAS, effective_averages, gamma_quantile, runs
from monitor.analysis.block_activity import BlockActivity
from monitor.analysis.dtt.cause_features import SampledSymbols, add_shape, timing_features
from monitor.analysis.dtt.observation import ChannelObservation, InterferenceSpectrum, decided
from monitor.analysis.dtt.reference_receiver import ReferenceReceiver
from monitor.analysis.dtt.shape import SpectralShape
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Flags, Floats
from monitor.text.codes.dtt import ChannelClause, ChannelReason
from monitor.text.codes.remedies import Remedy
from monitor.units import Range, from_db, to_db

_LEAST_RISE = 0.25
"""A real noise floor wanders. Under 1 dB, a rise is not taken for a signal, however long the average."""


def observe_vacant(
    blank: ChannelObservation,
    estimate: FloorEstimate,
    activities: list[BlockActivity],
    reference: ReferenceReceiver,
    hysteresis_db: float,
) -> ChannelObservation:
    """`hysteresis_db` lowers the threshold, while an alert is open."""
    measurement, grid = estimate.measurement, estimate.grid
    weights = grid.cell_weights(blank.part) * ~estimate.spurs
    gain = float(grid.cell_gain @ weights / weights.sum())
    noise = float(estimate.noise @ weights)
    noise_rise = (
        gamma_quantile(effective_averages(float(weights.sum()) * CELL_BINS, grid.layout.per_step), CFAR_SIGMAS) - 1
    )
    detectable = noise * max(noise_rise, _LEAST_RISE)
    reference_noise = reference.noise(blank.part) / gain if reference.calibrated else noise
    wanted = reference_noise * from_db(reference.settings.vacant_threshold_db - hysteresis_db)
    steady = float((measurement.quiet - estimate.floor) @ weights)
    # Across a span an uncalibrated noise floor is only known to about 3 dB, so a smaller steady excess proves nothing.
    unproven = (
        steady if grid.calibrated_floor is None and wanted < noise * from_db(-hysteresis_db) and steady < noise else 0
    )
    power = (
        measurement.reduced.cells @ weights - float(estimate.floor @ weights) - max(0.0, unproven)
    ) * measurement.good
    detected = power > detectable
    lower_bound, shape = _without_spurious(estimate, blank.part, weights, power, detected)
    interference = None
    if shape and lower_bound.max() > detectable:
        cell_gain = grid.cell_gain[grid.cell_weights(blank.part) > 0]
        interference = InterferenceSpectrum(
            shape.edges_hz, (shape.power - shape.spurious) * cell_gain, bool(detected[measurement.good].all())
        )
        if shape.narrow:  # a slice would overrate it: a television's noise is the whole channel's
            wanted /= reference.share(blank.part)
    threshold = max(wanted, detectable)
    hits = lower_bound > threshold
    sampled = SampledSymbols(hits[measurement.good], np.tile(np.flatnonzero(measurement.good), (2, 1)))
    features = timing_features(sampled, lower_bound[measurement.good] / threshold, activities)
    worst = float(lower_bound.max()) if interference else None
    noise_reference = "television" if reference.calibrated else "station"
    margin_db = 10 * math.log10(wanted / worst) + hysteresis_db if worst else None
    reading = dataclasses.replace(
        blank.reading,
        on_air=False,
        margin_db=margin_db,
        duty=_disturbed_steps(lower_bound, hits) / sampled.disturbed.size,
        interference_db=to_db(worst * gain) if worst else None,
        planning_margin_db=reference.planning_margin_db(10 * math.log10(worst * gain)) if worst else None,
    )
    observation = dataclasses.replace(blank, reading=reading, features=features, interference=interference)
    if shape and worst and hits.any():
        add_shape(features, estimate, sampled, shape)
        over_db = 10 * math.log10(worst / reference_noise)
        reason = ChannelReason.VACANT_INTERFERED(excess_db=over_db, noise_reference=noise_reference)
        return dataclasses.replace(
            decided(observation, "at_risk", reason), threat=True, bursts=observation.spans(hits, grid.layout.step_s)
        )
    if power.max() > threshold:
        reason = ChannelReason.INTERFERENCE_MAY_BE_SPURIOUS(remedy=Remedy.RETUNE())
        return dataclasses.replace(decided(observation, "unknown", reason), possibly_spurious=True)
    if estimate.sloped:
        reason = ChannelReason.NOISE_FLOOR_UNKNOWN(remedy=Remedy.WIDEN_SPAN())
        return decided(observation, "unknown", reason)
    if detectable > wanted * from_db(hysteresis_db) and reference.calibrated:
        hides_db = 10 * math.log10(noise / reference_noise)
        reason = ChannelReason.NOISE_FLOOR_TOO_HIGH(excess_db=hides_db, remedy=Remedy.RAISE_GAIN())
        return decided(observation, "unknown", reason)
    reason = ChannelReason.VACANT_CLEAR(noise_reference=noise_reference)
    if estimate.fills_view:
        reason = reason.plus(ChannelClause.FLAT_LEVEL_IS_FLOOR())
    return decided(observation, "clear", reason)


def _without_spurious(
    estimate: FloorEstimate, part: Range, weights: NDArray[np.float32], power: Floats, detected: Flags
) -> tuple[Floats, SpectralShape | None]:
    """[step]: the power that the radio cannot have made itself. And the spectrum of the strongest steps."""
    lower_bound = np.zeros(power.size)
    if not detected.any():
        return lower_bound, None
    above = estimate.above(detected)
    spurious = estimate.spurious(above, detected)
    lower_bound[detected] = np.maximum(power[detected] - spurious @ weights, 0)
    strongest = lower_bound[detected] >= lower_bound.max() / 2
    cells = np.flatnonzero(estimate.grid.cell_weights(part))
    total, doubtful = (np.maximum(rows[strongest].mean(axis=0) * weights, 0)[cells] for rows in (above, spurious))
    return lower_bound, SpectralShape(
        estimate.grid.cell_edges_hz[cells[0] : cells[-1] + 2], total, np.minimum(total, doubtful)
    )


def _disturbed_steps(power: Floats, hits: Flags) -> float:
    """A burst seldom fills the steps at its two ends, so they count by their level."""
    count = float(hits.sum())
    for start, stop in runs(hits).tolist():
        burst = power[start:stop]
        # A burst of one step or two has no whole step to show its level, but another burst may.
        full = float(np.median(burst[1:-1]) if burst.size > 2 else min(burst.sum(), power.max()))
        count -= sum(max(0.0, 1 - float(power[end]) / full) for end in {start, stop - 1} if 0 < end < power.size - 1)
    return count
