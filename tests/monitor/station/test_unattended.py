"""The whole station, as its user runs it: from samples to an alert that is stored, notified and provable."""

import csv
import hashlib
import io
import json
import subprocess

import pytest
import sigmf

from monitor.store.store import open_store
from tests.support.command import GUARDBAND, call, run, wait_for
from tests.support.receivers import Webhook

# Narrow and short, to spare the test's time: a terminal whose skirt is over its limit, on a bench.
BREACH = """
version = 1
duration_s = 3

[receiver]
center = "690 MHz"
rate = "2.4 MS/s"
format = "cu8"
full_scale_dbm = -40

[[uplink]]
block = "703-708"
level_dbm = -50
start_s = 1
bursts = { length_ms = [2, 4], duty = 0.4 }
skirt = { band = "686-694", level_dbm = -55, slope_db_per_mhz = 0.4 }
"""


@pytest.fixture(scope="module")
def killed_demo(tmp_path_factory):
    """(folder, the alert that it announced, the notifications) of a demo killed once its evidence was kept."""
    folder = tmp_path_factory.mktemp("station")
    with Webhook() as hook:
        words = ["demo", "--json", "--no-web", "--data-dir", folder, "--notify", hook.url]
        with subprocess.Popen([*GUARDBAND, *words], stdout=subprocess.PIPE, text=True) as demo:
            try:
                announced = next(line for line in map(json.loads, demo.stdout) if line.get("kind") == "dtt_threat")
                with open_store(folder) as store:
                    wait_for(lambda: store.alerts.get(announced["id"]).evidence and hook.posts)
            finally:
                demo.kill()
    return folder, announced, hook.posts


def test_the_demo_s_alert_is_stored_and_notified_as_simulated(killed_demo):
    folder, announced, posts = killed_demo
    (stored,) = call("events", "--data-dir", folder, "--json", "--kind", "dtt_threat").lines()
    assert (stored["id"], stored["start"], stored["origin"]) == (announced["id"], announced["start"], "simulated")
    assert posts[0]["title"] == "[SIMULATED] guardband demo: dtt_threat (channel 48) opened"
    readings = list(csv.DictReader(io.StringIO(call("export", "--data-dir", folder).stdout)))
    assert ("clear", "simulated") in {(row["state"], row["origin"]) for row in readings}


def test_check_makes_the_same_finding_from_the_evidence(killed_demo):
    folder, announced, _ = killed_demo
    with open_store(folder) as store:
        evidence = store.alerts.get(announced["id"]).evidence
    sigmf.fromfile(str(evidence.meta)).validate()
    assert hashlib.sha512(evidence.data.read_bytes()).hexdigest() == evidence.sha512
    outcome = call("check", evidence.meta, "--json")
    (again,) = outcome.lines("result")[0]["alerts"]
    same = ("kind", "channel", "cause", "suspect", "origin")
    assert (outcome.status, [again[key] for key in same]) == (1, [announced[key] for key in same])
    assert again["start_s"] > 0.1, "the evidence starts before the trigger"


def test_a_breach_in_a_replay_is_proved_by_its_evidence_and_imported_once(tmp_path):
    (tmp_path / "scene.toml").write_text(BREACH)
    assert call("simulate", tmp_path / "scene.toml", "-o", tmp_path / "bench").status == 0
    mask_flags = ["--mask", "terminal", "--block", "703-708", "--full-scale-dbm", "-40", "--path-loss-db", "40"]
    watched = run(
        "watch", "--replay", tmp_path / "bench.sigmf-meta", *mask_flags, "--json", "--no-web", "--data-dir", tmp_path
    )
    live = next(line for line in watched.lines("alert") if line["kind"] == "mask_breach")
    (evidence,) = (tmp_path / "evidence").glob("*mask_breach*.sigmf-meta")
    for _ in range(2):
        assert call("check", evidence, "--data-dir", tmp_path / "office").status == 1
    (imported,) = call("events", "--data-dir", tmp_path / "office", "--json", "--kind", "mask_breach").lines()
    assert (imported["low_hz"], imported["limit_dbm"]) == (live["low_hz"], live["limit_dbm"]) == (686_000_000, -42)
    assert imported["eirp_dbm"] == pytest.approx(live["eirp_dbm"], abs=1.5)
