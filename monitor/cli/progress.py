"""A progress bar and a note on stderr tell the user why they wait."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from functools import cache

from monitor.formats.sanitize import printable
from monitor.text.stderr import print_note

_SHOW_AFTER_S = 0.7
"""Work that ends sooner gets no bar, which would only flicker. The figure was chosen by eye."""


@contextlib.contextmanager
def progress_bar(name: str) -> Iterator[Callable[[int, int | None], None]]:
    """Yield a function of (done, total) that moves a bar, shown only on a terminal and once the work is slow."""
    show_s = time.monotonic() + _SHOW_AFTER_S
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
def _print_compiling_note() -> None:
    print_note("compiling the signal processing for this machine; only the first run has to wait for that")


@contextlib.contextmanager
def note_compiling() -> Iterator[None]:
    """Print a note, once in a process, if Numba has to compile anything within this context."""
    from dsp.compiling import on_compile

    with on_compile(_print_compiling_note):
        yield
