"""The verdict on a protected channel. A sweep can show a threat, but never that there is none."""

from dataclasses import dataclass

from masks.bandplan import channel_edges
from monitor.analysis.sweep.accumulator import SweepAccumulator
from monitor.analysis.sweep.features import SweepFeatures, UplinkSkirt
from monitor.config.television import Television
from monitor.records.readings import ChannelReading, Suspect
from monitor.units import format_range

_RECORD_IQ = "to find out, record IQ or run `guardband watch`"


@dataclass(frozen=True, slots=True)
class Threat:
    skirt: UplinkSkirt
    margin_db: float
    """The threshold less the interference, so it is negative."""
    noise: str
    """What the threshold stands on."""


def find_threat(features: SweepFeatures, channel: int, settings: Television, dbm: bool) -> Threat | None:
    if not (skirt := features.skirt(channel)):
        return None
    noise_db = settings.receiver.noise_dbm if dbm else skirt.floor_db
    margin_db = noise_db + settings.vacant_threshold_db - skirt.interference_db
    noise = "a television's own noise" if dbm else "the sweep's floor"
    return Threat(skirt, margin_db, noise) if margin_db <= 0 else None


def threatened(channel: int, threat: Threat, accumulator: SweepAccumulator, disturbed_s: float) -> ChannelReading:
    block = threat.skirt.block
    named = f"{block.holder}'s uplink block ({format_range(block.low_hz, block.high_hz)})"
    return ChannelReading(
        channel,
        "at_risk",
        f"a skirt from {named} runs into this vacant channel, {-threat.margin_db:.1f} dB over the threshold set by "
        f"{threat.noise}; a sweep cannot rule out that the receiver was overloaded, so repeat it at a lower gain",
        on_air=False,
        margin_db=threat.margin_db,
        cause="out_of_block",
        evidence=(
            f"the level falls without a break from {named} into the channel, and on across it",
            "the block and the channel were seen in the same sweeps, not in the same milliseconds",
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
        reason = "the sweep does not cover this channel"
    elif glimpsed:
        reason = f"one sweep shows a skirt from an uplink block, and no other bears it out; {_RECORD_IQ}"
    elif on_air is None:
        reason = "the sweep shows too little of this channel and its surroundings to judge it; sweep a wider range"
    elif on_air:
        reason = f"a multiplex is on air, by its shape, and a sweep cannot look under it; {_RECORD_IQ}"
    else:
        reason = (
            f"no multiplex and no steady threat from an uplink is seen, but a sweep cannot show bursts; {_RECORD_IQ}"
        )
    return ChannelReading(channel, "unknown", reason, on_air, slice=0 < level.seen < 0.9, level_db=level.mean_db)
