import dataclasses
import itertools
import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

from monitor.config.station import Radio
from monitor.errors import GuardbandError
from monitor.records.samples import Loss, SampleBuffer, SourceWarning
from monitor.sources.radio import models, sample_queue
from monitor.sources.radio.capture import OpenRadio
from monitor.sources.radio.live import LiveSource
from monitor.text.codes.sources import RadioWarning
from tests.support import rig
from tests.support.command import ROOT, wait_for
from tests.support.radios import (
    DRIVERS,
    GAIN_DB,
    CyclicSteering,
    iq,
    is_running,
    level_dbfs,
    only,
    running,
    take_buffers,
    until,
    workers,
)

TONE = rig.Emitter(600.3e6, 0, -65)
HACKRF = "hackrf:" + "5d000001".zfill(32)


@pytest.mark.parametrize(("driver", "name"), [("rtlsdr", "rtlsdr:00000001"), ("hackrf", HACKRF)])
def test_a_tone_arrives_at_its_level_frequency_and_time(driver, name, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [TONE])
    before_s = time.time()
    with running(driver, steering=CyclicSteering(dwell_s=0.3)) as items:
        buffers = take_buffers(items, 4)
    buffer = max(buffers, key=lambda buffer: buffer.count)
    rate_hz = {"rtlsdr": 2.4e6, "hackrf": 20e6}[driver]
    assert dataclasses.astuple(buffer.tuning)[:4] == (600e6, rate_hz, GAIN_DB[driver], name)
    assert buffer.samples.dtype == np.int8
    assert level_dbfs(buffer) == pytest.approx(-65 + GAIN_DB[driver] + rig.OFFSET_DB[driver], abs=0.2)
    peak_hz = np.fft.fftfreq(buffer.count, 1 / rate_hz)[np.abs(np.fft.fft(iq(buffer))).argmax()]
    assert peak_hz == pytest.approx(300e3, abs=200)
    assert (buffers[0].start_s, buffers[0].gap) == (pytest.approx(0, abs=1), True)
    assert before_s < buffer.utc_s < time.time()


@pytest.mark.parametrize("driver", DRIVERS)
def test_each_dwell_is_a_run_of_at_least_its_dwell_time(driver, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    with running(driver, steering=CyclicSteering((600e6, None), (700e6, None), (700e6, 0), dwell_s=0.06)) as items:
        buffers = take_buffers(items, 16)
    dwells = [list(run) for _, run in itertools.groupby(buffers, lambda buffer: buffer.tuning)][:-1]
    assert [(run[0].tuning.center_hz, run[0].tuning.gain_db > 0) for run in dwells[:3]] == [
        (600e6, True),
        (700e6, True),
        (700e6, False),
    ]
    for run in dwells:
        assert run[0].gap
        assert [buffer.last for buffer in run] == [False] * (len(run) - 1) + [True]
        assert sum(buffer.duration_s for buffer in run) >= 0.06
    assert all(one.start_s < other.start_s and one.duration_s <= 0.05 for one, other in itertools.pairwise(buffers))


@pytest.mark.parametrize("driver", DRIVERS)
def test_dwells_on_one_tuning_follow_on_sample_for_sample(driver, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [TONE], dc_dbfs=-200, image_dbc=-200)
    with running(driver, steering=CyclicSteering(dwell_s=0.01)) as items:
        buffers = take_buffers(items, 30)
    joined = [(one, other) for one, other in itertools.pairwise(buffers) if not other.gap]
    assert len(joined) >= 20
    assert not any(buffer.last for buffer in buffers)
    for one, other in joined:
        seam = np.concatenate([iq(one)[-64:], iq(other)[:64]])
        unwound = seam * np.exp(-2j * np.pi * 300e3 / one.tuning.rate_hz * np.arange(128))
        assert abs(np.angle(unwound[64:].mean() / unwound[:64].mean())) < 0.06  # One sample is at least 0.094.


def test_buffers_stay_short_where_one_driver_buffer_is_long(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    with running(Radio(device="hackrf", rate="2M")) as items:
        seen = until(items, lambda item: isinstance(item, SampleBuffer) and item.start_s > 0.2)
    assert max(buffer.duration_s for buffer in only(SampleBuffer, seen)) <= 0.05
    assert only(SourceWarning, seen) == [SourceWarning(RadioWarning.HACKRF_RATE_TOO_LOW(rate_msps=8), HACKRF)]


def test_without_settings_every_radio_is_used_and_their_buffers_interleave(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, drivers=["rtlsdr"], devices=2)
    source = LiveSource([], CyclicSteering(), wait=False)
    assert (source.count, source.info.origin) == (2, "live")
    assert [(radio.index, radio.name) for radio in source.radios] == [(0, "rtlsdr:00000001"), (1, "rtlsdr:00000002")]
    names = []
    for item in source:
        names += [item.tuning.radio] if isinstance(item, SampleBuffer) else []
        if len(list(itertools.groupby(names))) > 6:
            source.stop()
    assert set(names) == {"rtlsdr:00000001", "rtlsdr:00000002"}
    assert workers() == []


@pytest.mark.parametrize(("native", "dtype", "full_scale"), [("CS8", "int8", 128), ("CS16", "float32", 1)])
def test_another_radio_works_at_its_drivers_word(native, dtype, full_scale, monkeypatch, tmp_path):
    """The RTL-SDR's driver plays an unknown make. As "CS16" with a full scale of 128, it is one with few bits."""
    rig.install(monkeypatch, tmp_path, [TONE])
    other_model = models.other_model
    monkeypatch.delitem(models.MODELS, "rtlsdr")
    monkeypatch.setattr(models, "other_model", lambda a, said, b: other_model(a, said | {"format": native}, b))
    with OpenRadio(Radio(device="driver=rtlsdr", gain=28, rate="2.4M")) as radio:
        buffer = radio.capture(600e6, 28, 0.02)[0]
    assert (buffer.samples.dtype, buffer.tuning.gain_db) == (dtype, 28)
    assert 10 * np.log10(2 * np.var(buffer.samples / full_scale)) == pytest.approx(-17, abs=0.2)


@pytest.mark.realtime
def test_a_consumer_that_stalls_loses_only_what_is_counted(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    monkeypatch.setattr(sample_queue, "_BACKLOG_S", 0.2)
    with running("rtlsdr") as items:
        seen = take_buffers(items, 1)
        time.sleep(0.8)
        seen += until(items, lambda item: isinstance(item, SampleBuffer) and item.start_s > 1.2)
    buffers = only(SampleBuffer, seen)
    holes_s = [other.start_s - one.start_s - one.duration_s for one, other in itertools.pairwise(buffers) if other.gap]
    assert sum(holes_s) > 0.3
    assert sum(loss.dropped_samples for loss in only(Loss, seen)) / 2.4e6 == pytest.approx(sum(holes_s), abs=0.05)


@pytest.mark.parametrize("how", ["thread", "signal"])
def test_stop_ends_the_iteration_and_frees_the_radio(how, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    source = LiveSource([Radio(device="rtlsdr")], CyclicSteering(dwell_s=100), wait=False)
    before = signal.signal(signal.SIGUSR1, lambda *_: source.stop())
    threading.Timer(0.3, source.stop if how == "thread" else lambda: os.kill(os.getpid(), signal.SIGUSR1)).start()
    try:
        assert sum(buffer.duration_s for buffer in only(SampleBuffer, source)) < 10
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert workers() == []


def test_a_dwell_out_of_range_is_an_error_and_never_reaches_the_driver(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    with (
        running("hackrf", steering=CyclicSteering((8e9, None))) as items,
        pytest.raises(GuardbandError, match="6000 MHz"),
    ):
        list(items)
    assert workers() == []


def test_the_worker_keeps_quiet_apart_and_does_not_outlive_a_killed_parent(tmp_path):
    script = """
from tests.support.radios import *
with running("rtlsdr") as items:
    take_buffers(items, 1)
    print("running", flush=True)
    for item in items: pass
"""
    env = rig.environment(rig.write_scene(tmp_path / "scene"))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT, env=env, text=True, **pipes) as parent:
        try:
            assert parent.stdout.readline() == "running\n"
            (worker,) = workers(parent.pid)
            assert os.getsid(worker) == worker
        finally:
            parent.kill()
        assert parent.stdout.read() == ""
    wait_for(lambda: not is_running(worker))


def test_the_worker_needs_only_the_standard_library():
    subprocess.run([sys.executable, "-S", "-c", "import monitor.sources.radio.worker"], cwd=ROOT, check=True)
