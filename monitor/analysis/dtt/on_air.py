"""A channel on air: its margin from C/(N+I), symbol by symbol."""

from dataclasses import dataclass, replace

from masks.bandplan import television_edge_hz
from masks.television import Standard
from monitor.analysis.block_activity import BlockActivity
from monitor.analysis.dtt.band_edge import UnsampledBursts, disturbed_steps, edge_rise
from monitor.analysis.dtt.baseline import ResidualBaseline
from monitor.analysis.dtt.cause_features import SampledSymbols, add_shape, timing_features
from monitor.analysis.dtt.margins import Margins, ratio_db
from monitor.analysis.dtt.observation import ChannelObservation, InterferenceSpectrum, SymbolCnir, decided
from monitor.analysis.dtt.reference_receiver import ReferenceReceiver
from monitor.analysis.dtt.residual import Residual, residual
from monitor.analysis.dtt.shape import SpectralShape
from monitor.analysis.dtt.steady import SteadyInterference, steady_interference
from monitor.analysis.measure.multiplex import Multiplex
from monitor.analysis.noise_floor import CONVERTER_NOISE, FloorEstimate
from monitor.text.codes.dtt import ChannelAssumption, ChannelClause, ChannelEvidence, ChannelReason
from monitor.text.codes.remedies import Remedy
from monitor.text.message import Message
from monitor.units import from_db

_DOMINANT = 0.7
"""The most of a reading that may be taken away as the radio's noise: beyond it only the error would be left."""
_LEAST_LIFT = 1.26
_SPURIOUS_MATTER_DB = 1.5
"""Less is within the accuracy of the reading."""
_STEADY = 0.9


@dataclass(frozen=True, slots=True, eq=False)
class _OnAirFrame:
    excess: FloorEstimate
    found: Multiplex
    under: Residual
    gain: float
    own_noise: float
    """The radio's, where it was calibrated."""
    seen: Margins
    sure: Margins
    """With all that could be a ghost taken out."""
    safe_db: float


class OnAirDetector:
    def __init__(self, reference: ReferenceReceiver, history: ResidualBaseline) -> None:
        self._reference, self._history = reference, history
        self._unsampled = UnsampledBursts()

    def observation(
        self,
        blank: ChannelObservation,
        excess: FloorEstimate,
        found: Multiplex,
        standard: Standard,
        others: list[BlockActivity],
        ease_db: float,
    ) -> ChannelObservation | None:
        """None where no symbol is left to judge."""
        under = residual(excess, found.prefix, blank.part)
        if under is None:
            return None
        case = self._case(blank, excess, found, under, standard, ease_db)
        observation = self._measured(blank, case, standard)
        rise = self._history.rise(blank.reading.channel, blank.tuning, under.level, found.prefix.carrier, blank.start_s)
        sure = case.sure
        # A late echo, or a guard that is too short, shapes the residual as interference would.
        short = sure.steady_margin_db < case.safe_db and (rise or under.tone or not found.prefix.guard_too_short)
        steady = steady_interference(excess, under, case.own_noise, rise) if short else None
        lifted = under.sampled.disturbed & (sure.levels > _LEAST_LIFT * sure.quiet)
        hit = (lifted | bool(steady)) & (sure.cnir_db - sure.required_db < case.safe_db)
        sampled = SampledSymbols(hit, under.sampled.steps)
        observation = replace(
            observation,
            features=timing_features(
                sampled, sure.levels * from_db(sure.required_db + case.safe_db) / found.prefix.carrier, others
            ),
        )
        if sure.state(case.safe_db) != "clear" and (hit.any() or under.missed.any()):
            return _threatened(observation, case, sampled, steady)
        if case.seen.state(case.safe_db) != "clear":
            return _weak_or_unknown(observation, case)
        edge = edge_rise(excess, observation.part)
        tolerable = found.prefix.carrier / from_db(sure.required_db)
        if under.pooled > max(2 * under.level, tolerable / from_db(case.safe_db)):
            return decided(observation, "unknown", ChannelReason.BURSTS_UNRESOLVED())
        if edge is not None and self._unsampled.in_doubt(edge, under.sampled, tolerable):
            reason = ChannelReason.BURSTS_UNSAMPLED(edge_hz=television_edge_hz())
            return replace(decided(observation, "unknown", reason), blind=True)
        reason, limit = observation.reading.reason, _limit(observation, case)
        return decided(observation, "clear", reason.plus(limit) if limit else reason)

    def _case(
        self,
        blank: ChannelObservation,
        excess: FloorEstimate,
        found: Multiplex,
        under: Residual,
        standard: Standard,
        ease_db: float,
    ) -> _OnAirFrame:
        reference, grid = self._reference, excess.grid
        weights = grid.cell_weights(blank.part)
        gain = float(grid.cell_gain @ weights / weights.sum())
        own_noise = 0.0 if grid.calibrated_floor is None else float(grid.calibrated_floor @ weights)
        # The radio's noise is not the viewer's.
        levels = under.whole - min(own_noise, _DOMINANT * under.level)
        if reference.calibrated:
            viewers = reference.noise(blank.part) / gain
            levels = levels + (viewers if own_noise else max(0.0, viewers - under.level))
        depth_s = reference.receiver.interleaving_s if standard == "dvb-t2" else 0.0
        against = (found.prefix.carrier, reference.required_cn_for(standard).cn_db, depth_s)
        seen = Margins(under, levels, *against)
        sure = Margins(under, levels - under.spurious, *against) if under.spurious.any() else seen
        return _OnAirFrame(
            excess, found, under, gain, own_noise, seen, sure, reference.settings.at_risk_margin_db + ease_db
        )

    def _measured(self, blank: ChannelObservation, case: _OnAirFrame, standard: Standard) -> ChannelObservation:
        """All but the verdict."""
        reference, prefix, under = self._reference, case.found.prefix, case.under
        required = reference.required_cn_for(standard)
        shown = case.seen
        assumptions = required.assumptions
        if standard == "dvb-t2":
            depth_ms = reference.receiver.interleaving_s * 1e3
            assumptions += (ChannelAssumption.INTERLEAVING_ASSUMED(depth_ms=depth_ms),)
        whole_channel_db = ratio_db(prefix.carrier * case.gain, reference.share(blank.part))
        reading = replace(
            blank.reading,
            reason=shown.reason(required.mode),
            on_air=True,
            standard=standard,
            signal=case.found.ofdm_mode.label,
            mode=required.mode,
            required_cn_db=required.cn_db,
            worst_cnir_db=shown.worst_db,
            margin_db=shown.margin_db,
            prefix_share=prefix.share,
            ppm=prefix.ppm,
            field_strength_dbuv_m=reference.field_strength_dbuv_m(whole_channel_db),
            duty=0.0,
            assumptions=assumptions,
        )
        quiet = InterferenceSpectrum(under.edges_hz, under.quiet * case.gain, steady=True)
        mean = InterferenceSpectrum(
            under.edges_hz, (under.quiet + under.bursts * under.sampled.disturbed.mean()) * case.gain
        )
        worst = InterferenceSpectrum(under.edges_hz, (under.quiet + under.bursts) * case.gain)
        bursts = InterferenceSpectrum(under.edges_hz, (under.bursts - under.burst_spurious) * case.gain)
        return replace(
            blank,
            reading=reading,
            symbols=SymbolCnir(blank.start_s + under.times_s, shown.cnir_db, mean, worst),
            profile=bursts if bursts.power.sum() > quiet.power.sum() / 10 else quiet,
        )


def _threatened(
    observation: ChannelObservation, case: _OnAirFrame, sampled: SampledSymbols, steady: SteadyInterference | None
) -> ChannelObservation:
    under, sure, hit = case.under, case.sure, sampled.disturbed
    step_s = case.excess.grid.layout.step_s
    level = max(float(sure.levels.max()) - (0 if steady else sure.quiet), float(under.missed.max()))
    if observation.features and hit.any():
        shape = steady.shape if steady else SpectralShape(under.edges_hz, under.bursts, under.burst_spurious)
        add_shape(observation.features, case.excess, sampled, shape)
    if hit.mean() >= _STEADY:
        bursts: tuple[tuple[float, float], ...] = ((observation.start_s, observation.end_s),)
        duty = float(hit.mean())
    else:
        timed = disturbed_steps(edge_rise(case.excess, observation.part), sampled, level) if hit.any() else None
        steps = (sampled.flags(hit, under.missed.size) if timed is None else timed) | (under.missed > 0)
        bursts = observation.spans(steps, step_s)
        duty = float(steps.mean() if timed is not None else max(hit.mean(), (under.missed > 0).mean()))
    reading = replace(observation.reading, duty=duty, interference_db=ratio_db(level * case.gain))
    reason = reading.reason.plus(steady.why) if steady else reading.reason
    state = case.seen.state(case.safe_db)
    if sure.worst_db > case.seen.worst_db + _SPURIOUS_MATTER_DB:
        state = sure.state(case.safe_db)
        reason = reason.plus(ChannelClause.CNIR_WITHOUT_SPURIOUS(worst_cnir_db=sure.worst_db))
    return decided(replace(observation, reading=reading, threat=True, bursts=bursts), state, reason)


def _limit(observation: ChannelObservation, case: _OnAirFrame) -> Message | None:
    """What the reading cannot see past, if it is not the air that sets it."""
    excess, level = case.excess, case.under.level
    if case.found.prefix.guard_too_short:
        return ChannelReason.LIMITED_BY_GUARD_INTERVAL()
    if case.own_noise > _DOMINANT * level:
        return ChannelReason.LIMITED_BY_RADIO_NOISE()
    if level < CONVERTER_NOISE * excess.measurement.rounding_noise * float(
        excess.grid.cell_weights(observation.part).sum()
    ):
        return ChannelReason.LIMITED_BY_QUANTISATION()
    return None


def _weak_or_unknown(observation: ChannelObservation, case: _OnAirFrame) -> ChannelObservation:
    """The margin is short, and no interference has been shown."""
    cnir, level, excess = observation.reading.reason, case.under.level, case.excess
    weights = excess.grid.cell_weights(observation.part)
    state = case.sure.state(case.safe_db)
    if state == "clear":
        reason = ChannelReason.CNIR_MAY_BE_SPURIOUS(remedy=Remedy.RETUNE()).despite(cnir)
        return replace(decided(observation, "unknown", reason), possibly_spurious=True)
    if limit := _limit(observation, case):
        remedy = None if case.found.prefix.guard_too_short else Remedy.RAISE_GAIN()
        return decided(observation, "unknown", limit.despite(cnir).with_remedy(remedy))
    evidence = [ChannelEvidence.RESIDUAL_LIKE_NOISE()]
    if observation.reading.slice:
        evidence.append(ChannelEvidence.SLICE_HIDES_SLOPE())
    if level > 10 * float(excess.noise @ weights):
        evidence.append(ChannelEvidence.RESIDUAL_ABOVE_FLOOR())
    observation = replace(
        observation, reading=replace(observation.reading, cause="weak_signal", evidence=tuple(evidence))
    )
    return decided(observation, state, ChannelReason.WEAK_MULTIPLEX(reading=cnir))
