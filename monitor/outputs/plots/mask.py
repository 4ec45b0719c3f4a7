"""A block-edge mask is drawn here, for `mask --plot`."""

import math
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from matplotlib.axes import Axes

from masks import Window
from masks.bandplan import channel_edges, channels
from monitor.outputs.plots.bandplan import RIBBON_HEIGHT, draw_band_plan, first_fitting, visible_mhz
from monitor.outputs.plots.canvas import BLUE, SMALL_POINTS, literal_text, new_figure, save_figure, style_axes
from monitor.text.catalog import ENGLISH, Language

_ZOOM_CHANNELS = 2
_ZOOM_BEYOND_HZ = 50e6
"""A mask that reaches this far below the top two channels is drawn again from there up. Both are chosen by eye."""


def save_mask_plot(title: str, windows: Sequence[Window], path: Path, language: Language = ENGLISH) -> None:
    """Save a plot of the whole mask and, where it reaches far into the television band, of its part near the edge."""
    low_hz, high_hz = min(it.low_hz for it in windows), max(it.high_hz for it in windows)
    zoom_hz = channel_edges(channels()[-_ZOOM_CHANNELS])[0]
    starts_hz = [low_hz, zoom_hz] if low_hz + _ZOOM_BEYOND_HZ < zoom_hz < high_hz else [low_hz]
    figure = new_figure(4.2 * len(starts_hz) + 0.4)
    figure.suptitle(literal_text(title, 100), fontweight="bold")
    for axes, start_hz in zip(figure.subplots(len(starts_hz), squeeze=False).flat, starts_hz, strict=True):
        axes.set_xlim(start_hz / 1e6, high_hz / 1e6)
        draw_mask(axes, windows, language)
    save_figure(figure, path)


def draw_mask(axes: Axes, windows: Sequence[Window], language: Language = ENGLISH) -> None:
    """Draw the limits as power in 1 MHz, so that windows of different widths compare. Set the x range first."""
    limits_db = [_limit_dbm_per_mhz(window) for window in windows]
    bottom_db, height_db = min(limits_db) - 10, max(limits_db) - min(limits_db) + 10
    for limit_db, group in groupby(windows, key=_limit_dbm_per_mhz):
        run = list(group)
        for window in run:
            edges_mhz = window.low_hz / 1e6, window.high_hz / 1e6
            axes.fill_between(edges_mhz, bottom_db, limit_db, facecolor=(BLUE, 0.15), edgecolor="white")
            axes.plot(edges_mhz, [limit_db] * 2, color=BLUE, linewidth=2, solid_capstyle="butt", zorder=3)
        _label_run(axes, run, language)
    style_axes(axes, "MHz", language.translate("plot.limit_axis"), language)
    axes.set_ylim(bottom_db, bottom_db + height_db * (1.45 + RIBBON_HEIGHT))
    draw_band_plan(axes, language=language)


def _limit_dbm_per_mhz(window: Window) -> float:
    return window.limit_dbm - 10 * math.log10((window.high_hz - window.low_hz) / 1e6)


def _label_run(axes: Axes, run: Sequence[Window], language: Language) -> None:
    """Label a run of equal windows with its limit as the rules state it, turned upright where the run is narrow."""
    if not (visible := visible_mhz(axes, run[0].low_hz, run[-1].high_hz)):
        return
    first, width_mhz = run[0], visible[1] - visible[0]
    two_lines, one_line = (
        language.translate(
            "plot.limit_in_window", limit_dbm=first.limit_dbm, gap=gap, width_hz=first.high_hz - first.low_hz
        )
        for gap in ("\n", " ")
    )
    label = first_fitting(axes, width_mhz, [two_lines])
    # An upright line of text is about as wide as two characters.
    upright = not label and first_fitting(axes, width_mhz, ["00"])
    axes.annotate(
        one_line if upright else label,
        (sum(visible) / 2, _limit_dbm_per_mhz(first)),
        (0, 3),
        textcoords="offset points",
        ha="center",
        va="bottom",
        fontsize=SMALL_POINTS,
        rotation=90 if upright else 0,
    )
