"""A spectrum, with the band plan and a mask's verdicts."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from monitor.outputs.plots.bandplan import STRIP, draw_band_plan, fitting, in_view
from monitor.outputs.plots.canvas import BLUE, COLOURS, INK, dress, legend_below, say_empty
from monitor.outputs.wording import spaced
from monitor.records.readings import VERDICTS_WORST_FIRST, ChannelReading, MaskReading, Spectrum, WindowReading

_LINE_STYLES = {"pass": "-", "fail": (0, (4, 1)), "inconclusive": (0, (1, 1))}
_SIGNS = {"pass": "P", "fail": "F", "inconclusive": "?"}


def draw_spectrum(
    axes: Axes,
    spectrum: Spectrum | None,
    unit: str,
    channels: Sequence[ChannelReading] = (),
    masks: Sequence[MaskReading] = (),
) -> None:
    """Mean and max-hold, under the band plan. A mask's limits are spread evenly over their windows' bins."""
    if not draw_levels(axes, spectrum, unit) or not spectrum:
        return
    windows = [
        window
        for mask in masks
        for window in mask.windows
        if window.verdict != "not_measured" and in_view(axes, window.low_hz, window.high_hz)
    ]
    drawn_db = [level_db for window in windows for level_db in _draw_window(axes, window, spectrum.step_hz)]
    if any(it.level_db is not None and it.limit_level_db is not None for it in windows):
        axes.plot([], [], color=INK, linewidth=1, label="window's level while on")
    for verdict in VERDICTS_WORST_FIRST:
        if any(it.verdict == verdict and it.limit_level_db is not None for it in windows):
            axes.plot([], [], color=COLOURS[verdict], linestyle=_LINE_STYLES[verdict], label=f"limit: {verdict}")
    levels_db = [*axes.get_ylim(), *drawn_db]
    low_db, high_db = min(levels_db), max(levels_db)
    axes.set_ylim(low_db - (high_db - low_db) * (0.1 if windows else 0), high_db + (high_db - low_db) * 1.6 * STRIP)
    draw_band_plan(axes, channels)
    legend_below(axes)


def draw_levels(axes: Axes, spectrum: Spectrum | None, unit: str) -> bool:
    """Just the two curves, with gaps where nothing was seen. False when that is everywhere."""
    if not spectrum or not (seen := np.flatnonzero(np.isfinite(spectrum.mean_db))).size:
        say_empty(axes, "No spectrum was measured")
        return False
    edges_mhz = (spectrum.low_hz + spectrum.step_hz * np.arange(spectrum.mean_db.size + 1)) / 1e6
    for values_db, label, colour in ((spectrum.max_db, "max-hold", "#90b8e0"), (spectrum.mean_db, "mean", BLUE)):
        if np.isfinite(values_db).any():
            axes.plot(np.repeat(edges_mhz, 2)[1:-1], np.repeat(values_db, 2), color=colour, linewidth=1, label=label)
    dress(axes, "MHz", f"{unit} in {spectrum.step_hz / 1e3:.4g} kHz")
    axes.set_xlim(edges_mhz[seen[0]], edges_mhz[seen[-1] + 1])
    return True


def _draw_window(axes: Axes, window: WindowReading, bin_hz: float) -> list[float]:
    """Returns the heights of its lines. It has none where there is no way from level to EIRP."""
    low_mhz, high_mhz = in_view(axes, window.low_hz, window.high_hz) or (0, 0)
    colour, word = COLOURS[window.verdict], spaced(window.verdict).upper()
    axes.axvspan(low_mhz, high_mhz, 0, 0.055, facecolor=(colour, 0.2), edgecolor="white")
    if window.verdict == "fail":
        axes.axvspan(low_mhz, high_mhz, 0.055, 1 - STRIP, facecolor=(colour, 0.06), edgecolor="white")
    margin = "" if window.margin_db is None else f" {window.margin_db:+.1f} dB"
    name = fitting(axes, high_mhz - low_mhz, [word + margin, word, _SIGNS[window.verdict]])
    place = axes.get_xaxis_transform()
    axes.text((low_mhz + high_mhz) / 2, 0.025, name, transform=place, ha="center", va="center", fontsize=8)
    if window.limit_level_db is None:
        return []
    to_bin_db = 10 * math.log10(bin_hz / (window.high_hz - window.low_hz))
    limit_db = window.limit_level_db + to_bin_db
    axes.plot([low_mhz, high_mhz], [limit_db] * 2, color=colour, linewidth=2, linestyle=_LINE_STYLES[window.verdict])
    if window.level_db is None:
        return [limit_db]
    # The limit holds for the time that the transmitter is on, so the mean curve of a bursty one lies too low.
    axes.plot([low_mhz, high_mhz], [window.level_db + to_bin_db] * 2, color=INK, linewidth=1)
    return [limit_db, window.level_db + to_bin_db]
