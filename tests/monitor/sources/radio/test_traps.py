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
from monitor.sources.radio.reader import Replays
from monitor.sources.radio.worker_handle import WorkerHandle
from tests.support import rig
from tests.support.command import ROOT
from tests.support.radios import DRIVERS, Rounds, iq, level_dbfs, only, running, take_blocks, until, workers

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
        LiveSource([Radio(**settings)], Rounds(), wait)
    assert workers() == []


def test_a_failed_hackrf_retune_takes_only_the_child_with_it(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    monkeypatch.setattr(models, "check_center", lambda *_: None)
    with running("hackrf", steering=Rounds((600e6, None), (8e9, None))) as items:
        seen = until(items, lambda item: isinstance(item, Fault))
    assert "crashed (Segmentation fault)" in seen[-1].message
    assert {block.tuning.center_hz for block in only(SampleBuffer, seen)} == {600e6}


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_stream_stopped_as_it_starts_neither_hangs_nor_crashes(driver, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, tune_ms=0)
    child, model = WorkerHandle(), models.MODELS[driver]
    child.call("open", args={"driver": driver})
    child.call("set_rate", rate_hz=model.rate_hz, bandwidth_hz=None)
    first = {"center_hz": 600e6, "stages_db": {}, "dwell_s": 1}
    child.tell(call="stream", first=first, settle_s=0, settings={}, how=vars(model.streaming))
    child.close()
    assert child._process.returncode == 0


_HOLD_A_SLOT = """
import ctypes, json, sys, time, zlib
from monitor.sources.radio import soapy
from monitor.sources.radio.clock import SampleClock
from monitor.sources.radio.reader import Reader, Replays

library = soapy.Library()
device = soapy.Device(library, {"driver": "hackrf"})
device.set_rate(4e6)
stream = soapy.Stream(device, "CS8", {"buffers": "4"})
reader = Reader(stream, SampleClock(4e6, 0.2, time.monotonic()), Replays(4))
memory, release, seen = ctypes.create_string_buffer(2 * stream.mtu), library.dll.SoapySDRDevice_releaseReadBuffer, []
stream.activate()
for number in range(14):
    hold_s = float(sys.argv[1]) * stream.mtu / 4e6 * (number == 7)
    library.dll.SoapySDRDevice_releaseReadBuffer = lambda *slot: (time.sleep(hold_s), release(*slot))
    if sys.argv[2] == "guarded":
        spoilt = reader.next(ctypes.addressof(memory)).spoilt
    else:
        spoilt = stream.read_direct(ctypes.addressof(memory), 5) < 0
    seen.append(None if spoilt else zlib.crc32(memory))
print(json.dumps(seen))
stream.close()
"""


def buffers_after_holding_a_slot(folder, held_buffers, how):
    """A checksum for each buffer that is handed on, and None for each that is left out."""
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
    replays, constant = Replays(4), ctypes.create_string_buffer(b"\x01" * 4096)
    assert not any(replays(ctypes.addressof(constant)) for _ in range(20))


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize("change", [(700e6, None), (600e6, 0)], ids=["retune", "gain"])
def test_no_sample_of_the_last_tuning_or_gain_gets_in(driver, change, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [TONE])
    with running(driver, steering=Rounds((600e6, None), change, dwell_s=0.01)) as items:
        blocks = take_blocks(items, 24)
    assert len({block.tuning for block in blocks}) == 2
    for block in blocks:
        power_dbfs = 10 * np.log10((np.abs(iq(block)[: block.count // 16 * 16]) ** 2).reshape(-1, 16).mean(axis=1))
        lit = block.tuning.center_hz == 600e6 and block.tuning.gain_db > 0
        assert ((power_dbfs > -25) == lit).all()


def test_a_slow_tuner_is_waited_for_as_long_as_settle_ms_says(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [TONE], stale_ms=60)
    steering = Rounds((600e6, None), (700e6, None), dwell_s=0.01)
    with running(Radio(device="rtlsdr", settle_ms=65), steering=steering) as items:
        blocks = take_blocks(items, 6)
    assert all((level_dbfs(block) > -35) == (block.tuning.center_hz == 600e6) for block in blocks)


def test_a_tuning_at_which_the_pll_does_not_lock_is_left_out(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [TONE], unlock_hz=700e6)
    with running("rtlsdr", steering=Rounds((600e6, None), (700e6, None))) as items:
        seen = until(items, lambda item: isinstance(item, SampleBuffer) and item.start_s > 0.4)
    assert {block.tuning.center_hz for block in only(SampleBuffer, seen)} == {600e6}
    assert [remark.message for remark in only(SourceWarning, seen)] == [
        "rtlsdr:00000001: the tuner did not lock at 700 MHz"
    ]


@pytest.mark.parametrize("driver", DRIVERS)
def test_every_gain_on_the_ladder_is_the_one_that_the_hardware_applies(driver, monkeypatch, tmp_path):
    log = rig.install(monkeypatch, tmp_path, tune_ms=0)
    with OpenRadio(Radio(device=driver)) as radio:
        gains_db = radio.info.gains_db
    with running(driver, steering=Rounds(*((600e6 + gain, gain) for gain in gains_db), dwell_s=0.001)) as items:
        until(items, lambda item: isinstance(item, SampleBuffer) and item.tuning.gain_db == gains_db[-1])
    states = {round(state["hz"]): state for state in reversed(rig.read_log(log))}  # The first at each frequency.
    applied = [states[int(600e6 + gain)] for gain in gains_db]
    assert [state["gain"] for state in applied] == list(gains_db)
    assert (len(gains_db), gains_db[-1]) == {"rtlsdr": (27, 49.6), "hackrf": (52, 102)}[driver]
    assert not any(state["agc"] or state["bias"] or state["ppm"] for state in applied)


@pytest.mark.parametrize(
    ("driver", "asked", "applied_db", "remarked"),
    [
        ("rtlsdr", 20, 20.7, True),
        ("rtlsdr", 29.7, 29.7, False),
        ("hackrf", 20, 20, False),
        ("hackrf", "LNA=20,VGA=21", 36, True),
        ("hackrf", "lna=24,vga=20,amp=14", 58, False),
    ],
)
def test_a_fixed_gain_is_reported_as_applied(driver, asked, applied_db, remarked, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [rig.Emitter(600.3e6, 0, -20 - applied_db - rig.OFFSET_DB[driver])])
    with running(Radio(device=driver, gain=asked)) as items:
        *notices, block = until(items, lambda item: isinstance(item, SampleBuffer))
    assert block.tuning.gain_db == applied_db
    assert level_dbfs(block) == pytest.approx(-20, abs=0.2)
    assert bool(only(SourceWarning, notices)) == remarked


@pytest.mark.parametrize("driver", DRIVERS)
def test_the_bias_tee_is_on_while_it_is_asked_for_and_off_after(driver, monkeypatch, tmp_path):
    log = rig.install(monkeypatch, tmp_path)
    with running(Radio(device=driver, bias_tee=True)) as items:
        take_blocks(items, 1)
        assert rig.read_log(log)[-1]["bias"]
    assert not rig.read_log(log)[-1]["bias"]


@pytest.mark.parametrize(("rate_hz", "filter_hz"), [(20e6, 15e6), (10e6, 7e6), (8e6, 6e6)])
def test_the_hackrfs_filter_fits_the_rate_and_bounds_what_is_usable(rate_hz, filter_hz, monkeypatch, tmp_path):
    log = rig.install(monkeypatch, tmp_path)
    with OpenRadio(Radio(device="hackrf", rate=rate_hz)) as radio:
        radio.capture(600e6, 0, 0.001)
    assert rig.read_log(log)[-1]["filter"] == filter_hz == pytest.approx(radio.info.usable * rate_hz)


@pytest.mark.parametrize("driver", DRIVERS)
def test_an_overflow_is_counted_at_its_size_and_marked_as_a_gap(driver, monkeypatch, tmp_path):
    """A steering that blocks stalls the supervisor, and behind it the child's reads."""
    rig.install(monkeypatch, tmp_path)
    monkeypatch.setitem(models.MODELS[driver].streaming.args, "buffers", "16")
    steering, asked = Rounds(), itertools.count()
    next_dwell = steering.next_dwell
    steering.next_dwell = lambda radio: time.sleep(0.7 * (next(asked) == 4)) or next_dwell(radio)
    with running(driver, steering=steering) as items:
        seen = until(items, lambda item: isinstance(item, SampleBuffer) and item.start_s > 1.1)
    blocks, losses = only(SampleBuffer, seen), only(Loss, seen)
    holes_s = [other.start_s - one.start_s - one.duration_s for one, other in itertools.pairwise(blocks) if other.gap]
    assert sum(loss.overflows for loss in losses) >= 1
    assert sum(holes_s) > 0.3
    lost_s = sum(loss.dropped_samples for loss in losses) / blocks[0].tuning.rate_hz
    assert lost_s == pytest.approx(sum(holes_s), abs=0.06)


@pytest.mark.parametrize("driver", DRIVERS)
def test_samples_lost_on_usb_are_counted_though_no_driver_reports_them(driver, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    with running(driver) as items:
        take_blocks(items, 3)
        (worker,) = workers()
        os.kill(worker, signal.SIGSTOP)
        stopped_s = time.monotonic()
        time.sleep(0.5)
        os.kill(worker, signal.SIGCONT)
        stopped_s = time.monotonic() - stopped_s
        *_, loss = until(items, lambda item: isinstance(item, Loss) and item.dropped_samples > 500_000)
        (block,) = take_blocks(items, 1)
    assert block.gap
    assert loss.dropped_samples / block.tuning.rate_hz == pytest.approx(stopped_s, abs=0.15)
