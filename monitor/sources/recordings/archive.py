"""The members of a tar or zip archive, read in place. Nothing is ever unpacked to disk."""

import bz2
import gzip
import lzma
import posixpath
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from monitor.errors import GuardbandError
from monitor.sources.recordings.content import DAMAGE, Content, file_content

MAX_MEMBERS = 10_000
"""A guard against an archive that is made to exhaust memory. It is chosen far above any real set of recordings."""
MAX_UNPACKED_BYTES = 10**12
"""A guard against a decompression bomb. It holds 7 hours from a HackRF at 20 MS/s."""
_MAX_TAR_HEADER_BYTES = 1 << 20
"""A guard against a false header size. A real header is 512 bytes, and a long name adds a few kB."""
_DECOMPRESSORS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
"""The opener for each magic number of gzip, xz and bzip2."""


def decompressed_content(path: Path) -> Content:
    """Return the file's bytes, decompressed if it is a gzip, xz or bzip2 file."""
    content = file_content(path)
    head = content.peek(0, 16)
    for magic, opener in _DECOMPRESSORS.items():
        # Three bytes of raw samples can spell gzip's mark by chance.
        if head.startswith(magic) and (inner := Content(content.name, partial(opener, path))).peek(0, 1):
            return inner
    return content


def read_members(content: Content) -> dict[str, Content] | None:
    """Return an archive's files by their names in it, as far as it can be read, or None if it is not an archive."""
    head = content.peek(0, 512)
    if head.startswith(b"PK\x03\x04") and content.plain:
        listing = _zip_members(content)
    elif head[257:262] == b"ustar":
        listing = _tar_members(content)
    else:
        return None
    members: dict[str, Content] = {}
    total = 0
    for count, (name, member) in enumerate(listing, 1):
        _refuse_outside(content, name, name)
        total += (member.size or 0) if member else 0
        if count > MAX_MEMBERS or total > MAX_UNPACKED_BYTES:
            limits = f"{MAX_MEMBERS:,} members and {MAX_UNPACKED_BYTES // 10**9:,} GB"
            raise GuardbandError(f"{content.name}: the archive is over the limits of {limits}")
        if member:
            members[posixpath.normpath(name.replace("\\", "/"))] = member
    return members


def _refuse_outside(archive: Content, name: str, target: str) -> None:
    """Raise GuardbandError if `target`, a member's path or its link, is absolute or climbs out of the archive."""
    if re.match(r"/|\w:|\.\.(/|$)", posixpath.normpath(target.replace("\\", "/"))):
        raise GuardbandError(f"{archive.name}: its member {name[:100]!r} points outside the archive, so it is refused")


class _HeaderStream:
    """Refuses a huge read, since tarfile reads a header into memory whatever size it claims."""

    def __init__(self, stream: Any) -> None:
        self.seek, self.tell, self._read = stream.seek, stream.tell, stream.read

    def read(self, count: int) -> Any:
        if not 0 <= count <= _MAX_TAR_HEADER_BYTES:
            raise tarfile.ReadError
        return self._read(count)


def _tar_members(archive: Content) -> Iterator[tuple[str, Content | None]]:
    with archive.open() as stream, suppress(*DAMAGE, ValueError):
        headers: Any = _HeaderStream(stream)
        with tarfile.open(fileobj=headers, mode="r:") as tar:
            for member in tar:
                if member.issym() or member.islnk():
                    folder = posixpath.dirname(member.name) if member.issym() else ""
                    _refuse_outside(archive, member.name, posixpath.join(folder, member.linkname))
                yield member.name, _tar_content(archive, member) if member.isfile() else None


def _tar_content(archive: Content, member: tarfile.TarInfo) -> Content:
    name = f"{archive.name}:{member.name}"
    if member.issparse():
        return Content(name, partial(_open_sparse, archive, member), member.size)
    return Content(name, archive.open, member.size, member.offset_data, archive.plain)


@contextmanager
def _open_sparse(archive: Content, member: tarfile.TarInfo) -> Iterator[Any]:
    with archive.open() as stream, tarfile.open(fileobj=stream, mode="r:") as tar:
        yield tar.extractfile(member)


def _zip_members(archive: Content) -> Iterator[tuple[str, Content | None]]:
    try:
        with archive.open() as stream, zipfile.ZipFile(stream) as listed:
            members = listed.infolist()
    except (*DAMAGE, ValueError, NotImplementedError):
        raise GuardbandError(f"{archive.name}: the zip archive is cut short or damaged. Fetch it again.") from None
    for member in members:
        content = Content(f"{archive.name}:{member.filename}", partial(_open_zipped, archive, member), member.file_size)
        yield member.filename, None if member.filename.endswith("/") else content


@contextmanager
def _open_zipped(archive: Content, member: zipfile.ZipInfo) -> Iterator[Any]:
    with archive.open() as stream, zipfile.ZipFile(stream) as listed:
        try:
            opened = listed.open(member)
        except (*DAMAGE, RuntimeError, ValueError):
            raise GuardbandError(
                f"{archive.name}: {member.filename!r} is locked, damaged or packed in an unusual way. Unpack it first."
            ) from None
        with opened:
            yield opened
