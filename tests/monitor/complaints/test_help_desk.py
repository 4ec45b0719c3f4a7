from datetime import UTC, datetime, time, timedelta

import openpyxl
import pytest

from monitor.complaints.complaint import Position
from monitor.complaints.help_desk import MOST_COMPLAINTS, read_complaints
from monitor.errors import GuardbandError


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "desk.csv"
        path.write_text(text, encoding)
        return read_complaints(path)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "Date,From,To,Channel,Reception\n03/02/2026,20:00,22:30,42,indoor",
        "Start time,End time,Frequency (MHz),Kind of reception\n2026-02-03 20:00,2026-02-03 22:30,642,portable indoor",
        "Plaintes\n\nDate;Heure de début;Heure de fin;Canal;Type de réception\n3/2/26;20h;22h30;C42;Intérieure",
        "Date de réception;Date;De;À;Fréquence;Réception\n09/02/2026;03.02.2026;20 h 00;22 h 30;642,0 MHz;portable",
        "DATUM\tBEGINUUR\tEINDUUR\tKANAAL\tONTVANGST\n03-02-2026\t20u\t22.30\tkanaal 42\tkamerantenne",
        "Datum;Van;Tot;Frequentie (kHz);Type ontvangst\n3 februari 2026;20:00;22:30;642000;draagbaar binnen",
        "Export;RTBF\nDate;Heure;Canal;Antenne\n03/02/2026;20h-22h30;42;antenne intérieure",
        "Date;Heure;Durée (min);Canal;Antenne\n03/02/2026;20:00;150;42;intérieur",
        "Begin;Duur;Kanaal;Ontvangst\n03/02/2026 20:00;2u30;42;binnen",
        "Start date,Start time (UTC),End date,End time (UTC),Channel,Aerial\n3/2/2026,19:00,3/2/2026,21:30,42,indoor",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252"])
def test_every_help_desk_layout_gives_the_same_complaint(read, text, encoding):
    (found,) = read(text, encoding).complaints
    assert (found.start, found.end) == (utc("2026-02-03T19:00"), utc("2026-02-03T21:30"))
    assert (found.channel, found.reception) == (42, "portable-indoor")


@pytest.mark.parametrize(
    ("cells", "start", "end"),
    [
        ("14/07/2026;20:00;22:00", "2026-07-14T18:00", "2026-07-14T20:00"),
        ("14/01/2026;23:00;00:30", "2026-01-14T22:00", "2026-01-14T23:30"),
        ("28/03/2026;23:00;04:00", "2026-03-28T22:00", "2026-03-29T02:00"),
        ("24/10/2026;23:00;04:00", "2026-10-24T21:00", "2026-10-25T03:00"),
        ("25/10/2026;02:15+01:00;04:00", "2026-10-25T01:15", "2026-10-25T03:00"),
        ("25/10/2026;;", "2026-10-24T22:00", "2026-10-25T23:00"),
        ("14/01/2026;20:00;", "2026-01-14T18:30", "2026-01-14T19:30"),
    ],
)
def test_times_are_brussels_time_across_midnight_and_the_clock_changes(read, cells, start, end):
    (found,) = read(f"Date;Début;Fin;Canal\n{cells};42").complaints
    assert (found.start, found.end) == (utc(start), utc(end))
    assert found.period_assumed == cells.endswith("20:00;")


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("29/03/2026;02:30;04:00;42;", "does not exist"),
        ("25/10/2026;02:30;04:00;42;", "happened twice"),
        ("02/14/2026;20:00;21:00;42;", "day comes before the month"),
        ("14/02/2026;;21:00;42;", "no start"),
        ("14/02/2026;20:00;14/02/2062 21:00;42;", "check the month and the year"),
        (";20:00;21:00;42;", "not the date"),
        ("14/02/2026;22:00;20:00;42;", "not after its start"),
        ("14/02/2026;20:00;21:00;56;", "outside television channels"),
        ("14/02/2026;20:00;21:00;La Une;", "neither a channel"),
        ("14/02/2026;20:00;21:00;;", "no channel"),
        ("14/02/2026;20:00;21:00;42;690", "not in channel"),
        ("14/02/2026;20:00;21:00;42;642;more", "more cells"),
    ],
)
def test_a_bad_row_is_named_with_its_cause_and_the_others_are_kept(read, cells, cause):
    found = read(f"Date;Début;Fin;Canal;Fréquence\n01/02/2026;20:00;21:00;48\n\n{cells}\n")
    assert [complaint.channel for complaint in found.complaints] == [48]
    (unread,) = found.unread
    assert "desk.csv, row 4: " in unread.message
    assert cause in unread.message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "needs a column"),
        ("Date;Lieu\n01/02/2026;Mons", "a channel"),
        ("Date;Canal\n", "no complaint"),
        ("Date;Jour;Canal\n01/02/2026;02/02/2026;42", "both seem to give the date"),
        ("Date;Heure;Durée;Canal\n01/02/2026;20:00;2;42", "no unit"),
        ("Date;Canal\n" + "01/02/2026;42\n" * (MOST_COMPLAINTS + 1), "over the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_cannot_be_used_says_why(read, text, cause):
    with pytest.raises(GuardbandError, match=f"desk.csv.*{cause}"):
        read(text)


def test_a_workbook_is_read_with_its_own_date_and_time_cells(tmp_path):
    book = openpyxl.Workbook()
    day = datetime.fromisoformat("2026-02-03")
    book.active.append(["N° dossier", "Date", "Début", "Fin", "Canal", "Lat", "Lon", "Commune", "Nom", "Rue", "Agent"])
    book.active.append([17, day, time(20), time(22, 30), 42, 50.85, 4.35, "Ixelles", "Nom", "Rue 1", "x"])
    book.active.append([18, None, day.replace(hour=22), day + timedelta(days=1), 48.0])
    book.save(tmp_path / "desk.xlsx")
    found = read_complaints(tmp_path / "desk.xlsx")
    first, second = found.complaints
    assert (first.start, first.end) == (utc("2026-02-03T19:00"), utc("2026-02-03T21:30"))
    assert (first.reference, first.position, first.municipality) == ("17", Position(50.85, 4.35), "Ixelles")
    assert (first.name, first.address, found.ignored) == ("Nom", "Rue 1", ("Agent",))
    assert (second.channel, second.end) == (48, utc("2026-02-03T23:00"))


def test_an_upload_is_called_by_its_own_name(tmp_path):
    (tmp_path / "upload").write_bytes(b"PK\x03\x04 no workbook")
    with pytest.raises(GuardbandError, match=r"^plaintes\.xlsx: "):
        read_complaints(tmp_path / "upload", "plaintes.xlsx")
