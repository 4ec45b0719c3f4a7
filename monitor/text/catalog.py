"""The catalogue puts messages, labels and figures into English, French or Dutch, for every output.

Each language is a folder of TOML files in `locales/`, whose tables are merged. docs/architecture.md gives their form.
"""

import functools
import string
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, get_args

from monitor.errors import GuardbandError
from monitor.text.message import VERBATIM, Message

LanguageCode = Literal["en", "fr", "nl"]
LANGUAGES: tuple[LanguageCode, ...] = get_args(LanguageCode)
LOCALES = Path(__file__).with_name("locales")
UNKNOWN = "\N{EN DASH}"
"""What stands in for a figure that is not known."""
_UNITS_S = (("d", 86400), ("h", 3600), ("min", 60), ("s", 1))
"""The units of a duration, by their keys in the `format` table, with their lengths in seconds."""


class Language:
    """One language of the catalogue. Its files are read when a phrase is first needed."""

    def __init__(self, code: LanguageCode) -> None:
        self.code = code

    @functools.cached_property
    def phrases(self) -> dict[str, dict[str, Any]]:
        """Every phrase, by table and name."""
        tables: dict[str, dict[str, Any]] = {}
        for path in sorted((LOCALES / self.code).glob("*.toml")):
            for name, table in tomllib.loads(path.read_text(encoding="utf-8")).items():
                tables.setdefault(name, {}).update(table)
        return tables

    def translate(self, key: str, /, **values: object) -> str:
        """Return the phrase `table.name`, with its placeholders filled."""
        table, _, name = key.partition(".")
        return self._fill(self.phrases[table][name], values)

    def each(self, key: str) -> tuple[str, ...]:
        """Return the list of phrases `table.name`, such as a table's column headings."""
        table, _, name = key.partition(".")
        return tuple(self.phrases[table][name])

    def term(self, table: str, name: str | None) -> str:
        """Return the word for a value in a record. One that the table lacks, such as a user's own, stands as it is."""
        return str(self.phrases.get(table, {}).get(name or "", name or UNKNOWN))

    def render(self, message: Message) -> str:
        """Put a message into words, with its premise, its clauses and its remedy."""
        if message.stored_english is None:
            return self._compose(message)
        if self.code == "en":
            return message.stored_english
        try:
            return self._compose(message)
        except (KeyError, TypeError, ValueError, OverflowError):
            # Another release wrote it, with a code or with values that this catalogue does not have.
            return message.stored_english

    def _compose(self, message: Message) -> str:
        values = dict(message.values)
        own = self._fill("{text}" if message.code == VERBATIM else self.phrases["message"][message.code], values)
        rest = [*message.clauses, *filter(None, [message.remedy])]
        if premise := message.premise:
            own = self.translate("format.but", premise=replace(premise, clauses=(), stored_english=None), objection=own)
            rest = [*premise.clauses, *rest]
        if not rest:
            return own
        # A message that is a whole sentence keeps its full stop last.
        stop = "." if own.endswith(".") else ""
        return self.translate("format.between_clauses").join([own.removesuffix("."), *map(self.render, rest)]) + stop

    def _fill(self, phrase: str | Mapping[str, str], values: Mapping[str, Any]) -> str:
        if not isinstance(phrase, str):
            phrase = phrase[values[phrase["select"]] if "select" in phrase else self._plural(values["count"])]
        return "".join(
            text + ("" if name is None else self._format(name, values[name], form or ""))
            for text, name, form, _ in _parse(phrase)
        )

    def _plural(self, count: int) -> str:
        """Name the plural form for a count. Of the three languages, French alone counts nought as singular."""
        return "one" if count == 1 or (count == 0 and self.code == "fr") else "other"

    def _format(self, name: str, value: Any, form: str) -> str:
        """Write one value as its placeholder asks: `MHz`, `term`, or one of Python's own formats for a number."""
        if form == "MHz":
            return self.mhz(*value) if isinstance(value, tuple) else self.exact(value / 1e6, "MHz")
        if form == "term":
            return self.term(name, value)
        if isinstance(value, Message):
            return self.render(value)
        if isinstance(value, int | float):
            return format(value, form or ("g" if isinstance(value, float) else "")).translate(self._number_marks)
        return format(value, form)

    @functools.cached_property
    def _number_marks(self) -> dict[int, str]:
        marks = self.phrases["format"]
        return str.maketrans({".": marks["decimal"], ",": marks["thousands"], "%": marks["percent"]})

    def number(self, value: float | None, unit: str = "", digits: int = 1) -> str:
        """Write a figure with this many decimals, and its unit."""
        if value is None:
            return UNKNOWN
        text = f"{value:z.{digits}f}".translate(self._number_marks)
        return text + self.translate("format.before_unit") + unit if unit else text

    def exact(self, value: float | None, unit: str = "") -> str:
        """Write a limit or a setting, without trailing zeros."""
        return self.number(value, unit, len(f"{value or 0:.5f}".rstrip("0").partition(".")[2]))

    def share(self, value: float | None) -> str:
        """Write a share in per cent, never rounded to none or to all."""
        if value is not None and 0 < value < 0.001:
            return "<" + self.number(0.1, "%")
        if value is not None and 0.99 < value < 0.9995:
            return self.number(min(100 * value, 99.9), "%")
        return self.number(value and 100 * value, "%", int(0 < (value or 0) < 0.1))

    def mhz(self, low_hz: float, high_hz: float) -> str:
        """Write a range of frequencies in MHz, to the kHz."""
        return f"{self.exact(round(low_hz / 1e6, 3))}-{self.exact(round(high_hz / 1e6, 3), 'MHz')}"

    def position(self, latitude: float, longitude: float) -> str:
        return f"{self.exact(latitude)}° N, {self.exact(longitude)}° {self.translate('format.east')}"

    def distance(self, distance_m: float | None) -> str:
        if distance_m is not None and distance_m >= 1000:
            return self.number(distance_m / 1000, "km")
        return self.number(distance_m, "m", 0)

    def duration(self, seconds: float) -> str:
        """Write a duration in its two largest units."""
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
        """Write a time as in Brussels, day first. In the hour that comes twice, it also has its offset."""
        from monitor.formats.datetimes import BRUSSELS  # A radio's worker process has no time zones to load.

        if moment is None:
            return UNKNOWN
        local = moment.astimezone(BRUSSELS)
        twice = local.replace(fold=1 - local.fold).utcoffset() != local.utcoffset()
        return f"{local:%d/%m/%Y %H:%M}" + (f":{local:%S}" if seconds else "") + local.isoformat()[-6:] * twice

    def period(self, start: datetime, end: datetime) -> str:
        """Write the time from `start` to `end`, with the date once where both fall on one day."""
        first, last = (self.moment(at, seconds=bool(start.second or end.second)) for at in (start, end))
        return f"{first} \N{EN DASH} {last.removeprefix(first.split()[0]).strip()}"


@functools.cache
def _parse(phrase: str) -> tuple[tuple[str, str | None, str | None, str | None], ...]:
    return tuple(string.Formatter().parse(phrase))


_BY_CODE: dict[str, Language] = {code: Language(code) for code in LANGUAGES}
ENGLISH = _BY_CODE["en"]


def load_language(code: str) -> Language:
    """Return the language with this code, or raise GuardbandError."""
    if code not in _BY_CODE:
        raise GuardbandError(f"{code!r} is not one of guardband's languages; choose {', '.join(LANGUAGES)}")
    return _BY_CODE[code]
