"""The band plan is drawn as a ribbon along the top of any axes whose x is in MHz."""

from collections.abc import Iterable

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from masks import blocks
from masks.bandplan import channel_edges, channels, television_edge_hz
from monitor.outputs.plots.canvas import COLOURS, FAINT, INK, SMALL_POINTS, TEAL
from monitor.records.readings import ChannelReading
from monitor.text.catalog import ENGLISH, Language

RIBBON_HEIGHT = 0.09
"""The share of the axes' height that the band plan takes, chosen to hold two lines of small text."""
_CHARACTER_POINTS = 0.62 * SMALL_POINTS
"""A character's assumed width. In matplotlib's font, DejaVu Sans, a digit is 0.64 em wide and most letters less."""
_POINTS_PER_INCH = 72


def draw_band_plan(axes: Axes, readings: Iterable[ChannelReading] = (), language: Language = ENGLISH) -> None:
    """Draw the television channels with their states, the band edge and the operators' blocks.

    Set the x range first, since each box gets the longest label that fits it.
    """
    states = {reading.channel: reading.state for reading in readings}
    for channel in channels():
        labels = [language.translate("plot.channel", channel=channel), str(channel)]
        if state := states.get(channel):
            word = language.term("state", state).upper()
            labels = [*(f"{label}\n{word}" for label in labels), str(channel)]
        _draw_box(axes, channel_edges(channel), labels, COLOURS[state] if state else FAINT)
    for block in blocks():
        short, link = block.holder.split("/")[0].strip(), language.translate("plot.link", link=block.link)
        labels = [f"{block.holder}\n{link}", f"{short}\n{link}", short, short[:3], short[0]]
        _draw_box(axes, (block.low_hz, block.high_hz), labels, TEAL)
    edge_mhz = television_edge_hz() / 1e6
    if axes.get_xlim()[0] < edge_mhz < axes.get_xlim()[1]:
        axes.axvline(edge_mhz, color=INK, linewidth=1, linestyle="--")
        label, transform = language.exact(edge_mhz, "MHz"), axes.get_xaxis_transform()
        axes.text(edge_mhz, 1.005, label, transform=transform, ha="center", va="bottom", size=SMALL_POINTS)


def first_fitting(axes: Axes, width_mhz: float, labels: Iterable[str]) -> str:
    """Return the first label that fits this width of the x axis, or an empty one if none does."""
    low_mhz, high_mhz = axes.get_xlim()
    points = width_mhz / (high_mhz - low_mhz) * axes.bbox.width / axes.figure.dpi * _POINTS_PER_INCH
    return next((label for label in labels if max(map(len, label.split("\n"))) * _CHARACTER_POINTS <= points), "")


def visible_mhz(axes: Axes, low_hz: float, high_hz: float) -> tuple[float, float] | None:
    """Return the part of a frequency range that the axes show, or None if they show none of it."""
    low_mhz, high_mhz = max(low_hz / 1e6, axes.get_xlim()[0]), min(high_hz / 1e6, axes.get_xlim()[1])
    return (low_mhz, high_mhz) if low_mhz < high_mhz else None


def _draw_box(axes: Axes, edges_hz: tuple[int, int], labels: list[str], colour: str) -> None:
    if not (visible := visible_mhz(axes, *edges_hz)):
        return
    low_mhz, high_mhz = visible
    transform, width_mhz = axes.get_xaxis_transform(), high_mhz - low_mhz
    corner, centre = (low_mhz, 1 - RIBBON_HEIGHT), (sum(visible) / 2, 1 - RIBBON_HEIGHT / 2)
    axes.add_patch(
        Rectangle(corner, width_mhz, RIBBON_HEIGHT, transform=transform, facecolor=(colour, 0.18), edgecolor="white")
    )
    label = first_fitting(axes, width_mhz, labels)
    axes.text(*centre, label, transform=transform, ha="center", va="center", fontsize=SMALL_POINTS)
