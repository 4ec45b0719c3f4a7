"""What a program can rely on, found by using the product. Each probe gets a copy of what a release's user kept."""

import contextlib
import json
import os
import signal
from collections import defaultdict
from unittest import mock

import monitor
from tests.releases.kit import introspection
from tests.releases.kit.hub import filled_hub, sent_by
from tests.releases.kit.mqtt import records, stand_in_hub
from tests.releases.kit.public_names import public_names
from tests.releases.kit.release import STATION
from tests.releases.kit.routes import metrics, routes
from tests.releases.kit.running import running
from tests.releases.kit.shapes import shape
from tests.support import rig
from tests.support.command import call, run
from tests.support.servers import Mosquitto

_TOKEN = "only-on-loopback"
_TABLES = ("readings", "windows", "bands", "occupancy", "spectra")


def declared(_release, _folder):
    words = defaultdict(set)
    for field, vocabulary in introspection.vocabularies():
        words[field].update(vocabulary)
    return {
        "commands": introspection.commands(),
        "settings": introspection.settings(),
        "python": public_names(),
        "enumerated values": {field: sorted(words[field]) for field in sorted(words)},
    }


def printed(_release, folder):
    store = ("--data-dir", "store")
    with contextlib.chdir(folder):
        call("simulate", "on-air.scene.toml", "-o", "on-air")
        lines = {
            "check": call("check", "on-air.sigmf-meta", *STATION, "--json").lines(),
            "mask": call("mask", *STATION, "--json").lines(),
            "events": call("events", *store, "--json").lines(),
            "investigate": call("investigate", "complaints.csv", *store, "--personal-data", "--json").lines(),
            "monitor.check_file": monitor.check_file("on-air.sigmf-meta", "station.toml"),
        }
        heads = {table: call("export", table, *store, "--name", "roof").stdout.splitlines()[0] for table in _TABLES}
        return {
            "json": {name: shape(documents) for name, documents in lines.items()},
            "csv columns": {table: {"order": head.split(",")} for table, head in heads.items()},
            "exit statuses": _statuses(folder),
            "environment": _environment(folder),
        }


def _statuses(folder):
    (folder / "unreadable.csv").write_text("Date,Channel\n14/03/2026,48\nsome day,48\n")
    lines = {
        "no finding": "check quiet.sigmf-meta",
        "a finding": "check on-air.sigmf-meta --station station.toml",
        "no such file": "check absent.sigmf-meta",
        "an undecided window": "check quiet.sigmf-meta --strict --mask narrow-mask.toml --block 703-708",
        "no such flag": "check quiet.sigmf-meta --no-such-flag",
        "all rows read": "investigate complaints.csv --data-dir store",
        "a row unread": "investigate unreadable.csv --data-dir store",
        "no such store": "investigate complaints.csv --data-dir absent",
    }
    return {f"{line.split()[0]}, {case}": call(*line.split()).status for case, line in lines.items()}


def _environment(folder):
    (folder / "guardband").symlink_to("store")
    with mock.patch.dict(os.environ, XDG_DATA_HOME=str(folder)):
        found = bool(call("events", "--json").lines())
    failed = run("mask", env=os.environ | {"GUARDBAND_TRACEBACK": "1"})
    return {"XDG_DATA_HOME places the store": found, "GUARDBAND_TRACEBACK shows one": "Traceback" in failed.stderr}


def served(release, folder):
    story = release.read("story.json")
    alert = f"/api/v1/events/{story['marked']}"
    span = {"station": "roof", "from": story["from"], "to": story["to"]}
    complaint = {"channel": "48", "from": story["from"], "to": story["to"], "position": "50.8281, 4.3735"}
    with running(folder, "serve", "--data-dir", "store", env={"GUARDBAND_TOKEN": _TOKEN}) as server:
        http = server.http
        asked = {"GET /api/v1/events without GUARDBAND_TOKEN's value": http.get("/api/v1/events")}
        http.headers["Authorization"] = f"Bearer {_TOKEN}"
        for path in ("/", "/healthz", "/api/v1/stations", "/api/v1/network/stations", "/api/v1/events?limit=1"):
            asked[f"GET {path}"] = http.get(path)
        for path in ("latest", "events", "history/channels", "history/spectra", "history/levels"):
            asked[f"GET /api/v1/{path}"] = http.get(f"/api/v1/{path}", params=span)
        table = (folder / "complaints.csv").read_bytes() + b"unreadable;some day\n"
        asked |= {
            "HEAD /healthz": http.head("/healthz"),
            "GET /api/v1/events/{}": http.get(alert),
            "GET /api/v1/events/{} of no alert": http.get("/api/v1/events/absent"),
            "GET /api/v1/events?limit=0": http.get("/api/v1/events?limit=0"),
            "PATCH /api/v1/events/{}": http.patch(alert, json={"note": "Seen."}),
            "POST /api/v1/investigations": http.post("/api/v1/investigations?station=roof", json=complaint),
            "POST /api/v1/investigations/file": http.post("/api/v1/investigations/file?personal=1", content=table),
            "POST /api/v1/session": http.post("/api/v1/session", json={"token": _TOKEN}),
            "DELETE /api/v1/session": http.delete("/api/v1/session"),
        }
        return {"routes": routes(http), "responses": {name: _response(it) for name, it in asked.items()}}


def _response(response):
    media_type = response.headers.get("content-type", "").partition(";")[0]
    fields = shape([response.json()]) if media_type == "application/json" and response.content else {}
    return {"status": response.status_code, "media type": media_type, **fields}


def replayed(_release, folder):
    call("simulate", folder / "on-air.scene.toml", "-o", folder / "on-air")
    words = ("watch", "--replay", "on-air.sigmf-meta", "--loop", *STATION, "--data-dir", "new", "--json")
    with Mosquitto() as broker, stand_in_hub(broker) as sent, running(folder, *words, "--mqtt", broker.url()) as watch:
        watch.until(lambda: len(watch.lines("result")) > 1 and records(sent, "alerts") and records(sent, "readings"))
        found = {"metrics": metrics(watch.http), "exit status after SIGINT": watch.stop()}
        found["json"] = {kind: shape(watch.lines(kind)) for kind in ("result", "alert", "summary")}
    evidence = [json.loads(path.read_text()) for path in (folder / "new" / "evidence").glob("*.sigmf-meta")]
    return found | {"mqtt": {message.topic: _topic(message, sent) for message in sent}, "evidence": shape(evidence)}


def _topic(message, sent):
    """A record leaves out the fields at their default, so only those that every record has are relied on."""
    every = records(sent, message.kind)
    always = set.intersection(*map(set, every))
    bare = [{key: type(record[key])() for key in always} for record in every]
    head = (
        {} if message.kind == "health" else {"head": shape([message.head]), "version": message.head["record_version"]}
    )
    return {"qos": message.qos, "retained": message.retain, **head, **shape(bare)}


def live(_release, folder):
    """Bursts come and go on a stand-in radio, so a client that joins the stream at any time meets an alert."""
    scene = rig.write_scene(folder / "rig.scene", [rig.Emitter(692.5e6, 1e6, -65, on_ms=100, period_ms=2000)])
    env = rig.environment(scene, drivers=["rtlsdr"])
    radio = (*STATION, "--center", "692.5M", "--json")
    with running(folder, "watch", *radio, "--data-dir", "new", env=env) as watch:
        watch.until(lambda: any(result["radios"] and result["coverage"] for result in watch.lines("result")))
        found = {"stream": _stream(watch.http), "metrics": metrics(watch.http)}
        found["exit status after SIGTERM"] = watch.stop(signal.SIGTERM)
        results = [{key: result[key] for key in ("radios", "coverage")} for result in watch.lines("result")]
    found["metrics"] = {name: series for name, series in found["metrics"].items() if "_radio_" in name}
    return found | {
        "json": {"result": shape(results), "doctor": shape(run("doctor", *radio, cwd=folder, env=env).lines())}
    }


def _stream(http):
    """What lies deeper in these two events goes by the moment, and is held for the lines of `watch --json`."""
    events, name = {}, None
    with http.stream("GET", "/api/v1/stream") as response:
        for _, line in zip(range(2000), response.iter_lines(), strict=False):
            if line.startswith("event: "):
                name = line.removeprefix("event: ")
            elif line.startswith("data: ") and name in ("result", "alert"):
                events[name] = sorted(json.loads(line.removeprefix("data: ")))
            if len(events) == 2:
                break
    return {"media type": response.headers["content-type"].partition(";")[0], **dict(sorted(events.items()))}


def collected(release, folder):
    story = release.read("story.json")
    with filled_hub(folder, sent_by(release)) as (hub, confirmations):
        incidents = hub.http.get("/api/v1/network/incidents", params={"from": story["from"], "to": story["to"]})
        return {
            "metrics": metrics(hub.http),
            "mqtt": {message.topic: {"qos": message.qos, "retained": message.retain} for message in confirmations},
            "responses": {"GET /api/v1/network/incidents": _response(incidents)},
        }


PROBES = {probe.__name__: probe for probe in (declared, printed, served, replayed, live, collected)}
