"""Which files are to be read: a SigMF pair once, and nothing that merely lies beside a recording."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path, PurePath

from monitor.errors import GuardbandError
from monitor.sources.recordings.content import Content, file_content
from monitor.sources.recordings.sigmf import MAX_METADATA_BYTES, Metadata
from monitor.sources.sigmf_writer import DATA_SUFFIX, META_SUFFIX
from monitor.typed.text import decode, looks_like_text

MAX_FILES = 100_000
_SIDE_SUFFIXES = (
    *(".hdr", ".sigmf-collection", ".json", ".toml", ".yaml", ".yml", ".xml", ".ini", ".db", ".sqlite", ".part"),
    *(".md", ".html", ".pdf", ".doc", ".docx", ".odt", ".png", ".jpg", ".jpeg", ".svg", ".py", ".pyc", ".grc"),
)
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".log", ".xlsx")


def read_metadata(content: Content) -> Metadata:
    if (content.size or 0) > MAX_METADATA_BYTES:
        raise GuardbandError(f"{content.name}: the metadata is over the limit of {MAX_METADATA_BYTES // 10**6} MB")
    if not content.size:
        raise GuardbandError(f"{content.name}: it is empty")
    return Metadata(content.name, decode(content.peek(0, content.size)))


def metadata_of(path: Path) -> Path | None:
    """The `.sigmf-meta` file that `path` is, that describes it, or whose stem it is."""
    if path.suffix.lower() == META_SUFFIX:
        return path
    if not path.name or path.is_dir():
        return None
    for meta_path in (path.with_suffix(META_SUFFIX), path.with_name(path.name + META_SUFFIX)):
        if meta_path.is_file() and (
            path.suffix == DATA_SUFFIX or _is_stem(path, meta_path) or _dataset(meta_path) == path
        ):
            return meta_path
    return None


def _is_stem(path: Path, meta_path: Path) -> bool:
    return not path.exists() and meta_path.stem in (path.name, path.name.removesuffix(".sigmf"))


def _dataset(meta_path: Path) -> Path | None:
    with suppress(GuardbandError, OSError):
        return meta_path.with_name(read_metadata(file_content(meta_path)).dataset(meta_path.stem))
    return None


def is_side_file(name: PurePath) -> bool:
    """By its name alone. Tables count too, so a sweep among them must be known by its content."""
    return (
        name.name.startswith((".", "~$"))
        or name.suffix.lower() in (*_SIDE_SUFFIXES, *_TABLE_SUFFIXES)
        or name.stem.upper() in ("README", "LICENSE")
    )


def find_files(paths: Iterable[Path]) -> list[Path]:
    """The paths, each folder replaced by the recordings and sweeps in and under it, in the order of their names."""
    found: list[Path] = []
    for path in paths:
        inside = list(_walk(path)) if str(path) != "-" and path.is_dir() else [path]
        if not inside:
            raise GuardbandError(f"{path}: there is no recording or sweep in this folder")
        found += inside
    datasets = {_dataset(path) for path in found if path.suffix.lower() == META_SUFFIX}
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
    from monitor.sweeps import is_sweep

    if path.suffix.lower() in (META_SUFFIX, DATA_SUFFIX):
        return True
    if is_side_file(path):
        return path.suffix.lower() in _TABLE_SUFFIXES and is_sweep(path)
    with suppress(OSError):
        if (head := file_content(path).peek(0, 4096)) and looks_like_text(head) and b"\n" in head:
            return is_sweep(path)
    return True
