"""A disturbance's cause follows from its features. A block is named only on evidence, and only as a suspect."""

from dataclasses import dataclass

from masks import LicensedBlock
from masks.bandplan import channels, television_edge_hz
from monitor.analysis.dtt.cause_features import CauseFeatures
from monitor.records.readings import Cause, Suspect
from monitor.text.codes.dtt import ChannelEvidence
from monitor.text.message import Message

_MOSTLY = 0.85
_BY_CHANCE = 2e-3
_SHORTEST_DUTY = 0.02


@dataclass(frozen=True, slots=True)
class CauseDiagnosis:
    cause: Cause
    evidence: tuple[Message, ...]
    suspect: Suspect | None = None


def diagnose(channel: int, features: CauseFeatures, coinciding: LicensedBlock | None = None) -> CauseDiagnosis:
    votes, edge_hz = features.votes, television_edge_hz()
    narrow = votes["narrow"] > votes["wide"]
    bursty = votes["bursty"] > votes["steady"] / 2
    rising = votes["rising"] > votes["level"]
    through = votes["through"] > votes["stopped"]
    stopped = votes["stopped"] > 0 and not through
    climbing = through and votes["climbing"] > votes["through"] / 2
    slope_db_per_mhz = features.slope_sum_db_mhz / max(1, votes["rising"])
    facts = {
        ChannelEvidence.NARROWBAND(): narrow,
        ChannelEvidence.BURSTY(): bursty,
        ChannelEvidence.STEADY(): not bursty,
        ChannelEvidence.RISES_TOWARDS_EDGE(edge_hz=edge_hz, slope_db_per_mhz=slope_db_per_mhz): rising,
        ChannelEvidence.LEVEL_ACROSS_CHANNEL(): votes["level"] > 0 and not rising,
        ChannelEvidence.CONTINUES_ABOVE_EDGE(edge_hz=edge_hz): through,
        ChannelEvidence.STOPS_AT_EDGE(edge_hz=edge_hz): stopped,
    }
    evidence = tuple(fact for fact, holds in facts.items() if holds)
    following = _followed_blocks(features)
    if len(following) == 1 and (not narrow or bursty):
        block = following[0]
        link = ChannelEvidence.FOLLOWS_UPLINK(block_hz=(block.low_hz, block.high_hz), holder=block.holder)
        return CauseDiagnosis("out_of_block", (*evidence, link), _suspect(block, same_capture=True))
    if narrow:
        return CauseDiagnosis("other_interference", evidence)
    if following:
        return CauseDiagnosis("out_of_block", (*evidence, ChannelEvidence.FOLLOWS_SEVERAL_UPLINKS()))
    near_edge = channel == channels()[-1]
    leaks = climbing or (rising and not stopped and (bursty or near_edge))
    if coinciding and not stopped:
        link = ChannelEvidence.COINCIDES_WITH_UPLINK(
            block_hz=(coinciding.low_hz, coinciding.high_hz), holder=coinciding.holder
        )
        cause: Cause = "out_of_block" if leaks or bursty else "undetermined"
        return CauseDiagnosis(cause, (*evidence, link), _suspect(coinciding, same_capture=False))
    if leaks:
        return CauseDiagnosis("out_of_block", evidence)
    if not rising and (stopped or (votes["level"] and not bursty and not through)):
        return CauseDiagnosis("other_interference", evidence)
    return CauseDiagnosis("undetermined", evidence)


def _followed_blocks(features: CauseFeatures) -> list[LicensedBlock]:
    """Those that were on air in nearly every disturbance, more often than their duty would give by chance."""
    found = []
    for block, onsets in features.onsets.items():
        counts = [[features.together[block, disturbed, on] for on in (False, True)] for disturbed in (False, True)]
        calm, disturbed = sum(counts[0]), sum(counts[1])
        if calm and disturbed and counts[1][1] >= _MOSTLY * disturbed:
            duty = max(_SHORTEST_DUTY, counts[0][1] / calm)
            if duty < 0.8 and duty**onsets < _BY_CHANCE:
                found.append(block)
    return found


def _suspect(block: LicensedBlock, *, same_capture: bool) -> Suspect:
    return Suspect(block.holder, block.low_hz, block.high_hz, "same_capture" if same_capture else "over_visits")
