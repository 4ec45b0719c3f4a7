import contextlib
import os
import resource
import socket
import sqlite3
import threading
from types import SimpleNamespace

import pytest

from monitor.records.results import Alert, Summary
from monitor.station.dispatcher import RecordDispatcher
from monitor.store import writer
from monitor.store.history import HistoryQuery
from monitor.store.outbox import OutboxMessage
from monitor.store.store import open_store
from monitor.text.codes.health import HealthFault, HealthRemedy, StoreCause
from tests.support.command import wait_for
from tests.support.records import STATION, alert, at, closed, result
from tests.support.stations import ObservedDispatcher, station_in


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(writer, "COMMIT_EVERY_S", 0.05)
    monkeypatch.setattr("monitor.station.dispatcher._CHECK_EVERY_S", 0.05)


def seconds_stored(store):
    return len(list(store.history.readings(HistoryQuery(STATION, at(0), at(9999)), 48)))


def codes(fault):
    """Return the codes of the cause and the remedy of a failed write."""
    assert fault.message.code == HealthFault.STORE_WRITE_FAILED
    return fault.message.value("cause").code, fault.message.remedy_code


def test_records_are_announced_in_order_and_an_alert_only_once_it_is_stored(tmp_path):
    seen = []

    def announce(record):
        with open_store(tmp_path) as reader:
            seen.append(reader.alerts.get(record.id).alert.state if isinstance(record, Alert) else record)

    first, second, summary = result(0), result(1), Summary(1, 0, 0, 0)
    dispatcher = RecordDispatcher(station_in(tmp_path), announce, seen.append)
    for record in (first, alert(), second, closed(alert()), summary):
        dispatcher.handle(record)
    dispatcher.close()
    assert seen == [first, "open", second, "closed", summary]


def test_the_settings_and_the_calibration_are_kept_without_secrets(tmp_path):
    (table := tmp_path / "cable.csv").write_text("MHz,dB\n700,2.5\n")
    with ObservedDispatcher(tmp_path, antenna={"cable_loss_table": table}, web={"token": "s3cret"}) as dispatcher:
        setup = dispatcher.store.stations.setup(STATION, dispatcher.setup.since)
    assert setup.calibrations == {str(table): "MHz,dB\n700,2.5\n"}
    assert "web" not in setup.settings


def test_a_queue_gets_every_record_and_the_alerts_closed_as_interrupted(tmp_path):
    def feed(record):
        return [OutboxMessage("hub", f"{type(record).__name__} {getattr(record, 'interrupted', '')}".strip().encode())]

    with ObservedDispatcher(tmp_path, [feed]) as dispatcher:
        for record in (alert(), result(4, alerts=(alert(margin_db=-20.0),)), Summary(1, 0, 0, 0)):
            dispatcher.handle(record)
    with ObservedDispatcher(tmp_path, [feed]) as dispatcher:
        ended = dispatcher.store.alerts.get("alert-0").alert
        outbox_messages = [message.payload for message in dispatcher.store.outbox.take("hub")]
    assert (ended.state, ended.end, ended.margin_db, dispatcher.announced) == ("closed", at(5), -20, [])
    assert outbox_messages == [b"Alert False", b"Result", b"Summary", b"Alert True"]


def test_a_hung_store_is_reported_and_announcing_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "HELD_RESULTS", 5)
    with (
        ObservedDispatcher(tmp_path) as dispatcher,
        contextlib.closing(sqlite3.connect(dispatcher.store.name, timeout=60)) as other,
    ):
        other.execute("BEGIN IMMEDIATE")
        with monkeypatch.context() as patch:
            patch.setattr(writer, "HUNG_AFTER_S", 0.2)
            for record in (alert(), *map(result, range(8)), closed(alert())):
                dispatcher.handle(record)
            wait_for(lambda: len(dispatcher.announced) == 10)
        assert dispatcher.changes == [("store_failed", True)]
        assert codes(dispatcher.faults[0]) == (StoreCause.STORE_NOT_ANSWERING, HealthRemedy.CHECK_DISK_AND_LOCKS)
        other.rollback()
        wait_for(lambda: seconds_stored(dispatcher.store) == 5 and len(dispatcher.faults) == 2)
        assert (dispatcher.store.alerts.get("alert-0").alert.state, dispatcher.dropped) == ("closed", 3)
    assert dispatcher.changes == [("store_failed", True), ("store_failed", False)]


def test_a_full_database_is_reported_and_nothing_is_lost(tmp_path):
    with ObservedDispatcher(tmp_path) as dispatcher:
        dispatcher.handle(alert(0))
        wait_for(lambda: dispatcher.announced)
        write = dispatcher.store.write

        def write_without_room(*arguments):
            with dispatcher.store.database.writing() as connection:
                connection.exec_driver_sql("PRAGMA max_page_count = 1")
                try:
                    connection.exec_driver_sql("UPDATE alerts SET body = zeroblob(1000000)")
                finally:
                    connection.connection.execute("PRAGMA max_page_count = 1000000")

        dispatcher.store.write = write_without_room
        dispatcher.handle(result())
        dispatcher.handle(alert(1))
        wait_for(lambda: len(dispatcher.announced) == 3)
        assert codes(dispatcher.faults[0]) == (StoreCause.STORE_DISK_FULL, HealthRemedy.FREE_DISK_SPACE)
        assert [it.alert.id for it in dispatcher.store.alerts.each()] == ["alert-0"]
        dispatcher.store.write = write
        dispatcher.finish()
        assert (dispatcher.store.alerts.count(), seconds_stored(dispatcher.store)) == (2, 1)
    assert dispatcher.changes == [("disk_full", True), ("disk_full", False)]


def test_files_that_cannot_grow_stop_neither_announcing_nor_recovery(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with ObservedDispatcher(tmp_path) as dispatcher:
        resource.setrlimit(resource.RLIMIT_FSIZE, (1, limits[1]))
        try:
            dispatcher.handle(alert())
            wait_for(lambda: dispatcher.announced)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        wait_for(dispatcher.store.alerts.count)
    assert codes(dispatcher.faults[0]) == (StoreCause.STORE_ERROR, HealthRemedy.CHECK_DISK)
    assert dispatcher.faults[0].message.value("cause").value("error") == "disk I/O error"


def test_a_disk_that_is_nearly_full_takes_only_alerts(tmp_path, monkeypatch):
    with ObservedDispatcher(tmp_path) as dispatcher:
        with monkeypatch.context() as patch:
            patch.setattr(os, "statvfs", lambda _: SimpleNamespace(f_blocks=10**6, f_bavail=100, f_frsize=4096))
            wait_for(lambda: dispatcher.faults)
            dispatcher.handle(result())
            dispatcher.handle(alert())
            wait_for(lambda: len(dispatcher.announced) == 2)
            assert (dispatcher.store.alerts.count(), seconds_stored(dispatcher.store)) == (1, 0)
        wait_for(lambda: seconds_stored(dispatcher.store))
    assert dispatcher.changes == [("disk_full", True), ("disk_full", False)]
    assert dispatcher.faults[0].message == HealthFault.DISK_RESERVE_REACHED(
        folder=str(tmp_path), remedy=HealthRemedy.FREE_SPACE_OR_LOWER_QUOTA()
    )


def test_a_record_that_cannot_be_stored_blocks_no_other(tmp_path):
    with ObservedDispatcher(tmp_path) as dispatcher:
        for record in (result(0), result(1, source=None, origin="recording"), result(2), alert()):
            dispatcher.handle(record)
        dispatcher.finish()
        assert (seconds_stored(dispatcher.store), dispatcher.store.alerts.count(), dispatcher.dropped) == (2, 1, 1)


def test_a_stalled_output_costs_results_and_never_alerts(tmp_path, monkeypatch):
    monkeypatch.setattr("monitor.station.dispatcher.QUEUED_RESULTS", 3)
    stalled, freed = threading.Event(), threading.Event()
    dispatcher = RecordDispatcher(station_in(tmp_path), lambda _: (stalled.set(), freed.wait()), print)
    dispatcher.handle(result())
    stalled.wait()
    for second in range(1, 11):
        dispatcher.handle(result(second))
        dispatcher.handle(alert(second))
    freed.set()
    dispatcher.finish()
    assert (dispatcher.dropped, seconds_stored(dispatcher.store), dispatcher.store.alerts.count()) == (7, 4, 10)
    dispatcher.close()


def test_the_watchdog_is_answered_only_while_results_flow(tmp_path, monkeypatch):
    name = f"guardband-test-{os.getpid()}"
    monkeypatch.setenv("NOTIFY_SOCKET", f"@{name}")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{name}")
        systemd.settimeout(60)
        with ObservedDispatcher(tmp_path) as dispatcher:
            for record in (alert(), result(), closed(alert())):
                dispatcher.handle(record)
            wait_for(lambda: len(dispatcher.announced) == 3)
        assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"STOPPING=1"]
