"""The few ways in which text is styled and laid out. Nothing here reads a string as markup."""

import io
import os
from collections.abc import Iterable, Sequence
from typing import TextIO

from rich.console import Console, RenderableType
from rich.segment import Segment
from rich.table import Table
from rich.text import Text

from monitor.formats.sanitize import one_line
from monitor.outputs.wording import origin_mark, spaced
from monitor.records.samples import Origin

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


def text(words: str, style: str = "") -> Text:
    return Text.assemble((one_line(words), style))


def state_text(state: str) -> Text:
    """A state or verdict as a word, so that its colour only repeats what it says."""
    return text(spaced(state).upper(), _STYLES[state])


def title_text(title: str, origin: Origin) -> Text:
    """The mark comes first, where no long name can push it off the screen."""
    mark = origin_mark(origin)
    return Text.assemble((mark and f" {mark} ", "bold reverse"), mark and " ", text(title, "bold"))


def table(headings: Sequence[str], rows: Iterable[Sequence[str | Text]]) -> Table:
    """A heading that starts with `>` makes its column right-aligned."""
    made = Table(box=None, pad_edge=False, header_style="dim")
    for heading in headings:
        made.add_column(Text(heading.lstrip(">")), justify="right" if heading[:1] == ">" else "left", overflow="fold")
    for row in rows:
        made.add_row(*(cell if isinstance(cell, Text) else text(cell) for cell in row))
    return made


def labelled(rows: Iterable[tuple[str, str | Text | Table]], indent: int = 0, label_width: int = 0) -> Table:
    """Sentences that wrap beside their labels. One that is empty is left out."""
    made = Table.grid()
    made.add_column(style="dim", no_wrap=True)
    made.add_column(overflow="fold")
    for label, words in rows:
        if words:
            padded = Text(f"{' ' * indent}{one_line(label):<{label_width}}  ")
            made.add_row(padded, text(words) if isinstance(words, str) else words)
    return made


def is_screen(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")


def size_of(stream: TextIO) -> tuple[int, int]:
    """(columns, rows)"""
    columns, rows = os.get_terminal_size(stream.fileno()) if stream.isatty() else (0, 0)
    return max(columns or _USUAL_COLUMNS, 20), rows or _USUAL_ROWS


def encoded(words: str, stream: TextIO) -> bytes:
    return words.encode(stream.encoding or "utf-8", "replace")


class Painter:
    """Lays things out as finished lines for a stream, with colour only where it is a screen."""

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
        parts = (it.style.render(it.text) if it.style and self._styled else it.text for it in segments)
        return "".join(parts).rstrip(" ")
