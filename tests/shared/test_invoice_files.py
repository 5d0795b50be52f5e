"""An invoice says the same in every format, whatever its names hold."""

import csv
import datetime as dt
import html
import io
import re
import zipfile
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from openpyxl import load_workbook

from gridsettle.documents.invoice import NOT_INCLUDED, who_pays
from gridsettle.documents.invoice_files import INVOICE_FORMATS, invoice_file
from gridsettle.market.market_time import EST
from gridsettle.messages.billing import Outstanding
from gridsettle.messages.invoices import Invoice, InvoiceItem
from tests.support.papers import pdf_pages, sheets_of


def item(period, charge, amount, before="0.00", references=()):
    return InvoiceItem(for_period=period, charge=charge, amount=amount, invoiced_before=before, references=references)


INVOICE = Invoice(
    invoice=37,
    participant="Boreal",
    period="2019-05",
    dated=dt.datetime(2019, 6, 3, 23, 30, tzinfo=EST),
    items=(
        item("2019-04", "cmsc_energy", "-400.10", "800.00"),
        item("2019-05", "adjustment", "25.00", references=("A1",)),
        item("2019-05", "energy", "-1200.00"),
    ),
    total="-1575.10",
    pending=(Outstanding(kind="prices", count=2, message="hours that lack a price: 2"),),
    imbalances={"cmsc_uplift": Decimal("-12.34")},
    rulebook_hash="a" * 64,
    previous_digest="b" * 64,
    digest="c" * 64,
)


def content(file_format, **changes):
    return invoice_file(INVOICE.model_copy(update=changes), file_format).content


def text(file_format, **changes):
    made = content(file_format, **changes)
    if file_format == "pdf":
        return " ".join(pdf_pages(made))
    if file_format == "xlsx":
        return " ".join(str(cell) for rows in sheets_of(made).values() for row in rows for cell in row)
    return html.unescape(re.sub("(<[^>]*>|\\s)+", " ", made.decode())) if file_format == "html" else made.decode()


@pytest.mark.parametrize("file_format", INVOICE_FORMATS)
def test_every_format_says_all_of_it(file_format):
    said = text(file_format)
    expected = [
        *("37", "2019-05", "2019-06-03", "Boreal pays $1,575.10 to the market operator.", "-400.1", "A1", NOT_INCLUDED),
        *("hours that lack a price: 2", "Share of congestion credits: $12.34 more was paid in than out."),
        *(letter * 64 for letter in "abc"),
    ]
    assert [part for part in expected if part not in said] == []


@pytest.mark.parametrize("file_format", ["pdf", "html"])
def test_prior_period_adjustments_stand_apart(file_format):
    own, prior, total = re.split("Prior-period adjustments These|Invoice total", text(file_format))
    assert "Total -1,175.00" in own and "2019-04" not in own
    assert "2019-04 Congestion credit, energy 800.00 399.90 -400.10 Total -400.10" in prior
    assert "Items for 2019-05 -1,175.00 Prior-period adjustments -400.10 Total -1,575.10" in total


def test_the_tables_add_up_to_the_total():
    rows = list(csv.DictReader(io.StringIO(text("csv"))))
    assert [row["prior_period"] for row in rows] == ["true", "false", "false"]
    assert sum(Decimal(row["amount"]) for row in rows) == INVOICE.total
    _, own, prior = sheets_of(content("xlsx")).values()
    assert [[row[-1] for row in sheet[1:]] for sheet in (own, prior)] == [[25, -1200], [-400.1]]


def test_who_pays_whom():
    assert who_pays("Kiln", Decimal("1000.00")) == "The market operator pays $1,000.00 to Kiln."
    assert who_pays("Kiln", Decimal("0.00")) == "Nothing is to be paid either way."
    assert who_pays("market-operator", Decimal("5.00")) == "The market operator's own account is credited $5.00."


def test_a_first_invoice_of_a_complete_period_says_so():
    said = text("pdf", pending=(), imbalances={}, previous_digest=None, items=INVOICE.items[1:])
    assert "Nothing was pending. The period balanced." in said and "this is the first invoice" in said
    assert "Prior-period" not in said and "U+" not in said


@pytest.mark.parametrize("file_format", INVOICE_FORMATS)
def test_markup_and_accents_in_a_name_stay_text(file_format):
    name = 'Énergie Côte-Nord & Œuvres « Ÿçëù » <b>x</b> <img src="none"/> &amp; {{ 1 }} \\ ('
    assert f"{name} pays" in text(file_format, participant=name).replace('""', '"')


def test_a_workbook_has_each_amount_next_to_its_label_and_prints_one_page_wide():
    book = load_workbook(io.BytesIO(invoice_file(INVOICE, "xlsx").content))
    assert {value.alignment.horizontal for label, value in book["Summary"] if label.value == "Total, $"} == {"left"}
    assert all(sheet.sheet_properties.pageSetUpPr.fitToPage and sheet.page_setup.fitToHeight == 0 for sheet in book)
    assert len({cell.font.name for sheet in book for row in sheet for cell in row}) == 1


def test_a_name_is_no_formula_and_no_path():
    named = INVOICE.model_copy(update={"participant": '=1+1/../É"\r\n'})
    assert invoice_file(named, "pdf").name == "invoice-000037-2019-05-1-1-E.pdf"
    cells = [cell for row in load_workbook(io.BytesIO(invoice_file(named, "xlsx").content))["Summary"] for cell in row]
    assert [cell.data_type for cell in cells if str(cell.value).startswith("=1+1")] == ["s", "s"]
    [row, *_] = csv.DictReader(io.StringIO(invoice_file(named, "csv").content.decode(), newline=""))
    assert row["participant"].startswith("'=") and row["who_pays"].startswith("'=")


def test_the_pdf_numbers_a_character_that_its_font_lacks():
    said = text("pdf", participant="Cafe\N{COMBINING ACUTE ACCENT}\N{NO-BREAK SPACE}中\N{RIGHT-TO-LEFT OVERRIDE}")
    assert "Café [U+4E2D][U+202E] pays" in said and "a character that this font lacks" in said


def test_the_longest_names_are_printed_whole():
    name = "\N{GRINNING FACE}" * 200
    said = text("pdf", participant=name, items=(item("2019-05", "adjustment", "1.00", references=["W" * 200] * 12),))
    assert "[U+1F600]" * 200 in said.replace(" ", "") and said.count("W") >= 2000 and "and 2 more" in said


def test_a_long_table_repeats_its_headings_on_numbered_pages():
    months = [f"{2000 + n // 12}-{n % 12 + 1:02}" for n in range(100)]
    pages = pdf_pages(content("pdf", items=tuple(item(month, "energy", "1.00") for month in months)))
    assert re.findall(r"(\S+) Energy", " ".join(pages)) == months and len(pages) > 2
    for number, page in enumerate(pages, 1):
        assert f"Invoice 37, Boreal Page {number} of {len(pages)}" in page
        assert ("Invoiced before, $" in page) == (" Energy " in page)


def test_the_same_invoice_gives_the_same_bytes_at_any_time_and_in_any_thread():
    with ThreadPoolExecutor(4) as threads:
        assert len(set(threads.map(content, ["pdf"] * 8))) == 1
    assert set(re.findall(rb"Date \(D:(\d{4})", content("pdf"))) == {b"2000"}
    with zipfile.ZipFile(io.BytesIO(content("xlsx"))) as book:
        assert {part.date_time[0] for part in book.infolist()} == {1980}
        assert not re.search(rb"\d{4}-\d\d-\d\dT", book.read("docProps/core.xml"))
    assert content("xlsx") == content("xlsx")
