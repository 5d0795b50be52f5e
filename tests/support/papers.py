"""Reads PDFs and workbooks back."""

import io

from openpyxl import load_workbook
from pypdf import PdfReader


def pdf_pages(content):
    """The text of each page, with one space between words."""
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content), strict=True).pages]


def sheets_of(content):
    return {sheet.title: list(sheet.values) for sheet in load_workbook(io.BytesIO(content))}
