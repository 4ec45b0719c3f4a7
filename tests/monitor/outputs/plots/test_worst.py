import pytest

from monitor.outputs.plots.worst import WorstPlot
from monitor.text.catalog import load_language
from tests.support.records import alert, harmed, mask, result


@pytest.mark.parametrize(
    ("records", "wanted_s"),
    [
        ([result(0), result(1, dtt=(harmed(margin_db=-13.0),)), result(2, mask=mask(-9.0)), alert(3)], 1),
        ([result(0), result(1, dtt=(harmed(margin_db=-5.0),)), result(2, mask=mask(-9.0)), result(3)], 2),
        ([result(0), result(1), result(2, duration_s=0.1)], 1),
    ],
)
def test_the_lowest_failing_margin_is_plotted_or_else_the_last_whole_second(monkeypatch, tmp_path, records, wanted_s):
    saved, dutch = [], load_language("nl")
    monkeypatch.setattr("monitor.outputs.plots.result.save_plot", lambda *given: saved.append(given))
    output = WorstPlot(tmp_path / "a.png", dutch)
    for record in records:
        output.handle(record)
    output.close()
    assert [(plotted.start_s, language) for plotted, _, language in saved] == [(wanted_s, dutch)]
