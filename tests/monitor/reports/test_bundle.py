import hashlib
import json
import re
import shlex
import zipfile

from tests.support.command import ROOT, call
from tests.support.reports import (
    SAMPLES,
)


def test_the_bundle_alone_reproduces_the_findings_and_the_pictures(bundle, desk, monkeypatch):
    files = bundle[1]
    sums = dict(reversed(line.split("  ")) for line in files["SHA256SUMS"].decode().splitlines())
    assert sums == {name: hashlib.sha256(files[name]).hexdigest() for name in files if name != "SHA256SUMS"}
    assert files["record/evidence/burst.sigmf-data"] == SAMPLES
    monkeypatch.chdir(desk / "bundle")
    command = re.search(r"^guardband (investigate .*) -o", files["reproduce.sh"].decode(), re.MULTILINE)[1]
    again = call(*shlex.split(command), "--json", "-o", "again.html").lines("finding")
    first = [json.loads(line) for line in files["findings.jsonl"].splitlines()]
    assert first[0]["chance"]["outcome"] == "more_than_chance"
    assert [line | {"reference": ""} for line in again] == [line | {"reference": ""} for line in first]
    pictures = re.findall(rb"<img .*?>", files["report.html"])
    assert len(pictures) == 2
    assert re.findall(rb"<img .*?>", (desk / "bundle/again.html").read_bytes()) == pictures


def test_recordings_serve_as_the_record_and_go_in_the_bundle_without_secrets(tmp_path, monkeypatch):
    (tmp_path / "s.toml").write_text('name = "van"\n[television]\nchannels = [42]\n[web]\ntoken = "do-not-tell-anyone"')
    given = ("--station", tmp_path / "s.toml", "--start", "2026-03-14 20:00", "--bundle", tmp_path / "b.zip", "--json")
    one = ("--from", "2026-03-14T19:00Z", "--to", "2026-03-14T19:01Z", "--channel", "690 MHz")
    (found,) = call("investigate", ROOT / "recordings/terminal-leak.sigmf-data", *one, *given).lines("finding")
    assert (found["conclusion"], found["station"]) == ("out_of_block", "van")
    with zipfile.ZipFile(tmp_path / "b.zip") as archive:
        archive.extractall(tmp_path / "b")
    monkeypatch.chdir(tmp_path / "b")
    assert "do-not-tell" not in (tmp_path / "b/station.toml").read_text()
    command = re.search(r"^guardband (.*) -o", (tmp_path / "b/reproduce.sh").read_text(), re.MULTILINE)[1]
    assert call(*shlex.split(command), "--json").lines("finding") == [found]
