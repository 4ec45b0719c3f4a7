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
from monitor.analysis.dtt.residual import Residual, measure_residual
from monitor.analysis.dtt.shape import SpectralShape
from monitor.analysis.dtt.steady import SteadyInterference, steady_interference
from monitor.analysis.measure.multiplex import Multiplex
from monitor.analysis.noise_floor import CONVERTER_NOISE, FloorEstimate
from monitor.text.codes.dtt import ChannelAssumption, ChannelClause, ChannelEvidence, ChannelReason, SignalName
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
    estimate: FloorEstimate
    multiplex: Multiplex
    residual: Residual
    gain: float
    own_noise: float
    """The radio's, where it was calibrated."""
    as_measured: Margins
    without_spurious: Margins
    """With all that could be a spurious response taken out."""
    safe_db: float


class OnAirDetector:
    def __init__(self, reference: ReferenceReceiver, baseline: ResidualBaseline) -> None:
        self._reference, self._baseline = reference, baseline
        self._unsampled = UnsampledBursts()

    def observation(
        self,
        blank: ChannelObservation,
        estimate: FloorEstimate,
        multiplex: Multiplex,
        standard: Standard,
        others: list[BlockActivity],
        hysteresis_db: float,
    ) -> ChannelObservation | None:
        """None where no symbol is left to judge."""
        residual = measure_residual(estimate, multiplex.prefix, blank.part)
        if residual is None:
            return None
        on_air = self._on_air_frame(blank, estimate, multiplex, residual, standard, hysteresis_db)
        observation = self._with_measurements(blank, on_air, standard)
        rise = self._baseline.rise(
            blank.reading.channel, blank.tuning, residual.level, multiplex.prefix.carrier, blank.start_s
        )
        without_spurious = on_air.without_spurious
        # A late echo, or a guard interval that is too short, shapes the residual as interference would.
        short = without_spurious.steady_margin_db < on_air.safe_db and (
            rise or residual.tone or not multiplex.prefix.guard_too_short
        )
        steady = steady_interference(estimate, residual, on_air.own_noise, rise) if short else None
        lifted = residual.sampled.disturbed & (without_spurious.levels > _LEAST_LIFT * without_spurious.quiet)
        hit = (lifted | bool(steady)) & (without_spurious.cnir_db - without_spurious.required_db < on_air.safe_db)
        sampled = SampledSymbols(hit, residual.sampled.steps)
        observation = replace(
            observation,
            features=timing_features(
                sampled,
                without_spurious.levels
                * from_db(without_spurious.required_db + on_air.safe_db)
                / multiplex.prefix.carrier,
                others,
            ),
        )
        if without_spurious.state(on_air.safe_db) != "clear" and (hit.any() or residual.missed.any()):
            return _threatened(observation, on_air, sampled, steady)
        if on_air.as_measured.state(on_air.safe_db) != "clear":
            return _weak_or_unknown(observation, on_air)
        edge = edge_rise(estimate, observation.part)
        tolerable = multiplex.prefix.carrier / from_db(without_spurious.required_db)
        if residual.pooled > max(2 * residual.level, tolerable / from_db(on_air.safe_db)):
            return decided(observation, "unknown", ChannelReason.BURSTS_UNRESOLVED())
        if edge is not None and self._unsampled.in_doubt(edge, residual.sampled, tolerable):
            reason = ChannelReason.BURSTS_UNSAMPLED(edge_hz=television_edge_hz())
            return replace(decided(observation, "unknown", reason), blind=True)
        reason, limit = observation.reading.reason, _limit(observation, on_air)
        return decided(observation, "clear", reason.plus(limit) if limit else reason)

    def _on_air_frame(
        self,
        blank: ChannelObservation,
        estimate: FloorEstimate,
        multiplex: Multiplex,
        residual: Residual,
        standard: Standard,
        hysteresis_db: float,
    ) -> _OnAirFrame:
        reference, grid = self._reference, estimate.grid
        weights = grid.cell_weights(blank.part)
        gain = float(grid.cell_gain @ weights / weights.sum())
        own_noise = 0.0 if grid.calibrated_floor is None else float(grid.calibrated_floor @ weights)
        # The radio's noise is not the television's.
        levels = residual.total - min(own_noise, _DOMINANT * residual.level)
        if reference.calibrated:
            television_noise = reference.noise(blank.part) / gain
            levels = levels + (television_noise if own_noise else max(0.0, television_noise - residual.level))
        depth_s = reference.receiver.interleaving_s if standard == "dvb-t2" else 0.0
        against = (multiplex.prefix.carrier, reference.required_cn_for(standard).cn_db, depth_s)
        as_measured = Margins(residual, levels, *against)
        without_spurious = (
            Margins(residual, levels - residual.spurious, *against) if residual.spurious.any() else as_measured
        )
        return _OnAirFrame(
            estimate,
            multiplex,
            residual,
            gain,
            own_noise,
            as_measured,
            without_spurious,
            reference.settings.at_risk_margin_db + hysteresis_db,
        )

    def _with_measurements(
        self, blank: ChannelObservation, on_air: _OnAirFrame, standard: Standard
    ) -> ChannelObservation:
        """All but the verdict."""
        reference, prefix, residual = self._reference, on_air.multiplex.prefix, on_air.residual
        required = reference.required_cn_for(standard)
        shown, symbol = on_air.as_measured, on_air.multiplex.ofdm_mode
        assumptions = required.assumptions
        if standard == "dvb-t2":
            depth_ms = reference.receiver.interleaving_s * 1e3
            assumptions += (ChannelAssumption.INTERLEAVING_ASSUMED(depth_ms=depth_ms),)
        whole_channel_db = ratio_db(prefix.carrier * on_air.gain, reference.share(blank.part))
        reading = replace(
            blank.reading,
            reason=shown.reason(required.mode),
            on_air=True,
            standard=standard,
            signal=SignalName.OFDM_MODE(fft_size_k=symbol.fft_size // 1024, guard_interval=str(symbol.guard)),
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
        quiet = InterferenceSpectrum(residual.edges_hz, residual.quiet * on_air.gain, steady=True)
        mean = InterferenceSpectrum(
            residual.edges_hz, (residual.quiet + residual.bursts * residual.sampled.disturbed.mean()) * on_air.gain
        )
        worst = InterferenceSpectrum(residual.edges_hz, (residual.quiet + residual.bursts) * on_air.gain)
        bursts = InterferenceSpectrum(residual.edges_hz, (residual.bursts - residual.burst_spurious) * on_air.gain)
        return replace(
            blank,
            reading=reading,
            symbols=SymbolCnir(blank.start_s + residual.times_s, shown.cnir_db, mean, worst),
            interference=bursts if bursts.power.sum() > quiet.power.sum() / 10 else quiet,
        )


def _threatened(
    observation: ChannelObservation, on_air: _OnAirFrame, sampled: SampledSymbols, steady: SteadyInterference | None
) -> ChannelObservation:
    residual, without_spurious, hit = on_air.residual, on_air.without_spurious, sampled.disturbed
    step_s = on_air.estimate.grid.layout.step_s
    level = max(
        float(without_spurious.levels.max()) - (0 if steady else without_spurious.quiet), float(residual.missed.max())
    )
    if observation.features and hit.any():
        shape = steady.shape if steady else SpectralShape(residual.edges_hz, residual.bursts, residual.burst_spurious)
        add_shape(observation.features, on_air.estimate, sampled, shape)
    if hit.mean() >= _STEADY:
        bursts: tuple[tuple[float, float], ...] = ((observation.start_s, observation.end_s),)
        duty = float(hit.mean())
    else:
        timed = disturbed_steps(edge_rise(on_air.estimate, observation.part), sampled, level) if hit.any() else None
        steps = (sampled.flags(hit, residual.missed.size) if timed is None else timed) | (residual.missed > 0)
        bursts = observation.spans(steps, step_s)
        duty = float(steps.mean() if timed is not None else max(hit.mean(), (residual.missed > 0).mean()))
    reading = replace(observation.reading, duty=duty, interference_db=ratio_db(level * on_air.gain))
    reason = reading.reason.plus(steady.why) if steady else reading.reason
    state = on_air.as_measured.state(on_air.safe_db)
    if without_spurious.worst_db > on_air.as_measured.worst_db + _SPURIOUS_MATTER_DB:
        state = without_spurious.state(on_air.safe_db)
        reason = reason.plus(ChannelClause.CNIR_WITHOUT_SPURIOUS(worst_cnir_db=without_spurious.worst_db))
    return decided(replace(observation, reading=reading, threat=True, bursts=bursts), state, reason)


def _limit(observation: ChannelObservation, on_air: _OnAirFrame) -> Message | None:
    """What the reading cannot see past, if it is not the air that sets it."""
    estimate, level = on_air.estimate, on_air.residual.level
    if on_air.multiplex.prefix.guard_too_short:
        return ChannelReason.LIMITED_BY_GUARD_INTERVAL()
    if on_air.own_noise > _DOMINANT * level:
        return ChannelReason.LIMITED_BY_RADIO_NOISE()
    if level < CONVERTER_NOISE * estimate.measurement.rounding_noise * float(
        estimate.grid.cell_weights(observation.part).sum()
    ):
        return ChannelReason.LIMITED_BY_QUANTISATION()
    return None


def _weak_or_unknown(observation: ChannelObservation, on_air: _OnAirFrame) -> ChannelObservation:
    """The margin is short, and no interference has been shown."""
    cnir, level, estimate = observation.reading.reason, on_air.residual.level, on_air.estimate
    weights = estimate.grid.cell_weights(observation.part)
    state = on_air.without_spurious.state(on_air.safe_db)
    if state == "clear":
        reason = ChannelReason.CNIR_MAY_BE_SPURIOUS(remedy=Remedy.RETUNE()).despite(cnir)
        return replace(decided(observation, "unknown", reason), possibly_spurious=True)
    if limit := _limit(observation, on_air):
        remedy = None if on_air.multiplex.prefix.guard_too_short else Remedy.RAISE_GAIN()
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
