import pytest

from monitor.reports.document import Quotation
from monitor.reports.sections import assumptions_section, quoted, windows_section
from monitor.text.catalog import ENGLISH, load_language
from monitor.text.codes.dtt import ChannelEvidence
from monitor.text.codes.mask import WindowReason
from monitor.text.message import Message, verbatim
from tests.support.records import clear, mask, window

FRENCH = load_language("fr")
STORED = verbatim("The radio clipped.")
FROM_A_LATER_RELEASE = Message("not_yet_invented", stored_english="The moon was in the way.")


def reason_lines(windows, language):
    parts = windows_section([(mask(windows=windows), "dBm", None)], language)
    return {part.language: part.lines for part in parts if isinstance(part, Quotation)}


@pytest.mark.parametrize("english_only", [STORED, FROM_A_LATER_RELEASE])
def test_only_a_sentence_without_a_known_code_is_quoted_in_english_and_marked_so(english_only):
    bursty = ChannelEvidence.BURSTY()
    assert list(quoted([bursty, english_only, bursty], FRENCH)) == [
        Quotation(FRENCH.translate("page.instrument"), (FRENCH.render(bursty),), "fr"),
        Quotation(FRENCH.translate("page.instrument_in_english"), (str(english_only),), "en"),
    ]


def test_an_english_report_quotes_old_and_new_sentences_together():
    (quotation,) = quoted([ChannelEvidence.BURSTY(), STORED], ENGLISH)
    assert (quotation.label, len(quotation.lines)) == (ENGLISH.translate("page.instrument"), 2)


def test_windows_whose_reasons_read_alike_share_a_line():
    reasons = [WindowReason.EMISSION_OVER_LIMIT(excess_db=db, uncertainty_db=3.0) for db in (9.01, 9.02, 12.0)]
    windows = [window(662_000_000 + n * 8_000_000, -9.0, reason=it) for n, it in enumerate([*reasons, STORED])]
    assert reason_lines(tuple(windows), FRENCH) == {
        "fr": (
            f"662-670\xa0MHz, 670-678\xa0MHz\xa0: {FRENCH.render(reasons[0])}",
            f"678-686\xa0MHz\xa0: {FRENCH.render(reasons[2])}",
        ),
        "en": ("686-694 MHz: The radio clipped.",),
    }


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("signalled", "The mode was read from the signal."),
        ("given", "The mode was given in the station's settings."),
        ("assumed", "The mode is assumed"),
        (None, "The mode comes from the station's settings or their default"),
    ],
)
def test_the_required_cn_is_stated_with_the_source_of_its_mode(source, words):
    _, bullets = assumptions_section([clear(mode_source=source)], [], [], ENGLISH)
    (item,) = bullets.items
    assert f"needs a C/N of 20.0 dB (rooftop antenna). {words}" in item
