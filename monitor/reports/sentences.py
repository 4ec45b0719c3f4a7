"""These sentences appear both in the answer to a complaint and in the other reports."""

import math
from collections.abc import Iterable

from masks import blocks
from monitor.complaints.outcome import Breach
from monitor.outputs.multiplex_labels import echoes_label, identifiers_label, mode_label
from monitor.records.readings import ChannelReading, MaskReading, Suspect
from monitor.records.samples import Origin
from monitor.text.catalog import Language


def origin_mark(origins: Iterable[Origin], language: Language) -> str:
    """Return the warning that data are simulated or replayed, which is empty for real data."""
    unreal = {"simulated", "replay"}.intersection(origins)
    return language.translate(f"page.{'both' if len(unreal) > 1 else unreal.pop()}") if unreal else ""


def transmitter_name(mask: MaskReading, language: Language) -> str:
    """Describe a transmitter by its kind, its operator and its block, after the user's name for it if it has one."""
    details = [
        language.translate(f"kind.{mask.kind}"),
        mask.holder,
        language.mhz(mask.block_low_hz, mask.block_high_hz),
    ]
    described = ", ".join(filter(None, details))
    return described[0].upper() + described[1:] if mask.unnamed else f"{mask.name} ({described})"


def breach_sentence(breach: Breach, language: Language) -> str:
    """Cite a breach with its table, its limit, and the part of the EIRP that is shown to be the transmitter's own."""
    window = breach.window
    return language.translate(
        "action.breach",
        transmitter=transmitter_name(breach.mask, language),
        table=window.table,
        limit=language.exact(round(window.limit_dbm, 1), "dBm"),
        window=language.mhz(window.low_hz, window.high_hz),
        eirp=language.number(window.cited_eirp_dbm, "dBm"),
        margin=language.number(window.cited_margin_db, "dB"),
        uncertainty=language.number(window.uncertainty_db, "dB"),
    )


def filter_sentence(channel: int, filter_db: float | None, language: Language) -> str:
    """Specify the filter for a television: the channel to pass, and the uplink's attenuation, rounded up."""
    uplinks = [block for block in blocks() if block.link == "uplink"]
    return language.translate(
        "action.fit_filter" if filter_db else "action.fit_unsized_filter",
        channel=channel,
        uplink=language.mhz(uplinks[0].low_hz, uplinks[-1].high_hz),
        filter=language.number(filter_db and math.ceil(filter_db), "dB", 0),
    )


def suspect_sentence(suspect: Suspect, language: Language) -> str:
    return language.translate(
        f"fact.{suspect.basis}", holder=suspect.holder, block=language.mhz(suspect.low_hz, suspect.high_hz)
    )


def multiplex_sentence(reading: ChannelReading, language: Language) -> str:
    """Give a measured multiplex's mode, identifiers and echoes, and say what its C/(N+I) was measured on."""
    echoes = echoes_label(reading, language)
    facts = (
        mode_label(reading, language),
        identifiers_label(reading, language),
        echoes and language.translate("multiplex.echoes", echoes=echoes),
        language.translate("fact.measured_on", method=reading.method),
    )
    joined = language.translate("format.between_clauses").join(filter(None, facts))
    return language.translate("fact.multiplex", channel=reading.channel, facts=joined)
