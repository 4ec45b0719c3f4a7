"""`watch` from the air to its verdicts, through the real drivers."""

import math
import signal

import numpy as np
import pytest

from monitor.records.results import Alert, Result
from monitor.text.codes.dtt import ChannelReason
from tests.support import rig
from tests.support.command import call
from tests.support.radios import DRIVERS, GAIN_DB, is_running, only, until, workers
from tests.support.rig import Emitter
from tests.support.watching import Watch, watch_records

REFERENCE_GAIN_DB = 30
PATIENCE_S = 120


def results_until(records, done):
    """Return every record up to the first result for which `done` holds."""
    return until(records, lambda record: isinstance(record, Result) and done(record), PATIENCE_S)


def channel_48(result):
    return next(channel for channel in result.dtt if channel.channel == 48)


def sees_the_uplink(record):
    """Tell whether this is a result in which the block 703-708 MHz was in use."""
    return isinstance(record, Result) and any(
        use.kind == "uplink" and use.low_hz == 703e6 and use.occupied for use in record.occupancy
    )


def threats(records):
    return [alert for alert in only(Alert, records) if alert.kind == "dtt_threat"]


@pytest.mark.parametrize(("driver", "width_mhz"), [("hackrf", 36), ("rtlsdr", 8)])
def test_a_flat_signal_reads_flat_across_dwells_and_adds_up_to_its_power(driver, width_mhz, monkeypatch, tmp_path):
    low_hz, width_hz = 598e6, width_mhz * 1e6
    rig.install(monkeypatch, tmp_path, [Emitter(low_hz + width_hz / 2, width_hz, -60)])
    with watch_records("--device", driver, "--band", f"598-{598 + width_mhz}") as records:
        results = only(Result, results_until(records, lambda result: result.bands[0].mean_db is not None))
    expected_db = -60 + REFERENCE_GAIN_DB + rig.OFFSET_DB[driver]
    assert results[-1].bands[0].mean_db == pytest.approx(expected_db, abs=0.5)
    seen = {}
    for spectrum in filter(None, (result.spectrum for result in results)):
        starts_hz = spectrum.low_hz + spectrum.step_hz * np.arange(spectrum.mean_db.size)
        inside = (starts_hz > low_hz) & (starts_hz < low_hz + width_hz - spectrum.step_hz)
        inside &= np.isfinite(spectrum.mean_db)
        seen |= dict(zip(starts_hz[inside], spectrum.mean_db[inside] - 10 * math.log10(spectrum.step_hz), strict=True))
    assert len(seen) > 0.9 * width_hz / 100e3
    assert np.ptp(list(seen.values())) < 0.5
    assert np.mean(list(seen.values())) == pytest.approx(expected_db - 10 * math.log10(width_hz), abs=0.5)


@pytest.mark.realtime
@pytest.mark.parametrize("driver", DRIVERS)
def test_a_level_is_continuous_when_a_strong_neighbour_forces_the_gain_down(driver, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [Emitter(600.4e6, 0.3e6, -62), Emitter(599.3e6, 0.1e6, -48, start=1.8)])
    with watch_records("--device", driver, "--center", "600M", "--band", "600.2-600.6") as records:
        first = results_until(records, lambda result: result.bands[0].mean_db is not None)[-1]
        gain_db = first.radios[0].gain_db
        later = results_until(records, lambda result: any(radio.gain_db < gain_db - 8 for radio in result.radios))
        later += results_until(records, lambda result: result.bands[0].mean_db is not None)
    levels_db = [result.bands[0].mean_db for result in only(Result, [first, *later])]
    expected_db = -62 + REFERENCE_GAIN_DB + rig.OFFSET_DB[driver]
    assert all(level_db == pytest.approx(expected_db, abs=0.3) for level_db in filter(None, levels_db))


@pytest.mark.parametrize(("driver", "uplink_dbm"), [("hackrf", -45), ("rtlsdr", -30)])
def test_a_clean_uplink_with_a_strong_iq_image_raises_no_alert(driver, uplink_dbm, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [Emitter(705.5e6, 4.5e6, uplink_dbm, 2, 20)], image_dbc=-25)
    with watch_records("--device", driver, "--dtt", "48") as records:
        seen = results_until(records, sees_the_uplink)
        seen += results_until(records, lambda result: result.start_s > 2 and channel_48(result).state == "clear")
    assert threats(seen) == []
    assert {channel_48(result).state for result in only(Result, seen)} <= {"clear", "unknown"}


def test_an_uplink_strong_enough_to_alias_into_the_channel_raises_no_alert(monkeypatch, tmp_path):
    """It gets round the HackRF's filter at every tuning that sees the channel, so `unknown` is a fair verdict."""
    rig.install(monkeypatch, tmp_path, [Emitter(705.5e6, 4.5e6, -15, 2, 20)], image_dbc=-25)
    unjudged = (ChannelReason.CHANNEL_CLIPPED, ChannelReason.NOT_IN_VIEW)
    with watch_records("--device", "hackrf", "--dtt", "48") as records:
        seen = results_until(records, sees_the_uplink)
        for _ in range(3):
            seen += results_until(records, lambda it: channel_48(it).reason.code not in unjudged)
    assert threats(seen) == []
    assert {channel_48(result).state for result in only(Result, seen)} <= {"clear", "unknown"}


def test_an_iq_image_on_a_fixed_tuning_is_cancelled(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [Emitter(705.5e6, 4.5e6, -52, 2, 20)], image_dbc=-25)
    with watch_records("--device", "hackrf", "--center", "698M", "--gain", "44") as records:
        seen = results_until(records, lambda result: channel_48(result).state == "clear" and sees_the_uplink(result))
    assert threats(seen) == []


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize("fixed", [False, True], ids=["scanning", "fixed"])
def test_true_leakage_beside_the_iq_image_raises_an_alert(driver, fixed, monkeypatch, tmp_path):
    bursts = [Emitter(705.5e6, 4.5e6, -45, 2, 50), Emitter(693e6, 6e6, -72, 2, 50)]
    rig.install(monkeypatch, tmp_path, bursts, image_dbc=-25)
    tuning = ["--center", "691.5M", "--gain", GAIN_DB[driver]] * fixed
    with watch_records("--device", driver, *tuning) as records:
        alert = until(records, lambda record: threats([record]), PATIENCE_S)[-1]
    assert (alert.channel, alert.state, alert.origin) == (48, "open", "live")


@pytest.mark.parametrize(("driver", "ending"), [("rtlsdr", signal.SIGINT), ("hackrf", signal.SIGTERM)])
def test_an_unplugged_radio_is_a_station_fault_and_a_signal_ends_in_good_order(driver, ending, tmp_path):
    (tmp_path / "station.toml").write_text(f'[[radio]]\ndevice = "driver={driver}"\n[alerts]\nhold_s = 0.2\n')
    scene = rig.write_scene(tmp_path / "scene", vanish=1)  # Each new worker starts the scene again.
    with Watch(rig.environment(scene), tmp_path, "--station", tmp_path / "station.toml") as watch:
        opened = until(watch, lambda line: line["type"] == "alert", PATIENCE_S)[-1]
        rig.write_scene(tmp_path / "next").replace(scene)
        closed = until(watch, lambda line: line["type"] == "alert", PATIENCE_S)[-1]
        until(watch, lambda line: line["type"] == "result" and line["samples"], PATIENCE_S)
        worker_ids = workers(watch.process.pid)
        summary = watch.stop(ending)[-1]
    assert (opened["kind"], opened["fault"], opened["state"]) == ("station_fault", "radio_lost", "open")
    assert (closed["id"], closed["state"], closed["interrupted"]) == (opened["id"], "closed", False)
    assert (watch.process.returncode, summary["type"]) == (0, "summary")
    assert summary["samples"] > 0
    assert len(worker_ids) == 1
    assert not is_running(worker_ids[0])
    assert "Traceback" not in watch.stderr


def test_without_a_radio_it_says_what_to_do(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, devices=0)
    outcome = call("watch", "--no-web", "--duration", "1")
    assert outcome.status == 2
    assert "no RTL-SDR or HackRF was found" in outcome.stderr
