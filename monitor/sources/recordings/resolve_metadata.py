"""Settle a recording's type, rate, frequency and time: from the flags, else its header, else its name."""

from dataclasses import replace
from datetime import UTC, datetime

from monitor.errors import GuardbandError
from monitor.formats.datetimes import TimeError, local_zone, parse_time
from monitor.sources.recordings.content import Content
from monitor.sources.recordings.detect_format import PROBE_BYTES, likely_format
from monitor.sources.recordings.encoding import Encoding, parse_encoding
from monitor.sources.recordings.hints import Hints
from monitor.sources.recordings.layout import RecordingLayout
from monitor.sources.recordings.names import Named, read_name
from monitor.units import format_time

LOWEST_RATE_HZ = 1e4
HIGHEST_RATE_HZ = 1e9
HIGHEST_CENTER_HZ = 1e11
_FORMATS = "cu8, cs8, cs16 or cf32"
_NAME_PRECISION_HZ = 1000
_NAME_PRECISION_S = 5


def resolve(content: Content, file_name: str, layout: RecordingLayout, hints: Hints) -> RecordingLayout:
    """The layout with an encoding, and with a rate and a centre in every capture."""
    named = read_name(file_name)
    if named.center_hz == hints.rate_hz:
        named = replace(named, center_hz=None)
    settling = _MetadataResolver(content, layout, hints, named)
    settling.rates()
    settling.centers()
    encoding = settling.encoding()
    settling.times()
    remarks = [*layout.remarks, *settling.remarks]
    if settling.inferred:
        remarks.insert(0, f"taken from its name: {', '.join(settling.inferred)}")
    return replace(layout, encoding=encoding, captures=tuple(settling.captures), remarks=tuple(remarks))


def _mega(value: float, unit: str) -> str:
    return f"{value / 1e6:.10g} {unit}"


def _shown_time(utc_s: float) -> str:
    return format_time(datetime.fromtimestamp(utc_s, UTC))


class _MetadataResolver:
    def __init__(self, content: Content, layout: RecordingLayout, hints: Hints, named: Named) -> None:
        self._content, self._stated, self._hints, self._named = content, layout.encoding, hints, named
        self.captures = list(layout.captures)
        self.remarks: list[str] = []
        self.inferred: list[str] = []

    def _error(self, cause: str) -> GuardbandError:
        return GuardbandError(f"{self._content.name}: {cause}")

    def _choose(
        self, flag: str, unit: str, given: float | None, stated: float | None, named: float | None
    ) -> float | None:
        if given:
            if (own := stated or named) and abs(own - given) >= 1:
                source = "header" if stated else "name"
                self.remarks.append(f"{flag} {_mega(given, unit)} overrides the {_mega(own, unit)} in its {source}")
        elif stated and named and abs(stated - named) > _NAME_PRECISION_HZ:
            self.remarks.append(
                f"its header says {_mega(stated, unit)} and its name {_mega(named, unit)}. "
                f"The header is used; give {flag} if it is wrong."
            )
        elif named and not stated:
            self.inferred.append(_mega(named, unit))
        return given or stated or named

    def rates(self) -> None:
        given = self._hints.rate_hz
        rate_hz = self._choose("--rate", "MS/s", given, self.captures[0].rate_hz, self._named.rate_hz)
        if not rate_hz:
            lacks_center = not (self._hints.center_hz or self.captures[0].center_hz or self._named.center_hz)
            also = ", and its centre frequency, such as --center 690M" if lacks_center else ""
            raise self._error(f"it does not say its sample rate. Give it, such as --rate 2.4M{also}.")
        self.captures = [replace(capture, rate_hz=given or capture.rate_hz or rate_hz) for capture in self.captures]
        for rate_hz in {capture.rate_hz or 0 for capture in self.captures}:
            if not LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ:
                limits = f"{_mega(LOWEST_RATE_HZ, 'to')} {_mega(HIGHEST_RATE_HZ, 'MS/s')}"
                raise self._error(f"a rate of {rate_hz:g} S/s is outside {limits}. Give the true one with --rate.")

    def centers(self) -> None:
        stated = self.captures[0].center_hz
        retunes = len({capture.center_hz for capture in self.captures} - {None}) > 1
        named = None if retunes and stated else self._named.center_hz
        center_hz = self._choose("--center", "MHz", self._hints.center_hz, stated, named)
        if not center_hz:
            raise self._error("it does not say its centre frequency. Give it, such as --center 690M.")
        shift_hz = center_hz - stated if stated else 0
        if shift_hz and retunes:
            self.remarks.append(f"its later tunings are moved by the same {_mega(shift_hz, 'MHz')}")
        for index, capture in enumerate(self.captures):
            center_hz = capture.center_hz + shift_hz if capture.center_hz else center_hz
            if not 0 < center_hz <= HIGHEST_CENTER_HZ:
                raise self._error(f"{center_hz:g} Hz cannot be its centre frequency. Give the true one with --center.")
            self.captures[index] = replace(capture, center_hz=center_hz)

    def encoding(self) -> Encoding:
        given = parse_encoding(self._hints.format or "")
        own = self._stated or parse_encoding(self._named.format or "")
        seen = likely_format(self._probe())
        if given and own and given.name != own.name:
            source = "header" if self._stated else "name"
            self.remarks.append(f"--format {given.name} overrides the {own.name} in its {source}")
            own = replace(given, channels=own.channels)
        elif own and not given and not self._stated:
            self.inferred.append(own.name)
        encoding = own or given or self._guess(seen)
        if seen and seen != encoding.name and encoding.name in _FORMATS and encoding.channels == 1:
            self.remarks.append(
                f"it is read as {encoding.name}, but its samples look like {seen}, and then every level is wrong. "
                f"Try --format {seen}."
            )
        return encoding

    def _guess(self, seen: str | None) -> Encoding:
        encoding = parse_encoding(seen or self._named.likely_format or "")
        if not encoding:
            raise self._error(f"neither its name nor its samples show their type. Give --format {_FORMATS}.")
        if encoding.name == self._named.likely_format:
            self.inferred.append(encoding.name)
        else:
            self.remarks.append(
                f"its samples look like {encoding.name} and are read so; give --format if that is wrong"
            )
        return encoding

    def _probe(self) -> bytes:
        """From the middle where that is near, since a radio's first samples are often not like the rest."""
        first = self.captures[0]
        size = first.size or max(0, (self._content.size or 0) - first.offset) or PROBE_BYTES
        skip = max(0, size - PROBE_BYTES) // 32 * 16 if self._content.plain else 0
        return self._content.peek(first.offset + skip, min(size, PROBE_BYTES))

    def times(self) -> None:
        stated = self.captures[0].utc_s
        if self._hints.start:
            start = self._hints.start
            start_s = (start if start.tzinfo else start.replace(tzinfo=self._hints.zone or local_zone())).timestamp()
            if stated and abs(stated - start_s) > 1e-3:
                self.remarks.append(f"--start overrides the {_shown_time(stated)} in its header")
        elif stated is None and (named_s := self._named_time()):
            start_s = named_s
        else:
            self._compare_times(stated)
            return
        shift_s = start_s - stated if stated else 0
        self.captures = [replace(capture, utc_s=capture.utc_s and capture.utc_s + shift_s) for capture in self.captures]
        self.captures[0] = replace(self.captures[0], utc_s=start_s)

    def _named_time(self) -> float | None:
        if not (text := self._named.time):
            return None
        try:
            utc_s = parse_time(text, self._hints.zone).timestamp()
        except TimeError:
            self.remarks.append(f"the time in its name, {text}, is not one moment in the zone used. Give --start.")
            return None
        assumed = "" if text.endswith("Z") or self._hints.zone else f" (read in {local_zone()}; --zone names another)"
        self.inferred.append(f"start {_shown_time(utc_s)}{assumed}")
        return utc_s

    def _compare_times(self, stated: float | None) -> None:
        if stated and (text := self._named.time) and text.endswith("Z"):
            try:
                differs = abs(parse_time(text, UTC).timestamp() - stated) > _NAME_PRECISION_S
            except TimeError:
                return
            if differs:
                self.remarks.append(
                    f"its header says {_shown_time(stated)} and its name {text}. "
                    "The header is used; give --start if it is wrong."
                )
