import dataclasses

import numpy as np
import pytest
import sigmf
from hypothesis import given
from hypothesis import strategies as st

from monitor.config.station import Station
from monitor.errors import GuardbandError
from monitor.records.samples import SampleBuffer, Tuning
from monitor.sources.recordings.sigmf_writer import Annotation, SigmfWriter, write_sigmf
from monitor.text.codes.sources import RecordingWarning
from tests.support.containers import START_S, ReadBack

TUNING = Tuning(690e6, 1e6, 30.0, "rtlsdr:1", 0.8)
SAMPLES = np.arange(200, dtype=np.int16)


@pytest.mark.parametrize(("dtype", "datatype"), [("u1", "cu8"), ("i1", "ci8"), ("i2", "ci16_le"), ("f4", "cf32_le")])
def test_the_sigmf_package_accepts_what_is_written(tmp_path, dtype, datatype):
    with SigmfWriter(tmp_path / "x", description="Liège", geolocation=(50.6, 5.6)) as writer:
        writer.write(SampleBuffer(SAMPLES.astype(dtype), TUNING, 0, START_S))
        writer.annotate(Annotation(50, 10, "late", low_hz=686e6, high_hz=694e6))
        writer.annotate(Annotation(5, 10, "early"))
    recording = sigmf.fromfile(writer.meta_path)
    recording.validate()
    assert recording.get_global_field("core:datatype") == datatype
    assert recording.get_global_field("core:geolocation")["coordinates"] == [5.6, 50.6]
    assert [note["core:label"] for note in recording.get_annotations()] == ["early", "late"]
    assert recording.sample_count == 100


@given(st.lists(st.tuples(st.sampled_from([690e6, 706e6]), st.sampled_from([0, 0.0005, 7])), min_size=1), st.booleans())
def test_tunings_gaps_and_times_come_back(tmp_path_factory, dwells, timed):
    buffers, now_s = [], 0.0
    for center_hz, wait_s in dwells:
        now_s += wait_s if buffers else 0
        tuning = dataclasses.replace(TUNING, center_hz=center_hz)
        buffers.append(SampleBuffer(SAMPLES, tuning, now_s, START_S + now_s if timed else None, gap=bool(buffers)))
        now_s += buffers[-1].duration_s
    read = ReadBack(write_sigmf(tmp_path_factory.mktemp("pair") / "x", buffers))
    assert [(buffer.tuning, buffer.gap) for buffer in read.buffers] == [
        (buffer.tuning, buffer.gap) for buffer in buffers
    ]
    assert [buffer.start_s for buffer in read.buffers] == pytest.approx(
        [buffer.start_s for buffer in buffers], abs=1e-5
    )
    assert read.utc_s == buffers[0].utc_s


@pytest.mark.parametrize(("origin", "read_as"), [("simulated", "simulated"), ("replay", "recording")])
def test_origin_settings_and_full_scale_come_back(tmp_path, origin, read_as):
    station = Station(name="roof")
    buffer = SampleBuffer(SAMPLES, TUNING, 0, rail=2047)
    read = ReadBack(write_sigmf(tmp_path / "x", [buffer, buffer], origin=origin, settings=station.for_the_record()))
    assert (read.source.info.origin, [buffer.rail for buffer in read.buffers]) == (read_as, [2047])
    assert Station.model_validate(read.source.info.settings) == station


def test_a_recording_cut_between_two_samples_is_known_to_be_short(tmp_path):
    path = write_sigmf(tmp_path / "x", [SampleBuffer(SAMPLES, TUNING, 0)])
    (tmp_path / "x.sigmf-data").write_bytes(SAMPLES[:100].tobytes())
    assert ReadBack(path).warnings == [RecordingWarning.RECORDING_CUT_SHORT(read_s=50 / 1e6)]


def test_a_recording_that_is_never_closed_can_be_read_unless_it_retuned(tmp_path):
    with SigmfWriter(tmp_path / "x") as writer:
        writer.write(SampleBuffer(SAMPLES, TUNING, 0))
        assert ReadBack(writer.meta_path).tuning == TUNING
        writer.write(SampleBuffer(SAMPLES, Tuning(706e6, 1e6), 1))
        assert not writer.meta_path.exists()


def test_a_change_of_rate_is_refused_and_what_came_before_is_kept(tmp_path):
    with pytest.raises(GuardbandError, match="one sample rate"):
        write_sigmf(tmp_path / "x", [SampleBuffer(SAMPLES, TUNING, 0), SampleBuffer(SAMPLES, Tuning(690e6, 2e6), 1)])
    assert ReadBack(tmp_path / "x").source.info.samples == 100


def test_no_samples_leave_no_files(tmp_path):
    write_sigmf(tmp_path / "x", [])
    assert not list(tmp_path.iterdir())
