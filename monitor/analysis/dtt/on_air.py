"""The verdict on a channel on air: clear, threatened, weak or undecided."""

from dataclasses import replace

import numpy as np

from dsp.statistics import dilate
from monitor.analysis.dtt.attribution.examination import FAINT, Disturbance
from monitor.analysis.dtt.band_edge import interference_by_step
from monitor.analysis.dtt.disturbances import Verdict, observe
from monitor.analysis.dtt.gain import gain_remedy
from monitor.analysis.dtt.history import ChannelHistory
from monitor.analysis.dtt.margins import ratio_db
from monitor.analysis.dtt.moments import LONG_SYMBOL_S, STEADY_DUTY, Moments
from monitor.analysis.dtt.observation import ChannelObservation, decided
from monitor.analysis.dtt.on_air_frame import OnAirFrame, limit_of, on_air_frame, with_measurements
from monitor.analysis.dtt.reference_receiver import ReferenceReceiver, RequiredCN
from monitor.analysis.dtt.residual import Residual, residual_on_air
from monitor.analysis.dtt.shape import SpectralShape
from monitor.analysis.dtt.steady import SteadyInterference, broad_interference, narrow_interference
from monitor.analysis.measure.multiplex import Multiplex
from monitor.analysis.noise_floor import FloorEstimate
from monitor.text.codes.dtt import ChannelClause, ChannelEvidence, ChannelReason
from monitor.text.codes.remedies import Remedy
from monitor.units import from_db

_SPURIOUS_MATTER_DB = 1.5
"""Less is within the accuracy of the reading."""
_SPURIOUS_HIDE_DB = 6.0
"""Bursts that may be spurious and stand this far over a weak multiplex's noise could hide a real threat."""
_WEAKEST_BURST = 0.25
"""Of the strongest bursts at the band's edge. A step with less holds only the end of one."""
_LEAST_PREFIX_SHARE = 0.02
"""Cyclic prefixes that sample less of the time prove no channel clear. A guard interval of 1/128 gives 1 %."""


def observe_on_air(
    blank: ChannelObservation,
    estimate: FloorEstimate,
    multiplex: Multiplex,
    reference: ReferenceReceiver,
    required: RequiredCN,
    history: ChannelHistory,
    hysteresis_db: float,
) -> ChannelObservation | None:
    """Judge the frame, or return None where no symbol is left to judge.

    `hysteresis_db` raises the margin that is asked for, while an alert is open.
    """
    if (whole := residual_on_air(estimate, multiplex, blank.part, reference.share(blank.part))) is None:
        return None
    safe_db = reference.settings.at_risk_margin_db + hysteresis_db
    rise = history.rise(blank, whole)

    def judge(residual: Residual, only_bursts: bool) -> Verdict:
        on_air = on_air_frame(estimate, multiplex, residual, blank.part, reference, required)
        short = not only_bursts and on_air.without_spurious.steady_margin_db < safe_db
        observation, found = _verdict(blank, on_air, _steady(blank, on_air, history, rise) if short else None, safe_db)
        if found and not (found.steady or found.moments.bursty or found.shape.narrow):
            found = replace(found, own_prefix=history.has_second_multiplex(blank, estimate, multiplex))
        return Verdict(observation, found)

    return observe(estimate, whole, judge)


def _steady(
    blank: ChannelObservation, on_air: OnAirFrame, history: ChannelHistory, rise: float | None
) -> SteadyInterference | None:
    """Return what lies steadily under the multiplex, if it is shown to be more than noise."""
    residual, multiplex = on_air.residual, on_air.multiplex
    if narrow := narrow_interference(residual, residual.share):
        return narrow
    # An echo beyond the guard interval leaves a residual as interference would.
    echoed = multiplex.pilots.paths.self_interference(multiplex.ofdm_mode) if multiplex.pilots else 0.0
    if echoed * np.median(residual.carriers) > residual.level / 2 or (on_air.guard_too_short and not rise):
        return None
    if history.has_second_multiplex(blank, on_air.estimate, multiplex):
        shape = SpectralShape(residual.edges_hz, residual.quiet, residual.steady_spurious)
        return SteadyInterference(ChannelClause.SECOND_MULTIPLEX(), shape, own_prefix=True)
    return broad_interference(on_air.estimate, residual, on_air.own_noise, rise)


def _verdict(
    blank: ChannelObservation, on_air: OnAirFrame, steady: SteadyInterference | None, safe_db: float
) -> Verdict:
    margins, multiplex = on_air.without_spurious, on_air.multiplex
    hit = (margins.lifted | bool(steady)) & (margins.cnir_db < margins.required.cn_db + safe_db)
    observation = with_measurements(blank, on_air)
    tolerable = on_air.residual.carriers / from_db(margins.required.cn_db + safe_db)
    if not steady and limit_of(observation, on_air) and not on_air.guard_too_short:
        # The radio's own noise has used up the margin, so a burst must be a threat without it.
        hit &= margins.levels - margins.quiet > tolerable / 2
    if margins.state(safe_db) != "clear" and hit.any():
        return _threatened(observation, on_air, on_air.residual.moments.flagging(hit), steady, safe_db)
    if on_air.as_measured.state(safe_db) != "clear":
        return Verdict(_weak_or_unknown(observation, on_air, safe_db))
    reason, limit = observation.reading.reason, limit_of(observation, on_air)
    if multiplex.prefix and multiplex.prefix.share < _LEAST_PREFIX_SHARE:
        return Verdict(decided(observation, "unknown", ChannelReason.PREFIX_SEES_TOO_LITTLE().despite(reason)))
    spare = 1 - from_db(safe_db - on_air.as_measured.margin_db)
    observation = replace(observation, headroom=float(np.median(tolerable)) * spare)
    foreign = multiplex.pilots.paths.foreign if multiplex.pilots and multiplex.pilots.t2 else 0.0
    if foreign * np.median(on_air.residual.carriers) > observation.headroom:
        doubt = ChannelReason.SECOND_TRANSMITTER(level_db=ratio_db(foreign, 1 - foreign))
        return Verdict(decided(observation, "unknown", doubt.despite(reason)))
    return Verdict(decided(observation, "clear", reason.plus(limit) if limit else reason))


def _threatened(
    observation: ChannelObservation,
    on_air: OnAirFrame,
    hits: Moments,
    steady: SteadyInterference | None,
    safe_db: float,
) -> Verdict:
    """Give the verdict on interference that takes the `hits.disturbed` symbols under the safe margin."""
    estimate, residual, margins, hit = on_air.estimate, on_air.residual, on_air.without_spurious, hits.disturbed
    level = max(float(margins.levels[hit].max()) - (0 if steady else margins.quiet), float(residual.narrow.sum()))
    step_s, good = estimate.grid.layout.step_s, estimate.measurement.good
    steps, duty = hits.disturbed_steps(good.size), float(hit.mean())
    shape = steady.shape if steady else SpectralShape(residual.edges_hz, residual.bursts, residual.burst_spurious)
    finer = None
    if (by_step := interference_by_step(estimate, observation.part, hits, margins.levels)) is not None:
        # A burst at the edge that met only clean symbols did not reach the channel.
        timed = (by_step > np.quantile(by_step[by_step > 0], 0.9) * _WEAKEST_BURST) & dilate(
            hits.flagging(hit | margins.lifted).disturbed_steps(good.size)
        )
        if timed.any() and not (steady and by_step[good].mean() < margins.levels.mean() / 2):
            steps, duty = timed, float(timed.mean())
            if hits.length_s > LONG_SYMBOL_S or steady:
                finer = Disturbance(Moments.of_steps(good, timed, step_s), by_step[good], shape, False, timed)
    bursts = observation.spans(steps, step_s) if duty < STEADY_DUTY else ((observation.start_s, observation.end_s),)
    reading = replace(observation.reading, duty=duty, interference_db=ratio_db(level * on_air.gain))
    reason = reading.reason.plus(steady.why) if steady else reading.reason
    state = on_air.as_measured.state(safe_db)
    if margins.worst_db > on_air.as_measured.worst_db + _SPURIOUS_MATTER_DB:
        # An alert quotes only what is proven.
        state, reading = (
            margins.state(safe_db),
            replace(reading, worst_cnir_db=margins.worst_db, margin_db=margins.margin_db),
        )
        reason = reason.plus(ChannelClause.CNIR_WITHOUT_SPURIOUS(worst_cnir_db=margins.worst_db))
    observation = decided(replace(observation, reading=reading, threat=True, bursts=bursts), state, reason)
    strength = np.maximum(margins.levels - margins.quiet, 0) * residual.moments.disturbed
    if steady:
        strength = np.full(hit.size, margins.quiet)
    else:
        hits = hits.flagging(margins.lifted & (strength > FAINT * strength[hit].min()))
    return Verdict(
        observation, Disturbance(hits, strength, shape, bool(steady), steps, bool(steady and steady.own_prefix), finer)
    )


def _weak_or_unknown(observation: ChannelObservation, on_air: OnAirFrame, safe_db: float) -> ChannelObservation:
    """Give the verdict where the margin is short, and no interference has been shown."""
    cnir, level, estimate = observation.reading.reason, on_air.residual.level, on_air.estimate
    weights = estimate.grid.cell_weights(observation.part)
    state = on_air.without_spurious.state(safe_db)
    doubted_db = on_air.without_spurious.worst_db - on_air.as_measured.worst_db
    if state == "clear" or (doubted_db > _SPURIOUS_HIDE_DB and on_air.residual.moments.disturbed.any()):
        reason = ChannelReason.CNIR_MAY_BE_SPURIOUS(remedy=Remedy.RETUNE()).despite(cnir)
        return replace(decided(observation, "unknown", reason), possibly_spurious=True)
    if limit := limit_of(observation, on_air):
        remedy = None if on_air.guard_too_short else gain_remedy(estimate)
        return decided(observation, "unknown", limit.despite(cnir).with_remedy(remedy))
    evidence = [ChannelEvidence.RESIDUAL_LIKE_NOISE()]
    if observation.reading.slice:
        evidence.append(ChannelEvidence.SLICE_HIDES_SLOPE())
    if level > 10 * float(estimate.noise @ weights):
        evidence.append(ChannelEvidence.RESIDUAL_ABOVE_FLOOR())
    observation = replace(
        observation, reading=replace(observation.reading, cause="weak_signal", evidence=tuple(evidence))
    )
    return decided(observation, state, ChannelReason.WEAK_MULTIPLEX(reading=cnir))
