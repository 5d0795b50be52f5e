"""Uploading a report of prices."""

from typing import Annotated

from fastapi import APIRouter, Query, Request
from pydantic import BaseModel, Field

from gridsettle.documents.price_report import Conventions
from gridsettle.wording import counted
from gridsettle_console.access import Authenticated
from gridsettle_console.guards import limited_body
from gridsettle_console.multipart import parts_of
from gridsettle_console.price_reports import uploading
from gridsettle_console.price_reports.findings import DRAFTED_MAP, Findings
from gridsettle_console.problems import Fault, Problem, invalid

router = APIRouter(tags=["Market"])

_BINARY = {"type": "string", "format": "binary"}
_MULTIPART = "multipart/form-data"
_PARTS = {"type": "object", "properties": {"report": _BINARY, "map": _BINARY}, "required": ["report"]}
_FILE = {"content": {"application/octet-stream": {"schema": _BINARY}, _MULTIPART: {"schema": _PARTS}}, "required": True}


class ReportFault(Fault):
    drafted_map: str = Field("", description=DRAFTED_MAP)


class UnusableReport(BaseModel):
    error: ReportFault


_UNUSABLE = {
    "model": UnusableReport,
    "description": "The report has no price that can be sent, or the map is at fault.",
}


class Upload(Conventions):
    name: str = Field("", description="The file's name, for the log and for a map's setting `file`.")
    check: bool = Field(False, description="Only say what it would do.")
    revise: bool = Field(False, description="Send it even if it revises a published price or touches a closed period.")


@router.post("/price-report", openapi_extra={"requestBody": _FILE}, responses={422: _UNUSABLE})
async def price_report(request: Request, requester: Authenticated, asked: Annotated[Upload, Query()]) -> Findings:
    """For operators: loads the prices in a file of any form that `gridsettle send` reads.

    The body is the file, or a multipart form with the file `report` and a `map`.
    """
    uploading.require_operator(requester)
    if request.headers.get("content-type", "").lower().startswith(_MULTIPART):
        asked, content = await _from_parts(request, asked)
    else:
        content = await limited_body(request, uploading.MOST_REPORT_BYTES)
    checked = await uploading.check(requester, asked.name, content, asked)
    findings = checked.findings
    if asked.check:
        return findings
    if not findings.records:
        causes = [f"{each.place or 'The file'}: {each.reason}" for each in findings.refusals[:1]]
        problem = invalid(" ".join(["The report has no price that can be sent.", *causes]))
        problem.fault = ReportFault(**problem.fault.model_dump(), drafted_map=findings.drafted_map)
        raise problem
    if findings.needs_consent and not asked.revise:
        message = (
            f"Nothing was sent: it revises {counted(findings.revised, 'published price')} and touches "
            f"{counted(len(findings.closed_periods), 'closed period')}. See them with check, and allow it with revise."
        )
        raise Problem(409, "would_revise", message, "revise")
    return await uploading.send(requester, checked)


async def _from_parts(request: Request, asked: Upload) -> tuple[Upload, bytes]:
    values, files = await parts_of(request, uploading.MOST_FORM_BYTES)
    # Passing over a part named `check` would send what was only to be checked.
    if unknown := sorted({*values, *files} - {"report", "map"}):
        raise invalid(
            "The form takes only `report` and `map`. Give the other parameters in the address.", unknown[0][:80]
        )
    if "report" not in files:
        raise invalid("The form has no file named `report`.", "report")
    given: list[str | bytes] = [asked.map or "", *values.get("map", []), files["map"].content if "map" in files else ""]
    maps = [text for each in given if (text := uploading.map_text(each))]
    if maps[1:]:
        raise invalid("Give the map only once.", "map")
    name, content = files["report"]
    return asked.model_copy(update={"name": asked.name or name, "map": "".join(maps)}), content
