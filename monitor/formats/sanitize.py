"""Users' text, made harmless for where it is going: a file's name or a note must not be able to run anything."""

import re

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
# A spreadsheet that expects another separator starts a new cell inside ours.
_FORMULA = re.compile(r"""(^|[;,\t\r\n])(?=[\s"]*[=+\-@])""")


def printable(text: str) -> str:
    """With no code that drives a terminal."""
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)


def one_line(text: str) -> str:
    """With no control code in it, and none of the stray bytes that a file's name can hold."""
    return printable(" ".join(text.split())).encode("utf-8", "replace").decode()


def spreadsheet_cell(text: str) -> str:
    """With nothing that a spreadsheet would run as a formula."""
    return _FORMULA.sub(r"\1'", text)


def storable(text: str) -> str:
    """Without what PostgreSQL or UTF-8 cannot hold: NUL and lone surrogates."""
    if text.isascii() and "\0" not in text:
        return text
    return text.encode(errors="replace").decode().replace("\0", "\N{REPLACEMENT CHARACTER}")
