"""Find the files to read: recordings and sweeps, a SigMF pair once, and nothing that merely lies beside them."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from monitor.errors import GuardbandError
from monitor.formats.encoding import looks_like_text
from monitor.sources.recordings.companions import TABLE_SUFFIXES, dataset_of, is_side_file
from monitor.sources.recordings.content import file_content
from monitor.sources.recordings.opening import HEAD_BYTES
from monitor.sources.recordings.sigmf_writer import DATA_SUFFIX, META_SUFFIX
from monitor.sources.sweeps.detect import is_sweep

MAX_FILES = 100_000
"""A guard against a folder that is named by mistake, such as the root of a disk."""


def find_files(paths: Iterable[Path]) -> list[Path]:
    """Return the paths, with each folder replaced by the recordings and sweeps in and under it, sorted by name."""
    found: list[Path] = []
    for path in paths:
        inside = list(_walk(path)) if str(path) != "-" and path.is_dir() else [path]
        if not inside:
            raise GuardbandError(f"{path}: there is no recording or sweep in this folder")
        found += inside
    datasets = {dataset_of(path) for path in found if path.suffix.lower() == META_SUFFIX}
    return list(dict.fromkeys(path for path in found if path not in datasets))


def _walk(folder: Path) -> Iterator[Path]:
    folders = [folder]
    seen = 0
    while folders:
        entries = sorted(entry for entry in folders.pop().iterdir() if not entry.name.startswith("."))
        if (seen := seen + len(entries)) > MAX_FILES:
            raise GuardbandError(f"{folder}: it holds over {MAX_FILES:,} files. Name a smaller folder.")
        yield from (entry for entry in entries if entry.is_file() and _is_wanted(entry))
        folders += (entry for entry in reversed(entries) if entry.is_dir() and not entry.is_symlink())


def _is_wanted(path: Path) -> bool:
    """Tell whether a file may be a recording or a sweep. One that is not text is taken for samples."""
    if path.suffix.lower() in (META_SUFFIX, DATA_SUFFIX):
        return True
    if is_side_file(path):
        return path.suffix.lower() in TABLE_SUFFIXES and is_sweep(path)
    with suppress(OSError):
        if (head := file_content(path).peek(0, HEAD_BYTES)) and looks_like_text(head) and b"\n" in head:
            return is_sweep(path)
    return True
