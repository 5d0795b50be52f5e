"""The audit log."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from gridsettle.read_model.audit_log import AuditEntry
from gridsettle_console.access import Authenticated
from gridsettle_console.api.paging import Page, Paging, as_page

router = APIRouter(tags=["Records"])


class AuditFilter(Paging):
    sender: str | None = Field(None, description="A part of the sender's name.")
    type: str | None = Field(None, description="By default, all but `clock.tick`.")


@router.get("/audit")
async def audit(requester: Authenticated, asked: Annotated[AuditFilter, Query()]) -> Page[AuditEntry]:
    """For staff: who sent which command, when, and its reply. The latest first, without the system's own ticks."""
    requester.require_staff()
    return as_page(*requester.console.model.audit_log.audit(asked.sender, asked.type, asked.limit, asked.offset), asked)
