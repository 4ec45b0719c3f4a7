"""Users' text is made harmless here for where it is going, since a file's name or a note must never run anything."""

import re

_REPLACEMENT = "\N{REPLACEMENT CHARACTER}"
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
"""The C0 and C1 control codes, Unicode's line breaks, and the lone surrogates that stand for a name's stray bytes."""
_FORMULA = re.compile(r"""(^|[;,\t\r\n])(?=[\s"]*[=+\-@])""")
"""The start of a formula, also after a separator: a spreadsheet that expects another one starts a cell there."""


def without_controls(text: str, replacement: str = " ") -> str:
    """Replace every control code and line break, for a header, a cell, a page or the name of a member of a ZIP."""
    return _UNSAFE.sub(replacement, text)


def printable(text: str) -> str:
    """Replace every code that could drive a terminal, and keep the text's own lines."""
    return "\n".join(without_controls(line, _REPLACEMENT) for line in text.split("\n"))


def one_line(text: str) -> str:
    """Join the text into one printable line, with single spaces."""
    return printable(storable(" ".join(text.split())))


def spreadsheet_cell(text: str) -> str:
    """Quote whatever a spreadsheet would run as a formula."""
    return _FORMULA.sub(r"\1'", text)


def storable(text: str) -> str:
    """Replace what PostgreSQL or UTF-8 cannot hold: NUL and lone surrogates."""
    if text.isascii() and "\0" not in text:
        return text
    return text.encode(errors="replace").decode().replace("\0", _REPLACEMENT)
