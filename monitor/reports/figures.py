"""A report's pictures are drawn here as PNG, in the report's language."""

import io
import threading
import warnings
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

from monitor.complaints.complaint import Complaint
from monitor.complaints.observation_summary import judged_s
from monitor.formats.datetimes import BRUSSELS
from monitor.outputs.plots.canvas import BLUE, COLOURS, INK, legend_below, new_figure, style_axes
from monitor.outputs.plots.impulse_response import draw_impulse_response
from monitor.outputs.plots.multiplex import draw_cnir, draw_residual
from monitor.outputs.plots.spectrum import draw_spectrum
from monitor.records.readings import ChannelReading, DelayProfile, Echo, MaskReading, Spectrum
from monitor.store.history import HistoryQuery
from monitor.store.topics.channels import ChannelPoint
from monitor.text.catalog import Language

_WIDTH_INCHES, _DPI = 9.0, 150
"""Scaled to the 174 mm between an A4 page's margins, a picture has about 200 dpi, and its labels 7.6 points."""
_STATE_HEIGHT = 0.06
"""The share of a timeline's height that the ribbon of states takes, chosen by eye."""
_THINNEST = 0.002
"""The least share of a timeline's width that a point takes. At over two pixels, one second in an evening shows."""
_TIME_FORMATS = ("%Y", "%m/%Y", "%d/%m", "%H:%M", "%H:%M", "%H:%M:%S")
"""The labels for ticks that are years, months, days, hours, minutes and seconds apart."""
_DRAWING = threading.Lock()
"""matplotlib's fonts are shared, and the dashboard draws reports on several threads."""


def spectrum_png(
    spectrum: Spectrum, unit: str, channels: Sequence[ChannelReading], masks: Sequence[MaskReading], language: Language
) -> bytes:
    """Draw a spectrum with the band plan, the channels' states and the masks' limits."""
    return _png(4.2, 1, lambda axes: draw_spectrum(axes, spectrum, unit, channels, masks, language))


def multiplex_png(channel: ChannelReading, unit: str, language: Language) -> bytes:
    """Draw a channel's C/(N+I) against time, beside the spectrum of what lies under its multiplex."""

    def draw(left: Axes, right: Axes) -> None:
        draw_cnir(left, channel, language)
        draw_residual(right, channel, unit, language)

    return _png(3.1, 2, draw)


def impulse_response_png(profile: DelayProfile, echoes: tuple[Echo, ...], language: Language) -> bytes:
    """Draw a channel's impulse response, with its guard interval and its echoes."""
    return _png(2.8, 1, lambda axes: draw_impulse_response(axes, profile, echoes, language))


def timeline_png(
    query: HistoryQuery, points: Sequence[ChannelPoint], complaints: Sequence[Complaint], language: Language
) -> bytes:
    """Draw each point's lowest margin over a ribbon of the states, with the complaints' periods shaded."""

    def draw(axes: Axes) -> None:
        style_axes(axes, "", language.translate("figure.margin"), language)
        axes.set_xlim(*_date_numbers(query.start, query.end))
        for number, complaint in enumerate(complaints):
            label = None if number else language.translate("figure.complaint")
            axes.axvspan(*_date_numbers(complaint.start, complaint.end), color="#f2c94c", alpha=0.35, label=label)
        for state in ("clear", "unknown", "at_risk", "harmed"):
            _draw_state(
                axes, [point for point in points if point.state == state], state, language.translate(f"state.{state}")
            )
        margins_db = [p.worst_margin_db for p in points if judged_s(p) and p.worst_margin_db is not None]
        low_db, high_db = min([-3.0, *margins_db]), max([6.0, *margins_db])
        axes.set_ylim(low_db - 0.18 * (high_db - low_db), high_db + 0.08 * (high_db - low_db))
        axes.axhline(0, color=INK, linewidth=1, linestyle="--")
        locator = dates.AutoDateLocator(BRUSSELS, minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
        zeros = ["%Y", "%m/%Y", "%d/%m", "%d/%m", "%H:%M", "%H:%M:%S"]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(
            dates.ConciseDateFormatter(locator, BRUSSELS, _TIME_FORMATS, zero_formats=zeros, show_offset=False)  # type: ignore[no-untyped-call]
        )
        axes.set_title(language.period(query.start, query.end), loc="left", fontsize=9)
        legend_below(axes)

    return _png(3.0, 1, draw)


def availability_png(shares: Sequence[float], language: Language) -> bytes:
    """Draw a bar for the share of each day that was measured, from the first of the month."""

    def draw(axes: Axes) -> None:
        days = np.arange(1, len(shares) + 1)
        axes.bar(days, 100 * np.array(shares), color=BLUE)
        style_axes(axes, language.translate("figure.day"), language.translate("figure.share"), language)
        axes.set(xticks=days, ylim=(0, 100), xlim=(0.4, len(shares) + 0.6))

    return _png(2.3, 1, draw)


def _date_numbers(start: datetime, end: datetime) -> tuple[float, float]:
    return float(dates.date2num(start)), float(dates.date2num(end))  # type: ignore[no-untyped-call]


def _draw_state(axes: Axes, points: Sequence[ChannelPoint], state: str, label: str) -> None:
    if not points:
        return
    edges = np.array([_date_numbers(point.start, point.end) for point in points])
    edges[:, 1] = np.maximum(edges[:, 1], edges[:, 0] + np.ptp(axes.get_xlim()) * _THINNEST)
    bars = [(start, end - start) for start, end in edges]
    transform = axes.get_xaxis_transform()
    axes.broken_barh(bars, (0, _STATE_HEIGHT), color=COLOURS[state], linewidth=0.6, transform=transform, label=label)
    margins_db = np.array([p.worst_margin_db if judged_s(p) else None for p in points], dtype=float)
    axes.hlines(margins_db, edges[:, 0], edges[:, 1], color=COLOURS[state], linewidth=2, capstyle="round")


def _legend_on_own_line(axes: Axes, columns: int) -> None:
    """Move the legend below the axis label, since a page is too narrow for both on one line."""
    axes.set_xlabel(axes.get_xlabel(), loc="center")
    below = axes.transAxes + ScaledTranslation(0, -0.45 if axes.get_xlabel() else -0.25, axes.figure.dpi_scale_trans)
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    axes.legend(ncols=5 // columns, frameon=False, fontsize=8, borderaxespad=0, **place)


def _png(height_inches: float, columns: int, draw: Callable[..., Any]) -> bytes:
    """Call `draw` with one axes for each column, and return the picture."""
    picture = io.BytesIO()
    with _DRAWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|AutoDateLocator")
        figure = new_figure(height_inches)
        figure.set_figwidth(_WIDTH_INCHES)
        figure.set_layout_engine("constrained", h_pad=0.12)
        draw(*figure.subplots(1, columns, squeeze=False).flat)
        for axes in (axes for axes in figure.axes if axes.get_legend()):
            _legend_on_own_line(axes, columns)
        figure.savefig(picture, format="png", dpi=_DPI)
    return picture.getvalue()
