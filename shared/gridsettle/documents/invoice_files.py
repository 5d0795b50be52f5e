"""An invoice as a file in each format, and the lines behind its items as a table."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from gridsettle.documents.formats import MEDIA_TYPES, DocumentFile, FileFormat
from gridsettle.documents.invoice import ItemLines, invoice_paper, not_included, shortcomings, who_pays
from gridsettle.documents.paper import as_page, as_workbook
from gridsettle.documents.table_writer import Row, csv_text
from gridsettle.market.market_time import day_at
from gridsettle.messages.invoices import Invoice

INVOICE_FORMATS = tuple(MEDIA_TYPES)
ITEM_LINES = "invoice,participant,for_period,charge,since,date,hour,facility,reference,was,now,difference,line,revision"
_ITEMS = (
    "invoice,period,participant,for_period,charge,amount,prior_period,invoiced_before,references,"
    "date,invoice_total,who_pays,pending,imbalances,note,rulebook_hash,digest,previous_digest"
)
_MOST_LETTERS_OF_A_NAME = 40


def invoice_file(invoice: Invoice, file_format: FileFormat) -> DocumentFile:
    return DocumentFile(f"{_stem(invoice)}.{file_format}", MEDIA_TYPES[file_format], _content(invoice, file_format))


def item_line_rows(invoice: Invoice, found: Iterable[ItemLines]) -> Iterator[Row]:
    """Under `ITEM_LINES`."""
    for item, since, lines in found:
        for part in lines:
            line = part.line
            yield (
                *(invoice.invoice, invoice.participant, item.for_period, item.charge, since),
                *(line.date, line.hour, line.facility, line.reference),
                *(part.was, part.now, part.difference, line.line, line.revision),
            )


def item_lines_csv(invoice: Invoice, found: Iterable[ItemLines]) -> str:
    return csv_text(ITEM_LINES, item_line_rows(invoice, found))


def _content(invoice: Invoice, file_format: FileFormat) -> bytes:
    if file_format == "pdf":
        from gridsettle.documents.pdf_writer import as_pdf

        return as_pdf(invoice_paper(invoice))
    if file_format == "xlsx":
        return as_workbook(invoice_paper(invoice))
    return (as_page(invoice_paper(invoice)) if file_format == "html" else _items_csv(invoice)).encode()


def _items_csv(invoice: Invoice) -> str:
    """It starts as `invoices.csv` does. What holds for the whole invoice is repeated in every row."""
    pending, imbalances = shortcomings(invoice)
    whole = (
        *(invoice.dated and day_at(invoice.dated), invoice.total, who_pays(invoice.participant, invoice.total)),
        *("; ".join(pending), " ".join(imbalances), " ".join(not_included(invoice))),
        *(invoice.rulebook_hash, invoice.digest, invoice.previous_digest),
    )
    rows = (
        (
            *(invoice.invoice, invoice.period, invoice.participant, item.for_period, item.charge, item.amount),
            *(item.for_period != invoice.period, item.invoiced_before, "; ".join(item.references), *whole),
        )
        for item in invoice.items
    )
    return csv_text(_ITEMS, rows)


def _stem(invoice: Invoice) -> str:
    """The number tells invoices apart, so the name is only a hint. It is ASCII, which any header or disk can hold."""
    letters = unicodedata.normalize("NFKD", invoice.participant).encode("ascii", "ignore").decode()
    hint = "-".join(re.findall("[A-Za-z0-9]+", letters))[:_MOST_LETTERS_OF_A_NAME]
    return f"invoice-{invoice.invoice:06}-{invoice.period}-{hint}".rstrip("-")
