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
from monitor.sources.recordings.names import Named, read_name
from tests.support.containers import START_S, Read, auxi, encode, save, signal, wav

VALUES = signal()
TYPES = {"cu8": "cu8", "cs8": "ci8", "cs16": "ci16_le", "cf32": "cf32_le"}
TUNED = {"rate_hz": 2.4e6, "center_hz": 690e6}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("gqrx_20260314_191500_690000000_2400000_fc.raw", Named("cf32", None, 2.4e6, 690e6, "2026-03-14 19:15:00Z")),
        ("g001_433.92M_250k.cu8", Named("cu8", None, 250e3, 433.92e6)),
        ("x_690MHz_2.4Msps.complex16s", Named("cs8", None, 2.4e6, 690e6)),
        ("rtlsdr_868.625M_2M4_take2.cu8", Named("cu8", "cu8", 2.4e6, 868.625e6)),
        ("f806_s19.2_bw20_0.08s_hackrf.bin", Named(None, "cs8", 19.2e6, 806e6)),
        ("SDRSharp_20260314_191500Z_690000000Hz_IQ.wav", Named(None, None, None, 690e6, "2026-03-14 19:15:00Z")),
        ("HDSDR_20260314_191500Z_690000kHz_RF.wav", Named(None, None, None, 690e6, "2026-03-14 19:15:00Z")),
        ("HackRF_20260314_201500Z_690000kHz_IQ.wav", Named(None, "cs8", None, 690e6, "2026-03-14 20:15:00")),
        ("baseband_690000000Hz_20-15-00_14-03-2026.wav", Named(None, None, None, 690e6, "2026-03-14 20:15:00")),
        ("763450KHz_7680KSPS_low_gain", Named(None, None, 7.68e6, 763.45e6)),
        ("lte_690M_20M.cfile", Named("cf32")),
        ("capture.data", Named()),
    ],
)
def test_names_give_what_their_recorders_put_in_them(name, expected):
    assert read_name(name) == expected


@given(st.integers(1, 6_000_000), st.integers(10, 61_440), st.sampled_from(list(TYPES)), st.booleans())
def test_any_frequency_and_rate_survive_in_a_name(center_khz, rate_khz, suffix, rate_first):
    tokens = [f"{center_khz / 1000:.3f}M", f"{rate_khz}k"][:: -1 if rate_first else 1]
    assert read_name(f"g001_{'_'.join(tokens)}.{suffix}") == Named(suffix, None, rate_khz * 1e3, center_khz * 1e3)


def test_what_a_name_gave_is_said(tmp_path):
    path = save(tmp_path / "x_690M_2400k_2026-03-14T20-15-00.cu8", encode(VALUES, "cu8"))
    read = Read(path, zone=ZoneInfo("Europe/Brussels"))
    assert read.remarks == "taken from its name: 2.4 MS/s, 690 MHz, cu8, start 2026-03-14T19:15:00.000Z"
    assert read.utc_s == START_S


def test_the_zone_that_a_local_time_is_read_in_is_said(tmp_path, monkeypatch):
    monkeypatch.setenv("TZ", "Europe/Brussels")
    read = Read(save(tmp_path / "x_690M_2400k_20260314_201500.cu8", encode(VALUES, "cu8")))
    assert read.utc_s == START_S
    assert "read in Europe/Brussels; --zone" in read.remarks


@pytest.mark.parametrize("name", TYPES)
def test_a_type_that_nothing_states_is_told_from_the_samples(tmp_path, name):
    read = Read(save(tmp_path / "capture.bin", encode(VALUES, TYPES[name])), **TUNED)
    assert np.abs(read.values - VALUES).max() <= 2**-8
    assert f"look like {name}" in read.remarks


@pytest.mark.parametrize(("true", "stated"), [("cu8", "cs8"), ("cs8", "cu8"), ("cf32", "cs16"), ("cs16", "cs8")])
def test_samples_that_do_not_look_like_the_stated_type_get_a_warning(tmp_path, true, stated):
    read = Read(save(tmp_path / "x.bin", encode(VALUES, TYPES[true])), format=stated, **TUNED)
    assert f"Try --format {true}" in read.remarks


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
    read = Read(save(tmp_path / "x.cs8", encode(VALUES, "ci8") * 110), **TUNED)
    assert [(block.start_s, block.last) for block in read.blocks] == [(n * 2**20 / 2.4e6, n == 2) for n in range(3)]
    for one, other in pairwise(block.samples for block in read.blocks):
        assert one.base is other.base
        assert one.ctypes.data + one.nbytes == other.ctypes.data


def test_a_file_that_cannot_be_mapped_is_read(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError

    monkeypatch.setattr(mmap, "mmap", refuse)
    data = encode(VALUES, "ci8") * 60
    assert b"".join(block.samples.tobytes() for block in Read(save(tmp_path / "x.cs8", data), **TUNED).blocks) == data


def test_a_gzipped_file_is_read_and_half_a_sample_is_a_warning(tmp_path):
    data = encode(VALUES, "ci16_le")
    for path in (save(tmp_path / "x.cs16.gz", gzip.compress(data[:-1])), save(tmp_path / "x.cs16", data[:-1])):
        read = Read(path, **TUNED)
        assert read.blocks[0].samples.tobytes() == data[:-4]
        assert "cut short" in read.remarks


@pytest.mark.parametrize("as_wav", [False, True])
def test_standard_input_is_read_once(monkeypatch, as_wav):
    data = encode(VALUES, "cu8") * 60
    piped = wav(data, 8, before=auxi(), size=0xFFFFFFFF) if as_wav else data
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(piped)))
    read = Read(Path("-"), **({} if as_wav else TUNED))
    assert b"".join(block.samples.tobytes() for block in read.blocks) == data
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
        Read(save(tmp_path / name, data), **hints)
