"""A channel's impulse response is drawn here, with its guard interval and its echoes."""

import numpy as np
from matplotlib.axes import Axes

from monitor.outputs.multiplex_labels import MICROSECONDS
from monitor.outputs.plots.canvas import BLUE, COLOURS, INK, PALE_BLUE, SMALL_POINTS, legend_below, style_axes
from monitor.records.readings import DelayProfile, Echo
from monitor.text.catalog import ENGLISH, Language

_FLOOR_DB, _CEILING_DB = -50, 12
"""The level axis ends about where a measured response does, and leaves room for a label above a path at 0 dB."""
_LABEL_WIDTH, _LABEL_HEIGHT_DB = 0.16, 7
"""The room that a label takes, as a share of the delay axis and in level. Both were measured on a report's page."""


def draw_impulse_response(
    axes: Axes, profile: DelayProfile, echoes: tuple[Echo, ...], language: Language = ENGLISH
) -> None:
    """Draw power against delay, shade the guard interval, and mark each echo as inside or outside it."""
    edges_us = profile.start_us + profile.step_us * np.arange(profile.levels_db.size + 1)
    guard_end_us = profile.guard_start_us + profile.guard_us
    label = language.translate("plot.guard_interval", guard_us=profile.guard_us)
    axes.axvspan(profile.guard_start_us, guard_end_us, color=PALE_BLUE, alpha=0.25, linewidth=0, label=label)
    axes.plot(np.repeat(edges_us, 2)[1:-1], np.repeat(profile.levels_db, 2), color=BLUE, linewidth=1)
    inside = [echo for echo in echoes if profile.guard_start_us <= echo.delay_us <= guard_end_us]
    outside = [echo for echo in echoes if echo not in inside]
    _mark(axes, inside, "o", INK, language.translate("plot.echo_inside"))
    _mark(axes, outside, "D", COLOURS["at_risk"], language.translate("plot.echo_outside"))
    style_axes(axes, language.translate("plot.delay_axis"), language.translate("plot.path_level_axis"), language)
    axes.margins(x=0.01)
    axes.set_ylim(_FLOOR_DB, _CEILING_DB)
    axes.set_yticks(range(_FLOOR_DB, 1, 10))
    # An echo outside the guard interval does harm, so it has the first claim to a label.
    _label(axes, [*outside, *inside], language)
    legend_below(axes)


def _mark(axes: Axes, echoes: list[Echo], marker: str, colour: str, label: str) -> None:
    if echoes:
        delays_us, levels_db = [echo.delay_us for echo in echoes], [echo.level_db for echo in echoes]
        axes.plot(delays_us, levels_db, linestyle="", marker=marker, markersize=4, color=colour, label=label)


def _label(axes: Axes, echoes: list[Echo], language: Language) -> None:
    """Write each echo's level and delay above it, unless that would cover an earlier one's label."""
    first_us, last_us = axes.get_xlim()
    width_us = _LABEL_WIDTH * (last_us - first_us)
    taken: list[tuple[float, float]] = []
    for echo in echoes:
        centre_us = min(max(echo.delay_us, first_us + width_us / 2), last_us - width_us / 2)
        if any(abs(centre_us - us) < width_us and abs(echo.level_db - db) < _LABEL_HEIGHT_DB for us, db in taken):
            continue
        taken.append((centre_us, echo.level_db))
        axes.annotate(
            language.translate("multiplex.echo", level_db=echo.level_db, delay_us=echo.delay_us, unit=MICROSECONDS),
            (centre_us, echo.level_db),
            xytext=(0, 5),
            textcoords="offset points",
            ha="center",
            color=INK,
            fontsize=SMALL_POINTS,
            bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1},
        )
