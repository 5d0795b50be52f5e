"""The pages of what the screen works with: its factors, and the alternative reference prices."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from gridsettle_console.access import Authenticated
from gridsettle_console.api import screen_publications as api
from gridsettle_console.pages.rendering import render

router = APIRouter()


@router.get("/factors")
async def factors(request: Request, requester: Authenticated, asked: Annotated[api.FactorFilter, Query()]) -> Response:
    page, day = await api.factors(requester, asked), api.day_asked(requester, asked.date)
    return render(request, "factors.html", page=page, day=day)


@router.get("/reference-prices")
async def reference_prices(
    request: Request, requester: Authenticated, asked: Annotated[api.ReferenceFilter, Query()]
) -> Response:
    page, day = await api.reference_prices(requester, asked), api.day_asked(requester, asked.date)
    return render(request, "reference_prices.html", page=page, day=day, searches=("facility",))
