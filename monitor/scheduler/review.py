"""Each live frame is reviewed here before it is reported, and what it shows is fed back to its radio's schedule.

A frame at the wrong gain is taken again. A threat is held back until a second tuning confirms it.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from monitor.analysis.dtt.observation import ChannelObservation
from monitor.analysis.dtt.shape import is_narrow
from monitor.analysis.frame import FrameAnalysis
from monitor.analysis.noise_floor import NoiseFloorTracker
from monitor.config.station import Station
from monitor.scheduler.confirmation import Confirmation, ConfirmationOutcome, median_hz
from monitor.scheduler.coverage import CoverageAccumulator
from monitor.scheduler.fold_sources import FoldSources
from monitor.scheduler.schedule import Schedule
from monitor.scheduler.scheduler import ScanScheduler
from monitor.scheduler.tasks import watched_ranges


class ReviewedFrame(NamedTuple):
    analysis: FrameAnalysis
    """The frame as it may be reported."""
    for_alerts: list[ChannelObservation]
    """The observations that alerts may go by: calm ones, and confirmed threats, which may be of earlier frames."""


class FrameReview:
    def __init__(self, scheduler: ScanScheduler, station: Station, floors: NoiseFloorTracker) -> None:
        """`floors` is told of each spur that a second tuning exposes."""
        self._scheduler, self._floors = scheduler, floors
        self._confirmations = {channel.number: Confirmation() for channel in station.television.channels}
        self._fold_sources = FoldSources()
        self.coverage = CoverageAccumulator(watched_ranges(station))

    def review(self, analysis: FrameAnalysis, alerting: Collection[int]) -> ReviewedFrame:
        """Review one frame. `alerting` lists the channels that have an open alert."""
        self._fold_sources.see(analysis)
        self._scheduler.alert_open = bool(alerting) or self._fold_sources.wanted(analysis.end_s)
        tuning = analysis.tuning
        with self._scheduler.holding(tuning.radio) as radio:
            task = radio.schedule.task_at(tuning.center_hz)
            primary = bool(radio.hops and task and task.primary)
            levels = analysis.adc_levels
            if levels and radio.schedule.gains.adjust(
                tuning.center_hz, tuning.gain_db or 0, levels, analysis.end_s, primary
            ):
                radio.schedule.retake(tuning.center_hz)
                analysis = _to_be_retaken(analysis)
            else:
                self.coverage.add(analysis.usable, analysis.start_s, analysis.end_s)
            if not radio.hops:
                return ReviewedFrame(analysis, list(analysis.observations))
            return self._review_hop(
                analysis if radio.comparable else analysis.without_levels(), radio.schedule, alerting
            )

    def _review_hop(self, analysis: FrameAnalysis, schedule: Schedule, alerting: Collection[int]) -> ReviewedFrame:
        center_hz = analysis.tuning.center_hz
        task = schedule.task_at(center_hz)
        # A band is read only in its own dwells, since a sweep's short ones would miss its bursts.
        own_bands = {each.band for each in schedule.tasks_at(center_hz)}
        bands = {index: power for index, power in analysis.bands.items() if index in own_bands}
        reported, for_alerts = [], []
        for observation in analysis.observations:
            confirmation = self._confirmations[observation.reading.channel]
            if task and task.channel:
                observation = self._fold_sources.resolved(observation)
                outcomes = [confirmation.review(each) for each in observation.threats or (observation,)]
                # The radio is steered by a threat that is still unconfirmed, if there is one.
                doubted = min(zip(observation.threats or (observation,), outcomes, strict=True), key=_is_confirmed)
                self._steer(schedule, *doubted, observation.reading.channel in alerting)
                shown = [outcome.observation for outcome in outcomes if outcome.observation.threat]
                for_alerts += [threat for outcome in outcomes for threat in outcome.confirmed]
                for_alerts += [] if observation.threat else [observation]
            else:
                # Another task's view of the channel may add evidence to a confirmed threat, and nothing else.
                for_alerts += (shown := [each for each in observation.threats if confirmation.vouches_for(each)])
                if not shown:
                    continue
            if len(shown) == len(observation.threats):
                reported.append(observation)
            else:
                reported.append(min(shown, key=_margin_db) if shown else doubted[1].observation)
        return ReviewedFrame(replace(analysis, bands=bands, observations=reported), for_alerts)

    def _steer(
        self, schedule: Schedule, observation: ChannelObservation, outcome: ConfirmationOutcome, alerting: bool
    ) -> None:
        """Send the radio back to a threat, and away from a tuning whose spurious responses fall on the channel."""
        center_hz, channel = observation.tuning.center_hz, observation.reading.channel
        if outcome.confirmed:
            schedule.focus(center_hz, None)
        elif observation.threat:
            schedule.focus(
                center_hz,
                median_hz(observation.interference) if observation.interference else sum(observation.part) / 2,
            )
        elif observation.possibly_spurious and not alerting:
            schedule.avoid(center_hz)
        elif not alerting and not self._confirmations[channel].is_pending(observation.end_s):
            schedule.release(channel)
        if outcome.refuted and (interference := outcome.refuted.interference):
            if is_narrow(interference.edges_hz, interference.power):
                self._floors.learn_spur(outcome.refuted.tuning, median_hz(interference))
            else:
                schedule.avoid(outcome.refuted.tuning.center_hz)


def _is_confirmed(reviewed: tuple[ChannelObservation, ConfirmationOutcome]) -> bool:
    return reviewed[1].observation.threat


def _margin_db(observation: ChannelObservation) -> float:
    return observation.reading.margin_db or 0.0


def _to_be_retaken(analysis: FrameAnalysis) -> FrameAnalysis:
    """Strip a frame that was at the wrong gain. No retake can undo a threat in it, or the doubt that clipping left."""
    kept = [each for each in analysis.observations if each.threat or analysis.clipped_steps]
    return replace(analysis.without_levels(), observations=kept, clipped_steps=0, activities=[])
