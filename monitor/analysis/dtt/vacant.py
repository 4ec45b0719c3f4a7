"""A channel with no multiplex: the power above the noise floor, in its worst millisecond, is interference."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dsp.bands import CELL_BINS
from dsp.statistics import CFAR_SIGMAS, effective_averages, gamma_quantile, runs
from monitor.analysis.dtt.attribution.examination import FAINT, Disturbance
from monitor.analysis.dtt.disturbances import Verdict, observe
from monitor.analysis.dtt.gain import gain_remedy, gain_step_db, uses_too_few_codes
from monitor.analysis.dtt.observation import ChannelObservation, InterferenceSpectrum, decided
from monitor.analysis.dtt.reference_receiver import ReferenceReceiver
from monitor.analysis.dtt.residual import Residual, vacant_residual
from monitor.analysis.dtt.shape import SpectralShape
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Flags, Floats
from monitor.text.codes.dtt import ChannelClause, ChannelReason
from monitor.text.codes.remedies import Remedy
from monitor.text.message import Message
from monitor.units import from_db

_LEAST_RISE = 0.25
"""A real noise floor wanders. Under 1 dB, a rise is not taken for a signal, however long the average."""


def observe_vacant(
    blank: ChannelObservation, estimate: FloorEstimate, reference: ReferenceReceiver, hysteresis_db: float
) -> ChannelObservation:
    """Judge the frame. `hysteresis_db` lowers the threshold, while an alert is open."""
    grid, weights = estimate.grid, estimate.grid.cell_weights(blank.part)
    gain, noise = float(grid.cell_gain @ weights / weights.sum()), float(estimate.noise @ weights)
    averages = effective_averages(float(weights.sum()) * CELL_BINS, grid.layout.per_step)
    detectable = noise * max(gamma_quantile(averages, CFAR_SIGMAS) - 1, _LEAST_RISE)
    # The rounding to the converter's codes is known, and no part of the noise that the antenna gives.
    antenna_noise = max(noise - estimate.measurement.rounding_noise * float(weights.sum()), noise / 2)
    reference_noise = reference.noise(blank.part) / gain if reference.calibrated else antenna_noise
    channel = _VacantChannel(blank, estimate, reference, gain, noise, detectable, reference_noise, hysteresis_db)
    return observe(estimate, vacant_residual(estimate, blank.part, reference.share(blank.part)), channel.judge)


@dataclass(frozen=True, slots=True, eq=False)
class _VacantChannel:
    """One frame's thresholds, in the radio's own units."""

    blank: ChannelObservation
    estimate: FloorEstimate
    reference: ReferenceReceiver
    gain: float
    noise: float
    detectable: float
    """The least power that noise does not pass for."""
    reference_noise: float
    """The noise that interference is compared with: a television's or, with no calibration, the radio's."""
    hysteresis_db: float

    @property
    def tolerable(self) -> float:
        return self.reference_noise * from_db(self.reference.settings.vacant_threshold_db - self.hysteresis_db)

    @property
    def noise_reference(self) -> str:
        return "television" if self.reference.calibrated else "station"

    def judge(self, residual: Residual, only_bursts: bool) -> Verdict:
        estimate, moments = self.estimate, residual.moments
        cells, weights = estimate.grid.cells_of(self.blank.part)
        floor = residual.quiet if only_bursts else estimate.floor[cells] * weights
        broad = np.maximum(residual.quiet - floor, 0)
        # Across a span an uncalibrated noise floor is only known to about 3 dB, so a smaller excess proves nothing.
        asks_less = self.reference.settings.vacant_threshold_db < 0 or (
            self.reference.calibrated and self.reference_noise < self.noise
        )
        if estimate.grid.calibrated_floor is None and asks_less and broad.sum() < self.noise:
            floor, broad = residual.quiet, 0 * broad
        steady_spurious = np.minimum(residual.steady_spurious, broad)
        # The undisturbed steps differ only by chance.
        power = np.where(moments.disturbed, residual.total, residual.level) - floor.sum()
        proven = power - residual.spurious + (residual.steady_spurious - steady_spurious).sum()
        threshold = max(self.tolerable, self.detectable)
        hit, lasting = (
            proven > threshold,
            float((broad - steady_spurious).sum() + residual.share * residual.narrow.sum()),
        )
        steady = lasting > threshold or not moments.disturbed.any()
        shape = SpectralShape(residual.edges_hz, broad + residual.narrow, steady_spurious)
        if not steady:
            shape = SpectralShape(residual.edges_hz, residual.bursts, residual.burst_spurious)
            hit &= moments.disturbed
        observation = self._with_measurements(proven, hit, shape, steady)
        if not hit.any():
            return Verdict(self._calm(observation, float(power.max()) > threshold))
        if steady and estimate.may_be_tilt and not (residual.narrow.any() or moments.disturbed.any()):
            return Verdict(self._undecided(ChannelReason.NOISE_FLOOR_UNKNOWN(remedy=Remedy.WIDEN_SPAN())))
        steps = moments.flagging(hit).disturbed_steps(estimate.measurement.good.size)
        risen = moments.flagging(moments.disturbed | steady).disturbed_steps(steps.size)
        if (step_db := gain_step_db(estimate, risen)) is not None:
            return Verdict(self._undecided(ChannelReason.MAY_BE_GAIN_STEP(rise_db=step_db, remedy=Remedy.FIX_GAIN())))
        over_db = 10 * math.log10(proven.max() / self.reference_noise)
        reason = ChannelReason.VACANT_INTERFERED(excess_db=over_db, noise_reference=self.noise_reference)
        bursts = observation.spans(steps, estimate.grid.layout.step_s)
        strength = np.full(hit.size, lasting) if steady else np.maximum(proven - lasting, 0) * moments.disturbed
        shown = moments.flagging(hit if steady else strength > FAINT * strength[hit].min())
        return Verdict(
            replace(decided(observation, "at_risk", reason), threat=True, bursts=bursts),
            Disturbance(shown, strength, shape, steady, shown.disturbed_steps(steps.size)),
        )

    def _undecided(self, reason: Message) -> ChannelObservation:
        return decided(replace(self.blank, reading=replace(self.blank.reading, on_air=False)), "unknown", reason)

    def _with_measurements(self, proven: Floats, hit: Flags, shape: SpectralShape, steady: bool) -> ChannelObservation:
        """Fill in all but the verdict. `proven` is each moment's interference, less what may be spurious."""
        reading = replace(self.blank.reading, on_air=False, duty=_disturbed_steps(proven, hit) / hit.size)
        if (worst := float(proven.max())) <= self.detectable:
            return replace(self.blank, reading=reading)
        margin_db = 10 * math.log10(self.tolerable / worst) + self.hysteresis_db
        # On a slice a narrow signal was weighed against the whole channel's noise, but its level is what it is.
        level_db = 10 * math.log10(worst * self.gain / (self.reference.share(self.blank.part) if shape.narrow else 1))
        planning_db = self.reference.planning_margin_db(level_db)
        reading = replace(reading, margin_db=margin_db, interference_db=level_db, planning_margin_db=planning_db)
        spectrum = InterferenceSpectrum(shape.edges_hz, (shape.power - shape.spurious) * self.gain, steady)
        return replace(self.blank, reading=reading, interference=spectrum)

    def _calm(self, observation: ChannelObservation, possibly_spurious: bool) -> ChannelObservation:
        """Give the verdict where no interference is proven."""
        estimate = self.estimate
        if possibly_spurious:
            reason = ChannelReason.INTERFERENCE_MAY_BE_SPURIOUS(remedy=Remedy.RETUNE())
            return replace(decided(observation, "unknown", reason), possibly_spurious=True)
        if estimate.sloped:
            return decided(observation, "unknown", ChannelReason.NOISE_FLOOR_UNKNOWN(remedy=Remedy.WIDEN_SPAN()))
        if uses_too_few_codes(estimate, self.blank.part):
            return decided(observation, "unknown", ChannelReason.TOO_FEW_CODES(remedy=gain_remedy(estimate)))
        if self.reference.calibrated and self.detectable > self.tolerable * from_db(self.hysteresis_db):
            hides_db = 10 * math.log10(self.noise / self.reference_noise)
            reason = ChannelReason.NOISE_FLOOR_TOO_HIGH(excess_db=hides_db, remedy=gain_remedy(estimate))
            return decided(observation, "unknown", reason)
        reason = ChannelReason.VACANT_CLEAR(noise_reference=self.noise_reference)
        if estimate.fills_view:
            reason = reason.plus(ChannelClause.FLAT_LEVEL_IS_FLOOR())
        return replace(decided(observation, "clear", reason), headroom=self.tolerable)


def _disturbed_steps(power: Floats, hits: Flags) -> float:
    """Count the steps that bursts fill. A burst seldom fills those at its two ends, so they count by their level."""
    count = float(hits.sum())
    for start, stop in runs(hits).tolist():
        burst = power[start:stop]
        # A burst of one step or two has no whole step to show its level, but another burst may.
        full = float(np.median(burst[1:-1]) if burst.size > 2 else min(burst.sum(), power.max()))
        count -= sum(max(0.0, 1 - float(power[end]) / full) for end in {start, stop - 1} if 0 < end < power.size - 1)
    return count
