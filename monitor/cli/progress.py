"""Telling the user why they wait."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from functools import cache

from monitor.formats.sanitize import printable
from monitor.text.stderr import print_note

_AFTER_S = 0.7


@contextlib.contextmanager
def progress_bar(name: str) -> Iterator[Callable[[int, int | None], None]]:
    """Takes (done, total). It appears only on a terminal, and only once the work has taken a while."""
    show_s = time.monotonic() + _AFTER_S
    with contextlib.ExitStack() as stack:

        @cache
        def bar() -> Callable[[int, int | None], None]:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

            columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn())
            shown = Progress(*columns, TimeRemainingColumn(), console=Console(stderr=True), transient=True)
            task = stack.enter_context(shown).add_task(printable(name))
            return lambda done, total: shown.update(task, completed=done, total=total)

        def update(done: int, total: int | None) -> None:
            if sys.stderr.isatty() and time.monotonic() > show_s:
                bar()(done, total)

        yield update


@cache
def _say_compiling() -> None:
    print_note("compiling the signal processing for this machine; only the first run has to wait for that")


@contextlib.contextmanager
def note_compiling() -> Iterator[None]:
    from dsp.compiling import on_compile

    with on_compile(_say_compiling):
        yield
