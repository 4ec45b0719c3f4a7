import pytest

from masks import blocks
from monitor.analysis.occupancy import OccupancyCounter

ORANGE = next(block for block in blocks() if block.low_hz == 713e6)


@pytest.mark.parametrize(
    ("share", "used", "occupied"), [(0.0, 1, True), (0.0, 0, False), (0.5, 2, False), (0.5, 3, True)]
)
def test_a_channel_is_occupied_when_more_than_its_share_of_observations_show_it(share, used, occupied):
    counter = OccupancyCounter(share)
    counter.count(46, used, observed=4)
    reading = counter.reading(46, -30.0, None)
    assert (reading.name, reading.low_hz, reading.occupied, reading.duty) == ("channel 46", 670e6, occupied, None)


def test_a_block_is_occupied_if_it_ever_was_and_its_duty_spans_all_that_was_merged():
    first, second = OccupancyCounter(0.5), OccupancyCounter(0.5)
    first.count(ORANGE, 0, observed=150)
    second.count(ORANGE, 5, observed=100)
    assert first.occupied(ORANGE) is False
    first.merge(second)
    reading = first.reading(ORANGE, -50.0, -33.0)
    assert (reading.kind, reading.name, reading.occupied, reading.duty) == ("uplink", "Orange", True, 0.02)


def test_what_was_never_observed_is_neither_occupied_nor_free():
    assert (OccupancyCounter().occupied(48), OccupancyCounter().subjects) == (None, [])
