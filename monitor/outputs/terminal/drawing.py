"""Text is styled and laid out here. No string is read as markup, since it may hold a user's name."""

import io
import os
from collections.abc import Iterable, Sequence
from typing import TextIO

from rich.console import Console, RenderableType
from rich.segment import Segment
from rich.table import Table
from rich.text import Text

from monitor.formats.sanitize import one_line
from monitor.outputs.alert_labels import origin_mark
from monitor.records.readings import STATES_WORST_FIRST
from monitor.records.samples import Origin
from monitor.text.catalog import Language

_STYLES = {
    "harmed": "bold red",
    "fail": "bold red",
    "at_risk": "bold yellow",
    "clear": "green",
    "pass": "green",
    "unknown": "cyan",
    "inconclusive": "cyan",
    "not_measured": "dim",
}
_USUAL_COLUMNS, _USUAL_ROWS = 80, 24
"""A VT100's size, which is assumed for a pipe and for a terminal that reports none."""
_LEAST_COLUMNS = 20
"""Text is never laid out narrower, which leaves a label some room beside it."""
_GLUE = "\ufdd0"
"""Rich wraps lines even at a no-break space, so this Unicode noncharacter stands in for one during the layout."""


def text(words: str, style: str = "") -> Text:
    """Make one styled line of any text, without its control codes."""
    return Text.assemble((one_line(words.replace("\N{NO-BREAK SPACE}", _GLUE)), style))


def state_text(state: str, language: Language) -> Text:
    """Write a channel's state or a mask's verdict in capitals, in a colour that only repeats what the word says."""
    word = language.term("state" if state in STATES_WORST_FIRST else "verdict", state)
    return text(word.upper(), _STYLES[state])


def title_text(title: str, origin: Origin, language: Language) -> Text:
    """Write a title after the mark of its origin, which no long name can then push off the screen."""
    mark = origin_mark(origin, language)
    return Text.assemble((mark and f" {mark} ", "bold reverse"), mark and " ", text(title, "bold"))


def table(headings: Sequence[str], alignments: str, rows: Iterable[Sequence[str | Text]]) -> Table:
    """Make a table without rules. `alignments` has a `<` (left) or a `>` (right) for each column."""
    grid = Table(box=None, pad_edge=False, header_style="dim")
    for heading, alignment in zip(headings, alignments, strict=True):
        grid.add_column(Text(heading), justify="right" if alignment == ">" else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(cell if isinstance(cell, Text) else text(cell) for cell in row))
    return grid


def labelled(rows: Iterable[tuple[str, str | Text | Table]], indent: int = 0, label_width: int = 0) -> Table:
    """Make a grid of sentences that wrap beside their labels, leaving out those that are empty."""
    grid = Table.grid()
    grid.add_column(style="dim", no_wrap=True)
    grid.add_column(overflow="fold")
    for label, words in rows:
        if words:
            padded = Text(f"{' ' * indent}{one_line(label):<{label_width}}  ")
            grid.add_row(padded, text(words) if isinstance(words, str) else words)
    return grid


def is_screen(stream: TextIO) -> bool:
    """Tell whether a stream is a terminal that takes escape codes."""
    return stream.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")


def size_of(stream: TextIO) -> tuple[int, int]:
    """Return the columns and rows that a stream has room for."""
    columns, rows = os.get_terminal_size(stream.fileno()) if stream.isatty() else (0, 0)
    return max(columns or _USUAL_COLUMNS, _LEAST_COLUMNS), rows or _USUAL_ROWS


class Painter:
    """It lays things out as finished lines for a stream, with colour only where it is a screen."""

    def __init__(self, stream: TextIO) -> None:
        self._console = Console(file=io.StringIO(), markup=False, emoji=False, highlight=False)
        self._styled = is_screen(stream)
        self.unicode = (stream.encoding or "utf-8").lower().startswith("utf")

    def lines(self, parts: Iterable[RenderableType], width: int) -> list[str]:
        self._console.size = (width, 1)
        laid_out = (line for part in parts for line in self._console.render_lines(part, pad=False))
        return [self._finish(line) for line in laid_out]

    def _finish(self, line: list[Segment]) -> str:
        segments = Segment.remove_color(line) if self._console.no_color else line
        parts = (part.style.render(part.text) if part.style and self._styled else part.text for part in segments)
        return "".join(parts).replace(_GLUE, " ").rstrip(" ")
