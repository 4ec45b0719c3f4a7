"""The codes that name a calibration, and those of its warnings."""

from enum import auto

from monitor.text.message import Code


class CalibrationKind(Code):
    """Where the scale of a result's levels comes from. In English this is `calibration` in JSON."""

    CALIBRATION_FILE = auto()
    FULL_SCALE_FIGURE = auto()
    ANALYSER_SCALE = auto()
