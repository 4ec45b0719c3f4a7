"""The bytes of a file, a member of an archive or a pipe, read in pieces so that memory stays flat."""

import io
import lzma
import mmap
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from monitor.errors import GuardbandError

DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError, OSError)
"""What decompressors raise when their data ends early or is corrupt."""
MAX_PIPE_HEADER_BYTES = 16_000_000
"""The most of a pipe's start that is kept in memory while its header is read. Real headers are far smaller."""
_RELEASE_EVERY = 4
"""Mapped pages are given back once in this many pieces. It trades resident memory against system calls."""
_RELEASE_BYTES = 256 << 20
"""How far back pages are given back. It covers that many pieces several times over, as pages may be touched again."""
_READ_BYTES = 1 << 18
"""The size of one read, and so the most that is lost just before damage in a compressed file."""


@dataclass(frozen=True, slots=True)
class Content:
    """Bytes that can be opened and read, wherever they lie. `size` is None where it is not known beforehand."""

    name: str
    """The name that is shown to the user."""
    open: Callable[[], AbstractContextManager[Any]]
    size: int | None = None
    offset: int = 0
    """Where it starts in what `open` gives."""
    plain: bool = False
    """It lies in an uncompressed file, so any part of it is quick to reach."""
    pipe: "Pipe | None" = None

    def peek(self, offset: int, count: int) -> bytes:
        """Return up to `count` bytes, which can still be read again afterwards."""
        if self.pipe:
            return self.pipe.peek(offset, count)
        count = count if self.size is None else min(count, self.size - offset)
        if count <= 0:
            return b""
        with self.open() as stream:
            return ContentReader(self, stream).read(offset, count).tobytes()


def file_content(path: Path) -> Content:
    return Content(str(path), partial(path.open, "rb"), path.stat().st_size, plain=True)


def pipe_content(name: str, stream: IO[bytes]) -> Content:
    pipe = Pipe(name, stream)
    return Content(name, pipe.open, pipe=pipe)


class Pipe:
    """A stream that can be read once, whose start is kept for those who look at it first."""

    def __init__(self, name: str, stream: IO[bytes]) -> None:
        self._name = name
        self._stream = stream
        self._head = b""
        self._position = 0

    def peek(self, offset: int, count: int) -> bytes:
        if offset + count > MAX_PIPE_HEADER_BYTES:
            raise GuardbandError(f"{self._name}: its header is over the limit of {MAX_PIPE_HEADER_BYTES // 10**6} MB")
        self._head += self._stream.read(max(0, offset + count - len(self._head)))
        return self._head[offset : offset + count]

    @contextmanager
    def open(self) -> Iterator["Pipe"]:
        if self._position:
            raise GuardbandError(f"{self._name} can be read only once. Save it to a file first.")
        yield self

    def seek(self, position: int) -> None:
        while self._position < position and self.read1(min(position - self._position, _READ_BYTES)):
            pass

    def read1(self, count: int) -> bytes:
        data = self._head[self._position : self._position + count] or self._stream.read(count)
        self._position += len(data)
        return data


class ContentReader:
    """One pass over some content. `damaged` tells that it could not be read to its end."""

    def __init__(self, content: Content, stream: Any) -> None:
        self._content = content
        self._stream = stream
        self._map: mmap.mmap | None = None
        self.damaged = False

    def read(self, offset: int, count: int) -> NDArray[np.uint8]:
        """Return up to `count` bytes from `offset`. There are fewer at the end, or where damage is met."""
        data = np.empty(count, np.uint8)
        filled = 0
        try:
            self._stream.seek(self._content.offset + offset)
            # In small pieces, since a decompressor drops all of a read in which it meets damage.
            while filled < count and (piece := self._stream.read1(min(count - filled, _READ_BYTES))):
                data[filled : filled + len(piece)] = np.frombuffer(piece, np.uint8)
                filled += len(piece)
        except DAMAGE:
            self.damaged = True
        return data[:filled]

    def pieces(
        self, offset: int, size: int | None, piece_bytes: int, dtype: np.dtype[Any]
    ) -> Iterator[tuple[NDArray[Any], bool]]:
        """Yield (values, whether they are known to be the last) for `size` bytes, or for as many as there are."""
        if size and self._content.plain and (mapped := self._mapped()):
            yield from _views(mapped, self._content.offset + offset, size, piece_bytes, dtype)
            return
        done = 0
        while done != size and not self.damaged:
            wanted = piece_bytes if size is None else min(piece_bytes, size - done)
            data = self.read(offset + done, wanted)
            done += data.size
            last = data.size < wanted or done == size
            yield data[: data.size - data.size % dtype.itemsize].view(dtype), last
            if last:
                return

    def _mapped(self) -> mmap.mmap | None:
        """Map the file, if it can be. The map is never closed here: it lives as long as any buffer that views it."""
        if self._map is None:
            with suppress(OSError, ValueError, OverflowError, io.UnsupportedOperation):
                self._map = mmap.mmap(self._stream.fileno(), 0, access=mmap.ACCESS_READ)
        return self._map


def _views(
    mapped: mmap.mmap, start: int, size: int, piece_bytes: int, dtype: np.dtype[Any]
) -> Iterator[tuple[NDArray[Any], bool]]:
    """Yield pieces as `ContentReader.pieces` does, as views of the map and with no copy."""
    count = min(size, len(mapped) - start) // dtype.itemsize
    if count <= 0:
        return
    values = np.frombuffer(mapped, dtype, count, start)
    step = piece_bytes // dtype.itemsize
    for index in range(0, count, step):
        if index // step % _RELEASE_EVERY == 0:
            _release(mapped, start + index * dtype.itemsize)
        yield values[index : index + step], index + step >= count


def _release(mapped: mmap.mmap, position: int) -> None:
    """Give back the pages before `position`, which would count as this process's memory. They return if touched."""
    end = position - position % mmap.PAGESIZE
    if end and hasattr(mmap, "MADV_DONTNEED"):
        start = max(0, end - _RELEASE_BYTES)
        mapped.madvise(mmap.MADV_DONTNEED, start, end - start)
