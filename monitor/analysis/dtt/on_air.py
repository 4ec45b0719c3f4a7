"""A channel on air: its margin from C/(N+I), symbol by symbol."""

from dataclasses import dataclass, replace

import numpy as np

from dsp.statistics import dilate
from monitor.analysis.dtt.band_edge import interference_by_step
from monitor.analysis.dtt.disturbances import Verdict, observe
from monitor.analysis.dtt.examination import FAINT, Disturbance
from monitor.analysis.dtt.gain import gain_remedy
from monitor.analysis.dtt.history import ChannelHistory
from monitor.analysis.dtt.margins import Margins, ratio_db
from monitor.analysis.dtt.moments import LONG_SYMBOL_S, STEADY_DUTY, Moments
from monitor.analysis.dtt.observation import ChannelObservation, InterferenceSpectrum, SymbolCnir, decided
from monitor.analysis.dtt.reference_receiver import ReferenceReceiver, RequiredCN
from monitor.analysis.dtt.residual import Residual, residual_on_air
from monitor.analysis.dtt.shape import SpectralShape
from monitor.analysis.dtt.steady import SteadyInterference, broad_interference, narrow_interference
from monitor.analysis.measure.multiplex import Multiplex
from monitor.analysis.noise_floor import CONVERTER_NOISE, FloorEstimate
from monitor.text.codes.dtt import ChannelClause, ChannelEvidence, ChannelReason, SignalName
from monitor.text.codes.remedies import Remedy
from monitor.text.message import Message
from monitor.units import Range, from_db

_DOMINANT = 0.7
"""The most of a reading that may be taken away as the radio's noise: beyond it only the error would be left."""
_SPURIOUS_MATTER_DB = 1.5
"""Less is within the accuracy of the reading."""
_WEAKEST_BURST = 0.25
"""Of the strongest bursts at the band's edge. A step with less holds only the end of one."""
_LEAST_PREFIX_SHARE = 0.02
"""Cyclic prefixes that sample less of the time prove no channel clear. A guard interval of 1/128 gives 1 %."""


@dataclass(frozen=True, slots=True, eq=False)
class OnAirFrame:
    """One frame of a multiplex, with its margins."""

    estimate: FloorEstimate
    multiplex: Multiplex
    reference: ReferenceReceiver
    residual: Residual
    gain: float
    own_noise: float
    """The radio's, where it was calibrated."""
    as_measured: Margins
    without_spurious: Margins
    """With all that could be a spurious response taken out."""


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
        on_air = _on_air_frame(estimate, multiplex, residual, blank.part, reference, required)
        short = not only_bursts and on_air.without_spurious.steady_margin_db < safe_db
        observation, found = _verdict(blank, on_air, _steady(blank, on_air, history, rise) if short else None, safe_db)
        if found and not (found.steady or found.moments.bursty or found.shape.narrow):
            found = replace(found, own_prefix=history.has_second_multiplex(blank, estimate, multiplex))
        return Verdict(observation, found)

    return observe(estimate, whole, judge)


def _on_air_frame(
    estimate: FloorEstimate,
    multiplex: Multiplex,
    residual: Residual,
    part: Range,
    reference: ReferenceReceiver,
    required: RequiredCN,
) -> OnAirFrame:
    """Work out the margins at a television."""
    grid, weights = estimate.grid, estimate.grid.cell_weights(part)
    gain = float(grid.cell_gain @ weights / weights.sum())
    own_noise = 0.0 if grid.calibrated_floor is None else float(grid.calibrated_floor @ weights)
    # The radio's noise is not the television's. With no calibration, only that of its rounding is known.
    known_noise = own_noise or estimate.measurement.rounding_noise * float(weights.sum())
    levels = residual.total - min(known_noise, _DOMINANT * residual.level)
    if reference.calibrated:
        television_noise = reference.noise(part) / gain
        levels = levels + (
            television_noise if own_noise else max(0.0, television_noise - float(levels[residual.moments.calm].mean()))
        )
    margins = Margins(residual, levels, required), Margins(residual, levels - residual.spurious, required)
    return OnAirFrame(estimate, multiplex, reference, residual, gain, own_noise, *margins)


def _steady(
    blank: ChannelObservation, on_air: OnAirFrame, history: ChannelHistory, rise: float | None
) -> SteadyInterference | None:
    """Return what lies steadily under the multiplex, if it is shown to be more than noise."""
    residual, multiplex = on_air.residual, on_air.multiplex
    if narrow := narrow_interference(residual, residual.share):
        return narrow
    # An echo beyond the guard interval leaves a residual as interference would.
    echoed = multiplex.pilots.paths.self_interference(multiplex.ofdm_mode) if multiplex.pilots else 0.0
    if echoed * np.median(residual.carriers) > residual.level / 2 or (_guard_too_short(on_air) and not rise):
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
    observation = _with_measurements(blank, on_air)
    tolerable = on_air.residual.carriers / from_db(margins.required.cn_db + safe_db)
    if not steady and _limit(observation, on_air) and not _guard_too_short(on_air):
        # The radio's own noise has used up the margin, so a burst must be a threat without it.
        hit &= margins.levels - margins.quiet > tolerable / 2
    if margins.state(safe_db) != "clear" and hit.any():
        return _threatened(observation, on_air, on_air.residual.moments.flagging(hit), steady, safe_db)
    if on_air.as_measured.state(safe_db) != "clear":
        return Verdict(_weak_or_unknown(observation, on_air, safe_db))
    reason, limit = observation.reading.reason, _limit(observation, on_air)
    if multiplex.prefix and multiplex.prefix.share < _LEAST_PREFIX_SHARE:
        return Verdict(decided(observation, "unknown", ChannelReason.PREFIX_SEES_TOO_LITTLE().despite(reason)))
    spare = 1 - from_db(safe_db - on_air.as_measured.margin_db)
    observation = replace(observation, headroom=float(np.median(tolerable)) * spare)
    foreign = multiplex.pilots.paths.foreign if multiplex.pilots and multiplex.pilots.t2 else 0.0
    if foreign * np.median(on_air.residual.carriers) > observation.headroom:
        doubt = ChannelReason.SECOND_TRANSMITTER(level_db=ratio_db(foreign, 1 - foreign))
        return Verdict(decided(observation, "unknown", doubt.despite(reason)))
    return Verdict(decided(observation, "clear", reason.plus(limit) if limit else reason))


def _with_measurements(blank: ChannelObservation, on_air: OnAirFrame) -> ChannelObservation:
    """Fill in all but the verdict."""
    reference, multiplex, residual, shown = on_air.reference, on_air.multiplex, on_air.residual, on_air.as_measured
    required, ofdm_mode, reason = shown.required, multiplex.ofdm_mode, shown.reason()
    if not multiplex.pilots:
        reason = reason.plus(ChannelClause.FROM_PREFIX(share=multiplex.symbols.share))
    elif multiplex.pilots.pooled > 1:
        reason = reason.plus(ChannelClause.SYMBOLS_POOLED(count=multiplex.pilots.pooled))
    whole_channel_db = ratio_db(float(residual.carriers.mean()) * on_air.gain, reference.share(blank.part))
    reading = replace(
        blank.reading,
        reason=reason,
        on_air=True,
        standard=required.mode.standard,
        signal=SignalName.OFDM_MODE(fft_size_k=ofdm_mode.fft_size // 1024, guard_interval=str(ofdm_mode.guard)),
        method="pilots" if multiplex.pilots else "prefix",
        mode=required.mode,
        mode_source=required.mode_source,
        required_cn_db=required.cn_db,
        worst_cnir_db=shown.worst_db,
        margin_db=shown.margin_db,
        prefix_share=multiplex.symbols.share,
        ppm=multiplex.symbols.ppm,
        field_strength_dbuv_m=reference.field_strength_dbuv_m(whole_channel_db),
        duty=0.0,
        assumptions=required.assumptions,
    )
    steady, rise = residual.quiet + residual.narrow, residual.bursts
    quiet = InterferenceSpectrum(residual.edges_hz, steady * on_air.gain, steady=True)
    mean, worst, bursts = (
        InterferenceSpectrum(residual.edges_hz, power * on_air.gain)
        for power in (
            steady + np.maximum(residual.rise.sum(axis=0), 0) / residual.total.size,
            steady + rise,
            rise - residual.burst_spurious,
        )
    )
    return replace(
        blank,
        reading=reading,
        symbols=SymbolCnir(blank.start_s + residual.moments.starts_s, shown.cnir_db, mean, worst),
        interference=bursts if bursts.power.sum() > quiet.power.sum() / 10 else quiet,
        warnings=required.warnings,
    )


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
        state = margins.state(safe_db)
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


def _guard_too_short(on_air: OnAirFrame) -> bool:
    return bool(on_air.multiplex.prefix and on_air.multiplex.prefix.guard_too_short)


def _limit(observation: ChannelObservation, on_air: OnAirFrame) -> Message | None:
    """Return what the reading cannot see past, if it is not the air that sets it."""
    estimate, level = on_air.estimate, on_air.residual.level
    if _guard_too_short(on_air):
        return ChannelReason.LIMITED_BY_GUARD_INTERVAL()
    if on_air.own_noise > _DOMINANT * level:
        return ChannelReason.LIMITED_BY_RADIO_NOISE()
    if level < CONVERTER_NOISE * estimate.measurement.rounding_noise * float(
        estimate.grid.cell_weights(observation.part).sum()
    ):
        return ChannelReason.LIMITED_BY_QUANTISATION()
    return None


def _weak_or_unknown(observation: ChannelObservation, on_air: OnAirFrame, safe_db: float) -> ChannelObservation:
    """Give the verdict where the margin is short, and no interference has been shown."""
    cnir, level, estimate = observation.reading.reason, on_air.residual.level, on_air.estimate
    weights = estimate.grid.cell_weights(observation.part)
    state = on_air.without_spurious.state(safe_db)
    if state == "clear":
        reason = ChannelReason.CNIR_MAY_BE_SPURIOUS(remedy=Remedy.RETUNE()).despite(cnir)
        return replace(decided(observation, "unknown", reason), possibly_spurious=True)
    if limit := _limit(observation, on_air):
        remedy = None if _guard_too_short(on_air) else gain_remedy(estimate)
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
