"""What all plots share: colours, plain text, and saving."""

import io
import textwrap
import warnings
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from monitor.errors import GuardbandError
from monitor.formats.sanitize import one_line

WIDTH_INCHES = 12.0
INK, FAINT, BLUE = "#1f2933", "#7b8794", "#1565c0"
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
_DPI = 130
_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def plain(words: str, width: int = 120, lines: int = 1) -> str:
    """Wrapped and cut to fit, and safe from matplotlib's reading of `$` as mathematics."""
    wrapped = textwrap.wrap(one_line(words), width, max_lines=lines, placeholder="...")
    return "\n".join(wrapped).replace("$", r"\$")


def new_figure(height_inches: float) -> Figure:
    figure = Figure(figsize=(WIDTH_INCHES, height_inches), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def dress(axes: Axes, x_label: str, y_label: str) -> None:
    axes.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    axes.grid(color="#e4e7eb", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)
    axes.ticklabel_format(useOffset=False)


def legend_below(axes: Axes) -> None:
    """Under the axes, where it hides nothing. The x label moves to the right to make room."""
    axes.set_xlabel(axes.get_xlabel(), loc="right")
    below = axes.transAxes + ScaledTranslation(0, -0.25, axes.figure.dpi_scale_trans)
    axes.legend(
        loc="upper left",
        bbox_to_anchor=(0, 0),
        bbox_transform=below,
        borderaxespad=0,
        ncols=6,
        frameon=False,
        fontsize=8,
    )


def say_empty(axes: Axes, words: str) -> None:
    axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", va="center", color=FAINT)
    axes.set(xticks=[], yticks=[])


def save(figure: Figure, path: Path) -> None:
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
