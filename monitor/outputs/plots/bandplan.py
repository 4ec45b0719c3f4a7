"""The band plan, drawn over any axes whose x is in MHz."""

from collections.abc import Iterable

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from masks import blocks
from masks.bandplan import channel_edges, channels, television_edge_hz
from monitor.outputs.plots.canvas import COLOURS, FAINT, INK
from monitor.outputs.wording import spaced
from monitor.records.readings import ChannelReading

STRIP = 0.09
"""The share of the axes' height, at the top, that the band plan takes."""
_FONT_POINTS = 8
_LETTER_POINTS = 0.62 * _FONT_POINTS


def draw_band_plan(axes: Axes, readings: Iterable[ChannelReading] = ()) -> None:
    """Television channels with their states, the edge of television, and the holders' blocks. Set the x range first."""
    states = {reading.channel: reading.state for reading in readings}
    for channel in channels():
        names = [f"channel {channel}", str(channel)]
        if state := states.get(channel):
            word = spaced(state).upper()
            _box(axes, channel_edges(channel), [f"{name}\n{word}" for name in names] + names[1:], COLOURS[state])
        else:
            _box(axes, channel_edges(channel), names, FAINT)
    for block in blocks():
        short = block.holder.split("/")[0].strip()
        names = [f"{block.holder}\n{block.link}", f"{short}\n{block.link}", short, short[:3], short[0]]
        _box(axes, (block.low_hz, block.high_hz), names, "#0b7285")
    edge_mhz = television_edge_hz() / 1e6
    if axes.get_xlim()[0] < edge_mhz < axes.get_xlim()[1]:
        axes.axvline(edge_mhz, color=INK, linewidth=1, linestyle="--")
        place = axes.get_xaxis_transform()
        axes.text(edge_mhz, 1.005, f"{edge_mhz:g} MHz", transform=place, ha="center", va="bottom", size=_FONT_POINTS)


def fitting(axes: Axes, width_mhz: float, names: Iterable[str]) -> str:
    """The first of the names that fits this width of the x axis, or nothing."""
    low_mhz, high_mhz = axes.get_xlim()
    points = width_mhz / (high_mhz - low_mhz) * axes.bbox.width / axes.figure.dpi * 72
    return next((name for name in names if max(map(len, name.split("\n"))) * _LETTER_POINTS <= points), "")


def in_view(axes: Axes, low_hz: float, high_hz: float) -> tuple[float, float] | None:
    """The part of a range, in MHz, that the axes show."""
    low_mhz, high_mhz = max(low_hz / 1e6, axes.get_xlim()[0]), min(high_hz / 1e6, axes.get_xlim()[1])
    return (low_mhz, high_mhz) if low_mhz < high_mhz else None


def _box(axes: Axes, edges_hz: tuple[int, int], names: list[str], colour: str) -> None:
    if not (shown := in_view(axes, *edges_hz)):
        return
    low_mhz, high_mhz = shown
    place = axes.get_xaxis_transform()
    corner, width_mhz = (low_mhz, 1 - STRIP), high_mhz - low_mhz
    axes.add_patch(Rectangle(corner, width_mhz, STRIP, transform=place, facecolor=(colour, 0.18), edgecolor="white"))
    name = fitting(axes, width_mhz, names)
    axes.text(sum(shown) / 2, 1 - STRIP / 2, name, transform=place, ha="center", va="center", fontsize=_FONT_POINTS)
