"""Errors, warnings and notes are printed to stderr here, each after an English word that says which it is."""

import sys
from typing import TextIO

from monitor.errors import GuardbandError
from monitor.formats.sanitize import printable


def print_error(message: object) -> None:
    _print("error", message)


def print_warning(message: object) -> None:
    _print("warning", message)


def print_note(message: object) -> None:
    _print("note", message)


def _print(kind: str, message: object) -> None:
    print(f"{kind}: {printable(str(message))}", file=sys.stderr, flush=True)


def encodable(text: str, stream: TextIO) -> str:
    """Put a question mark for each character that a stream's encoding lacks. Python does the like for stderr only."""
    encoding = stream.encoding or "utf-8"
    return text.encode(encoding, "replace").decode(encoding)


def describe(error: Exception) -> str:
    """Word an error for the user. One that is neither ours nor the system's is a bug, and is called one."""
    if isinstance(error, GuardbandError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"internal error ({type(error).__name__}: {error})\nRun it again with GUARDBAND_TRACEBACK=1, and report it."
