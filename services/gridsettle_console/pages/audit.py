"""The audit log's page."""

from typing import Annotated

import msgspec
from fastapi import APIRouter, Query, Request, Response

from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.read_model.audit_log import AuditEntry
from gridsettle_console.access import Authenticated
from gridsettle_console.api.audit import AuditFilter
from gridsettle_console.api.audit import audit as entries
from gridsettle_console.pages.rendering import render
from gridsettle_console.pages.wording import words

router = APIRouter()

_read_fields = msgspec.json.Decoder(dict[str, msgspec.Raw]).decode


@router.get("/audit")
async def audit(request: Request, requester: Authenticated, asked: Annotated[AuditFilter, Query()]) -> Response:
    page = await entries(requester, asked)
    return render(request, "audit.html", page=page, types=sorted(COMMAND_TYPES, key=words), subject_of=_subject_of)


def _subject_of(entry: AuditEntry) -> str:
    """What it creates, or else what it is about. Anyone may have written it, so its fields may hold anything."""
    fields = _read_fields(entry.content)
    command = COMMAND_TYPES.get(entry.type or "")
    declared = [subject.field for subject in reversed(command.SPEC.subjects)] if command else []
    names = (bytes(fields[name]) for name in (*declared, "facility", "period") if name in fields)
    return next((msgspec.json.decode(name, type=str) for name in names if name.startswith(b'"')), "")
