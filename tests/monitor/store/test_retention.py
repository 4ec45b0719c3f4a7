from datetime import timedelta

from monitor.store.alerts import Evidence, evidence_files
from monitor.store.history import WHOLE, HistoryQuery
from monitor.store.outbox import OutboxMessage
from monitor.store.store import open_store
from tests.support.records import STATION, alert, at, closed, result, spectrum

DAY = 86_400
ALL = HistoryQuery(STATION, at(-DAY), at(100 * DAY))
KEEP = timedelta(days=30)


def with_evidence(store, second, size_bytes):
    meta, data = evidence_files(store.folder, f"recording-{second}")
    meta.parent.mkdir(exist_ok=True)
    meta.write_text("{}")
    data.write_bytes(bytes(size_bytes))
    store.write([closed(alert(second))])
    store.alerts.attach(alert(second), Evidence(meta, data, "0" * 128, size_bytes))
    return data


def covered_s(store):
    return sum(point.covered_s for point in store.history.channels(ALL, WHOLE, 48))


def test_retention_removes_the_old_but_not_what_is_pinned_or_open(store):
    store.write([result(0), result(20 * DAY), closed(alert(0)), closed(alert(1)), alert(2), closed(alert(20 * DAY))])
    store.alerts.mark("alert-1", pinned=True)
    store.maintain(at(31 * DAY), KEEP)
    assert [point.start for point in store.history.channels(ALL, 0, 48)] == [at(20 * DAY)]
    assert [point.start for point in store.history.spectra(ALL, 21_600)] == [at(20 * DAY)]
    assert [it.alert.start_s for it in store.alerts.each()] == [20 * DAY, 2, 1]


def test_an_imported_recording_ages_from_its_import(store, now):
    store.write([result(0, origin="simulated"), result(1, origin="simulated"), closed(alert())], recording="old")
    store.maintain(now, KEEP)
    assert (len(list(store.history.spectra(ALL, 0))), store.alerts.count()) == (2, 1)
    store.maintain(now + 2 * KEEP, KEEP)
    assert (covered_s(store), store.alerts.count()) == (0, 0)


def test_undelivered_messages_end_with_the_retention_time(store, now):
    store.write([], [OutboxMessage("gone", b"x")])
    assert store.maintain(now, KEEP).dropped_messages == 0
    assert store.maintain(now + 2 * KEEP, KEEP).dropped_messages == 1


def test_the_quota_takes_detail_then_old_history_and_alerts_last(store):
    seconds = [day * DAY + t for day in range(3) for t in range(40)]
    outbox_messages = [OutboxMessage("hub", b"alert"), OutboxMessage("hub", b"reading", 5)]
    store.write(
        [*(result(t, spectrum=spectrum(470e6, 862e6, seed=t)) for t in seconds), closed(alert())], outbox_messages
    )
    now = at(2 * DAY + 900)
    store.maintain(now, KEEP)
    lost = []
    for quota_bytes in (*(round(600_000 * 0.75**step) for step in range(14)), 1):
        store.maintain(now, KEEP, quota_bytes)
        days = [point.start for point in store.history.channels(ALL, 21_600, 48)]
        waiting = [message.payload for message in store.outbox.take("hub")]
        kept = {
            "fine spectra": len(list(store.history.spectra(ALL, 0))) > 40,
            "undelivered readings": b"reading" in waiting,
            "old history": at(0) in days,
            "recent history": at(2 * DAY) in days,
            "alerts": store.alerts.count() == 1,
            "undelivered alerts": b"alert" in waiting,
        }
        assert list(kept.values()) == sorted(kept.values()), kept
        lost.append(sum(not still for still in kept.values()))
    assert lost[0] == 0
    assert {1, 6} < set(lost)
    assert {3, 4} & set(lost)


def test_old_evidence_goes_first_unless_it_is_pinned(tmp_path):
    with open_store(tmp_path, "write") as store:
        files = [with_evidence(store, second, 1_000_000) for second in range(4)]
        store.alerts.mark("alert-0", pinned=True)
        store.maintain(at(10), KEEP, 2_500_000)
        assert [file.exists() for file in files] == [True, False, False, True]
        assert (store.alerts.count(), store.alerts.get("alert-1").evidence) == (4, None)
        assert store.maintain(at(99 * DAY), KEEP, 500_000).over_quota
        assert [file.exists() for file in files] == [True, False, False, False]


def test_freed_space_goes_back_to_the_disk(tmp_path):
    with open_store(tmp_path, "write") as store:
        store.write([], [OutboxMessage("hub", bytes(100_000), 5)] * 50)
        store.maintain(at(0), KEEP, 1_000_000)
    assert (tmp_path / "guardband.db").stat().st_size < 2_000_000
