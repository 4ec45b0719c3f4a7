"""The report on one or more complaints is built here."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from monitor.complaints.assessment import LEAST_JUDGED
from monitor.complaints.consequence import consequence_of
from monitor.complaints.help_desk import UnreadRow
from monitor.complaints.observation_summary import REAL_ORIGINS
from monitor.complaints.outcome import ComplaintOutcome, Inquiry
from monitor.complaints.permutation_test import SIGNIFICANCE
from monitor.complaints.reception import adjust_for_reception
from monitor.reports import figures
from monitor.reports.answer import Answer, action_sentences, explain, joint_test_sentence
from monitor.reports.document import Callout, Document, Heading, Part, Picture, Quotation, Table, Text
from monitor.reports.equipment import equipment_at, equipment_section
from monitor.reports.files import EvidenceFiles, evidence_files_of, files_section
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
"""The most timelines, and the most spectra, in a report. Six of either fill two or three pages."""
_TIMELINE_POINTS = 600
"""The most points in a timeline, which leaves each about two pixels."""
_TIMELINE_CONTEXT = timedelta(seconds=2), timedelta(hours=12)
"""A timeline runs on for half its complaints' period either side, kept within these chosen bounds."""
_CELL_CHARACTERS, _QUOTATION_CHARACTERS = 80, 2000
"""How much of a complainant's text is shown in a table and in a quotation, chosen so that either fits on a page."""


def complaints_report(
    store: Store,
    inquiry: Inquiry,
    code: str = "en",
    *,
    personal: bool = False,
    unread: Sequence[UnreadRow] = (),
    recordings: Sequence[Path] = (),
) -> Document:
    """Build the report in the language with this code.

    `personal` adds names, addresses and remarks. `recordings` are the files that were imported into the store.
    """
    language = load_language(code)
    origins = {origin for outcome in inquiry.outcomes for origin in outcome.observed.origins}
    answers = [explain(outcome, language) for outcome in inquiry.outcomes]
    single = len(answers) == 1
    if single:
        parts = [*_answer_parts(inquiry.outcomes[0], answers[0], personal, language)]
    else:
        parts = [*_overview(inquiry, answers, language)]
    if unread:
        parts.insert(1, Text(language.translate("summary.unread", rows=", ".join(str(row.line) for row in unread))))
    parts += [
        Heading(language.translate("heading.timeline"), new_page=True),
        *_timelines(store, inquiry.outcomes, language),
    ]
    if not single:
        parts.append(Heading(language.translate("heading.details")))
        for outcome, answer in zip(inquiry.outcomes, answers, strict=True):
            parts.append(
                Heading(language.translate("heading.complaint", reference=_shorten(outcome.complaint.reference)), 2)
            )
            parts += [
                *_answer_parts(outcome, answer, personal, language),
                *_evidence_parts(outcome, answer, personal, language),
            ]
    else:
        parts += _evidence_parts(inquiry.outcomes[0], answers[0], personal, language)
    parts += _technical_sections(store, inquiry, language)
    parts += files_section(complaint_evidence_files(store, inquiry, recordings), language)
    return assemble(language.translate("page.complaints"), origins, parts, language)


def complaint_evidence_files(store: Store, inquiry: Inquiry, recordings: Sequence[Path]) -> EvidenceFiles:
    """List the recordings, and the IQ captures of the alerts in the complaints' periods."""
    alerts = (
        stored
        for outcome in inquiry.outcomes
        if outcome.observed.covered_s
        for stored in store.alerts.each(
            AlertFilter(outcome.station, start=outcome.complaint.start, end=outcome.complaint.end)
        )
        if stored.alert.channel in (None, outcome.complaint.channel) and stored.alert.origin in outcome.observed.origins
    )
    return evidence_files_of(alerts, recordings)


def _shorten(text: str, most: int = _CELL_CHARACTERS) -> str:
    return text if len(text) <= most else text[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"


def _answer_parts(outcome: ComplaintOutcome, answer: Answer, personal: bool, language: Language) -> Iterator[Part]:
    """Yield one complaint's conclusion, its particulars, who must act, and how far the conclusion holds."""
    complaint, position = outcome.complaint, outcome.complaint.position
    suspect = outcome.suspect
    block = suspect and language.mhz(suspect.low_hz, suspect.high_hz)
    person = [
        ("name", _shorten(complaint.name)),
        ("address", _shorten(complaint.address, 2 * _CELL_CHARACTERS)),
        ("position", language.position(position.latitude, position.longitude) if position else None),
    ]
    rows = [
        ("reference", _shorten(complaint.reference)),
        ("channel", str(complaint.channel)),
        ("time", language.period(complaint.start, complaint.end)),
        ("municipality", _shorten(complaint.municipality)),
        *(person if personal else ()),
        ("reception", outcome.reception and language.term("reception", outcome.reception)),
        ("station", outcome.station),
        ("distance", None if outcome.distance_m is None else language.distance(outcome.distance_m)),
        ("watched", language.share(outcome.watched)),
        ("chance", language.translate(f"coincidence.{outcome.chance.outcome}") if outcome.chance else None),
        ("suspect", language.translate("coincidence.suspect", holder=suspect.holder, block=block) if suspect else None),
    ]
    yield Callout(answer.headline, answer.reason, answer.tone)
    yield facts(rows, language)
    yield from listed("act", answer.actions, language)
    yield from listed("settle", [answer.measurement], language)
    yield from listed("limits", answer.limits, language)


def _evidence_parts(outcome: ComplaintOutcome, answer: Answer, personal: bool, language: Language) -> Iterator[Part]:
    yield from listed("evidence", answer.evidence, language)
    if outcome.worst:
        yield from quoted((outcome.worst.reading.reason, *outcome.worst.reading.evidence), language)
    if personal and outcome.complaint.remark:
        yield Quotation(language.translate("page.viewer"), (_shorten(outcome.complaint.remark, _QUOTATION_CHARACTERS),))


def _overview(inquiry: Inquiry, answers: Sequence[Answer], language: Language) -> Iterator[Part]:
    """Yield the first page on several complaints: the conclusions counted, who must act, and a table of them all."""
    counts = Counter(outcome.conclusion for outcome in inquiry.outcomes).most_common()
    tones = {answer.tone for answer in answers}
    yield Callout(
        language.translate("summary.title", count=len(answers)),
        " ".join(
            language.translate("summary.count", conclusion=language.term("conclusion", conclusion), count=count)
            for conclusion, count in counts
        ),
        "bad" if "bad" in tones else "open" if "open" in tones else "good",
    )
    # The worst case of each conclusion speaks for it here. Every complaint has its own section further on.
    worst = {outcome.conclusion: outcome for outcome in reversed(_worst_first(inquiry.outcomes))}
    actions = [_first_action(worst[conclusion], language) for conclusion, _ in counts]
    if any("bears_cost" in consequence_of(outcome).actions for outcome in inquiry.outcomes):
        actions.append(language.translate("action.bears_cost"))
    yield from listed("act", actions, language)
    yield from listed("evidence", (joint_test_sentence(test, language) for test in inquiry.joint_tests), language)
    yield Heading(language.translate("heading.complaints"), 2)
    rows = tuple(
        (
            _shorten(outcome.complaint.reference) or UNKNOWN,
            language.period(outcome.complaint.start, outcome.complaint.end),
            str(outcome.complaint.channel),
            language.share(outcome.watched),
            language.distance(outcome.distance_m),
            answer.headline,
        )
        for outcome, answer in zip(inquiry.outcomes, answers, strict=True)
    )
    yield Table(language.each("columns.complaints"), rows, (1.5, 3, 1.1, 1.2, 1.2, 3.6), tuple(a.tone for a in answers))
    yield Text(language.translate("summary.holds"), "note")


def _worst_first(outcomes: Sequence[ComplaintOutcome]) -> list[ComplaintOutcome]:
    return sorted(outcomes, key=lambda outcome: outcome.observed.worst_margin_db or 0)


def _first_action(outcome: ComplaintOutcome, language: Language) -> str:
    """Say who must act on an outcome, after the name of its conclusion."""
    consequence = consequence_of(outcome)
    text = " ".join(action_sentences(consequence.actions[0], consequence, outcome.complaint.channel, language))
    return language.translate("format.labelled", label=language.term("conclusion", outcome.conclusion), text=text)


def _timelines(store: Store, outcomes: Sequence[ComplaintOutcome], language: Language) -> Iterator[Part]:
    """Yield a timeline for each station and channel. Its margins are adjusted if all its viewers need the same C/N."""
    groups = defaultdict(list)
    for outcome in outcomes:
        if outcome.station:
            groups[outcome.station, outcome.complaint.channel].append(outcome)
    drawn = 0
    for (station, channel), group in groups.items():
        start, end = min(it.complaint.start for it in group), max(it.complaint.end for it in group)
        around = max(min((end - start) / 2, _TIMELINE_CONTEXT[1]), _TIMELINE_CONTEXT[0])
        query = HistoryQuery(station, start - around, end + around)
        step_s = query.step_for(_TIMELINE_POINTS)
        real = {origin in REAL_ORIGINS for outcome in group for origin in outcome.observed.origins} or {True}
        watched = [outcome for outcome in group if outcome.observed.covered_s] or group
        extra_db = watched[0].extra_cn_db if len({outcome.extra_cn_db for outcome in watched}) == 1 else 0.0
        points = [
            adjust_for_reception(point, extra_db, watched[0].at_risk_margin_db)
            for point in store.history.channels(query, step_s, channel)
            if (point.provenance.origin in REAL_ORIGINS) in real
        ]
        if points and (drawn := drawn + 1) <= _MOST_PICTURES:
            caption = language.translate(
                "figure.timeline", channel=channel, station=station, step=language.duration(step_s)
            )
            if not extra_db and any(outcome.extra_cn_db or outcome.unadjusted for outcome in group):
                caption += f" {language.translate('figure.as_judged')}"
            yield Picture(figures.timeline_png(query, points, [it.complaint for it in group], language), caption)
    if not drawn:
        yield Text(language.translate("section.no_timeline"))
    if drawn > _MOST_PICTURES:
        yield Text(language.translate("page.more", count=drawn - _MOST_PICTURES), "note")


def _spectra(store: Store, outcomes: Sequence[ComplaintOutcome], language: Language) -> Iterator[Part]:
    """Yield a spectrum for each conclusion on each channel, from its worst complaint."""
    worst: dict[tuple[int, str], ComplaintOutcome] = {}
    for outcome in _worst_first(outcomes):
        worst.setdefault((outcome.complaint.channel, outcome.conclusion), outcome)
    for outcome in list(worst.values())[:_MOST_PICTURES]:
        query = HistoryQuery(outcome.station or "", outcome.complaint.start, outcome.complaint.end)
        wanted = outcome.worst.provenance if outcome.worst else None
        points = [p for p in store.history.spectra(query, WHOLE) if p.provenance.origin in outcome.observed.origins]
        if point := max(points, key=lambda point: point.provenance == wanted, default=None):
            masks = [timed.mask for timed in outcome.masks if timed.provenance == point.provenance]
            limited = any(window.limit_level_db is not None for mask in masks for window in mask.windows)
            key = "figure.spectrum_masked" if limited else "figure.spectrum"
            caption = language.translate(key, station=query.station, period=language.period(point.start, point.end))
            yield Picture(
                figures.spectrum_png(point.spectrum, point.provenance.level_unit, (), masks, language), caption
            )


def _technical_sections(store: Store, inquiry: Inquiry, language: Language) -> Iterator[Part]:
    outcomes = [outcome for outcome in inquiry.outcomes if outcome.observed.covered_s]
    yield Heading(language.translate("heading.spectra"))
    yield from list(_spectra(store, outcomes, language)) or [Text(language.translate("section.no_spectrum"))]
    timed = {(outcome.station, it.mask.name, it.start): it for outcome in outcomes for it in outcome.masks}.values()
    yield from windows_section([(it.mask, it.provenance.level_unit, it.start) for it in timed], language)
    used = [equipment_at(store, it.station or "", it.worst, it.worst.calibration) for it in outcomes if it.worst]
    yield from equipment_section(used, language)
    masks = [it.mask for it in timed]
    yield from budget_section(masks, language)
    own_assumptions = [
        language.translate("assumption.clock"),
        language.translate(
            "assumption.all_clear", share=language.share(LEAST_JUDGED), distance=language.distance(inquiry.within_m)
        ),
        language.translate("assumption.chance", level=language.exact(SIGNIFICANCE)),
    ]
    readings = [outcome.worst.reading for outcome in outcomes if outcome.worst]
    readings += [
        replace(it.worst.reading, reception=it.reception, required_cn_db=required_db + it.extra_cn_db)
        for it in outcomes
        if it.worst and it.extra_cn_db and (required_db := it.worst.reading.required_cn_db) is not None
    ]
    yield from assumptions_section(
        readings, masks, [equipment.television for equipment in used], language, own_assumptions
    )
