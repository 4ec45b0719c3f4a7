"""The codes of the faults that a station finds in its own antenna, clock, disk and store."""

from enum import auto

from monitor.text.message import Code


class HealthFault(Code):
    """The sentence of a `station_fault`. The fault itself is identified by its kind and subject, not by this."""

    MULTIPLEXES_VANISHED = auto()
    CLOCK_BEHIND_STORE = auto()
    CLOCK_WAS_STEPPED = auto()
    DISK_RESERVE_REACHED = auto()
    STORE_OVER_QUOTA = auto()
    STORE_WRITE_FAILED = auto()
    STORE_RETENTION_FAILED = auto()


class StoreCause(Code):
    """Why the store failed. The value `error` is the text of the database or of the operating system."""

    STORE_DISK_FULL = auto()
    STORE_DAMAGED = auto()
    STORE_NOT_ANSWERING = auto()
    STORE_ERROR = auto()


class HealthRemedy(Code):
    """What the station's owner can do about a fault."""

    CHECK_ANTENNA_AND_CABLE = auto()
    CHECK_TIME_SYNC = auto()
    FREE_DISK_SPACE = auto()
    FREE_SPACE_OR_LOWER_QUOTA = auto()
    UNPIN_OR_RAISE_QUOTA = auto()
    RESTORE_STORE = auto()
    CHECK_DISK = auto()
    CHECK_DISK_AND_LOCKS = auto()
    CHECK_WRITE_PERMISSION = auto()
