"""A protected channel is judged here from sweeps, which can show a threat but never that there is none."""

from dataclasses import dataclass
from typing import Literal

from masks.bandplan import channel_edges
from monitor.analysis.sweep.accumulator import COVERED, SweepAccumulator
from monitor.analysis.sweep.features import SweepFeatures, UplinkSkirt
from monitor.config.television import Television
from monitor.records.readings import ChannelReading, Suspect
from monitor.text.codes.dtt import ChannelEvidence, ChannelReason
from monitor.text.codes.remedies import Remedy


@dataclass(frozen=True, slots=True)
class SkirtThreat:
    """An uplink's skirt that puts more than the threshold into a vacant channel."""

    skirt: UplinkSkirt
    margin_db: float
    """The threshold less the interference, so it is negative."""
    noise_reference: Literal["television", "sweep"]
    """Whose noise sets the threshold."""


def find_threat(features: SweepFeatures, channel: int, settings: Television, dbm: bool) -> SkirtThreat | None:
    """Compare a skirt in the channel with a television's own noise if levels are in dBm, or else the noise floor."""
    if not (skirt := features.skirt(channel)):
        return None
    noise_db = settings.receiver.noise_dbm if dbm else skirt.floor_db
    margin_db = noise_db + settings.vacant_threshold_db - skirt.interference_db
    return SkirtThreat(skirt, margin_db, "television" if dbm else "sweep") if margin_db <= 0 else None


class SweptChannel:
    """One protected channel through a whole file. A threat counts only where another interval shows one too."""

    def __init__(self, number: int) -> None:
        self.number = number
        self._threat_seen = False
        self._worst: SkirtThreat | None = None
        self._disturbed_s = 0.0

    def add(
        self,
        threat: SkirtThreat | None,
        vouched: bool,
        on_air: bool | None,
        sweeps: SweepAccumulator,
        duration_s: float,
    ) -> ChannelReading:
        """Take in one interval, and return its reading.

        `vouched` says that the next interval shows a threat too, or that the file has no other interval.
        """
        confirmed = vouched or self._threat_seen
        self._threat_seen |= threat is not None
        if threat is None or not confirmed:
            return _undecided(self.number, on_air, sweeps, unconfirmed=threat is not None)
        if self._worst is None or threat.margin_db < self._worst.margin_db:
            self._worst = threat
        self._disturbed_s += duration_s
        return _threatened(self.number, threat, sweeps, duration_s)

    def file_reading(self, on_air: bool | None, sweeps: SweepAccumulator) -> ChannelReading:
        """Judge the whole file, on its worst confirmed threat."""
        if self._worst is None:
            return _undecided(self.number, on_air, sweeps, unconfirmed=self._threat_seen)
        return _threatened(self.number, self._worst, sweeps, self._disturbed_s)


def _threatened(channel: int, threat: SkirtThreat, sweeps: SweepAccumulator, disturbed_s: float) -> ChannelReading:
    block = threat.skirt.block
    block_hz = block.low_hz, block.high_hz
    reason = ChannelReason.SWEEP_SHOWS_SKIRT(
        holder=block.holder,
        block_hz=block_hz,
        excess_db=-threat.margin_db,
        noise_reference=threat.noise_reference,
        remedy=Remedy.SWEEP_AT_LOWER_GAIN(),
    )
    return ChannelReading(
        channel,
        "at_risk",
        reason,
        on_air=False,
        margin_db=threat.margin_db,
        cause="out_of_block",
        evidence=(
            ChannelEvidence.SKIRT_UNBROKEN(holder=block.holder, block_hz=block_hz),
            ChannelEvidence.SAME_SWEEPS_ONLY(),
        ),
        suspect=Suspect(block.holder, *block_hz, "over_visits"),
        level_db=sweeps.level(*channel_edges(channel)).mean_db,
        interference_db=threat.skirt.interference_db,
        disturbed_s=disturbed_s,
    )


def _undecided(channel: int, on_air: bool | None, sweeps: SweepAccumulator, unconfirmed: bool) -> ChannelReading:
    level = sweeps.level(*channel_edges(channel))
    if not level.covered:
        reason = ChannelReason.CHANNEL_NOT_SWEPT()
    elif unconfirmed:
        reason = ChannelReason.SWEEP_SKIRT_UNCONFIRMED(remedy=Remedy.RECORD_IQ())
    elif on_air is None:
        reason = ChannelReason.SWEEP_TOO_NARROW(remedy=Remedy.SWEEP_WIDER())
    elif on_air:
        reason = ChannelReason.SWEEP_SHOWS_MULTIPLEX(remedy=Remedy.RECORD_IQ())
    else:
        reason = ChannelReason.SWEEP_MISSES_BURSTS(remedy=Remedy.RECORD_IQ())
    return ChannelReading(channel, "unknown", reason, on_air, slice=0 < level.covered < COVERED, level_db=level.mean_db)
