import os
import signal
import time

import pytest

from monitor.records.samples import Fault, SampleBuffer, Tick
from tests.support import rig
from tests.support.radios import DRIVERS, Rounds, is_running, only, running, take_blocks, until, workers


def is_fault(item):
    return isinstance(item, Fault)


def lose_and_regain(items):
    """(the fault, its end, the first block after), once samples have flowed."""
    before = take_blocks(items, 1) + until(items, is_fault)
    meanwhile = until(items, is_fault)
    (block,) = take_blocks(items, 1)
    lost, back = before[-1], meanwhile[-1]
    assert (lost.kind, lost.active, back.active, back.subject) == ("radio_lost", True, False, lost.subject)
    assert not only(SampleBuffer, meanwhile)
    assert block.gap
    assert block.start_s > only(SampleBuffer, before)[-1].start_s
    return lost, back, block


@pytest.mark.parametrize(
    ("driver", "trouble", "words"),
    [
        ("rtlsdr", "vanish", "unplugged"),
        ("hackrf", "vanish", "unplugged"),
        ("rtlsdr", "silent", "stopped sending"),
        ("hackrf", "silent", "stopped sending"),
    ],
)
def test_a_radio_that_falls_quiet_is_a_fault_until_it_is_back(driver, trouble, words, monkeypatch, tmp_path):
    """Each process starts the scene afresh, so the trouble lasts until the radio has been opened again."""
    rig.install(monkeypatch, tmp_path, **{trouble: 0.8})
    with running(driver) as items:
        lost, _, block = lose_and_regain(items)
    assert words in lost.message
    assert lost.subject == block.tuning.radio


@pytest.mark.parametrize(("blow", "words"), [(signal.SIGSEGV, "crashed"), (signal.SIGSTOP, "hung")])
def test_a_driver_that_crashes_or_hangs_is_replaced(blow, words, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    with running("rtlsdr") as items:
        first = take_blocks(items, 1)
        (worker,) = workers()
        os.kill(worker, blow)
        lost, _, _ = lose_and_regain(item for part in (first, items) for item in part)
        assert not is_running(worker)
    assert words in lost.message


@pytest.mark.realtime
@pytest.mark.parametrize("driver", DRIVERS)
def test_an_unplugged_radio_is_noticed_in_two_seconds_and_found_again(driver, monkeypatch, tmp_path):
    rig.environment(tmp_path)  # Compiled before the clock starts.
    epoch = time.monotonic()
    rig.install(monkeypatch, tmp_path, epoch=epoch, vanish=1, vanish_end=2.5)
    with running(driver, steering=Rounds((600e6, None), (700e6, None))) as items:
        until(items, is_fault)
        assert 1 < time.monotonic() - epoch < 3
        until(items, is_fault)
        assert 2.5 < time.monotonic() - epoch < 7.5


def test_a_radio_absent_at_the_start_is_waited_for_while_time_passes(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, devices=0)
    with running("driver=rtlsdr", wait=True) as items:
        waiting = until(items, lambda item: isinstance(item, Tick) and item.now_s > 0.4)
        rig.write_scene(tmp_path / "next.scene").replace(tmp_path / "rig.scene")
        *_, back, block = until(items, lambda item: isinstance(item, SampleBuffer))
    assert waiting[0].active
    assert "no RTL-SDR was found" in waiting[0].message
    assert len(only(Tick, waiting)) in (2, 3)
    assert (back.active, back.subject) == (False, waiting[0].subject)
    assert block.start_s > 0.3


def test_one_radio_runs_on_while_another_is_away(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    with running("driver=rtlsdr,serial=00000002", "driver=rtlsdr", wait=True) as items:
        seen = until(items, lambda item: isinstance(item, SampleBuffer) and item.start_s > 0.6)
    assert [(fault.active, fault.subject) for fault in only(Fault, seen)] == [(True, "driver=rtlsdr,serial=00000002")]
    assert {block.tuning.radio for block in only(SampleBuffer, seen)} == {"rtlsdr:00000001"}
