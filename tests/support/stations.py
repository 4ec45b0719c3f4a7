"""A real RecordDispatcher, with lists in the place of the pipeline and the outputs."""

from monitor.config.station import Station
from monitor.station.dispatcher import RecordDispatcher
from tests.support.records import STATION


def station_in(folder, urls=(), store=(), **settings):
    """Return a station's settings. Its retention is long, since it goes by the real clock and the records do not."""
    storage = {"data_dir": folder, "retention_days": 36_500, **dict(store)}
    return Station.model_validate({"name": STATION, "store": storage, "notify": {"urls": urls}, **settings})


class ObservedDispatcher(RecordDispatcher):
    """Keeps what it announces, its faults and its warnings in lists."""

    def __init__(self, folder, queues=(), **settings):
        self.announced, self.faults, self.warnings = [], [], []
        station = station_in(folder, **settings)
        super().__init__(station, self.announced.append, self.faults.append, queues, self.warnings.append)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    @property
    def changes(self):
        return [(fault.kind, fault.active) for fault in self.faults]
