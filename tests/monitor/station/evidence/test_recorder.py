import hashlib
import json
import weakref
from dataclasses import replace

import numpy as np
import pytest
import sigmf

from monitor.records.samples import SampleBuffer, Tuning
from monitor.station.evidence import recorder
from monitor.station.evidence.trigger_buffer import SampleRing, TriggerBuffer
from monitor.store.schema import alerts
from monitor.text.message import verbatim
from tests.support.command import wait_for
from tests.support.records import T0, alert, closed
from tests.support.stations import ObservedDispatcher

CHANNEL = [(686_000_000, 694_000_000)]


@pytest.fixture(autouse=True)
def no_deadline(monkeypatch):
    """Let a recording end by its samples alone, however slowly the test feeds them."""
    monkeypatch.setattr(recorder, "_GATHER_S", 3600.0)


def buffers(first=0, last=100, centers_hz=(690e6,), **tuning):
    """Yield tenths of a second at 10 kS/s, each filled with its own number."""
    for number in range(first, last):
        tuned = Tuning(centers_hz[number % len(centers_hz)], 1e4, **tuning)
        samples = np.full(2000, number, np.int8)
        yield SampleBuffer(samples, tuned, number / 10, T0.timestamp() + number / 10, gap=len(centers_hz) > 1)


def play(dispatcher, opened, **options):
    """Feed the samples, and hand over the alert half a second after its start."""
    for buffer in buffers(**options):
        dispatcher.tap(buffer)
        if buffer.start_s == opened.start_s + 0.5:
            dispatcher.handle(opened)


def saved(dispatcher, alert_id):
    return wait_for(lambda: (stored := dispatcher.store.alerts.get(alert_id)) and stored.evidence)


def numbers(trigger):
    return [int(buffer.samples[0]) for buffer in trigger.buffers]


def test_evidence_is_valid_sigmf_from_before_and_after_the_trigger(tmp_path):
    with ObservedDispatcher(
        tmp_path, location={"latitude": 50.85, "longitude": 4.35}, radio={"full_scale_dbm": -20}
    ) as dispatcher:
        play(dispatcher, alert(5, id="../a b", calibration=verbatim("full scale -20 dBm")))
        evidence = saved(dispatcher, "../a b")
    assert evidence.meta.parent == tmp_path / "evidence"
    recording = sigmf.fromfile(str(evidence.meta))
    recording.validate()
    samples = np.fromfile(evidence.data, np.int8)
    assert samples[::2000].tolist() == list(range(40, 65))
    assert evidence.sha512 == hashlib.sha512(samples).hexdigest()
    meta = json.loads(evidence.meta.read_text())
    annotations = [
        (item["core:label"], item["core:sample_start"], item["core:sample_count"]) for item in meta["annotations"]
    ]
    assert annotations[:3] == [("dtt_threat", 10_000, 15_000), ("burst", 10_000, 10), ("burst", 10_500, 10)]
    assert meta["global"]["core:geolocation"]["coordinates"] == [4.35, 50.85]
    assert meta["global"]["guardband:settings"]["radio"][0]["full_scale_dbm"] == -20
    assert meta["global"]["guardband:calibration"] == "full scale -20 dBm"


def test_only_the_tunings_that_see_the_alert_or_its_suspect_are_kept():
    trigger = TriggerBuffer(
        list(buffers(0, 60, (690e6, 640e6, 715e6))), 5.0, [*CHANNEL, (713_000_000, 723_000_000)], 10**9
    )
    assert numbers(trigger) == [number for number in range(40, 60) if number % 3 != 1]


def test_a_recording_takes_one_radio_and_waits_for_one_that_sees_it():
    trigger = TriggerBuffer(list(buffers(0, 50, (640e6,), radio="a")), 5.0, CHANNEL, 10**9)
    for pair in zip(buffers(50, 53, radio="b"), buffers(60, 63, radio="c"), strict=True):
        for buffer in pair:
            trigger.offer(buffer)
    assert numbers(trigger) == [50, 51, 52]


def test_a_recording_short_of_room_still_has_both_sides_of_the_trigger():
    trigger = TriggerBuffer(list(buffers()), 5.0, CHANNEL, 15_000)
    assert (numbers(trigger), trigger.size_bytes, trigger.complete) == (list(range(48, 56)), 15_000, True)


def test_the_ring_holds_references_and_lets_old_ones_go():
    ring, held = SampleRing(10_000), []
    for buffer in buffers():
        ring.add(buffer)
        held.append(weakref.ref(buffer.samples))
    assert [int(samples()[0]) for samples in held if samples() is not None] == [95, 96, 97, 98, 99]


@pytest.mark.parametrize("stop", [saved, lambda dispatcher, _: dispatcher.finish()])
def test_evidence_is_saved_when_the_samples_or_the_monitor_stop(tmp_path, monkeypatch, stop):
    if stop is saved:
        monkeypatch.setattr(recorder, "_GATHER_S", 0.01)
    with ObservedDispatcher(tmp_path) as dispatcher:
        play(dispatcher, alert(5), last=56)
        stop(dispatcher, "alert-5")
        assert dispatcher.store.alerts.get("alert-5").evidence.size_bytes == 16 * 2000


def test_evidence_is_rate_limited_for_each_subject(tmp_path):
    with ObservedDispatcher(tmp_path) as dispatcher:
        for buffer in buffers():
            dispatcher.tap(buffer)
        for number in range(recorder.RATE_LIMIT_BURST + 2):
            dispatcher.handle(alert(5, id=str(number)))
        dispatcher.handle(alert(5, id="other", channel=42))
        dispatcher.finish()
        assert {it.alert.id for it in dispatcher.store.alerts.each() if not it.evidence} == {"5", "6"}
    assert len(dispatcher.warnings) == 2


def test_no_evidence_is_saved_past_the_quota(tmp_path):
    (tmp_path / "evidence").mkdir()
    (tmp_path / "evidence" / "the user's own").write_bytes(bytes(1_000_000))
    with ObservedDispatcher(tmp_path, store={"quota_gb": 0.001}) as dispatcher:
        play(dispatcher, alert(5))
    assert "at its quota" in dispatcher.warnings[0]
    assert len(list((tmp_path / "evidence").iterdir())) == 1


def test_evidence_that_a_kill_left_untied_is_found_at_the_next_start(tmp_path):
    with ObservedDispatcher(tmp_path) as dispatcher:
        play(dispatcher, alert(5))
        evidence = saved(dispatcher, "alert-5")
        with dispatcher.store.database.writing() as connection:
            connection.execute(alerts.update().values(evidence_name=None))
    with ObservedDispatcher(tmp_path) as dispatcher:
        assert dispatcher.store.alerts.get("alert-5").evidence == evidence


def test_clipping_has_evidence_and_a_full_disk_has_none(tmp_path):
    fault = alert(5, kind="station_fault", channel=None, low_hz=None, high_hz=None, suspect=None)
    with ObservedDispatcher(tmp_path) as dispatcher:
        play(dispatcher, replace(fault, id="clipping", fault="clipping"))
        dispatcher.handle(replace(fault, id="disk", fault="disk_full"))
        dispatcher.handle(closed(alert(6)))
        dispatcher.finish()
        assert [it.alert.id for it in dispatcher.store.alerts.each() if it.evidence] == ["clipping"]
        assert dispatcher.store.alerts.count() == 3
