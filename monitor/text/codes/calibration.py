"""The codes that name a calibration, and those of its warnings."""

from enum import auto

from monitor.text.message import Code


class CalibrationKind(Code):
    """Where the scale of a result's levels comes from. In English this is `calibration` in JSON."""

    CALIBRATION_FILE = auto()
    FULL_SCALE_FIGURE = auto()
    ANALYSER_SCALE = auto()


class CalibrationWarning(Code):
    """Where a calibration or a filter's table does not hold, or may not."""

    SOME_RADIOS_UNCALIBRATED = auto()
    CALIBRATION_OLD = auto()
    FULL_SCALE_FIGURE_UNUSED = auto()
    GAIN_STAGES_DIFFER = auto()
    GAIN_BEYOND_CALIBRATION = auto()
    FREQUENCY_BEYOND_CALIBRATION = auto()
    FREQUENCY_BEYOND_FILTER_TABLE = auto()
    CALIBRATED_RADIO_ASSUMED = auto()
    RATE_NOT_CALIBRATED = auto()
    NOISE_FLOOR_NOT_CALIBRATED = auto()


class CalibrationRemedy(Code):
    """What ends a warning about a calibration."""

    RECALIBRATE = auto()
    RECALIBRATE_AT_THIS_GAIN = auto()
