import csv
import io
import json
from datetime import UTC, datetime

import numpy as np
import pytest

from monitor.records.json_form import json_line
from monitor.records.readings import Spectrum
from monitor.store.store import open_store
from monitor.text.message import verbatim
from tests.support.command import call
from tests.support.records import alert, clear, closed, harmed, mask, result

GAPPED = Spectrum(700e6, 1e5, np.float32([-60, -61, np.nan, -63]), np.float32([-50, -51, np.nan, -53]))
ALERTS = [
    closed(alert(0)),
    alert(3600, kind="mask_breach", channel=None, origin="simulated", message=verbatim("a\x1b[2J\nb")),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("station")
    with open_store(path, "write") as store:
        readings = [clear(), harmed()]
        store.write(result(t, dtt=(readings[t],), spectrum=GAPPED, mask=mask(name="=1+1;@é")) for t in range(2))
        store.write(ALERTS)
    return path


def exported(folder, *words, **dialect):
    outcome = call("export", "--data-dir", folder, *words)
    assert outcome.status == 0, outcome.stderr
    return list(csv.DictReader(io.StringIO(outcome.stdout), **dialect))


def test_events_prints_the_alerts_as_they_were_announced(folder):
    assert call("events", "--data-dir", folder, "--json").lines() == [json.loads(json_line(a)) for a in ALERTS[::-1]]


@pytest.mark.parametrize(
    ("words", "ids"),
    [
        (["--kind", "DTT-threat"], ["alert-0"]),
        (["--channel", "48"], ["alert-0"]),
        (["--state", "open"], ["alert-3600"]),
        (["--limit", "1"], ["alert-3600"]),
        (["--to", "2/3/2026 19h30", "--zone", "Europe/Brussels"], ["alert-0"]),
        (["--to", "2026-03-02T20:00Z", "--last", "1,5 h"], ["alert-3600"]),
        (["--pinned"], []),
    ],
)
def test_events_filters(folder, words, ids):
    assert [line["id"] for line in call("events", "--data-dir", folder, "--json", *words).lines()] == ids


def test_events_marks_what_was_simulated_and_keeps_text_from_the_terminal(folder):
    lines = call("events", "--data-dir", folder).stdout.splitlines()
    assert lines[:2] == ["2026-03-02T19:00:00.000Z  SIMULATED  roof  mask_breach  OPEN", "    a\ufffd[2J b"]
    assert lines[3] == "2026-03-02T18:00:00.000Z  roof  dtt_threat (channel 48)  lasted 10 s"


def test_events_pins_and_export_picks_a_station_in_either_database(store, place):
    store.write([alert(), result(), result(station="mast")])
    where = ["--database" if isinstance(place, str) else "--data-dir", place]
    assert "pinned" in call("events", *where, "--pin", "alert-0").stdout
    assert store.alerts.get("alert-0").pinned
    assert "pinned" not in call("events", *where, "--unpin", "alert-0").stdout
    assert "--name: mast, roof" in call("export", *where).stderr
    assert ",mast,live," in call("export", *where, "--name", "mast").stdout


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["events", "--pin", "nothing"], "has no alert"),
        (["events", "--name", "mast"], "no station named"),
        (["events", "--from", "tomorrowish"], "not a time"),
        (["events", "--from", "2026-03-02", "--to", "2026-03-01"], "must be before"),
        (["events", "--last", "a while"], "--last"),
        (["events", "--limit", "0"], "--limit"),
        (["export", "windows", "--format", "rtl_power"], "only spectra"),
        (["export", "-o", "{folder}/guardband.db"], "the store itself"),
    ],
)
def test_a_mistake_is_named(folder, words, expected):
    outcome = call(*(word.format(folder=folder) for word in words), "--data-dir", folder)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert expected in outcome.stderr


def test_readings_are_exported_by_the_second_or_rolled_up(folder):
    seconds = exported(folder)
    assert [(row["state"], row["margin_db"], row["suspect"]) for row in seconds] == [
        ("clear", "9", ""),
        ("harmed", "-13", "Orange 713-723 MHz"),
    ]
    assert datetime.fromisoformat(seconds[1]["start"]) == datetime(2026, 3, 2, 18, 0, 1, tzinfo=UTC)
    (minute,) = exported(folder, "readings", "--step", "1m")
    assert (minute["margin_db"], minute["worst_margin_db"], minute["origin"]) == ("-2", "-13", "live")


def test_text_cannot_become_a_formula_under_either_separator(folder):
    row = exported(folder, "windows")[0]
    assert (row["name"], row["limit_dbm"]) == ("'=1+1;'@é", "-42")
    row = exported(folder, "windows", "--decimal-comma", delimiter=";")[0]
    assert (row["name"], row["duty"], next(iter(row))) == ("'=1+1;'@é", "0,25", "\ufeffstart")


def test_spectra_leave_out_what_was_not_seen(folder):
    rows = exported(folder, "spectra", "--step", "1h")
    assert [(row["low_hz"], row["mean_db"], row["max_db"]) for row in rows] == [
        ("700000000", "-60", "-50"),
        ("700100000", "-61", "-51"),
        ("700300000", "-63", "-53"),
    ]


def test_rtl_power_s_layout_has_its_bin_centres_and_its_extra_level(folder, tmp_path):
    outcome = call("export", "--data-dir", folder, "--format", "rtl_power", "--zone", "CET", "-o", tmp_path / "x.csv")
    assert (tmp_path / "x.csv").read_text().splitlines()[:2] == [
        "2026-03-02, 19:00:00, 700050000, 700250000, 100000.00, 1, -60.00, -61.00, -61.00",
        "2026-03-02, 19:00:00, 700350000, 700450000, 100000.00, 1, -63.00, -63.00",
    ]
    assert "live data in dBFS" in outcome.stderr


def test_rtl_power_s_layout_never_mixes_simulated_with_live(tmp_path):
    with open_store(tmp_path, "write") as store:
        store.write([result(), result(5, origin="simulated")])
    words = "export", "--data-dir", tmp_path, "--format", "rtl_power"
    assert "Give --origin" in call(*words).stderr
    assert len(call(*words, "--origin", "live").stdout.splitlines()) == 1
