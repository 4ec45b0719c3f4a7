"""The files beside a recording: the other half of a SigMF pair, and those that merely lie there."""

from contextlib import suppress
from pathlib import Path, PurePath

from monitor.errors import GuardbandError
from monitor.formats.encoding import decode
from monitor.sources.recordings.content import Content, file_content
from monitor.sources.recordings.sigmf import MAX_METADATA_BYTES, SigmfMetadata
from monitor.sources.recordings.sigmf_writer import DATA_SUFFIX, META_SUFFIX

_SIDE_SUFFIXES = (
    *(".hdr", ".sigmf-collection", ".json", ".toml", ".yaml", ".yml", ".xml", ".ini", ".db", ".sqlite", ".part"),
    *(".md", ".html", ".pdf", ".doc", ".docx", ".odt", ".png", ".jpg", ".jpeg", ".svg", ".py", ".pyc", ".grc"),
)
"""The files that are often sent along with recordings, and would otherwise be read as raw samples."""
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".log", ".xlsx")
"""The files that may be sweeps, or may be any other table."""


def read_metadata(content: Content) -> SigmfMetadata:
    """Parse a `.sigmf-meta` file, in any text encoding."""
    if (content.size or 0) > MAX_METADATA_BYTES:
        raise GuardbandError(f"{content.name}: the metadata is over the limit of {MAX_METADATA_BYTES // 10**6} MB")
    if not content.size:
        raise GuardbandError(f"{content.name}: it is empty")
    return SigmfMetadata(content.name, decode(content.peek(0, content.size)))


def metadata_of(path: Path) -> Path | None:
    """Return the `.sigmf-meta` file that `path` is, that describes it, or whose stem it is."""
    if path.suffix.lower() == META_SUFFIX:
        return path
    if not path.name or path.is_dir():
        return None
    for meta_path in (path.with_suffix(META_SUFFIX), path.with_name(path.name + META_SUFFIX)):
        if meta_path.is_file() and (
            path.suffix == DATA_SUFFIX or _is_stem(path, meta_path) or dataset_of(meta_path) == path
        ):
            return meta_path
    return None


def _is_stem(path: Path, meta_path: Path) -> bool:
    return not path.exists() and meta_path.stem in (path.name, path.name.removesuffix(".sigmf"))


def dataset_of(meta_path: Path) -> Path | None:
    """Return the file of samples that a `.sigmf-meta` file names, or None if it cannot be read."""
    with suppress(GuardbandError, OSError):
        return meta_path.with_name(read_metadata(file_content(meta_path)).dataset(meta_path.stem))
    return None


def is_side_file(name: PurePath) -> bool:
    """Tell by its name alone whether a file is no recording. Tables count too, even those that are sweeps."""
    return (
        name.name.startswith((".", "~$"))
        or name.suffix.lower() in (*_SIDE_SUFFIXES, *TABLE_SUFFIXES)
        or name.stem.upper() in ("README", "LICENSE")
    )
