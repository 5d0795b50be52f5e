"""The pages about invoices."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from gridsettle.documents import invoice as document
from gridsettle.documents.invoices_to_cut import total_of
from gridsettle.queries.invoices import waiting
from gridsettle.queries.lists import closed_periods
from gridsettle_console.access import Authenticated
from gridsettle_console.api import invoices as api
from gridsettle_console.api.notices import listed
from gridsettle_console.pages.rendering import render

router = APIRouter()


@router.get("/invoices")
async def invoices(
    request: Request, requester: Authenticated, asked: Annotated[api.InvoiceFilter, Query()]
) -> Response:
    """With a period, it is where an order leads. How far that has got is read first, so the list is never behind it."""
    results = requester.results
    chosen = api.invoicing_stage(results, asked.period) if asked.period else None
    periods = [summary.period for summary in reversed(closed_periods(results))]
    page = await api.invoices(requester, asked)
    return render(request, "invoices.html", page=page, chosen=chosen, periods=periods, total_of=total_of)


@router.get("/invoice")
async def invoice(request: Request, requester: Authenticated, number: api.Number) -> Response:
    found = await api.invoice(requester, number)
    notices = listed(requester, [document.notice_of(found)]) if requester.is_staff else []
    since = waiting(requester.results, found.period, found.participant)
    return render(request, "invoice.html", invoice=found, document=document, notices=notices, waiting=since)


@router.get("/invoice-lines")
async def lines(request: Request, requester: Authenticated, asked: Annotated[api.WhichItem, Query()]) -> Response:
    page, found = await api.lines_of_item(requester, asked), await api.invoice(requester, asked.number)
    return render(request, "invoice_lines.html", invoice=found, page=page)


@router.get("/uninvoiced")
async def uninvoiced(
    request: Request, requester: Authenticated, asked: Annotated[api.InvoiceFilter, Query()]
) -> Response:
    periods = [summary.period for summary in reversed(closed_periods(requester.results))]
    return render(request, "uninvoiced.html", page=await api.waiting(requester, asked), periods=periods)
