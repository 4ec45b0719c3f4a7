"""Recognise a file's container, and open the recordings in it."""

import posixpath
import re
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath

from monitor.errors import GuardbandError
from monitor.formats.encoding import looks_like_text
from monitor.records.samples import Source
from monitor.sources.recordings.archive import decompressed_content, read_members
from monitor.sources.recordings.companions import is_side_file, metadata_of, read_metadata
from monitor.sources.recordings.content import Content, file_content, pipe_content
from monitor.sources.recordings.encoding import parse_encoding
from monitor.sources.recordings.gnuradio import is_gnuradio_header, read_gnuradio
from monitor.sources.recordings.layout import Hints, RecordingLayout
from monitor.sources.recordings.recording import Recording
from monitor.sources.recordings.resolve_metadata import resolve
from monitor.sources.recordings.sdriq import is_sdriq, read_sdriq
from monitor.sources.recordings.sigmf import SigmfMetadata
from monitor.sources.recordings.sigmf_writer import DATA_SUFFIX, META_SUFFIX
from monitor.sources.recordings.wav import is_wav, read_wav

HEAD_BYTES = 4096
"""How much is read to recognise a file. It holds every magic number, and enough lines to know text by."""
_NOT_IQ = {
    **dict.fromkeys((b"ID3\x02", b"ID3\x03", b"ID3\x04", b"fLaC", b"OggS", b"FORM"), "audio"),
    **dict.fromkeys((b"\x89PNG", b"\xff\xd8\xff\xe0", b"\xff\xd8\xff\xe1"), "a picture"),
    **dict.fromkeys((b"7z\xbc\xaf", b"Rar!", b"\x28\xb5\x2f\xfd"), "an archive that must be unpacked first"),
    b"%PDF": "a PDF document",
    b"\x93NUM": "a NumPy array (save it with tofile)",
}
"""The magic numbers of files that are given by mistake, and what each is called in the error."""


def open_recordings(path: Path, hints: Hints) -> Iterator[Source]:
    """Yield the recordings in a file: one, or several in an archive. `-` is standard input."""
    if hints.format and not parse_encoding(hints.format):
        raise GuardbandError(f"--format {hints.format!r} is not known; use cu8, cs8, cs16 or cf32")
    try:
        yield from _open(path, hints)
    except OSError as error:
        raise GuardbandError(f"{error.filename or path}: {error.strerror or error}") from None


def _open(path: Path, hints: Hints) -> Iterator[Source]:
    if str(path) == "-":
        if sys.stdin.isatty():
            raise GuardbandError("nothing is piped to standard input. Try: rtl_sdr -f 690M - | guardband check - ...")
        yield _open_single(pipe_content("standard input", sys.stdin.buffer), "", None, hints)
    elif meta_path := metadata_of(path):
        yield _open_sigmf_pair(meta_path, hints)
    elif path.is_dir():
        raise GuardbandError(f"{path}: this is a folder. Name one of the recordings in it.")
    elif path.exists() and not path.is_file():
        # It stays open for the source, which outlives this call.
        yield _open_single(pipe_content(str(path), path.open("rb")), path.name, None, hints)
    elif (members := read_members(content := decompressed_content(path))) is not None:
        yield from _open_archive(path, members, hints)
    else:
        header = path.with_name(path.name + ".hdr")
        name = path.name if content.plain else path.stem
        yield _open_single(content, name, path, hints, file_content(header) if header.is_file() else None)


def _open_sigmf_pair(meta_path: Path, hints: Hints) -> Source:
    metadata = read_metadata(file_content(meta_path))
    data_path = meta_path.with_name(metadata.dataset(meta_path.stem))
    if not data_path.is_file():
        raise GuardbandError(f"{meta_path}: this is only metadata. Its samples, {data_path.name}, must lie beside it.")
    return _sigmf_recording(metadata, file_content(data_path), meta_path.stem, meta_path, hints)


def _sigmf_recording(metadata: SigmfMetadata, content: Content, stem: str, path: Path, hints: Hints) -> Source:
    layout = resolve(content, stem, metadata.layout(content.size, hints), hints)
    return Recording(content, metadata.name, path, layout, hints.swap_iq)


def _open_archive(path: Path, members: Mapping[str, Content], hints: Hints) -> Iterator[Source]:
    """Yield each SigMF recording in an archive or, if it has none, each other recording."""
    names = [name for name in members if not is_side_file(PurePosixPath(name))]
    described = [name for name in names if name.lower().endswith(META_SUFFIX)]
    if not names:
        raise GuardbandError(f"{path}: there is no recording in this archive, or it is cut short")
    for name in described:
        metadata = read_metadata(members[name])
        stem = PurePosixPath(name).stem
        dataset = posixpath.join(posixpath.dirname(name), metadata.dataset(stem))
        if dataset not in members:
            raise GuardbandError(f"{metadata.name}: this is only metadata. The archive lacks its samples, {dataset}.")
        yield _sigmf_recording(metadata, members[dataset], stem, path, hints)
    for name in () if described else names:
        yield _open_single(members[name], posixpath.basename(name), path, hints, members.get(name + ".hdr"))


def _open_single(
    content: Content, file_name: str, path: Path | None, hints: Hints, header: Content | None = None
) -> Source:
    """Open a recording that is not SigMF. `header` is the `.hdr` file that GNU Radio may have put beside it."""
    layout = _recognise(content, file_name, hints, header)
    return Recording(content, content.name, path, resolve(content, file_name, layout, hints), hints.swap_iq)


def _recognise(content: Content, file_name: str, hints: Hints, header: Content | None) -> RecordingLayout:
    """Return the layout that the file's own header gives, or an empty one for raw samples."""
    head = content.peek(0, HEAD_BYTES)
    suffix = PurePosixPath(file_name).suffix.lower()
    if not head:
        raise GuardbandError(f"{content.name}: it is empty")
    if is_wav(head):
        return read_wav(content, file_name, hints)
    if is_sdriq(head) or suffix == ".sdriq":
        return read_sdriq(content, overridden=bool(hints.rate_hz and hints.center_hz))
    if header and is_gnuradio_header(header.peek(0, HEAD_BYTES)):
        return read_gnuradio(header, detached=True)
    if is_gnuradio_header(head) and content.plain:
        return read_gnuradio(content, detached=False)
    if what := _other_kind(head, suffix, hints):
        raise GuardbandError(f"{content.name}: this is {what}, not a recording or a sweep that guardband reads")
    if looks_like_text(head) and re.search(rb"[\r\n]", head) and re.search(rb"\w", head):
        raise GuardbandError(
            f"{content.name}: this is text, not IQ. A sweep must be a file of its own: the CSV of rtl_power, "
            "hackrf_sweep or soapy_power, or at least three rows of a frequency and a level."
        )
    if suffix == DATA_SUFFIX and not hints.rate_hz:
        raise GuardbandError(
            f"{content.name}: its {META_SUFFIX} file is missing. Fetch it, or give --format, --rate and --center."
        )
    return RecordingLayout()


def _other_kind(head: bytes, suffix: str, hints: Hints) -> str | None:
    """Say what the file is, if it is plainly not IQ. Anything can be read as raw samples, so nothing later would."""
    if is_gnuradio_header(head) or head[257:262] == b"ustar" or head.startswith(b"PK\x03\x04"):
        return "a container that must be given as a plain file of its own"
    if head[:4] in _NOT_IQ:
        return _NOT_IQ[head[:4]]
    if suffix in (".mp3", ".m4a", ".aac", ".wma"):
        return "audio"
    if suffix in (".wav", ".sigmf", ".gz", ".xz", ".zip") and not hints.format:
        return f"a damaged {suffix} file"
    return None
