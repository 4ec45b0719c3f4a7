"""A recording whose layout is known, as a source of sample buffers."""

import hashlib
from collections.abc import Generator, Iterator
from pathlib import Path

from monitor.errors import GuardbandError
from monitor.records.samples import Origin, SampleBuffer, SourceInfo, SourceWarning
from monitor.sources.recordings.content import Content, ContentReader
from monitor.sources.recordings.encoding import convert
from monitor.sources.recordings.layout import RecordingLayout
from monitor.sources.recordings.timeline import TimedCapture, place_in_time
from monitor.text.codes.sources import RecordingWarning

BUFFER_SAMPLES = 1 << 20
"""52 ms at 20 MS/s. It trades Python's cost for each buffer against the memory of one that must be converted."""
MAX_VERIFIED_BYTES = 16_000_000
"""Above this a checksum would take about as long as the analysis."""


class Recording:
    """Yields the warnings on its metadata, then its samples, and last a warning if it was cut short or altered."""

    def __init__(self, content: Content, name: str, path: Path | None, layout: RecordingLayout, swap_iq: bool) -> None:
        assert layout.encoding
        self._content, self._layout, self._encoding, self._swap_iq = content, layout, layout.encoding, swap_iq
        runs, warnings = place_in_time(layout.captures, self._encoding.sample_bytes)
        self._warnings = (*layout.warnings, *warnings)
        self._runs = [run for run in runs if self._whole_size(run) != 0]
        if (
            not self._runs
            or len(content.peek(self._runs[0].offset, one_sample := self._encoding.sample_bytes)) < one_sample
        ):
            raise GuardbandError(f"{content.name}: it holds no samples. The recording failed, or was cut short.")
        sizes = [self._whole_size(run) for run in self._runs]
        samples = None if None in sizes else sum(size or 0 for size in sizes) // self._encoding.sample_bytes
        origin: Origin = "simulated" if layout.simulated else "recording"
        self.info = SourceInfo(name, origin, path, samples, rereadable=not content.pipe, settings=layout.settings)

    def __iter__(self) -> Iterator[SampleBuffer | SourceWarning]:
        yield from map(SourceWarning, self._warnings)
        cut = self._content.size is not None and self._content.size < self._layout.expected_bytes
        read_s = 0.0
        with self._content.open() as stream:
            reader = ContentReader(self._content, stream)
            for run, following in zip(self._runs, [*self._runs[1:], None], strict=True):
                size = yield from self._buffers(reader, run, ends=following is None or following.gap)
                read_s += size // self._encoding.sample_bytes / run.tuning.rate_hz
                cut |= (
                    size < (self._whole_size(run) or 0)
                    or size % self._encoding.sample_bytes > 0
                    or self._ends_in_mid_sample(run)
                )
        if cut or reader.damaged:
            yield SourceWarning(RecordingWarning.RECORDING_CUT_SHORT(read_s=read_s))
        elif self._fails_checksum():
            yield SourceWarning(RecordingWarning.SAMPLES_FAIL_CHECKSUM())

    def _stated_size(self, run: TimedCapture) -> int | None:
        """Return the bytes of the capture that are in the file, where that is known."""
        if self._content.size is None:
            return run.size
        left = max(0, self._content.size - run.offset)
        return left if run.size is None else min(run.size, left)

    def _whole_size(self, run: TimedCapture) -> int | None:
        """Return the bytes of the capture's whole samples that are in the file, where that is known."""
        size = self._stated_size(run)
        return size and size - size % self._encoding.sample_bytes

    def _ends_in_mid_sample(self, run: TimedCapture) -> bool:
        return self._stated_size(run) != self._whole_size(run)

    def _buffers(self, reader: ContentReader, run: TimedCapture, ends: bool) -> Generator[SampleBuffer, None, int]:
        """Yield a capture's samples, and return the bytes that were read. `ends` says that none follow on from them."""
        encoding = self._encoding
        dtype = encoding.stored_type
        piece_bytes = BUFFER_SAMPLES // encoding.channels * encoding.sample_bytes
        done = 0
        for stored, last in reader.pieces(run.offset, self._whole_size(run), piece_bytes, dtype):
            spare = stored.size % (encoding.sample_bytes // dtype.itemsize)
            if stored.size > spare:
                since_s = done // encoding.sample_bytes / run.tuning.rate_hz
                yield SampleBuffer(
                    convert(stored[: stored.size - spare], encoding, self._swap_iq),
                    run.tuning,
                    run.start_s + since_s,
                    None if run.utc_s is None else run.utc_s + since_s,
                    gap=run.gap and not done,
                    last=last and ends,
                    rail=encoding.buffer_rail,
                )
            done += stored.nbytes
        return done

    def _fails_checksum(self) -> bool:
        size = self._content.size
        if not self._layout.sha512 or size is None or size > MAX_VERIFIED_BYTES:
            return False
        return hashlib.sha512(self._content.peek(0, size)).hexdigest() != self._layout.sha512
