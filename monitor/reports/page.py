"""A document as one HTML file that loads nothing and runs nothing."""

import base64

import jinja2

from monitor.reports.document import INK, WASH, Document


def render_html(document: Document) -> bytes:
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
