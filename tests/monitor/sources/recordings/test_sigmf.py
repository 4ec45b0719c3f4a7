import json
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.errors import GuardbandError
from monitor.text.codes.sources import RecordingFact, RecordingWarning
from tests.support.containers import (
    CENTER_HZ,
    RATE_HZ,
    START,
    START_S,
    ReadBack,
    encode,
    metadata,
    save,
    sigmf_pair,
    signal,
)

WIDE = [f"c{kind}_{order}" for kind in ("f32", "f64", "i32", "i16", "u32", "u16") for order in ("le", "be")]
VALUES = signal(2400)
DATA = encode(VALUES, "ci16_le")


def capture(start, **fields):
    return {"core:sample_start": start, "core:frequency": CENTER_HZ} | {f"core:{k}": v for k, v in fields.items()}


@pytest.mark.parametrize("datatype", ["cu8", "ci8", *WIDE])
def test_every_complex_type_gives_the_signal_back(tmp_path, datatype):
    read = ReadBack(sigmf_pair(tmp_path, encode(VALUES, datatype), datatype))
    assert np.abs(read.values - VALUES).max() <= (2**-8 if datatype in ("cu8", "ci8") else 2**-16)
    assert (read.tuning.center_hz, read.tuning.rate_hz, read.utc_s, read.warnings) == (CENTER_HZ, RATE_HZ, START_S, [])
    assert read.buffers[0].samples.dtype.isnative


@pytest.mark.parametrize("name", ["x", "x.sigmf", "x.sigmf-data"])
def test_a_pair_opens_by_either_file_or_its_stem(tmp_path, name):
    sigmf_pair(tmp_path, DATA, "ci16_le")
    assert ReadBack(tmp_path / name).source.info.samples == 2400


def test_wide_integers_at_adc_full_scale_can_be_counted(tmp_path):
    buffer = ReadBack(sigmf_pair(tmp_path, encode(np.array([1, -1, 0.99, 0]), "ci32_be"), "ci32_be")).buffers[0]
    assert list(np.abs(buffer.samples) >= buffer.rail) == [True, True, False, False]


def test_captures_are_placed_by_their_times_and_only_real_breaks_are_gaps(tmp_path):
    captures = [
        capture(0, datetime=START),
        capture(600, datetime=START),
        capture(1200, datetime="2026-03-14T19:15:10Z"),
        capture(1800, frequency=706e6),
    ]
    buffers = ReadBack(sigmf_pair(tmp_path, DATA, "ci16_le", captures)).buffers
    assert [buffer.start_s for buffer in buffers] == pytest.approx([0, 0.00025, 10, 10.00025], abs=1e-6)
    assert [buffer.utc_s - START_S for buffer in buffers] == pytest.approx([0, 0.00025, 10, 10.00025], abs=1e-6)
    assert [(buffer.gap, buffer.last) for buffer in buffers] == [
        (False, False),
        (False, True),
        (True, True),
        (True, True),
    ]
    assert buffers[3].tuning.center_hz == 706e6


def test_time_never_runs_backwards(tmp_path):
    captures = [capture(0, datetime=START), capture(1200, datetime="2026-03-14T18:00:00Z")]
    read = ReadBack(sigmf_pair(tmp_path, DATA, "ci16_le", captures))
    assert (read.buffers[1].start_s, read.buffers[1].gap) == (0.0005, True)
    assert read.codes == [RecordingWarning.CAPTURE_TIMES_OVERLAP]


def test_a_jump_in_the_global_index_is_a_gap_of_that_many_samples(tmp_path):
    captures = [capture(5000, global_index=70_000), capture(6200, global_index=73_600)]
    read = ReadBack(sigmf_pair(tmp_path, DATA, "ci16_le", captures, core__offset=5000))
    assert [(buffer.count, buffer.gap) for buffer in read.buffers] == [(1200, False), (1200, True)]
    assert read.buffers[1].start_s == pytest.approx(3600 / RATE_HZ)
    assert read.warnings == [RecordingWarning.SAMPLES_LOST_IN_RECORDING(samples=2400)]


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(1, 50)), min_size=1, max_size=5), st.integers(0, 9))
def test_headers_and_trailers_of_any_length_are_skipped(tmp_path_factory, parts, trailing):
    folder, data, captures, start = tmp_path_factory.mktemp("ncd"), b"", [], 0
    for header, count in parts:
        data += b"H" * header + DATA[4 * start : 4 * (start + count)]
        captures.append(capture(start, header_bytes=header))
        start += count
    save(folder / "x.sigmf-meta", metadata("ci16_le", captures, core__dataset="x.it", core__trailing_bytes=trailing))
    read = ReadBack(save(folder / "x.it", data + b"T" * trailing))
    assert b"".join(buffer.samples.tobytes() for buffer in read.buffers) == DATA[: 4 * start]
    assert all(buffer.samples.flags.aligned for buffer in read.buffers)
    assert read.warnings == []


def test_sdrangel_counts_24_bits_in_32_and_gives_lengths_for_starts(tmp_path):
    captures = [{"core:frequency": hz, "core:length": 1200, "sdrangel:sample_rate": 1e6} for hz in (690e6, 706e6)]
    data = encode(VALUES / 256, "ci32_le")
    read = ReadBack(sigmf_pair(tmp_path, data, "ci32_le", captures, sdrangel__rx_bits=24, core__version="0.0.2"))
    assert np.abs(read.values - VALUES).max() < 1e-6
    assert [(b.count, b.tuning.center_hz, b.tuning.rate_hz) for b in read.buffers] == [
        (1200, 690e6, 1e6),
        (1200, 706e6, 1e6),
    ]


def test_the_first_of_several_channels_is_read_and_can_be_swapped(tmp_path):
    read = ReadBack(sigmf_pair(tmp_path, bytes(range(8)), "ci8", core__num_channels=2), swap_iq=True)
    assert list(read.buffers[0].samples) == [1, 0, 5, 4]
    assert read.warnings == [RecordingWarning.ONLY_FIRST_CHANNEL_READ(channels=2)]


def test_flags_override_the_metadata_and_say_so(tmp_path):
    path = sigmf_pair(tmp_path, DATA, "cf32_le", [capture(0, datetime=START), capture(1200, frequency=706e6)])
    read = ReadBack(path, format="cs16", rate_hz=1e6, center_hz=600e6, start=datetime.fromtimestamp(1e9, UTC))
    assert [(b.count, b.tuning.center_hz, b.tuning.rate_hz) for b in read.buffers] == [
        (1200, 600e6, 1e6),
        (1200, 616e6, 1e6),
    ]
    assert read.utc_s == 1e9
    rates = [RecordingFact.STATED_RATE(rate_msps=msps) for msps in (1, 2.4)]
    centers = [RecordingFact.STATED_CENTER(center_mhz=mhz) for mhz in (600, 690)]
    assert read.warnings == [
        RecordingWarning.OPTION_OVERRIDES_HEADER(option="--rate", given=rates[0], stated=rates[1]),
        RecordingWarning.OPTION_OVERRIDES_HEADER(option="--center", given=centers[0], stated=centers[1]),
        RecordingWarning.LATER_TUNINGS_SHIFTED(shift_mhz=-90),
        RecordingWarning.OPTION_OVERRIDES_HEADER(option="--format", given="cs16", stated="cf32"),
        RecordingWarning.START_OVERRIDES_HEADER(stated="2026-03-14T19:15:00.000Z"),
    ]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"core__dataset": "../x.sigmf-data"}, "outside its own folder"),
        ({"core__dataset": "/x"}, "outside its own folder"),
        ({"core__dataset": "..\\x"}, "outside its own folder"),
        ({"core__dataset": "other.bin"}, "only metadata"),
        ({"core__metadata_only": True}, "metadata only"),
        ({"core__datatype": "ri16_le"}, "real samples"),
        ({"core__datatype": "wavy"}, "Give --format"),
        ({"core__sample_rate": None}, "--rate"),
        ({"core__sample_rate": -5}, "--rate"),
        ({"core__sample_rate": 1e15}, "--rate"),
        ({"core__sample_rate": "fast"}, "core:sample_rate should be a number"),
        ({"core__num_channels": 10**6}, "between 1 and 64"),
        ({"core__version": "2.0.0"}, "version 2 of SigMF"),
        ({"core__extensions": [{"name": "guardband", "version": "2.0.0"}]}, "Upgrade"),
        ({"captures": [{"core:sample_start": 0}]}, "--center"),
        ({"captures": [capture(9), capture(3)]}, "not in the order"),
        ({"captures": [capture(0, datetime="soon")]}, "core:datetime"),
    ],
)
def test_unusable_metadata_is_refused_with_its_cause(tmp_path, fields, cause):
    with pytest.raises(GuardbandError, match=cause):
        ReadBack(sigmf_pair(tmp_path, DATA, "ci16_le", **fields))


@pytest.mark.parametrize(
    ("text", "cause"), [("", "empty"), ('{"global":\n{', "line 2"), ("[" * 10**5, "nested"), ("[]", "global")]
)
def test_what_is_not_metadata_is_refused(tmp_path, text, cause):
    with pytest.raises(GuardbandError, match=cause):
        ReadBack(save(tmp_path / "x.sigmf-meta", text.encode()))


def test_data_that_ends_before_its_last_capture_is_read_with_a_warning(tmp_path):
    read = ReadBack(sigmf_pair(tmp_path, DATA[:4000], "ci16_le", [capture(0), capture(1200)]))
    assert (read.source.info.samples, read.buffers[-1].last) == (1000, True)
    assert RecordingWarning.RECORDING_CUT_SHORT in read.codes


def test_a_wrong_checksum_is_reported(tmp_path):
    read = ReadBack(sigmf_pair(tmp_path, DATA, "ci16_le", core__sha512="0" * 128))
    assert read.codes == [RecordingWarning.SAMPLES_FAIL_CHECKSUM]


KEYS = ["sample_start", "frequency", "datetime", "header_bytes", "global_index", "length", "sample_rate", "offset"]
ODD = st.one_of(st.none(), st.booleans(), st.integers(), st.floats(), st.text(max_size=3), st.just([1]), st.just({}))


@given(
    st.dictionaries(st.sampled_from([*KEYS, "datatype", "dataset", "trailing_bytes", "extensions"]), ODD, max_size=2)
)
def test_any_value_in_any_field_gives_samples_or_a_plain_error(tmp_path_factory, odd):
    document = json.loads(metadata("ci16_le", [capture(0), capture(1200)]))
    for fields in (document["global"], document["captures"][1]):
        fields |= {f"core:{key}": value for key, value in odd.items()}
    path = save(sigmf_pair(tmp_path_factory.mktemp("odd"), DATA, "ci16_le"), json.dumps(document).encode())
    try:
        read = ReadBack(path)
    except GuardbandError as error:
        message = str(error)
    else:
        assert 0 < sum(buffer.count for buffer in read.buffers) == read.source.info.samples <= 2400
        return
    assert "x.sigmf-" in message
