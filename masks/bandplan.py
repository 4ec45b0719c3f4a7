"""Who may be on air where: the holders' blocks, their neighbours, and the television raster."""

from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

from masks.tables import hz, table

Link = Literal["uplink", "downlink"]
_LINKS: tuple[Link, ...] = ("uplink", "downlink")


@dataclass(frozen=True, slots=True)
class LicensedBlock:
    holder: str
    link: Link
    low_hz: int
    high_hz: int


@cache
def blocks() -> tuple[LicensedBlock, ...]:
    """Every holder's uplink and downlink block, from low to high."""
    return tuple(
        LicensedBlock(row["name"], link, *map(hz, row[f"{link}_mhz"]))
        for link in _LINKS
        for row in table("band-plan")["holder"]
    )


def block_of(holder: str, link: Link) -> LicensedBlock:
    """The block of a holder, named in any letter case. Raises ValueError."""
    wanted = {part.strip() for part in holder.lower().split("/")}
    for block in blocks():
        if block.link == link and wanted <= {part.strip() for part in block.holder.lower().split("/")}:
            return block
    names = ", ".join(row["name"] for row in table("band-plan")["holder"])
    raise ValueError(f"{holder!r} is neither a range in MHz nor a holder ({names})")


def holder_of(low_hz: float, high_hz: float) -> str | None:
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


def channels() -> range:
    raster = table("band-plan")["television"]
    return range(raster["first"], raster["last"] + 1)


def channel_edges(channel: int) -> tuple[int, int]:
    """Also for a channel beyond today's band."""
    return _around(channel, "width_mhz")


def occupied_edges(channel: int) -> tuple[int, int]:
    """The part of a channel that a multiplex fills."""
    return _around(channel, "occupied_mhz")


def channel_at(frequency_hz: float) -> int:
    raster = table("band-plan")["television"]
    return int((frequency_hz / 1e6 - raster["origin_mhz"]) / raster["width_mhz"] + 0.5)


def television_edge_hz() -> int:
    return channel_edges(channels()[-1])[1]


def _around(channel: int, width: str) -> tuple[int, int]:
    raster = table("band-plan")["television"]
    center_mhz = raster["origin_mhz"] + raster["width_mhz"] * channel
    return hz(center_mhz - raster[width] / 2), hz(center_mhz + raster[width] / 2)
