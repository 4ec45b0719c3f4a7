import json
import signal
import subprocess
from datetime import UTC, datetime

import pytest

from tests.support import rig
from tests.support.captures import SyntheticCapture
from tests.support.command import GUARDBAND, call


@pytest.fixture
def capture(tmp_path):
    capture = SyntheticCapture(tmp_path, 693, 2.4, 1.2, -35, form="cs8")
    return capture.band(691.8, 694, -20, capture.bursts(2, 50, 0.3))


@pytest.mark.realtime
def test_a_replay_gives_the_alert_of_check_in_real_time_and_stamped_with_the_present(capture):
    (checked,) = capture.check()["alerts"]
    before = datetime.now(UTC)
    outcome = call("watch", "--replay", *capture.words(), "--json", "--no-web")
    opened, closed = outcome.lines("alert")
    assert (outcome.status, opened["state"], closed["state"], opened["id"]) == (0, "open", "closed", closed["id"])
    assert {key: closed[key] for key in ("start_s", "end_s", "message")}.items() <= checked.items()
    assert before < datetime.fromisoformat(opened["start"]) < datetime.fromisoformat(closed["end"]) < datetime.now(UTC)
    assert {line["origin"] for line in outcome.lines()[:-1]} == {"replay"}
    assert outcome.lines()[-1]["samples"] == capture.count


def test_a_loop_runs_for_the_duration_and_is_one_alert(capture, tmp_path):
    words = ["--loop", "--duration", "2,6", "--json", "--no-web", "--plot", tmp_path / "worst.png"]
    outcome = call("watch", "--replay", *capture.words(), *words)
    assert outcome.lines("summary")[0]["samples"] == 2.6 * 2.4e6
    assert [alert["state"] for alert in outcome.lines("alert")] == ["open", "closed"]
    assert (tmp_path / "worst.png").read_bytes().startswith(b"\x89PNG")


def test_a_replay_is_logged_in_the_language_of_the_flag(tmp_path):
    outcome = call(
        "watch", "--replay", *SyntheticCapture(tmp_path, 690, 2.4, 0.2).words(), "--no-web", "--language", "nl"
    )
    assert "HERHALING kanaal 42: onbekend" in outcome.stdout
    assert outcome.stdout.splitlines()[-1].startswith("overzicht (HERHALING): 0,2 s, 480.000 samples")


def test_lasting_clipping_is_a_station_fault(tmp_path):
    words = SyntheticCapture(tmp_path, 693, 0.64, 1, -2, form="cs8").words()
    outcome = call("watch", "--replay", *words, "--loop", "--duration", 3.2, "--json", "--no-web")
    assert [(alert["kind"], alert["fault"]) for alert in outcome.lines("alert")] == [("station_fault", "clipping")] * 2


@pytest.mark.realtime
def test_a_radio_that_is_absent_from_the_start_is_a_stored_fault_with_a_time(tmp_path, monkeypatch):
    rig.install(monkeypatch, tmp_path, [], vanish=0)
    (tmp_path / "station.toml").write_text('[[radio]]\ndevice = "driver=rtlsdr"\n')
    where = ["--data-dir", tmp_path / "data", "--json"]
    outcome = call("watch", "--station", tmp_path / "station.toml", "--duration", 1, "--no-web", *where)
    (stored,) = call("events", *where).lines()
    assert (outcome.status, stored["fault"]) == (0, "radio_lost")
    assert stored["start"] == outcome.lines("alert")[0]["start"] is not None


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_in_good_order(capture, number):
    words = [*GUARDBAND, "watch", "--replay", *map(str, capture.words()), "--loop", "--json", "--no-web"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        process.stdout.readline()
        process.send_signal(number)
        last = json.loads(process.stdout.readlines()[-1])
    assert (process.returncode, last["type"]) == (0, "summary")


def test_it_stops_when_its_reader_has_gone(capture):
    words = [*GUARDBAND, "watch", "--replay", *map(str, capture.words()), "--loop", "--json", "--no-web"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        process.stdout.readline()
        process.stdout.close()
        assert "Traceback" not in process.stderr.read()


@pytest.mark.parametrize(
    ("words", "cause"),
    [(["--duration", "0"], "--duration"), (["--loop"], "--replay"), (["--full-scale-dbm", "-30"], "--gain")],
)
def test_options_that_cannot_work_are_refused(words, cause):
    outcome = call("watch", *words)
    assert (outcome.status, cause in outcome.stderr) == (2, True)
