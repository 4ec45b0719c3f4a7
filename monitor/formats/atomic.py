"""A file is saved here where the user asked for it, whole or not at all."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from monitor.errors import GuardbandError


def check_folder_of(path: Path) -> None:
    """Raise if the file's folder does not exist, so that a command can refuse before it does the work."""
    if not path.parent.is_dir():
        raise GuardbandError(f"{path}: there is no folder {path.parent}; create it, or choose another place")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a hidden draft that then replaces the file in one step, so that a failure leaves the old file whole."""
    draft = path.with_name(f".{path.name}.part")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
