"""Regrouping a stream of arrays into arrays of a chosen length, with as little copying as possible."""

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray


class SampleFifo:
    """A first-in, first-out queue of values. Sizes count values, so a complex sample counts twice."""

    def __init__(self) -> None:
        self._pieces: deque[NDArray[Any]] = deque()
        self.size = 0

    def add(self, values: NDArray[Any]) -> None:
        """Append `values` without copying them. They must not be written to afterwards."""
        self.size += values.size
        if self._pieces and _follows_in_memory(self._pieces[-1], values):
            values = _extended(self._pieces.pop(), values.size)
        self._pieces.append(values)

    def peek(self, size: int) -> NDArray[Any]:
        """Return the oldest `size` values as one array, which is a copy only where they lie in several."""
        parts = []
        for piece in self._pieces:
            parts.append(piece[:size])
            size -= parts[-1].size
            if not size:
                break
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def drop(self, size: int) -> None:
        """Discard the oldest `size` values."""
        self.size -= size
        while size:
            piece = self._pieces.popleft()
            if piece.size > size:
                self._pieces.appendleft(piece[size:])
            size -= min(size, piece.size)


def _follows_in_memory(first: NDArray[Any], second: NDArray[Any]) -> bool:
    """Return whether two views are adjacent in one array, as two buffers of a memory-mapped file are."""
    whole = first.base
    return (
        isinstance(whole, np.ndarray)
        and whole is second.base
        and whole.dtype == first.dtype
        and whole.flags.c_contiguous
        and first.ctypes.data + first.nbytes == second.ctypes.data
    )


def _extended(view: NDArray[Any], more: int) -> NDArray[Any]:
    """Return `view` lengthened by `more` values of the array that it is a view of."""
    whole = np.asarray(view.base).reshape(-1)
    start = (view.ctypes.data - whole.ctypes.data) // view.itemsize
    return whole[start : start + view.size + more]
