import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import wavfile

from monitor.errors import GuardbandError
from monitor.text.codes.sources import RecordingFact, RecordingWarning
from tests.support.containers import CENTER_HZ, RATE_HZ, START_S, ReadBack, auxi, chunk, encode, save, signal, wav

VALUES = signal(3000)
DATA = encode(VALUES, "ci16_le")
NAME = "baseband_690000000Hz.wav"


@pytest.mark.parametrize(
    ("datatype", "bits", "tag"),
    [
        ("cu8", 8, 1),
        ("ci16_le", 16, 1),
        ("ci24_le", 24, 1),
        ("ci32_le", 32, 0xFFFE),
        ("cf32_le", 32, 3),
        ("cf64_le", 64, 3),
    ],
)
def test_every_sample_type_gives_the_signal_back(tmp_path, datatype, bits, tag):
    read = ReadBack(save(tmp_path / "x.wav", wav(encode(VALUES, datatype), bits, tag=tag, before=auxi())))
    assert np.abs(read.values - VALUES).max() <= 2.0 ** -min(bits, 20)
    assert (read.tuning.center_hz, read.tuning.rate_hz, read.utc_s, read.warnings) == (CENTER_HZ, RATE_HZ, START_S, [])


def test_a_file_written_by_scipy_is_read(tmp_path):
    wavfile.write(tmp_path / NAME, RATE_HZ, VALUES.astype("f4").reshape(-1, 2))
    assert np.array_equal(ReadBack(tmp_path / NAME).values, VALUES.astype("f4"))


def test_sdr_console_keeps_its_frequency_and_time_in_xml(tmp_path):
    xml = f'<?xml version="1.0"?><SDR-XML-Root><Definition RadioCenterFreq="706000000" UTCSeconds="{START_S}"/>'
    read = ReadBack(save(tmp_path / "x.wav", wav(DATA, 16, before=chunk(b"auxi", xml.encode("utf-16-le")))))
    assert (read.tuning.center_hz, read.utc_s) == (706e6, START_S)


@given(st.lists(st.binary(max_size=9), max_size=3), st.lists(st.binary(max_size=9), max_size=3), st.booleans())
def test_other_chunks_around_the_samples_are_skipped(tmp_path_factory, before, after, rf64):
    around = [b"".join(chunk(b"JUNK", body) for body in bodies) for bodies in (before, after)]
    data = wav(DATA, 16, before=around[0], after=around[1] + auxi(), rf64=len(DATA) if rf64 else None)
    read = ReadBack(save(tmp_path_factory.mktemp("wav") / "x.wav", data))
    assert (read.buffers[0].samples.tobytes(), read.tuning.center_hz, read.warnings) == (DATA, CENTER_HZ, [])


@pytest.mark.parametrize("options", [{"size": 0}, {"size": 0xFFFFFFFF}, {"size": 4000}, {"rf64": 0}])
def test_a_file_that_was_never_closed_is_read_to_its_end(tmp_path, options):
    read = ReadBack(save(tmp_path / NAME, wav(DATA, 16, **options)))
    assert read.buffers[0].samples.tobytes() == DATA
    assert RecordingWarning.WAV_NEVER_CLOSED in read.codes


@given(st.integers(0, 400))
def test_a_file_cut_anywhere_gives_what_is_left_and_a_warning_or_an_error(tmp_path_factory, length):
    path = save(tmp_path_factory.mktemp("cut") / "x.wav", wav(DATA, 16, before=auxi())[:length])
    count = (length - 44 - len(auxi())) // 4
    if count < 1:
        with pytest.raises(GuardbandError):
            ReadBack(path)
    else:
        read = ReadBack(path)
        assert read.buffers[0].samples.tobytes() == DATA[: 4 * count]
        assert RecordingWarning.RECORDING_CUT_SHORT in read.codes


def test_a_header_and_a_name_that_disagree_are_reported(tmp_path):
    read = ReadBack(save(tmp_path / "SDRuno_20260314_181500Z_706000kHz.wav", wav(DATA, 16, before=auxi())))
    assert (read.tuning.center_hz, read.utc_s) == (CENTER_HZ, START_S)
    assert read.codes == [RecordingWarning.HEADER_AND_NAME_DIFFER] * 2
    assert [
        (each.remedy.value("option"), each.value("in_header"), each.value("in_name")) for each in read.warnings
    ] == [
        ("--center", RecordingFact.STATED_CENTER(center_mhz=690), RecordingFact.STATED_CENTER(center_mhz=706)),
        ("--start", "2026-03-14T19:15:00.000Z", "2026-03-14 18:15:00Z"),
    ]


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("song.wav", wav(DATA, 16, rate_hz=44_100)),
        ("audio_690000000Hz_19-15-00_14-03-2026.wav", wav(DATA, 16, rate_hz=96_000)),
        (NAME, wav(DATA, 16, channels=1)),
        (NAME, wav(DATA, 8, tag=7)),
        (NAME, wav(encode(np.repeat(VALUES, 2), "ci16_le"), 16, rate_hz=48_000)),
        ("690M_2400k.mp3", b"ID3\x04" + DATA),
    ],
    ids=["stereo", "named", "mono", "compressed", "equal channels", "mp3"],
)
def test_audio_is_refused(tmp_path, name, data):
    with pytest.raises(GuardbandError, match="audio"):
        ReadBack(save(tmp_path / name, data), center_hz=690e6)


@pytest.mark.parametrize(("name", "hints"), [("x_690M.wav", {"rate_hz": 1.05e6}), ("x_690M_1050k.wav", {})])
def test_a_false_audio_rate_yields_to_the_flag_or_the_name(tmp_path, name, hints):
    assert ReadBack(save(tmp_path / name, wav(DATA, 16, rate_hz=44_100)), **hints).tuning.rate_hz == 1.05e6
