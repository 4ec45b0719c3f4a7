"""The data folder, and the lock that keeps a second monitor out of it."""

import contextlib
import fcntl
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import platformdirs

from monitor.store.errors import StoreError

EVIDENCE = "evidence"


def data_folder(chosen: Path | None) -> Path:
    """Return the folder that the user chose, or else the platform's."""
    return chosen or platformdirs.user_data_path("guardband", appauthor=False)


def lock_folder(folder: Path) -> IO[bytes]:
    """Take the monitor's lock, which is held until the file is closed or the process ends, however it ends."""
    lock = (folder / "monitor.lock").open("a+b", buffering=0)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.close()
        raise StoreError(
            f"another guardband monitor is already using {folder}",
            advice="Stop it, or give this one its own --data-dir.",
        ) from None
    return lock


@contextlib.contextmanager
def one_at_a_time(folder: Path) -> Iterator[None]:
    """Let one process at a time open the store, since SQLite does not wait for a lock to change the journal's mode."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        fcntl.flock(descriptor, fcntl.LOCK_UN)
        os.close(descriptor)


def sync_to_disk(path: Path) -> None:
    """Flush a file's content, or a folder's list of names, to the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
