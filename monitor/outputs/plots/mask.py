"""The picture that `mask --plot` makes."""

import math
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from matplotlib.axes import Axes

from masks import Window
from masks.bandplan import channel_edges, channels
from monitor.outputs.plots.bandplan import STRIP, draw_band_plan, fitting, in_view
from monitor.outputs.plots.canvas import BLUE, dress, new_figure, plain, save

_NEAR_CHANNELS = 2


def save_mask_plot(title: str, windows: Sequence[Window], path: Path) -> None:
    """The whole mask and, where it reaches far down into television, the part near the edge again."""
    low_hz, high_hz = min(it.low_hz for it in windows), max(it.high_hz for it in windows)
    near_hz = channel_edges(channels()[-_NEAR_CHANNELS])[0]
    starts_hz = [low_hz, near_hz] if low_hz < near_hz < high_hz and near_hz - low_hz > 50e6 else [low_hz]
    figure = new_figure(4.2 * len(starts_hz) + 0.4)
    figure.suptitle(plain(title, 100), fontweight="bold")
    for axes, start_hz in zip(figure.subplots(len(starts_hz), squeeze=False).flat, starts_hz, strict=True):
        axes.set_xlim(start_hz / 1e6, high_hz / 1e6)
        draw_mask(axes, windows)
    save(figure, path)


def draw_mask(axes: Axes, windows: Sequence[Window]) -> None:
    """Limits as power in 1 MHz, so that windows of different widths compare. Set the x range first."""
    limits_db = [_per_mhz(window) for window in windows]
    floor_db, span_db = min(limits_db) - 10, max(limits_db) - min(limits_db) + 10
    for _, group in groupby(zip(windows, limits_db, strict=True), key=lambda pair: pair[1]):
        run = [window for window, _ in group]
        for window in run:
            edges_mhz, limit_db = (window.low_hz / 1e6, window.high_hz / 1e6), _per_mhz(window)
            axes.fill_between(edges_mhz, floor_db, limit_db, facecolor=(BLUE, 0.15), edgecolor="white")
            axes.plot(edges_mhz, [limit_db] * 2, color=BLUE, linewidth=2, solid_capstyle="butt", zorder=3)
        _label(axes, run)
    dress(axes, "MHz", "Limit, dBm in 1 MHz")
    axes.set_ylim(floor_db, floor_db + span_db * (1.45 + STRIP))
    draw_band_plan(axes)


def _per_mhz(window: Window) -> float:
    return window.limit_dbm - 10 * math.log10((window.high_hz - window.low_hz) / 1e6)


def _label(axes: Axes, run: Sequence[Window]) -> None:
    """A run of equal windows gets its limit as the rules state it."""
    if shown := in_view(axes, run[0].low_hz, run[-1].high_hz):
        limit, width = f"{run[0].limit_dbm:g}", f"{(run[0].high_hz - run[0].low_hz) / 1e6:g}"
        name = fitting(axes, shown[1] - shown[0], [f"{limit} dBm\nin {width} MHz"])
        upright = not name and fitting(axes, shown[1] - shown[0], ["ab"])
        axes.annotate(
            f"{limit} dBm in {width} MHz" if upright else name,
            (sum(shown) / 2, _per_mhz(run[0])),
            (0, 3),
            textcoords="offset points",
            ha="center",
            va="bottom",
            fontsize=8,
            rotation=90 if upright else 0,
        )
