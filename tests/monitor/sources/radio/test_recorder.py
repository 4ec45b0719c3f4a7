import os
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest
from sigmf import sigmffile

from tests.support import rig
from tests.support.command import GUARDBAND, ROOT, call, wait_for
from tests.support.radios import DRIVERS, GAIN_DB, is_running, workers

TONE = rig.Emitter(600.3e6, 0, -65)


def record(folder, *words, device="rtlsdr"):
    return call("record", "--device", device, "--center", "600", "-o", folder / "take", *words)


def opened(folder):
    """Open the recording with the reference library, which checks the schema and the checksum."""
    recording = sigmffile.fromfile(str(folder / "take.sigmf-meta"))
    recording.validate()
    return recording


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_recording_is_valid_sigmf_of_the_length_and_level_asked_for(driver, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [TONE])
    outcome = record(tmp_path, "--duration", "0,1", "--gain", GAIN_DB[driver], device=driver)
    assert (outcome.status, outcome.stdout) == (0, f"{tmp_path / 'take.sigmf-meta'}\n")
    recording = opened(tmp_path)
    samples, capture = recording.read_samples(), recording.get_captures()[0]
    assert samples.size == recording.get_global_field("core:sample_rate") / 10
    assert (capture["core:frequency"], capture["guardband:gain_db"]) == (600e6, GAIN_DB[driver])
    assert 10 * np.log10(samples.var()) == pytest.approx(-65 + GAIN_DB[driver] + rig.OFFSET_DB[driver], abs=0.2)
    assert "clipping" not in outcome.stderr


def test_without_a_gain_it_takes_the_highest_with_six_db_to_spare(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [TONE])
    assert record(tmp_path, "--duration", "0.05").status == 0
    assert opened(tmp_path).get_captures()[0]["guardband:gain_db"] in (36.4, 37.2)  # 39 dB gives half of full scale.


def test_clipping_is_warned_of(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [TONE])
    outcome = record(tmp_path, "--duration", "0.05", "--gain", "48")
    assert outcome.status == 0
    assert outcome.stderr.count("clipping at 48 dB") == 1


def test_the_station_file_names_the_radio_and_the_place(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    station = tmp_path / "station.toml"
    station.write_text(
        '[location]\nlatitude = 50.8\nlongitude = 4.4\n[[radio]]\ndevice = "rtlsdr"\ncenter = "690M"\ngain = 28\n'
    )
    assert call("record", "--station", station, "--duration", "0.05", "-o", tmp_path / "take").status == 0
    assert opened(tmp_path).get_global_field("core:geolocation")["coordinates"] == [4.4, 50.8]


def test_a_recording_is_replaced_only_on_request(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    (tmp_path / "take.sigmf-data").write_text("precious")
    refused = record(tmp_path, "--duration", "0.05", "--gain", "28")
    assert (refused.status, (tmp_path / "take.sigmf-data").read_text()) == (2, "precious")
    assert "--force" in refused.stderr
    assert record(tmp_path, "--duration", "0.05", "--gain", "28", "--force").status == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--duration", "0"], "--duration"),
        (["--duration", "soon"], "--duration"),
        (["--duration", "9e8", "--gain", "28"], "MB free"),
        (["-o", "/nowhere/take"], "no folder /nowhere"),
        (["--center", "2G"], "24 to 1764 MHz"),
    ],
)
def test_a_recording_that_cannot_be_made_is_refused_at_once(words, message, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    outcome = record(tmp_path, *words)
    assert outcome.status == 2
    assert message in outcome.stderr
    assert not list(tmp_path.glob("take*"))


@pytest.mark.realtime
def test_what_came_before_the_radio_was_lost_is_kept(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, vanish=0.8)
    outcome = record(tmp_path, "--gain", "28")
    assert outcome.status == 2
    assert "unplugged" in outcome.stderr
    assert opened(tmp_path).sample_count > 0


def test_it_stops_while_the_disk_still_has_room_for_the_metadata(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    usage, data = shutil.disk_usage(tmp_path), tmp_path / "take.sigmf-data"
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=16_500_000 - data.stat().st_size))
    outcome = record(tmp_path, "--gain", "28")
    assert (outcome.status, "disk is full" in outcome.stderr) == (2, True)
    assert 0 < opened(tmp_path).sample_count <= 250_000


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_gap_starts_a_new_capture_and_a_signal_ends_in_good_order(ending, tmp_path):
    env, data = rig.environment(rig.write_scene(tmp_path / "scene")), tmp_path / "take.sigmf-data"
    command = [*GUARDBAND, "record", "--device", "rtlsdr", "--center", "600M", "--gain", "28", "-o", data]
    with subprocess.Popen(command, cwd=ROOT, env=env, stderr=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            size = wait_for(lambda: data.exists() and data.stat().st_size)
            (worker,) = workers(process.pid)
            os.kill(worker, signal.SIGSTOP)
            time.sleep(0.4)  # A longer pause, on a busy machine, only widens the gap.
            os.kill(worker, signal.SIGCONT)
            wait_for(lambda: data.stat().st_size > size + 2e6)
        finally:
            process.send_signal(ending)
        assert process.wait(30) == 0
        assert b"samples were lost" in process.stderr.read()
    first, *_, last = opened(tmp_path).get_captures()
    assert last["guardband:start_s"] - first["guardband:start_s"] > last["core:sample_start"] / 2.4e6 + 0.2
    assert not is_running(worker)
