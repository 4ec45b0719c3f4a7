"""A disturbance's cause follows from its features. A block is named only on evidence, and only as a suspect."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from dsp.statistics import gamma_quantile
from masks import LicensedBlock
from masks.bandplan import channels, television_edge_hz
from monitor.analysis.dtt.attribution.features import CauseFeatures, Trait
from monitor.analysis.dtt.shape import NARROW_HZ
from monitor.records.readings import Cause, Suspect
from monitor.text.codes.dtt import ChannelEvidence
from monitor.text.codes.remedies import Remedy
from monitor.text.message import Message

_SUBFRAME_SIGMAS = 3.1
"""Bursts at random times pass for a network's in one of a thousand tests."""
_SETTLED_FRAMES = 3
"""A terminal's first frames can show too little to tell its timing."""
_SKIRT_SLOPE_DB_MHZ = 0.8
"""An amplifier's far skirt is impulsive too, but falls by 1 dB per MHz or more. Impulses are flat over tens of MHz."""


class Nature(Enum):
    """What a disturbance has been shown to be."""

    MOBILE = auto()
    OVERLOAD = auto()
    LINE = auto()
    IMPULSES = auto()
    MULTIPLEX = auto()
    WITHIN_BAND = auto()
    """Nothing of it is seen above the television band. It may be either of the two before."""
    UNDETERMINED = auto()


_CAUSES: dict[Nature, Cause] = {
    Nature.MOBILE: "out_of_block",
    Nature.OVERLOAD: "overload",
    Nature.UNDETERMINED: "undetermined",
}


@dataclass(frozen=True, slots=True)
class CauseDiagnosis:
    cause: Cause
    evidence: tuple[Message, ...]
    suspect: Suspect | None = None


def diagnose(channel: int, features: CauseFeatures, coinciding: LicensedBlock | None = None) -> CauseDiagnosis:
    """Give the cause and the suspect. `coinciding` is the uplink whose use has gone with it over many dwells."""
    nature, evidence = nature_of(channel, features), _evidence(features)
    cause = _CAUSES.get(nature, "other_interference")
    if nature is Nature.MOBILE and (block := features.source):
        beside = block in features.beside_channel
        block_hz = block.low_hz, block.high_hz
        if beside:
            evidence.append(ChannelEvidence.FOLLOWS_UPLINK(block_hz=block_hz, holder=block.holder))
        else:
            evidence.append(ChannelEvidence.SKIRT_LEADS_TO_UPLINK(block_hz=block_hz, holder=block.holder))
        return CauseDiagnosis(cause, tuple(evidence), _suspect(block, same_capture=beside))
    explaining = [each for each in features.uplinks.values() if each.explains]
    if nature is Nature.MOBILE and (len(explaining) > 1 or any(each.has_rival for each in explaining)):
        evidence.append(ChannelEvidence.FOLLOWS_SEVERAL_UPLINKS())
    elif nature is Nature.MOBILE and not features.explaining and (top_hz := features.cleared_to_hz):
        evidence.append(ChannelEvidence.NO_CARRIER_IN_VIEW(top_hz=top_hz))
    elif coinciding and not features.uplinks and _may_be_mobile(nature, features):
        block_hz = coinciding.low_hz, coinciding.high_hz
        evidence.append(ChannelEvidence.COINCIDES_WITH_UPLINK(block_hz=block_hz, holder=coinciding.holder))
        return CauseDiagnosis("out_of_block", tuple(evidence), _suspect(coinciding, same_capture=False))
    return CauseDiagnosis(cause, tuple(evidence))


def nature_of(channel: int, features: CauseFeatures) -> Nature:
    """Weigh the evidence, the strongest first."""
    traits, mostly = features.traits, features.mostly
    narrow, bursty, rising = mostly(Trait.NARROW, Trait.WIDE), _is_bursty(features), mostly(Trait.RISING, Trait.LEVEL)
    stops = traits[Trait.STOPS_AT_EDGE] > 0 and not mostly(Trait.THROUGH_EDGE, Trait.STOPS_AT_EDGE)
    noise_like, top = mostly(Trait.NOISE_LIKE, Trait.IMPULSIVE), channel == channels()[-1]
    keeps_mains = _keeps_mains(features)
    twice_mains = keeps_mains and not noise_like
    if traits[Trait.OVERLOAD]:
        return Nature.OVERLOAD
    if traits[Trait.OWN_PREFIX]:
        return Nature.MULTIPLEX
    if narrow and not bursty:
        return Nature.LINE
    impulsive = mostly(Trait.IMPULSIVE, Trait.NOISE_LIKE)
    # Radio frames last 10 ms too, so a clean terminal can keep in step with a lamp for many seconds.
    may_be_lamp = keeps_mains and (impulsive or not rising)
    if any(each.coincides for each in features.uplinks.values()) and not may_be_lamp:
        return Nature.MOBILE
    if impulsive and not (rising and _slope_db_per_mhz(features) > _SKIRT_SLOPE_DB_MHZ):
        return Nature.IMPULSES if twice_mains or not _keeps_subframes(features) else Nature.UNDETERMINED
    if narrow or stops:
        return Nature.UNDETERMINED if rising or (_keeps_subframes(features) and not stops) else Nature.WITHIN_BAND
    if twice_mains:
        return Nature.UNDETERMINED
    # A voice call has a packet every 20 ms, and so has a half-wave rectifier.
    timed = _keeps_subframes(features) and not traits[Trait.TWICE_MAINS] and (noise_like or not traits[Trait.MAINS])
    if 2 * traits[Trait.CLIMBING] > traits[Trait.THROUGH_EDGE] or (rising and (bursty or top)) or (timed and top):
        return Nature.MOBILE
    # No mobile signal reaches a lower channel steady and flat. At the top one, a base station's noise does.
    return Nature.WITHIN_BAND if traits[Trait.LEVEL] and not (bursty or top) else Nature.UNDETERMINED


def closest(channel: int, known: Sequence[CauseFeatures], new: CauseFeatures) -> CauseFeatures | None:
    """Return the `known` disturbance that a `new` one goes on with, unless it is shown to be none of them."""
    nature = nature_of(channel, new)
    alike = [each for each in known if not each.superseded and not _differ(each, nature_of(channel, each), new, nature)]
    return max(
        alike, key=lambda each: (_timing(each) is _timing(new), nature_of(channel, each) is nature), default=None
    )


def _differ(known: CauseFeatures, known_nature: Nature, new: CauseFeatures, new_nature: Nature) -> bool:
    natures = {known_nature, new_nature}
    if Nature.LINE in natures:
        return not (known.narrow_hz and new.narrow_hz and abs(known.narrow_hz - new.narrow_hz) < NARROW_HZ)
    if Nature.OVERLOAD in natures:
        return len(natures) > 1
    if natures == {Nature.MOBILE, Nature.WITHIN_BAND}:
        # Slices of one signal can read as either, unless it has been seen to come from above.
        return _comes_from_above(known if known_nature is Nature.MOBILE else new)
    if (known_nature, new_nature) == (Nature.MOBILE, Nature.IMPULSES):
        # An amplifier's far skirt is impulsive too, and one slice may not show its slope.
        return _timing(known) is not _timing(new)
    if known_nature is Nature.UNDETERMINED and _comes_from_above(new) and not _comes_from_above(known):
        # An operator must not be named for what was there before its terminal.
        return _timing(known) is not _timing(new) and known.traits[Trait.WIDE] >= _SETTLED_FRAMES
    return len(natures - {Nature.UNDETERMINED, Nature.WITHIN_BAND}) > 1


def _comes_from_above(features: CauseFeatures) -> bool:
    coincides = any(each.coincides for each in features.uplinks.values())
    return coincides or features.mostly(Trait.RISING, Trait.LEVEL) or features.mostly(Trait.CLIMBING)


def _timing(features: CauseFeatures) -> Trait:
    return Trait.TWICE_MAINS if _keeps_mains(features) else Trait.BURSTY if _is_bursty(features) else Trait.STEADY


def _keeps_mains(features: CauseFeatures) -> bool:
    return 2 * features.traits[Trait.TWICE_MAINS] > features.traits[Trait.BURSTY]


def _is_bursty(features: CauseFeatures) -> bool:
    """Tell whether a third of the frames showed bursts, since a busy terminal fills some frames wholly."""
    return 2 * features.traits[Trait.BURSTY] > features.traits[Trait.STEADY]


def _slope_db_per_mhz(features: CauseFeatures) -> float:
    return features.slope_sum_db_mhz / max(1, features.traits[Trait.RISING])


def _keeps_subframes(features: CauseFeatures) -> bool:
    frames = features.subframe_frames
    return frames > 0 and features.subframe_score > frames * gamma_quantile(frames, _SUBFRAME_SIGMAS)


def _may_be_mobile(nature: Nature, features: CauseFeatures) -> bool:
    impulsive = features.mostly(Trait.IMPULSIVE, Trait.NOISE_LIKE)
    unmeasured_mains = features.traits[Trait.TWICE_MAINS] and not features.mostly(Trait.NOISE_LIKE)
    return nature is Nature.MOBILE or (nature is Nature.UNDETERMINED and not (impulsive or unmeasured_mains))


def _evidence(features: CauseFeatures) -> list[Message]:
    mostly, edge_hz, bursty = features.mostly, television_edge_hz(), _is_bursty(features)
    rising, through = mostly(Trait.RISING, Trait.LEVEL), mostly(Trait.THROUGH_EDGE, Trait.STOPS_AT_EDGE)
    mains = _keeps_mains(features)
    facts = {
        ChannelEvidence.NARROWBAND(): mostly(Trait.NARROW, Trait.WIDE),
        ChannelEvidence.UNMODULATED(remedy=Remedy.CALIBRATE_SPURS()): mostly(Trait.UNMODULATED),
        ChannelEvidence.BURSTY(): bursty,
        ChannelEvidence.STEADY(): not bursty,
        ChannelEvidence.KEEPS_SUBFRAMES(): _keeps_subframes(features) and not mains,
        ChannelEvidence.KEEPS_MAINS(): mains,
        ChannelEvidence.IMPULSIVE(): mostly(Trait.IMPULSIVE, Trait.NOISE_LIKE),
        ChannelEvidence.OWN_CYCLIC_PREFIX(): mostly(Trait.OWN_PREFIX),
        ChannelEvidence.RISES_TOWARDS_EDGE(edge_hz=edge_hz, slope_db_per_mhz=_slope_db_per_mhz(features)): rising,
        ChannelEvidence.LEVEL_ACROSS_CHANNEL(): mostly(Trait.LEVEL) and not rising,
        ChannelEvidence.CONTINUES_ABOVE_EDGE(edge_hz=edge_hz): through,
        ChannelEvidence.STOPS_AT_EDGE(edge_hz=edge_hz): mostly(Trait.STOPS_AT_EDGE) and not through,
    }
    return [fact for fact, holds in facts.items() if holds]


def _suspect(block: LicensedBlock, *, same_capture: bool) -> Suspect:
    return Suspect(block.holder, block.low_hz, block.high_hz, "same_capture" if same_capture else "over_visits")
