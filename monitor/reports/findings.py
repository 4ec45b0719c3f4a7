"""A finding is a complaint's outcome as it is handed over: as JSON, or as lines for a terminal."""

import textwrap
from dataclasses import replace
from typing import Any

from monitor.complaints.consequence import consequence_of
from monitor.complaints.observation_summary import REAL_ORIGINS
from monitor.complaints.outcome import Breach, ComplaintOutcome, Inquiry
from monitor.records.json_form import to_json_dict
from monitor.reports.answer import explain, joint_test_sentence
from monitor.text.catalog import Language, load_language

_COLUMNS = 100
"""The width at which a terminal's lines are wrapped, chosen for ease of reading."""


def findings_json(inquiry: Inquiry, code: str = "en", *, personal: bool = False) -> list[dict[str, Any]]:
    """Return a `finding` for each complaint, worded in the language with this code. `personal` adds who complained."""
    together = {(test.station, test.channel): to_json_dict(test.chance) for test in inquiry.joint_tests}
    return [
        _finding(outcome, load_language(code))
        | {"chance_together": together.get((outcome.station or "", outcome.complaint.channel))}
        | (_person(outcome) if personal else {})
        for outcome in inquiry.outcomes
    ]


def _finding(outcome: ComplaintOutcome, language: Language) -> dict[str, Any]:
    complaint, observed = outcome.complaint, outcome.observed
    answer, consequence = explain(outcome, language), consequence_of(outcome)
    origins = sorted(observed.origins, key=lambda origin: (origin in REAL_ORIGINS, origin != "simulated"))
    fields = {
        "type": "finding",
        "channel": complaint.channel,
        "from": complaint.start,
        "to": complaint.end,
        "conclusion": outcome.conclusion,
        "reason": answer.reason,
        "headline": answer.headline,
        "doubt": outcome.doubt,
        "reference": complaint.reference or None,
        "municipality": complaint.municipality or None,
        "reception": outcome.reception,
        "station": outcome.station,
        "distance_m": outcome.distance_m,
        "origin": origins[0] if origins else None,
        "watched": outcome.watched,
        "covered": outcome.covered,
        "judged_s": observed.judged_s,
        "disturbed_s": observed.disturbed_s,
        "harmed_s": observed.harmed_s,
        "cause_s": dict(observed.disturbed_by),
        "margin_db": observed.worst_margin_db,
        "suspect": outcome.suspect,
        "chance": outcome.chance,
        "evidence": answer.evidence,
        # Messages become English here, whatever the language of the answer.
        "instrument": (outcome.worst.reading.reason, *outcome.worst.reading.evidence) if outcome.worst else (),
        "consequence": answer.actions,
        "breaches": [_breach(breach) for breach in consequence.breaches],
        "filter_db": consequence.filter_db,
        "next_measurement": answer.measurement,
        "limits": answer.limits,
        "other_stations": outcome.other_stations,
    }
    return dict(to_json_dict(fields))


def _breach(breach: Breach) -> dict[str, Any]:
    return {
        "transmitter": breach.mask.name,
        "holder": breach.mask.holder,
        "at": to_json_dict(breach.at),
        **to_json_dict(
            replace(breach.window, eirp_dbm=breach.window.cited_eirp_dbm, margin_db=breach.window.cited_margin_db)
        ),
    }


def _person(outcome: ComplaintOutcome) -> dict[str, Any]:
    return {
        name: to_json_dict(getattr(outcome.complaint, name)) or None
        for name in ("name", "address", "position", "remark")
    }


def finding_text(outcome: ComplaintOutcome, inquiry: Inquiry, code: str, *, personal: bool) -> str:
    """Return one of an inquiry's outcomes as lines for a terminal, in the language with this code."""
    language = load_language(code)
    complaint, answer = outcome.complaint, explain(outcome, language)
    channel, period = (
        f"{language.translate('label.channel')} {complaint.channel}",
        language.period(complaint.start, complaint.end),
    )
    about = ", ".join(filter(None, (complaint.reference, channel, period, outcome.station)))
    person = ", ".join(filter(None, (complaint.name, complaint.address, complaint.remark))) if personal else ""
    together = (it for it in inquiry.joint_tests if (it.station, it.channel) == (outcome.station, complaint.channel))
    lists = {
        "evidence": [*answer.evidence, *(joint_test_sentence(test, language) for test in together)],
        "act": answer.actions,
        "settle": [answer.measurement] if answer.measurement else [],
        "limits": answer.limits,
    }
    lines = [" ".join(f"{about}: {answer.headline.upper()}".split())]
    lines += [_wrapped(text, "  ") for text in (answer.mark, person, answer.reason) if text]
    for heading, items in lists.items():
        if items:
            lines += [f"  {language.translate(f'heading.{heading}')}", *(_wrapped(item, "  - ") for item in items)]
    return "\n".join([*lines, ""])


def _wrapped(text: str, prefix: str) -> str:
    return textwrap.fill(
        text, _COLUMNS, initial_indent=prefix, subsequent_indent=" " * len(prefix), break_on_hyphens=False
    )
