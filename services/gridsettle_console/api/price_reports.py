"""Uploading a report of prices."""

from typing import Annotated

from fastapi import APIRouter, Query, Request
from pydantic import Field

from gridsettle.documents.price_report import Conventions
from gridsettle.wording import counted
from gridsettle_console.access import Authenticated
from gridsettle_console.guards import limited_body
from gridsettle_console.price_reports import uploading
from gridsettle_console.price_reports.findings import Findings
from gridsettle_console.problems import Problem, invalid

router = APIRouter(tags=["Market"])

_FILE = {"content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}, "required": True}


class Upload(Conventions):
    name: str = Field("", description="A label for the log.")
    check: bool = Field(False, description="Only say what it would do.")
    revise: bool = Field(False, description="Send it even if it revises a published price or touches a closed period.")


@router.post("/price-report", openapi_extra={"requestBody": _FILE})
async def price_report(request: Request, requester: Authenticated, asked: Annotated[Upload, Query()]) -> Findings:
    """For operators: loads the prices in a file of any form that `gridsettle send` reads. The body is the file."""
    uploading.require_operator(requester)
    content = await limited_body(request, uploading.MOST_REPORT_BYTES)
    checked = await uploading.check(requester, asked.name, content, asked)
    findings = checked.findings
    if asked.check:
        return findings
    if not findings.records:
        causes = [f"{each.place or 'The file'}: {each.reason}" for each in findings.refusals[:1]]
        raise invalid(" ".join(["The report has no price that can be sent.", *causes]))
    if findings.needs_consent and not asked.revise:
        message = (
            f"Nothing was sent: it revises {counted(findings.revised, 'published price')} and touches "
            f"{counted(len(findings.closed_periods), 'closed period')}. See them with check, and allow it with revise."
        )
        raise Problem(409, "would_revise", message, "revise")
    return await uploading.send(requester, checked)
