import pytest

from monitor.config.station import Station
from monitor.reports.document import Picture
from monitor.reports.transmitter import CheckedFile, check_report
from monitor.reports.writing import render
from monitor.text.catalog import load_language
from monitor.text.codes.capture import CaptureWarning
from tests.support.records import mask, on_pilots, on_prefix, result, window
from tests.support.reports import HtmlPage, coded_harmed, coded_mask, english_words, pdf_pages


def test_a_check_that_passes_in_part_is_not_called_a_pass(tmp_path):
    whole = mask(10.0)
    unseen = window(470_000_000, verdict="not_measured")
    partial = mask(10.0, verdict="inconclusive", windows=(unseen, *whole.windows))
    check = CheckedFile(result(mask=partial, spectrum=None), Station(), tmp_path / "absent.cu8")
    first = pdf_pages(render(check_report([check], "en"), "pdf"))[0]
    assert load_language("en").translate("check.partly") in first
    assert "SIMULATED" not in first


@pytest.mark.parametrize("code", ["fr", "nl"])
def test_a_translated_check_holds_no_english(tmp_path, code):
    warning = CaptureWarning.LEVELS_ABSURD()
    checked = result(
        mask=coded_mask(), dtt=(on_pilots(42), on_prefix(45), coded_harmed()), warnings=(warning,), spectrum=None
    )
    document = check_report([CheckedFile(checked, Station(), tmp_path / "absent.cu8")], code)
    text, language = HtmlPage(render(document, "html").partition(b"</head>")[2]).text, load_language(code)
    stated = (warning, coded_harmed().reason, *coded_harmed().evidence, *coded_mask().assumptions)
    assert [message.code for message in stated if language.render(message) not in text] == []
    assert english_words(text) == []


def test_a_check_describes_each_multiplex_and_draws_its_impulse_response(tmp_path):
    checked = result(dtt=(on_prefix(42), on_pilots()), spectrum=None)
    document = check_report([CheckedFile(checked, Station(), tmp_path / "absent.cu8")], "en")
    text = " ".join(pdf_pages(render(document, "pdf")))
    assert "channel 42: DVB-T2 256QAM 2/3 (assumed); C/(N+I) measured on the cyclic prefix" in text
    assert "channel 48: DVB-T2 256QAM 2/3 (signalled); network 0x3001, cell 0x01A2" in text
    assert "echoes: -6.0 dB at +47.0" in text
    assert "C/(N+I) measured on the scattered pilots of every symbol." in text
    (picture,) = (part for part in document.parts if isinstance(part, Picture))
    assert picture.caption.startswith("Channel 48: the impulse response")
