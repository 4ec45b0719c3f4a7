"""Threats to television through a file: which are borne out by a second sweep, and the alerts that they make."""

from collections import Counter
from dataclasses import dataclass, field

from monitor.analysis.sweep.dtt import Threat
from monitor.analysis.sweep.intervals import SweepInterval

_QUIET_SPANS_TO_CLOSE = 2.5


@dataclass(slots=True)
class SweepEpisode:
    channel: int
    first: SweepInterval
    worst: SweepInterval
    end_s: float
    disturbed_s: float = 0.0
    open: bool = True

    @property
    def threat(self) -> Threat:
        return self.worst.threats[self.channel]


@dataclass(slots=True)
class Threats:
    hold_s: float
    episodes: list[SweepEpisode] = field(default_factory=list)
    seen: Counter[int] = field(default_factory=Counter)
    """For each channel, the spans that showed a threat, borne out or not."""

    def follow(self, span: SweepInterval, following: SweepInterval | None, alone: bool) -> set[int]:
        """Take in a span, and return the channels on which its threat stands. `alone`: the file has no other."""
        standing = {
            channel
            for channel in span.threats
            if alone or self.seen[channel] or (following and channel in following.threats)
        }
        self.seen.update(span.threats.keys())
        for episode in self.still_open():
            quiet_s = abs(span.start_s - episode.end_s)
            episode.open = quiet_s <= max(self.hold_s, _QUIET_SPANS_TO_CLOSE * span.duration_s)
        for channel in sorted(standing):
            self._extend(channel, span)
        return standing

    def still_open(self) -> list[SweepEpisode]:
        return [episode for episode in self.episodes if episode.open]

    def _extend(self, channel: int, span: SweepInterval) -> None:
        episode = next((episode for episode in self.still_open() if episode.channel == channel), None)
        if episode is None:
            self.episodes.append(episode := SweepEpisode(channel, span, span, span.start_s))
        if span.threats[channel].margin_db < episode.threat.margin_db:
            episode.worst = span
        episode.end_s = max(episode.end_s, span.start_s + span.duration_s)
        episode.disturbed_s += span.duration_s
