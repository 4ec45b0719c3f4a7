from types import SimpleNamespace

from monitor.config.services import Storage
from monitor.station.retention_thread import RetentionThread
from monitor.store.errors import damaged
from monitor.store.fault_latch import FaultLatch
from monitor.store.retention import RetentionOutcome
from monitor.text.codes.health import HealthFault, HealthRemedy, StoreCause
from tests.support.command import wait_for


def test_a_failed_pass_and_a_store_over_its_quota_are_faults_until_a_good_pass():
    outcomes = [damaged("db", "bad page"), RetentionOutcome(0, 0, True), RetentionOutcome(0, 0, False)]

    def maintain(*_):
        if isinstance(outcome := outcomes.pop(0), Exception):
            raise outcome
        return outcome

    faults = []
    store = SimpleNamespace(name="db", maintain=maintain)
    thread = RetentionThread(store, Storage(quota_gb=2.5), lambda: 0.0, FaultLatch(faults.append), print)
    for count in (1, 3):
        wait_for(lambda count=count: len(faults) == count)
        thread.wake()
    wait_for(lambda: len(faults) == 4)
    thread.close()
    cause = StoreCause.STORE_DAMAGED(store="db", error="bad page")
    assert [(fault.kind, fault.message) for fault in faults] == [
        ("store_failed", HealthFault.STORE_RETENTION_FAILED(cause=cause, remedy=HealthRemedy.RESTORE_STORE())),
        ("store_failed", None),
        ("disk_full", HealthFault.STORE_OVER_QUOTA(quota_gb=2.5, remedy=HealthRemedy.UNPIN_OR_RAISE_QUOTA())),
        ("disk_full", None),
    ]
