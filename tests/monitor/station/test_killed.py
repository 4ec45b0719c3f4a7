import contextlib
import itertools
import os
import random
import signal
import sqlite3
import threading
import time

from monitor.records.results import Alert
from monitor.station.dispatcher import RecordDispatcher
from monitor.store.history import WHOLE, HistoryQuery
from monitor.store.store import open_store
from tests.support.records import STATION, alert, at, closed, result
from tests.support.stations import ObservedDispatcher, station_in


def run_until_killed(folder, first_s, pipe):
    """Feed a dispatcher without end, with results 20 s apart, which keeps the roll-ups busy too."""
    announced = threading.Semaphore(2)

    def announce(record):
        if isinstance(record, Alert):
            os.write(pipe, f"{record.id} {record.state}\n".encode())
            announced.release()

    dispatcher = RecordDispatcher(station_in(folder), announce, print)
    for second in itertools.count(first_s, 20):
        opened = alert(second, spectrum=None)
        for record in (opened, result(second, alerts=(opened,)), closed(opened)):
            if isinstance(record, Alert):
                announced.acquire()
            dispatcher.handle(record)


def kill_at_random(folder, first_s, lines, delay_s):
    """Kill a monitor `delay_s` after it has announced so many lines, and return the alerts that it announced."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            run_until_killed(folder, first_s, writing)
        finally:
            os._exit(1)
    os.close(writing)
    with os.fdopen(reading) as pipe:
        heard = list(itertools.islice(pipe, lines))
        time.sleep(delay_s)
        os.kill(child, signal.SIGKILL)
        heard += pipe
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
    return dict(line.split() for line in heard)


def test_killed_at_100_random_moments_it_has_every_alert_that_it_announced(tmp_path):
    ObservedDispatcher(tmp_path / "imports").close()
    folder, chance, announced = tmp_path / "station", random.Random(694), {}
    for run in range(100):
        # With no line awaited, the kill falls within the start, which at first is the making of the tables.
        lines = 0 if run < 8 else chance.choice([0, 1, 2, 3, 5, 9])
        announced |= kill_at_random(folder, 10_000 * run, lines, chance.uniform(0, 0.01 if lines else 0.08))
    with ObservedDispatcher(folder):
        pass
    with contextlib.closing(sqlite3.connect(folder / "guardband.db")) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        (results,) = connection.execute("SELECT count(*) FROM receipts").fetchone()
    with open_store(folder) as store:
        stored = {it.alert.id: it.alert for it in store.alerts.each()}
        (whole,) = store.history.channels(HistoryQuery(STATION, at(0), at(10**7)), WHOLE, 48)
    assert len(announced) > 100
    assert announced.keys() <= stored.keys()
    assert {it.state for it in stored.values()} == {"closed"}
    assert not any(stored[name].interrupted for name, state in announced.items() if state == "closed")
    assert any(it.interrupted for it in stored.values())
    assert whole.covered_s == results
