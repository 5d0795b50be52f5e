"""The pages of notices, and of their deliveries."""

from fastapi import APIRouter, Request, Response

from gridsettle.messages.deliveries import AUDIENCES
from gridsettle_console.access import Authenticated
from gridsettle_console.api.notices import DeliveryStates, undelivered
from gridsettle_console.api.notices import notices as listed
from gridsettle_console.api.paging import Paged, page_of
from gridsettle_console.pages.rendering import render

router = APIRouter()


@router.get("/notices")
async def notices(request: Request, requester: Authenticated, paging: Paged) -> Response:
    page, destinations = await listed(requester, paging), DeliveryStates(requester).listed
    return render(request, "notices.html", page=page, listed=destinations, AUDIENCES=AUDIENCES)


@router.get("/undelivered")
async def deliveries_owed(request: Request, requester: Authenticated, paging: Paged) -> Response:
    requester.require_staff()
    page, destinations = page_of(undelivered(requester), paging), DeliveryStates(requester).listed
    return render(request, "undelivered.html", page=page, listed=destinations)
