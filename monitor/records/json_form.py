"""Records as the JSON that scripts read."""

import dataclasses
import json
import math
from datetime import datetime
from functools import cache
from typing import Any

from monitor.records.results import Alert, Record, Result, Summary
from monitor.units import format_time

SCHEMA = 1
_HEADS: dict[type, dict[str, Any]] = {
    Result: {"type": "result", "schema": SCHEMA},
    Alert: {"type": "alert"},
    Summary: {"type": "summary"},
}


def to_json_dict(value: Any, name: str = "") -> Any:
    """A record, or any part of one, as JSON's own types: no detail fields, no NaN, times in RFC 3339."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        return round(float(value), 3 if "_db" in name else 6)
    if isinstance(value, datetime):
        return format_time(value)
    if isinstance(value, tuple | list):
        return [to_json_dict(item, name) for item in value]
    if dataclasses.is_dataclass(value):
        kind: Any = type(value)
        return _HEADS.get(kind, {}) | {key: to_json_dict(getattr(value, key), key) for key in _shown(kind)}
    return value


@cache
def _shown(record: Any) -> tuple[str, ...]:
    return tuple(field.name for field in dataclasses.fields(record) if not field.metadata.get("detail"))


def json_line(record: Record) -> str:
    return json.dumps(to_json_dict(record), allow_nan=False)
