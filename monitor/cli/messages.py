"""Warnings and errors, which go to stderr."""

import re
import sys
from typing import Literal

from monitor.errors import GuardbandError

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """A file's name or a note must not be able to drive the terminal."""
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)


def say(kind: Literal["error", "warning", "note"], message: str) -> None:
    print(f"{kind}: {printable(message)}", file=sys.stderr, flush=True)


def describe(error: Exception) -> str:
    if isinstance(error, GuardbandError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"internal error ({type(error).__name__}: {error})\nRun it again with GUARDBAND_TRACEBACK=1, and report it."
