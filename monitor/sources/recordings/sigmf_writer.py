"""Write sample buffers as a SigMF recording while they come."""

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
"""The version of the `guardband:` fields. A reader refuses a higher one."""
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
    """Return the paths (metadata, samples) for `x`, `x.sigmf`, `x.sigmf-meta` or `x.sigmf-data`."""
    stem = path.stem if path.suffix.lower() in (META_SUFFIX, DATA_SUFFIX, ".sigmf") else path.name
    return path.with_name(stem + META_SUFFIX), path.with_name(stem + DATA_SUFFIX)


class SigmfWriter:
    """Writes one recording, in a `with` block. However that ends, it leaves a valid pair, or no files if no samples.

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

    def write(self, buffer: SampleBuffer) -> None:
        """Append a buffer. One that follows a gap or has another tuning starts a new capture."""
        if not buffer.count:
            return
        previous = self._previous
        layout = {"core:datatype": _DATATYPES[buffer.samples.dtype.name], "core:sample_rate": buffer.tuning.rate_hz}
        if previous is None:
            self._global |= layout | {"guardband:rail": buffer.rail}
        elif any(self._global[key] != value for key, value in layout.items()):
            raise GuardbandError(f"{self.data_path}: one SigMF recording holds one sample rate and one sample type")
        self._append(buffer.samples.data.cast("B"))
        if previous is None or buffer.gap or previous.last or buffer.tuning != previous.tuning:
            self._captures.append(self._capture(buffer))
        self.samples += buffer.count
        self._previous = buffer
        # Early metadata lets a recording outlive a power cut, but only while it tells the truth about the tuning.
        if previous is None:
            self._write_metadata()
        elif buffer.tuning != previous.tuning:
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
        """Write all of the data or, on a full disk, none of it."""
        start, rest = self._file.tell(), data
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
        except BaseException:
            self._file.truncate(self._file.seek(start))
            raise
        self._digest.update(data)

    def _capture(self, buffer: SampleBuffer) -> dict[str, Any]:
        moment = None if buffer.utc_s is None else datetime.fromtimestamp(buffer.utc_s, UTC)
        return {
            "core:sample_start": self.samples,
            "core:frequency": buffer.tuning.center_hz,
            "core:datetime": moment and moment.strftime("%Y-%m-%dT%H:%M:%S.%fZ"),
            "guardband:start_s": buffer.start_s,
            "guardband:gain_db": buffer.tuning.gain_db,
            "guardband:radio": buffer.tuning.radio or None,
            "guardband:usable": buffer.tuning.usable,
        }

    def _write_metadata(self) -> None:
        keys = ("sample_start", "sample_count", "label", "comment", "freq_lower_edge", "freq_upper_edge")
        annotations = sorted(self._annotations, key=lambda annotation: annotation.start)
        document = {
            "global": _without_nulls(self._global),
            "captures": [_without_nulls(capture) for capture in self._captures],
            "annotations": [
                _without_nulls({f"core:{k}": v for k, v in zip(keys, annotation, strict=True)})
                for annotation in annotations
            ],
        }
        with replacing(self.meta_path) as draft:
            draft.write_text(json.dumps(document, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def _without_nulls(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}


def write_sigmf(path: Path, items: Iterable[SampleBuffer | Notice], **details: Any) -> Path:
    """Write the buffers among `items`, and return the metadata's path. `details` are those of `SigmfWriter`."""
    with SigmfWriter(path, **details) as writer:
        for item in items:
            if isinstance(item, SampleBuffer):
                writer.write(item)
    return writer.meta_path
