import gzip
import io
import mmap
import sys
from itertools import pairwise
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.errors import GuardbandError
from monitor.sources.recordings.detect_format import likely_format
from monitor.sources.recordings.names import NameMetadata, read_name
from monitor.text.catalog import load_language
from monitor.text.codes.sources import FileRemedy, RecordingFact, RecordingWarning
from tests.support.containers import START_S, ReadBack, auxi, encode, save, signal, wav

VALUES = signal()
TYPES = {"cu8": "cu8", "cs8": "ci8", "cs16": "ci16_le", "cf32": "cf32_le"}
TUNED = {"rate_hz": 2.4e6, "center_hz": 690e6}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "gqrx_20260314_191500_690000000_2400000_fc.raw",
            NameMetadata("cf32", None, 2.4e6, 690e6, "2026-03-14 19:15:00Z"),
        ),
        ("g001_433.92M_250k.cu8", NameMetadata("cu8", None, 250e3, 433.92e6)),
        ("x_690MHz_2.4Msps.complex16s", NameMetadata("cs8", None, 2.4e6, 690e6)),
        ("rtlsdr_868.625M_2M4_take2.cu8", NameMetadata("cu8", "cu8", 2.4e6, 868.625e6)),
        ("f806_s19.2_bw20_0.08s_hackrf.bin", NameMetadata(None, "cs8", 19.2e6, 806e6)),
        ("SDRSharp_20260314_191500Z_690000000Hz_IQ.wav", NameMetadata(None, None, None, 690e6, "2026-03-14 19:15:00Z")),
        ("HDSDR_20260314_191500Z_690000kHz_RF.wav", NameMetadata(None, None, None, 690e6, "2026-03-14 19:15:00Z")),
        ("HackRF_20260314_201500Z_690000kHz_IQ.wav", NameMetadata(None, "cs8", None, 690e6, "2026-03-14 20:15:00")),
        ("baseband_690000000Hz_20-15-00_14-03-2026.wav", NameMetadata(None, None, None, 690e6, "2026-03-14 20:15:00")),
        ("763450KHz_7680KSPS_low_gain", NameMetadata(None, None, 7.68e6, 763.45e6)),
        ("lte_690M_20M.cfile", NameMetadata("cf32")),
        ("capture.data", NameMetadata()),
    ],
)
def test_names_give_what_their_recorders_put_in_them(name, expected):
    assert read_name(name) == expected


@given(st.integers(1, 6_000_000), st.integers(10, 61_440), st.sampled_from(list(TYPES)), st.booleans())
def test_any_frequency_and_rate_survive_in_a_name(center_khz, rate_khz, suffix, rate_first):
    tokens = [f"{center_khz / 1000:.3f}M", f"{rate_khz}k"][:: -1 if rate_first else 1]
    assert read_name(f"g001_{'_'.join(tokens)}.{suffix}") == NameMetadata(
        suffix, None, rate_khz * 1e3, center_khz * 1e3
    )


def test_what_a_name_gave_is_said(tmp_path):
    path = save(tmp_path / "x_690M_2400k_2026-03-14T20-15-00.cu8", encode(VALUES, "cu8"))
    read = ReadBack(path, zone=ZoneInfo("Europe/Brussels"))
    assert read.codes == [RecordingWarning.TAKEN_FROM_NAME]
    assert str(read.warnings[0]) == "taken from its name: 2.4 MS/s, 690 MHz, cu8, start 2026-03-14T19:15:00.000Z"
    assert "2,4\u00a0MS/s, 690\u00a0MHz, cu8, début 2026" in load_language("fr").render(read.warnings[0])
    assert read.utc_s == START_S


def test_the_zone_that_a_local_time_is_read_in_is_said(tmp_path, monkeypatch):
    monkeypatch.setenv("TZ", "Europe/Brussels")
    read = ReadBack(save(tmp_path / "x_20260314_201500.bin", encode(VALUES, "cu8")), format="cu8", **TUNED)
    assert read.utc_s == START_S
    start = RecordingFact.STATED_START_IN_LOCAL_ZONE(time="2026-03-14T19:15:00.000Z", zone="Europe/Brussels")
    assert read.warnings == [RecordingWarning.TAKEN_FROM_NAME(facts=start)]


def test_a_time_in_the_hour_that_the_clock_change_repeats_is_not_used(tmp_path):
    path = save(tmp_path / "x_20261025_023000.bin", encode(VALUES, "cu8"))
    read = ReadBack(path, format="cu8", zone=ZoneInfo("Europe/Brussels"), **TUNED)
    warning = RecordingWarning.TIME_IN_NAME_AMBIGUOUS(time="2026-10-25 02:30:00", remedy=FileRemedy.GIVE_START())
    assert (read.utc_s, read.warnings) == (None, [warning])


def test_an_option_overrides_the_name_and_says_so(tmp_path):
    read = ReadBack(save(tmp_path / "x_706M.bin", encode(VALUES, "cu8")), format="cu8", **TUNED)
    given, stated = RecordingFact.STATED_CENTER(center_mhz=690), RecordingFact.STATED_CENTER(center_mhz=706)
    assert read.tuning.center_hz == 690e6
    assert read.warnings == [RecordingWarning.OPTION_OVERRIDES_NAME(option="--center", given=given, stated=stated)]


@pytest.mark.parametrize("name", TYPES)
def test_a_type_that_nothing_states_is_told_from_the_samples(tmp_path, name):
    read = ReadBack(save(tmp_path / "capture.bin", encode(VALUES, TYPES[name])), **TUNED)
    assert np.abs(read.values - VALUES).max() <= 2**-8
    remedy = FileRemedy.GIVE_OPTION_IF_WRONG(option="--format")
    assert read.warnings == [RecordingWarning.SAMPLE_TYPE_GUESSED(sample_type=name, remedy=remedy)]


@pytest.mark.parametrize(("true", "stated"), [("cu8", "cs8"), ("cs8", "cu8"), ("cf32", "cs16"), ("cs16", "cs8")])
def test_samples_that_do_not_look_like_the_stated_type_get_a_warning(tmp_path, true, stated):
    read = ReadBack(save(tmp_path / "x.bin", encode(VALUES, TYPES[true])), format=stated, **TUNED)
    remedy = FileRemedy.TRY_FORMAT(sample_type=true)
    assert read.warnings == [RecordingWarning.SAMPLE_TYPE_DOUBTFUL(read_as=stated, looks_like=true, remedy=remedy)]


@pytest.mark.parametrize("name", TYPES)
def test_no_signal_is_taken_for_another_type(name):
    rng = np.random.default_rng(2)
    for tone in (0, 0.001, 0.02, 0.3, 0.7, 0.99, 2):
        for noise in (0, 0.0005, 0.003, 0.05, 0.3, 0.6, 2):
            for cycles in (0.0003, 0.125, 0.2371):
                values = (tone * np.exp(2j * np.pi * cycles * np.arange(8192))).view(float) + rng.normal(
                    0, noise, 16384
                )
                assert likely_format(encode(values, TYPES[name])) in (name, None), (tone, noise, cycles)


def test_a_plain_file_comes_as_adjacent_views_of_one_array(tmp_path):
    read = ReadBack(save(tmp_path / "x.cs8", encode(VALUES, "ci8") * 110), **TUNED)
    assert [(buffer.start_s, buffer.last) for buffer in read.buffers] == [(n * 2**20 / 2.4e6, n == 2) for n in range(3)]
    for one, other in pairwise(buffer.samples for buffer in read.buffers):
        assert one.base is other.base
        assert one.ctypes.data + one.nbytes == other.ctypes.data


def test_a_file_that_cannot_be_mapped_is_read(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError

    monkeypatch.setattr(mmap, "mmap", refuse)
    data = encode(VALUES, "ci8") * 60
    assert (
        b"".join(buffer.samples.tobytes() for buffer in ReadBack(save(tmp_path / "x.cs8", data), **TUNED).buffers)
        == data
    )


def test_a_gzipped_file_is_read_and_half_a_sample_is_a_warning(tmp_path):
    data = encode(VALUES, "ci16_le")
    for path in (save(tmp_path / "x.cs16.gz", gzip.compress(data[:-1])), save(tmp_path / "x.cs16", data[:-1])):
        read = ReadBack(path, **TUNED)
        assert read.buffers[0].samples.tobytes() == data[:-4]
        assert RecordingWarning.RECORDING_CUT_SHORT in read.codes


@pytest.mark.parametrize("as_wav", [False, True])
def test_standard_input_is_read_once(monkeypatch, as_wav):
    data = encode(VALUES, "cu8") * 60
    piped = wav(data, 8, before=auxi(), size=0xFFFFFFFF) if as_wav else data
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(piped)))
    read = ReadBack(Path("-"), **({} if as_wav else TUNED))
    assert b"".join(buffer.samples.tobytes() for buffer in read.buffers) == data
    assert not read.source.info.rereadable
    with pytest.raises(GuardbandError, match="only once"):
        list(read.source)


@pytest.mark.parametrize(
    ("name", "data", "hints", "cause"),
    [
        ("x.cu8", b"", TUNED, "empty"),
        ("x.cf32", b"\x80" * 7, TUNED, "no samples"),
        ("x.cu8", b"\x80" * 100, {}, "--rate.*--center"),
        ("x.cu8", b"\x80" * 100, {"rate_hz": 1e6}, "--center"),
        ("x.bin", bytes(10_000), TUNED, "--format"),
        ("x.cu8", b"\x80" * 100, {"format": "wide"}, "not known"),
        ("x.cu8", b"Dear colleague,\nhere it is.\n", TUNED, "text"),
        ("x.sigmf-data", b"\x80" * 100, {}, "sigmf-meta file is missing"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, name, data, hints, cause):
    with pytest.raises(GuardbandError, match=cause):
        ReadBack(save(tmp_path / name, data), **hints)
