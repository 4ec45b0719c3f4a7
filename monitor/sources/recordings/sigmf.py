"""SigMF metadata, as the specification has it and as real recorders bend it."""

import json
import re
from dataclasses import replace
from datetime import UTC
from typing import Any

from monitor.errors import GuardbandError
from monitor.formats.datetimes import TimeError, parse_time
from monitor.sources.recordings.encoding import Encoding, parse_encoding
from monitor.sources.recordings.layout import Hints, RecordingLayout, StoredCapture
from monitor.sources.recordings.sigmf_writer import DATA_SUFFIX, EXTENSION_VERSION
from monitor.text.codes.sources import RecordingWarning
from monitor.units import parse_number

MAX_METADATA_BYTES = 64_000_000
"""A guard on memory, since the JSON is parsed whole. It allows 320 bytes for each of the most captures."""
MAX_CAPTURES = 200_000
"""A guard on the time that opening takes. It is over an hour of 50 retunes a second."""
MAX_CHANNELS = 64
"""A guard against a damaged count. It is chosen above any antenna array that is likely to be met."""
_Fields = dict[str, Any]


class SigmfMetadata:
    """One `.sigmf-meta` document. `name` is for messages."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        try:
            document = json.loads(text)
        except json.JSONDecodeError as error:
            raise self._error(f"line {error.lineno} is not JSON ({error.msg}). The metadata is damaged.") from None
        except (RecursionError, ValueError):
            raise self._error("a value in it is too long or nested too deeply") from None
        if not isinstance(document, dict) or not isinstance(document.get("global"), dict):
            raise self._error('it has no "global" object, so it is not SigMF metadata')
        self._global: _Fields = document["global"]
        self._captures = self._objects(document, "captures") or [{}]
        self._annotations = self._objects(document, "annotations")
        if len(self._captures) > MAX_CAPTURES:
            raise self._error(f"it has over {MAX_CAPTURES:,} captures, which is the limit")
        self._check_versions()

    def dataset(self, stem: str) -> str:
        """Return the name of the file beside it that holds the samples."""
        if self._global.get("core:metadata_only") is True:
            raise self._error("it is marked as metadata only, and has no samples. Ask for the recording itself.")
        name = self._global.get("core:dataset") or stem + DATA_SUFFIX
        if name != stem + DATA_SUFFIX and (not isinstance(name, str) or re.search(r"[/\\\0]|^\.\.?$|^\w:", name)):
            raise self._error("core:dataset points outside its own folder. It must be a bare file name.")
        return str(name)

    def layout(self, data_bytes: int | None, hints: Hints) -> RecordingLayout:
        """Return what the metadata says of a dataset of this size. `hints` stand in for a bad type or time."""
        stated = self._encoding(hints)
        hinted = parse_encoding(hints.format or "")
        used = hinted or stated
        assert used
        sample_bytes = 2 * used.width * (stated.channels if stated else 1)
        end = None if data_bytes is None else max(0, data_bytes - self._count(self._global, "core:trailing_bytes"))
        starts, first_index = self._starts()
        warnings = []
        if stated and stated.channels > 1:
            warnings.append(RecordingWarning.ONLY_FIRST_CHANNEL_READ(channels=stated.channels))
        if starts[0]:
            warnings.append(RecordingWarning.SAMPLES_BEFORE_FIRST_CAPTURE(samples=starts[0]))
        settings = self._global.get("guardband:settings")
        checksum = self._global.get("core:sha512")
        return RecordingLayout(
            stated,
            self._placed_captures(starts, sample_bytes, end, hints),
            tuple(warnings),
            simulated=self._global.get("guardband:origin") == "simulated",
            settings=settings if isinstance(settings, dict) else None,
            sha512=checksum.lower() if isinstance(checksum, str) else None,
            expected_bytes=self._expected_samples(starts, first_index) * sample_bytes,
        )

    def _error(self, cause: str) -> GuardbandError:
        return GuardbandError(f"{self.name}: {cause}")

    def _objects(self, parent: _Fields, key: str) -> list[_Fields]:
        items = parent.get(key) or []
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            raise self._error(f"{key} should be a list of objects")
        return items

    def _number(self, fields: _Fields, key: str) -> float | None:
        try:
            return None if fields.get(key) is None else parse_number(fields[key])
        except ValueError:
            raise self._error(f"{key} should be a number") from None

    def _count(self, fields: _Fields, key: str, default: int = 0) -> int:
        """Return a field that must be a whole number and not negative."""
        number = self._number(fields, key)
        if number is not None and not (0 <= number < 2**63 and number.is_integer()):
            raise self._error(f"{key} should be a whole number, and not negative")
        return default if number is None else fields[key] if isinstance(fields[key], int) else int(number)

    def _check_versions(self) -> None:
        extensions = self._global.get("core:extensions")
        versions = [("SigMF", self._global.get("core:version"), 1)]
        for extension in extensions if isinstance(extensions, list) else ():
            if isinstance(extension, dict) and extension.get("name") == "guardband":
                versions.append(("guardband's SigMF extension", extension.get("version"), EXTENSION_VERSION))
        for what, version, newest in versions:
            if (major := re.match(r"v?(\d{1,9})", str(version))) and int(major[1]) > newest:
                raise self._error(
                    f"it uses version {major[1]} of {what}; this reads up to {newest}. Upgrade guardband."
                )

    def _encoding(self, hints: Hints) -> Encoding | None:
        datatype = str(self._global.get("core:datatype", ""))
        encoding = parse_encoding(datatype)
        if not encoding:
            if hints.format:
                return None
            if parse_encoding("c" + datatype[1:]) and datatype[0] in "rR":
                raise self._error(f"it holds real samples ({datatype}), as audio does, and not I and Q")
            raise self._error(f"core:datatype {datatype[:20]!r} is not a complex SigMF type. Give --format.")
        channels = self._count(self._global, "core:num_channels", 1)
        if not 1 <= channels <= MAX_CHANNELS:
            raise self._error(f"core:num_channels should be between 1 and {MAX_CHANNELS}")
        bits = self._count(self._global, "sdrangel:rx_bits") if encoding.name.startswith("cs32") else 0
        rail = self._number(self._global, "guardband:rail")
        return replace(encoding, channels=channels, bits=bits if 8 <= bits < 32 else None, rail=rail)

    def _starts(self) -> tuple[list[int], int]:
        """Return the sample at which each capture starts in the file, and the metadata's index of the file's first."""
        first_index = self._count(self._global, "core:offset")
        starts: list[int] = []
        following = first_index
        for capture in self._captures:
            # SDRangel gives each capture a length instead of a start.
            starts.append(self._count(capture, "core:sample_start", following))
            following = starts[-1] + self._count(capture, "core:length")
        if starts != sorted(starts):
            raise self._error("its captures are not in the order of their core:sample_start")
        if starts[0] < first_index:
            first_index = 0
        return [start - first_index for start in starts], first_index

    def _expected_samples(self, starts: list[int], first_index: int) -> int:
        """Return the least number of samples that the dataset must hold for its metadata to be true."""
        annotated = (annotation.get("core:sample_start") for annotation in self._annotations)
        return max(
            self._count(self._global, "guardband:samples"),
            starts[-1] + self._count(self._captures[-1], "core:length"),
            *(start - first_index for start in annotated if isinstance(start, int)),
        )

    def _placed_captures(
        self, starts: list[int], sample_bytes: int, end: int | None, hints: Hints
    ) -> tuple[StoredCapture, ...]:
        """Return the captures with their offsets and sizes in bytes, and the losses that `core:global_index` shows."""
        captures: list[StoredCapture] = []
        headers = 0
        ahead: int | None = None
        for fields, start, following in zip(self._captures, starts, [*starts[1:], None], strict=True):
            headers += self._count(fields, "core:header_bytes")
            offset = headers + start * sample_bytes
            size = None if end is None else max(0, end - offset)
            if following is not None:
                size = (following - start) * sample_bytes
            lost = 0
            if "core:global_index" in fields:
                before, ahead = ahead or 0, self._count(fields, "core:global_index") - start
                lost = max(0, ahead - before) if captures else 0
            captures.append(replace(self._capture(fields, hints), offset=offset, size=size, lost=lost))
        return tuple(captures)

    def _capture(self, fields: _Fields, hints: Hints) -> StoredCapture:
        usable = self._number(fields, "guardband:usable")
        if usable is not None and not 0 < usable <= 1:
            raise self._error("guardband:usable should be above 0, and at most 1")
        clock_s = self._number(fields, "guardband:start_s")
        capture = StoredCapture(
            rate_hz=self._number(fields, "sdrangel:sample_rate") or self._number(self._global, "core:sample_rate"),
            center_hz=self._number(fields, "core:frequency") or None,
            utc_s=self._time(fields, hints),
            clock_s=clock_s,
            gap=clock_s is not None,
            gain_db=self._number(fields, "guardband:gain_db"),
            radio=str(fields.get("guardband:radio") or ""),
        )
        return replace(capture, usable=usable) if usable else capture

    def _time(self, fields: _Fields, hints: Hints) -> float | None:
        text = fields.get("core:datetime")
        try:
            return parse_time(str(text), hints.zone or UTC).timestamp() if text else None
        except TimeError as error:
            if hints.start:
                return None
            raise self._error(f"core:datetime {error}. Mend it, or give --start.") from None
