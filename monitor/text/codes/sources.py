"""The codes of the warnings and faults of radios, recordings and sweep files."""

from enum import auto

from monitor.text.message import Code


class RadioWarning(Code):
    """What the user should know of a radio's settings or behaviour."""

    ABOUT_RADIO = auto()
