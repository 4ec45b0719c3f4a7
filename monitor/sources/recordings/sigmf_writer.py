"""Blocks of samples, written as a SigMF recording while they come."""

import hashlib
import json
import sys
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple, Self

from monitor.errors import GuardbandError
from monitor.formats.atomic import replacing
from monitor.records.samples import Notice, Origin, SampleBuffer

EXTENSION_VERSION = 1
"""Of the `guardband` fields. A reader refuses a higher one."""
META_SUFFIX = ".sigmf-meta"
DATA_SUFFIX = ".sigmf-data"
_ORDER = "_le" if sys.byteorder == "little" else "_be"
_DATATYPES = {"uint8": "cu8", "int8": "ci8", "int16": f"ci16{_ORDER}", "float32": f"cf32{_ORDER}"}


class Annotation(NamedTuple):
    """A note on `length` samples from sample `start`, counted in the file."""

    start: int
    length: int
    label: str
    comment: str | None = None
    low_hz: float | None = None
    high_hz: float | None = None


def pair_paths(path: Path) -> tuple[Path, Path]:
    """(metadata, samples) for `x`, `x.sigmf`, `x.sigmf-meta` or `x.sigmf-data`."""
    stem = path.stem if path.suffix.lower() in (META_SUFFIX, DATA_SUFFIX, ".sigmf") else path.name
    return path.with_name(stem + META_SUFFIX), path.with_name(stem + DATA_SUFFIX)


class SigmfWriter:
    """Use it in a `with`. However that ends, what was written is left as a valid recording; no samples, no files.

    `geolocation` is (latitude, longitude). `settings` is `Station.for_the_record()`. `extra` holds further global
    fields under their full names, such as `core:hw` or `guardband:alert`.
    """

    def __init__(
        self,
        path: Path,
        *,
        origin: Origin = "live",
        description: str | None = None,
        geolocation: tuple[float, float] | None = None,
        settings: Mapping[str, Any] | None = None,
        extra: Mapping[str, Any] | None = None,
    ) -> None:
        self.meta_path, self.data_path = pair_paths(path)
        self.samples = 0
        self._global = {
            "core:version": "1.2.0",
            "core:recorder": "guardband",
            "core:description": description,
            "core:geolocation": geolocation and {"type": "Point", "coordinates": geolocation[::-1]},
            "core:extensions": [{"name": "guardband", "version": f"{EXTENSION_VERSION}.0.0", "optional": True}],
            "guardband:origin": origin,
            "guardband:settings": settings and dict(settings),
            **(extra or {}),
        }
        self._captures: list[dict[str, Any]] = []
        self._annotations: list[Annotation] = []
        self._previous: SampleBuffer | None = None
        self._digest = hashlib.sha512()
        self._file = self.data_path.open("wb", buffering=0)
        self.meta_path.unlink(missing_ok=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def write(self, block: SampleBuffer) -> None:
        if not block.count:
            return
        previous = self._previous
        layout = {"core:datatype": _DATATYPES[block.samples.dtype.name], "core:sample_rate": block.tuning.rate_hz}
        if previous is None:
            self._global |= layout | {"guardband:rail": block.rail}
        elif any(self._global[key] != value for key, value in layout.items()):
            raise GuardbandError(f"{self.data_path}: one SigMF recording holds one sample rate and one sample type")
        self._append(block.samples.data.cast("B"))
        if previous is None or block.gap or previous.last or block.tuning != previous.tuning:
            self._captures.append(self._capture(block))
        self.samples += block.count
        self._previous = block
        # Early metadata lets a recording outlive a power cut, but only while it tells the truth about the tuning.
        if previous is None:
            self._write_metadata()
        elif block.tuning != previous.tuning:
            self.meta_path.unlink(missing_ok=True)

    def annotate(self, annotation: Annotation) -> None:
        self._annotations.append(annotation)

    def close(self) -> None:
        if self._file.closed:
            return
        self._file.close()
        if self.samples:
            self._global |= {"core:sha512": self._digest.hexdigest(), "guardband:samples": self.samples}
            self._write_metadata()
        else:
            self.data_path.unlink()

    def _append(self, data: memoryview) -> None:
        """All of the block or, on a full disk, none of it."""
        start, rest = self._file.tell(), data
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
        except BaseException:
            self._file.truncate(self._file.seek(start))
            raise
        self._digest.update(data)

    def _capture(self, block: SampleBuffer) -> dict[str, Any]:
        moment = None if block.utc_s is None else datetime.fromtimestamp(block.utc_s, UTC)
        return {
            "core:sample_start": self.samples,
            "core:frequency": block.tuning.center_hz,
            "core:datetime": moment and moment.strftime("%Y-%m-%dT%H:%M:%S.%fZ"),
            "guardband:start_s": block.start_s,
            "guardband:gain_db": block.tuning.gain_db,
            "guardband:radio": block.tuning.radio or None,
            "guardband:usable": block.tuning.usable,
        }

    def _write_metadata(self) -> None:
        keys = ("sample_start", "sample_count", "label", "comment", "freq_lower_edge", "freq_upper_edge")
        notes = sorted(self._annotations, key=lambda note: note.start)
        document = {
            "global": _given(self._global),
            "captures": [_given(capture) for capture in self._captures],
            "annotations": [_given({f"core:{k}": v for k, v in zip(keys, note, strict=True)}) for note in notes],
        }
        with replacing(self.meta_path) as draft:
            draft.write_text(json.dumps(document, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def _given(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}


def write_sigmf(path: Path, items: Iterable[SampleBuffer | Notice], **details: Any) -> Path:
    """Write the blocks among `items`, and return the metadata's path. `details` are those of `SigmfWriter`."""
    with SigmfWriter(path, **details) as writer:
        for item in items:
            if isinstance(item, SampleBuffer):
                writer.write(item)
    return writer.meta_path
