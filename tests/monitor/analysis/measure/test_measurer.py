from dataclasses import replace

import numpy as np
import pytest

from monitor.analysis.measure.grid import TuningOptions
from monitor.analysis.measure.measurer import Measurer
from monitor.records.samples import Loss
from tests.support.measuring import ROUND_TUNING, GivenCalibration, decibels, frame_of, sample_count
from tests.support.signals import noise

LEVELS_DBFS = range(-50, -10, 5)
FRAMES = [frame_of(noise(sample_count(5 if level % 10 else 40), level)) for level in LEVELS_DBFS]
"""Long and short frames in turn, so that threads finish out of order."""


def measurer(options=lambda _: TuningOptions(())):
    return Measurer([(699e6, 701e6)], (), GivenCalibration(), options)


@pytest.mark.parametrize("threads", [1, 3])
def test_measurements_and_notices_keep_their_order(threads):
    loss = Loss(overflows=1)
    items = list(measurer()([*FRAMES[:3], loss, *FRAMES[3:]], threads))
    assert items.pop(3) is loss
    assert [decibels(item.mean.sum()) for item in items] == pytest.approx(list(LEVELS_DBFS), abs=0.1)


def test_threads_give_the_same_numbers_to_the_last_bit():
    for alone, shared in zip(measurer()(FRAMES), measurer()(FRAMES, threads=3), strict=True):
        assert np.array_equal(alone.steps.power, shared.steps.power)
        assert np.array_equal(alone.reduced.series, shared.reduced.series)
        assert np.array_equal(alone.quiet, shared.quiet)


def test_threads_read_only_a_few_frames_ahead():
    unread = iter(FRAMES)
    next(measurer()(unread, threads=2))
    assert len(list(unread)) == len(FRAMES) - 4


def test_an_error_on_a_thread_reaches_the_caller():
    with pytest.raises(TypeError, match="float64"):
        list(measurer()([replace(FRAMES[0], samples=np.zeros(4096))], threads=2))


def test_a_grid_is_reused_until_the_tuning_or_its_options_change():
    ppms = iter([None, None, None, 10])
    retuned = replace(FRAMES[1], tuning=replace(ROUND_TUNING, center_hz=701e6))
    measure = measurer(lambda _: TuningOptions((), ppm=next(ppms)))
    grids = [measurement.grid for measurement in measure([FRAMES[1], retuned, FRAMES[1], FRAMES[1]])]
    assert [round(grid.center_hz) for grid in grids] == [700_000_000, 701_000_000, 700_000_000, 700_007_000]
    assert grids[2] is grids[0]
