"""The codes of the warnings that the samples themselves give rise to."""

from enum import auto

from monitor.text.message import Code


class CaptureWarning(Code):
    """What the user must know of the samples, or of the bands that they cover."""

    NOT_FINITE_LEFT_OUT = auto()
    ZERO_FOR_A_TIME = auto()
    LEVELS_ABSURD = auto()
    BAND_NOT_IN_VIEW = auto()
    BAND_IN_ROLL_OFF = auto()
    CLIPPING_NOW = auto()
    CLIPPED_SHARE = auto()
    ALERTS_TRUNCATED = auto()


class ClippingFault(Code):
    """The sentence of a `station_fault` for clipping that lasts."""

    RADIO_KEEPS_CLIPPING = auto()
    UNNAMED_RADIO_KEEPS_CLIPPING = auto()


class SweepCheckWarning(Code):
    """What the user must know of what a sweep file covers."""

    BAND_PARTLY_SWEPT = auto()
    BAND_NOT_SWEPT = auto()
    FORMER_MULTIPLEX = auto()
