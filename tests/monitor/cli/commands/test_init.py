import re
import tomllib
from typing import get_args

import pytest

from monitor.config.base import Settings
from monitor.config.loading import load_station
from monitor.config.station import Station
from tests.support.command import call

EXAMPLE = re.compile(r"^# (?=\w+ = |\[\[)", re.MULTILINE)
TEMPLATE = call("init", "-").stdout
BLOCKS = re.findall(r"^# \[\[.*\n(?:# \w+ = .*\n)+|^# \w+ = .*\n", TEMPLATE, re.MULTILINE)


def loaded(folder, text):
    (folder / "edited.toml").write_text(text)
    return load_station(folder / "edited.toml", [])


def test_as_written_it_changes_no_default(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert call("init").status == 0
    assert load_station(tmp_path / "station.toml", []).model_dump() == Station(radio=[{}]).model_dump()


def test_each_example_loads_by_itself(tmp_path):
    assert sum(len(block.splitlines()) for block in BLOCKS) == len(EXAMPLE.findall(TEMPLATE))
    for block in BLOCKS:
        station = loaded(tmp_path, TEMPLATE.replace(block, EXAMPLE.sub("", block), 1))
        assert len(station.transmitters) == block.count("[[transmitter]]")


def test_the_examples_load_together_and_cover_every_setting(tmp_path):
    text = EXAMPLE.sub("", TEMPLATE)
    station = loaded(tmp_path, text)
    assert (len(station.radios), len(station.transmitters)) == (2, 3)
    written = tomllib.loads(text)
    for name, field in Station.model_fields.items():
        entries = written[field.alias or name]
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Settings):
                keys = set().union(*entries) if isinstance(entries, list) else set(entries)
                assert keys == {inner.alias or key for key, inner in kind.model_fields.items()}


@pytest.mark.parametrize("flag", [(), ("-o",)])
def test_a_file_is_replaced_only_by_force(tmp_path, flag):
    path = tmp_path / "mine.toml"
    path.write_text("name = 'mine'")
    outcome = call("init", *flag, path)
    assert (outcome.status, path.read_text()) == (2, "name = 'mine'")
    assert "--force" in outcome.stderr
    assert call("init", *flag, path, "--force").status == 0
    assert path.read_text() == TEMPLATE
