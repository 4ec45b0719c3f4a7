import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.calibration.chain import ReceiveChain
from monitor.config.station import Station
from monitor.pipeline import Pipeline
from monitor.records.json_form import to_json_dict
from monitor.records.samples import SampleBuffer, SourceInfo, Tuning
from tests.support import signals

RATE = 2.4e6
STATION = Station.model_validate({"bands": ["692.5-693.5"], "transmitter": {"mask": "terminal", "block": "digi"}})
COUNT = round(1.6 * RATE)
RAW = signals.quantise(
    signals.noise(COUNT, -35) + signals.noise(COUNT, -22, 2) * signals.gate(COUNT, RATE, 0.002, 0.1, 0.3), "cs8"
)


class Pieces:
    info = SourceInfo("pieces", "recording")

    def __init__(self, cuts):
        self.cuts = [0, *sorted(set(cuts)), COUNT]

    def __iter__(self):
        for start, stop in zip(self.cuts, self.cuts[1:], strict=False):
            yield SampleBuffer(RAW[2 * start : 2 * stop].copy(), Tuning(693e6, RATE), start / RATE)


def records(cuts, threads):
    pipeline = Pipeline(Pieces(cuts), STATION, ReceiveChain(STATION.antenna, ()), alert_seed="same")
    return [to_json_dict(record) for record in pipeline.records(threads)]


@pytest.fixture(scope="module")
def whole():
    return records([], 1)


@settings(max_examples=10)
@given(st.lists(st.integers(1, COUNT - 1), max_size=30), st.integers(1, 4))
def test_neither_buffer_sizes_nor_threads_change_a_record(whole, cuts, threads):
    assert records(cuts, threads) == whole


def test_every_sample_is_in_one_result(whole):
    results = [record for record in whole if record["type"] == "result"]
    assert sum(result["samples"] for result in results) == whole[-1]["samples"] == COUNT
    assert [result["start_s"] for result in results] == pytest.approx([0, 1], abs=0.1)
    assert np.isclose(sum(result["duration_s"] for result in results), 1.6)
