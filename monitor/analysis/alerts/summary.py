"""Each kind of alert gets its one sentence here."""

from masks.bandplan import television_edge_hz
from monitor.records.readings import ChannelReading, MaskReading, WindowReading
from monitor.records.results import AlertState
from monitor.text.codes.alerts import AlertPart, AlertSummary
from monitor.text.codes.remedies import Remedy
from monitor.text.message import Message

_ALL_THE_TIME = 0.99
"""A higher duty would be shown as 100 %."""


def threat_summary(reading: ChannelReading, state: AlertState) -> Message:
    """Say what disturbs a channel, how badly, and for how much of the time."""
    channel, source = reading.channel, _source(reading)
    if reading.cause == "overload":
        remedy = Remedy.FIT_FILTER(filter_db=reading.filter_db or 0.0)
        return AlertSummary.TELEVISION_OVERLOADED(state=state, channel=channel, source=source, remedy=remedy)
    when = _when(reading.duty)
    if not reading.on_air or reading.worst_cnir_db is None or reading.required_cn_db is None:
        excess_db = max(0.0, -(reading.margin_db or 0.0))
        return AlertSummary.VACANT_CHANNEL_DISTURBED(
            state=state, channel=channel, source=source, excess_db=excess_db, when=when
        )
    return AlertSummary.TELEVISION_DISTURBED(
        state=state,
        channel=channel,
        effect=AlertPart.EFFECT_HARMED() if reading.state == "harmed" else AlertPart.EFFECT_AT_RISK(),
        source=source,
        when=when,
        worst_cnir_db=reading.worst_cnir_db,
        required_cn_db=reading.required_cn_db,
    )


def _when(duty: float | None) -> Message:
    """Say for how much of the time a channel is disturbed. Only sweeps leave the duty unknown."""
    if duty is None:
        return AlertPart.AS_SWEEPS_SHOW()
    return AlertPart.ALL_THE_TIME() if duty > _ALL_THE_TIME else AlertPart.PART_OF_THE_TIME(duty_percent=100 * duty)


def _source(reading: ChannelReading) -> Message:
    source = {
        "out_of_block": AlertPart.SOURCE_OUT_OF_BLOCK(edge_hz=television_edge_hz()),
        "overload": AlertPart.SOURCE_OVERLOAD(),
        "other_interference": AlertPart.SOURCE_OTHER(),
    }.get(reading.cause or "", AlertPart.SOURCE_UNDETERMINED())
    if suspect := reading.suspect:
        block_hz = suspect.low_hz, suspect.high_hz
        return AlertPart.SOURCE_WITH_SUSPECT(source=source, block_hz=block_hz, holder=suspect.holder)
    return source


def breach_summary(mask: MaskReading, window: WindowReading, state: AlertState) -> Message:
    """Say by how much a transmitter's own emission exceeds the limit in its worst window."""
    return AlertSummary.LIMIT_EXCEEDED(
        state=state,
        transmitter=mask.label,
        excess_db=-(window.cited_margin_db or 0.0),
        limit_dbm=window.limit_dbm,
        window_hz=(window.low_hz, window.high_hz),
        table=window.table,
    )
