"""A spectrum is drawn here, with the band plan and a mask's limits and verdicts."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from monitor.outputs.plots.bandplan import RIBBON_HEIGHT, draw_band_plan, first_fitting, visible_mhz
from monitor.outputs.plots.canvas import (
    BLUE,
    COLOURS,
    INK,
    PALE_BLUE,
    SMALL_POINTS,
    legend_below,
    show_placeholder,
    style_axes,
)
from monitor.records.readings import VERDICTS_WORST_FIRST, ChannelReading, MaskReading, Spectrum, WindowReading
from monitor.text.catalog import ENGLISH, Language

_LINE_STYLES = {"pass": "-", "fail": (0, (4, 1)), "inconclusive": (0, (1, 1))}
"""A limit's line also differs by its dashes, for print in grey and for readers who cannot tell red from green."""
_VERDICT_HEIGHT = 0.055
"""The share of the axes' height, at the bottom, that the windows' verdicts take: one line of small text."""


def draw_spectrum(
    axes: Axes,
    spectrum: Spectrum | None,
    unit: str,
    channels: Sequence[ChannelReading] = (),
    masks: Sequence[MaskReading] = (),
    language: Language = ENGLISH,
) -> None:
    """Draw the mean and max-hold traces under the band plan, with each measured window's limit and verdict."""
    if not draw_levels(axes, spectrum, unit, language) or not spectrum:
        return
    windows = [
        window
        for mask in masks
        for window in mask.windows
        if window.verdict != "not_measured" and visible_mhz(axes, window.low_hz, window.high_hz)
    ]
    for window in windows:
        _draw_verdict(axes, window, language)
    lines_db = [level_db for window in windows for level_db in _draw_limit(axes, window, spectrum.step_hz)]
    if any(it.level_db is not None and it.limit_level_db is not None for it in windows):
        axes.plot([], [], color=INK, linewidth=1, label=language.translate("plot.window_level"))
    for verdict in VERDICTS_WORST_FIRST:
        if any(it.verdict == verdict and it.limit_level_db is not None for it in windows):
            label = language.translate("plot.limit", verdict=verdict)
            axes.plot([], [], color=COLOURS[verdict], linestyle=_LINE_STYLES[verdict], label=label)
    levels_db = [*axes.get_ylim(), *lines_db]
    low_db, high_db, height_db = min(levels_db), max(levels_db), max(levels_db) - min(levels_db)
    axes.set_ylim(low_db - height_db * (0.1 if windows else 0), high_db + height_db * 1.6 * RIBBON_HEIGHT)
    draw_band_plan(axes, channels, language)
    legend_below(axes)


def draw_levels(axes: Axes, spectrum: Spectrum | None, unit: str, language: Language = ENGLISH) -> bool:
    """Draw the mean and max-hold traces, with gaps where nothing was measured. Return False if nothing was at all."""
    if not spectrum or not (measured := np.flatnonzero(np.isfinite(spectrum.mean_db))).size:
        show_placeholder(axes, language.translate("plot.no_spectrum"))
        return False
    edges_mhz = (spectrum.low_hz + spectrum.step_hz * np.arange(spectrum.mean_db.size + 1)) / 1e6
    traces = (
        (spectrum.max_db, language.translate("plot.max_hold"), PALE_BLUE),
        (spectrum.mean_db, language.translate("plot.mean"), BLUE),
    )
    for values_db, label, colour in traces:
        if np.isfinite(values_db).any():
            axes.plot(np.repeat(edges_mhz, 2)[1:-1], np.repeat(values_db, 2), color=colour, linewidth=1, label=label)
    style_axes(axes, "MHz", language.translate("plot.level_axis", unit=unit, bin_khz=spectrum.step_hz / 1e3), language)
    axes.set_xlim(edges_mhz[measured[0]], edges_mhz[measured[-1] + 1])
    return True


def _draw_verdict(axes: Axes, window: WindowReading, language: Language) -> None:
    """Mark a window's verdict along the bottom of the axes, and shade the whole of a window that fails."""
    low_mhz, high_mhz = visible_mhz(axes, window.low_hz, window.high_hz) or (0, 0)
    colour = COLOURS[window.verdict]
    axes.axvspan(low_mhz, high_mhz, 0, _VERDICT_HEIGHT, facecolor=(colour, 0.2), edgecolor="white")
    if window.verdict == "fail":
        axes.axvspan(low_mhz, high_mhz, _VERDICT_HEIGHT, 1 - RIBBON_HEIGHT, facecolor=(colour, 0.06), edgecolor="white")
    word = language.translate("plot.window_word", verdict=window.verdict)
    labels = [word, language.translate("plot.window_sign", verdict=window.verdict)]
    if window.margin_db is not None:
        labels.insert(0, language.translate("plot.window_margin", word=word, margin_db=window.margin_db))
    label, transform = first_fitting(axes, high_mhz - low_mhz, labels), axes.get_xaxis_transform()
    centre_mhz = (low_mhz + high_mhz) / 2
    axes.text(centre_mhz, 0.025, label, transform=transform, ha="center", va="center", fontsize=SMALL_POINTS)


def _draw_limit(axes: Axes, window: WindowReading, bin_hz: float) -> list[float]:
    """Draw a window's limit and level, each spread over its bins by adding 10 log10(bin width / window width).

    Return the heights of the lines in dB. There are none without an EIRP method, which ties the limit to a level.
    """
    if window.limit_level_db is None:
        return []
    edges_mhz = list(visible_mhz(axes, window.low_hz, window.high_hz) or (0, 0))
    per_bin_db = 10 * math.log10(bin_hz / (window.high_hz - window.low_hz))
    limit_db = window.limit_level_db + per_bin_db
    axes.plot(edges_mhz, [limit_db] * 2, color=COLOURS[window.verdict], linewidth=2, ls=_LINE_STYLES[window.verdict])
    if window.level_db is None:
        return [limit_db]
    # The limit holds for the time that the transmitter is on, so the mean trace of a bursty one lies too low.
    axes.plot(edges_mhz, [window.level_db + per_bin_db] * 2, color=INK, linewidth=1)
    return [limit_db, window.level_db + per_bin_db]
