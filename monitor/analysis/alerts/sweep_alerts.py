"""The alerts of a sweep file. The same file gives the same ids, so that it is filed once however often it is read."""

import uuid
from dataclasses import replace
from datetime import timedelta

from masks.bandplan import channel_edges
from monitor.analysis.alerts.summary import breach_summary
from monitor.analysis.alerts.sweep_threats import SweepEpisode
from monitor.analysis.sweep.dtt import threatened
from monitor.records.readings import MaskReading
from monitor.records.results import Alert, AlertKind, Result
from monitor.text.codes.alerts import AlertSummary
from monitor.text.message import Message


def threat_alert(file: Result, episode: SweepEpisode, closed: bool) -> Alert:
    """`file` gives the station, the source and the time of the first sweep."""
    reading = threatened(episode.channel, episode.threat, episode.worst.accumulator, 0)
    block = episode.threat.skirt.block
    message = AlertSummary.SKIRT_IN_SWEEPS(
        state="closed" if closed else "open", channel=episode.channel, block_hz=(block.low_hz, block.high_hz)
    )
    low_hz, high_hz = channel_edges(episode.channel)
    return replace(
        _alert(
            file, "dtt_threat", str(episode.channel), message, episode.first.start_s, episode.end_s if closed else None
        ),
        channel=episode.channel,
        severity="at_risk",
        cause=reading.cause,
        evidence=reading.evidence,
        suspect=reading.suspect,
        low_hz=low_hz,
        high_hz=high_hz,
        worst_db=reading.interference_db,
        margin_db=reading.margin_db,
        spectrum=episode.worst.accumulator.spectrum(),
    )


def breach_alert(file: Result, mask: MaskReading, start_s: float, end_s: float) -> Alert:
    failed = (window for window in mask.windows if window.verdict == "fail")
    worst = min(failed, key=lambda window: window.cited_margin_db or 0)
    message = breach_summary(mask, worst, "closed")
    return replace(
        _alert(file, "mask_breach", mask.name, message, start_s, end_s),
        evidence=(worst.reason,),
        low_hz=worst.low_hz,
        high_hz=worst.high_hz,
        worst_db=worst.level_db,
        margin_db=worst.cited_margin_db,
        transmitter=mask.name,
        table=worst.table,
        limit_dbm=worst.limit_dbm,
        eirp_dbm=worst.cited_eirp_dbm,
        spectrum=file.spectrum,
    )


def _alert(file: Result, kind: AlertKind, subject: str, message: Message, start_s: float, end_s: float | None) -> Alert:
    start, end = (file.start + timedelta(seconds=s) if file.start and s is not None else None for s in (start_s, end_s))
    key = f"{file.station}|{kind}|{subject}|{start or file.source}"
    return Alert(
        str(uuid.uuid5(uuid.NAMESPACE_OID, ascii(key))),
        file.station,
        kind,
        "open" if end_s is None else "closed",
        message,
        file.origin,
        start=start,
        end=end,
        start_s=start_s,
        end_s=end_s,
        level_unit=file.level_unit,
        calibration=file.calibration,
    )
