"""Opening, merging and closing alerts."""

import hashlib
import uuid
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

from masks import LicensedBlock
from monitor.analysis.aggregate.stream_time import StreamTime
from monitor.analysis.alerts.episodes import BreachEpisode, Episode, FaultEpisode, ThreatEpisode
from monitor.analysis.alerts.summary import AlertState
from monitor.analysis.dtt.baseline import HYSTERESIS_DB
from monitor.analysis.dtt.cause_features import CauseFeatures
from monitor.analysis.dtt.observation import ChannelObservation
from monitor.analysis.stitch import SpectrumSegment
from monitor.records.readings import MaskReading, Spectrum
from monitor.records.results import Alert
from monitor.records.samples import Fault

_UNWATCHED_S = 60.0
"""An alert whose subject goes unseen for this long is closed as interrupted."""
_LONE_BURST_S = 1.0
_LONGEST_HOLD_S = 60.0


@dataclass(slots=True)
class _Open:
    episode: Episode
    opened: Alert


class AlertTracker:
    """Each method yields the alerts that it opens or closes."""

    def __init__(self, template: Alert, clock: StreamTime, hold_s: float, seed: str | None) -> None:
        """`template` holds what all its alerts share. With a `seed`, the same findings get the same ids again."""
        self._template, self._clock, self._hold_s, self._seed = template, clock, hold_s, seed
        self._open: dict[Hashable, _Open] = {}
        self._lone_burst_s: dict[Hashable, float] = {}
        self.count = 0

    @property
    def alerting_channels(self) -> set[int]:
        return {held.opened.channel for held in self._open.values() if held.opened.channel}

    def features(self, channel: int) -> CauseFeatures | None:
        episode = self._episode(channel)
        return episode.accumulator.features if isinstance(episode, ThreatEpisode) else None

    def note_suspect(self, channel: int, block: LicensedBlock | None) -> None:
        if isinstance(episode := self._episode(channel), ThreatEpisode):
            episode.over_visits = block

    def see_observations(
        self, observations: list[ChannelObservation], segment: SpectrumSegment | None
    ) -> Iterator[Alert]:
        for channel in dict.fromkeys(observation.reading.channel for observation in observations):
            own = [observation for observation in observations if observation.reading.channel == channel]
            threats = [observation for observation in own if observation.threat]
            episode = self._episode(channel)
            if episode is None and threats:
                start_s = threats[0].bursts[0][0]
                episode = ThreatEpisode(channel, start_s, self._hold_after(channel, start_s))
            if isinstance(episode, ThreatEpisode):
                worse = [episode.add(observation) for observation in own]
                if any(worse) and segment:
                    episode.spectrum = segment.spectrum()
                yield from self._announce(channel, episode)

    def see_mask(self, mask: MaskReading, start_s: float, end_s: float, spectrum: Spectrum | None) -> Iterator[Alert]:
        """`start_s` and `end_s` bound the time that the reading rests on."""
        key = ("mask", mask.name, mask.block_low_hz)
        episode = self._episode(key)
        failed = [window for window in mask.windows if window.verdict == "fail"]
        if failed:
            worst = min(failed, key=lambda window: window.cited_margin_db or 0)
            if not isinstance(episode, BreachEpisode):
                episode = BreachEpisode(mask, worst, start_s, self._hold_after(key, start_s))
            if episode.add(worst, end_s):
                episode.spectrum = spectrum
            yield from self._announce(key, episode)
        elif isinstance(episode, BreachEpisode):
            same = next(window for window in mask.windows if window.low_hz == episode.window.low_hz)
            if same.level_db is not None:
                episode.calm_s = self._clock.now_s
            # A reading that has only just sunk into the uncertainty has not recovered.
            if same.margin_db is not None and 0 <= same.margin_db + (same.uncertainty_db or 0) < HYSTERESIS_DB:
                episode.end_s = max(episode.end_s, end_s)

    def see_fault(self, fault: Fault) -> Iterator[Alert]:
        key = (fault.kind, fault.subject)
        if fault.active and key not in self._open:
            yield from self._announce(key, FaultEpisode(fault, self._clock.now_s))
        elif not fault.active and key in self._open:
            yield self._close(key, interrupted=False)

    def expire(self) -> Iterator[Alert]:
        for key, held in list(self._open.items()):
            episode = held.episode
            if isinstance(episode, FaultEpisode):
                continue
            if episode.calm_s - episode.end_s >= episode.hold_s:
                yield self._close(key, interrupted=False)
            elif self._clock.now_s - max(episode.end_s, episode.calm_s) > max(_UNWATCHED_S, episode.hold_s):
                yield self._close(key, interrupted=episode.calm_s <= episode.end_s + 1)

    def close_all(self, interrupted: bool) -> Iterator[Alert]:
        for key in list(self._open):
            yield self._close(key, interrupted)

    def standing(self) -> tuple[Alert, ...]:
        return tuple(_updated(held) for held in self._open.values())

    def _episode(self, key: Hashable) -> Episode | None:
        return self._open[key].episode if key in self._open else None

    def _hold_after(self, key: Hashable, start_s: float) -> float:
        """Lone bursts that come further apart than the hold would each be an alert, so wait longer for the third."""
        gap_s = start_s - self._lone_burst_s.get(key, -1e9)
        return max(self._hold_s, min(_LONGEST_HOLD_S, 3 * gap_s)) if gap_s < _LONGEST_HOLD_S / 2 else self._hold_s

    def _announce(self, key: Hashable, episode: Episode) -> Iterator[Alert]:
        if key in self._open:
            return
        digest = hashlib.sha256(f"{self._seed}/{self._clock.at(0)}/{key}/{episode.start_s:.3f}".encode())
        identity = uuid.uuid4().hex if self._seed is None else digest.hexdigest()[:32]
        opened = replace(self._template, id=identity, start_s=episode.start_s, start=self._clock.at(episode.start_s))
        self._open[key] = _Open(episode, opened)
        self._open[key].opened = _updated(self._open[key])
        self.count += 1
        yield self._open[key].opened

    def _close(self, key: Hashable, interrupted: bool) -> Alert:
        held = self._open.pop(key)
        episode = held.episode
        end_s = max(episode.start_s, self._clock.now_s) if isinstance(episode, FaultEpisode) else episode.end_s
        if end_s - episode.start_s < _LONE_BURST_S:
            self._lone_burst_s[key] = end_s
        start, end = held.opened.start, self._clock.at(end_s)
        end = max(start, end) if start and end else end  # the system's clock may have been set back
        return replace(_updated(held, "closed"), state="closed", end_s=end_s, end=end, interrupted=interrupted)


def _updated(held: _Open, state: AlertState = "open") -> Alert:
    return replace(held.opened, spectrum=held.episode.spectrum, **held.episode.details(state))
