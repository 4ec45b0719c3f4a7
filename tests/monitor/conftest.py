from zoneinfo import ZoneInfo

import pytest

from monitor.check.sweep import check_sweeps
from monitor.config.station import Station
from monitor.sources.recordings import Hints
from monitor.sources.sweeps.detect import is_sweep


@pytest.fixture(scope="session")
def judge(tmp_path_factory):
    """The result on a sweep file with this content, for a station with these settings."""
    path = tmp_path_factory.mktemp("sweeps") / "sweep.dat"

    def judged(content, each=None, hints=None, **settings):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        assert is_sweep(path)
        station = Station.model_validate({"television": {"channels": [48]}} | settings)
        return check_sweeps(path, station, hints or Hints(zone=ZoneInfo("Europe/Brussels")), each)

    return judged
