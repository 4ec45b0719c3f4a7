"""A finding as lines for a terminal."""

import textwrap

from monitor.complaints.outcome import ComplaintOutcome, Inquiry
from monitor.reports.answer import explain, pattern_sentence
from monitor.text.catalog import load_language

_WIDTH = 100


def finding_text(finding: ComplaintOutcome, inquiry: Inquiry, code: str, *, personal: bool) -> str:
    language = load_language(code)
    complaint, answer = finding.complaint, explain(finding, language)
    channel, span = (
        f"{language.translate('label.channel')} {complaint.channel}",
        language.period(complaint.start, complaint.end),
    )
    about = ", ".join(filter(None, (complaint.reference, channel, span, finding.station)))
    person = ", ".join(filter(None, (complaint.name, complaint.address, complaint.remark))) if personal else ""
    together = (it for it in inquiry.patterns if (it.station, it.channel) == (finding.station, complaint.channel))
    lists = {
        "evidence": [*answer.evidence, *(pattern_sentence(pattern, language) for pattern in together)],
        "act": answer.steps,
        "settle": [answer.measurement] if answer.measurement else [],
        "limits": answer.limits,
    }
    lines = [" ".join(f"{about}: {answer.headline.upper()}".split())]
    lines += [_wrapped(text, "  ") for text in (answer.mark, person, answer.reason) if text]
    for heading, items in lists.items():
        if items:
            lines += [f"  {language.translate(f'heading.{heading}')}", *(_wrapped(item, "  - ") for item in items)]
    return "\n".join([*lines, ""])


def _wrapped(text: str, first: str) -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=first, subsequent_indent=" " * len(first), break_on_hyphens=False)
