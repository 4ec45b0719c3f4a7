"""Warnings and errors, which go to stderr."""

import sys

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


def describe(error: Exception) -> str:
    if isinstance(error, GuardbandError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"internal error ({type(error).__name__}: {error})\nRun it again with GUARDBAND_TRACEBACK=1, and report it."
