"""The base of every validated settings table, and the value types that they share."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from monitor.units import parse_frequency, parse_number, parse_range


class Settings(BaseModel):
    """A table of settings, which refuses unknown keys and does not change once it is validated."""

    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True, defer_build=True)


def _range(value: Any) -> tuple[int, int]:
    return parse_range("-".join(map(str, value)) if isinstance(value, list | tuple) else str(value))


def _word(value: Any) -> Any:
    return "-".join(value.lower().replace("_", " ").split()) if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _beside_file(path: Path, info: ValidationInfo) -> Path:
    """Make a path absolute from the settings file's folder, taking backslashes for a path typed on Windows."""
    folder: Path = (info.context or {}).get("folder", Path())
    if "\\" in str(path) and not (folder / path).exists():
        path = Path(str(path).replace("\\", "/"))
    try:
        return (folder / path.expanduser()).absolute()
    except RuntimeError:
        raise ValueError(f"{path} starts with the home folder of an unknown user") from None


Number = Annotated[float, BeforeValidator(parse_number)]
Decibels = Annotated[Number, Field(ge=-300, le=300)]
"""The bounds lie beyond any real level, and keep the power that it stands for within single precision."""
Frequency = Annotated[float, BeforeValidator(parse_frequency)]
RangeSetting = Annotated[tuple[int, int], BeforeValidator(_range)]
FilePath = Annotated[Path, AfterValidator(_beside_file)]
"""A path relative to the file that names it. Validate with `context={"folder": ...}`."""
WORD = BeforeValidator(_word)
"""It lets a Literal be typed in any letter case, with spaces or underscores for hyphens."""
LISTED = BeforeValidator(_listed)
"""It lets one item stand for a tuple of one."""
