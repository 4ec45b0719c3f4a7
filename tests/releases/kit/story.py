"""A short life of a few stations, which leaves behind everything that a user keeps."""

import base64
import math
import shutil
import signal
from datetime import UTC, datetime, timedelta

from tests.releases.kit.mqtt import records, stand_in_hub
from tests.releases.kit.outbox import NOTIFY, restarted, webhook
from tests.releases.kit.release import HERE, HOME, STATION
from tests.releases.kit.running import running
from tests.support import rig
from tests.support.command import ROOT, run, wait_for
from tests.support.servers import Mosquitto

STATIONS = ("roof", "cellar", "van", "shed")
_STORE = ("--data-dir", "store")
_RADIO = ("--gain", "28", "--rate", "1.024M")
_CELLAR = f"""version = 1
name = "cellar"
bands = ["692.2-692.8"]
location = {{ latitude = 50.7976, longitude = 4.358, place = "Ukkel" }}
television = {{ channels = [48] }}
radio = [{{ center = "692.5 MHz", rate = "1.024 MS/s", gain = 28, calibration = "{HERE}/calibration.json" }}]
"""


def live_through(folder):
    """Fills the folder, and returns what the tests must know of it."""
    shutil.copytree(HOME / "inputs", folder)
    shutil.copy(ROOT / "deploy" / "network" / "hub.toml", folder)
    (folder / "cellar.toml").write_text(_CELLAR)
    _must(folder, "init", "init.toml")
    for scene in ("on-air", "vacant", "slice", "quiet"):
        _must(folder, "simulate", f"{scene}.scene.toml", "-o", scene)
    _calibrate_and_record(folder)
    start = _next_second()
    _watch_live(folder)
    trouble = _next_second()
    notified = _watch_replays(folder)
    end = _next_second()
    _file_recordings(folder)
    marked = _mark(folder)
    _complain(folder, trouble, end)
    for scene in ("on-air", "vacant", "slice"):
        for path in folder.glob(f"{scene}.sigmf-*"):
            path.unlink()
    for name in ("rig.scene", "small.toml", "other.toml", "store/monitor.lock", "store/guardband.db-shm"):
        (folder / name).unlink(missing_ok=True)
    if (log := folder / "store" / "guardband.db-wal").exists() and not log.stat().st_size:
        log.unlink()
    span = {"from": f"{start:%Y-%m-%dT%H:%M:%SZ}", "to": f"{end:%Y-%m-%dT%H:%M:%SZ}"}
    return span | {"marked": marked, "notified": notified}


def _next_second():
    return datetime.now(UTC).replace(microsecond=0) + timedelta(seconds=1)


def _must(folder, *words, status=0, env=None):
    outcome = run(*words, cwd=folder, env=env)
    assert outcome.status == status, outcome.stderr
    return outcome


def _radio(folder, *emitters, **settings):
    return rig.environment(rig.write_scene(folder / "rig.scene", emitters, **settings), drivers=["rtlsdr"])


def _calibrate_and_record(folder):
    step = ("calibrate", "-o", "calibration.json", *_RADIO, "--frequency", "692.5", "--step")
    noise = rig.Emitter(692.5e6, 40e6, -174 + 25 + 10 * math.log10(40e6))
    _must(folder, *step, "terminated", env=_radio(folder))
    _must(folder, *step, "generator", "--level-dbm", "-75", env=_radio(folder, rig.Emitter(692.5e6, 0, -75)))
    second = ("calibrate", "-o", "calibration.json", *_RADIO, "--frequency", "700", "--step")
    _must(folder, *second, "terminated", env=_radio(folder))
    _must(folder, *second, "noise-source", "--enr-db", "25", env=_radio(folder, noise))
    tone = _radio(folder, rig.Emitter(692.6e6, 0, -70))
    _must(folder, "record", "--station", "cellar.toml", "--duration", "0.02", "-o", "recorded", env=tone)


def _watch_live(folder):
    """The radio is pulled out for a while, which is a station_fault."""
    env = _radio(folder, vanish=4, vanish_end=7)
    with running(folder, "watch", "--station", "cellar.toml", *_STORE, "--json", env=env) as watch:
        watch.until(lambda: watch.lines("alert"))
        count = len(watch.lines("result"))
        watch.until(lambda: len(watch.lines("result")) > count)
        assert watch.stop() == 0


def _watch_replays(folder):
    """No hub answers and the webhook refuses, so the outbox fills. Returns the alerts that wait to be notified."""
    (folder / "small.toml").write_text((folder / "station.toml").read_text() + "quota_gb = 0.01\n")
    with Mosquitto() as broker, webhook() as hook:
        hook.status = 503
        watch = ("watch", *_STORE, "--no-web", "--json", "--mqtt", broker.url(), "--replay")
        _must(folder, *watch, "vacant.sigmf-meta", *STATION, "--loop", "--duration", "2")
        on_air = _must(folder, *watch, "on-air.sigmf-meta", *STATION, "--loop", "--duration", "2", *NOTIFY)
        # This quota makes the monitor give up the large evidence of the runs before, and keep their alerts.
        _must(folder, *watch, "slice.sigmf-meta", "--station", f"{HERE}/small.toml")
    return [{key: alert[key] for key in ("id", "state", "message", "evidence")} for alert in on_air.lines("alert")]


def _file_recordings(folder):
    """The API gives only a station's latest result in full, so each kind of threat ends a station's history."""
    for name, scene in (("roof", "on-air"), ("van", "on-air"), ("shed", "vacant")):
        text = (folder / "station.toml").read_text()
        if name != "roof":
            text = text.replace('"roof"', f'"{name}"').replace("50.8275", "51.2194").replace("Ixelles", "Antwerpen")
        (folder / "other.toml").write_text(text)
        filed = ("--station", f"{HERE}/other.toml", "--start", "2026-03-14 20:10", "--zone", "Europe/Brussels")
        _must(folder, "check", f"{scene}.sigmf-meta", *filed, *_STORE, "--band", "706-710", status=1)


def _mark(folder):
    with running(folder, "serve", *_STORE) as server:
        threats = server.http.get("/api/v1/events?kind=dtt_threat").json()["items"]
        [marked] = (alert["id"] for alert in threats if alert["recording"])
        marks = {"acknowledged": True, "pinned": True, "note": "Vu sur place : l'émetteur est éteint.\nGezien."}
        server.http.patch(f"/api/v1/events/{marked}", json=marks).raise_for_status()
        assert server.stop() == 0
    return marked


def _complain(folder, start, end):
    (folder / "complaints.csv").write_text(
        "Reference;From;To;Channel;Town;Latitude;Longitude;Name;Address;Remark\n"
        f"1;{start.isoformat()};{end.isoformat()};48;Ixelles;50,8281;4,3735;A viewer;A street;It freezes\n"
        "2;14/03/2026 20:00;14/03/2026 20:30;48;Ixelles;50,8281;4,3735;;;\n"
        "3;15/03/2026 20:00;15/03/2026 22:00;42;Ixelles;;;;;\n"
    )
    _must(folder, "investigate", "complaints.csv", *_STORE, "--bundle", "bundle.zip")


def deliver(folder):
    """The messages that the waiting outbox becomes, then those of an orderly stop, a last will, and a new start."""
    with Mosquitto() as broker, webhook(), stand_in_hub(broker) as sent:
        for number, word in ((signal.SIGINT, "stopped"), (signal.SIGKILL, "lost")):
            with restarted(folder, broker) as watch:
                watch.until(lambda: len(watch.lines("result")) > 1)
                watch.stop(number)
                wait_for(lambda word=word: word in [health["state"] for health in records(sent, "health")])
    # A hub that hears `running` last raises no fault of its own, however long a test takes.
    ordered = sorted(sent, key=lambda it: (it.kind != "health", b'"running"' in it.payload and it.kind == "health"))
    return [{"topic": it.topic, "payload": base64.b64encode(it.payload).decode()} for it in ordered]
