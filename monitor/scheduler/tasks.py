"""What there is to watch, as tunings for one radio, and the share of its time that each deserves."""

import math
from dataclasses import dataclass

from masks import blocks
from masks.bandplan import channel_edges, channels, licensed_ranges, occupied_edges, television_edge_hz
from monitor.config.station import Station
from monitor.records.steering import RadioInfo

LONG_DWELL_S = 0.25
"""Long enough for a DVB-T2 frame, and to catch a burst that comes five times a second."""
_SHORT_DWELL_S = 0.012
_BANDS_PASS_S = 2.0
_OVERLAP = 0.95
_OFF_RASTER = 0.0113
"""Of the rate. Carriers sit on round frequencies, so the DC spike is kept off them."""
_CLEAR_OF_NEIGHBOURS_HZ = 1.5e6
"""Above a channel's centre, so that the images in it come from above 694 MHz and not from the channel below."""
_EDGE_FROM_EDGE_HZ = 3.5e6
"""Sees the top of channel 48 and the lowest uplink together, with the uplink's image below what is judged."""


@dataclass(frozen=True, slots=True)
class ScanTask:
    name: str
    low_hz: int
    high_hz: int
    centers_hz: tuple[float, ...]
    dwell_s: float
    weight: float
    channel: int | None = None
    band: int | None = None
    """Its place among the station's bands."""
    stares: bool = False
    """With several radios, it goes to the one that stares."""
    telling: bool = False
    """It can tell where a disturbance comes from."""
    for_evidence: tuple[int, ...] = ()
    """Channels that it sees a little of: enough to gather evidence, not to find or to clear."""


def watched_ranges(station: Station) -> list[tuple[str, int, int]]:
    uplink, downlink = ([block for block in blocks() if block.link == link] for link in ("uplink", "downlink"))
    return [
        *((f"channel {channel.number}", channel.low_hz, channel.high_hz) for channel in station.television.channels),
        ("band edge", television_edge_hz(), uplink[0].low_hz),
        ("uplink", uplink[0].low_hz, uplink[-1].high_hz),
        ("downlink", downlink[0].low_hz, downlink[-1].high_hz),
        ("mask range", channel_edges(channels()[0])[0], max(licensed.high_hz for licensed in licensed_ranges())),
    ]


def tasks_for(radio: RadioInfo, station: Station) -> list[ScanTask]:
    """In the order in which they first run. Channels and edge weigh over half, however many bands there are."""
    *_, edge, uplink, downlink, whole = watched_ranges(station)
    numbers = sorted((channel.number for channel in station.television.channels), reverse=True)
    tasks = [_channel_task(radio, number, 50 / len(numbers)) for number in numbers]
    for at, (low_hz, high_hz) in enumerate(station.bands):
        centers_hz = hops(radio, low_hz, high_hz)
        dwell_s = min(
            LONG_DWELL_S, max(_SHORT_DWELL_S, min(1.0, _BANDS_PASS_S / len(station.bands)) / max(1, len(centers_hz)))
        )
        tasks.append(ScanTask("band", low_hz, high_hz, centers_hz, dwell_s, 25 / len(station.bands), band=at))
    if _width_hz(radio) >= edge[2] - edge[1]:
        center_hz = television_edge_hz() + _EDGE_FROM_EDGE_HZ + _OFF_RASTER * radio.rate_hz
        top = tuple(number for number in numbers if number == channels()[-1])
        tasks.append(ScanTask(*edge, (center_hz,), LONG_DWELL_S, 15, stares=True, telling=True, for_evidence=top))
    else:
        tasks.append(ScanTask(*edge, hops(radio, *edge[1:]), 0.05, 10, stares=True))
    for (name, low_hz, high_hz), pass_s, weight in ((uplink, 0.3, 9), (downlink, 0.05, 3), (whole, 0.0, 18)):
        centers_hz = hops(radio, low_hz, high_hz)
        dwell_s = max(_SHORT_DWELL_S, pass_s / max(1, len(centers_hz)))
        tasks.append(ScanTask(name, low_hz, high_hz, centers_hz, dwell_s, weight, telling=name == uplink[0]))
    return [task for task in tasks if task.centers_hz]


def hops(radio: RadioInfo, low_hz: float, high_hz: float) -> tuple[float, ...]:
    """Centres whose flat parts cover a range. One that is narrow enough lies wholly to one side of the DC spike."""
    width_hz, nudge_hz = _width_hz(radio), _OFF_RASTER * radio.rate_hz
    if high_hz - low_hz <= width_hz / 2 - nudge_hz:
        centers_hz = [high_hz + nudge_hz]
    else:
        count = math.ceil((high_hz - low_hz) / width_hz)
        centers_hz = [low_hz + (high_hz - low_hz) * (at + 0.5) / count + nudge_hz for at in range(count)]
    return tuple(float(round(hz, -3)) for hz in centers_hz if radio.low_hz <= hz <= radio.high_hz)


def second_center_hz(radio: RadioInfo, center_hz: float, towards_hz: float) -> float:
    """Another tuning that still sees `towards_hz`, but with its images, aliases and DC spike elsewhere."""
    second_hz = center_hz + math.copysign(radio.flat * radio.rate_hz / 4, towards_hz - center_hz)
    if abs(second_hz - towards_hz) < radio.rate_hz / 40:
        second_hz += math.copysign(radio.rate_hz / 16, towards_hz - center_hz)
    return float(round(second_hz, -3))


def _width_hz(radio: RadioInfo) -> float:
    return radio.flat * radio.rate_hz * _OVERLAP


def _channel_task(radio: RadioInfo, number: int, weight: float) -> ScanTask:
    low_hz, high_hz = occupied_edges(number)
    spare_hz = (_width_hz(radio) - (high_hz - low_hz)) / 2
    if spare_hz > 0:
        offset_hz = min(spare_hz, _CLEAR_OF_NEIGHBOURS_HZ + _OFF_RASTER * radio.rate_hz)
        centers_hz: tuple[float, ...] = (float(round((low_hz + high_hz) / 2 + offset_hz, -3)),)
    else:
        # Leakage is strongest at the top, so that slice comes up twice as often.
        slices = hops(radio, low_hz, high_hz)[::-1]
        middle = (len(slices) + 1) // 2
        centers_hz = (*slices[:middle], *slices[:1], *slices[middle:]) if len(slices) > 2 else slices
    return ScanTask(
        f"channel {number}", *channel_edges(number), centers_hz, LONG_DWELL_S, weight, channel=number, stares=True
    )
