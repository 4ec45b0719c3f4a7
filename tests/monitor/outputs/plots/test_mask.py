import pytest

from masks import build_mask
from monitor.outputs.plots.canvas import new_figure
from monitor.outputs.plots.mask import draw_mask, save_mask_plot
from monitor.text.catalog import load_language
from tests.support.records import AWKWARD


def test_a_masks_limits_are_drawn_per_megahertz_and_labelled_as_the_rules_state_them(tmp_path):
    windows = build_mask("terminal", "orange").windows
    axes = new_figure(4).subplots()
    axes.set_xlim(678, 758)
    draw_mask(axes, windows)
    (line,) = (line for line in axes.lines if list(line.get_xdata()) == [686, 694])
    # Table 5 allows -42 dBm in 8 MHz, which is 9.03 dB less in 1 MHz.
    assert line.get_ydata()[0] == pytest.approx(-51.03, abs=0.01)
    assert "-42 dBm\nin 8 MHz" in [text.get_text() for text in axes.texts]
    save_mask_plot(AWKWARD, windows[-6:], tmp_path / "mask.svg", load_language("fr"))
    assert "Limite, dBm dans" in (tmp_path / "mask.svg").read_text()
