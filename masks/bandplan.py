"""The band plan says who may be on air where: the operators, their neighbours, and television on its raster."""

from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

from masks.tables import hz, table

Link = Literal["uplink", "downlink"]
_LINKS: tuple[Link, ...] = ("uplink", "downlink")


@dataclass(frozen=True, slots=True)
class LicensedBlock:
    """One operator's uplink or downlink block."""

    holder: str
    """The operator that holds the licence."""
    link: Link
    low_hz: int
    high_hz: int


@cache
def blocks() -> tuple[LicensedBlock, ...]:
    """Return every operator's uplink and downlink block, from low to high."""
    return tuple(
        LicensedBlock(row["name"], link, *map(hz, row[f"{link}_mhz"]))
        for link in _LINKS
        for row in table("band-plan")["holder"]
    )


def uplinks() -> list[LicensedBlock]:
    """List the uplink blocks, from the lowest up."""
    return [block for block in blocks() if block.link == "uplink"]


def block_of(holder: str, link: Link) -> LicensedBlock:
    """Return the block of an operator, named in any letter case, or raise ValueError."""
    wanted = {part.strip() for part in holder.lower().split("/")}
    for block in blocks():
        if block.link == link and wanted <= {part.strip() for part in block.holder.lower().split("/")}:
            return block
    names = ", ".join(row["name"] for row in table("band-plan")["holder"])
    raise ValueError(f"{holder!r} is neither a range in MHz nor an operator ({names})")


def holder_of(low_hz: float, high_hz: float) -> str | None:
    """Name the operator whose block holds the whole of this range, if there is one."""
    return next((block.holder for block in blocks() if block.low_hz <= low_hz and high_hz <= block.high_hz), None)


class LicensedRange(NamedTuple):
    """A range above television in which a mobile signal may lawfully be."""

    low_hz: int
    high_hz: int
    use: str
    """It is `uplink` or `downlink` for an operator's block, and otherwise a neighbour's `use` in the band plan."""
    holder: str = ""


@cache
def licensed_ranges() -> tuple[LicensedRange, ...]:
    """List the operators' blocks, and then the ranges of their neighbours."""
    own = [LicensedRange(block.low_hz, block.high_hz, block.link, block.holder) for block in blocks()]
    neighbours = [
        LicensedRange(hz(row["mhz"][0]), hz(row["mhz"][1]), row["use"]) for row in table("band-plan")["neighbour"]
    ]
    return (*own, *neighbours)


def is_uplink(low_hz: float, high_hz: float) -> bool:
    """Tell whether terminals send in a licensed range. In the 700 MHz band all of those lie below the downlinks."""
    lowest_downlink_hz = min(block.low_hz for block in blocks() if block.link == "downlink")
    uses = {each.use for each in licensed_ranges() if (each.low_hz, each.high_hz) == (low_hz, high_hz)}
    return high_hz < lowest_downlink_hz or "uplink_800" in uses


def channels() -> range:
    """Return the numbers of today's UHF television channels."""
    raster = table("band-plan")["television"]
    return range(raster["first"], raster["last"] + 1)


def channel_edges(channel: int) -> tuple[int, int]:
    """Return a channel's edges in Hz. The raster runs on beyond today's band."""
    return _centered_range(channel, "width_mhz")


def occupied_edges(channel: int) -> tuple[int, int]:
    """Return the edges, in Hz, of the part of a channel that a multiplex occupies."""
    return _centered_range(channel, "occupied_mhz")


def channel_at(frequency_hz: float) -> int:
    """Return the number of the channel that holds this frequency, which may lie outside today's band."""
    raster = table("band-plan")["television"]
    return int((frequency_hz / 1e6 - raster["origin_mhz"]) / raster["width_mhz"] + 0.5)


def television_edge_hz() -> int:
    """Return the upper edge of the highest television channel."""
    return channel_edges(channels()[-1])[1]


def _centered_range(channel: int, width_key: str) -> tuple[int, int]:
    raster = table("band-plan")["television"]
    center_mhz = raster["origin_mhz"] + raster["width_mhz"] * channel
    return hz(center_mhz - raster[width_key] / 2), hz(center_mhz + raster[width_key] / 2)
