"""All plots share these colours, this style of axes and legend, and this way of saving."""

import io
import textwrap
import warnings
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import ScaledTranslation

from monitor.errors import GuardbandError
from monitor.formats.sanitize import one_line
from monitor.text.catalog import Language

_WIDTH_INCHES, _DPI = 12.0, 130
"""Together they give 1,560 pixels, which fits a full-HD screen unscaled."""
SMALL_POINTS = 8
"""The size of the text in legends and boxes."""
INK, FAINT, BLUE, PALE_BLUE, TEAL = "#1f2933", "#7b8794", "#1565c0", "#90b8e0", "#0b7285"
COLOURS = {
    "harmed": "#c62828",
    "fail": "#c62828",
    "at_risk": "#d97400",
    "clear": "#2e7d32",
    "pass": "#2e7d32",
    "unknown": "#6a4fa3",
    "inconclusive": "#6a4fa3",
    "not_measured": FAINT,
}
"""The colour of each channel state and each mask verdict."""
_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def literal_text(text: str, width: int = 120, lines: int = 1) -> str:
    """Wrap and cut text to `lines` of `width` characters, and keep matplotlib from reading `$` as mathematics."""
    wrapped = textwrap.wrap(one_line(text), width, max_lines=lines, placeholder="...")
    return "\n".join(wrapped).replace("$", r"\$")


def new_figure(height_inches: float) -> Figure:
    """Return an empty figure that needs neither a display nor pyplot's global state."""
    figure = Figure(figsize=(_WIDTH_INCHES, height_inches), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def style_axes(axes: Axes, x_label: str, y_label: str, language: Language) -> None:
    """Label the axes, give them a grid, and write their ticks with the language's decimal mark."""
    axes.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    axes.grid(color="#e4e7eb", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: language.exact(value)))


def legend_below(axes: Axes) -> None:
    """Put the legend under the axes, where it hides nothing, and move the x label to the right to make room."""
    axes.set_xlabel(axes.get_xlabel(), loc="right")
    below = axes.transAxes + ScaledTranslation(0, -0.25, axes.figure.dpi_scale_trans)
    axes.legend(
        loc="upper left",
        bbox_to_anchor=(0, 0),
        bbox_transform=below,
        borderaxespad=0,
        ncols=6,
        frameon=False,
        fontsize=SMALL_POINTS,
    )


def show_placeholder(axes: Axes, text: str) -> None:
    """Write why there is nothing to draw in the middle of empty axes."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=FAINT)
    axes.set(xticks=[], yticks=[])


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure in the format that the file's suffix names, or raise GuardbandError."""
    kind = path.suffix.lower().removeprefix(".") or "png"
    if kind not in _FORMATS:
        raise GuardbandError(f"{path}: a plot cannot be saved as .{kind}; name it .png, .svg or .pdf")
    picture = io.BytesIO()
    with warnings.catch_warnings():
        # A name in a script that the font lacks is drawn as boxes, which says as much.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(picture, format=kind, dpi=_DPI)
    try:
        path.write_bytes(picture.getvalue())
    except OSError as error:
        raise GuardbandError(f"{path}: the plot cannot be written ({error.strerror}); choose another place") from None
