"""A release's recordings, evidence, calibration, masks, scenes, station files and bundle open whole."""

import hashlib
import json
import shlex
import zipfile

from tests.releases.kit.answers import answer, answers
from tests.releases.kit.comparing import lost
from tests.releases.kit.questions import findings
from tests.releases.kit.scenes import simulated
from tests.support.command import call


def test_recordings_and_evidence_replay_with_their_settings_and_calibration(answered, kept):
    assert list(lost(answered["recordings"], answers(answered["recordings"], kept), tolerance=0.05)) == []


def test_evidence_of_a_threat_shows_a_threat_again(kept):
    found = [answer(f"guardband check {path} --json", kept) for path in kept.glob("store/evidence/*-dtt_threat-*meta")]
    assert {result["dtt"][0]["state"] in ("at_risk", "harmed") for [result] in found} == {True}


def test_mask_and_station_files_give_the_same_windows(answered, kept):
    assert list(lost(answered["masks"], answers(answered["masks"], kept))) == []


def test_scenes_give_the_same_signals(answered, kept):
    heard = {scene: simulated(kept, scene) for scene in answered["scenes"]}
    assert list(lost(answered["scenes"], heard, tolerance=1.0)) == []


def test_a_bundle_gives_its_own_findings_again_and_its_script_runs(kept, monkeypatch):
    folder = kept / "bundle"
    with zipfile.ZipFile(kept / "bundle.zip") as bundle:
        bundle.extractall(folder)
    monkeypatch.chdir(folder)
    script = (folder / "reproduce.sh").read_text().splitlines()
    investigate, *checks = (
        shlex.split(line.partition(" || ")[0])[1:] for line in script if line.startswith("guardband")
    )
    outcome = call(*investigate, "--json")
    bundled = findings(map(json.loads, (folder / "findings.jsonl").read_text().splitlines()))
    assert list(lost(bundled, outcome.lines())) == []
    assert (outcome.status, (folder / "reproduced.pdf").read_bytes()[:5]) == (0, b"%PDF-")

    # Evidence names the station's tables and mask files by their paths, so it is judged where those lie.
    monkeypatch.chdir(kept)
    assert {call(command, folder / evidence).status in (0, 1) for command, evidence in checks} == {True}

    # Reading must leave the bundle as it was, or its script would refuse to run a second time.
    sums = dict(line.split("  ")[::-1] for line in (folder / "SHA256SUMS").read_text().splitlines())
    assert {name: hashlib.sha256((folder / name).read_bytes()).hexdigest() for name in sums} == sums
