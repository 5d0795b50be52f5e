"""Invoices, the lines behind them, and what waits for the next."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from decimal import Decimal
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from gridsettle.documents.formats import MEDIA_TYPES, FileFormat
from gridsettle.documents.invoice_files import invoice_file, item_lines_csv
from gridsettle.documents.statement_archive import StatementArchive
from gridsettle.documents.table_writer import csv_text
from gridsettle.messages.billing import Period, PeriodSummary
from gridsettle.messages.invoices import Invoice, InvoiceItem, InvoiceOrder, InvoiceRun, Uninvoiced
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries import invoices as queries
from gridsettle.queries.matching import Match, Search, contains
from gridsettle.queries.results import Results
from gridsettle.read_model.results import DatabaseResults
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api.paging import (
    Page,
    Paging,
    PartOfName,
    Whose,
    as_page,
    attachment,
    attachment_headers,
    page_of,
)
from gridsettle_console.problems import Problem, not_found

router = APIRouter(tags=["Invoices"])

Number = Annotated[int, Field(ge=1, le=10**15, description="The invoice's number.")]
_ITEM_COLUMNS = "invoice,period,participant,for_period,charge,amount"


class InvoiceFilter(Whose):
    participant_contains: PartOfName = None
    period: Period | None = None


class WhichItem(Paging):
    number: Number
    for_period: Period
    charge: str


class WhichInvoices(BaseModel):
    period: Period
    format: list[FileFormat] = Field(["pdf"], description="Of each invoice. Repeat it for several.")


class PeriodInvoices(BaseModel):
    period: str
    stage: Literal["open", "closed", "ordered", "invoiced"]
    order: InvoiceOrder | None
    run: InvoiceRun | None


class LineOfItem(BaseModel):
    line: LedgerLine = Field(description="Its latest revision that the invoice covers.")
    was: Decimal = Field(description="What earlier invoices carried of it.")
    now: Decimal
    difference: Decimal = Field(description="Those on all pages add up to the item.")


class LinesOfItem(Page[LineOfItem]):
    item: InvoiceItem
    since: int | None = Field(description="The participant's last earlier invoice with this period and charge.")


def _giving(*media_types: str) -> dict[str, Any]:
    return {"response_class": Response, "responses": {200: {"content": {each: {} for each in media_types}}}}


@router.get("/invoices")
async def invoices(requester: Authenticated, asked: Annotated[InvoiceFilter, Query()]) -> Page[Invoice]:
    """The highest number first."""
    results, whose = requester.results, requester.whose(asked.participant)
    if whose is None and not (asked.period or asked.participant_contains):
        # Numbers have no gaps, so a page is found without reading the years before it.
        last = max((run.first_invoice + run.invoices - 1 for run in queries.invoice_runs(results)), default=0)
        numbers = range(last, 0, -1)[asked.offset :][: asked.limit]
        return as_page([each for n in numbers if (each := queries.invoice_numbered(results, n))], last, asked)
    match = Match(
        participant=whose, tags=[asked.period] if asked.period else (), search=Search(asked.participant_contains)
    )
    return page_of(sorted(results.find(Invoice, match), key=lambda each: -each.invoice), asked)


@router.get("/invoice")
async def invoice(requester: Authenticated, number: Number) -> Invoice:
    """The record as it was published, so its digest can be checked."""
    if found := queries.invoice_numbered(requester.results, number, requester.own):
        return found
    raise not_found("invoice")


@router.get("/invoice-file", **_giving(*MEDIA_TYPES.values()))
async def one_file(requester: Authenticated, number: Number, format: FileFormat = "pdf") -> Response:
    """The invoice as a document."""
    file = await asyncio.to_thread(invoice_file, await invoice(requester, number), format)
    return Response(file.content, media_type=file.media_type, headers=attachment_headers(file.name))


@router.get("/invoice-lines")
async def lines_of_item(requester: Authenticated, asked: Annotated[WhichItem, Query()]) -> LinesOfItem:
    """The ledger lines behind one item, as they stood at the cut. Those that earlier invoices carried are left out."""
    found = await invoice(requester, asked.number)
    if not (item := queries.item_of(found, asked.for_period, asked.charge)):
        raise not_found("item on this invoice")
    behind = await requester.console.fetcher.ask(lambda results: queries.lines_behind(results, found, item))
    shown = behind.lines[asked.offset :][: asked.limit]
    lines = [LineOfItem(**each._asdict(), difference=each.difference) for each in shown]
    return LinesOfItem(**dict(as_page(lines, len(behind.lines), asked)), item=item, since=behind.since)


@router.get("/invoice-lines.csv", **_giving("text/csv"))
async def lines_csv(requester: Authenticated, number: Number) -> Response:
    """The lines behind all of an invoice's items. It is not paged."""
    found = await invoice(requester, number)

    def written(results: Results) -> str:
        return item_lines_csv(found, (queries.lines_behind(results, found, item) for item in found.items))

    return attachment(await requester.console.fetcher.ask(written), f"invoice-{number:06}-lines.csv", "text/csv")


@router.get("/uninvoiced")
async def waiting(requester: Authenticated, asked: Annotated[InvoiceFilter, Query()]) -> Page[Uninvoiced]:
    """What waits for the next invoice: all that no invoice has carried of the periods that are invoiced."""
    found = queries.waiting(requester.results, asked.period, requester.whose(asked.participant))
    return page_of([each for each in found if contains(each.participant, asked.participant_contains)], asked)


@router.get("/period-invoices")
async def period_invoices(requester: Authenticated, period: Period) -> PeriodInvoices:
    """For staff: whether a period is closed, whether its invoices are ordered, and which were cut."""
    requester.require_staff()
    return invoicing_stage(requester.results, period)


def invoicing_stage(results: DatabaseResults, period: str) -> PeriodInvoices:
    """Only its `stage` is for a participant's eyes."""
    order, run = queries.invoicing_of(results, period)
    if run and results.count(Invoice, Match(tags=[period])) < run.invoices:  # They are on another topic.
        run = None
    stage = "invoiced" if run else "ordered" if order else "closed" if results.named(PeriodSummary, period) else "open"
    return PeriodInvoices.model_validate({"period": period, "stage": stage, "order": order, "run": run})


@router.get("/invoices.csv", **_giving("text/csv"))
async def items_csv(requester: Authenticated, period: Period) -> Response:
    """For staff: a row for each item of a period's invoices, as in `export`. It is not paged."""
    rows = (
        (each.invoice, each.period, each.participant, item.for_period, item.charge, item.amount)
        for each in _all_of(requester, period)
        for item in each.items
    )
    return attachment(csv_text(_ITEM_COLUMNS, rows), f"invoices-{period}.csv", "text/csv")


@router.get("/invoices.zip", **_giving("application/zip"))
async def archive(requester: Authenticated, asked: Annotated[WhichInvoices, Query()]) -> Response:
    """For staff: all of a period's invoices, each in a file of its own."""
    formats = sorted(set(asked.format))
    pieces = _archived(_all_of(requester, asked.period), formats)
    headers = attachment_headers(f"invoices-{asked.period}-{'-'.join(formats)}.zip")
    return StreamingResponse(pieces, media_type="application/zip", headers=headers)


def _all_of(requester: Requester, period: str) -> list[Invoice]:
    """Never only some of them, since a file cannot say that it is incomplete."""
    requester.require_staff()
    if not (run := queries.invoicing_of(requester.results, period).run):
        raise Problem(409, "not_invoiced", f"The invoices of {period} have not been cut.", "period")
    found = queries.invoices_of(requester.results, period)
    if len(found) != run.invoices:
        message = f"The console has read {len(found):,} of the {run.invoices:,} invoices. Try again shortly."
        raise Problem(503, "catching_up", message)
    return found


async def _archived(found: Sequence[Invoice], formats: Sequence[FileFormat]) -> AsyncIterator[bytes]:
    zipped = StatementArchive()
    for each in found:
        for file_format in formats:
            file = await asyncio.to_thread(invoice_file, each, file_format)
            yield zipped.add(file.name, file.content)
    yield zipped.finish()
