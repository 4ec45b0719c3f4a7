"""A recording whose layout is settled, as a source of blocks."""

import hashlib
from collections.abc import Generator, Iterator
from pathlib import Path

from monitor.errors import GuardbandError
from monitor.records.samples import Origin, SampleBuffer, SourceInfo, SourceWarning
from monitor.sources.recordings.content import Content, ContentReader
from monitor.sources.recordings.encoding import convert
from monitor.sources.recordings.layout import RecordingLayout
from monitor.sources.recordings.timeline import Run, place
from monitor.text.message import verbatim

BLOCK_SAMPLES = 1 << 20
MAX_VERIFIED_BYTES = 16_000_000
"""Above this a checksum would take about as long as the analysis."""
_CUT_SHORT = "it is cut short or damaged, and was read as far as it goes ({:.6g} s)"


class Recording:
    def __init__(self, content: Content, name: str, path: Path | None, layout: RecordingLayout, swap_iq: bool) -> None:
        assert layout.encoding
        self._content, self._layout, self._encoding, self._swap_iq = content, layout, layout.encoding, swap_iq
        runs, remarks = place(layout.captures, self._encoding.frame_bytes)
        self._remarks = (*layout.remarks, *remarks)
        self._runs = [run for run in runs if self._size(run) != 0]
        if not self._runs or len(content.peek(self._runs[0].offset, frame := self._encoding.frame_bytes)) < frame:
            raise GuardbandError(f"{content.name}: it holds no samples. The recording failed, or was cut short.")
        sizes = [self._size(run) for run in self._runs]
        samples = None if None in sizes else sum(size or 0 for size in sizes) // self._encoding.frame_bytes
        origin: Origin = "simulated" if layout.simulated else "recording"
        self.info = SourceInfo(name, origin, path, samples, rereadable=not content.pipe, settings=layout.settings)

    def __iter__(self) -> Iterator[SampleBuffer | SourceWarning]:
        yield from map(SourceWarning, map(verbatim, self._remarks))
        cut = self._content.size is not None and self._content.size < self._layout.expected_bytes
        read_s = 0.0
        with self._content.open() as stream:
            reader = ContentReader(self._content, stream)
            for run, following in zip(self._runs, [*self._runs[1:], None], strict=True):
                size = yield from self._blocks(reader, run, ends=following is None or following.gap)
                read_s += size // self._encoding.frame_bytes / run.tuning.rate_hz
                cut |= size < (self._size(run) or 0) or size % self._encoding.frame_bytes > 0 or self._ragged(run)
        if cut or reader.damaged:
            yield SourceWarning(verbatim(_CUT_SHORT.format(read_s)))
        elif self._altered():
            yield SourceWarning(
                verbatim("its samples do not match the checksum in its metadata: it was cut short, damaged or altered")
            )

    def _stated_size(self, run: Run) -> int | None:
        if self._content.size is None:
            return run.size
        left = max(0, self._content.size - run.offset)
        return left if run.size is None else min(run.size, left)

    def _size(self, run: Run) -> int | None:
        """The bytes of the run's whole samples that are there, where that is known."""
        size = self._stated_size(run)
        return size and size - size % self._encoding.frame_bytes

    def _ragged(self, run: Run) -> bool:
        return self._stated_size(run) != self._size(run)

    def _blocks(self, reader: ContentReader, run: Run, ends: bool) -> Generator[SampleBuffer, None, int]:
        """Returns the bytes that were read."""
        encoding = self._encoding
        dtype = encoding.stored_type
        piece_bytes = BLOCK_SAMPLES // encoding.channels * encoding.frame_bytes
        done = 0
        for stored, last in reader.pieces(run.offset, self._size(run), piece_bytes, dtype):
            spare = stored.size % (encoding.frame_bytes // dtype.itemsize)
            if stored.size > spare:
                since_s = done // encoding.frame_bytes / run.tuning.rate_hz
                yield SampleBuffer(
                    convert(stored[: stored.size - spare], encoding, self._swap_iq),
                    run.tuning,
                    run.start_s + since_s,
                    None if run.utc_s is None else run.utc_s + since_s,
                    gap=run.gap and not done,
                    last=last and ends,
                    rail=encoding.block_rail,
                )
            done += stored.nbytes
        return done

    def _altered(self) -> bool:
        size = self._content.size
        if not self._layout.sha512 or size is None or size > MAX_VERIFIED_BYTES:
            return False
        return hashlib.sha512(self._content.peek(0, size)).hexdigest() != self._layout.sha512
