"""The codes of the sentence that says what a threat or a breach is."""

from enum import auto

from monitor.text.message import Code


class AlertSummary(Code):
    """An alert in one sentence. Its value `state` is the alert's own, and sets the tense."""

    TELEVISION_DISTURBED = auto()
    TELEVISION_OVERLOADED = auto()
    VACANT_CHANNEL_DISTURBED = auto()
    LIMIT_EXCEEDED = auto()


class AlertPart(Code):
    """A part of an alert's sentence: its effect, what disturbs the channel, or for how much of the time."""

    EFFECT_HARMED = auto()
    EFFECT_AT_RISK = auto()
    SOURCE_OUT_OF_BLOCK = auto()
    SOURCE_OVERLOAD = auto()
    SOURCE_OTHER = auto()
    SOURCE_UNDETERMINED = auto()
    SOURCE_WITH_SUSPECT = auto()
    ALL_THE_TIME = auto()
    PART_OF_THE_TIME = auto()
    AS_SWEEPS_SHOW = auto()
