"""The report on one or more complaints."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from monitor.complaints.assessment import LEAST_JUDGED
from monitor.complaints.help_desk import UnreadRow
from monitor.complaints.observation_summary import REAL
from monitor.complaints.outcome import ComplaintOutcome, Inquiry
from monitor.complaints.permutation_test import SIGNIFICANCE
from monitor.complaints.reception import adjust_for_reception
from monitor.reports import figures
from monitor.reports.answer import Answer, explain, pattern_sentence
from monitor.reports.document import Callout, Document, Heading, Part, Picture, Quotation, Table, Text
from monitor.reports.equipment import equipment_at, equipment_section
from monitor.reports.files import Exhibits, exhibits_of, files_section
from monitor.reports.sections import (
    assemble,
    assumptions_section,
    budget_section,
    facts,
    listed,
    quoted,
    windows_section,
)
from monitor.store.alerts import AlertFilter
from monitor.store.history import WHOLE, HistoryQuery
from monitor.store.store import Store
from monitor.text.catalog import UNKNOWN, Language, load_language

_MOST_PICTURES = 6
_TIMELINE_STEPS = 600
_SHORT, _LONG = 80, 2000
"""How much of a complainant's cell is shown: in a table, and as a quotation."""


def complaints_report(
    store: Store,
    inquiry: Inquiry,
    code: str = "en",
    *,
    personal: bool = False,
    unread: Sequence[UnreadRow] = (),
    recordings: Sequence[Path] = (),
) -> Document:
    """`personal` adds names, addresses and remarks. `recordings` are the files that the store was filled from."""
    language = load_language(code)
    origins = {origin for finding in inquiry.findings for origin in finding.seen.origins}
    answers = [explain(finding, language) for finding in inquiry.findings]
    one = len(answers) == 1
    parts = [
        *(_one(inquiry.findings[0], answers[0], personal, language) if one else _several(inquiry, answers, language))
    ]
    if unread:
        parts.insert(1, Text(language.translate("summary.unread", rows=", ".join(str(row.line) for row in unread))))
    parts += [
        Heading(language.translate("heading.timeline"), new_page=True),
        *_timelines(store, inquiry.findings, language),
    ]
    if not one:
        parts.append(Heading(language.translate("heading.details")))
        for finding, answer in zip(inquiry.findings, answers, strict=True):
            parts.append(
                Heading(language.translate("heading.complaint", reference=_cut(finding.complaint.reference)), 2)
            )
            parts += [*_one(finding, answer, personal, language), *_evidence(finding, answer, personal, language)]
    else:
        parts += _evidence(inquiry.findings[0], answers[0], personal, language)
    parts += _technical(store, inquiry, language)
    parts += files_section(complaint_exhibits(store, inquiry, recordings), language)
    return assemble(language.translate("page.complaints"), origins, parts, language)


def complaint_exhibits(store: Store, inquiry: Inquiry, recordings: Sequence[Path]) -> Exhibits:
    alerts = (
        stored
        for finding in inquiry.findings
        if finding.seen.covered_s
        for stored in store.alerts.each(
            AlertFilter(finding.station, start=finding.complaint.start, end=finding.complaint.end)
        )
        if stored.alert.channel in (None, finding.complaint.channel) and stored.alert.origin in finding.seen.origins
    )
    return exhibits_of(alerts, recordings)


def _cut(text: str, most: int = _SHORT) -> str:
    return text if len(text) <= most else text[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"


def _one(finding: ComplaintOutcome, answer: Answer, personal: bool, language: Language) -> Iterator[Part]:
    complaint, position = finding.complaint, finding.complaint.position
    suspect = finding.suspect
    block = suspect and language.mhz(suspect.low_hz, suspect.high_hz)
    person = [
        ("name", _cut(complaint.name)),
        ("address", _cut(complaint.address, 2 * _SHORT)),
        ("position", language.position(position.latitude, position.longitude) if position else None),
    ]
    rows = [
        ("reference", _cut(complaint.reference)),
        ("channel", str(complaint.channel)),
        ("time", language.period(complaint.start, complaint.end)),
        ("municipality", _cut(complaint.municipality)),
        *(person if personal else ()),
        ("reception", finding.reception and language.term("reception", finding.reception)),
        ("station", finding.station),
        ("distance", None if finding.distance_m is None else language.distance(finding.distance_m)),
        ("watched", language.share(finding.watched)),
        ("chance", language.translate(f"coincidence.{finding.chance.outcome}") if finding.chance else None),
        ("suspect", language.translate("coincidence.suspect", holder=suspect.holder, block=block) if suspect else None),
    ]
    yield Callout(answer.headline, answer.reason, answer.tone)
    yield facts(rows, language)
    yield from listed("act", answer.steps, language)
    yield from listed("settle", [answer.measurement], language)
    yield from listed("limits", answer.limits, language)


def _evidence(finding: ComplaintOutcome, answer: Answer, personal: bool, language: Language) -> Iterator[Part]:
    yield from listed("evidence", answer.evidence, language)
    if finding.worst:
        yield from quoted((finding.worst.reading.reason, *finding.worst.reading.evidence), language)
    if personal and finding.complaint.remark:
        yield Quotation(language.translate("page.viewer"), (_cut(finding.complaint.remark, _LONG),))


def _several(inquiry: Inquiry, answers: Sequence[Answer], language: Language) -> Iterator[Part]:
    counts = Counter(answer.headline for answer in answers).most_common()
    tones = {answer.tone for answer in answers}
    yield Callout(
        language.translate("summary.title", count=len(answers)),
        " ".join(language.translate("summary.count", conclusion=headline, count=count) for headline, count in counts),
        "bad" if "bad" in tones else "open" if "open" in tones else "good",
    )
    # The worst case of each conclusion speaks for it here. Every complaint has its own section further on.
    pairs = sorted(zip(inquiry.findings, answers, strict=True), key=lambda pair: pair[0].seen.worst_margin_db or 0)
    speaking = {answer.headline: answer for _, answer in reversed(pairs)}
    first_steps = (
        language.translate("format.labelled", label=name, text=_first_step(speaking[name], language))
        for name, _ in counts
    )
    cost = [step for answer in answers for step in answer.steps if step == language.translate("step.bears_cost")]
    yield from listed("act", [*first_steps, *cost], language)
    yield from listed("evidence", (pattern_sentence(pattern, language) for pattern in inquiry.patterns), language)
    yield Heading(language.translate("heading.complaints"), 2)
    rows = tuple(
        (
            _cut(finding.complaint.reference) or UNKNOWN,
            language.period(finding.complaint.start, finding.complaint.end),
            str(finding.complaint.channel),
            language.share(finding.watched),
            language.distance(finding.distance_m),
            answer.headline,
        )
        for finding, answer in zip(inquiry.findings, answers, strict=True)
    )
    yield Table(language.each("columns.complaints"), rows, (1.5, 3, 1.1, 1.2, 1.2, 3.6), tuple(a.tone for a in answers))
    yield Text(language.translate("summary.holds"), "note")


def _first_step(answer: Answer, language: Language) -> str:
    """With the breach, where there is one to end."""
    return " ".join(answer.steps[: 2 if answer.steps[0] == language.translate("step.end_breach") else 1])


def _timelines(store: Store, findings: Sequence[ComplaintOutcome], language: Language) -> Iterator[Part]:
    groups = defaultdict(list)
    for finding in findings:
        if finding.station:
            groups[finding.station, finding.complaint.channel].append(finding)
    drawn = 0
    for (station, channel), group in groups.items():
        start, end = min(it.complaint.start for it in group), max(it.complaint.end for it in group)
        around = max(min((end - start) / 2, timedelta(hours=12)), timedelta(seconds=2))
        span = HistoryQuery(station, start - around, end + around)
        step_s = span.step_for(_TIMELINE_STEPS)
        real = {origin in REAL for finding in group for origin in finding.seen.origins} or {True}
        watched = [finding for finding in group if finding.seen.covered_s] or group
        extra_db = watched[0].extra_need_db if len({finding.extra_need_db for finding in watched}) == 1 else 0.0
        points = [
            adjust_for_reception(point, extra_db, watched[0].at_risk_margin_db)
            for point in store.history.channels(span, step_s, channel)
            if (point.provenance.origin in REAL) in real
        ]
        if points and (drawn := drawn + 1) <= _MOST_PICTURES:
            caption = language.translate(
                "figure.timeline", channel=channel, station=station, step=language.duration(step_s)
            )
            if not extra_db and any(finding.extra_need_db for finding in group):
                caption += f" {language.translate('figure.as_judged')}"
            yield Picture(figures.timeline_png(span, points, [it.complaint for it in group], language), caption)
    if not drawn:
        yield Text(language.translate("section.no_timeline"))
    if drawn > _MOST_PICTURES:
        yield Text(language.translate("page.more", count=drawn - _MOST_PICTURES), "note")


def _spectra(store: Store, findings: Sequence[ComplaintOutcome], language: Language) -> Iterator[Part]:
    """One for each conclusion on each channel, from its worst complaint."""
    worst: dict[tuple[int, str], ComplaintOutcome] = {}
    for finding in sorted(findings, key=lambda finding: finding.seen.worst_margin_db or 0):
        worst.setdefault((finding.complaint.channel, finding.conclusion), finding)
    for finding in list(worst.values())[:_MOST_PICTURES]:
        span = HistoryQuery(finding.station or "", finding.complaint.start, finding.complaint.end)
        wanted = finding.worst.provenance if finding.worst else None
        points = [p for p in store.history.spectra(span, WHOLE) if p.provenance.origin in finding.seen.origins]
        if point := max(points, key=lambda point: point.provenance == wanted, default=None):
            masks = [timed.mask for timed in finding.masks if timed.provenance == point.provenance]
            limited = any(window.limit_level_db is not None for mask in masks for window in mask.windows)
            key = "figure.spectrum_masked" if limited else "figure.spectrum"
            caption = language.translate(key, station=span.station, span=language.period(point.start, point.end))
            yield Picture(
                figures.spectrum_png(point.spectrum, point.provenance.level_unit, (), masks, language), caption
            )


def _technical(store: Store, inquiry: Inquiry, language: Language) -> Iterator[Part]:
    findings = [finding for finding in inquiry.findings if finding.seen.covered_s]
    yield Heading(language.translate("heading.spectra"))
    yield from list(_spectra(store, findings, language)) or [Text(language.translate("section.no_spectrum"))]
    timed = {(finding.station, it.mask.name, it.start): it for finding in findings for it in finding.masks}.values()
    yield from windows_section([(it.mask, it.provenance.level_unit, it.start) for it in timed], language)
    used = [equipment_at(store, it.station or "", it.worst, it.worst.calibration) for it in findings if it.worst]
    yield from equipment_section(used, language)
    masks = [it.mask for it in timed]
    yield from budget_section(masks, language)
    own = [
        language.translate("assumption.clock"),
        language.translate(
            "assumption.all_clear", share=language.share(LEAST_JUDGED), distance=language.distance(inquiry.within_m)
        ),
        language.translate("assumption.chance", level=language.exact(SIGNIFICANCE)),
    ]
    readings = [finding.worst.reading for finding in findings if finding.worst]
    readings += [
        replace(it.worst.reading, reception=it.reception, required_cn_db=required_db + it.extra_need_db)
        for it in findings
        if it.worst and it.extra_need_db and (required_db := it.worst.reading.required_cn_db) is not None
    ]
    yield from assumptions_section(readings, masks, [equipment.viewer for equipment in used], language, own)
