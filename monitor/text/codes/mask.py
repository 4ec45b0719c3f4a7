"""The codes of a mask window's reason, and of the assumptions behind a transmitter's verdicts."""

from enum import auto

from monitor.text.message import Code


class WindowReason(Code):
    """Why a window has its verdict."""

    EMISSION_OVER_LIMIT = auto()
    UNDER_LIMIT = auto()
    WITHIN_UNCERTAINTY = auto()
    WINDOW_NOT_CAPTURED = auto()
    WINDOW_NOT_SWEPT = auto()
    WINDOW_PARTLY_SEEN = auto()
    WINDOW_CLIPPED = auto()
    WINDOW_SILENT = auto()
    TRANSMITTER_NOT_ON = auto()
    BLOCK_IS_ASSUMED_REFERENCE = auto()
    SLID_WINDOW_OVER_LIMIT = auto()
    FAILED_FOR_A_TIME = auto()
    EXCESS_UNCONFIRMED = auto()
    EXCESS_MAY_BE_SPURIOUS = auto()
    EXCESS_IN_NOISE_FLOOR = auto()
    EXCESS_BESIDE_STRONG_SIGNAL = auto()
    WINDOW_SHARED = auto()
    EXCESS_UNATTRIBUTED = auto()
    ONLY_IF_BLOCK_AT_LIMIT = auto()
    BLOCK_PARTLY_SEEN = auto()
    NO_BLOCK_REFERENCE = auto()
    NOT_CALIBRATED = auto()
    CABLE_LOSS_UNKNOWN = auto()
    TX_ANTENNA_GAIN_UNKNOWN = auto()
    ANTENNA_GAIN_UNKNOWN = auto()
    RBW_UNKNOWN = auto()
    SWEEP_WINDOW_SHARED = auto()
    SWEEP_MISSES_TERMINAL = auto()
    SWEEP_BLOCK_NOT_STEADY = auto()


class WindowClause(Code):
    """What is added to a window's reason, or comes before it."""

    READING_OVER_LIMIT = auto()
    IN_PART_SEEN = auto()
    LIMIT_HAS_TOLERANCE = auto()
    PASS_ASSUMES_BLOCK_LIMIT = auto()
    LICENSED_USER = auto()


class MaskAssumption(Code):
    """What a transmitter's verdicts take for granted."""

    PATH_LOSS_AS_STATED = auto()
    FREE_SPACE_PATH = auto()
    IN_BLOCK_EIRP_AS_STATED = auto()
    BLOCK_AT_LIMIT = auto()
    MEAN_WHILE_ON = auto()
    DEFAULT_BUDGET = auto()
    PORTS_SUMMED = auto()
    ANTENNA_LIMITS_RAISED = auto()
    TRANSMITTER_TAKEN_AS_ON = auto()
    TRANSMITTER_TAKEN_AS_STEADY = auto()


class TransmitterName(Code):
    """What a transmitter is called where the user gave it no name. In English this is its `name` in JSON."""

    UNNAMED_TRANSMITTER = auto()
