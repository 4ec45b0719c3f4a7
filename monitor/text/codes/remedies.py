"""The codes of what the user can do about a verdict that could not be reached."""

from enum import auto

from monitor.text.message import Code


class Remedy(Code):
    """The change of set-up that would decide the matter, or the cure for what was found."""

    LOWER_GAIN = auto()
    LOWER_GAIN_OR_ATTENUATE = auto()
    RAISE_GAIN = auto()
    ADD_PREAMPLIFIER = auto()
    FILTER_STRONG_SIGNAL = auto()
    FIX_GAIN = auto()
    CALIBRATE_SPURS = auto()
    RETUNE = auto()
    WIDEN_SPAN = auto()
    CHECK_FORMAT = auto()
    NAME_MODE = auto()
    FIT_FILTER = auto()
    RECORD_IQ = auto()
    SWEEP_WIDER = auto()
    SWEEP_AT_LOWER_GAIN = auto()
    RECORD_IQ_FOR_PASS = auto()
    COUPLER_OR_IQ = auto()
    COUPLER_OR_SIGNAL_OFF = auto()
    NOTCH_BLOCK = auto()
    GIVE_PPM = auto()
    GIVE_CALIBRATION = auto()
    GIVE_TX_ANTENNA_GAIN = auto()
    GIVE_ANTENNA_GAIN = auto()
    INCLUDE_BLOCK = auto()
    GIVE_EIRP_METHOD = auto()
