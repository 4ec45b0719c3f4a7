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
from tests.support import rig
from tests.support.command import ROOT, wait_for
from tests.support.radios import (
    DRIVERS,
    GAIN_DB,
    Rounds,
    iq,
    is_running,
    level_dbfs,
    only,
    running,
    take_blocks,
    until,
    workers,
)

TONE = rig.Emitter(600.3e6, 0, -65)
HACKRF = "hackrf:" + "5d000001".zfill(32)


@pytest.mark.parametrize(("driver", "name"), [("rtlsdr", "rtlsdr:00000001"), ("hackrf", HACKRF)])
def test_a_tone_arrives_at_its_level_frequency_and_time(driver, name, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [TONE])
    before_s = time.time()
    with running(driver, steering=Rounds(dwell_s=0.3)) as items:
        blocks = take_blocks(items, 4)
    block = max(blocks, key=lambda block: block.count)
    rate_hz = {"rtlsdr": 2.4e6, "hackrf": 20e6}[driver]
    assert dataclasses.astuple(block.tuning)[:4] == (600e6, rate_hz, GAIN_DB[driver], name)
    assert block.samples.dtype == np.int8
    assert level_dbfs(block) == pytest.approx(-65 + GAIN_DB[driver] + rig.OFFSET_DB[driver], abs=0.2)
    peak_hz = np.fft.fftfreq(block.count, 1 / rate_hz)[np.abs(np.fft.fft(iq(block))).argmax()]
    assert peak_hz == pytest.approx(300e3, abs=200)
    assert (blocks[0].start_s, blocks[0].gap) == (pytest.approx(0, abs=1), True)
    assert before_s < block.utc_s < time.time()


@pytest.mark.parametrize("driver", DRIVERS)
def test_each_visit_is_a_run_of_at_least_its_dwell(driver, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    with running(driver, steering=Rounds((600e6, None), (700e6, None), (700e6, 0), dwell_s=0.06)) as items:
        blocks = take_blocks(items, 16)
    dwells = [list(run) for _, run in itertools.groupby(blocks, lambda block: block.tuning)][:-1]
    assert [(run[0].tuning.center_hz, run[0].tuning.gain_db > 0) for run in dwells[:3]] == [
        (600e6, True),
        (700e6, True),
        (700e6, False),
    ]
    for run in dwells:
        assert run[0].gap
        assert [block.last for block in run] == [False] * (len(run) - 1) + [True]
        assert sum(block.duration_s for block in run) >= 0.06
    assert all(one.start_s < other.start_s and one.duration_s <= 0.05 for one, other in itertools.pairwise(blocks))


@pytest.mark.parametrize("driver", DRIVERS)
def test_visits_to_one_tuning_follow_on_sample_for_sample(driver, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [TONE], dc_dbfs=-200, image_dbc=-200)
    with running(driver, steering=Rounds(dwell_s=0.01)) as items:
        blocks = take_blocks(items, 30)
    joined = [(one, other) for one, other in itertools.pairwise(blocks) if not other.gap]
    assert len(joined) >= 20
    assert not any(block.last for block in blocks)
    for one, other in joined:
        seam = np.concatenate([iq(one)[-64:], iq(other)[:64]])
        unwound = seam * np.exp(-2j * np.pi * 300e3 / one.tuning.rate_hz * np.arange(128))
        assert abs(np.angle(unwound[64:].mean() / unwound[:64].mean())) < 0.06  # One sample is at least 0.094.


def test_blocks_stay_short_where_one_driver_buffer_is_long(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    with running(Radio(device="hackrf", rate="2M")) as items:
        seen = until(items, lambda item: isinstance(item, SampleBuffer) and item.start_s > 0.2)
    assert max(block.duration_s for block in only(SampleBuffer, seen)) <= 0.05
    assert "aliases" in only(SourceWarning, seen)[0].message


def test_without_settings_every_radio_is_used_and_their_blocks_interleave(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, drivers=["rtlsdr"], devices=2)
    source = LiveSource([], Rounds(), wait=False)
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
def test_another_receiver_works_at_its_drivers_word(native, dtype, full_scale, monkeypatch, tmp_path):
    """The RTL-SDR's driver plays a stranger. As "CS16" with a full scale of 128, it is one with few bits."""
    rig.install(monkeypatch, tmp_path, [TONE])
    other_model = models.other_model
    monkeypatch.delitem(models.MODELS, "rtlsdr")
    monkeypatch.setattr(models, "other_model", lambda a, said, b: other_model(a, said | {"format": native}, b))
    with OpenRadio(Radio(device="driver=rtlsdr", gain=28, rate="2.4M")) as radio:
        block = radio.capture(600e6, 28, 0.02)[0]
    assert (block.samples.dtype, block.tuning.gain_db) == (dtype, 28)
    assert 10 * np.log10(2 * np.var(block.samples / full_scale)) == pytest.approx(-17, abs=0.2)


def test_a_consumer_that_stalls_loses_only_what_is_counted(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    monkeypatch.setattr(sample_queue, "_BACKLOG_S", 0.2)
    with running("rtlsdr") as items:
        seen = take_blocks(items, 1)
        time.sleep(0.8)
        seen += until(items, lambda item: isinstance(item, SampleBuffer) and item.start_s > 1.2)
    blocks = only(SampleBuffer, seen)
    holes_s = [other.start_s - one.start_s - one.duration_s for one, other in itertools.pairwise(blocks) if other.gap]
    assert sum(holes_s) > 0.3
    assert sum(loss.dropped_samples for loss in only(Loss, seen)) / 2.4e6 == pytest.approx(sum(holes_s), abs=0.05)


@pytest.mark.parametrize("how", ["thread", "signal"])
def test_stop_ends_the_iteration_and_frees_the_radio(how, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    source = LiveSource([Radio(device="rtlsdr")], Rounds(dwell_s=100), wait=False)
    before = signal.signal(signal.SIGUSR1, lambda *_: source.stop())
    threading.Timer(0.3, source.stop if how == "thread" else lambda: os.kill(os.getpid(), signal.SIGUSR1)).start()
    try:
        assert sum(block.duration_s for block in only(SampleBuffer, source)) < 10
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert workers() == []


def test_a_visit_out_of_range_is_an_error_and_never_reaches_the_driver(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    with running("hackrf", steering=Rounds((8e9, None))) as items, pytest.raises(GuardbandError, match="6000 MHz"):
        list(items)
    assert workers() == []


def test_the_worker_keeps_quiet_apart_and_does_not_outlive_a_killed_parent(tmp_path):
    script = """
from tests.support.radios import *
with running("rtlsdr") as items:
    take_blocks(items, 1)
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
