"""SDRangel's and GNU Radio's own containers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.errors import GuardbandError
from monitor.text.codes.sources import RecordingWarning
from tests.support.containers import CENTER_HZ, RATE_HZ, START_S, ReadBack, encode, gnuradio_header, save, sdriq, signal

VALUES = signal(3000)


@pytest.mark.parametrize("stamp", [START_S, 1000 * START_S])
@pytest.mark.parametrize(
    ("bits", "data"), [(16, encode(VALUES, "ci16_le")), (24, encode(VALUES / 256, "ci32_le"))], ids=["16", "24"]
)
def test_sdriq_gives_the_signal_back(tmp_path, bits, data, stamp):
    read = ReadBack(save(tmp_path / "x.sdriq", sdriq(data, bits, stamp)))
    assert np.abs(read.values - VALUES).max() <= 2.0**-bits
    assert (read.tuning.center_hz, read.tuning.rate_hz, read.utc_s, read.warnings) == (CENTER_HZ, RATE_HZ, START_S, [])


@given(st.integers(0, 31), st.integers(1, 255))
def test_a_damaged_sdriq_header_is_not_believed(tmp_path_factory, index, flip):
    data = bytearray(sdriq(encode(VALUES, "ci16_le"), 16))
    data[index] ^= flip
    path = save(tmp_path_factory.mktemp("sdriq") / "x.sdriq", data)
    with pytest.raises(GuardbandError, match="checksum"):
        ReadBack(path)
    read = ReadBack(path, rate_hz=1e6, center_hz=5e8)
    assert np.abs(read.values - VALUES).max() <= 2**-16
    assert RecordingWarning.HEADER_FAILS_CHECKSUM in read.codes


@given(st.lists(st.integers(1, 500), min_size=1, max_size=5), st.booleans(), st.booleans())
def test_gnu_radio_headers_are_skipped_wherever_they_stand(tmp_path_factory, counts, detached, closed):
    folder, starts = tmp_path_factory.mktemp("gnuradio"), np.cumsum([0, *counts])
    parts = [encode(VALUES[2 * at : 2 * (at + n)], "cf32_le") for at, n in zip(starts, counts, strict=False)]
    sizes = [len(part) for part in parts[:-1]] + [len(parts[-1]) if closed else 0]
    headers = [gnuradio_header(size, at / RATE_HZ) for size, at in zip(sizes, starts, strict=False)]
    if detached:
        save(folder / "x.dat.hdr", b"".join(headers))
    data = b"".join(parts if detached else map(bytes.__add__, headers, parts))
    read = ReadBack(save(folder / "x.dat", data))
    assert np.array_equal(read.values, VALUES[: 2 * starts[-1]].astype("f4"))
    assert (read.tuning.center_hz, read.tuning.rate_hz, read.utc_s) == (CENTER_HZ, RATE_HZ, None)
    assert not any(buffer.gap for buffer in read.buffers)
