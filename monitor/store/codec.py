"""The stored form of a record, which the store and MQTT share, and its reading, checked against the annotations.

Each message is stored as its English sentence, with its code and values beside it. So a reader that knows no codes
still has the sentence, and a row that has only the sentence is read as `verbatim` text.
"""

import base64
import dataclasses
import functools
import types
import typing
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from masks.television import Mode, parse_mode
from monitor.formats.sanitize import storable
from monitor.records.json_form import DATA_SUFFIX, JsonForm, holds_messages, type_hints
from monitor.records.readings import MaskReading, default_transmitter_name
from monitor.store.arrays import levels_from_bytes, levels_to_bytes
from monitor.store.clock import EPOCH
from monitor.text.message import Message, Value, verbatim

T = TypeVar("T")
_Decoder = Callable[[Any], Any]
_MICROSECOND = timedelta(microseconds=1)
_LATEST_US = 2**55
"""This is some 1,100 years either side of 1970, which leaves room for arithmetic."""
_LARGEST = 2**62
"""A larger number would not fit the database's 64-bit integers after a sum."""
_DEEPEST_MESSAGE = 8
"""The messages that guardband makes nest four deep."""

_WHOLE = JsonForm(
    detail=True,
    stored=True,
    text=storable,
    time=lambda moment: (moment - EPOCH) // _MICROSECOND,
    array=lambda levels_db: base64.b64encode(levels_to_bytes(levels_db)).decode(),
)
_WITHOUT_DETAIL = dataclasses.replace(_WHOLE, detail=False)


def encode(record: object, *, detail: bool = True) -> dict[str, Any]:
    """Return a record's stored form. Fields at their default are left out."""
    fields: dict[str, Any] = (_WHOLE if detail else _WITHOUT_DETAIL).convert(record)
    return fields


def decode(kind: type[T], fields: object) -> T:
    """Read a record's stored form. Raises ValueError, naming the field, for anything that the record could not hold."""
    record: T = _record(kind)(fields)  # type: ignore[arg-type]
    return record


def encode_message(name: str, message: Message | None) -> dict[str, Any]:
    """Return the fields that store one message under `name`, in a row that is not a record."""
    return {name: _WHOLE.convert(message)} | _WHOLE.message_data(name, message)


def decode_message(name: str, fields: dict[str, Any]) -> Message | None:
    """Read what `encode_message` wrote."""
    return None if fields[name] is None else _message(fields[name], fields.get(name + DATA_SUFFIX))


def _checked(value: Any, *kinds: type) -> Any:
    if type(value) not in kinds:
        raise ValueError(f"expected {kinds[0].__name__}, not {type(value).__name__}")
    return value


def _number(value: Any, *kinds: type, largest: int = _LARGEST) -> Any:
    if not abs(_checked(value, *kinds)) < largest:
        raise ValueError("out of range")
    return value


def _choice(choices: tuple[str, ...], value: Any) -> Any:
    if value not in choices:
        raise ValueError(f"expected one of {', '.join(choices)}")
    return value


def _text(value: Any) -> str:
    return storable(_checked(value, str))


def _message(sentence: Any, data: Any) -> Message:
    if data is None:
        return verbatim(_text(sentence))
    return dataclasses.replace(_coded(data, _DEEPEST_MESSAGE), stored_english=_text(sentence))


def _messages(sentences: Any, data: Any) -> tuple[Message, ...]:
    data = [None] * len(_checked(sentences, list)) if data is None else _checked(data, list)
    if len(data) != len(_checked(sentences, list)):
        raise ValueError("it has not as many codes as sentences")
    return tuple(map(_message, sentences, data))


def _coded(data: Any, depth: int) -> Message:
    if not depth:
        raise ValueError(f"its messages nest more than {_DEEPEST_MESSAGE} deep")
    values = _checked(_checked(data, dict).get("values", {}), dict)
    premise, remedy = (_coded(data[part], depth - 1) if part in data else None for part in ("premise", "remedy"))
    return Message(
        _text(data.get("code")),
        tuple((_text(name), _value(value, depth)) for name, value in values.items() if value is not None),
        premise,
        tuple(_coded(clause, depth - 1) for clause in _checked(data.get("clauses", []), list)),
        remedy,
    )


def _value(value: Any, depth: int) -> Value:
    match value:
        case str():
            return _text(value)
        case dict():
            return _coded(value, depth - 1)
        case [low_hz, high_hz]:
            return _number(low_hz, int, float), _number(high_hz, int, float)
    number: float = _number(value, float, int)
    return number


_SCALARS: dict[Any, _Decoder] = {
    bool: lambda value: _checked(value, bool),
    int: lambda value: _number(value, int),
    float: lambda value: float(_number(value, float, int)),
    str: _text,
    Mode: lambda value: parse_mode(_text(value)),
    datetime: lambda value: EPOCH + _number(value, int, largest=_LATEST_US) * _MICROSECOND,
    NDArray[np.float32]: lambda value: levels_from_bytes(base64.b64decode(_checked(value, str), validate=True)),
}


def _decoder(hint: Any) -> _Decoder:
    origin, args = typing.get_origin(hint), typing.get_args(hint)
    if origin is Literal:
        return functools.partial(_choice, args)
    if origin in (typing.Union, types.UnionType):
        (present,) = (arg for arg in args if arg is not types.NoneType)
        return _decoder(present)
    if origin is tuple:
        return functools.partial(_tuple, _decoder(args[0]), None if args[-1] is ... else len(args))
    return _SCALARS.get(hint) or _record(hint)


def _tuple(item: _Decoder, length: int | None, values: Any) -> tuple[Any, ...]:
    if length not in (None, len(_checked(values, list))):
        raise ValueError(f"expected {length} items")
    return tuple(map(item, values))


@functools.cache
def _record(kind: type) -> _Decoder:
    fields = dataclasses.fields(kind)
    every_hint = type_hints(kind)
    hints = {field.name: every_hint[field.name] for field in fields}
    messages = {
        name: _messages if typing.get_origin(hint) is tuple else _message
        for name, hint in hints.items()
        if holds_messages(hint)
    }
    decoders = {name: _decoder(hint) for name, hint in hints.items() if name not in messages}
    unknown = {name: None for name, hint in hints.items() if types.NoneType in typing.get_args(hint)}
    required = {field.name for field in fields if field.default is field.default_factory} - set(unknown)

    def decode_fields(encoded: Any) -> Any:
        if missing := required - _checked(encoded, dict).keys():
            raise ValueError(f"{min(missing)} is missing")
        values: dict[str, Any] = unknown.copy()
        for name, value in encoded.items():
            try:
                if name in decoders:
                    values[name] = decoders[name](value)
                elif name in messages:
                    values[name] = messages[name](value, encoded.get(name + DATA_SUFFIX))
            except ValueError as error:
                raise ValueError(f"{name}: {error}") from None
        if kind is MaskReading and "assumptions" + DATA_SUFFIX not in encoded:
            _upgrade_uncoded_mask(values)
        return kind(**values)

    return decode_fields


def _upgrade_uncoded_mask(values: dict[str, Any]) -> None:
    """Supply `unnamed` for a reading that was stored before there were codes, from the name that it was given."""
    default = default_transmitter_name(values["kind"], values["block_low_hz"], values["block_high_hz"])
    values.setdefault("unnamed", values["name"] == str(default))
