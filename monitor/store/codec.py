"""The stored form of a record, which the store and MQTT share, and its reading, checked against the annotations.

Each message is stored as its English sentence, with its code and values beside it. So a reader that knows no codes
still has the sentence, and a row that has only the sentence is read as `verbatim` text.
"""

import base64
import dataclasses
import functools
import re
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
from monitor.records.readings import MaskReading
from monitor.store.clock import EPOCH
from monitor.text.message import Message, Value, verbatim
from monitor.units import format_range

T = TypeVar("T")
_Decoder = Callable[[Any], Any]
_MICROSECOND = timedelta(microseconds=1)
"""Times are stored as whole microseconds of POSIX time, which is all that a `datetime` holds."""
_LATEST_US = 2**55
"""This is some 1,100 years either side of 1970, which leaves room for arithmetic."""
_LARGEST = 2**62
"""A larger number would not fit the database's 64-bit integers after a sum."""
_DEEPEST_MESSAGE = 8
"""This bounds the recursion on a record from the network. It is about twice the depth that guardband uses."""
_CODE = re.compile("[a-z0-9_]+")
_STEPS_PER_DB = 10
"""Spectra and traces are stored to 0.1 dB, in 16 bits, which reach 3,276 dB either way."""
_NOT_SEEN = -(2**15)
"""The lowest 16-bit integer stands for NaN."""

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
    return None if fields[name] is None else _message(fields.get(name + DATA_SUFFIX), _text(fields[name]))


def levels_to_bytes(levels_db: NDArray[np.floating]) -> bytes:
    """Encode levels to 0.1 dB in a form that compresses well.

    Each is the 16-bit difference from its neighbour, and all the low bytes come before all the high ones.
    """
    steps = np.clip(np.rint(levels_db * _STEPS_PER_DB), _NOT_SEEN + 1, -_NOT_SEEN - 1)
    steps[~np.isfinite(levels_db)] = _NOT_SEEN
    integers = steps.astype("<i2")
    integers[1:] -= integers[:-1].copy()
    return integers.view(np.uint8).reshape(-1, 2).T.tobytes()


def levels_from_bytes(data: bytes) -> NDArray[np.float32]:
    """Decode what `levels_to_bytes` wrote, with NaN for each level that was not finite."""
    differences = np.frombuffer(data, np.uint8).reshape(2, -1).T.copy().view("<i2").ravel()
    steps = np.cumsum(differences, dtype=np.int16)
    levels_db = steps.astype(np.float32) / np.float32(_STEPS_PER_DB)
    levels_db[steps == _NOT_SEEN] = np.nan
    return levels_db


def _checked(value: Any, *kinds: type) -> Any:
    """Return the value if it has exactly one of these types, so that a bool does not pass for a number."""
    if type(value) not in kinds:
        raise ValueError(f"expected {kinds[0].__name__}, not {type(value).__name__}")
    return value


def _number(value: Any, *kinds: type, largest: int = _LARGEST) -> Any:
    if type(value) in kinds and -largest < value < largest:
        return value
    _checked(value, *kinds)
    raise ValueError("out of range")


def _float(value: Any) -> float:
    # Most of a record is floats, so the usual case makes no further call.
    return value if type(value) is float and -_LARGEST < value < _LARGEST else float(_number(value, float, int))


def _choice(choices: tuple[str, ...], value: Any) -> Any:
    if value not in choices:
        raise ValueError(f"expected one of {', '.join(choices)}")
    return value


def _text(value: Any) -> str:
    return storable(_checked(value, str))


def _message(data: Any, sentence: str) -> Message:
    """Join a stored sentence to the code and values beside it, if it has any."""
    return verbatim(sentence) if data is None else _coded(data, _DEEPEST_MESSAGE, sentence)


def _messages(data: Any, sentences: tuple[str, ...]) -> tuple[Message, ...]:
    if data is None:
        return tuple(map(verbatim, sentences))
    if len(_checked(data, list)) != len(sentences):
        raise ValueError("it has not as many codes as sentences")
    return tuple(map(_message, data, sentences))


def _coded(data: Any, depth: int, sentence: str | None = None) -> Message:
    """Read a message's code, values, premise, clauses and remedy, which may nest `depth` deep."""
    if not depth:
        raise ValueError(f"its messages nest more than {_DEEPEST_MESSAGE} deep")
    code = _checked(data, dict).get("code")
    if type(code) is not str or not _CODE.fullmatch(code):
        raise ValueError("expected a code made of a-z, 0-9 and _")
    # A figure that was not finite is stored as null. The message is then shown as its stored sentence.
    values = _checked(data.get("values", {}), dict).items()
    return Message(
        code,
        tuple([(storable(name), _value(value, depth)) for name, value in values if value is not None]),
        _coded(data["premise"], depth - 1) if "premise" in data else None,
        tuple(_coded(clause, depth - 1) for clause in _checked(data["clauses"], list)) if "clauses" in data else (),
        _coded(data["remedy"], depth - 1) if "remedy" in data else None,
        sentence,
    )


def _value(value: Any, depth: int) -> Value:
    """Read one of a message's values: a figure, a name, a range of frequencies or another message."""
    kind = type(value)
    if kind is str:
        return storable(value)
    if kind is dict:
        return _coded(value, depth - 1)
    if kind is list and len(value) == 2:
        return _number(value[0], int, float), _number(value[1], int, float)
    number: float = _number(value, float, int)
    return number


_SCALARS: dict[Any, _Decoder] = {
    bool: lambda value: _checked(value, bool),
    int: lambda value: _number(value, int),
    float: _float,
    str: _text,
    Message: _text,  # The sentence. `_record` then joins it to its code.
    Mode: lambda value: parse_mode(_text(value)),
    datetime: lambda value: EPOCH + _number(value, int, largest=_LATEST_US) * _MICROSECOND,
    NDArray[np.float32]: lambda value: levels_from_bytes(base64.b64decode(_checked(value, str), validate=True)),
}


def _decoder(hint: Any) -> _Decoder:
    """Return the function that reads and checks a value with this annotation."""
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
    """Return the function that reads one kind of record. It ignores the fields that it does not know."""
    fields = dataclasses.fields(kind)
    every_hint = type_hints(kind)
    hints = {field.name: every_hint[field.name] for field in fields}
    decoders = {name: _decoder(hint) for name, hint in hints.items()}
    joiners: list[tuple[str, str, Callable[[Any, Any], Any]]] = [
        (name, name + DATA_SUFFIX, _messages if typing.get_origin(hint) is tuple else _message)
        for name, hint in hints.items()
        if holds_messages(hint)
    ]
    optional = {name: None for name, hint in hints.items() if types.NoneType in typing.get_args(hint)}
    required = {field.name for field in fields if field.default is field.default_factory} - set(optional)

    def decode_fields(encoded: Any) -> Any:
        if missing := required - _checked(encoded, dict).keys():
            raise ValueError(f"{min(missing)} is missing")
        values: dict[str, Any] = optional.copy()
        try:
            for name, value in encoded.items():
                if name in decoders:
                    values[name] = decoders[name](value)
            for sentence_name, name, join in joiners:
                if sentence_name in encoded:
                    values[sentence_name] = join(encoded.get(name), values[sentence_name])
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        if kind is MaskReading and "assumptions" + DATA_SUFFIX not in encoded:
            _upgrade_uncoded_mask(values)
        return kind(**values)

    return decode_fields


def _upgrade_uncoded_mask(values: dict[str, Any]) -> None:
    """Supply `unnamed` for a reading that was stored before there were codes, from the name that it was given."""
    # These words are part of the old rows' format, so they do not follow the catalogue.
    kind = "base station" if values["kind"] == "base-station" else "terminal"
    default = f"the {kind} in {format_range(values['block_low_hz'], values['block_high_hz'])}"
    values.setdefault("unnamed", values["name"] == default)
