"""Warnings and errors, which go to stderr."""

import re
import sys
from typing import Literal

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """A file's name or a note must not be able to drive the terminal."""
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)


def say(kind: Literal["error", "warning", "note"], message: str) -> None:
    print(f"{kind}: {printable(message)}", file=sys.stderr, flush=True)
