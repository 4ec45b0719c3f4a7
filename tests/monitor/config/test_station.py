import pytest

from monitor.config.loading import Override, load_station
from monitor.config.station import Station
from monitor.errors import GuardbandError


def test_the_language_is_read_in_any_letter_case_and_a_flag_overrides_it(tmp_path):
    path = tmp_path / "station.toml"
    path.write_text("Language = FR")
    flag = Override("--language", "", "language", "Nl")
    stations = [load_station(None, []), load_station(path, []), load_station(path, [flag])]
    assert [station.language for station in stations] == ["en", "fr", "nl"]


def test_an_unknown_language_is_refused_with_its_line_and_the_choices(tmp_path):
    (tmp_path / "station.toml").write_text('\nlanguage = "de"')
    with pytest.raises(GuardbandError, match="line 2: language: it should be 'en', 'fr' or 'nl'"):
        load_station(tmp_path / "station.toml", [])


def test_the_settings_on_record_hold_neither_the_language_nor_a_secret():
    recorded = Station(name="roof", language="fr", web={"token": "s3cret"}).for_the_record()
    assert recorded == Station(name="roof").for_the_record()
    assert (recorded["name"], "language" in recorded) == ("roof", False)
