"""The page of notices."""

from fastapi import APIRouter, Request, Response

from gridsettle.messages.deliveries import AUDIENCES
from gridsettle_console.access import Authenticated
from gridsettle_console.api.notices import DeliveryStates
from gridsettle_console.api.notices import notices as listed
from gridsettle_console.api.paging import Paged
from gridsettle_console.pages.rendering import render

router = APIRouter()


@router.get("/notices")
async def notices(request: Request, requester: Authenticated, paging: Paged) -> Response:
    page, destinations = await listed(requester, paging), DeliveryStates(requester).listed
    return render(request, "notices.html", page=page, listed=destinations, AUDIENCES=AUDIENCES)
