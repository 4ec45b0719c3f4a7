"""A multiplex's C/(N+I) against time, and the noise and interference under it, are drawn here."""

import numpy as np
from matplotlib.axes import Axes

from monitor.outputs.plots.canvas import BLUE, COLOURS, INK, legend_below, show_placeholder, style_axes
from monitor.outputs.plots.spectrum import draw_levels
from monitor.records.readings import ChannelReading
from monitor.text.catalog import ENGLISH, Language

_LEAST_HEIGHT_DB = 12
"""The least range of the residual's level axis, chosen by eye so that a flat noise floor's scatter looks flat."""


def draw_cnir(axes: Axes, channel: ChannelReading, language: Language = ENGLISH) -> None:
    """Draw C/(N+I) against time, with the C/N that the mode requires."""
    trace = channel.cnir_trace
    if not trace or not np.isfinite(trace.values_db).any():
        show_placeholder(axes, language.translate("plot.no_cnir"))
        return
    edges_s = trace.start_s + trace.step_s * np.arange(trace.values_db.size + 1)
    times_s, values_db = np.repeat(edges_s, 2)[1:-1], np.repeat(trace.values_db, 2)
    label = language.translate("plot.worst_cnir", step_ms=trace.step_s * 1e3)
    axes.plot(times_s, values_db, color=BLUE, linewidth=1, label=label)
    if (required_db := channel.required_cn_db) is not None:
        label = language.translate("plot.required_cn", required_db=required_db)
        axes.axhline(required_db, color=INK, linewidth=1, linestyle="--", label=label)
        axes.fill_between(times_s, np.minimum(values_db, required_db), required_db, color=COLOURS["harmed"], alpha=0.3)
    style_axes(axes, language.translate("plot.time_axis"), language.translate("plot.cnir_axis"), language)
    axes.set_xlim(edges_s[0], edges_s[-1])
    axes.margins(y=0.1)
    legend_below(axes)


def draw_residual(axes: Axes, channel: ChannelReading, unit: str, language: Language = ENGLISH) -> None:
    """Draw the spectrum of the noise and interference that lie under the multiplex."""
    if draw_levels(axes, channel.under, unit, language):
        low_db, high_db = axes.get_ylim()
        padding_db = max(0, _LEAST_HEIGHT_DB - (high_db - low_db)) / 2
        axes.set_ylim(low_db - padding_db, high_db + padding_db)
        legend_below(axes)
