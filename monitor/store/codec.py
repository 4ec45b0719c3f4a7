"""Frozen records to JSON's own types and back, checked against their annotations on the way in."""

import base64
import dataclasses
import functools
import math
import types
import typing
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from monitor.formats.sanitize import storable
from monitor.store.arrays import levels_from_bytes, levels_to_bytes
from monitor.store.clock import EPOCH

T = TypeVar("T")
_MICROSECOND = timedelta(microseconds=1)
_LATEST_US = 2**55  # Some 1,100 years either side of 1970, which leaves room for arithmetic.
_LARGEST = 2**62


class _Codec(NamedTuple):
    encode: Callable[[Any], Any]
    decode: Callable[[Any], Any]


def encode(record: object, *, detail: bool = True) -> dict[str, Any]:
    """Fields at their default are left out. Numbers keep the digits that the JSON lines show."""
    fields: dict[str, Any] = _record(type(record), detail).encode(record)  # type: ignore[arg-type]
    return fields


def decode(kind: type[T], fields: object) -> T:
    """Raises ValueError, naming the field, for anything that the record could not hold."""
    record: T = _record(kind, True).decode(fields)  # type: ignore[arg-type]
    return record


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


_SCALARS: dict[Any, _Codec] = {
    bool: _Codec(bool, lambda value: _checked(value, bool)),
    int: _Codec(lambda value: round(float(value)) if type(value) is not int else value, lambda v: _number(v, int)),
    str: _Codec(lambda text: text if text.isascii() else storable(text), lambda value: storable(_checked(value, str))),
    datetime: _Codec(
        lambda moment: (moment - EPOCH) // _MICROSECOND,
        lambda value: EPOCH + _number(value, int, largest=_LATEST_US) * _MICROSECOND,
    ),
    NDArray[np.float32]: _Codec(
        lambda levels_db: base64.b64encode(levels_to_bytes(levels_db)).decode(),
        lambda value: levels_from_bytes(base64.b64decode(_checked(value, str), validate=True)),
    ),
}


def _codec(hint: Any, name: str, detail: bool) -> _Codec:
    origin, args = typing.get_origin(hint), typing.get_args(hint)
    if hint is float:
        digits = 3 if "_db" in name else 6
        return _Codec(
            lambda value: round(float(value), digits) if math.isfinite(value) else None,
            lambda value: float(_number(value, float, int)),
        )
    if origin is Literal:
        return _Codec(str, functools.partial(_choice, args))
    if origin in (typing.Union, types.UnionType):
        (present,) = (arg for arg in args if arg is not types.NoneType)
        return _codec(present, name, detail)
    if origin is tuple:
        return _tuple(_codec(args[0], name, detail), None if args[-1] is ... else len(args))
    return _record(hint, detail) if dataclasses.is_dataclass(hint) else _SCALARS[hint]  # type: ignore[arg-type]


def _tuple(item: _Codec, length: int | None) -> _Codec:
    def decode_items(values: Any) -> tuple[Any, ...]:
        if length not in (None, len(_checked(values, list))):
            raise ValueError(f"expected {length} items")
        return tuple(map(item.decode, values))

    return _Codec(lambda values: list(map(item.encode, values)), decode_items)


@functools.cache
def _record(kind: type, detail: bool) -> _Codec:
    hints = typing.get_type_hints(kind, localns={"np": np, "NDArray": NDArray})
    fields = [field for field in dataclasses.fields(kind) if detail or not field.metadata.get("detail")]
    codecs = {field.name: _codec(hints[field.name], field.name, detail) for field in fields}
    encoders = [(field.name, field.default, codecs[field.name].encode) for field in fields]
    unknown = {name: None for name in codecs if types.NoneType in typing.get_args(hints[name])}
    required = {field.name for field in fields if field.default is field.default_factory} - set(unknown)

    def encode_fields(record: Any) -> dict[str, Any]:
        return {
            name: encoded
            for name, default, encode_value in encoders
            if (value := getattr(record, name)) is not None
            and (encoded := encode_value(value)) is not None
            and encoded != ([] if default == () else default)
        }

    def decode_fields(encoded: Any) -> Any:
        if missing := required - _checked(encoded, dict).keys():
            raise ValueError(f"{min(missing)} is missing")
        values: dict[str, Any] = unknown.copy()
        for name, value in encoded.items():
            try:
                if name in codecs:
                    values[name] = codecs[name].decode(value)
            except ValueError as error:
                raise ValueError(f"{name}: {error}") from None
        return kind(**values)

    return _Codec(encode_fields, decode_fields)
