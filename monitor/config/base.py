"""The base of every validated settings table, and the value types that they share."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from monitor.units import parse_frequency, parse_number, parse_range


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True, defer_build=True)


def _range(value: Any) -> tuple[int, int]:
    return parse_range("-".join(map(str, value)) if isinstance(value, list | tuple) else str(value))


def _word(value: Any) -> Any:
    return "-".join(value.lower().replace("_", " ").split()) if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _beside_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    if "\\" in str(path) and not (folder / path).exists():
        path = Path(str(path).replace("\\", "/"))
    try:
        return (folder / path.expanduser()).absolute()
    except RuntimeError:
        raise ValueError(f"{path} starts with the home folder of an unknown user") from None


Number = Annotated[float, BeforeValidator(parse_number)]
Decibels = Annotated[Number, Field(ge=-300, le=300)]
Frequency = Annotated[float, BeforeValidator(parse_frequency)]
RangeSetting = Annotated[tuple[int, int], BeforeValidator(_range)]
FilePath = Annotated[Path, AfterValidator(_beside_file)]
"""Relative to the file that names it: validate with `context={"folder": ...}`."""
WORD = BeforeValidator(_word)
"""For a Literal: any letter case, with spaces or underscores for hyphens."""
LISTED = BeforeValidator(_listed)
"""For a tuple: one item may stand for a list of one."""
