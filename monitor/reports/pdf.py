"""A document is laid out here as a PDF on A4, in the DejaVu fonts that matplotlib ships. Sizes are chosen by eye."""

import functools
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase.pdfmetrics import registerFont, registerFontFamily
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from monitor.formats.sanitize import without_controls
from monitor.reports.document import (
    INK,
    WASH,
    Bullets,
    Callout,
    Document,
    Heading,
    Part,
    Picture,
    Quotation,
    Table,
    Text,
)

_MARGIN = 18 * mm
"""The margin at the sides and the top."""
_FRAME_PADDING = 6
"""The points of padding that ReportLab's `Frame` adds inside the margins by default."""
_WIDTH = A4[0] - 2 * _MARGIN
_PLAIN, _BOLD, _ITALIC = "DejaVuSans", "DejaVuSans-Bold", "DejaVuSans-Oblique"
_NAVY, _GREY, _RULE = "#17324d", "#55606b", "#c9d0d6"


def _style(font: str, size: float, **more: Any) -> ParagraphStyle:
    return ParagraphStyle("", fontName=font, fontSize=size, leading=1.35 * size, **more)


_STYLES = {
    "title": _style(_BOLD, 18, textColor=_NAVY),
    "subtitle": _style(_PLAIN, 9.5, textColor=_GREY, spaceAfter=10),
    "h1": _style(_BOLD, 13, textColor=_NAVY, spaceBefore=14, spaceAfter=5),
    "h2": _style(_BOLD, 10, textColor=_NAVY, spaceBefore=9, spaceAfter=3),
    "body": _style(_PLAIN, 9.5, spaceAfter=5),
    "bullet": _style(_PLAIN, 9.5, spaceAfter=3, leftIndent=12, bulletFontName=_PLAIN),
    "note": _style(_PLAIN, 8, textColor=_GREY, spaceBefore=2, spaceAfter=5),
    "quote": _style(_ITALIC, 8.5, leftIndent=12, spaceAfter=2),
    "cell": _style(_PLAIN, 8),
    "head": _style(_BOLD, 7.5, textColor=_NAVY),
    "answer": _style(_BOLD, 13, spaceAfter=4),
}


@functools.cache
def _register_fonts() -> None:
    folder = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    for name in (_PLAIN, _BOLD, _ITALIC):
        registerFont(TTFont(name, folder / f"{name}.ttf"))
        registerFontFamily(name)


def _paragraph(text: str, style: str, bullet: str | None = None) -> platypus.Paragraph:
    return platypus.Paragraph(escape(without_controls(text)), _STYLES[style], bulletText=bullet)


def _callout(part: Callout) -> platypus.Table:
    rules: list[Any] = [
        ("BACKGROUND", (0, 0), (-1, -1), WASH[part.tone]),
        ("LINEBEFORE", (0, 0), (0, -1), 4, INK[part.tone]),
        ("LEFTPADDING", (0, 0), (-1, -1), 12),
        ("TOPPADDING", (0, 0), (-1, -1), 8),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 8),
    ]
    cell = [_paragraph(part.title, "answer"), _paragraph(part.text, "body")]
    return platypus.Table([[cell]], colWidths=[_WIDTH], style=rules, spaceAfter=6)


def _table(part: Table) -> platypus.Table:
    first = "cell" if part.header else "head"
    head = [[_paragraph(text, "head") for text in part.header]] if part.header else []
    body = [[_paragraph(row[0], first), *(_paragraph(text, "cell") for text in row[1:])] for row in part.rows]
    rules: list[Any] = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LINEBELOW", (0, 0), (-1, -1), 0.4, _RULE),
        ("LEFTPADDING", (0, 0), (-1, -1), 3),
        ("RIGHTPADDING", (0, 0), (-1, -1), 3),
    ]
    rules += [("BACKGROUND", (0, n), (-1, n), WASH[tone]) for n, tone in enumerate(part.tones, len(head)) if tone]
    widths = [_WIDTH * width / sum(part.widths) for width in part.widths]
    return platypus.LongTable(head + body, colWidths=widths, repeatRows=len(head), style=rules, spaceAfter=6)


def _picture(part: Picture) -> platypus.Flowable:
    width, height = ImageReader(io.BytesIO(part.png)).getSize()
    image = platypus.Image(io.BytesIO(part.png), _WIDTH, _WIDTH * height / width)
    cell = [image, _paragraph(part.caption, "note")]
    return platypus.Table([[cell]], colWidths=[_WIDTH], style=[("LEFTPADDING", (0, 0), (-1, -1), 0)])


def _flowables(part: Part, following: Part | None) -> Iterator[platypus.Flowable]:
    match part:
        case Heading():
            # A heading needs room for the start of what it announces.
            room = (95 if isinstance(following, Picture) else 38) * mm
            yield platypus.CondPageBreak(0.8 * A4[1] if part.new_page else room)
            yield _paragraph(part.text, f"h{part.level}")
        case Text():
            yield _paragraph(part.text, part.style)
        case Bullets():
            yield from (_paragraph(item, "bullet", "\N{BULLET}") for item in part.items)
        case Quotation():
            yield platypus.CondPageBreak(15 * mm)
            yield _paragraph(part.label, "note")
            yield from (_paragraph(line, "quote") for line in part.lines)
            yield platypus.Spacer(0, 4)
        case Callout():
            yield _callout(part)
        case Table():
            yield _table(part)
        case Picture():
            yield _picture(part)


def _frame_page(document: Document, canvas: Canvas, _: object) -> None:
    """Draw what every page has: the footer, the page's number, and any warning that the data are not real."""
    canvas.saveState()
    canvas.setFont(_PLAIN, 7.5)
    canvas.setFillColor(_GREY)
    canvas.drawString(_MARGIN, 10 * mm, document.footer)
    canvas.drawRightString(A4[0] - _MARGIN, 10 * mm, str(canvas.getPageNumber()))
    if document.mark:
        canvas.setFillColor(INK["bad"])
        canvas.rect(_MARGIN, A4[1] - 14 * mm, _WIDTH, 6 * mm, stroke=0, fill=1)
        canvas.setFillColor("white")
        canvas.setFont(_BOLD, 8.5)
        canvas.drawCentredString(A4[0] / 2, A4[1] - 12 * mm, document.mark)
    canvas.restoreState()


def render_pdf(document: Document) -> bytes:
    _register_fonts()
    output = io.BytesIO()
    template = platypus.SimpleDocTemplate(
        output,
        pagesize=A4,
        leftMargin=_MARGIN - _FRAME_PADDING,
        rightMargin=_MARGIN - _FRAME_PADDING,
        topMargin=_MARGIN,
        bottomMargin=15 * mm,
        title=document.title,
        author="",
        subject=document.mark,
        creator="guardband",
        lang=document.language,
        initialFontName=_PLAIN,
    )
    story: list[platypus.Flowable] = [_paragraph(document.title, "title"), _paragraph(document.subtitle, "subtitle")]
    for part, following in zip(document.parts, [*document.parts[1:], None], strict=True):
        story.extend(_flowables(part, following))
    frame = functools.partial(_frame_page, document)
    template.build(story, onFirstPage=frame, onLaterPages=frame)
    return output.getvalue()
