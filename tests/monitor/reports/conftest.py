import csv
import hashlib
import zipfile

import pytest

from monitor.config.station import Station
from monitor.store.alerts import Evidence
from monitor.store.stations import Setup
from monitor.store.store import open_store
from tests.support.records import alert, at, clear, closed, result
from tests.support.reports import (
    MARKUP,
    PERSONAL,
    SAMPLES,
    coded_harmed,
    coded_mask,
    investigate_desk,
)


@pytest.fixture(scope="session")
def desk(tmp_path_factory):
    """Five simulated hours from 17:00 Brussels time, with a breach from 19:00 to 19:10, and three complaints."""
    folder = tmp_path_factory.mktemp("desk")
    location = {"latitude": 50.85, "longitude": 4.35}
    settings = Station.model_validate({"name": "roof", "location": location, "antenna": {"model": "LPDA"}})
    with open_store(folder / "data", "write") as store:
        store.stations.describe("roof", Setup(at(-7200), settings.for_the_record(), {}))
        for bad, minutes in ((True, range(0, 10, 2)), (False, [*range(-120, 0, 2), *range(10, 180, 2)])):
            fields = {"dtt": (coded_harmed(),), "mask": coded_mask()} if bad else {"dtt": (clear(),), "spectrum": None}
            store.write(result(60 * minute, duration_s=120.0, origin="simulated", **fields) for minute in minutes)
        raised = closed(alert(0, origin="simulated"), 600)
        store.write([raised])
        (folder / "data/evidence").mkdir(exist_ok=True)
        meta, data = (folder / f"data/evidence/burst.sigmf-{part}" for part in ("meta", "data"))
        meta.write_text("{}")
        data.write_bytes(SAMPLES)
        store.alerts.attach(raised, Evidence(meta, data, hashlib.sha512(SAMPLES).hexdigest(), len(SAMPLES)))
    with (folder / "desk.csv").open("w", newline="") as file:
        rows = csv.writer(file, delimiter=";")
        rows.writerow(["Dossier", "Date", "Début", "Fin", "Canal", "GPS", "Nom", "Adresse", "Remarque"])
        rows.writerow([MARKUP, "02/03/2026", "19:00:30", "19:10", 48, "50.85123 4.35678", *PERSONAL])
        rows.writerow(["B", "02/03/2026", "20:00", "20:30", 48])
        rows.writerow(["C", "31/02/2026", "20:00", "20:30", 48])
    return folder


@pytest.fixture(scope="session")
def bundle(desk):
    outcome = investigate_desk(desk, "--bundle", desk / "bundle.zip")
    with zipfile.ZipFile(desk / "bundle.zip") as archive:
        archive.extractall(desk / "bundle")
        return outcome, {name: archive.read(name) for name in archive.namelist()}
