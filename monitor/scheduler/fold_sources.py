"""Whether bursts that lie where an uplink would fold to are real: a scanning radio can look at that uplink."""

import math
from collections import defaultdict

from masks import LicensedBlock
from masks.bandplan import uplinks
from monitor.analysis.dtt.observation import ChannelObservation
from monitor.analysis.frame import FrameAnalysis

_LEAST_REJECTION = 30.0
"""15 dB. A HackRF's filter takes more than that off whatever folds into the flat part of its span."""
_WATCHED_S = 0.2
"""Each uplink is watched for this long after the bursts began. That catches five bursts a second."""
_REMEMBERED_S = 60.0
"""A terminal that was seen so lately may still be there, and a doubt that is older has lapsed."""


class FoldSources:
    """What has lately been seen in the uplinks, and since when each channel has had what could be their alias."""

    def __init__(self) -> None:
        self._strongest, self._strongest_s = 0.0, -math.inf
        self._watched_s: dict[int, defaultdict[LicensedBlock, float]] = {}
        self._doubted_s: dict[int, float] = {}

    def see(self, analysis: FrameAnalysis) -> None:
        """Take in the uplinks of any frame, clipped or not."""
        for activity in (each for each in analysis.activities if each.block.link == "uplink"):
            if activity.peak >= self._strongest or analysis.end_s - self._strongest_s > _REMEMBERED_S:
                self._strongest, self._strongest_s = activity.peak, analysis.end_s
            share = (activity.part[1] - activity.part[0]) / (activity.block.high_hz - activity.block.low_hz)
            for watched_s in self._watched_s.values():
                watched_s[activity.block] += share * (analysis.end_s - analysis.start_s)

    def wanted(self, now_s: float) -> bool:
        """Tell whether a doubt waits for the uplinks to be watched."""
        return any(
            now_s - at_s < _REMEMBERED_S and not self._watched(number) for number, at_s in self._doubted_s.items()
        )

    def resolved(self, observation: ChannelObservation) -> ChannelObservation:
        """Return the observation as a threat, if only aliases stood against that and no uplink could have made them."""
        threat, channel = observation.unless_aliased, observation.reading.channel
        if not threat or not threat.interference:
            return observation
        if observation.end_s - self._doubted_s.get(channel, -math.inf) > _REMEMBERED_S:
            self._watched_s[channel] = defaultdict(float)
        self._doubted_s[channel] = observation.end_s
        silent = self._strongest < _LEAST_REJECTION * threat.interference.power.sum()
        return threat if silent and self._watched(channel) else observation

    def _watched(self, channel: int) -> bool:
        return all(self._watched_s[channel][block] >= _WATCHED_S for block in uplinks())
