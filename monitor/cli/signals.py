"""Ctrl-C and SIGTERM ask a command to end in good order."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop`, on a thread of its own, on each SIGINT or SIGTERM within this context."""

    def handler(*_: object) -> None:
        # A handler interrupts the main thread, which may hold a lock that `stop` needs just then.
        threading.Thread(target=stop, name="stop").start()

    before = {number: signal.signal(number, handler) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)
