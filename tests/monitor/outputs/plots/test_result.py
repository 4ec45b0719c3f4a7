import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread
from matplotlib.text import Text

from monitor.errors import GuardbandError
from monitor.outputs.plots.result import result_figure, save_plot
from monitor.records.results import Result
from monitor.text.catalog import load_language
from tests.support.records import AWKWARD, full_result, leaking_spectrum, on_pilots

EMPTY = Result("roof", "recording", "empty.cu8", "dBFS", 0, 0.0)


def words_in(figure):
    return "\n".join(text.get_text() for text in figure.findobj(Text))


def level_lines(axes, low_mhz, high_mhz):
    return sorted(line.get_ydata()[0] for line in axes.lines if list(line.get_xdata()) == [low_mhz, high_mhz])


def test_a_result_is_labelled_in_words():
    text = words_in(result_figure(full_result()))
    wanted = ["SIMULATED", "channel 48\nHARMED", "694 MHz", "Citymesh", "FAIL -9.5 dB", "INCONCLUSIVE", "PASS"]
    wanted += ["max-hold", "dBFS in 100 kHz", "required C/N, 20.0 dB", "Under the multiplex"]
    assert [words for words in wanted if words not in text] == []
    assert "dBm" not in text


@pytest.mark.parametrize(
    ("code", "wanted"),
    [
        ("fr", ["SIMULATION", "canal 48\nDÉGRADÉ", "EXCÈS -9,5 dB", "C/N requis, 20,0 dB", "dBFS dans 100 kHz"]),
        ("nl", ["GESIMULEERD", "kanaal 48\nGESTOORD", "TE HOOG -9,5 dB", "vereiste C/N, 20,0 dB", "gemiddelde"]),
    ],
)
def test_a_result_is_labelled_in_french_and_dutch_with_decimal_commas(code, wanted):
    figure = result_figure(full_result(start=None), load_language(code))
    figure.draw_without_rendering()
    text = words_in(figure).replace("\N{NO-BREAK SPACE}", " ")
    assert [words for words in wanted if words not in text] == []
    english = ["hannel", "mean", "max-hold", "worst", "required", "level", "limit:", "Mask of", "seconds", "Under"]
    assert [words for words in english if words in text] == []
    assert re.findall(r"\d\.\d", text) == []


def test_a_users_own_words_are_not_translated():
    text = words_in(result_figure(full_result(source="mean channel 1.5.cu8"), load_language("fr")))
    assert "mean channel 1.5.cu8" in text


def test_a_limit_and_a_level_are_spread_over_their_windows_bins():
    # 8 MHz is 80 bins of 100 kHz, which is 19.03 dB.
    assert level_lines(result_figure(full_result()).axes[0], 686, 694) == pytest.approx([-58.53, -49.03], abs=0.01)


def test_no_limit_is_drawn_without_an_eirp_method():
    mask = full_result().mask
    mask = replace(mask, windows=tuple(replace(window, limit_level_db=None) for window in mask.windows))
    assert level_lines(result_figure(full_result(mask=mask)).axes[0], 686, 694) == []


def test_a_wide_sweep_is_shown_again_near_the_edge():
    whole, near = result_figure(full_result(spectrum=leaking_spectrum(470, 862), dtt=())).axes
    assert whole.get_xlim() == pytest.approx((470, 862))
    assert near.get_xlim() == pytest.approx((678, 803))


@pytest.mark.parametrize("unseen", [None, replace(leaking_spectrum(), mean_db=np.full(230, np.nan, "f4"))])
def test_a_result_with_no_spectrum_says_so(unseen):
    text = words_in(result_figure(replace(EMPTY, spectrum=unseen)))
    assert "No spectrum" in text
    assert "SIMULATED" not in text


@pytest.mark.filterwarnings("error")
def test_a_plot_is_saved_whatever_the_names_in_it(tmp_path):
    name = f"{AWKWARD} \N{HIRAGANA LETTER A}\udcff"
    save_plot(full_result(source=name, mask=replace(full_result().mask, name=name)), tmp_path / "a.PNG")
    assert imread(tmp_path / "a.PNG").std() > 0.05


@pytest.mark.parametrize(("name", "cause"), [("a.txt", "name it .png"), ("no/a.png", "cannot be written")])
def test_a_plot_that_cannot_be_saved_gets_a_message(tmp_path, name, cause):
    with pytest.raises(GuardbandError, match=cause):
        save_plot(EMPTY, tmp_path / name)


@pytest.mark.parametrize(
    ("code", "wanted"),
    [
        ("en", ["channel 42: DVB-T2 256QAM 2/3 (signalled), network 0x3001, cell 0x01A2", "(cyclic prefix)"]),
        ("fr", ["Réponse impulsionnelle du canal 42", "-6,0 dB à +47,0 µs", "(pilotes dispersés)"]),
        ("nl", ["Impulsrespons van kanaal 42", "netwerk 0x3001", "echo buiten het guard-interval"]),
    ],
)
def test_only_a_channel_with_an_impulse_response_gets_a_row_for_it(code, wanted):
    figure = result_figure(full_result(dtt=(on_pilots(42), full_result().dtt[1])), load_language(code))
    assert len(figure.axes) == 1 + 2 + 3
    text = words_in(figure).replace("\N{NO-BREAK SPACE}", " ")
    assert [words for words in wanted if words not in text] == []
