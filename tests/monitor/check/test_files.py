"""`guardband check` on the files that users have."""

import gzip
import sqlite3
import subprocess
from contextlib import closing

import numpy as np
import pytest
from scipy.signal import welch

from tests.support import containers
from tests.support.command import GUARDBAND, Outcome, call, public_file
from tests.support.containers import auxi, encode, gnuradio_header, metadata, save, sdriq, sigmf_pair, signal, tar, wav
from tests.support.sweep_files import hops, spectrum, trace

VALUES = signal(120_000)
CU8, CS8, CS16, CF32 = (encode(VALUES, datatype) for datatype in ("cu8", "ci8", "ci16_le", "cf32_le"))
ELSEWHERE = ("--dtt", "21")
"""The signal lies in channel 48, where it would be a finding."""
BANDS = (*ELSEWHERE, "--band", "690.2-690.4", "--band", "689.2-689.8")
TUNED = ("--rate", "2.4M", "--center", "690M")
ARCHIVED = {"x/x.sigmf-meta": metadata("ci16_le"), "x/x.sigmf-data": CS16}
CONTAINERS = {
    "g001_690M_2400k.cu8": CU8,
    "f690_s2.4_bw2_hackrf.bin": CS8,
    "x_690MHz_2.4Msps.cs16.gz": gzip.compress(CS16, 1),
    "gqrx_20260314_191500_690000000_2400000_fc.raw": CF32,
    "HackRF_20260314_191500Z_690000kHz_IQ.wav": wav(CU8, 8),
    "SDRSharp_20260314_191500Z_690000000Hz_IQ.wav": wav(CF32, 32, tag=3),
    "baseband_690000000Hz_19-15-00_14-03-2026.wav": wav(encode(VALUES, "ci32_le"), 32, size=0),
    "sdruno.wav": wav(CS16, 16, before=auxi()),
    "rf64.wav": wav(encode(VALUES, "ci24_le"), 24, before=auxi(), rf64=3 * VALUES.size),
    "16.sdriq": sdriq(CS16, 16),
    "24.sdriq": sdriq(encode(VALUES / 256, "ci32_le"), 24),
    "meta-sink.dat": gnuradio_header(len(CF32), 0) + CF32,
    "plain.sigmf": tar(ARCHIVED),
    "packed.sigmf.gz": tar(ARCHIVED, "w:gz"),
}
DATATYPES = ["cu16_be", "ci16_be", "ci32_le", "cu32_be", "cf32_be", "cf64_le"]
LEAKING = spectrum((703.25, 707.75, 55), (680, 703.25, -5, 30))


def levels(result):
    return [band["mean_db"] for band in result["bands"]]


def scipy_db(values, rate_hz, low_hz, high_hz):
    """The power between two offsets from the centre. A bin that an edge cuts counts by its share."""
    hz, density = welch(values.view(complex), rate_hz, nperseg=1024, detrend=False, return_onesided=False)
    half_hz = rate_hz / 2048
    inside_hz = np.clip(np.minimum(hz + half_hz, high_hz) - np.maximum(hz - half_hz, low_hz), 0, None)
    return 10 * np.log10(density @ inside_hz)


EXPECTED_DB = [scipy_db(VALUES, 2.4e6, *edges_hz) for edges_hz in ((0.2e6, 0.4e6), (-0.8e6, -0.2e6))]


def test_one_signal_in_every_container_gives_the_same_band_power(tmp_path):
    for name, data in CONTAINERS.items():
        save(tmp_path / name, data)
    for datatype in DATATYPES:
        sigmf_pair(tmp_path, encode(VALUES, datatype), datatype, stem=datatype)
    outcome = call("check", tmp_path, *BANDS, "--json")
    found = np.array([levels(result) for result in outcome.lines()])
    assert (outcome.status, len(found)) == (0, len(CONTAINERS) + len(DATATYPES)), outcome.stderr
    assert {result["samples"] for result in outcome.lines()} == {120_000}
    assert np.ptp(found, axis=0).max() < 0.05
    assert np.abs(found - EXPECTED_DB).max() < 0.05


def test_samples_can_be_piped_in():
    done = subprocess.run(
        [*GUARDBAND, "check", "-", *TUNED, *BANDS, "--json"], input=CU8, capture_output=True, timeout=200
    )
    (result,) = Outcome(done.returncode, done.stdout.decode(), "").lines()
    assert levels(result) == pytest.approx(EXPECTED_DB, abs=0.05)


def test_swapping_i_and_q_mirrors_the_spectrum(tmp_path):
    path = save(tmp_path / "x.cs16", encode(VALUES.reshape(-1, 2)[:, ::-1].ravel(), "ci16_le"))
    (result,) = call("check", path, *TUNED, *BANDS, "--swap-iq", "--json").lines()
    assert levels(result) == pytest.approx(EXPECTED_DB, abs=0.05)


@pytest.mark.parametrize("name", ["sdruno.wav", "rf64.wav", "16.sdriq", "plain.sigmf", "packed.sigmf.gz"])
def test_a_file_cut_short_is_judged_as_far_as_it_goes(tmp_path, name):
    data = CONTAINERS[name]
    outcome = call("check", save(tmp_path / name, data[: len(data) // 8 * 4 + 1]), *BANDS, "--json")
    (result,) = outcome.lines()
    assert result["samples"] == pytest.approx(60_000, rel=0.05)
    assert levels(result) == pytest.approx(EXPECTED_DB, abs=0.15)
    assert any("cut short" in warning for warning in result["warnings"])


REFUSED = {
    "x_690M_2400k.cu8": (b"", "empty"),
    "x.cu8": (CU8, "--rate"),
    "x_2400k.cu8": (CU8, "--center"),
    "nan_690M_2400k.cf32": (np.full(100_000, np.nan, "f4").tobytes(), "NaN"),
    "song.wav": (wav(CS16, 16, rate_hz=44_100), "audio"),
    "x.sigmf": (tar(ARCHIVED | {"../y": b""}), "points outside"),
    "x.sigmf-meta": (metadata("ci16_le", core__dataset="../y"), "points outside"),
    "alone.sigmf-meta": (metadata("ci16_le"), "only metadata"),
    "letter.txt": (b"Dear colleague,\nthe picture froze.\n", "text"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_that_cannot_be_judged_gets_one_plain_line(tmp_path, name):
    data, cause = REFUSED[name]
    outcome = call("check", save(tmp_path / name, data), "--json")
    assert (outcome.status, outcome.stdout) == (2, "")
    (line,) = outcome.stderr.splitlines()
    assert line.startswith("error: ")
    assert name in line
    assert cause in line


@pytest.mark.parametrize(
    ("name", "flags", "dtype", "skip", "zero", "scale", "rate_hz", "center_mhz"),
    [
        ("f796_s19.2_bw20_0.08s_hackrf.bin", (), "i1", 0, 0, 128, 19.2e6, 796),
        ("f801_s1.92_bw1.2_0.08s_rtlsdr.bin", (), "u1", 0, 127.5, 128, 1.92e6, 801),
        ("capbuf_0000.it", (), "<f8", 51, 0, 1, 1.92e6, 739),
        ("V16-beacon-NB-IoT-uplink.sigmf-data", (), "<i2", 0, 0, 32768, 640e3, 832.344126),
        ("rtlsdr_868.625M_2M4_issue48.cu8", (), "u1", 0, 127.5, 128, 2.4e6, 868.625),
        ("vdl2_model_16b_1050kHz.wav", ("--rate", "1.05M", "--center", "137M"), "<i2", 44, 0, 32768, 1.05e6, 137),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) > 4 else "",
)
def test_public_recordings_agree_with_scipy(name, flags, dtype, skip, zero, scale, rate_hz, center_mhz):
    path = public_file(f"iq/{name}")
    stored = np.fromfile(path, dtype, 2 * 153_600 if name == "capbuf_0000.it" else -1, offset=skip)
    half_hz = 0.4 * rate_hz
    band = f"{center_mhz - half_hz / 1e6:.6f}-{center_mhz + half_hz / 1e6:.6f}"
    (result,) = call("check", path, *flags, "--band", band, "--json").lines()
    assert result["samples"] == stored.size // 2
    assert levels(result) == pytest.approx(
        [scipy_db((stored - float(zero)) / scale, rate_hz, -half_hz, half_hz)], abs=0.05
    )
    assert not any("look like" in warning for warning in result["warnings"])


def stored_rows(folder):
    (database,) = (
        path for path in folder.rglob("*") if path.is_file() and path.read_bytes().startswith(b"SQLite format")
    )
    with closing(sqlite3.connect(database)) as connection:
        receipts = connection.execute("select start_ms from receipts order by 1").fetchall()
        return [start_ms / 1000 - containers.START_S for (start_ms,) in receipts]


def test_a_recording_is_imported_once_under_its_own_time(tmp_path):
    path = save(tmp_path / "x.wav", CONTAINERS["sdruno.wav"])
    for _ in range(2):
        assert call("check", path, *ELSEWHERE, "--data-dir", tmp_path / "store").status == 0
        assert stored_rows(tmp_path / "store") == [0]


def test_sweeps_and_their_alert_are_imported_once_in_the_zone_given(tmp_path):
    path = save(tmp_path / "log.csv", hops("rtl_power", [LEAKING] * 3, high_mhz=720).encode())
    for _ in range(2):
        assert call("check", path, "--zone", "Europe/Brussels", "--data-dir", tmp_path / "store").status == 1
        assert stored_rows(tmp_path / "store") == [0, 10, 20]
    (alert,) = call("events", "--data-dir", tmp_path / "store", "--json").lines()
    assert (alert["state"], alert["start"], alert["end"]) == (
        "closed",
        "2026-03-14T19:15:00.000Z",
        "2026-03-14T19:15:30.000Z",
    )


@pytest.mark.parametrize(
    ("name", "data"), [("x_690M_2400k.cu8", CU8), ("trace.csv", trace(spectrum()).encode())], ids=["iq", "sweep"]
)
def test_a_file_without_a_time_is_imported_only_when_given_one(tmp_path, name, data):
    words = ("check", save(tmp_path / name, data), *ELSEWHERE, "--data-dir", tmp_path / "store")
    refused = call(*words)
    assert refused.status == 2
    assert "--start" in refused.stderr
    assert call(*words, "--start", "14/03/2026 20:15", "--zone", "Europe/Brussels").status == 0
    assert stored_rows(tmp_path / "store") == [0]
