"""A document as bytes, or as a file."""

from pathlib import Path

from monitor.errors import GuardbandError
from monitor.formats.atomic import check_folder_of
from monitor.reports.document import Document

_KINDS = {".pdf": "pdf", ".html": "html", ".htm": "html"}


def render(document: Document, kind: str) -> bytes:
    """`kind` is `pdf` or `html`."""
    if kind == "pdf":
        from monitor.reports.pdf import render_pdf

        return render_pdf(document)
    from monitor.reports.page import render_html

    return render_html(document)


def kind_of(path: Path) -> str:
    """Also checks the folder, so that a command can refuse before it does the work."""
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
