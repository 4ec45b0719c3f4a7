"""A terminal that keeps to its mask, and is still too strong for the television beside it."""

import dataclasses
import math
from collections import Counter

from masks.bandplan import channels
from masks.receiver import filter_for_overload_db, filter_for_selectivity_db
from monitor.analysis.block_activity import BlockActivity
from monitor.analysis.dtt.attribution.features import CauseFeatures, Trait
from monitor.analysis.dtt.observation import ChannelObservation, decided
from monitor.analysis.dtt.reference_receiver import ReferenceReceiver
from monitor.records.readings import State, Suspect
from monitor.text.codes.dtt import ChannelAssumption, ChannelEvidence, ChannelReason
from monitor.text.codes.remedies import Remedy


def with_overload(
    observation: ChannelObservation,
    uplink: BlockActivity,
    bursts: tuple[tuple[float, float], ...],
    reference: ReferenceReceiver,
) -> ChannelObservation:
    """`bursts` are the uplink's, where it was seen in the same capture as the channel."""
    reading, receiver = observation.reading, reference.receiver
    if reading.level_db is None:
        return observation
    uplink_db = 10 * math.log10(uplink.peak)
    safe_db = reference.settings.at_risk_margin_db
    selectivity_db = overload_db = -math.inf
    # The selectivity is a figure for the top channel. Lower ones do better, by an unknown amount.
    if reading.required_cn_db is not None and reading.channel == channels()[-1]:
        tolerable_db = reading.level_db - 10 * math.log10(reference.share(observation.part)) - reading.required_cn_db
        selectivity_db = filter_for_selectivity_db(receiver, uplink_db, tolerable_db)
    if reference.calibrated:
        overload_db = filter_for_overload_db(receiver, uplink_db)
    if selectivity_db <= -safe_db and overload_db <= 0:
        return observation
    filter_db = float(math.ceil(max(selectivity_db, overload_db) + safe_db))
    block = uplink.block
    block_hz = block.low_hz, block.high_hz
    if overload_db > 0:
        assumption = ChannelAssumption.OVERLOAD_THRESHOLD_ASSUMED(overload_dbm=receiver.overload_dbm)
        fact = ChannelEvidence.UPLINK_OVERLOADS(block_hz=block_hz, level_dbm=uplink_db)
    else:
        assumption = ChannelAssumption.SELECTIVITY_ASSUMED(selectivity_db=receiver.selectivity_db)
        fact = ChannelEvidence.UPLINK_STRAINS_SELECTIVITY(block_hz=block_hz, excess_db=uplink_db - reading.level_db)
    reading = dataclasses.replace(reading, filter_db=filter_db, assumptions=(*reading.assumptions, assumption))
    margin_db = -max(selectivity_db, overload_db)
    if not reading.on_air or (observation.threat and (reading.margin_db or 0) < safe_db):
        # No picture is lost on a vacant channel, and a filter cures no leakage into the channel itself.
        return dataclasses.replace(
            observation, reading=dataclasses.replace(reading, evidence=(*reading.evidence, fact))
        )
    suspect = Suspect(block.holder, block.low_hz, block.high_hz, "same_capture" if bursts else "over_visits")
    reading = dataclasses.replace(reading, cause="overload", evidence=(fact,), suspect=suspect, margin_db=margin_db)
    state: State = "harmed" if selectivity_db > 0 or reading.state == "harmed" else "at_risk"
    observation = dataclasses.replace(
        observation,
        reading=reading,
        threat=True,
        blind=False,
        features=CauseFeatures(Counter([Trait.OVERLOAD])),
        disturbances=(),
        bursts=bursts or ((observation.start_s, observation.end_s),),
    )
    reason = ChannelReason.OVERLOAD_MODELLED(finding=fact, remedy=Remedy.FIT_FILTER(filter_db=filter_db))
    return decided(observation, state, reason)
