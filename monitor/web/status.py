"""What a station's recent results add up to: the last look at each channel and window, and one headline."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from monitor.records.readings import STATES_WORST_FIRST, ChannelReading, MaskReading, State, WindowReading
from monitor.records.results import Alert, Result

_CHANNEL_HOLD_S, _WINDOW_HOLD_S = 30.0, 120.0
"""How long a reading stands in for what a hopping radio has not come back to. It visits windows far less often."""
_WATCHED_SPAN_S = 60.0


class TimedResult(NamedTuple):
    end_s: float
    """POSIX time."""
    result: Result


@dataclass(frozen=True, slots=True)
class HeldChannel:
    reading: ChannelReading
    state: State
    """The reading's, or worse while an alert on the channel is open or the station is blind."""
    age_s: float | None
    watched: float
    """The share of the last minute's results."""
    alert: Alert | None


@dataclass(frozen=True, slots=True)
class HeldWindow:
    reading: WindowReading
    age_s: float | None


@dataclass(frozen=True, slots=True)
class HeldMask:
    reading: MaskReading
    windows: tuple[HeldWindow, ...]


@dataclass(frozen=True, slots=True)
class StationStatus:
    state: State
    headline: str
    explanation: str
    channels: tuple[HeldChannel, ...]
    masks: tuple[HeldMask, ...]


def outlook(recent: Sequence[TimedResult]) -> StationStatus:
    """From one station's results, oldest first."""
    now_s, latest = recent[-1]
    aged = [(now_s - end_s, result) for end_s, result in reversed(recent) if now_s - end_s <= _WINDOW_HOLD_S]
    channels = tuple(_held_channel(reading, aged) for reading in latest.dtt)
    masks = tuple(_held_mask(mask, aged) for mask in latest.masks)
    return StationStatus(*_headline(channels, latest), channels, masks)


def _held_channel(current: ChannelReading, aged: Sequence[tuple[float, Result]]) -> HeldChannel:
    looks = [(age_s, seen, result) for age_s, result in aged for seen in result.dtt if seen.channel == current.channel]
    looks = [look for look in looks if look[0] <= _WATCHED_SPAN_S]
    watched_s = sum(seen.watched * result.duration_s for _, seen, result in looks)
    total_s = sum(result.duration_s for _, _, result in looks)
    held = ((age_s, seen) for age_s, seen, _ in looks if seen.watched and age_s <= _CHANNEL_HOLD_S)
    age_s, reading = next(held, (None, current))
    threats = (alert for alert in _open_alerts(aged[0][1]) if alert.kind == "dtt_threat")
    alert = next((alert for alert in threats if alert.channel == current.channel), None)
    alerted = (alert.severity or "at_risk") if alert else "clear"
    state = _worst([reading.state, alerted, "unknown" if _blinding_fault(aged[0][1]) else "clear"])
    bare = replace(reading, cnir_trace=None)
    return HeldChannel(bare, state, age_s, watched_s / total_s if total_s else 0.0, alert and _bare(alert))


def _held_mask(current: MaskReading, aged: Sequence[tuple[float, Result]]) -> HeldMask:
    alike = (
        (age_s, mask)
        for age_s, result in reversed(aged)
        for mask in result.masks
        if (mask.name, mask.block_low_hz) == (current.name, current.block_low_hz)
    )
    seen = {
        (window.low_hz, window.high_hz): (window, age_s)
        for age_s, mask in alike
        for window in mask.windows
        if window.verdict != "not_measured"
    }
    windows = (HeldWindow(*seen.get((window.low_hz, window.high_hz), (window, None))) for window in current.windows)
    return HeldMask(replace(current, windows=()), tuple(windows))


def _headline(channels: Sequence[HeldChannel], latest: Result) -> tuple[State, str, str]:
    state = _worst(channel.state for channel in channels)
    worst = [channel for channel in channels if channel.state == state]
    if state in ("harmed", "at_risk"):
        why = worst[0].alert.message if worst[0].alert else worst[0].reading.reason
        return state, f"Television is {state.replace('_', ' ')} on {_named(worst)}", str(why)
    if fault := _blinding_fault(latest):
        return "unknown", "Cannot tell whether television is safe", str(fault.message)
    if not channels:
        return "unknown", "No television channel is being judged", "Name the channels to protect with --dtt."
    if state == "unknown":
        clear = [channel for channel in channels if channel.state == "clear"]
        headline = f"Cannot tell on {_named(worst)}" + (f"; clear on {_named(clear)}" if clear else "")
        return state, headline, str(worst[0].reading.reason)
    slices = [channel for channel in channels if channel.reading.slice]
    caveat = f" Only a slice of {_named(slices)} is seen." if slices else ""
    return state, f"Television is clear on {_named(worst)}", f"At this station's antenna, in the time watched.{caveat}"


def _blinding_fault(result: Result) -> Alert | None:
    """A lost radio blinds the station only if no other works."""
    blinding = ["antenna_lost"] + ([] if any(radio.ok for radio in result.radios) else ["radio_lost"])
    return next((alert for alert in _open_alerts(result) if alert.fault in blinding), None)


def _open_alerts(result: Result) -> list[Alert]:
    return [alert for alert in result.alerts if alert.state == "open"]


def _bare(alert: Alert) -> Alert:
    return replace(alert, bursts=(), spectrum=None)


def _worst(states: Iterable[State]) -> State:
    return min(states, key=STATES_WORST_FIRST.index, default="unknown")


def _named(channels: Sequence[HeldChannel]) -> str:
    *others, last = (str(channel.reading.channel) for channel in channels)
    return f"channels {', '.join(others)} and {last}" if others else f"channel {last}"
