from pathlib import Path

import pytest

from monitor.errors import GuardbandError
from monitor.sources.discover import find_files
from tests.support.containers import encode, metadata, save, sigmf_pair, signal, wav

DATA = encode(signal(), "ci16_le")


def test_a_folder_gives_each_recording_and_sweep_once_and_no_side_file(tmp_path):
    (tmp_path / "more").mkdir()
    wanted = [
        save(tmp_path / "b.csv", b"690,-70\n691,-71\n692,-72\n"),
        save(tmp_path / "c.cs16", DATA),
        save(tmp_path / "n.sigmf-meta", metadata("ci16_le", core__dataset="n.it")),
        sigmf_pair(tmp_path, DATA, "ci16_le"),
        save(tmp_path / "more" / "a.wav", wav(DATA, 16)),
    ]
    side = {"n.it": DATA, ".DS_Store": DATA, "plot.png": DATA, "notes": b"Hello\n", "c.cs16.hdr": DATA}
    for name, data in (side | {"cable.csv": b"Frequency,Loss\n100,1\n200,2\n500,3\n"}).items():
        save(tmp_path / name, data)
    assert find_files([tmp_path]) == wanted
    assert find_files([*sorted(tmp_path.glob("x.*")), Path("-")]) == [tmp_path / "x.sigmf-meta", Path("-")]


def test_a_folder_without_recordings_is_refused(tmp_path):
    with pytest.raises(GuardbandError, match="no recording"):
        find_files([tmp_path])
