"""One protected channel is judged here frame by frame, as on air or as vacant."""

import dataclasses

import numpy as np

from dsp.floor import RIPPLE
from masks.television import Standard
from monitor.analysis.block_activity import BlockActivity
from monitor.analysis.dtt.attribution.features import Trait
from monitor.analysis.dtt.baseline import ResidualBaseline
from monitor.analysis.dtt.echoes import with_echoes
from monitor.analysis.dtt.history import ChannelHistory
from monitor.analysis.dtt.observation import ChannelObservation, decided
from monitor.analysis.dtt.on_air import observe_on_air
from monitor.analysis.dtt.overload import with_overload
from monitor.analysis.dtt.reference_receiver import WHOLE_CHANNEL, ReferenceReceiver
from monitor.analysis.dtt.signalling import SignallingMemory
from monitor.analysis.dtt.vacant import observe_vacant
from monitor.analysis.measure.multiplex import NARROWEST_HZ, SHORTEST_S, Multiplex, holds_multiplex
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.readings import ChannelReading
from monitor.text.codes.dtt import ChannelClause, ChannelReason
from monitor.text.codes.remedies import Remedy
from monitor.text.message import Message
from monitor.units import Range, to_db

_RECENT_S = 3.0
_LOCK_LOST_S = 30.0
_JUST_NOW_S = 0.1
_FEWEST_SYMBOLS_S = 0.005
_STRONGEST_SPUR = 30.0
"""15 dB over the least threat. An RTL-SDR's spurs of about -95 dBm are 4 dB over it, so a stronger line may be real."""


class ChannelDetector:
    def __init__(self, reference: ReferenceReceiver, baseline: ResidualBaseline, memory: SignallingMemory) -> None:
        self.reference = reference
        self._history, self._memory = ChannelHistory(baseline), memory
        self._multiplex_s = self._p1_s = -np.inf
        self._uplink: tuple[BlockActivity, float, str] | None = None

    def note_uplinks(self, estimate: FloorEstimate, activities: list[BlockActivity]) -> None:
        """Keep the strongest of late: a radio that hops does not see it together with the channel."""
        frame = estimate.measurement.frame
        for activity in activities:
            if activity.carrier and activity.block.link == "uplink":
                held = self._uplink
                if not held or activity.peak >= held[0].peak or frame.start_s - held[1] > _RECENT_S:
                    self._uplink = activity, frame.start_s, frame.tuning.radio

    def observation(
        self, estimate: FloorEstimate, part: Range, activities: list[BlockActivity], hysteresis_db: float
    ) -> ChannelObservation:
        measurement, grid, frame = estimate.measurement, estimate.grid, estimate.measurement.frame
        number = self.reference.channel.number
        weights = grid.cell_weights(part)
        steps = measurement.reduced.finite
        level = float((measurement.reduced.cells @ (weights * grid.cell_gain))[steps].mean()) if steps.any() else 0.0
        reading = ChannelReading(
            number,
            "unknown",
            ChannelReason.TOO_FEW_SAMPLES(),
            level_db=to_db(level),
            slice=self.reference.share(part) < WHOLE_CHANNEL,
            reception=self.reference.settings.reception,
        )
        blank = ChannelObservation(reading, frame.tuning, frame.start_s, frame.duration_s, part)
        observation = _with_spurs(self._judged(blank, estimate, hysteresis_db), estimate, self.reference)
        if measurement.clipped.any() and not observation.threat:
            observation = dataclasses.replace(
                decided(observation, "unknown", ChannelReason.CHANNEL_CLIPPED(remedy=Remedy.LOWER_GAIN())), blind=False
            )
        elif not steps.all() and observation.reading.state == "clear":
            observation = decided(observation, "unknown", ChannelReason.SAMPLES_NOT_FINITE())
        return self._with_overload(observation, estimate, activities)

    def _judged(self, blank: ChannelObservation, estimate: FloorEstimate, hysteresis_db: float) -> ChannelObservation:
        measurement = estimate.measurement
        if not measurement.good.any():
            return _blind(blank, ChannelReason.TOO_FEW_SAMPLES())
        if not measurement.quiet.any():
            return _blind(blank, ChannelReason.SAMPLES_ALL_ZERO())
        multiplex = measurement.multiplexes.get(blank.reading.channel)
        if multiplex and not _is_iq_image(estimate, blank.part):
            self._multiplex_s = blank.end_s
            standard, reception = self._standard(multiplex, blank), self.reference.settings.reception
            signalling = self._memory.recall(blank.reading.channel, multiplex, standard, reception, blank.end_s)
            required = self.reference.required_cn_for(standard, signalling)
            blank = dataclasses.replace(blank, reading=dataclasses.replace(blank.reading, signalling=signalling))
            on_air = observe_on_air(blank, estimate, multiplex, self.reference, required, self._history, hysteresis_db)
            return with_echoes(on_air, multiplex) if on_air else dataclasses.replace(blank, blind=True)
        observation = observe_vacant(blank, estimate, self.reference, hysteresis_db)
        if observation.threat and self._is_switching(observation, estimate):
            return _blind(blank, ChannelReason.MULTIPLEX_SWITCHED())
        # A multiplex is never interference, so a steady level must first have had its chance to be recognised.
        filled = any(
            each.features and each.features.traits[Trait.STEADY] and each.features.traits[Trait.WIDE]
            for each in observation.threats
        )
        if not (filled or (estimate.fills_view and blank.reading.slice and not observation.threat)):
            return observation
        if blank.duration_s < SHORTEST_S or blank.part[1] - blank.part[0] < NARROWEST_HZ:
            return _blind(blank, ChannelReason.TOO_LITTLE_SEEN())
        if blank.start_s - self._multiplex_s < _LOCK_LOST_S:
            return _blind(blank, ChannelReason.MULTIPLEX_LOCK_LOST())
        return observation

    def _is_switching(self, observation: ChannelObservation, estimate: FloorEstimate) -> bool:
        """Whether what fills the channel at one end of the frame is a multiplex, there for too little of it."""
        near_s = 2.5 * estimate.grid.layout.step_s
        if (
            observation.bursts[0][0] < observation.start_s + near_s
            and observation.start_s - self._multiplex_s < _JUST_NOW_S
        ):
            return True
        return any(
            _FEWEST_SYMBOLS_S < end_s - start_s < observation.duration_s - near_s
            and (start_s < observation.start_s + near_s or end_s > observation.end_s - near_s)
            and holds_multiplex(estimate.measurement.frame, estimate.grid, observation.part, start_s, end_s)
            for start_s, end_s in {observation.bursts[0], observation.bursts[-1]}
        )

    def _standard(self, multiplex: Multiplex, blank: ChannelObservation) -> Standard:
        """Tell the standard. Without pilots only a P1 symbol shows it, and a frame can be too short to hold one."""
        if multiplex.symbols.t2:
            self._p1_s = blank.start_s
        elif multiplex.pilots:
            return "dvb-t"
        if multiplex.ofdm_mode.t2_only or blank.start_s - self._p1_s < _LOCK_LOST_S:
            return "dvb-t2"
        return "dvb-t2" if self.reference.channel.standard == "dvb-t2" and blank.duration_s < 0.2 else "dvb-t"

    def _with_overload(
        self, observation: ChannelObservation, estimate: FloorEstimate, activities: list[BlockActivity]
    ) -> ChannelObservation:
        here = [activity for activity in activities if activity.carrier and activity.block.link == "uplink"]
        if here:
            uplink = max(here, key=lambda activity: activity.peak)
            return with_overload(
                observation, uplink, observation.spans(uplink.on, estimate.grid.layout.step_s), self.reference
            )
        if self._uplink and observation.start_s - self._uplink[1] < _RECENT_S:
            uplink, _, radio = self._uplink
            in_view = any(activity.block == uplink.block for activity in activities)
            if not in_view and (self.reference.calibrated or radio == observation.tuning.radio):
                return with_overload(observation, uplink, (), self.reference)
        return observation


def _blind(blank: ChannelObservation, reason: Message) -> ChannelObservation:
    return dataclasses.replace(decided(blank, "unknown", reason), blind=True)


def _is_iq_image(estimate: FloorEstimate, part: Range) -> bool:
    """Tell whether a multiplex is the IQ image of another, and so mostly went when that was cancelled."""
    measurement, weights = estimate.measurement, estimate.grid.cell_weights(part)
    if measurement.cells is measurement.reduced.cells:
        return False
    spurs = sum(spur.power for spur in measurement.spurs if part[0] < spur.frequency_hz < part[1])
    raw, left = (each[measurement.good] @ weights for each in (measurement.reduced.cells, measurement.cells))
    floor, calmest = estimate.floor @ weights, raw <= np.quantile(raw, 0.1)
    before, after = raw[calmest].mean() - spurs, left[calmest].mean()
    # On a slice the multiplex itself passes for the noise floor.
    return bool(after - floor < (before - floor) / 10 and before > RIPPLE * after)


def _with_spurs(
    observation: ChannelObservation, estimate: FloorEstimate, reference: ReferenceReceiver
) -> ChannelObservation:
    """Say which of the clock's spurs were left out. One that could be a real threat leaves a channel undecided."""
    for spur in estimate.measurement.spurs:
        if not observation.part[0] < spur.frequency_hz < observation.part[1]:
            continue
        state, reason = observation.reading.state, observation.reading.reason
        most = observation.headroom * (1 if spur.on_raster else _STRONGEST_SPUR)
        if state == "clear" and spur.power * reference.share(observation.part) > most:
            state, reason = "unknown", ChannelReason.LINE_MAY_BE_SPUR(line_hz=spur.frequency_hz, clock_hz=spur.clock_hz)
        else:
            reason = reason.plus(ChannelClause.SPUR_LEFT_OUT(line_hz=spur.frequency_hz, clock_hz=spur.clock_hz))
        observation = decided(observation, state, reason.with_remedy(reason.remedy or Remedy.CALIBRATE_SPURS()))
    return observation
