from monitor.store.store import open_store
from tests.support.command import call
from tests.support.records import alert, closed


def test_stored_alerts_are_listed_in_the_stations_language_and_their_json_in_english(tmp_path):
    with open_store(tmp_path, "monitor") as store:
        store.write([closed(alert(origin="recording"), after_s=2.5)])
    (tmp_path / "station.toml").write_text('language = "nl"\n[store]\ndata_dir = "."')
    words = ["events", "--station", tmp_path / "station.toml"]
    head, sentence, _ = (" ".join(line.split()) for line in call(*words).stdout.splitlines())
    assert head == "2026-03-02T18:00:00.000Z OPNAME roof bedreiging voor televisie (kanaal 48) duurde 2,5 s"
    assert sentence.startswith("De televisie op kanaal 48")
    assert call(*words, "--json").lines()[0]["message"] == str(alert().message)
