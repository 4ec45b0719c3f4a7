"""This module reads the data files that ship with the package."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any


@cache
def table(name: str) -> dict[str, Any]:
    """Return the contents of `data/<name>.toml`. They are cached, so a caller must not change them."""
    return tomllib.loads((Path(__file__).parent / "data" / f"{name}.toml").read_text(encoding="utf-8"))


def hz(mhz: float) -> int:
    """Convert MHz to whole Hz."""
    return round(mhz * 1e6)
