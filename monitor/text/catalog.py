"""Sentences, numbers and times in the report's language."""

import functools
import tomllib
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from monitor.errors import GuardbandError
from monitor.formats.datetimes import BRUSSELS

LANGUAGES = ("en", "fr", "nl")
UNKNOWN = "\N{EN DASH}"
_UNITS_S = (("d", 86400), ("h", 3600), ("min", 60), ("s", 1))


@dataclass(frozen=True, slots=True)
class Language:
    code: str
    phrases: dict[str, dict[str, Any]]

    def translate(self, key: str, **values: object) -> str:
        """The phrase `table.name`, with its gaps filled."""
        table, _, name = key.partition(".")
        phrase: str = self.phrases[table][name]
        return phrase.format_map(values)

    def each(self, key: str) -> tuple[str, ...]:
        table, _, name = key.partition(".")
        return tuple(self.phrases[table][name])

    def term(self, table: str, name: str | None) -> str:
        """A word from a record. One that the table lacks, such as a user's own, stands as it is."""
        return str(self.phrases[table].get(name or "", name or UNKNOWN))

    def number(self, value: float | None, unit: str = "", digits: int = 1) -> str:
        if value is None:
            return UNKNOWN
        text = f"{round(value, digits) + 0.0:.{digits}f}".replace(".", self.translate("format.decimal"))
        return text + self.translate("format.before_unit") + unit if unit else text

    def exact(self, value: float | None, unit: str = "") -> str:
        """Without trailing zeros, for a limit or a setting."""
        return self.number(value, unit, len(f"{value or 0:.5f}".rstrip("0").partition(".")[2]))

    def share(self, value: float | None) -> str:
        """Never rounded to none or to all."""
        if value is not None and 0 < value < 0.001:
            return "<" + self.number(0.1, "%")
        if value is not None and 0.99 < value < 0.9995:
            return self.number(min(100 * value, 99.9), "%")
        return self.number(value and 100 * value, "%", int(0 < (value or 0) < 0.1))

    def mhz(self, low_hz: float, high_hz: float) -> str:
        return f"{self.exact(low_hz / 1e6)}-{self.exact(high_hz / 1e6, 'MHz')}"

    def position(self, latitude: float, longitude: float) -> str:
        return f"{self.exact(latitude)}° N, {self.exact(longitude)}° {self.translate('format.east')}"

    def distance(self, distance_m: float | None) -> str:
        if distance_m is not None and distance_m >= 1000:
            return self.number(distance_m / 1000, "km")
        return self.number(distance_m, "m", 0)

    def duration(self, seconds: float) -> str:
        """In its two largest units."""
        if seconds < 10:
            return self.exact(round(seconds, 3 if seconds < 1 else 1), "s")
        rest = round(seconds)
        parts: list[str] = []
        for unit, size in _UNITS_S:
            count, rest = divmod(rest, size)
            if count or parts:
                parts.append(self.number(count, self.translate(f"format.{unit}"), 0) if count else "")
        return " ".join(parts[:2]).strip()

    def moment(self, moment: datetime | None, *, seconds: bool = True) -> str:
        """In Brussels time, day first. In the hour that comes twice, with its offset."""
        if moment is None:
            return UNKNOWN
        local = moment.astimezone(BRUSSELS)
        twice = local.replace(fold=1 - local.fold).utcoffset() != local.utcoffset()
        return f"{local:%d/%m/%Y %H:%M}" + (f":{local:%S}" if seconds else "") + local.isoformat()[-6:] * twice

    def span(self, start: datetime, end: datetime) -> str:
        first, last = (self.moment(at, seconds=bool(start.second or end.second)) for at in (start, end))
        return f"{first} \N{EN DASH} {last.removeprefix(first.split()[0]).strip()}"


@functools.cache
def load_language(code: str) -> Language:
    if code not in LANGUAGES:
        raise GuardbandError(f"{code!r} is not a language of the reports; choose {', '.join(LANGUAGES)}")
    path = Path(__file__).with_name("locales") / code / "reports.toml"
    return Language(code, tomllib.loads(path.read_text(encoding="utf-8")))
