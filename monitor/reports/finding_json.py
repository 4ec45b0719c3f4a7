"""A finding as the JSON that scripts and the dashboard read."""

from dataclasses import replace
from typing import Any

from monitor.complaints.consequence import consequence_of
from monitor.complaints.observation_summary import REAL
from monitor.complaints.outcome import Breach, ComplaintOutcome, Inquiry
from monitor.records.json_form import to_json_dict
from monitor.reports.answer import explain
from monitor.text.catalog import Language, load_language


def findings_json(inquiry: Inquiry, code: str = "en", *, personal: bool = False) -> list[dict[str, Any]]:
    """One `finding` for each complaint, with its sentences in that language. `personal` adds who complained."""
    together = {(pattern.station, pattern.channel): to_json_dict(pattern.chance) for pattern in inquiry.patterns}
    return [
        _finding(finding, load_language(code))
        | {"chance_together": together.get((finding.station or "", finding.complaint.channel))}
        | (_person(finding) if personal else {})
        for finding in inquiry.findings
    ]


def _finding(finding: ComplaintOutcome, language: Language) -> dict[str, Any]:
    complaint, seen = finding.complaint, finding.seen
    answer, consequence = explain(finding, language), consequence_of(finding)
    origins = sorted(seen.origins, key=lambda origin: (origin in REAL, origin != "simulated"))
    fields = {
        "type": "finding",
        "channel": complaint.channel,
        "from": complaint.start,
        "to": complaint.end,
        "conclusion": finding.conclusion,
        "reason": answer.reason,
        "headline": answer.headline,
        "doubt": finding.doubt,
        "reference": complaint.reference or None,
        "municipality": complaint.municipality or None,
        "reception": finding.reception,
        "station": finding.station,
        "distance_m": finding.distance_m,
        "origin": origins[0] if origins else None,
        "watched": finding.watched,
        "covered": finding.covered,
        "judged_s": seen.judged_s,
        "disturbed_s": seen.disturbed_s,
        "harmed_s": seen.harmed_s,
        "cause_s": dict(seen.disturbed_by),
        "margin_db": seen.worst_margin_db,
        "suspect": finding.suspect,
        "chance": finding.chance,
        "evidence": answer.evidence,
        "instrument": (finding.worst.reading.reason, *finding.worst.reading.evidence) if finding.worst else (),
        "consequence": answer.steps,
        "breaches": [_breach(breach) for breach in consequence.breaches],
        "filter_db": consequence.filter_db,
        "next_measurement": answer.measurement,
        "limits": answer.limits,
        "other_stations": finding.neighbours,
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


def _person(finding: ComplaintOutcome) -> dict[str, Any]:
    return {
        name: to_json_dict(getattr(finding.complaint, name)) or None
        for name in ("name", "address", "position", "remark")
    }
