"""The audit log's page."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle_console.access import Authenticated
from gridsettle_console.api.audit import AuditFilter
from gridsettle_console.api.audit import audit as entries
from gridsettle_console.pages.rendering import render

router = APIRouter()


@router.get("/audit")
async def audit(request: Request, requester: Authenticated, asked: Annotated[AuditFilter, Query()]) -> Response:
    return render(request, "audit.html", page=await entries(requester, asked), types=sorted(COMMAND_TYPES))
