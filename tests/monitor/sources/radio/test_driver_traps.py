"""The ways in which the real SoapySDR drivers mislead, crash or hang."""

import ctypes
import itertools
import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from monitor.config.station import Radio
from monitor.errors import GuardbandError
from monitor.records.samples import Fault, Loss, SampleBuffer, SourceWarning
from monitor.sources.radio import models
from monitor.sources.radio.capture import OpenRadio
from monitor.sources.radio.live import LiveSource
from monitor.sources.radio.reader import ReplayDetector
from monitor.sources.radio.worker_handle import WorkerHandle
from monitor.text.codes.sources import DriverFailure, RadioWarning
from tests.support import rig
from tests.support.command import ROOT
from tests.support.radios import DRIVERS, CyclicSteering, iq, level_dbfs, only, running, take_buffers, until, workers

TONE = rig.Emitter(600.3e6, 0, -65)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"device": "hackrf", "gain": "LNA=48"}, "LNA gain runs from 0 to 40"),
        ({"device": "hackrf", "gain": "VGA=64"}, "VGA gain runs from 0 to 62"),
        ({"device": "hackrf", "gain": "IF=3"}, "its stages are: LNA, VGA, AMP"),
        ({"device": "hackrf", "gain": 110}, "0 to 102"),
        ({"device": "hackrf", "center": "8G"}, "1 to 6000 MHz"),
        ({"device": "hackrf", "rate": "40M"}, "try --rate 20M"),
        ({"device": "rtlsdr", "rate": "500k"}, "0.225 to 0.3 or 0.9 to 3.2 MS/s"),
        ({"device": "rtlsdr", "center": 2**32 + 600e6}, "24 to 1764 MHz"),
        ({"gain": -3}, "not -3"),
    ],
)
@pytest.mark.parametrize("wait", [False, True])
def test_a_setting_that_would_crash_or_fool_the_driver_is_refused(settings, words, wait, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    with pytest.raises(GuardbandError, match=words):
        LiveSource([Radio(**settings)], CyclicSteering(), wait)
    assert workers() == []


def test_a_failed_hackrf_retune_takes_only_the_worker_with_it(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    monkeypatch.setattr(models, "check_center", lambda *_: None)
    with running("hackrf", steering=CyclicSteering((600e6, None), (8e9, None))) as items:
        seen = until(items, lambda item: isinstance(item, Fault))
    assert seen[-1].message.value("cause") == DriverFailure.DRIVER_CRASHED(signal="Segmentation fault")
    assert {buffer.tuning.center_hz for buffer in only(SampleBuffer, seen)} == {600e6}


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_stream_stopped_as_it_starts_neither_hangs_nor_crashes(driver, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, tune_ms=0)
    worker, model = WorkerHandle(), models.MODELS[driver]
    worker.call("open", args={"driver": driver})
    worker.call("set_rate", rate_hz=model.rate_hz, bandwidth_hz=None)
    first = {"center_hz": 600e6, "stages_db": {}, "dwell_s": 1}
    worker.tell(call="stream", first=first, settle_s=0, settings={}, streaming=vars(model.streaming))
    worker.close()
    assert worker._process.returncode == 0


_HOLD_A_SLOT = """
import ctypes, json, sys, time, zlib
from monitor.sources.radio import soapy
from monitor.sources.radio.clock import SampleClock
from monitor.sources.radio.reader import StreamReader, ReplayDetector

library = soapy.Library()
device = soapy.Device(library, {"driver": "hackrf"})
device.set_rate(4e6)
stream = soapy.Stream(device, "CS8", {"buffers": "4"})
reader = StreamReader(stream, SampleClock(4e6, 0.2, time.monotonic()), ReplayDetector(4))
memory, release, seen = ctypes.create_string_buffer(2 * stream.mtu), library.dll.SoapySDRDevice_releaseReadBuffer, []
stream.activate()
for number in range(14):
    hold_s = float(sys.argv[1]) * stream.mtu / 4e6 * (number == 7)
    library.dll.SoapySDRDevice_releaseReadBuffer = lambda *slot: (time.sleep(hold_s), release(*slot))
    if sys.argv[2] == "guarded":
        suspect = reader.next(ctypes.addressof(memory)).suspect
    else:
        suspect = stream.read_direct(ctypes.addressof(memory), 5) < 0
    seen.append(None if suspect else zlib.crc32(memory))
print(json.dumps(seen))
stream.close()
"""


def buffers_after_holding_a_slot(folder, held_buffers, how):
    """Return a checksum for each buffer that is handed on, and None for each that is left out."""
    env = rig.environment(rig.write_scene(folder / "scene"))
    command = [sys.executable, "-c", _HOLD_A_SLOT, str(held_buffers), how]
    return json.loads(subprocess.run(command, cwd=ROOT, env=env, capture_output=True, check=True).stdout)


@pytest.mark.realtime
def test_a_replayed_hackrf_buffer_is_mended_or_left_out(tmp_path):
    assert len(set(buffers_after_holding_a_slot(tmp_path, 1.3, "bare"))) == 13
    mended = buffers_after_holding_a_slot(tmp_path, 1.3, "guarded")
    assert len(set(mended) - {None}) == 14
    beyond_mending = buffers_after_holding_a_slot(tmp_path, 2.3, "guarded")
    assert beyond_mending[8] is None
    assert len(set(beyond_mending) - {None}) == 14 - beyond_mending.count(None)


def test_an_input_that_never_changes_is_no_replay():
    replays, constant = ReplayDetector(4), ctypes.create_string_buffer(b"\x01" * 4096)
    assert not any(replays(ctypes.addressof(constant)) for _ in range(20))


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize("change", [(700e6, None), (600e6, 0)], ids=["retune", "gain"])
def test_no_sample_of_the_last_tuning_or_gain_gets_in(driver, change, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [TONE])
    with running(driver, steering=CyclicSteering((600e6, None), change, dwell_s=0.01)) as items:
        buffers = take_buffers(items, 24)
    assert len({buffer.tuning for buffer in buffers}) == 2
    for buffer in buffers:
        power_dbfs = 10 * np.log10((np.abs(iq(buffer)[: buffer.count // 16 * 16]) ** 2).reshape(-1, 16).mean(axis=1))
        lit = buffer.tuning.center_hz == 600e6 and buffer.tuning.gain_db > 0
        assert ((power_dbfs > -25) == lit).all()


def test_a_slow_tuner_is_waited_for_as_long_as_settle_ms_says(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [TONE], stale_ms=60)
    steering = CyclicSteering((600e6, None), (700e6, None), dwell_s=0.01)
    with running(Radio(device="rtlsdr", settle_ms=65), steering=steering) as items:
        buffers = take_buffers(items, 6)
    assert all((level_dbfs(buffer) > -35) == (buffer.tuning.center_hz == 600e6) for buffer in buffers)


def test_a_tuning_at_which_the_pll_does_not_lock_is_left_out(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [TONE], unlock_hz=700e6)
    with running("rtlsdr", steering=CyclicSteering((600e6, None), (700e6, None))) as items:
        seen = until(items, lambda item: isinstance(item, SampleBuffer) and item.start_s > 0.4)
    assert {buffer.tuning.center_hz for buffer in only(SampleBuffer, seen)} == {600e6}
    (warning,) = only(SourceWarning, seen)
    assert warning == SourceWarning(RadioWarning.TUNER_NOT_LOCKED(center_mhz=700), "rtlsdr:00000001")
    assert str(warning.named_message) == "rtlsdr:00000001: the tuner did not lock at 700 MHz"


@pytest.mark.parametrize("driver", DRIVERS)
def test_every_gain_step_is_the_one_that_the_hardware_applies(driver, monkeypatch, tmp_path):
    log = rig.install(monkeypatch, tmp_path, tune_ms=0)
    with OpenRadio(Radio(device=driver)) as radio:
        gains_db = radio.info.gains_db
    with running(driver, steering=CyclicSteering(*((600e6 + gain, gain) for gain in gains_db), dwell_s=0.001)) as items:
        until(items, lambda item: isinstance(item, SampleBuffer) and item.tuning.gain_db == gains_db[-1])
    states = {round(state["hz"]): state for state in reversed(rig.read_log(log))}  # The first at each frequency.
    applied = [states[int(600e6 + gain)] for gain in gains_db]
    assert [state["gain"] for state in applied] == list(gains_db)
    assert (len(gains_db), gains_db[-1]) == {"rtlsdr": (27, 49.6), "hackrf": (52, 102)}[driver]
    assert not any(state["agc"] or state["bias"] or state["ppm"] for state in applied)


@pytest.mark.parametrize(
    ("driver", "asked", "applied_db", "warning"),
    [
        ("rtlsdr", 20, 20.7, RadioWarning.GAIN_ADJUSTED(applied_db=20.7, asked_db=20)),
        ("rtlsdr", 29.7, 29.7, None),
        ("hackrf", 20, 20, None),
        (
            "hackrf",
            "LNA=20,VGA=21",
            36,
            RadioWarning.GAIN_STAGES_ADJUSTED(applied_db=36, asked_db=41, stages="LNA=16,VGA=20,AMP=0"),
        ),
        ("hackrf", "lna=24,vga=20,amp=14", 58, None),
    ],
)
def test_a_fixed_gain_is_reported_as_applied(driver, asked, applied_db, warning, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [rig.Emitter(600.3e6, 0, -20 - applied_db - rig.OFFSET_DB[driver])])
    with running(Radio(device=driver, gain=asked)) as items:
        *notices, buffer = until(items, lambda item: isinstance(item, SampleBuffer))
    assert buffer.tuning.gain_db == applied_db
    assert level_dbfs(buffer) == pytest.approx(-20, abs=0.2)
    assert [notice.message for notice in only(SourceWarning, notices)] == ([warning] if warning else [])


@pytest.mark.parametrize("driver", DRIVERS)
def test_the_bias_tee_is_on_while_it_is_asked_for_and_off_after(driver, monkeypatch, tmp_path):
    log = rig.install(monkeypatch, tmp_path)
    with running(Radio(device=driver, bias_tee=True)) as items:
        take_buffers(items, 1)
        assert rig.read_log(log)[-1]["bias"]
    assert not rig.read_log(log)[-1]["bias"]


@pytest.mark.parametrize(("rate_hz", "filter_hz"), [(20e6, 15e6), (10e6, 7e6), (8e6, 6e6)])
def test_the_hackrfs_filter_fits_the_rate_and_bounds_what_is_usable(rate_hz, filter_hz, monkeypatch, tmp_path):
    log = rig.install(monkeypatch, tmp_path)
    with OpenRadio(Radio(device="hackrf", rate=rate_hz)) as radio:
        radio.capture(600e6, 0, 0.001)
    assert rig.read_log(log)[-1]["filter"] == filter_hz == pytest.approx(radio.info.usable * rate_hz)


@pytest.mark.realtime
@pytest.mark.parametrize("driver", DRIVERS)
def test_an_overflow_is_counted_at_its_size_and_marked_as_a_gap(driver, monkeypatch, tmp_path):
    """A steering that blocks stalls the supervisor, and behind it the worker's reads."""
    rig.install(monkeypatch, tmp_path)
    monkeypatch.setitem(models.MODELS[driver].streaming.args, "buffers", "16")
    steering, asked = CyclicSteering(), itertools.count()
    next_dwell = steering.next_dwell
    steering.next_dwell = lambda radio: time.sleep(0.7 * (next(asked) == 4)) or next_dwell(radio)
    with running(driver, steering=steering) as items:
        seen = until(items, lambda item: isinstance(item, SampleBuffer) and item.start_s > 1.1)
    buffers, losses = only(SampleBuffer, seen), only(Loss, seen)
    holes_s = [other.start_s - one.start_s - one.duration_s for one, other in itertools.pairwise(buffers) if other.gap]
    assert sum(loss.overflows for loss in losses) >= 1
    assert sum(holes_s) > 0.3
    lost_s = sum(loss.dropped_samples for loss in losses) / buffers[0].tuning.rate_hz
    assert lost_s == pytest.approx(sum(holes_s), abs=0.06)


@pytest.mark.realtime
@pytest.mark.parametrize("driver", DRIVERS)
def test_samples_lost_on_usb_are_counted_though_no_driver_reports_them(driver, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    with running(driver) as items:
        take_buffers(items, 3)
        (worker,) = workers()
        os.kill(worker, signal.SIGSTOP)
        stopped_s = time.monotonic()
        time.sleep(0.5)
        os.kill(worker, signal.SIGCONT)
        stopped_s = time.monotonic() - stopped_s
        *_, loss = until(items, lambda item: isinstance(item, Loss) and item.dropped_samples > 500_000)
        (buffer,) = take_buffers(items, 1)
    assert buffer.gap
    assert loss.dropped_samples / buffer.tuning.rate_hz == pytest.approx(stopped_s, abs=0.15)
