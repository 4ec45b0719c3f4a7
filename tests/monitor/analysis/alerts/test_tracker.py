"""The tracker on findings that are built by hand. The rules are those of "Alerts" in docs/method.md."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from masks import blocks
from monitor.analysis.aggregate.stream_time import StreamTime
from monitor.analysis.alerts.tracker import AlertTracker
from monitor.analysis.stitch import SpectrumSegment
from monitor.records.readings import MaskReading, WindowReading
from monitor.records.results import Result
from monitor.records.samples import Fault
from monitor.text.codes.capture import ClippingFault
from monitor.text.codes.mask import WindowReason
from tests.support.observations import FRAME_S, blind, calm, threat

START = datetime(2026, 3, 2, 18, tzinfo=UTC)
HOLD_S = 5.0


class TrackerRun:
    """A tracker that is driven as the pipeline drives it, with every alert that it has announced."""

    def __init__(self):
        self.time = StreamTime()
        self.time.anchor(0.0, START.timestamp())
        self.tracker = AlertTracker(Result("roof", "live", "hackrf:1", "dBm", 0, 0.0), self.time, HOLD_S)
        self.alerts = []

    def see(self, *observations, segment=None):
        for observation in observations:
            self.time.advance(observation.end_s)
            self.alerts += self.tracker.see_observations([observation], segment)
            self.wait_until(observation.end_s)
        return self

    def calm_until(self, end_s, **where):
        return self.see(*(calm(start_s, **where) for start_s in np.arange(self.time.now_s, end_s, FRAME_S)))

    def see_mask(self, second, *windows):
        mask = MaskReading("fail", windows, "mast", "base-station", 768_000_000, 778_000_000)
        self.time.advance(second + 1)
        self.alerts += self.tracker.see_mask(mask, second, second + 1, None)
        return self.wait_until(second + 1)

    def wait_until(self, now_s):
        self.time.advance(now_s)
        self.alerts += self.tracker.expire(now_s)
        return self

    @property
    def states(self):
        return [alert.state for alert in self.alerts]


def window(low_mhz, excess_db, uncertainty_db=3.0):
    """Return a window whose limit is 22 dBm, with the verdict that this excess has."""
    failed = excess_db > uncertainty_db
    reason = WindowReason.EMISSION_OVER_LIMIT(excess_db=excess_db, uncertainty_db=uncertainty_db)
    verdict = "fail" if failed else "pass" if excess_db < -uncertainty_db else "inconclusive"
    edges_hz = low_mhz * 10**6, (low_mhz + 5) * 10**6
    reading = WindowReading(*edges_hz, 22.0, "1", "antenna", verdict, reason, level_db=-40 + excess_db)
    own_dbm = 22 + excess_db if failed else None
    return replace(
        reading, eirp_dbm=22 + excess_db, margin_db=-excess_db, own_eirp_dbm=own_dbm, uncertainty_db=uncertainty_db
    )


def test_an_alert_opens_at_its_first_burst_and_carries_the_stations_facts():
    (alert,) = TrackerRun().calm_until(2).see(threat(2.0)).alerts
    assert (alert.kind, alert.state, alert.channel, alert.severity) == ("dtt_threat", "open", 48, "at_risk")
    assert (alert.start_s, (alert.start - START).total_seconds()) == pytest.approx((2.1, 2.1))
    assert (alert.station, alert.origin, alert.level_unit) == ("roof", "live", "dBm")
    assert (alert.low_hz, alert.high_hz, alert.end) == (686e6, 694e6, None)


def test_it_closes_once_all_has_been_well_for_the_hold_time_and_ends_at_its_last_burst():
    run = TrackerRun().see(threat(0.0)).calm_until(1).see(threat(1.0)).calm_until(6)
    assert run.states == ["open"]
    opened, closed = run.calm_until(6.25).alerts
    assert (closed.id, closed.start_s, closed.end_s, closed.interrupted) == (opened.id, 0.1, 1.11, False)
    assert (opened.message.value("state"), closed.message.value("state")) == ("open", "closed")


def test_it_gives_its_worst_frame_and_that_frames_spectrum():
    run = TrackerRun()
    for second, margin_db in enumerate((-3.0, -12.0, -6.0)):
        power = np.full(4, 10 ** (-margin_db / 10))
        run.see(threat(second, margin_db=margin_db), segment=SpectrumSegment(1e5, 6900, power, power, FRAME_S))
    (alert,) = run.tracker.open_alerts()
    assert (alert.margin_db, alert.worst_db, alert.message.value("excess_db")) == (-12, -48, 12)
    assert alert.spectrum.mean_db == pytest.approx(12)


def test_its_duty_counts_the_calm_between_bursts_and_not_the_calm_after_them():
    run = TrackerRun().see(threat(0.0), calm(0.25), calm(0.5), threat(0.75)).calm_until(7)
    assert run.alerts[-1].duty == pytest.approx(0.02 / 1.0)


def test_a_burst_that_two_frames_share_is_one_burst():
    run = TrackerRun().see(threat(0.0, [(0.2, 0.25)]), threat(0.25, [(0.0, 0.03), (0.1, 0.11)]))
    assert np.array(run.tracker.open_alerts()[0].bursts) == pytest.approx(np.array([(0, 0.08), (0.15, 0.01)]))


def test_frames_that_could_not_be_judged_do_not_end_it():
    run = TrackerRun().see(threat(0.0), *(blind(start_s) for start_s in range(1, 60)))
    assert run.states == ["open"]
    assert (run.wait_until(61).states, run.alerts[-1].interrupted) == (["open", "closed"], True)


def test_calm_in_another_slice_of_the_channel_does_not_end_it():
    run = TrackerRun().see(threat(0.0, part=(692e6, 693.8e6))).calm_until(10, part=(686.2e6, 688e6))
    assert run.states == ["open"]
    assert run.calm_until(10.25, part=(691e6, 693e6)).states == ["open", "closed"]


def test_an_alert_that_was_seen_to_end_before_its_channel_went_unseen_is_not_interrupted():
    run = TrackerRun().see(threat(0.0)).calm_until(2).wait_until(63)
    assert (run.states, run.alerts[-1].interrupted) == (["open", "closed"], False)


def test_after_two_lone_bursts_the_hold_is_three_times_their_gap():
    run = TrackerRun().see(threat(0.0)).calm_until(7).see(threat(7.0)).calm_until(28)
    assert run.states == ["open", "closed", "open"]
    assert run.calm_until(28.25).states[-1] == "closed"


def test_each_channel_has_its_own_alert_and_its_own_hysteresis():
    run = TrackerRun().see(threat(0.0, channel=42))
    assert run.tracker.hysteresis_db == {42: 1.5}
    assert [alert.channel for alert in run.see(threat(0.25)).alerts] == [42, 48]
    assert run.calm_until(6, channel=42).tracker.hysteresis_db == {48: 1.5}


def test_an_uplink_that_coincides_over_many_dwells_becomes_the_open_alerts_suspect():
    run = TrackerRun().see(threat(0.0))
    run.tracker.note_coincidence(48, next(block for block in blocks() if block.low_hz == 713e6))
    (alert,) = run.tracker.open_alerts()
    assert (run.alerts[0].suspect, alert.suspect.holder, alert.suspect.basis) == (None, "Orange", "over_visits")
    assert "coincides_with_uplink" in alert.evidence_codes


@pytest.mark.parametrize("interrupted", [False, True])
def test_the_end_of_the_source_closes_what_is_open(interrupted):
    run = TrackerRun().see(threat(0.0))
    (closed,) = run.tracker.close_all(interrupted)
    assert (closed.end_s, closed.interrupted, run.tracker.open_alerts()) == (0.11, interrupted, ())


def test_an_alert_never_ends_before_it_began_when_the_system_clock_is_set_back():
    run = TrackerRun().see(threat(0.0))
    run.time.anchor(1.0, START.timestamp() - 3600)
    assert run.calm_until(6).alerts[-1].end == run.alerts[0].start


@given(st.lists(st.booleans(), min_size=1, max_size=120))
def test_every_burst_lies_in_exactly_one_alert_that_opens_once_and_closes_once(disturbed):
    # Frames are a second apart, so that a run of calm ones can outlast the hold time.
    run = TrackerRun().see(*((threat if hit else calm)(float(second)) for second, hit in enumerate(disturbed)))
    alerts = [*run.alerts, *run.tracker.close_all(interrupted=True)]
    assert [(alert.id, "closed") for alert in alerts[::2]] == [(alert.id, alert.state) for alert in alerts[1::2]]
    assert len({alert.id for alert in alerts}) == run.tracker.count == len(alerts) / 2
    for second in np.flatnonzero(disturbed):
        assert sum(alert.start_s <= second + 0.105 <= alert.end_s for alert in alerts[1::2]) == 1


def test_a_breach_is_cited_by_the_worst_window_of_any_second():
    run = TrackerRun().see_mask(0, window(763, 5), window(778, 8)).see_mask(1, window(763, 11), window(778, 4))
    (opened,), (now,) = run.alerts, run.tracker.open_alerts()
    assert (opened.kind, opened.transmitter, opened.low_hz, opened.eirp_dbm) == ("mask_breach", "mast", 778e6, 30)
    assert (now.id, now.low_hz, now.margin_db, now.limit_dbm, now.table) == (opened.id, 763e6, -11, 22, "1")
    assert (now.message.code, now.evidence_codes) == ("limit_exceeded", ("emission_over_limit",))


@pytest.mark.parametrize(("excess_db", "ends"), [(2.0, False), (1.0, True)])
def test_a_breach_that_has_only_just_sunk_into_the_uncertainty_stays_open(excess_db, ends):
    run = TrackerRun().see_mask(0, window(778, 4))
    for second in range(1, 8):
        run.see_mask(second, window(778, excess_db))
    assert run.states == ["open", "closed"][: 1 + ends]


def test_a_window_that_is_no_longer_measured_does_not_end_its_breach():
    run = TrackerRun().see_mask(0, window(778, 4))
    for second in range(1, 30):
        run.see_mask(second, replace(window(778, 0), verdict="not_measured", level_db=None, margin_db=None))
    assert run.states == ["open"]


def test_a_fault_lasts_until_its_end_is_reported_however_often_it_is_reported():
    run = TrackerRun().wait_until(3)
    fault = Fault("clipping", True, ClippingFault.RADIO_KEEPS_CLIPPING(radio="a"), "a")
    (opened,) = [*run.tracker.see_fault(fault), *run.tracker.see_fault(fault)]
    assert (opened.kind, opened.fault, opened.message, opened.start_s) == (
        "station_fault",
        "clipping",
        fault.message,
        3,
    )
    assert run.wait_until(500).alerts == list(run.tracker.see_fault(Fault("clipping", False, subject="b"))) == []
    (closed,) = run.tracker.see_fault(Fault("clipping", False, subject="a"))
    assert (closed.id, closed.end_s, closed.interrupted) == (opened.id, 500, False)


@pytest.mark.parametrize(("quiet_sweeps", "spans_s"), [(2, [(0, 240)]), (3, [(0, 60), (240, 300)])])
def test_in_a_slow_log_three_sweeps_without_the_threat_end_its_alert(quiet_sweeps, spans_s):
    tracker, swept = TrackerRun().tracker, replace(threat(0.0).reading, duty=None)
    alerts = []
    for minute, threats in enumerate([[swept], *[[]] * quiet_sweeps, [swept]]):
        alerts += tracker.see_sweeps(threats, 60.0 * minute, 60.0, None)
    closed = [alert for alert in (*alerts, *tracker.close_all(interrupted=False)) if alert.state == "closed"]
    assert [(alert.start_s, alert.end_s) for alert in closed] == spans_s
    assert closed[0].message.value("when").code == "as_sweeps_show"
