"""What the prefix measurement finds under a multiplex."""

import numpy as np
from matplotlib.axes import Axes

from monitor.outputs.plots.canvas import BLUE, COLOURS, INK, dress, legend_below, say_empty
from monitor.outputs.plots.spectrum import draw_levels
from monitor.records.readings import ChannelReading


def draw_cnir(axes: Axes, channel: ChannelReading) -> None:
    """C/(N+I) against time, with the C/N that the mode requires."""
    trace = channel.cnir_trace
    if not trace or not np.isfinite(trace.values_db).any():
        say_empty(axes, "C/(N+I) could not be measured")
        return
    edges_s = trace.start_s + trace.step_s * np.arange(trace.values_db.size + 1)
    times_s, values_db = np.repeat(edges_s, 2)[1:-1], np.repeat(trace.values_db, 2)
    axes.plot(times_s, values_db, color=BLUE, linewidth=1, label=f"worst in each {trace.step_s * 1e3:,.4g} ms")
    if (required_db := channel.required_cn_db) is not None:
        axes.axhline(required_db, color=INK, linewidth=1, linestyle="--", label=f"required C/N, {required_db:.1f} dB")
        axes.fill_between(times_s, np.minimum(values_db, required_db), required_db, color=COLOURS["harmed"], alpha=0.3)
    dress(axes, "seconds", "C/(N+I), dB")
    axes.set_xlim(edges_s[0], edges_s[-1])
    axes.margins(y=0.1)
    legend_below(axes)


def draw_under(axes: Axes, channel: ChannelReading, unit: str) -> None:
    """The noise and interference that lie under the multiplex."""
    if draw_levels(axes, channel.under, unit):
        # A flat floor must look flat, not like a mountain range of its own scatter.
        low_db, high_db = axes.get_ylim()
        spare_db = max(0, 12 - (high_db - low_db)) / 2
        axes.set_ylim(low_db - spare_db, high_db + spare_db)
        legend_below(axes)
