"""A complaint's outcome is put into sentences here, for the terminal, the JSON and the report alike."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from masks import blocks, build_mask
from masks.bandplan import channel_edges, television_edge_hz
from monitor.complaints.consequence import Action, Consequence, consequence_of
from monitor.complaints.outcome import ComplaintOutcome, JointChanceTest
from monitor.complaints.period import AROUND_A_MOMENT
from monitor.complaints.permutation_test import LEAST_COMPARISONS, ShiftTest
from monitor.reports.document import Tone
from monitor.reports.sentences import (
    breach_sentence,
    filter_sentence,
    multiplex_sentence,
    origin_mark,
    suspect_sentence,
)
from monitor.text.catalog import Language

_TONES: dict[str, Tone] = {"no_disturbance": "good", "undetermined": "open", "no_data": "open"}
"""Every other conclusion is `bad`."""
_NEARLY_ALL = 0.995
"""From this share on, which rounds to 100 %, the answer does not warn of time that was not observed."""
_SCANNING_BELOW = 0.95
"""A radio that dwelt on the channel for less of the observed seconds is described as scanning. The figure is chosen."""


@dataclass(frozen=True, slots=True)
class Answer:
    """The sentences that answer one complaint, in one language."""

    headline: str
    reason: str
    tone: Tone
    evidence: tuple[str, ...]
    actions: tuple[str, ...]
    """Who must act, and how."""
    measurement: str | None
    """What would settle whatever is still open."""
    limits: tuple[str, ...]
    """How far the conclusion holds."""
    mark: str
    """The warning that the data are simulated or replayed, if they are."""


def explain(outcome: ComplaintOutcome, language: Language) -> Answer:
    observed, consequence = outcome.observed, consequence_of(outcome)
    reason = language.translate(
        f"reason.{outcome.doubt or outcome.conclusion}",
        channel=outcome.complaint.channel,
        covered=language.duration(observed.covered_s),
        disturbed=language.duration(observed.disturbed_s),
        unknown=language.duration(observed.covered_s - observed.judged_s),
        distance=language.distance(outcome.distance_m),
        edge=language.exact(television_edge_hz() / 1e6, "MHz"),
    )
    return Answer(
        language.translate(f"conclusion.{outcome.conclusion}"),
        reason,
        _TONES.get(outcome.conclusion, "bad"),
        tuple(_evidence(outcome, language)) if observed.covered_s else (),
        tuple(
            sentence
            for action in consequence.actions
            for sentence in action_sentences(action, consequence, outcome.complaint.channel, language)
        ),
        consequence.measurement and language.translate(f"measurement.{consequence.measurement}"),
        tuple(_limits(outcome, language)),
        origin_mark(observed.origins, language),
    )


def joint_test_sentence(test: JointChanceTest, language: Language) -> str:
    chance = _chance_sentence(test.chance, test.chance.share_reported, language)
    chance = chance[0].lower() + chance[1:]
    return language.translate(
        "fact.joint_test", count=test.complaint_count, channel=test.channel, station=test.station, chance=chance
    )


def _chance_sentence(test: ShiftTest, share_reported: float, language: Language) -> str:
    """State a chance test's result. Its p-value is rounded up, so that it never looks more significant than it is."""
    return language.translate(
        f"chance.{test.outcome}",
        reported=language.share(share_reported),
        other=language.share(test.share_other),
        as_bad=test.as_bad,
        count=test.comparisons,
        least=LEAST_COMPARISONS,
        p=language.number(test.p_value and math.ceil(round(1000 * test.p_value, 6)) / 1000, digits=3),
    )


def action_sentences(action: Action, consequence: Consequence, channel: int, language: Language) -> Iterator[str]:
    """Yield the sentence for an action, followed by the breach where the action is about one."""
    if action == "fit_filter":
        yield filter_sentence(channel, consequence.filter_db, language)
    elif action == "trace_leak":
        yield _leak_sentence(channel, language)
    else:
        yield language.translate(f"action.{action}")
    if action in ("end_breach", "separate_breach"):
        yield breach_sentence(consequence.breaches[0], language)


def _leak_sentence(channel: int, language: Language) -> str:
    """Cite the limits in a television channel. They are the same for every block, so any operator's mask serves."""
    low_hz, high_hz = channel_edges(channel)
    terminal, base = (
        next(window for window in build_mask(kind, blocks()[0].holder).windows if window.low_hz == low_hz)
        for kind in ("terminal", "base-station")
    )
    return language.translate(
        "action.trace_leak",
        width=language.exact((high_hz - low_hz) / 1e6, "MHz"),
        table=terminal.table,
        limit=language.exact(terminal.limit_dbm, "dBm"),
        base_table=base.table,
        base_limit=language.exact(base.limit_dbm, "dBm"),
    )


def _evidence(outcome: ComplaintOutcome, language: Language) -> Iterator[str]:
    observed = outcome.observed
    shares = {"share": language.share(outcome.watched), "covered": language.share(outcome.covered)}
    yield language.translate(
        "fact.watched_in_turn" if observed.watched_s < _SCANNING_BELOW * observed.covered_s else "fact.watched",
        **shares,
    )
    if observed.judged_s < observed.covered_s:
        yield language.translate("fact.unknown", unknown=language.duration(observed.covered_s - observed.judged_s))
    if outcome.extra_cn_db:
        reception = language.term("reception", outcome.reception)
        yield language.translate("fact.adjusted", reception=reception, extra=language.number(outcome.extra_cn_db, "dB"))
    if observed.disturbed_s:
        yield from _disturbance(outcome, language)
    if observed.worst_margin_db is not None:
        yield language.translate("fact.margin", margin=language.number(observed.worst_margin_db, "dB"))
    if outcome.suspect:
        yield suspect_sentence(outcome.suspect, language)
    if outcome.chance:
        yield _chance_sentence(outcome.chance, observed.disturbed_s / observed.judged_s, language)
    for other in outcome.other_stations:
        yield language.translate(
            "fact.other_station_unplaced" if other.distance_m is None else "fact.other_station",
            station=other.station,
            distance=language.distance(other.distance_m),
            conclusion=language.translate(f"conclusion.{other.conclusion}"),
        )


def _disturbance(outcome: ComplaintOutcome, language: Language) -> Iterator[str]:
    observed = outcome.observed
    yield language.translate(
        "fact.between", first=language.moment(observed.first_disturbed), last=language.moment(observed.last_disturbed)
    )
    yield (
        language.translate("fact.harmed", harmed=language.duration(observed.harmed_s))
        if observed.harmed_s
        else language.translate("fact.only_at_risk")
    )
    if len(observed.disturbed_by) > 1:
        causes = (f"{language.term('cause', cause)} ({language.duration(s)})" for cause, s in observed.disturbed_by)
        yield language.translate("fact.cause", causes=", ".join(causes))
    worst = outcome.worst
    # Overload happens inside the television, so the C/(N+I) on the air does not show it.
    if worst and worst.reading.cause != "overload" and worst.reading.worst_cnir_db is not None:
        required_db = worst.reading.required_cn_db
        yield language.translate(
            "fact.cnir" if worst.reading.mode and required_db is not None else "fact.cnir_alone",
            at=language.moment(worst.start),
            cnir=language.number(worst.reading.worst_cnir_db, "dB"),
            mode=worst.reading.mode,
            required=language.number(required_db and required_db + outcome.extra_cn_db, "dB"),
        )
        if worst.reading.standard == "dvb-t2":
            yield language.translate("fact.interleaved")
        if worst.reading.method:
            yield multiplex_sentence(worst.reading, language)


def _limits(outcome: ComplaintOutcome, language: Language) -> Iterator[str]:
    if outcome.complaint.period_assumed:
        yield language.translate("limit.period_assumed", around=language.duration(AROUND_A_MOMENT.total_seconds()))
    if not outcome.observed.covered_s:
        return
    yield language.translate(
        "limit.unplaced" if outcome.distance_m is None else "limit.distance",
        distance=language.distance(outcome.distance_m),
    )
    if outcome.unadjusted:
        yield language.translate("limit.unadjusted", reception=language.term("reception", outcome.reception))
    if outcome.covered < _NEARLY_ALL:
        yield language.translate("limit.unwatched", share=language.share(outcome.covered))
    applies = {
        "slice": outcome.observed.slice,
        "vacant": outcome.observed.on_air is False,
        "modelled": outcome.conclusion == "overload",
    }
    yield from (language.translate(f"limit.{name}") for name in applies if applies[name])
