"""Warnings and errors, which go to stderr."""

import sys
from typing import Literal

from monitor.errors import GuardbandError
from monitor.inert import printable


def say(kind: Literal["error", "warning", "note"], message: str) -> None:
    print(f"{kind}: {printable(message)}", file=sys.stderr, flush=True)


def describe(error: Exception) -> str:
    if isinstance(error, GuardbandError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"internal error ({type(error).__name__}: {error})\nRun it again with GUARDBAND_TRACEBACK=1, and report it."
