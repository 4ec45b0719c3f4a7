import io
import tarfile
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.errors import GuardbandError
from monitor.sources.recordings import Hints, archive, open_recordings
from monitor.text.codes.sources import RecordingWarning
from tests.support.containers import ReadBack, auxi, encode, metadata, save, signal, tar, wav

DATA = encode(signal(), "ci16_le")
PAIR = {"a/a.sigmf-meta": metadata("ci16_le"), "a/a.sigmf-data": DATA}


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, data in members.items():
            packed.writestr(name, data)
    return stream.getvalue()


@pytest.mark.parametrize("kind", ["", "gz", "xz", "bz2", "zip"])
def test_every_recording_in_an_archive_is_read(tmp_path, kind):
    members = PAIR | {"b.sigmf-data": DATA[:400], "README.txt": b"hello", "./b.sigmf-meta": metadata("ci16_le")}
    path = save(tmp_path / "x.sigmf", zipped(members) if kind == "zip" else tar(members, f"w:{kind}"))
    sources = list(open_recordings(path, Hints()))
    assert [b"".join(buffer.samples.tobytes() for buffer in source) for source in sources] == [DATA, DATA[:400]]
    assert len({source.info.name for source in sources}) == 2
    assert list(tmp_path.iterdir()) == [path]


def test_a_zip_of_other_recordings_is_read(tmp_path):
    members = {"notes.txt": b"hello", "__MACOSX/._x.wav": b"\0\5", "x.wav": wav(DATA, 16, before=auxi())}
    assert ReadBack(save(tmp_path / "x.zip", zipped(members))).buffers[0].samples.tobytes() == DATA


@given(st.integers(5000, 70_000), st.sampled_from(["w", "w:gz"]))
def test_an_archive_cut_in_its_samples_is_read_as_far_as_it_goes(tmp_path_factory, length, mode):
    read = ReadBack(save(tmp_path_factory.mktemp("cut") / "x.sigmf", tar(PAIR, mode)[:length]))
    data = b"".join(buffer.samples.tobytes() for buffer in read.buffers)
    assert DATA.startswith(data)
    assert len(data) > length - 2000
    assert RecordingWarning.RECORDING_CUT_SHORT in read.codes


@pytest.mark.parametrize("pack", [tar, zipped])
@pytest.mark.parametrize("name", ["../b.txt", "/b.txt", "a/../../b.txt", "..\\b.txt", "C:\\b.txt"])
def test_a_member_that_points_outside_is_refused_before_anything_is_read(tmp_path, pack, name):
    with pytest.raises(GuardbandError, match="points outside"):
        ReadBack(save(tmp_path / "x.sigmf", pack(PAIR | {name: b"x"})))


def test_a_link_that_points_outside_is_refused(tmp_path):
    path = save(tmp_path / "x.sigmf", tar({"a.sigmf-meta": metadata("ci16_le")}))
    link = tarfile.TarInfo("a.sigmf-data")
    link.type, link.linkname = tarfile.SYMTYPE, "../b.sigmf-data"
    with tarfile.open(path, "a") as packed:
        packed.addfile(link)
    with pytest.raises(GuardbandError, match="points outside"):
        ReadBack(path)


@pytest.mark.parametrize("limit", ["MAX_MEMBERS", "MAX_UNPACKED_BYTES"])
def test_an_archive_past_a_limit_is_refused(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(archive, limit, 1)
    with pytest.raises(GuardbandError, match="over the limits"):
        ReadBack(save(tmp_path / "x.sigmf", tar(PAIR)))
