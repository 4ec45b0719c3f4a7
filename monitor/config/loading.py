"""A station is made here from its file and the flags that override it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from monitor.config.station import Station
from monitor.errors import GuardbandError

_REPEATED_TABLES = ("radio", "transmitter")
"""The tables that a station file may repeat."""
_REPLACES = {
    "gain_dbi": ("gain_table", "factor_table"),
    "cable_loss_db": ("cable_loss_table",),
    "full_scale_dbm": ("calibration",),
    "calibration": ("full_scale_dbm",),
    "path_loss_db": ("distance_m", "in_block_eirp_dbm"),
    "distance_m": ("path_loss_db", "in_block_eirp_dbm"),
    "in_block_eirp_dbm": ("path_loss_db", "distance_m"),
}
"""A flag also overrides the file's other ways of saying the same thing."""


class Override(NamedTuple):
    """A flag's value, and the setting that it replaces. `table` is empty for a key at the top of the file."""

    flag: str
    table: str
    key: str
    value: Any


def load_station(path: Path | None, overrides: Sequence[Override], base: Mapping[str, Any] | None = None) -> Station:
    """Validate the file's settings, or without a file those of `base`, with the overrides applied."""
    if path:
        from monitor.config.reader import read_settings

        base = read_settings(path, Station).model_dump(by_alias=True, exclude_unset=True)
    data = dict(base or {})
    for table in {override.table for override in overrides}:
        changes = {override.key: override.value for override in overrides if override.table == table}
        if not table:
            data |= changes
        elif table in _REPEATED_TABLES:
            entries = data.get(table) or [{}]
            names_one = "device" in changes or "block" in changes
            data[table] = [_merge(entry, changes) for entry in (_named(entries, changes) if names_one else entries)]
        else:
            data[table] = _merge(data.get(table, {}), changes)
    try:
        return Station.model_validate(data)
    except ValidationError as error:
        raise GuardbandError(_explain(error, overrides)) from None


def _named(entries: Sequence[Mapping[str, Any]], changes: Mapping[str, Any]) -> Sequence[Mapping[str, Any]]:
    """Pick the file's entry that `--device` or `--block` names, so that another's figures do not carry over."""
    key = "device" if "device" in changes else "block"
    same = [entry for entry in entries if str(entry.get(key) or changes[key]).lower() == changes[key].lower()]
    return same[:1] or (entries if len(entries) == 1 else [{}])


def _merge(table: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    replaced = {other for key in changes for other in _REPLACES.get(key, ())}
    return {key: value for key, value in table.items() if key not in replaced} | dict(changes)


def _explain(error: ValidationError, overrides: Sequence[Override]) -> str:
    """Word the first validation error, under the name of the flag that caused it if one did."""
    problem = error.errors()[0]
    place = [part for part in problem["loc"] if isinstance(part, str)]
    if problem["type"] == "missing":
        return "a transmitter needs both --mask (base-station or terminal) and --block (such as 768-778 or orange)"
    flags = [override.flag for override in overrides if override.key in place and override.table in ("", place[0])]
    message = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return f"{flags[0] if flags else '.'.join(place)}: {message}"
