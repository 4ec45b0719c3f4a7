"""Tell a sweep file by its content."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from monitor.errors import GuardbandError
from monitor.formats.table import ZIP_MAGIC, read_table

HEAD_ROWS = 300
"""How many rows are searched for the table. It is chosen to allow for the settings that an analyser writes above it."""
HOP_COLUMNS = 6
"""The columns before the levels in a row of rtl_power, hackrf_sweep or soapy_power."""
_FEWEST_POINTS = 3
"""It takes this many rows of numbers to make a trace, so that a line or two in a note is not one."""
_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?(\d[\d\s]*[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
_MISSING = re.compile(r"[-+]?(nanq?(\(\w*\))?|inf(inity)?|1[.,][#$]\w*|#?n/a|#num!|#value!|null|)|---?", re.IGNORECASE)
_FREQUENCY = re.compile(r"fr[eé][qk]|^\W*(\w\W+)?[kmg]?hz\W*$", re.IGNORECASE)
_LEVEL = re.compile(r"db|level|ampl|power|trace|niveau|pegel|rssi", re.IGNORECASE)
_MAKERS_TABLE = re.compile(r"\b(gain|loss|attenuation|factor|dbi|af)\b", re.IGNORECASE)
"""The headings of an antenna's or a cable's table, which has the shape of a trace but is none."""


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_missing(cell: str) -> bool:
    """Tell whether a cell is empty, `nan` or an infinity, as C libraries and spreadsheets spell them."""
    return bool(_MISSING.fullmatch(cell))


def is_hop(cells: Sequence[str]) -> bool:
    """Tell whether a row reads: date, time, low Hz, high Hz, step, samples, levels..."""
    return len(cells) > HOP_COLUMNS and ":" in cells[1] and all(map(is_number, cells[2:HOP_COLUMNS]))


def is_point(cells: Sequence[str]) -> bool:
    """Tell whether a row is a frequency followed by levels."""
    return len(cells) > 1 and is_number(cells[0]) and all(is_number(cell) or is_missing(cell) for cell in cells[1:])


def named_columns(cells: Sequence[str]) -> tuple[int, int] | None:
    """Return the columns of the frequency and of the first level, if this row is a header that names them."""
    if any(map(is_number, cells)) or "unit" in cells[0].lower():
        return None
    frequency = next((at for at, cell in enumerate(cells) if _FREQUENCY.search(cell)), None)
    if frequency is None:
        return None
    others = [at for at in range(len(cells)) if at != frequency]
    levels = [at for at in others if _LEVEL.search(cells[at])] + [at for at in others if at > frequency] + others
    return (frequency, levels[0]) if levels else None


def pick_columns(cells: Sequence[str], columns: tuple[int, int] | None) -> Sequence[str]:
    """Return the cells in these two columns, or all of them where no header named any."""
    return [cells[at] if at < len(cells) else "" for at in columns] if columns else cells


def is_sweep(path: Path) -> bool:
    """Tell whether a file is a sweep. Of one that is not text, only the first few kilobytes are read."""
    with suppress(GuardbandError, OSError):
        if not path.is_file() or path.suffix == ".sigmf-meta":
            return False
        with path.open("rb") as file:
            if file.read(4) == ZIP_MAGIC and path.suffix.lower() not in (".xlsx", ".xlsm"):
                return False
        points, columns = 0, None
        for _, cells in islice(read_table(path), HEAD_ROWS):
            points += is_point(pick_columns(cells, columns))
            if is_hop(cells) or points >= _FEWEST_POINTS:
                return True
            if not points and (named := named_columns(cells)):
                if _MAKERS_TABLE.search(cells[named[1]]):
                    return False
                columns = named
    return False
