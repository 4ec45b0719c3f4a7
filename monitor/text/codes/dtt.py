"""The codes of a television channel's reason, evidence and assumptions."""

from enum import auto

from monitor.text.message import Code


class ChannelReason(Code):
    """Why a channel is in its state."""

    NOT_IN_VIEW = auto()
    TOO_FEW_SAMPLES = auto()
    SAMPLES_ALL_ZERO = auto()
    SAMPLES_NOT_FINITE = auto()
    CHANNEL_CLIPPED = auto()
    MULTIPLEX_SWITCHED = auto()
    TOO_LITTLE_SEEN = auto()
    MULTIPLEX_LOCK_LOST = auto()
    CNIR_MEASURED = auto()
    WEAK_MULTIPLEX = auto()
    CNIR_MAY_BE_SPURIOUS = auto()
    LIMITED_BY_GUARD_INTERVAL = auto()
    LIMITED_BY_RADIO_NOISE = auto()
    LIMITED_BY_QUANTISATION = auto()
    PREFIX_SEES_TOO_LITTLE = auto()
    SECOND_TRANSMITTER = auto()
    VACANT_INTERFERED = auto()
    VACANT_CLEAR = auto()
    INTERFERENCE_MAY_BE_SPURIOUS = auto()
    LINE_MAY_BE_SPUR = auto()
    MAY_BE_GAIN_STEP = auto()
    TOO_FEW_CODES = auto()
    NOISE_FLOOR_UNKNOWN = auto()
    NOISE_FLOOR_TOO_HIGH = auto()
    OVERLOAD_MODELLED = auto()
    THREAT_UNCONFIRMED = auto()
    CHANNEL_NOT_SWEPT = auto()
    SWEEP_TOO_NARROW = auto()
    SWEEP_SHOWS_MULTIPLEX = auto()
    SWEEP_MISSES_BURSTS = auto()
    SWEEP_SKIRT_UNCONFIRMED = auto()
    SWEEP_SHOWS_SKIRT = auto()


class ChannelClause(Code):
    """What is added to a channel's reason, to say how it was reached and how far it holds."""

    INTERLEAVED_MARGIN = auto()
    FROM_PREFIX = auto()
    SYMBOLS_POOLED = auto()
    ECHO_NEAR_GUARD = auto()
    ECHO_BEYOND_GUARD = auto()
    CNIR_WITHOUT_SPURIOUS = auto()
    NARROW_UNDER_MULTIPLEX = auto()
    ABOVE_BASELINE = auto()
    ABOVE_CALIBRATED_FLOOR = auto()
    UNEVEN_UNDER_MULTIPLEX = auto()
    SLOPED_UNDER_MULTIPLEX = auto()
    BURSTS_AT_EDGE = auto()
    SECOND_MULTIPLEX = auto()
    SPUR_LEFT_OUT = auto()
    FLAT_LEVEL_IS_FLOOR = auto()
    ON_ONE_SLICE = auto()
    ON_SLICES = auto()
    AT_STATION_ANTENNA = auto()


class ChannelEvidence(Code):
    """A fact that supports the cause of a disturbance."""

    NARROWBAND = auto()
    BURSTY = auto()
    STEADY = auto()
    RISES_TOWARDS_EDGE = auto()
    LEVEL_ACROSS_CHANNEL = auto()
    CONTINUES_ABOVE_EDGE = auto()
    STOPS_AT_EDGE = auto()
    UNMODULATED = auto()
    KEEPS_SUBFRAMES = auto()
    KEEPS_MAINS = auto()
    IMPULSIVE = auto()
    OWN_CYCLIC_PREFIX = auto()
    NO_CARRIER_IN_VIEW = auto()
    SKIRT_LEADS_TO_UPLINK = auto()
    FOLLOWS_UPLINK = auto()
    FOLLOWS_SEVERAL_UPLINKS = auto()
    COINCIDES_WITH_UPLINK = auto()
    UPLINK_OVERLOADS = auto()
    UPLINK_STRAINS_SELECTIVITY = auto()
    RESIDUAL_LIKE_NOISE = auto()
    SLICE_HIDES_SLOPE = auto()
    RESIDUAL_ABOVE_FLOOR = auto()
    SKIRT_UNBROKEN = auto()
    SAME_SWEEPS_ONLY = auto()


class ChannelAssumption(Code):
    """A figure behind a channel's verdict that was neither measured nor given."""

    MODE_ASSUMED = auto()
    GIVEN_MODE_CONTRADICTED = auto()
    FADING_ALLOWANCE_ASSUMED = auto()
    REQUIRED_CN_ASSUMED = auto()
    INTERLEAVING_ASSUMED = auto()
    OVERLOAD_THRESHOLD_ASSUMED = auto()
    SELECTIVITY_ASSUMED = auto()


class ChannelWarning(Code):
    """What the user should know of a multiplex, whatever its state."""

    MODE_CONTRADICTED = auto()
    LONG_ECHO = auto()


class SignalName(Code):
    """What a multiplex's symbols are like. In English this is a channel's `signal` in JSON."""

    OFDM_MODE = auto()
