import dataclasses
import doctest
import re

import pytest

from monitor.records import readings, results
from tests.support.command import ROOT, call

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_python_examples_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    outcome = doctest.testfile(str(ROOT / "docs" / "python.md"), module_relative=False)
    assert (outcome.failed, outcome.attempted > 5) == (0, True)


def test_the_example_mask_file_composes(tmp_path):
    (tmp_path / "own.toml").write_text((ROOT / "docs" / "masks.md").read_text().split("```toml")[1].split("```")[0])
    windows = call("mask", "--mask", tmp_path / "own.toml", "--block", "orange", "--json").lines()[0]["windows"]
    assert [window["limit_dbm"] for window in windows] == [-23] * 28 + [30, 64, 64, 30]


@pytest.mark.parametrize(
    "record",
    [
        results.Result,
        results.Alert,
        results.Summary,
        readings.ChannelReading,
        readings.WindowReading,
        readings.BandReading,
    ],
)
def test_the_reference_names_every_json_field(record):
    named = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "reference.md").read_text()))
    shown = {field.name for field in dataclasses.fields(record) if not field.metadata}
    assert shown.union(getattr(record, "DERIVED_FIELDS", ())) <= named


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[^):]*\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
