"""What there is to watch is listed here as tasks: tunings for one radio, with the share of its time that each gets."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from masks import LicensedBlock, blocks
from masks.bandplan import channel_edges, channels, licensed_ranges, occupied_edges, television_edge_hz, uplinks
from monitor.analysis.dtt.attribution.skirt import SKIRT_VIEW
from monitor.config.station import Station
from monitor.records.steering import RadioInfo
from monitor.units import overlaps

LONG_DWELL_S = 0.25
"""This is long enough for a DVB-T2 frame, and to catch a burst that comes five times a second."""
_SHORT_DWELL_S = 0.012
"""This holds one 10 ms LTE frame in whole steps."""
_EDGE_SLICE_DWELL_S = 0.05
"""A narrow radio crosses the band's edge in about the time of one long dwell."""
_BAND_PASS_S, _ALL_BANDS_PASS_S = 1.0, 2.0
"""One pass over a user's band lasts a result at most, and one over all of them two."""
_UPLINK_PASS_S, _DOWNLINK_PASS_S = 0.3, 0.05
"""Terminals send in bursts and take a while to be caught. Base stations are always on."""
_CHANNELS_WEIGHT, _BANDS_WEIGHT, _EDGE_WEIGHT, _SLICED_EDGE_WEIGHT = 50, 25, 15, 10
_UPLINK_WEIGHT, _DOWNLINK_WEIGHT, _SWEEP_WEIGHT = 9, 3, 18
"""The weights are chosen so that the channels and the edge get over half the time, however many bands there are."""
_HOP_FILL = 0.95
"""Hops overlap by the rest of their flat parts, so that the offset below leaves no gap between them."""
_OFF_RASTER = 0.0113
"""Centres are moved by this odd share of the rate. Carriers sit on round frequencies, so the DC spike misses them."""
_BESIDE_CENTRE_HZ = 1.5e6
"""A wide radio tunes this far above a channel's centre or, where an uplink would fold onto the channel, below it.

At 20 MS/s no tuning keeps the uplinks off channel 48, but the lower one has the filter take 9 dB more off them. Going
further would trade that for the multiplex on channel 46.
"""
_ABOVE_EDGE_HZ = 3.5e6
"""A wide radio tuned this far above 694 MHz sees the top of channel 48 and the lowest uplink together, with the
uplink's IQ image below what is judged."""
_BESIDE_BLOCK_HZ = 1e6
"""The width in which a carrier's shoulder is measured."""
_SHARED_SKIRT_HZ = 4e6
"""What a tuning must show of the skirt as it is known, so that three whole bands of it can be compared."""
_INSIDE_SPAN_HZ = 1.25e6
"""A block's edge counts as in view from 1 MHz inside the span. The rest allows for the clock's error."""
_TRACE_WEIGHT = 40
"""While a skirt's source is sought, that gets about half of the time which the channels leave."""


class WatchedRange(NamedTuple):
    name: str
    """It is the `name` of its `coverage` in JSON."""
    low_hz: int
    high_hz: int


@dataclass(frozen=True, slots=True)
class ScanTask:
    """One range to watch, as the centres that a radio takes in turn."""

    low_hz: int
    high_hz: int
    centers_hz: tuple[float, ...]
    dwell_s: float
    weight: float
    channel: int | None = None
    band: int | None = None
    """Its index among the station's bands."""
    primary: bool = False
    """It watches a channel or the band's edge. With several radios, the widest does these and nothing else."""
    shows_cause: bool = False
    """It can show where a disturbance comes from."""
    evidence_channels: tuple[int, ...] = ()
    """It sees a little of these channels: enough to add evidence, but not to find a threat or to clear one."""
    traces: bool = False
    """It follows a disturbance's skirt towards its source."""


TRACE_TASK = ScanTask(0, 0, (), LONG_DWELL_S, _TRACE_WEIGHT, primary=True, shows_cause=True, traces=True)
"""It has a centre only while there is a skirt to follow."""


def watched_ranges(station: Station) -> list[WatchedRange]:
    """List the protected channels, and then the band's edge, the uplink, the downlink and all that a mask covers."""
    uplink, downlink = ([block for block in blocks() if block.link == link] for link in ("uplink", "downlink"))
    top_hz = max(licensed.high_hz for licensed in licensed_ranges())
    return [
        *(WatchedRange(f"channel {each.number}", each.low_hz, each.high_hz) for each in station.television.channels),
        WatchedRange("band edge", television_edge_hz(), uplink[0].low_hz),
        WatchedRange("uplink", uplink[0].low_hz, uplink[-1].high_hz),
        WatchedRange("downlink", downlink[0].low_hz, downlink[-1].high_hz),
        WatchedRange("mask range", channel_edges(channels()[0])[0], top_hz),
    ]


def tasks_for(radio: RadioInfo, station: Station) -> list[ScanTask]:
    """List a radio's tasks in the order in which they first run. The last is the sweep of the whole range."""
    *_, edge, uplink, downlink, whole = watched_ranges(station)
    numbers = sorted((channel.number for channel in station.television.channels), reverse=True)
    tasks = [_channel_task(radio, number, _CHANNELS_WEIGHT / len(numbers)) for number in numbers]
    for index, (low_hz, high_hz) in enumerate(station.bands):
        centers_hz = hop_centers_hz(radio, low_hz, high_hz)
        pass_s = min(_BAND_PASS_S, _ALL_BANDS_PASS_S / len(station.bands))
        dwell_s = min(LONG_DWELL_S, _dwell_s(pass_s, centers_hz))
        tasks.append(ScanTask(low_hz, high_hz, centers_hz, dwell_s, _BANDS_WEIGHT / len(station.bands), band=index))
    tasks.append(_edge_task(radio, edge, numbers))
    sweeps = (uplink, _UPLINK_PASS_S, _UPLINK_WEIGHT), (downlink, _DOWNLINK_PASS_S, _DOWNLINK_WEIGHT)
    for swept, pass_s, weight in (*sweeps, (whole, 0.0, _SWEEP_WEIGHT)):
        centers_hz = hop_centers_hz(radio, swept.low_hz, swept.high_hz)
        dwell_s = _dwell_s(pass_s, centers_hz)
        tasks.append(ScanTask(swept.low_hz, swept.high_hz, centers_hz, dwell_s, weight, shows_cause=swept is uplink))
    return [task for task in tasks if task.centers_hz]


def hop_centers_hz(radio: RadioInfo, low_hz: float, high_hz: float) -> tuple[float, ...]:
    """Return centres whose flat parts cover a range. A narrow range is put wholly to one side of the DC spike."""
    width_hz, offset_hz = _hop_width_hz(radio), _OFF_RASTER * radio.rate_hz
    if high_hz - low_hz <= width_hz / 2 - offset_hz:
        centers_hz = [high_hz + offset_hz]
    else:
        count = math.ceil((high_hz - low_hz) / width_hz)
        centers_hz = [low_hz + (high_hz - low_hz) * (index + 0.5) / count + offset_hz for index in range(count)]
    return tuple(float(round(hz, -3)) for hz in centers_hz if radio.low_hz <= hz <= radio.high_hz)


def second_center_hz(radio: RadioInfo, center_hz: float, towards_hz: float) -> float:
    """Return another centre that still sees `towards_hz`, but has its IQ images, aliases and DC spike elsewhere."""
    second_hz = center_hz + math.copysign(radio.flat * radio.rate_hz / 4, towards_hz - center_hz)
    if abs(second_hz - towards_hz) < radio.rate_hz / 40:  # The DC spike would fall on it, so go on past it.
        second_hz += math.copysign(radio.rate_hz / 16, towards_hz - center_hz)
    return float(round(second_hz, -3))


def far_center_hz(radio: RadioInfo, center_hz: float, seen_hz: float) -> float | None:
    """Return a centre on the other side from `second_center_hz`, or None if that would lose sight of `seen_hz`."""
    flat_hz = radio.flat * radio.rate_hz
    far_hz = center_hz - math.copysign(flat_hz / 8, seen_hz - center_hz)
    return float(round(far_hz, -3)) if abs(seen_hz - far_hz) < flat_hz / 2 * _HOP_FILL else None


def trace_center_hz(radio: RadioInfo, block: LicensedBlock, known_to_hz: float) -> float | None:
    """Return a centre that shows a block and the skirt below it, or None if the radio is too narrow for both.

    It is as low as that allows, so that the filter takes the most off any uplink that folds onto the skirt. Until the
    skirt is known that far up, it is lower still.
    """
    half_hz, shared_hz = SKIRT_VIEW * radio.rate_hz / 2, _SHARED_SKIRT_HZ
    center_hz = min(block.high_hz + _BESIDE_BLOCK_HZ - half_hz, block.low_hz + _BESIDE_BLOCK_HZ)
    if center_hz - half_hz > block.low_hz - shared_hz or center_hz + radio.rate_hz / 2 < block.high_hz:
        return None
    center_hz = min(center_hz, known_to_hz - shared_hz + half_hz) + _OFF_RASTER * radio.rate_hz
    return float(round(center_hz, -3)) if radio.low_hz <= center_hz <= radio.high_hz else None


def above_center_hz(radio: RadioInfo, block: LicensedBlock) -> float | None:
    """Return the highest centre that still shows a block's lower edge, and so shows most of what lies above it."""
    center_hz = block.low_hz + (0.5 - _OFF_RASTER) * radio.rate_hz - _INSIDE_SPAN_HZ
    return float(round(center_hz, -3)) if radio.low_hz <= center_hz <= radio.high_hz else None


def _hop_width_hz(radio: RadioInfo) -> float:
    return radio.flat * radio.rate_hz * _HOP_FILL


def _dwell_s(pass_s: float, centers_hz: tuple[float, ...]) -> float:
    return max(_SHORT_DWELL_S, pass_s / max(1, len(centers_hz)))


def _channel_task(radio: RadioInfo, number: int, weight: float) -> ScanTask:
    """Watch a channel in one tuning if the radio is wide enough, and otherwise in slices."""
    low_hz, high_hz = occupied_edges(number)
    spare_hz = (_hop_width_hz(radio) - (high_hz - low_hz)) / 2
    if spare_hz > 0:
        offset_hz = min(spare_hz, _BESIDE_CENTRE_HZ + _OFF_RASTER * radio.rate_hz)
        folded = low_hz + radio.rate_hz, high_hz + radio.rate_hz
        if any(overlaps(folded, (each.low_hz, each.high_hz)) for each in uplinks()):
            offset_hz = -min(spare_hz, _BESIDE_CENTRE_HZ - _OFF_RASTER * radio.rate_hz)
        centers_hz: tuple[float, ...] = (float(round((low_hz + high_hz) / 2 + offset_hz, -3)),)
    else:
        # Leakage is strongest at the top, so that slice comes up twice as often.
        slices = hop_centers_hz(radio, low_hz, high_hz)[::-1]
        middle = (len(slices) + 1) // 2
        centers_hz = (*slices[:middle], *slices[:1], *slices[middle:]) if len(slices) > 2 else slices
    return ScanTask(*channel_edges(number), centers_hz, LONG_DWELL_S, weight, channel=number, primary=True)


def _edge_task(radio: RadioInfo, edge: WatchedRange, protected: list[int]) -> ScanTask:
    """Watch the gap between television and the uplink. A wide radio sees a part of both with it."""
    _, low_hz, high_hz = edge
    if _hop_width_hz(radio) < high_hz - low_hz:
        centers_hz = hop_centers_hz(radio, low_hz, high_hz)
        return ScanTask(low_hz, high_hz, centers_hz, _EDGE_SLICE_DWELL_S, _SLICED_EDGE_WEIGHT, primary=True)
    center_hz = low_hz + _ABOVE_EDGE_HZ + _OFF_RASTER * radio.rate_hz
    top = tuple(number for number in protected if number == channels()[-1])
    return ScanTask(
        low_hz, high_hz, (center_hz,), LONG_DWELL_S, _EDGE_WEIGHT, primary=True, shows_cause=True, evidence_channels=top
    )
