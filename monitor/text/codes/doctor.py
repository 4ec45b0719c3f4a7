"""The codes of what `doctor` says that a set-up can decide."""

from enum import auto

from monitor.text.message import Code


class FeasibilityReason(Code):
    """Whether a set-up could decide a window, and what limits it."""

    WINDOW_DECIDABLE = auto()
    DECIDABLE_UNLESS_MULTIPLEX = auto()
    DECIDABLE_UNLESS_LICENSED_SIGNAL = auto()
    WINDOW_OUTSIDE_FIXED_TUNING = auto()
    WINDOW_PARTLY_IN_FIXED_TUNING = auto()
    WINDOW_OUTSIDE_TUNING_RANGE = auto()
    WINDOW_OUTSIDE_CALIBRATION = auto()
    LIMIT_BEYOND_DYNAMIC_RANGE = auto()
    LIMIT_IN_NOISE_FLOOR = auto()


class FeasibilityNote(Code):
    """What is added to a window's reason, or holds for a whole mask."""

    FAIL_ONLY_ABOVE_NOISE_FLOOR = auto()
    SILENT_BLOCK_RANGE_ONLY = auto()
    SILENT_BLOCK_AT_FULL_POWER = auto()


class FeasibilityRemedy(Code):
    """The change of set-up that would let a window be decided."""

    OMIT_CENTER = auto()
    ADD_NOTCH_FILTER = auto()
    IMPROVE_SENSITIVITY = auto()
