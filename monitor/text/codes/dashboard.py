"""The codes of the headline that sums up a station on the dashboard, and of the sentence below it."""

from enum import auto

from monitor.text.message import Code


class Headline(Code):
    """The state of television at a station. The value `channels` is a `ChannelList`."""

    HEADLINE_HARMED = auto()
    HEADLINE_AT_RISK = auto()
    HEADLINE_CLEAR = auto()
    HEADLINE_UNKNOWN = auto()
    HEADLINE_OTHERS_CLEAR = auto()
    HEADLINE_STATION_BLIND = auto()
    HEADLINE_NO_CHANNELS = auto()


class HeadlineExplanation(Code):
    """The sentence below a headline, where no alert and no channel's reason explains it."""

    CLEAR_WHILE_OBSERVED = auto()
    CLEAR_IN_SLICE_WHILE_OBSERVED = auto()
    NAME_CHANNELS_TO_PROTECT = auto()


class ChannelList(Code):
    """Television channels named within a sentence, as `channel 48` or `channels 42, 46 and 48`."""

    LIST_OF_ONE_CHANNEL = auto()
    LIST_OF_CHANNELS = auto()
