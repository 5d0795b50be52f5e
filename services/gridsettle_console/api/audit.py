"""The audit log."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from gridsettle.documents.table_writer import csv_rows
from gridsettle.market.market_time import EST
from gridsettle.messages.fields import Day
from gridsettle.messages.undoable import UndoableCommand
from gridsettle.queries.undoable import is_final
from gridsettle.read_model.audit_log import AuditEntry, Days
from gridsettle_console.access import Authenticated
from gridsettle_console.api.paging import Page, Paging, as_page, attachment
from gridsettle_console.api.proposals import read_sign_offs
from gridsettle_console.problems import invalid

router = APIRouter(tags=["Records"])

_COLUMNS = (
    *("offset", "received_at", "sender", "verified", "origin", "type", "id", "at"),
    *("outcome", "code", "dated", "message", "content"),
)


class AuditSearch(BaseModel):
    sender: str | None = Field(None, description="A part of the sender's name, in any case.")
    type: str | None = Field(None, description="By default, all but `clock.tick`.")
    first: Day | None = Field(None, description="The first day on which it was received, in EST.")
    last: Day | None = Field(None, description="The last such day.")

    def days(self) -> Days:
        if self.first and self.last and self.last < self.first:
            raise invalid("The last day is before the first.", "last")
        return Days(self.first, self.last)


class AuditFilter(Paging, AuditSearch):
    pass


@router.get("/audit")
async def audit(requester: Authenticated, asked: Annotated[AuditFilter, Query()]) -> Page[AuditEntry]:
    """For staff: who sent which command, when, and its reply. The latest first, without the system's own ticks."""
    await read_sign_offs(requester)
    log = requester.console.model.audit_log
    entries, total = log.audit(asked.sender, asked.type, asked.limit, asked.offset, asked.days())
    undoable = {record.id: record for record in requester.results.find(UndoableCommand)}
    for entry in entries:
        if entry.outcome == "accepted" and (record := undoable.get(entry.id)):
            entry.undone = record.undone
            entry.can_be_undone = not (record.undone or is_final(requester.results, record))
    return as_page(entries, total, asked)


@router.get("/audit.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
async def audit_csv(requester: Authenticated, asked: Annotated[AuditSearch, Query()]) -> Response:
    """For staff: all the commands that match, the latest first. It is not paged."""
    await read_sign_offs(requester)
    pieces = [csv_rows([_COLUMNS])]
    for entries in requester.console.model.audit_log.batches(asked.sender, asked.type, asked.days()):
        pieces.append(csv_rows(map(_row, entries)))
        await asyncio.sleep(0)  # Other requests are answered meanwhile.
    return attachment("".join(pieces), "audit.csv", "text/csv")


def _row(entry: AuditEntry) -> list[object]:
    row = entry.model_dump(exclude={"reply"})
    row |= {"received_at": entry.received_at.astimezone(EST).isoformat(timespec="seconds"), "outcome": entry.outcome}
    if reply := entry.reply:
        row |= {"code": reply.code, "dated": reply.dated, "message": reply.message}
    return [row.get(column) for column in _COLUMNS]
