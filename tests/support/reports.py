"""Records and readers for the tests of the reports."""

import io
import re
from html.parser import HTMLParser

from pypdf import PdfReader

from monitor.records.readings import BudgetPart
from monitor.text.codes.dtt import ChannelAssumption, ChannelEvidence, ChannelReason
from monitor.text.codes.mask import MaskAssumption, WindowReason
from tests.support.command import call
from tests.support.records import harmed, mask, window

MARKUP = '=1+1 <script>alert(1)</script> <img src="x"> <b>&amp; {{7*7}} $x^$ \x1b[2J'
PERSONAL = ("Prénom Patronyme", "Rue de l'Exemple 12", "sonnez au troisième")
SAMPLES = b"samples" * 100


def coded_harmed():
    """Return a harmed channel whose reason, evidence and assumption all have codes."""
    return harmed(
        reason=ChannelReason.CNIR_MEASURED(worst_cnir_db=7.0, mode="DVB-T2 256QAM 2/3", required_cn_db=20.0),
        evidence=(ChannelEvidence.BURSTY(),),
        assumptions=(ChannelAssumption.MODE_ASSUMED(mode="DVB-T2 256QAM 2/3"),),
    )


def coded_mask():
    """Return an unnamed terminal that is 9 dB over its limit, with a reason and an assumption that have codes."""
    failed = window(margin_db=-9.0, reason=WindowReason.EMISSION_OVER_LIMIT(excess_db=9.0, uncertainty_db=3.0))
    budget = (BudgetPart("radio calibration", 3.0),)
    return mask(-9.0, windows=(failed,), unnamed=True, budget=budget, assumptions=(MaskAssumption.MEAN_WHILE_ON(),))


def english_words(text):
    """Find the common English words that are neither French nor Dutch."""
    return re.findall(r"\b(?:the|and|with|channel|limit|mean|level|fail|harmed|max-hold)\b", text, re.IGNORECASE)


def investigate_desk(desk, *options):
    return call("investigate", desk / "desk.csv", "--data-dir", desk / "data", *options)


def pdf_pages(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


class HtmlPage(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data
