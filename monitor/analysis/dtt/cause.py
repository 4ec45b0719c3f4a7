"""From the clues to a cause. A block is named only on evidence, and only as a suspect."""

from dataclasses import dataclass

from masks import LicensedBlock
from masks.bandplan import channels, television_edge_hz
from monitor.analysis.dtt.cause_features import CauseFeatures
from monitor.records.readings import Cause, Suspect
from monitor.units import format_mhz, format_range

_MOSTLY = 0.85
_BY_CHANCE = 2e-3
_SHORTEST_DUTY = 0.02


@dataclass(frozen=True, slots=True)
class CauseDiagnosis:
    cause: Cause
    evidence: tuple[str, ...]
    suspect: Suspect | None = None


def diagnose(channel: int, features: CauseFeatures, over_visits: LicensedBlock | None = None) -> CauseDiagnosis:
    votes, edge = features.votes, format_mhz(television_edge_hz())
    narrow = votes["narrow"] > votes["wide"]
    bursty = votes["bursty"] > votes["steady"] / 2
    rising = votes["rising"] > votes["level"]
    through = votes["through"] > votes["stopped"]
    stopped = votes["stopped"] > 0 and not through
    climbing = through and votes["climbing"] > votes["through"] / 2
    facts = {
        "it is narrow, like a wireless microphone or a carrier": narrow,
        "it comes in bursts of milliseconds": bursty,
        "it is steady": not bursty,
        f"it rises towards {edge}, by {features.slope_sum_db_mhz / max(1, votes['rising']):.1f} dB per MHz": rising,
        "it does not rise across the channel": votes["level"] > 0 and not rising,
        f"it runs on above {edge}": through,
        f"it does not run on above {edge}": stopped,
    }
    evidence = tuple(fact for fact, holds in facts.items() if holds)
    following = _followed_blocks(features)
    if len(following) == 1 and (not narrow or bursty):
        block = following[0]
        told = f"it comes and goes with {_named(block)}, seen in the same capture"
        return CauseDiagnosis("out_of_block", (*evidence, told), _suspect(block, same_capture=True))
    if narrow:
        return CauseDiagnosis("other_interference", evidence)
    if following:
        return CauseDiagnosis(
            "out_of_block", (*evidence, "it follows several holders' uplinks, and none can be singled out")
        )
    near_edge = channel == channels()[-1]
    leaks = climbing or (rising and not stopped and (bursty or near_edge))
    if over_visits and not stopped:
        told = f"over many visits it coincides with {_named(over_visits)}, though never seen in the same capture"
        cause: Cause = "out_of_block" if leaks or bursty else "undetermined"
        return CauseDiagnosis(cause, (*evidence, told), _suspect(over_visits, same_capture=False))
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


def _named(block: LicensedBlock) -> str:
    return f"the uplink block {format_range(block.low_hz, block.high_hz)} ({block.holder})"


def _suspect(block: LicensedBlock, *, same_capture: bool) -> Suspect:
    return Suspect(block.holder, block.low_hz, block.high_hz, "same_capture" if same_capture else "over_visits")
