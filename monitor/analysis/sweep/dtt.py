"""The verdict on a protected channel. A sweep can show a threat, but never that there is none."""

from dataclasses import dataclass
from typing import Literal

from masks.bandplan import channel_edges
from monitor.analysis.sweep.accumulator import SweepAccumulator
from monitor.analysis.sweep.features import SweepFeatures, UplinkSkirt
from monitor.config.television import Television
from monitor.records.readings import ChannelReading, Suspect
from monitor.text.codes.dtt import ChannelEvidence, ChannelReason
from monitor.text.codes.remedies import Remedy


@dataclass(frozen=True, slots=True)
class Threat:
    skirt: UplinkSkirt
    margin_db: float
    """The threshold less the interference, so it is negative."""
    noise_reference: Literal["television", "sweep"]
    """Whose noise sets the threshold."""


def find_threat(features: SweepFeatures, channel: int, settings: Television, dbm: bool) -> Threat | None:
    if not (skirt := features.skirt(channel)):
        return None
    noise_db = settings.receiver.noise_dbm if dbm else skirt.floor_db
    margin_db = noise_db + settings.vacant_threshold_db - skirt.interference_db
    return Threat(skirt, margin_db, "television" if dbm else "sweep") if margin_db <= 0 else None


def threatened(channel: int, threat: Threat, accumulator: SweepAccumulator, disturbed_s: float) -> ChannelReading:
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
        suspect=Suspect(block.holder, block.low_hz, block.high_hz, "over_visits"),
        level_db=accumulator.level(*channel_edges(channel)).mean_db,
        interference_db=threat.skirt.interference_db,
        disturbed_s=disturbed_s,
    )


def undecided(channel: int, on_air: bool | None, accumulator: SweepAccumulator, glimpsed: bool) -> ChannelReading:
    """`glimpsed`: a threat was seen, but in one sweep only."""
    level = accumulator.level(*channel_edges(channel))
    if not level.seen:
        reason = ChannelReason.CHANNEL_NOT_SWEPT()
    elif glimpsed:
        reason = ChannelReason.SWEEP_SKIRT_UNCONFIRMED(remedy=Remedy.RECORD_IQ())
    elif on_air is None:
        reason = ChannelReason.SWEEP_TOO_NARROW(remedy=Remedy.SWEEP_WIDER())
    elif on_air:
        reason = ChannelReason.SWEEP_SHOWS_MULTIPLEX(remedy=Remedy.RECORD_IQ())
    else:
        reason = ChannelReason.SWEEP_MISSES_BURSTS(remedy=Remedy.RECORD_IQ())
    return ChannelReading(channel, "unknown", reason, on_air, slice=0 < level.seen < 0.9, level_db=level.mean_db)
