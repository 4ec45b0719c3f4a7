"""The tracker opens, extends and closes every alert: from IQ, from sweeps, and for faults of the station."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

from masks import LicensedBlock
from monitor.analysis.aggregate.stream_time import StreamTime
from monitor.analysis.alerts.episodes import (
    BreachEpisode,
    Ending,
    Episode,
    FaultEpisode,
    SweptThreatEpisode,
    ThreatEpisode,
)
from monitor.analysis.alerts.ids import IdScheme, random_id
from monitor.analysis.dtt.attribution.cause import Nature, closest, nature_of
from monitor.analysis.dtt.attribution.features import CauseFeatures
from monitor.analysis.dtt.observation import ChannelObservation
from monitor.analysis.stitch import SpectrumSegment
from monitor.records.readings import ChannelReading, MaskReading, Spectrum
from monitor.records.results import Alert, Result
from monitor.records.samples import Fault
from monitor.text.message import verbatim

HYSTERESIS_DB = 1.5
"""An open alert's threshold is this much lower. It is about a reading's accuracy, so that noise does not flap it."""
_LONE_BURST_S = 1.0
"""An episode that is shorter than one result counts as a lone burst."""
_HOLD_GAPS = 3
_LONGEST_HOLD_S = 60.0
"""After two lone bursts the hold is three times their gap, up to the time after which an unseen subject is given up."""
_GOING_ON_S = 1.0
"""A disturbance is still going on if its channel has not been seen calm for this long, which is about one revisit."""
_MOST_PER_CHANNEL = 8
"""It bounds the alerts that a signal which hops about could open. A channel holds about as many microphones."""
_HOLD_INTERVALS = 2.5
"""In a slow log of sweeps, two sweeps without the threat do not end its alert, and a third does."""


@dataclass(slots=True)
class _OpenAlert:
    episode: Episode
    opened: Alert

    def as_it_stands(self, alert: Alert | None = None) -> Alert:
        return self.episode.describe(replace(alert or self.opened, spectrum=self.episode.spectrum))


def _onset_s(observation: ChannelObservation) -> float:
    return observation.bursts[0][0] if observation.bursts else observation.start_s


class AlertTracker:
    """One alert is open for each disturbance, transmitter and fault. Methods yield what they open or close."""

    def __init__(self, result: Result, time: StreamTime, hold_s: float, ids: IdScheme = random_id) -> None:
        """Every alert takes its station, origin, level unit and calibration from `result`."""
        blank = Alert("", result.station, "station_fault", "open", verbatim(""), result.origin)
        self._blank = replace(blank, level_unit=result.level_unit, calibration=result.calibration)
        self._time, self._hold_s, self._ids = time, hold_s, ids
        self._open: dict[Hashable, _OpenAlert] = {}
        self._lone_burst_s: dict[Hashable, float] = {}
        self.count = 0
        """How many alerts have been opened."""

    @property
    def hysteresis_db(self) -> dict[int, float]:
        """For each channel with an open alert, how much lower its threshold now is."""
        return {held.opened.channel: HYSTERESIS_DB for held in self._open.values() if held.opened.channel}

    def features(self, channel: int) -> list[CauseFeatures]:
        """Return the evidence that each of a channel's open alerts has gathered on its cause."""
        return [episode.features for episode in self._threats(channel).values()]

    def note_coincidence(self, channel: int, block: LicensedBlock | None) -> None:
        """Tell a channel's open alerts which uplink, if any, has coincided with its disturbances over many dwells."""
        for episode in self._threats(channel).values():
            episode.coinciding_block = block

    def traced(self) -> list[CauseFeatures]:
        """Return the evidence on each disturbance that is going on, may be a terminal's, and has a skirt to follow."""
        return [
            episode.features
            for held in self._open.values()
            if isinstance(episode := held.episode, ThreatEpisode)
            and max(episode.calm_s, self._time.now_s - _LONE_BURST_S) - episode.end_s < _GOING_ON_S
            and episode.features.candidate
            and nature_of(episode.accumulator.channel, episode.features) in (Nature.MOBILE, Nature.UNDETERMINED)
        ]

    def see_observations(
        self, observations: Sequence[ChannelObservation], segment: SpectrumSegment | None
    ) -> Iterator[Alert]:
        """Take in what one frame shows of the channels. `segment` is that frame's spectrum."""
        for channel in dict.fromkeys(observation.reading.channel for observation in observations):
            episodes, last_frame_s = self._threats(channel), dict[Hashable, float]()
            # What has gone on for longer has the first choice of alert.
            for observation in sorted((each for each in observations if each.reading.channel == channel), key=_onset_s):
                for threat in sorted(observation.threats, key=_onset_s):
                    # Disturbances that one frame has told apart never share an alert.
                    free = {key: each for key, each in episodes.items() if last_frame_s.get(key) != threat.start_s}
                    key = self._key_of(threat, free) or self._new_key(threat, episodes)
                    last_frame_s[key] = threat.start_s
                    if episodes[key].add(threat) and segment:
                        episodes[key].spectrum = segment.spectrum()
                for key, episode in episodes.items():
                    if last_frame_s.get(key) != observation.start_s:
                        episode.add_absence(observation)
            for key, episode in episodes.items():
                yield from self._announce(key, episode)

    def _threats(self, channel: int) -> dict[Hashable, ThreatEpisode]:
        episodes = ((key, held.episode) for key, held in self._open.items() if held.opened.channel == channel)
        return {key: episode for key, episode in episodes if isinstance(episode, ThreatEpisode)}

    def _key_of(self, threat: ChannelObservation, episodes: dict[Hashable, ThreatEpisode]) -> Hashable | None:
        """Return the key of the episode that a threat goes on with. Past the most alerts, any will do."""
        known = [episode.features for episode in episodes.values()]
        same = closest(threat.reading.channel, known, threat.features or CauseFeatures())
        last = next(reversed(episodes)) if len(episodes) >= _MOST_PER_CHANNEL else None
        return next((key for key, episode in episodes.items() if episode.features is same), last)

    def _new_key(self, threat: ChannelObservation, episodes: dict[Hashable, ThreatEpisode]) -> Hashable:
        """Begin an episode. The key of a channel's first is its number alone, which stored ids rest on."""
        earlier = [each for episode in episodes.values() for each in episode.hand_over(threat)]
        channel, start_s = threat.reading.channel, min(each.bursts[0][0] for each in (*earlier, threat))
        key = next(each for each in (channel, *((channel, n) for n in range(len(episodes)))) if each not in episodes)
        episodes[key] = ThreatEpisode(channel, start_s, self._hold_after(key, start_s))
        for each in earlier:
            episodes[key].add(each)
        return key

    def see_sweeps(
        self, threats: Sequence[ChannelReading], start_s: float, duration_s: float, spectrum: Spectrum | None
    ) -> Iterator[Alert]:
        """Take in one interval of a sweep log, with the channels on which it shows a confirmed threat."""
        hold_s = max(self._hold_s, _HOLD_INTERVALS * duration_s)
        for held in self._open.values():
            held.episode.hold_s = hold_s
        yield from self.expire(start_s)
        for reading in threats:
            episode = self._episode(reading.channel)
            if not isinstance(episode, SweptThreatEpisode):
                episode = SweptThreatEpisode(reading, start_s, hold_s)
            if episode.add(reading, start_s + duration_s):
                episode.spectrum = spectrum
            yield from self._announce(reading.channel, episode)

    def see_mask(self, mask: MaskReading, start_s: float, end_s: float, spectrum: Spectrum | None) -> Iterator[Alert]:
        """Take in a transmitter's verdicts. `start_s` and `end_s` bound the time on which they rest."""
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
                episode.calm_s = self._time.now_s
            # A reading that has only just sunk into the uncertainty has not recovered.
            if same.margin_db is not None and 0 <= same.margin_db + (same.uncertainty_db or 0) < HYSTERESIS_DB:
                episode.end_s = max(episode.end_s, end_s)

    def see_fault(self, fault: Fault) -> Iterator[Alert]:
        """Take in the start or the end of a fault. One that is reported again changes nothing."""
        key = (fault.kind, fault.subject)
        if fault.active:
            yield from self._announce(key, FaultEpisode(fault, self._time.now_s))
        elif key in self._open:
            yield self._close(key, Ending.RECOVERED)

    def expire(self, now_s: float) -> Iterator[Alert]:
        """Close the alerts that are over at this stream time."""
        for key, held in list(self._open.items()):
            if ending := held.episode.ending(now_s):
                yield self._close(key, ending)

    def close_all(self, interrupted: bool) -> Iterator[Alert]:
        """Close every alert, because the source has ended. A file's are complete, and a live run's are interrupted."""
        for key in list(self._open):
            yield self._close(key, Ending.INTERRUPTED if interrupted else Ending.RECOVERED)

    def open_alerts(self) -> tuple[Alert, ...]:
        """Return the open alerts, with all that has been found since they were announced."""
        return tuple(held.as_it_stands() for held in self._open.values())

    def _episode(self, key: Hashable) -> Episode | None:
        return self._open[key].episode if key in self._open else None

    def _hold_after(self, key: Hashable, start_s: float) -> float:
        """Choose a new alert's hold time, so that lone bursts further apart than usual are not each an alert."""
        gap_s = start_s - self._lone_burst_s.get(key, -float("inf"))
        if gap_s >= _LONGEST_HOLD_S / 2:
            return self._hold_s
        return max(self._hold_s, min(_LONGEST_HOLD_S, _HOLD_GAPS * gap_s))

    def _announce(self, key: Hashable, episode: Episode) -> Iterator[Alert]:
        """Open an alert for the episode, unless one is open under its key."""
        if key in self._open:
            return
        held = _OpenAlert(episode, replace(self._blank, start_s=episode.start_s, start=self._time.at(episode.start_s)))
        alert = held.as_it_stands()
        held.opened = replace(alert, id=self._ids(key, alert))
        self._open[key] = held
        self.count += 1
        yield held.opened

    def _close(self, key: Hashable, ending: Ending) -> Alert:
        held = self._open.pop(key)
        end_s = held.episode.closing_s(self._time.now_s)
        if end_s - held.episode.start_s < _LONE_BURST_S:
            self._lone_burst_s[key] = end_s
        start, end = held.opened.start, self._time.at(end_s)
        end = max(start, end) if start and end else end  # The system's clock may have been set back.
        interrupted = ending is Ending.INTERRUPTED
        return held.as_it_stands(replace(held.opened, state="closed", end_s=end_s, end=end, interrupted=interrupted))
