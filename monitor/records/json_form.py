"""Every record becomes JSON here: for scripts, for the dashboard, and for the store and MQTT.

The three differ only in their `JsonForm`. `monitor.store.codec` reads the stored form back.
"""

import dataclasses
import json
import math
import typing
from collections.abc import Callable
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple

from masks.television import Mode
from monitor.records.readings import Echo
from monitor.records.results import Alert, Record, Result, Summary
from monitor.text.catalog import ENGLISH, Language
from monitor.text.message import VERBATIM, Message
from monitor.units import format_time, json_digits

SCHEMA = 1
"""The version of the JSON lines. Adding a field does not change it."""
DATA_SUFFIX = "_data"
"""In the stored form, `reason_data` holds the code and values of the sentence in `reason`, and so for each message."""
_HEADS: dict[type, dict[str, Any]] = {
    Result: {"type": "result", "schema": SCHEMA},
    Alert: {"type": "alert"},
    Summary: {"type": "summary"},
}
_CASTS: dict[object, Callable[[Any], Any]] = {bool: bool, bool | None: bool, int: round, int | None: round}
"""The stored form is checked against the annotations when it is read, so a whole number is written as one."""
_ECHO_DIGITS = 1
"""An echo is written to 0.1 us and 0.1 dB. Finer digits are noise, which would be stored for every second."""


def _levels_as_list(levels_db: Any) -> Any:
    return levels_db.astype(float).round(1).tolist()


@dataclasses.dataclass(frozen=True, slots=True)
class JsonForm:
    """How records are written. The defaults give the JSON lines of `check` and `watch`."""

    detail: bool = False
    """Also write the spectra, traces and other fields that are marked as detail."""
    stored: bool = False
    """Leave out what a reader can supply (defaults and derived codes), and keep each message's code and values."""
    language: Language = ENGLISH
    text: Callable[[str], str] = str
    time: Callable[[datetime], Any] = format_time
    array: Callable[[Any], Any] = _levels_as_list

    def convert(self, value: Any, name: str = "") -> Any:
        """Turn a record, or any part of one, into JSON's own types. `name` is its field's, and sets the rounding."""
        if value is None or isinstance(value, int):
            return value
        if isinstance(value, float):
            return round(float(value), json_digits(name)) if math.isfinite(value) else None
        if isinstance(value, str):
            return self.text(value)
        if isinstance(value, tuple | list):
            return [self.convert(item, name) for item in value]
        if isinstance(value, Message):
            return self.text(self.language.render(value))
        if isinstance(value, datetime):
            return self.time(value)
        if isinstance(value, Mode):
            return str(value)
        if isinstance(value, dict):
            return {key: self.convert(item, key) for key, item in value.items()}
        if isinstance(value, Echo):
            value = Echo(round(float(value.delay_us), _ECHO_DIGITS), round(float(value.level_db), _ECHO_DIGITS))
        if dataclasses.is_dataclass(value):
            return self._stored_fields(value) if self.stored else self._public_fields(value)
        if hasattr(value, "ndim"):  # It is NumPy's, which this module does not import.
            return self.array(value) if value.ndim else self.convert(value.item(), name)
        return value

    def _public_fields(self, record: Any) -> dict[str, Any]:
        kind: Any = type(record)
        names = (*_field_names(kind, self.detail), *getattr(kind, "DERIVED_FIELDS", ()))
        head = {} if self.detail else _HEADS.get(kind, {})
        return head | {name: self.convert(getattr(record, name), name) for name in names}

    def _stored_fields(self, record: Any) -> dict[str, Any]:
        kind: Any = type(record)
        fields: dict[str, Any] = {}
        for name, default, cast, digits, has_messages in _stored_plan(kind, self.detail):
            if (value := getattr(record, name)) is None:
                continue
            # Nearly every field is a plain number or string, which is written without a call to `convert`.
            written: Any
            if cast:
                written = cast(value)
            elif type(value) is float:
                written = round(value, digits) if math.isfinite(value) else None
            elif type(value) is str:
                written = self.text(value)
            else:
                written = self.convert(value, name)
            if written is not None and written != default:
                fields[name] = written
                if has_messages:
                    fields |= self.message_data(name, value)
        return fields

    def message_data(self, name: str, value: Message | tuple[Message, ...] | None) -> dict[str, Any]:
        """Return the field that goes beside `name` in the stored form, or none where no sentence has a code."""
        if not isinstance(value, tuple):
            return {name + DATA_SUFFIX: self._data(value)} if value and _has_codes(value) else {}
        data = [self._data(message) if _has_codes(message) else None for message in value]
        return {name + DATA_SUFFIX: data} if any(data) else {}

    def _data(self, message: Message) -> dict[str, Any]:
        data: dict[str, Any] = {"code": str(message.code)}
        if message.values:
            data["values"] = {
                name: self._data(value) if isinstance(value, Message) else self.convert(value, name)
                for name, value in message.values
            }
        if message.premise:
            data["premise"] = self._data(message.premise)
        if message.clauses:
            data["clauses"] = [self._data(clause) for clause in message.clauses]
        if message.remedy:
            data["remedy"] = self._data(message.remedy)
        return data


def _has_codes(message: Message) -> bool:
    """Tell whether a message is more than bare text. Text of a driver's may still have a remedy of ours."""
    return bool(message.code != VERBATIM or message.premise or message.clauses or message.remedy)


class _StoredField(NamedTuple):
    name: str
    default: Any
    cast: Callable[[Any], Any] | None
    digits: int
    holds_messages: bool


def type_hints(kind: type) -> dict[str, Any]:
    """Return a record's annotations. Those of its arrays name NumPy, which the records import only for typing."""
    import numpy as np
    from numpy.typing import NDArray

    return typing.get_type_hints(kind, localns={"np": np, "NDArray": NDArray})


def holds_messages(hint: Any) -> bool:
    """Tell whether a field with this annotation holds a message, or a tuple of them."""
    return Message in (hint, *typing.get_args(hint))


@cache
def _field_names(kind: Any, detail: bool) -> tuple[str, ...]:
    return tuple(field.name for field in dataclasses.fields(kind) if detail or not field.metadata.get("detail"))


@cache
def _stored_plan(kind: Any, detail: bool) -> tuple[_StoredField, ...]:
    hints = type_hints(kind)
    defaults: dict[str, Any] = {
        field.name: [] if field.default == () else field.default for field in dataclasses.fields(kind)
    }
    return tuple(
        _StoredField(name, defaults[name], _CASTS.get(hints[name]), json_digits(name), holds_messages(hints[name]))
        for name in _field_names(kind, detail)
    )


def to_json_dict(value: Any, *, detail: bool = False, language: Language = ENGLISH) -> Any:
    """Turn a record into JSON's own types, with null for what is not known and times in RFC 3339.

    With `detail` it also has its spectra and traces, as lists that keep their NaN.
    """
    return JsonForm(detail, language=language).convert(value)


def json_line(record: Record) -> str:
    """Write a record as the one line that scripts read."""
    return json.dumps(to_json_dict(record), allow_nan=False)
