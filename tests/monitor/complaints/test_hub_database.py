import zipfile

from monitor.store.stations import Setup
from monitor.store.store import open_store
from tests.support.command import call
from tests.support.records import at, clear, harmed, result
from tests.support.servers import Postgres


def test_on_a_hubs_database_each_complaint_goes_to_its_nearest_station(tmp_path):
    table = "Van;Tot;Kanaal;GPS\n" + "".join(f"2/3/2026 19:00;2/3/2026 19:01;48;{n}.01 4.4\n" for n in (50, 51))
    (tmp_path / "desk.csv").write_text(table)
    with Postgres() as server:
        url = server.new_database()
        with open_store(url, "write") as store:
            for name, latitude, reading in (("north", 51.0, clear()), ("south", 50.0, harmed())):
                store.stations.describe(name, Setup(at(0), {"location": {"latitude": latitude, "longitude": 4.4}}, {}))
                fields = {"station": name, "duration_s": 10.0, "dtt": (reading,), "spectrum": None}
                store.write(result(second, **fields) for second in range(0, 60, 10))
        outcome = call(
            "investigate", tmp_path / "desk.csv", "--database", url, "--json", "--bundle", tmp_path / "b.zip"
        )
    found = [(line["station"], line["distance_m"], line["conclusion"]) for line in outcome.lines("finding")]
    assert found == [("south", 1112, "out_of_block"), ("north", 1112, "no_disturbance")]
    with zipfile.ZipFile(tmp_path / "b.zip") as archive:
        archive.extractall(tmp_path)
    again = call("investigate", tmp_path / "complaints.csv", "--data-dir", tmp_path / "record", "--json")
    assert again.lines() == outcome.lines()
