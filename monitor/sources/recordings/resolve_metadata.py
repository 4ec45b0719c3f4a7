"""Resolve a recording's sample type, rate, centre and start: from the options, else its header, else its name."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime

from monitor.errors import GuardbandError
from monitor.formats.datetimes import TimeError, local_zone, parse_time
from monitor.sources.recordings.content import Content
from monitor.sources.recordings.detect_format import PROBE_BYTES, likely_format
from monitor.sources.recordings.encoding import Encoding, parse_encoding
from monitor.sources.recordings.layout import Hints, RecordingLayout
from monitor.sources.recordings.names import NameMetadata, read_name
from monitor.text.codes.sources import FileRemedy, RecordingFact, RecordingWarning
from monitor.text.message import Message
from monitor.units import HIGHEST_HZ, format_time

LOWEST_RATE_HZ = 1e4
HIGHEST_RATE_HZ = 1e9
"""These two lie well outside the rates of any radio in use here, so a rate beyond them is a mistake or damage."""
_DETECTABLE_FORMATS = ("cu8", "cs8", "cs16", "cf32")
_NAME_PRECISION_HZ = 1000
"""Several recorders name a file by its centre in whole kHz."""
_NAME_PRECISION_S = 5
"""A name has whole seconds, and is made a moment before the header. It is chosen to allow for both."""


def resolve(content: Content, file_name: str, layout: RecordingLayout, hints: Hints) -> RecordingLayout:
    """Return the layout with an encoding, a rate and a centre in every capture, and warnings on how they were found.

    Raises GuardbandError, naming the option to give, where one of them cannot be found.
    """
    named = read_name(file_name)
    if named.center_hz == hints.rate_hz:
        named = replace(named, center_hz=None)
    resolver = _MetadataResolver(content, layout, hints, named)
    resolver.resolve_rates()
    resolver.resolve_centers()
    encoding = resolver.resolve_encoding()
    resolver.resolve_times()
    warnings = [*layout.warnings, *resolver.warnings]
    if resolver.from_name:
        warnings.insert(0, RecordingWarning.TAKEN_FROM_NAME(facts=_listed(resolver.from_name)))
    return replace(layout, encoding=encoding, captures=tuple(resolver.captures), warnings=tuple(warnings))


def _rate(rate_hz: float) -> Message:
    return RecordingFact.STATED_RATE(rate_msps=rate_hz / 1e6)


def _center(center_hz: float) -> Message:
    return RecordingFact.STATED_CENTER(center_mhz=center_hz / 1e6)


def _listed(facts: Sequence[Message | str]) -> Message | str:
    """Join one or more facts into a single value. Halving keeps the nesting shallow, which the store limits."""
    if half := len(facts) // 2:
        return RecordingFact.LIST_OF_FACTS(first=_listed(facts[:half]), second=_listed(facts[half:]))
    return facts[0]


def _overridden(option: str, given: Message | str, stated: Message | str, in_header: bool) -> Message:
    if in_header:
        return RecordingWarning.OPTION_OVERRIDES_HEADER(option=option, given=given, stated=stated)
    return RecordingWarning.OPTION_OVERRIDES_NAME(option=option, given=given, stated=stated)


def _disagreement(option: str, in_header: Message | str, in_name: Message | str) -> Message:
    remedy = FileRemedy.GIVE_OPTION_IF_WRONG(option=option)
    return RecordingWarning.HEADER_AND_NAME_DIFFER(in_header=in_header, in_name=in_name, remedy=remedy)


def _rfc_3339(utc_s: float) -> str:
    return format_time(datetime.fromtimestamp(utc_s, UTC))


class _MetadataResolver:
    """Fills in `captures` one quantity at a time, and gathers the `warnings` and the facts taken `from_name`."""

    def __init__(self, content: Content, layout: RecordingLayout, hints: Hints, named: NameMetadata) -> None:
        self._content, self._stated, self._hints, self._named = content, layout.encoding, hints, named
        self.captures = list(layout.captures)
        self.warnings: list[Message] = []
        self.from_name: list[Message | str] = []

    def _error(self, cause: str) -> GuardbandError:
        return GuardbandError(f"{self._content.name}: {cause}")

    def _choose(
        self,
        option: str,
        fact: Callable[[float], Message],
        given: float | None,
        stated: float | None,
        named: float | None,
    ) -> float | None:
        """Return the option's value in Hz, else the header's, else the name's, and warn where they disagree."""
        if given:
            if (own := stated or named) and abs(own - given) >= 1:
                self.warnings.append(_overridden(option, fact(given), fact(own), in_header=bool(stated)))
        elif stated and named and abs(stated - named) > _NAME_PRECISION_HZ:
            self.warnings.append(_disagreement(option, fact(stated), fact(named)))
        elif named and not stated:
            self.from_name.append(fact(named))
        return given or stated or named

    def resolve_rates(self) -> None:
        given = self._hints.rate_hz
        rate_hz = self._choose("--rate", _rate, given, self.captures[0].rate_hz, self._named.rate_hz)
        if not rate_hz:
            lacks_center = not (self._hints.center_hz or self.captures[0].center_hz or self._named.center_hz)
            also = ", and its centre frequency, such as --center 690M" if lacks_center else ""
            raise self._error(f"it does not say its sample rate. Give it, such as --rate 2.4M{also}.")
        self.captures = [replace(capture, rate_hz=given or capture.rate_hz or rate_hz) for capture in self.captures]
        for rate_hz in {capture.rate_hz or 0 for capture in self.captures}:
            if not LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ:
                limits = f"{LOWEST_RATE_HZ / 1e6:g} to {HIGHEST_RATE_HZ / 1e6:g} MS/s"
                raise self._error(f"a rate of {rate_hz:g} S/s is outside {limits}. Give the true one with --rate.")

    def resolve_centers(self) -> None:
        """Give every capture a centre. `--center` sets the first, and moves any later tunings with it."""
        stated = self.captures[0].center_hz
        retunes = len({capture.center_hz for capture in self.captures} - {None}) > 1
        named = None if retunes and stated else self._named.center_hz
        center_hz = self._choose("--center", _center, self._hints.center_hz, stated, named)
        if not center_hz:
            raise self._error("it does not say its centre frequency. Give it, such as --center 690M.")
        shift_hz = center_hz - stated if stated else 0
        if shift_hz and retunes:
            self.warnings.append(RecordingWarning.LATER_TUNINGS_SHIFTED(shift_mhz=shift_hz / 1e6))
        for index, capture in enumerate(self.captures):
            center_hz = capture.center_hz + shift_hz if capture.center_hz else center_hz
            if not 0 < center_hz <= HIGHEST_HZ:
                raise self._error(f"{center_hz:g} Hz cannot be its centre frequency. Give the true one with --center.")
            self.captures[index] = replace(capture, center_hz=center_hz)

    def resolve_encoding(self) -> Encoding:
        """Return the sample type, and warn if the samples look like another."""
        given = parse_encoding(self._hints.format or "")
        own = self._stated or parse_encoding(self._named.format or "")
        detected = likely_format(self._probe())
        if given and own and given.name != own.name:
            self.warnings.append(_overridden("--format", given.name, own.name, in_header=bool(self._stated)))
            own = replace(given, channels=own.channels)
        elif own and not given and not self._stated:
            self.from_name.append(own.name)
        encoding = own or given or self._guess(detected)
        if detected and detected != encoding.name and encoding.name in _DETECTABLE_FORMATS and encoding.channels == 1:
            remedy = FileRemedy.TRY_FORMAT(sample_type=detected)
            self.warnings.append(
                RecordingWarning.SAMPLE_TYPE_DOUBTFUL(read_as=encoding.name, looks_like=detected, remedy=remedy)
            )
        return encoding

    def _guess(self, detected: str | None) -> Encoding:
        """Return the type of a recording that states none: what its samples look like, else its radio's usual type."""
        encoding = parse_encoding(detected or self._named.likely_format or "")
        if not encoding:
            raise self._error("neither its name nor its samples show their type. Give --format cu8, cs8, cs16 or cf32.")
        if encoding.name == self._named.likely_format:
            self.from_name.append(encoding.name)
        else:
            remedy = FileRemedy.GIVE_OPTION_IF_WRONG(option="--format")
            self.warnings.append(RecordingWarning.SAMPLE_TYPE_GUESSED(sample_type=encoding.name, remedy=remedy))
        return encoding

    def _probe(self) -> bytes:
        """Return bytes to detect the type from. A radio's first samples are odd, so a plain file gives its middle."""
        first = self.captures[0]
        size = first.size or max(0, (self._content.size or 0) - first.offset) or PROBE_BYTES
        skip = max(0, size - PROBE_BYTES) // 32 * 16 if self._content.plain else 0
        return self._content.peek(first.offset + skip, min(size, PROBE_BYTES))

    def resolve_times(self) -> None:
        """Set the first capture's UTC from `--start` or the name, if either applies, and move the others with it."""
        stated = self.captures[0].utc_s
        if self._hints.start:
            start = self._hints.start
            start_s = (start if start.tzinfo else start.replace(tzinfo=self._hints.zone or local_zone())).timestamp()
            if stated and abs(stated - start_s) > 1e-3:
                self.warnings.append(RecordingWarning.START_OVERRIDES_HEADER(stated=_rfc_3339(stated)))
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
            self.warnings.append(RecordingWarning.TIME_IN_NAME_AMBIGUOUS(time=text, remedy=FileRemedy.GIVE_START()))
            return None
        if text.endswith("Z") or self._hints.zone:
            self.from_name.append(RecordingFact.STATED_START(time=_rfc_3339(utc_s)))
        else:
            self.from_name.append(
                RecordingFact.STATED_START_IN_LOCAL_ZONE(time=_rfc_3339(utc_s), zone=str(local_zone()))
            )
        return utc_s

    def _compare_times(self, stated: float | None) -> None:
        """Warn if the header's start is not the UTC time in the name."""
        if stated and (text := self._named.time) and text.endswith("Z"):
            try:
                differs = abs(parse_time(text, UTC).timestamp() - stated) > _NAME_PRECISION_S
            except TimeError:
                return
            if differs:
                self.warnings.append(_disagreement("--start", _rfc_3339(stated), text))
