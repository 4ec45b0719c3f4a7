"""This module reads the insertion loss from a two-port Touchstone file, of version 1 or 2."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from monitor.calibration.curve import MOST_POINTS, UNITS_HZ, Curve
from monitor.errors import GuardbandError
from monitor.formats.encoding import read_lines
from monitor.units import parse_number

_NUMBERS_A_POINT = 9
"""A two-port point is a frequency and four complex S-parameters."""
_NUMBERS_OF_NOISE = 5
"""A line of noise parameters has five numbers. In version 1 they follow the S-parameters with no keyword."""


@dataclass(slots=True)
class _TouchstoneFormat:
    """How a file writes its points. The defaults are those of the format: GHz, magnitude and angle, S21 second."""

    unit_hz: float = 1e9
    form: str = "ma"
    s21_at: int = 3
    """The place of S21's first number within a point."""


def is_touchstone(path: Path) -> bool:
    """Tell from its name whether a file is Touchstone."""
    return bool(re.search(r"\.(s\d+p|ts)(\.txt|\.gz)?$", path.name, re.IGNORECASE))


def read_loss(path: Path) -> Curve:
    """Return the insertion loss, -20 log10 |S21|, by frequency."""
    if re.search(r"\.s(?!2p)\d+p", path.name, re.IGNORECASE):
        raise GuardbandError(f"{path}: the loss is S21 of a two-port measurement; save that as .s2p")
    layout = _TouchstoneFormat()
    hz: list[float] = []
    loss_db: list[float] = []
    point: list[float] = []
    line = 0
    for line, numbers in _number_lines(path, layout):
        if not point and hz and numbers[0] * layout.unit_hz <= hz[-1]:
            if len(numbers) == _NUMBERS_OF_NOISE:
                break
            if numbers[0] * layout.unit_hz < hz[-1]:
                raise GuardbandError(f"{path}, line {line}: the frequencies must rise from each line to the next")
        point += numbers
        if len(point) > _NUMBERS_A_POINT or len(point) % 2 == 0:
            break
        if len(point) == _NUMBERS_A_POINT:
            hz.append(point[0] * layout.unit_hz)
            loss_db.append(_loss_db(path, line, layout.form, *point[layout.s21_at : layout.s21_at + 2]))
            point = []
        if len(hz) > MOST_POINTS:
            raise GuardbandError(f"{path} has over {MOST_POINTS} points; save it with fewer")
    if point:
        raise GuardbandError(f"{path}, line {line}: a two-port point has a frequency and eight numbers; save it again")
    if len(hz) < 2:
        raise GuardbandError(f"{path} holds fewer than two points")
    return Curve(str(path), np.array(hz), np.array(loss_db))


def _number_lines(path: Path, layout: _TouchstoneFormat) -> Iterator[tuple[int, list[float]]]:
    """Yield the number and the figures of each line of data. Option and keyword lines change `layout` on the way."""
    in_data = True
    for line, raw in enumerate(read_lines(path), 1):
        text = raw.partition("!")[0].strip().lower()
        if text.startswith("#"):
            _take_options(path, text[1:].split(), layout)
        elif text.startswith("["):
            keyword, _, value = text[1:].partition("]")
            in_data = keyword == "network data"
            if keyword == "two-port data order" and value.strip() == "12_21":
                layout.s21_at = 5
            if keyword == "number of ports" and value.strip() != "2":
                raise GuardbandError(f"{path}: the loss is S21 of a two-port measurement; save that as .s2p")
        elif text and in_data:
            try:
                yield line, [parse_number(word) for word in text.split()]
            except ValueError as error:
                raise GuardbandError(f"{path}, line {line}: {error}") from None


def _take_options(path: Path, words: list[str], layout: _TouchstoneFormat) -> None:
    """Apply the words of the option line, which starts with #, to `layout`."""
    for word in words:
        if word in UNITS_HZ:
            layout.unit_hz = UNITS_HZ[word]
        elif word in ("db", "ma", "ri"):
            layout.form = word
        elif word in ("y", "z", "g", "h"):
            raise GuardbandError(f"{path} holds {word.upper()}-parameters; save it with S-parameters")


def _loss_db(path: Path, line: int, form: str, first: float, second: float) -> float:
    """Return the loss for S21 given as dB and angle (db), magnitude and angle (ma), or real and imaginary (ri)."""
    if form == "db":
        return -first
    size = math.hypot(first, second) if form == "ri" else first
    if size <= 0:
        raise GuardbandError(f"{path}, line {line}: S21 has no magnitude; was it measured, and is the # line right?")
    return -20 * math.log10(size)
