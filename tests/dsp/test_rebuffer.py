import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp.rebuffer import SampleFifo


def fifo_of(*pieces):
    fifo = SampleFifo()
    for piece in pieces:
        fifo.add(piece)
    return fifo


@given(st.lists(st.tuples(st.integers(0, 50), st.booleans(), st.floats(0, 1)), max_size=20))
def test_values_come_out_in_order_however_they_are_added_and_dropped(turns):
    stream, fifo, added, dropped = np.arange(1000), SampleFifo(), 0, 0
    for size, copied, share in turns:
        piece = stream[added : added + size]
        fifo.add(piece.copy() if copied else piece)
        added += size
        taken = int(share * (added - dropped))
        assert list(fifo.peek(taken)) == list(range(dropped, dropped + taken))
        fifo.drop(taken)
        dropped += taken
        assert fifo.size == added - dropped


def test_adjacent_parts_of_a_memory_mapped_file_are_joined_without_a_copy(tmp_path):
    np.arange(100, dtype=np.int16).tofile(tmp_path / "samples")
    mapped = np.memmap(tmp_path / "samples", np.int16, "r")
    joined = fifo_of(mapped[10:40], mapped[40:90]).peek(60)
    assert list(joined) == list(range(10, 70))
    assert np.shares_memory(joined, mapped)


@pytest.mark.parametrize("second", [slice(4, 6), slice(0, 2)], ids=["after a gap", "repeated"])
def test_parts_of_one_array_that_are_not_adjacent_keep_their_own_values(second):
    stream = np.arange(10)
    assert list(fifo_of(stream[:3], stream[second]).peek(5)) == [0, 1, 2, *range(10)[second]]


def test_views_of_another_type_than_their_array_are_joined_whole():
    pairs = np.arange(8, dtype=np.float32).view(np.complex64).copy().view(np.float32)
    assert list(fifo_of(pairs[:4], pairs[4:]).peek(8)) == list(range(8))
