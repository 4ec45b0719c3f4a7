"""The files that the pages are made of. They are listed at the start, so no request can name another."""

from importlib.util import find_spec
from pathlib import Path

from monitor.errors import GuardbandError

MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def _chart_library() -> dict[str, Path]:
    """Return the paths of uPlot's script and style sheet, by the names under which they are served."""
    # Importing the package would load IPython; only its copy of uPlot is wanted.
    package = find_spec("uplot")
    if package is None or package.origin is None:
        raise GuardbandError("the dashboard's charts are missing; run `pip install uplot-python`")
    return {name: Path(package.origin).parent / "static" / name for name in ("uPlot.iife.js", "uPlot.min.css")}


def _own_files() -> dict[str, Path]:
    folder = Path(__file__).parent / "static"
    return {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.suffix in MEDIA_TYPES}


ASSETS = _own_files() | _chart_library()
