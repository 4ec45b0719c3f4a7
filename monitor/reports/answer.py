"""A finding in words."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from masks import blocks, build_mask
from masks.bandplan import channel_edges, television_edge_hz
from monitor.complaints.consequence import Consequence, consequence_of
from monitor.complaints.outcome import Breach, ComplaintOutcome, Pattern
from monitor.complaints.period import AROUND_A_MOMENT
from monitor.complaints.permutation_test import LEAST_COMPARISONS, ShiftTest
from monitor.records.readings import MaskReading, Suspect
from monitor.records.samples import Origin
from monitor.reports.document import Tone
from monitor.text.catalog import Language

_TONES: dict[str, Tone] = {"no_disturbance": "good", "undetermined": "open", "no_data": "open"}
_NEARLY_ALL = 0.995


@dataclass(frozen=True, slots=True)
class Answer:
    headline: str
    reason: str
    tone: Tone
    evidence: tuple[str, ...]
    steps: tuple[str, ...]
    """Who must act, and how."""
    measurement: str | None
    """What would settle whatever is still open."""
    limits: tuple[str, ...]
    mark: str
    """Says so, where the data are simulated or replayed."""


def explain(finding: ComplaintOutcome, language: Language) -> Answer:
    seen, consequence = finding.seen, consequence_of(finding)
    reason = language.translate(
        f"reason.{finding.doubt or finding.conclusion}",
        channel=finding.complaint.channel,
        covered=language.duration(seen.covered_s),
        disturbed=language.duration(seen.disturbed_s),
        unknown=language.duration(seen.covered_s - seen.judged_s),
        distance=language.distance(finding.distance_m),
        edge=language.exact(television_edge_hz() / 1e6, "MHz"),
    )
    return Answer(
        language.translate(f"conclusion.{finding.conclusion}"),
        reason,
        _TONES.get(finding.conclusion, "bad"),
        tuple(_evidence(finding, language)) if seen.covered_s else (),
        tuple(_steps(consequence, finding.complaint.channel, language)),
        consequence.measurement and language.translate(f"measurement.{consequence.measurement}"),
        tuple(_limits(finding, language)),
        origin_mark(seen.origins, language),
    )


def origin_mark(origins: Iterable[Origin], language: Language) -> str:
    unreal = {"simulated", "replay"}.intersection(origins)
    return language.translate(f"page.{'both' if len(unreal) > 1 else unreal.pop()}") if unreal else ""


def transmitter_name(mask: MaskReading, language: Language) -> str:
    """The name that a transmitter gets when the user gave none is English, and is left out."""
    details = [
        language.translate(f"kind.{mask.kind}"),
        mask.holder,
        language.mhz(mask.block_low_hz, mask.block_high_hz),
    ]
    described = ", ".join(filter(None, details))
    return described[0].upper() + described[1:] if mask.unnamed else f"{mask.name} ({described})"


def breach_sentence(breach: Breach, language: Language) -> str:
    window = breach.window
    return language.translate(
        "step.breach",
        transmitter=transmitter_name(breach.mask, language),
        table=window.table,
        limit=language.exact(round(window.limit_dbm, 1), "dBm"),
        window=language.mhz(window.low_hz, window.high_hz),
        eirp=language.number(window.cited_eirp_dbm, "dBm"),
        margin=language.number(window.cited_margin_db, "dB"),
        uncertainty=language.number(window.uncertainty_db, "dB"),
    )


def pattern_sentence(pattern: Pattern, language: Language) -> str:
    chance = _chance(pattern.chance, pattern.chance.share_reported, language)
    chance = chance[0].lower() + chance[1:]
    return language.translate(
        "fact.pattern", count=pattern.complaints, channel=pattern.channel, station=pattern.station, chance=chance
    )


def _chance(test: ShiftTest, share_reported: float, language: Language) -> str:
    return language.translate(
        f"chance.{test.outcome}",
        reported=language.share(share_reported),
        other=language.share(test.share_other),
        as_bad=test.as_bad,
        count=test.comparisons,
        least=LEAST_COMPARISONS,
        p=language.number(test.p_value and math.ceil(round(1000 * test.p_value, 6)) / 1000, digits=3),
    )


def filter_sentence(channel: int, filter_db: float | None, language: Language) -> str:
    uplinks = [block for block in blocks() if block.link == "uplink"]
    return language.translate(
        "step.fit_filter" if filter_db else "step.fit_unsized_filter",
        channel=channel,
        uplink=language.mhz(uplinks[0].low_hz, uplinks[-1].high_hz),
        filter=language.number(filter_db and math.ceil(filter_db), "dB", 0),
    )


def suspect_sentence(suspect: Suspect, language: Language) -> str:
    return language.translate(
        f"fact.{suspect.basis}", holder=suspect.holder, block=language.mhz(suspect.low_hz, suspect.high_hz)
    )


def _steps(consequence: Consequence, channel: int, language: Language) -> Iterator[str]:
    for code in consequence.steps:
        if code == "fit_filter":
            yield filter_sentence(channel, consequence.filter_db, language)
        else:
            yield _leak_sentence(channel, language) if code == "trace_leak" else language.translate(f"step.{code}")
        if code in ("end_breach", "separate_breach"):
            yield breach_sentence(consequence.breaches[0], language)


def _leak_sentence(channel: int, language: Language) -> str:
    """Below the edge of television, the limits are the same for every block."""
    low_hz, high_hz = channel_edges(channel)
    terminal, base = (
        next(window for window in build_mask(kind, blocks()[0].holder).windows if window.low_hz == low_hz)
        for kind in ("terminal", "base-station")
    )
    return language.translate(
        "step.trace_leak",
        width=language.exact((high_hz - low_hz) / 1e6, "MHz"),
        table=terminal.table,
        limit=language.exact(terminal.limit_dbm, "dBm"),
        base_table=base.table,
        base_limit=language.exact(base.limit_dbm, "dBm"),
    )


def _evidence(finding: ComplaintOutcome, language: Language) -> Iterator[str]:
    seen = finding.seen
    shares = {"share": language.share(finding.watched), "covered": language.share(finding.covered)}
    yield language.translate(
        "fact.watched_in_turn" if seen.watched_s < 0.95 * seen.covered_s else "fact.watched", **shares
    )
    if seen.judged_s < seen.covered_s:
        yield language.translate("fact.unknown", unknown=language.duration(seen.covered_s - seen.judged_s))
    if finding.extra_need_db:
        reception = language.term("reception", finding.reception)
        yield language.translate(
            "fact.reweighed", reception=reception, extra=language.number(finding.extra_need_db, "dB")
        )
    if seen.disturbed_s:
        yield from _disturbance(finding, language)
    if seen.worst_margin_db is not None:
        yield language.translate("fact.margin", margin=language.number(seen.worst_margin_db, "dB"))
    if finding.suspect:
        yield suspect_sentence(finding.suspect, language)
    if finding.chance:
        yield _chance(finding.chance, seen.disturbed_s / seen.judged_s, language)
    for other in finding.neighbours:
        yield language.translate(
            "fact.neighbour_unplaced" if other.distance_m is None else "fact.neighbour",
            station=other.station,
            distance=language.distance(other.distance_m),
            conclusion=language.translate(f"conclusion.{other.conclusion}"),
        )


def _disturbance(finding: ComplaintOutcome, language: Language) -> Iterator[str]:
    seen = finding.seen
    yield language.translate(
        "fact.between", first=language.moment(seen.first_disturbed), last=language.moment(seen.last_disturbed)
    )
    yield (
        language.translate("fact.harmed", harmed=language.duration(seen.harmed_s))
        if seen.harmed_s
        else language.translate("fact.only_at_risk")
    )
    if len(seen.disturbed_by) > 1:
        causes = (
            f"{language.translate(f'conclusion.{cause}').lower()} ({language.duration(s)})"
            for cause, s in seen.disturbed_by
        )
        yield language.translate("fact.cause", causes=", ".join(causes))
    worst = finding.worst
    # Overload happens inside the television, so the C/(N+I) on the air does not show it.
    if worst and worst.reading.cause != "overload" and worst.reading.worst_cnir_db is not None:
        required_db = worst.reading.required_cn_db
        yield language.translate(
            "fact.cnir",
            at=language.moment(worst.start),
            cnir=language.number(worst.reading.worst_cnir_db, "dB"),
            mode=worst.reading.mode,
            required=language.number(required_db and required_db + finding.extra_need_db, "dB"),
        )
        if worst.reading.standard == "dvb-t2":
            yield language.translate("fact.interleaved")


def _limits(finding: ComplaintOutcome, language: Language) -> Iterator[str]:
    if finding.complaint.span_assumed:
        yield language.translate("limit.span_assumed", around=language.duration(AROUND_A_MOMENT.total_seconds()))
    if not finding.seen.covered_s:
        return
    yield language.translate(
        "limit.unplaced" if finding.distance_m is None else "limit.distance",
        distance=language.distance(finding.distance_m),
    )
    if finding.covered < _NEARLY_ALL:
        yield language.translate("limit.unwatched", share=language.share(finding.covered))
    applies = {
        "slice": finding.seen.slice,
        "vacant": finding.seen.on_air is False,
        "modelled": finding.conclusion == "overload",
    }
    yield from (language.translate(f"limit.{name}") for name in applies if applies[name])
