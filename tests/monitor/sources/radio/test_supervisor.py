import os
import signal
import time

import pytest

from monitor.records.samples import Fault, SampleBuffer, Tick
from monitor.text.codes.sources import DriverFailure, RadioAbsence, RadioFault, RadioRemedy
from tests.support import rig
from tests.support.radios import DRIVERS, CyclicSteering, is_running, only, running, take_buffers, until, workers


def is_fault(item):
    return isinstance(item, Fault)


def lose_and_regain(items):
    """Wait for samples, a fault and its end. Return (the fault, its end, the first buffer after)."""
    before = take_buffers(items, 1) + until(items, is_fault)
    meanwhile = until(items, is_fault)
    (buffer,) = take_buffers(items, 1)
    lost, back = before[-1], meanwhile[-1]
    assert (lost.kind, lost.active, back.active, back.subject) == ("radio_lost", True, False, lost.subject)
    assert not only(SampleBuffer, meanwhile)
    assert buffer.gap
    assert buffer.start_s > only(SampleBuffer, before)[-1].start_s
    return lost, back, buffer


@pytest.mark.realtime
@pytest.mark.parametrize(
    ("driver", "trouble", "cause"),
    [
        ("rtlsdr", "vanish", DriverFailure.RADIO_UNPLUGGED()),
        ("hackrf", "vanish", DriverFailure.RADIO_UNPLUGGED()),
        ("rtlsdr", "silent", DriverFailure.SAMPLES_STOPPED()),
        ("hackrf", "silent", DriverFailure.SAMPLES_STOPPED()),
    ],
)
def test_a_radio_that_falls_quiet_is_a_fault_until_it_is_back(driver, trouble, cause, monkeypatch, tmp_path):
    """Each process starts the scene afresh, so the trouble lasts until the radio has been opened again."""
    rig.install(monkeypatch, tmp_path, **{trouble: 0.8})
    with running(driver) as items:
        lost, _, buffer = lose_and_regain(items)
    assert lost.message == RadioFault.RADIO_LOST(
        radio=lost.subject, cause=cause, remedy=RadioRemedy.CHECK_CABLE_AND_POWER()
    )
    assert lost.subject == buffer.tuning.radio


@pytest.mark.parametrize(
    ("signal_number", "cause"),
    [
        (signal.SIGSEGV, DriverFailure.DRIVER_CRASHED(signal=signal.strsignal(signal.SIGSEGV))),
        (signal.SIGSTOP, DriverFailure.DRIVER_HUNG()),
    ],
)
def test_a_driver_that_crashes_or_hangs_is_replaced(signal_number, cause, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    with running("rtlsdr") as items:
        first = take_buffers(items, 1)
        (worker,) = workers()
        os.kill(worker, signal_number)
        lost, _, _ = lose_and_regain(item for part in (first, items) for item in part)
        assert not is_running(worker)
    assert lost.message == RadioFault.RADIO_LOST(
        radio=lost.subject, cause=cause, remedy=RadioRemedy.CHECK_CABLE_AND_POWER()
    )


@pytest.mark.realtime
@pytest.mark.parametrize("driver", DRIVERS)
def test_an_unplugged_radio_is_noticed_in_two_seconds_and_found_again(driver, monkeypatch, tmp_path):
    rig.environment(tmp_path)  # Compiled before the clock starts.
    epoch = time.monotonic()
    rig.install(monkeypatch, tmp_path, epoch=epoch, vanish=1, vanish_end=2.5)
    with running(driver, steering=CyclicSteering((600e6, None), (700e6, None))) as items:
        until(items, is_fault)
        assert 1 < time.monotonic() - epoch < 3
        until(items, is_fault)
        assert 2.5 < time.monotonic() - epoch < 7.5


def test_a_radio_absent_at_the_start_is_waited_for_while_time_passes(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, devices=0)
    with running("driver=rtlsdr", wait=True) as items:
        waiting = until(items, lambda item: isinstance(item, Tick) and item.now_s > 0.4)
        rig.write_scene(tmp_path / "next.scene").replace(tmp_path / "rig.scene")
        *_, back, buffer = until(items, lambda item: isinstance(item, SampleBuffer))
    assert waiting[0].active
    cause = RadioAbsence.RADIO_NOT_FOUND(wanted="RTL-SDR")
    assert waiting[0].message == RadioFault.WAITING_FOR_RADIO(
        radio="driver=rtlsdr", cause=cause, remedy=RadioRemedy.PLUG_IN_RADIO()
    )
    assert len(only(Tick, waiting)) in (2, 3)
    assert (back.active, back.subject) == (False, waiting[0].subject)
    assert buffer.start_s > 0.3


def test_one_radio_runs_on_while_another_is_away(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    with running("driver=rtlsdr,serial=00000002", "driver=rtlsdr", wait=True) as items:
        seen = until(items, lambda item: isinstance(item, SampleBuffer) and item.start_s > 0.6)
    assert [(fault.active, fault.subject) for fault in only(Fault, seen)] == [(True, "driver=rtlsdr,serial=00000002")]
    assert {buffer.tuning.radio for buffer in only(SampleBuffer, seen)} == {"rtlsdr:00000001"}


def test_the_fault_reads_as_one_sentence_with_its_cause_and_its_remedy():
    cause, remedy = DriverFailure.RADIO_UNPLUGGED(), RadioRemedy.CHECK_CABLE_AND_POWER()
    assert str(RadioFault.RADIO_LOST(radio="rtlsdr:1", cause=cause, remedy=remedy)) == (
        "The radio rtlsdr:1 is lost: it was unplugged; check its cable and power, "
        "and it will be reopened when it is back."
    )
