"""Lays a paper out as a PDF. The same paper always gives the same bytes. It is slow to import."""

import io
import threading
import unicodedata
from collections.abc import Iterator, Sequence
from importlib.resources import files
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.colors import Color, HexColor
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import LETTER, landscape
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    LongTable,
    PageTemplate,
    Paragraph,
    Spacer,
    Table,
)

from gridsettle.documents.paper import Paper, Section, as_text

# Bitstream Vera comes with ReportLab, and is embedded, so every reader shows the same page.
_PLAIN, _BOLD = "Vera", "VeraBd"
_FONTS = [TTFont(name, str(files("reportlab") / "fonts" / f"{name}.ttf")) for name in (_PLAIN, _BOLD)]
for _font in _FONTS:
    registerFont(_font)
_PRINTABLE = {code for code in _FONTS[0].face.charToGlyph if code in _FONTS[1].face.charToGlyph}
_FONTS_IN_USE = threading.Lock()
"""ReportLab's fonts are shared by all documents, and keep their place in the font file while one is written."""

# Lengths are in points.
_MARGIN, _PADDING, _CELL_SIZE = 54, 4, 8
_ROOM_FOR_A_HEADING, _FOOTER_AT = 90, 32
_INK, _QUIET, _RULE, _SHADE = map(HexColor, ("#1c2430", "#525d6b", "#dde3ea", "#f2f5f8"))


def _style(size: float, font: str = _PLAIN, color: Color = _INK, **more: Any) -> ParagraphStyle:
    return ParagraphStyle("", fontName=font, fontSize=size, leading=size * 1.35, textColor=color, **more)


_BODY, _SMALL = _style(9, spaceAfter=4), _style(_CELL_SIZE, color=_QUIET)
_CELL, _COLUMN_HEADING = _style(_CELL_SIZE), _style(_CELL_SIZE, _BOLD, color=_QUIET)
_NUMBERS_HEADING = _style(_CELL_SIZE, _BOLD, color=_QUIET, alignment=TA_RIGHT)


def as_pdf(paper: Paper, is_wide: bool = False) -> bytes:
    """Each page gives the number of pages, so a long paper is laid out once to count them."""
    layout = _Layout(paper, landscape(LETTER) if is_wide else LETTER)
    with _FONTS_IN_USE:
        content, pages = layout.build(pages=1)
        return content if pages == 1 else layout.build(pages)[0]


class _Layout:
    def __init__(self, paper: Paper, page_size: tuple[float, float]) -> None:
        self._paper = paper
        self._page_size = page_size
        self._width, self._height = (length - 2 * _MARGIN for length in page_size)
        self._lacks_a_character = False

    def build(self, pages: int) -> tuple[bytes, int]:
        """The file, and how many pages it really has."""
        paper, frame = self._paper, Frame(_MARGIN, _MARGIN, self._width, self._height, 0, 0, 0, 0)
        title = f"{paper.title}, {paper.participant}"

        def draw_footer(canvas: Canvas, _document: object) -> None:
            canvas.setFont(_PLAIN, _CELL_SIZE)
            canvas.setFillColor(_QUIET)
            canvas.drawString(_MARGIN, _FOOTER_AT, _shortened(self._spelt(title), self._width * 0.8))
            canvas.drawRightString(_MARGIN + self._width, _FOOTER_AT, f"Page {canvas.getPageNumber()} of {pages}")

        document = BaseDocTemplate(
            content := io.BytesIO(),
            pagesize=self._page_size,
            pageTemplates=[PageTemplate(frames=[frame], onPage=draw_footer)],
            title=title,
            author="",
            subject="",
            creator="Gridsettle",
            lang="en-CA",
            initialFontName=_PLAIN,
            invariant=True,  # No time of making, and no random id.
        )
        document.build(list(self._parts()))
        return content.getvalue(), document.page

    def _parts(self) -> Iterator[Flowable]:
        paper = self._paper
        yield self._text(paper.title, _style(19, _BOLD, spaceAfter=2))
        yield self._text(paper.participant, _style(13, spaceAfter=12))
        labels = [self._text(label, _SMALL) for label, _ in paper.facts]
        values = [self._text(as_text(value), _style(10)) for _, value in paper.facts]
        yield Table([labels, values], self._width / len(labels), style=_whole_table(LEFTPADDING=0, TOPPADDING=0))
        yield Spacer(0, 10)
        shaded = _whole_table(BACKGROUND=_SHADE, LEFTPADDING=10, TOPPADDING=10, BOTTOMPADDING=10)
        yield Table([[self._text(paper.outcome, _style(12, _BOLD))]], self._width, style=shaded, splitInRow=1)
        for section in paper.sections:
            yield CondPageBreak(_ROOM_FOR_A_HEADING)
            yield self._text(section.heading, _style(11, _BOLD, spaceBefore=15, spaceAfter=4))
            yield from (self._text(sentence, _BODY) for sentence in section.sentences)
            if section.rows:
                yield self._table(section)
        if self._lacks_a_character:
            yield Spacer(0, 12)
            yield self._text("[U+…] gives the Unicode number of a character that this font lacks.", _SMALL)

    def _table(self, section: Section) -> Flowable:
        """A cell that fits on one line stays a string, which is laid out many times faster."""
        texts, numbers = [[self._spelt(text) for text in row] for row in section.texts()], section.holds_numbers()
        widths = _column_widths(section.columns, texts, numbers, self._width)
        rows: list[list[object]] = [
            [
                text if is_number or _width_of(text) <= width else Paragraph(escape(text), _CELL)
                for text, width, is_number in zip(row, widths, numbers, strict=True)
            ]
            for row in texts
        ]
        style = _whole_table(FONTSIZE=_CELL_SIZE, LEADING=_CELL.leading, LEFTPADDING=_PADDING, RIGHTPADDING=_PADDING)
        style += [("ALIGN", (place, 0), (place, -1), "RIGHT") for place, is_number in enumerate(numbers) if is_number]
        style.append(("LINEBELOW", (0, 0), (-1, -1 if section.total is None else -2), 0.5, _RULE))
        if section.columns:
            styles = (_NUMBERS_HEADING if is_number else _COLUMN_HEADING for is_number in numbers)
            rows.insert(0, list(map(self._text, section.columns, styles)))
            style.append(("VALIGN", (0, 0), (-1, 0), "BOTTOM"))
        if section.total is not None:
            last = len(rows) - 1
            style += [("FONTNAME", (0, last), (-1, last), _BOLD), ("LINEABOVE", (0, last), (-1, last), 1, _INK)]
        return LongTable(rows, widths, style=style, repeatRows=int(bool(section.columns)), splitInRow=1)

    def _text(self, text: str, style: ParagraphStyle) -> Paragraph:
        return Paragraph(escape(self._spelt(text)), style)

    def _spelt(self, text: str) -> str:
        """What cannot be printed is given by its number, so that no part of a name vanishes."""
        if text.isascii() and text.isprintable():
            return text
        composed = "".join(" " if unicodedata.category(c) == "Zs" else c for c in unicodedata.normalize("NFC", text))
        spelt = "".join(c if ord(c) in _PRINTABLE and c.isprintable() else f"[U+{ord(c):04X}]" for c in composed)
        self._lacks_a_character |= spelt != composed
        return spelt


def _whole_table(**settings: object) -> list[Any]:
    usual = {"FONTNAME": _PLAIN, "TEXTCOLOR": _INK, "VALIGN": "TOP"}
    return [(name, (0, 0), (-1, -1), value) for name, value in (usual | settings).items()]


def _width_of(text: str, font: str = _PLAIN) -> float:
    return stringWidth(text, font, _CELL_SIZE) + 2 * _PADDING + 1


def _column_widths(headings: Sequence[str], texts: list[list[str]], numbers: list[bool], room: float) -> list[float]:
    """Numbers are never wrapped. Narrow columns get what they need, and the wide ones share the rest."""
    needed = [
        max(_width_of(text, _BOLD if is_number else _PLAIN) for text in set(column))
        for column, is_number in zip(zip(*texts, strict=True), numbers, strict=True)
    ]
    for place, heading in enumerate(headings):
        needed[place] = max(needed[place], _width_of(heading, _BOLD))
    if sum(needed) <= room:
        return [width + (room - sum(needed)) / len(needed) for width in needed]
    left = room
    for done, place in enumerate(sorted(range(len(needed)), key=lambda place: (not numbers[place], needed[place]))):
        needed[place] = needed[place] if numbers[place] else min(needed[place], left / (len(needed) - done))
        left -= needed[place]
    return needed


def _shortened(footer: str, room: float) -> str:
    kept = len(footer)
    while _width_of(footer[:kept]) > room:
        kept = kept * 9 // 10
    return footer if kept == len(footer) else f"{footer[:kept]}…"
