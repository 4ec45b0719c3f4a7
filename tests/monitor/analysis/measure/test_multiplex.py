from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import dsp.ofdm
from dsp.spectrogram import spectrogram
from monitor.analysis.measure.multiplex import MultiplexFinder, holds_multiplex
from monitor.records.samples import Tuning
from tests.support import dvb
from tests.support.measuring import frame_of, grid_of, measurement_of

TUNING, CHANNEL = Tuning(690e6, dvb.RATE_HZ), (686.195e6, 693.805e6)
MODE = dsp.ofdm.OfdmMode(8192, Fraction(1, 4))
GRID = grid_of(TUNING)
RAISED = np.where(GRID.cell_weights(CHANNEL) > 0, 100.0, 1.0)
"""The quiet levels of a channel that stands 20 dB over the gaps beside it."""
STEPS = spectrogram(np.random.default_rng(0).normal(0, 20, 400_000).astype(np.int8), GRID.layout)
"""A spectrogram with no lines in it."""


@pytest.fixture(scope="module")
def multiplex():
    """Return 40 ms of OFDM at -14 dBFS and a C/N of 20 dB."""
    signal = dvb.synthetic(8192, 1 / 4, 0.04)
    return (signal + dvb.noise(signal.size, dvb.RATE_HZ, -20)) / 5


@pytest.fixture
def searches(monkeypatch):
    """Return a list that grows by one at each search through the OFDM modes."""
    calls, search = [], dsp.ofdm.candidate_modes
    monkeypatch.setattr(dsp.ofdm, "candidate_modes", lambda *view: calls.append(1) or search(*view))
    return calls


def test_a_multiplex_is_measured_with_its_mode_and_ratio(multiplex):
    found = measurement_of(multiplex, TUNING, form="cs8", channels=(48,)).multiplexes[48]
    assert found.ofdm_mode == MODE
    assert np.median(found.prefix.cnir_db) == pytest.approx(20, abs=0.3)


def test_a_known_mode_is_not_searched_for_again(multiplex, searches):
    finder, frame = MultiplexFinder(), frame_of(multiplex, TUNING, "cs8")
    assert [finder.find(frame, GRID, 48, CHANNEL, RAISED, STEPS).ofdm_mode for _ in range(3)] == [MODE] * 3
    assert len(searches) == 1


@pytest.mark.parametrize(
    ("part", "quiet"), [(CHANNEL, np.ones_like(RAISED)), ((690e6, 690.5e6), RAISED)], ids=["flat", "narrow"]
)
def test_no_search_is_made_where_it_could_find_nothing_or_prove_nothing(multiplex, searches, part, quiet):
    assert MultiplexFinder().find(frame_of(multiplex, TUNING, "cs8"), GRID, 48, part, quiet, STEPS) is None
    assert not searches


def test_after_two_failures_a_search_waits_for_30_s_or_a_change_of_level(searches):
    finder, frame = MultiplexFinder(), frame_of(dvb.noise(1_000_000, dvb.RATE_HZ, -14), TUNING, "cs8")
    counts = []
    for start_s, level in [(0, 1), (1, 1), (2, 1), (30, 1.04), (32, 1), (33, 1), (34, 1), (35, 1.1)]:
        assert finder.find(replace(frame, start_s=start_s), GRID, 48, CHANNEL, RAISED * level, STEPS) is None
        counts.append(len(searches))
    assert counts == [1, 2, 2, 2, 3, 4, 4, 5]


def test_a_multiplex_is_recognised_only_in_the_time_that_it_is_on_air(multiplex):
    frame = frame_of(np.concatenate([dvb.noise(multiplex.size, dvb.RATE_HZ, -14), multiplex]), TUNING, "cs8", 5.0)
    assert holds_multiplex(frame, GRID, CHANNEL, 5.04, 5.08)
    assert not holds_multiplex(frame, GRID, CHANNEL, 5.0, 5.04)
