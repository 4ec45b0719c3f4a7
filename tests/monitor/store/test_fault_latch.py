from monitor.records.samples import Fault
from monitor.store.fault_latch import FaultLatch
from monitor.text.message import verbatim


def test_a_fault_is_known_by_its_kind_and_subject_and_not_by_its_message():
    faults, first = [], verbatim("first")
    latch = FaultLatch(faults.append)
    latch.set("disk_full", None)
    latch.set("disk_full", first)
    latch.set("disk_full", verbatim("other words"))
    latch.set("disk_full", first, "quota")
    latch.set("store_failed", first)
    latch.set("disk_full", None)
    latch.set("disk_full", None)
    assert faults == [
        Fault("disk_full", True, first),
        Fault("disk_full", True, first, "quota"),
        Fault("store_failed", True, first),
        Fault("disk_full", False),
    ]
