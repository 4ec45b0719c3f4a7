"""Reports know some English of other packages by its wording. These tests fail when that wording drifts."""

import re
from dataclasses import replace

import pytest
from matplotlib.text import Text

from masks.television import parse_channel
from monitor.analysis.mask.verdicts import MaskEvaluator
from monitor.calibration.chain import ReceiveChain
from monitor.calibration.document import Calibration, ScalePoint
from monitor.check.sweep import check_sweeps
from monitor.complaints.reception import extra_required_cn_db
from monitor.config.station import Station
from monitor.outputs.plots.result import result_figure
from monitor.records.readings import ChannelReading
from monitor.reports.answer import transmitter_name
from monitor.reports.equipment import calibration_words
from monitor.reports.figures import translated
from monitor.sources.recordings import Hints
from monitor.text.catalog import load_language
from tests.support.views import result

FRENCH = load_language("fr")


@pytest.mark.parametrize("kind", ["terminal", "base-station"])
def test_the_name_of_an_unnamed_transmitter_is_left_out(kind):
    station = Station.model_validate({"transmitter": {"mask": kind, "block": "orange"}})
    (transmitter,) = station.transmitters
    name = MaskEvaluator(transmitter, transmitter.load_mask(), ReceiveChain(station.antenna, ())).name
    assert name not in transmitter_name(replace(result().mask, name=name), FRENCH)
    assert "the roof's" in transmitter_name(replace(result().mask, name="the roof's"), FRENCH)


def test_a_full_scale_figure_is_translated():
    station = Station.model_validate({"radio": {"full_scale_dbm": -40}})
    name = ReceiveChain(station.antenna, station.radios).name
    assert calibration_words(name, "dBm", FRENCH) == FRENCH.translate("label.full_scale_only")


@pytest.mark.parametrize(("unit", "phrase"), [("dB", "label.full_scale_only"), ("dBm", "label.analyser_scale")])
def test_a_sweeps_scale_is_translated(tmp_path, unit, phrase):
    (tmp_path / "trace.csv").write_text(f"MHz,{unit}\n" + "".join(f"{mhz},-90\n" for mhz in range(680, 710)))
    station = Station.model_validate({"radio": {"full_scale_dbm": -40}})
    name = check_sweeps(tmp_path / "trace.csv", station, Hints()).calibration
    assert calibration_words(name, "dBm", FRENCH) == FRENCH.translate(phrase)


def test_a_calibration_files_name_keeps_no_word():
    where = {"rate_hz": 20e6, "hz": 700e6, "offset_hz": 0, "gain_db": 30}
    point = ScalePoint(date="2026-03-01", method="generator", full_scale_dbm=-40, uncertainty_db=2, **where)
    name = Calibration(radio="hackrf:1", scale=[point]).name
    assert re.fullmatch(r"hackrf:1, 2026-03-01 \([0-9a-f]+\)", calibration_words(name, "dBm", FRENCH))


@pytest.mark.parametrize("mode", ["dvb-t:16qam:3/4", "dvb-t2:256qam:2/3"])
def test_a_readings_mode_is_read_back(mode):
    named = str(parse_channel(f"48:{mode}").mode)
    reading = ChannelReading(48, "clear", "", on_air=True, mode=named, reception="rooftop")
    assert extra_required_cn_db(reading, "portable-indoor") > 0


@pytest.mark.parametrize("code", ["fr", "nl"])
def test_a_plots_legends_are_translated(code):
    drawn = "\n".join(text.get_text() for text in result_figure(result()).findobj(Text))
    english = ["channel", "mean", "max-hold", "worst in each", "required C/N", "window's level while on", "limit: fail"]
    assert [words for words in english if words not in drawn] == []
    assert [words for words in english if words in translated(drawn, load_language(code))] == []
