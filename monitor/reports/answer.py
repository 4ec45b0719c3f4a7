"""A finding in words."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from masks import blocks, build_mask
from masks.bandplan import channel_edges, television_edge_hz
from monitor.investigate.chance import LEAST_COMPARISONS, ChanceTest
from monitor.investigate.consequence import Consequence, consequence_of
from monitor.investigate.finding import Breach, Finding, Pattern
from monitor.investigate.spans import AROUND_A_MOMENT
from monitor.records.readings import MaskReading, Suspect
from monitor.records.samples import Origin
from monitor.reports.document import Tone
from monitor.reports.language import Language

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


def explain(finding: Finding, say: Language) -> Answer:
    seen, consequence = finding.seen, consequence_of(finding)
    reason = say(
        f"reason.{finding.doubt or finding.conclusion}",
        channel=finding.complaint.channel,
        covered=say.duration(seen.covered_s),
        disturbed=say.duration(seen.disturbed_s),
        unknown=say.duration(seen.covered_s - seen.judged_s),
        distance=say.distance(finding.distance_m),
        edge=say.exact(television_edge_hz() / 1e6, "MHz"),
    )
    return Answer(
        say(f"conclusion.{finding.conclusion}"),
        reason,
        _TONES.get(finding.conclusion, "bad"),
        tuple(_evidence(finding, say)) if seen.covered_s else (),
        tuple(_steps(consequence, finding.complaint.channel, say)),
        consequence.measurement and say(f"measurement.{consequence.measurement}"),
        tuple(_limits(finding, say)),
        origin_mark(seen.origins, say),
    )


def origin_mark(origins: Iterable[Origin], say: Language) -> str:
    unreal = {"simulated", "replay"}.intersection(origins)
    return say(f"page.{'both' if len(unreal) > 1 else unreal.pop()}") if unreal else ""


def transmitter_name(mask: MaskReading, say: Language) -> str:
    """The name that a transmitter gets when the user gave none is English, and is left out."""
    details = [say(f"kind.{mask.kind}"), mask.holder, say.mhz(mask.block_low_hz, mask.block_high_hz)]
    described = ", ".join(filter(None, details))
    unnamed = re.fullmatch(r"the (terminal|base station) in [\d.-]+ MHz", mask.name)
    return described[0].upper() + described[1:] if unnamed else f"{mask.name} ({described})"


def breach_sentence(breach: Breach, say: Language) -> str:
    window = breach.window
    return say(
        "step.breach",
        transmitter=transmitter_name(breach.mask, say),
        table=window.table,
        limit=say.exact(round(window.limit_dbm, 1), "dBm"),
        window=say.mhz(window.low_hz, window.high_hz),
        eirp=say.number(window.cited_eirp_dbm, "dBm"),
        margin=say.number(window.cited_margin_db, "dB"),
        uncertainty=say.number(window.uncertainty_db, "dB"),
    )


def pattern_sentence(pattern: Pattern, say: Language) -> str:
    chance = _chance(pattern.chance, pattern.chance.share_reported, say)
    chance = chance[0].lower() + chance[1:]
    return say(
        "fact.pattern", count=pattern.complaints, channel=pattern.channel, station=pattern.station, chance=chance
    )


def _chance(test: ChanceTest, share_reported: float, say: Language) -> str:
    return say(
        f"chance.{test.outcome}",
        reported=say.share(share_reported),
        other=say.share(test.share_other),
        as_bad=test.as_bad,
        count=test.comparisons,
        least=LEAST_COMPARISONS,
        p=say.number(test.p_value and math.ceil(round(1000 * test.p_value, 6)) / 1000, digits=3),
    )


def filter_sentence(channel: int, filter_db: float | None, say: Language) -> str:
    uplinks = [block for block in blocks() if block.link == "uplink"]
    return say(
        "step.fit_filter" if filter_db else "step.fit_unsized_filter",
        channel=channel,
        uplink=say.mhz(uplinks[0].low_hz, uplinks[-1].high_hz),
        filter=say.number(filter_db and math.ceil(filter_db), "dB", 0),
    )


def suspect_sentence(suspect: Suspect, say: Language) -> str:
    return say(f"fact.{suspect.basis}", holder=suspect.holder, block=say.mhz(suspect.low_hz, suspect.high_hz))


def _steps(consequence: Consequence, channel: int, say: Language) -> Iterator[str]:
    for code in consequence.steps:
        if code == "fit_filter":
            yield filter_sentence(channel, consequence.filter_db, say)
        else:
            yield _leak_sentence(channel, say) if code == "trace_leak" else say(f"step.{code}")
        if code in ("end_breach", "separate_breach"):
            yield breach_sentence(consequence.breaches[0], say)


def _leak_sentence(channel: int, say: Language) -> str:
    """Below the edge of television, the limits are the same for every block."""
    low_hz, high_hz = channel_edges(channel)
    terminal, base = (
        next(window for window in build_mask(kind, blocks()[0].holder).windows if window.low_hz == low_hz)
        for kind in ("terminal", "base-station")
    )
    return say(
        "step.trace_leak",
        width=say.exact((high_hz - low_hz) / 1e6, "MHz"),
        table=terminal.table,
        limit=say.exact(terminal.limit_dbm, "dBm"),
        base_table=base.table,
        base_limit=say.exact(base.limit_dbm, "dBm"),
    )


def _evidence(finding: Finding, say: Language) -> Iterator[str]:
    seen = finding.seen
    shares = {"share": say.share(finding.watched), "covered": say.share(finding.covered)}
    yield say("fact.watched_in_turn" if seen.watched_s < 0.95 * seen.covered_s else "fact.watched", **shares)
    if seen.judged_s < seen.covered_s:
        yield say("fact.unknown", unknown=say.duration(seen.covered_s - seen.judged_s))
    if finding.extra_need_db:
        reception = say.term("reception", finding.reception)
        yield say("fact.reweighed", reception=reception, extra=say.number(finding.extra_need_db, "dB"))
    if seen.disturbed_s:
        yield from _disturbance(finding, say)
    if seen.worst_margin_db is not None:
        yield say("fact.margin", margin=say.number(seen.worst_margin_db, "dB"))
    if finding.suspect:
        yield suspect_sentence(finding.suspect, say)
    if finding.chance:
        yield _chance(finding.chance, seen.disturbed_s / seen.judged_s, say)
    for other in finding.neighbours:
        yield say(
            "fact.neighbour_unplaced" if other.distance_m is None else "fact.neighbour",
            station=other.station,
            distance=say.distance(other.distance_m),
            conclusion=say(f"conclusion.{other.conclusion}"),
        )


def _disturbance(finding: Finding, say: Language) -> Iterator[str]:
    seen = finding.seen
    yield say("fact.between", first=say.moment(seen.first_disturbed), last=say.moment(seen.last_disturbed))
    yield say("fact.harmed", harmed=say.duration(seen.harmed_s)) if seen.harmed_s else say("fact.only_at_risk")
    if len(seen.disturbed_by) > 1:
        causes = (f"{say(f'conclusion.{cause}').lower()} ({say.duration(s)})" for cause, s in seen.disturbed_by)
        yield say("fact.cause", causes=", ".join(causes))
    worst = finding.worst
    # Overload happens inside the television, so the C/(N+I) on the air does not show it.
    if worst and worst.reading.cause != "overload" and worst.reading.worst_cnir_db is not None:
        required_db = worst.reading.required_cn_db
        yield say(
            "fact.cnir",
            at=say.moment(worst.start),
            cnir=say.number(worst.reading.worst_cnir_db, "dB"),
            mode=worst.reading.mode,
            required=say.number(required_db and required_db + finding.extra_need_db, "dB"),
        )
        if worst.reading.standard == "dvb-t2":
            yield say("fact.interleaved")


def _limits(finding: Finding, say: Language) -> Iterator[str]:
    if finding.complaint.span_assumed:
        yield say("limit.span_assumed", around=say.duration(AROUND_A_MOMENT.total_seconds()))
    if not finding.seen.covered_s:
        return
    yield say(
        "limit.unplaced" if finding.distance_m is None else "limit.distance", distance=say.distance(finding.distance_m)
    )
    if finding.covered < _NEARLY_ALL:
        yield say("limit.unwatched", share=say.share(finding.covered))
    applies = {
        "slice": finding.seen.slice,
        "vacant": finding.seen.on_air is False,
        "modelled": finding.conclusion == "overload",
    }
    yield from (say(f"limit.{name}") for name in applies if applies[name])
