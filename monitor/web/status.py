"""A station's present state: the latest observation of each channel and mask window, and one headline.

A scanning radio observes only a part of the band in each result, so readings are held from earlier results. The API
calls all this the `outlook`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from monitor.records.readings import STATES_WORST_FIRST, ChannelReading, MaskReading, State, WindowReading
from monitor.records.results import Alert, Result
from monitor.text.codes.dashboard import ChannelList, Headline, HeadlineExplanation
from monitor.text.message import Message

_CHANNEL_HOLD_S = 30.0
"""How long a channel's reading is held. Chosen as several times a scanning RTL-SDR's revisit time of about 5 s."""
_WINDOW_HOLD_S = 120.0
"""How long a mask window's reading is held. Chosen longer, since a scanning radio revisits windows far less often."""
_WATCHED_PERIOD_S = 60.0
"""The period over which a channel's share of observation time is taken. The pages call it the last minute."""


class TimedResult(NamedTuple):
    """A result with the POSIX time at which it ended."""

    end_s: float
    result: Result


class _AgedResult(NamedTuple):
    """A result with the time from its end to the end of the latest one."""

    age_s: float
    result: Result


@dataclass(frozen=True, slots=True)
class HeldChannel:
    """A protected channel's latest observation."""

    reading: ChannelReading
    state: State
    """The reading's state, or a worse one while an alert on the channel is open or the station is blind."""
    age_s: float | None
    """The reading's age, or None if the channel was not observed within the hold time."""
    watched: float
    """The share of the last minute in which the channel was observed."""
    alert: Alert | None
    """The open threat to this channel."""


@dataclass(frozen=True, slots=True)
class HeldWindow:
    """A mask window's latest measurement. `age_s` is None if it was not measured within the hold time."""

    reading: WindowReading
    age_s: float | None


@dataclass(frozen=True, slots=True)
class HeldMask:
    """A transmitter's mask reading, with its windows taken out and held one by one."""

    reading: MaskReading
    label: Message
    """The transmitter's name, which is translated where the user gave none."""
    windows: tuple[HeldWindow, ...]


@dataclass(frozen=True, slots=True)
class StationStatus:
    """What the Now page shows. The state and the headline are those of the worst channel."""

    state: State
    headline: Message
    explanation: Message
    channels: tuple[HeldChannel, ...]
    masks: tuple[HeldMask, ...]


def station_status(recent: Sequence[TimedResult]) -> StationStatus:
    """Return a station's status at the end of its recent results, which are given oldest first."""
    now_s, latest = recent[-1]
    newest_first = [
        _AgedResult(now_s - end_s, result) for end_s, result in reversed(recent) if now_s - end_s <= _WINDOW_HOLD_S
    ]
    channels = tuple(_held_channel(reading, newest_first) for reading in latest.dtt)
    masks = tuple(_held_mask(mask, newest_first) for mask in latest.masks)
    return StationStatus(*_headline(channels, latest), channels, masks)


def _held_channel(current: ChannelReading, newest_first: Sequence[_AgedResult]) -> HeldChannel:
    """Return the newest reading in which the channel was observed, or else the current one."""
    latest = newest_first[0].result
    history = [
        (age_s, reading, result.duration_s)
        for age_s, result in newest_first
        for reading in result.dtt
        if reading.channel == current.channel and age_s <= _WATCHED_PERIOD_S
    ]
    watched_s = sum(reading.watched * duration_s for _, reading, duration_s in history)
    total_s = sum(duration_s for _, _, duration_s in history)
    observed = ((age_s, reading) for age_s, reading, _ in history if reading.watched and age_s <= _CHANNEL_HOLD_S)
    age_s, held = next(observed, (None, current))
    threats = (alert for alert in _open_alerts(latest) if alert.kind == "dtt_threat")
    alert = next((alert for alert in threats if alert.channel == current.channel), None)
    alert_state = (alert.severity or "at_risk") if alert else "clear"
    return HeldChannel(
        replace(held, cnir_trace=None),
        _worst([held.state, alert_state, "unknown" if _blinding_fault(latest) else "clear"]),
        age_s,
        watched_s / total_s if total_s else 0.0,
        alert and replace(alert, bursts=(), spectrum=None),
    )


def _held_mask(current: MaskReading, newest_first: Sequence[_AgedResult]) -> HeldMask:
    """Return the mask with the newest measurement of each of its windows."""
    same_transmitter = (
        (age_s, mask)
        for age_s, result in reversed(newest_first)
        for mask in result.masks
        if (mask.name, mask.block_low_hz) == (current.name, current.block_low_hz)
    )
    measured = {
        (window.low_hz, window.high_hz): HeldWindow(window, age_s)
        for age_s, mask in same_transmitter
        for window in mask.windows
        if window.verdict != "not_measured"
    }
    windows = (measured.get((window.low_hz, window.high_hz), HeldWindow(window, None)) for window in current.windows)
    return HeldMask(replace(current, windows=()), current.label, tuple(windows))


def _headline(channels: Sequence[HeldChannel], latest: Result) -> tuple[State, Message, Message]:
    """Return the station's state, its headline, and the sentence that explains the headline."""
    state = _worst(channel.state for channel in channels)
    worst = [channel for channel in channels if channel.state == state]
    if state in ("harmed", "at_risk"):
        why = worst[0].alert.message if worst[0].alert else worst[0].reading.reason
        if state == "harmed":
            return state, Headline.HEADLINE_HARMED(channels=_channel_list(worst)), why
        return state, Headline.HEADLINE_AT_RISK(channels=_channel_list(worst)), why
    if fault := _blinding_fault(latest):
        return "unknown", Headline.HEADLINE_STATION_BLIND(), fault.message
    if not channels:
        return "unknown", Headline.HEADLINE_NO_CHANNELS(), HeadlineExplanation.NAME_CHANNELS_TO_PROTECT()
    if state == "unknown":
        headline = Headline.HEADLINE_UNKNOWN(channels=_channel_list(worst))
        if clear := [channel for channel in channels if channel.state == "clear"]:
            headline = headline.plus(Headline.HEADLINE_OTHERS_CLEAR(channels=_channel_list(clear)))
        return state, headline, worst[0].reading.reason
    headline = Headline.HEADLINE_CLEAR(channels=_channel_list(worst))
    if slices := [channel for channel in channels if channel.reading.slice]:
        return state, headline, HeadlineExplanation.CLEAR_IN_SLICE_WHILE_OBSERVED(channels=_channel_list(slices))
    return state, headline, HeadlineExplanation.CLEAR_WHILE_OBSERVED()


def _blinding_fault(result: Result) -> Alert | None:
    """Return the open fault that leaves the station blind: a lost antenna, or a lost radio when no other works."""
    blinding = ["antenna_lost"] + ([] if any(radio.ok for radio in result.radios) else ["radio_lost"])
    return next((alert for alert in _open_alerts(result) if alert.fault in blinding), None)


def _open_alerts(result: Result) -> list[Alert]:
    return [alert for alert in result.alerts if alert.state == "open"]


def _worst(states: Iterable[State]) -> State:
    return min(states, key=STATES_WORST_FIRST.index, default="unknown")


def _channel_list(channels: Sequence[HeldChannel]) -> Message:
    *others, last = (channel.reading.channel for channel in channels)
    if others:
        return ChannelList.LIST_OF_CHANNELS(others=", ".join(map(str, others)), last=last)
    return ChannelList.LIST_OF_ONE_CHANNEL(channel=last)
