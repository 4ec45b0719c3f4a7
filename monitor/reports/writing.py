"""A document is rendered here as PDF or HTML, and written to its file."""

import base64
from pathlib import Path

from monitor.errors import GuardbandError
from monitor.formats.atomic import check_folder_of
from monitor.reports.document import INK, WASH, Document

_KINDS = {".pdf": "pdf", ".html": "html", ".htm": "html"}


def render(document: Document, kind: str) -> bytes:
    """Render a document as `pdf` or `html`. Only the library for that format is imported."""
    if kind == "pdf":
        from monitor.reports.pdf import render_pdf

        return render_pdf(document)
    return _render_html(document)


def _render_html(document: Document) -> bytes:
    """Fill `page.html`, to give one file that loads nothing and runs nothing."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("monitor.reports", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    environment.filters["kind"] = lambda part: type(part).__name__
    page = environment.get_template("page.html").render(document=document, ink=INK, wash=WASH)
    return page.encode(errors="replace")


def kind_of(path: Path) -> str:
    """Return the format that a path's suffix names. Also check its folder, so that a command can refuse early."""
    if path.suffix.lower() not in _KINDS:
        raise GuardbandError(f"{path}: a report is a .pdf or an .html file; name it so")
    check_folder_of(path)
    return _KINDS[path.suffix.lower()]


def check_bundle_path(path: Path) -> None:
    if path.suffix.lower() != ".zip":
        raise GuardbandError(f"{path}: a bundle is a .zip file; name it so")
    check_folder_of(path)


def write_report(document: Document, path: Path) -> None:
    path.write_bytes(render(document, kind_of(path)))
