"""A capture is fit to be kept: it has every kind of record, and nothing of the machine that made it."""

import contextlib
import gzip
import io
import re
import zipfile
import zlib

from tests.releases.kit.hub import sent_by
from tests.releases.kit.release import RELEASES
from tests.releases.kit.shapes import walk

_PRIVATE = re.compile(rb"/(?:tmp|home|root|work|Users|var|usr|opt)/[\w.-]{2,}|only-on-loopback|127\.0\.0\.1:(?!8694)")


def _unpacked(content):
    """The bytes, and all that is compressed within them."""
    yield content
    if content.startswith(b"\x1f\x8b"):
        yield gzip.decompress(content)
    elif content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for name in archive.namelist():
                yield from _unpacked(archive.read(name))
    else:
        for start in re.finditer(rb"\x78[\x01\x5e\x9c\xda]", content):
            with contextlib.suppress(zlib.error):
                yield zlib.decompressobj().decompress(content[start.start() : start.start() + 4096])


def test_the_first_release_is_held():
    assert "add3289" in [release.folder.name for release in RELEASES]


def test_a_capture_holds_no_path_of_a_machine_and_no_password(release):
    contents = [path.read_bytes() for path in release.folder.rglob("*") if path.is_file()]
    contents += [message.payload for message in sent_by(release)]
    assert {found for content in contents for part in _unpacked(content) for found in _PRIVATE.findall(part)} == set()


def test_a_captured_store_has_every_kind_of_alert_and_mark(answered):
    alerts = answered["routes"]["GET /api/v1/events"]["items"]
    assert {alert["kind"] for alert in alerts} >= {"dtt_threat", "mask_breach", "station_fault"}
    marks = ("evidence", "suspect", "acknowledged", "pinned", "note", "recording", "interrupted", "calibration")
    assert [mark for mark in marks if not any(alert[mark] for alert in alerts)] == []


def test_a_captured_store_has_every_kind_of_sentence(answered):
    filled = {path.rpartition(".result")[2] for path, value in walk(answered["routes"]) if value}
    sentences = {".dtt[].reason", ".dtt[].evidence", ".dtt[].assumptions", ".alerts[].message", ".warnings"}
    assert sentences | {".mask.assumptions", ".mask.windows[].reason"} <= filled
