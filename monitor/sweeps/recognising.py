"""Tell a sweep file by its content."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from monitor.errors import GuardbandError
from monitor.typed.table import ZIP_MAGIC, read_table

HEAD_ROWS = 300
"""An analyser writes its settings above the trace, but not more rows of them than this."""
HOP_COLUMNS = 6
_FEWEST_POINTS = 3
_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?(\d[\d\s]*[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
_MISSING = re.compile(r"[-+]?(nanq?(\(\w*\))?|inf(inity)?|1[.,][#$]\w*|#?n/a|#num!|#value!|null|)|---?", re.IGNORECASE)
_MAKERS_TABLE = re.compile(r"\b(gain|loss|attenuation|factor|dbi|af)\b", re.IGNORECASE)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_missing(cell: str) -> bool:
    """`nan` and the infinities, as C libraries and spreadsheets spell them."""
    return bool(_MISSING.fullmatch(cell))


def is_hop(cells: Sequence[str]) -> bool:
    """date, time, low Hz, high Hz, step, samples, levels..."""
    return len(cells) > HOP_COLUMNS and ":" in cells[1] and all(map(is_number, cells[2:HOP_COLUMNS]))


def is_point(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and is_number(cells[0]) and all(is_number(cell) or is_missing(cell) for cell in cells[1:])


def is_sweep(path: Path) -> bool:
    """Of a file that is not text it reads only the first few kilobytes."""
    with suppress(GuardbandError, OSError):
        if not path.is_file():
            return False
        with path.open("rb") as file:
            if file.read(4) == ZIP_MAGIC and path.suffix.lower() not in (".xlsx", ".xlsm"):
                return False
        points = 0
        header: Sequence[str] = ()
        for _, cells in islice(read_table(path), HEAD_ROWS):
            points += is_point(cells)
            header = header if points else cells
            if is_hop(cells):
                return True
            if points >= _FEWEST_POINTS:
                return not ("freq" in "".join(header[:1]).lower() and _MAKERS_TABLE.search(" ".join(header)))
    return False
