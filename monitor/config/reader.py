"""TOML settings files are read into validated models here, with errors that name the line."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from monitor.config.toml_repair import Place, load_toml, plain_key
from monitor.errors import GuardbandError

Model = TypeVar("Model", bound=BaseModel)
_Models = Sequence[type[BaseModel]]
_CREDENTIALS = re.compile(r"(?<=://)[^\s'\"]+")


def read_toml(path: Path) -> dict[str, Any]:
    """Return the file's tables, with every key in lower case and underscores for hyphens."""
    data: dict[str, Any] = _respell(load_toml(path)[0], None, path)
    return data


def read_settings(path: Path, model: type[Model]) -> Model:
    """Read the file as a validated `model`. Paths in it count from the file's own folder."""
    data, lines = load_toml(path)
    data = _respell(data, [model], path)
    if "version" in model.model_fields and "version" in data:
        data["version"] = _checked_version(path, data["version"], model.model_fields["version"].default)
    try:
        return model.model_validate(data, context={"folder": path.parent})
    except ValidationError as error:
        problems = error.errors(include_url=False)
        # A misspelt key also makes the right one missing, and is the better thing to report.
        problem = min(problems, key=lambda problem: problem["type"] != "extra_forbidden")
        place = _place_in(data, problem["loc"])
        cause = _CREDENTIALS.sub("...", _cause(problem, place, model))
        raise GuardbandError(f"{path}{_describe(place, lines)}: {cause}") from None


def _checked_version(path: Path, version: Any, newest: Any) -> Any:
    if not re.fullmatch(r"\d{1,9}(\.0)?", str(version)):
        return version
    number = int(float(version))
    if isinstance(newest, int) and number > newest:
        raise GuardbandError(f"{path}: it is version {number}, and this guardband reads up to {newest}. Upgrade it.")
    return number


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _fields(models: _Models) -> dict[str, tuple[str, _Models]]:
    """Map each accepted spelling of a key to its proper name and the models of the tables under it."""
    return {
        plain_key(spelling): (field.alias or name, list(_models_in(field.annotation)))
        for model in models
        for name, field in model.model_fields.items()
        for spelling in (name, field.alias or name)
    }


def _respell(value: Any, models: _Models | None, path: Path) -> Any:
    """Spell keys as the models do, or all plainly if `models` is None. A table that has no model keeps its keys."""
    if isinstance(value, list):
        return [_respell(item, models, path) for item in value]
    if not isinstance(value, dict) or models == []:
        return value
    fields = _fields(models or ())
    table: dict[str, Any] = {}
    for key, item in value.items():
        name, inner = fields.get(plain_key(key), (plain_key(key), None))
        item = _respell(item, inner, path)
        if name in table and not (inner and isinstance(item, list) and isinstance(table[name], list)):
            raise GuardbandError(f"{path}: {name} is given twice, in two spellings. Keep one.")
        table[name] = table[name] + item if name in table else item
    return table


def _place_in(data: Any, location: Place) -> Place:
    """Keep the parts of a validation error's location that are in the file, without the types that it tried."""
    place: list[str | int] = []
    for part in location:
        if (isinstance(data, dict) and part in data) or (isinstance(data, list) and part in range(len(data))):
            place.append(part)
            data = data[part]  # type: ignore[index]
    return tuple(place)


def _describe(place: Place, lines: Mapping[Place, int]) -> str:
    """Write a place as `, line 4: radio.ppm`, as far as it is known."""
    known = (lines[place[:depth]] for depth in range(len(place), 0, -1) if place[:depth] in lines)
    line = next(known, None)
    key = ".".join(part for part in place if isinstance(part, str))
    return (f", line {line}" if line else "") + (f": {key}" if key else "")


def _cause(problem: Mapping[str, Any], place: Place, model: type[BaseModel]) -> str:
    """Word one of Pydantic's errors for someone who is editing TOML."""
    kind = problem["type"]
    if kind == "extra_forbidden":
        return _unknown([part for part in place if isinstance(part, str)], model)
    if kind == "missing":
        return f"{problem['loc'][-1]} is missing"
    if kind in ("model_type", "dict_type"):
        return "it should be one table, with its settings under a [heading]"
    if kind in ("tuple_type", "list_type"):
        return "it should be a list, like [1, 2], or tables under [[headings]]"
    if kind == "string_type":
        return 'it should be text, in "quotes"'
    if kind == "int_from_float":
        return "it should be a whole number; write several like [42, 48]"
    return str(problem["msg"]).removeprefix("Value error, ").replace("Input should", "it should")


def _unknown(keys: Sequence[str], model: type[BaseModel]) -> str:
    """Say where an unknown key belongs, or which known key it resembles."""
    models: _Models = [model]
    for key in keys[:-1]:
        models = _fields(models).get(plain_key(key), (key, []))[1]
    here = sorted({name for name, _ in _fields(models).values()})
    top = _fields([model])
    homes = sorted({f"under [{name}]" for name, inner in top.values() if keys[-1] in _fields(inner)})
    if keys[-1] in top:
        homes = ["at the top of the file, above the first [table]"]
    close = difflib.get_close_matches(keys[-1], here, n=1) or [name for name in here if name.startswith(keys[-1])]
    if homes and not (close and close[0].startswith(keys[-1])):
        return f"this setting belongs {' or '.join(homes)}"
    return "there is no such setting; " + (f"did you mean {close[0]}?" if close else f"choose from {', '.join(here)}")
