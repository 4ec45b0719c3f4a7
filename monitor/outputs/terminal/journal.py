"""The live view for a pipe or a log file: one plain line for each change."""

import math
from collections.abc import Iterator

from monitor.formats.sanitize import one_line
from monitor.outputs import wording
from monitor.outputs.wording import figure
from monitor.records.results import Alert, Record, Result
from monitor.units import format_range

_LEVEL_EVERY_S = 0.5


class Journal:
    def __init__(self, url: str | None, meter: tuple[int, int] | None) -> None:
        self._lines = [f"dashboard: {url}"] if url else []
        self._meter = meter
        self._states: dict[str, str] = {}
        self._last: Result | None = None
        self._dropped = 0
        self._highest_db = -math.inf
        self._level_due_s = -math.inf

    def take(self, record: Record, now_s: float) -> None:
        if isinstance(record, Result):
            self._lines += [_stamped(record, line) for line in self._changes(record)]
            self._last = record
        elif isinstance(record, Alert):
            self._lines.append(_alert_line(record))
        else:
            self._lines += [_stamped(self._last, line) for line in _band_lines(self._last)] if self._last else []
            self._lines.append(wording.summary_line(record, self._last))

    def take_level(self, at_s: float, level_db: float, unit: str) -> None:
        if not (self._meter and math.isfinite(level_db)):
            return
        self._highest_db = max(self._highest_db, level_db)
        if at_s >= self._level_due_s:
            line = (
                f"meter {format_range(*self._meter)}: {figure(level_db, unit)}, peak {figure(self._highest_db, unit)}"
            )
            self._lines.append(_stamped(self._last, line) if self._last else line)
            self._highest_db, self._level_due_s = -math.inf, at_s + _LEVEL_EVERY_S

    def output(self, now_s: float, dropped: int) -> str:
        lines, self._lines = self._lines, []
        if lines and dropped > self._dropped:
            lines.insert(0, f"{wording.counted(dropped - self._dropped, 'record')} not shown: the output was stalled")
            self._dropped = dropped
        return "".join(f"{one_line(line)}\n" for line in lines)

    def _changes(self, result: Result) -> Iterator[str]:
        if not self._last:
            yield f"watching {result.source} at station {result.station}, levels in {result.level_unit}"
        states = {subject: (state, detail) for subject, state, detail in _states(result)}
        for subject, (state, detail) in states.items():
            if self._states.get(subject) != state:
                yield f"{subject}: {state}" + (f". {detail}" if detail else "")
        self._states = {subject: state for subject, (state, _) in states.items()}


def _states(result: Result) -> Iterator[tuple[str, str, str]]:
    """(subject, state, detail)"""
    for channel in result.dtt:
        yield (
            f"channel {channel.channel}{' (slice)' * channel.slice}",
            wording.spaced(channel.state),
            str(channel.reason),
        )
    for mask in result.masks:
        yield f"mask of {wording.transmitter_words(mask)}", wording.spaced(mask.verdict), wording.window_counts(mask)
    for radio in result.radios:
        yield f"radio {radio.name}", "ok" if radio.ok else "fault", ""
    if result.dropped_samples or result.overflows:
        yield "lost so far", wording.loss_words(result), ""


def _band_lines(result: Result) -> Iterator[str]:
    for band in result.bands:
        yield f"band {format_range(band.low_hz, band.high_hz)}: {wording.band_words(band, result.level_unit)}"


def _stamped(result: Result, line: str) -> str:
    return f"{wording.result_time(result)} {wording.origin_mark(result.origin)} {line}"


def _alert_line(alert: Alert) -> str:
    closed = alert.state == "closed"
    event = "opened" if not closed else "interrupted" if alert.interrupted else "closed"
    mark = wording.origin_mark(alert.origin)
    return f"{wording.moment(alert, closed)} {mark} ALERT {event} {alert.kind}: {alert.message}"
