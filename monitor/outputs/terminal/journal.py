"""The live view for a pipe or a log file, which writes one plain line for each change."""

import math
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from monitor.formats.sanitize import one_line
from monitor.outputs.alert_labels import alert_event, alert_name, origin_mark
from monitor.outputs.multiplex_labels import identifiers_label, mode_label
from monitor.outputs.terminal import describe
from monitor.records.results import Alert, Record, Result
from monitor.text.catalog import Language

_METER_EVERY_S = 0.5
"""The meter gets a line this often, chosen as about the fastest that scrolling lines can be read."""


class _Status(NamedTuple):
    """How a channel, a mask, a radio or the count of losses stands. It is written when its `state` changes."""

    state: Hashable
    subject: str
    state_words: str
    detail: str = ""


class Journal:
    """It takes records and the meter's levels, and gives the lines to write. `Screen` has the same methods."""

    def __init__(self, url: str | None, meter_band: tuple[int, int] | None, language: Language) -> None:
        self._language = language
        self._lines = [language.translate("journal.dashboard", url=url)] if url else []
        self._meter_band = meter_band
        self._states: dict[Hashable, Hashable] = {}
        self._multiplexes: dict[int, Hashable] = {}
        self._last: Result | None = None
        self._dropped = 0
        self._peak_db = -math.inf
        self._meter_due_s = -math.inf

    def take(self, record: Record, now_s: float) -> None:
        if isinstance(record, Result):
            self._lines += [self._stamped(record, line) for line in self._changes(record)]
            self._last = record
        elif isinstance(record, Alert):
            self._lines.append(_alert_line(record, self._language))
        else:
            if self._last:
                self._lines += [self._stamped(self._last, line) for line in _band_lines(self._last, self._language)]
            self._lines.append(describe.summary_line(record, self._last, self._language))

    def take_level(self, at_s: float, level_db: float, unit: str) -> None:
        """Note a level for the meter, whose next line also gives the peak since its last."""
        if not (self._meter_band and math.isfinite(level_db)):
            return
        self._peak_db = max(self._peak_db, level_db)
        if at_s >= self._meter_due_s:
            level, peak = (self._language.number(value_db, unit) for value_db in (level_db, self._peak_db))
            line = self._language.translate("journal.meter", band_hz=self._meter_band, level=level, peak=peak)
            self._lines.append(self._stamped(self._last, line) if self._last else line)
            self._peak_db, self._meter_due_s = -math.inf, at_s + _METER_EVERY_S

    def output(self, now_s: float, dropped: int) -> str:
        """Return the lines that are new. `dropped` counts the records of the whole run that never got here."""
        lines, self._lines = self._lines, []
        if lines and dropped > self._dropped:
            not_shown = self._language.translate("terminal.not_shown", count=dropped - self._dropped)
            lines.insert(0, self._language.translate("journal.stalled", not_shown=not_shown))
            self._dropped = dropped
        return "".join(f"{one_line(line)}\n" for line in lines)

    def _changes(self, result: Result) -> Iterator[str]:
        language = self._language
        if not self._last:
            yield language.translate(
                "journal.started", source=result.source, station=result.station, unit=result.level_unit
            )
        statuses = dict(_statuses(result, language))
        for key, status in statuses.items():
            if self._states.get(key) != status.state:
                line = language.translate("format.labelled", label=status.subject, text=status.state_words)
                yield f"{line}. {status.detail}" if status.detail else line
        self._states = {key: status.state for key, status in statuses.items()}
        yield from self._multiplex_changes(result)

    def _multiplex_changes(self, result: Result) -> Iterator[str]:
        """Describe a multiplex when it is first measured, and when its mode or its signalling changes.

        Its echoes and the method may differ in every result, so they do not earn a line of their own.
        """
        language = self._language
        for channel in result.dtt:
            identity = (channel.mode, channel.mode_source, channel.signalling)
            if channel.method and self._multiplexes.get(channel.channel) != identity:
                self._multiplexes[channel.channel] = identity
                facts = [mode_label(channel, language), identifiers_label(channel, language)]
                facts += describe.method_and_echoes(channel, language)
                yield language.translate(
                    "format.labelled",
                    label=language.translate("journal.multiplex", channel=channel.channel),
                    text=language.translate("format.between_clauses").join(filter(None, facts)),
                )

    def _stamped(self, result: Result, line: str) -> str:
        return f"{describe.result_time(result, self._language)} {origin_mark(result.origin, self._language)} {line}"


def _statuses(result: Result, language: Language) -> Iterator[tuple[Hashable, _Status]]:
    """Yield each status under a key that finds it again in the next result."""
    for channel in result.dtt:
        subject = language.translate("terminal.channel", channel=describe.channel_number(channel, language))
        status = _Status(channel.state, subject, language.term("state", channel.state), language.render(channel.reason))
        yield ("channel", channel.channel, channel.slice), status
    for mask in result.masks:
        subject = language.translate("terminal.mask_of", transmitter=describe.transmitter(mask, language))
        counts = describe.window_counts(mask, language)
        status = _Status(mask.verdict, subject, language.term("verdict", mask.verdict), counts)
        yield ("mask", mask.name, mask.kind, mask.block_low_hz, mask.block_high_hz), status
    for radio in result.radios:
        health = language.translate("journal.radio_ok") if radio.ok else language.translate("journal.radio_fault")
        yield ("radio", radio.name), _Status(radio.ok, language.translate("journal.radio", radio=radio.name), health)
    if any(losses := (result.dropped_samples, result.overflows)):
        yield "losses", _Status(losses, language.translate("journal.lost"), describe.sample_losses(result, language))


def _band_lines(result: Result, language: Language) -> Iterator[str]:
    for band in result.bands:
        levels = describe.band_levels(band, result.level_unit, language)
        yield language.translate("journal.band", band_hz=(band.low_hz, band.high_hz), levels=levels)


def _alert_line(alert: Alert, language: Language) -> str:
    time = describe.alert_time(alert, language, end=alert.state == "closed")
    name = alert_name(alert, language)
    event = language.translate("journal.alert", event=alert_event(alert), name=name, message=alert.message)
    return f"{time} {origin_mark(alert.origin, language)} {event}"
