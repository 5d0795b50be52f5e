"""The form that uploads a report of prices. The confirmation carries the file, so any console can take it."""

from base64 import b64decode, b64encode

from fastapi import APIRouter, Request, Response

from gridsettle.documents.price_report import Conventions
from gridsettle_console.access import Authenticated
from gridsettle_console.pages.posting import one, posted_with_a_file
from gridsettle_console.pages.rendering import render
from gridsettle_console.price_reports import uploading
from gridsettle_console.problems import Problem, invalid

router = APIRouter()

_MOST_FORM_BYTES = uploading.MOST_REPORT_BYTES * 3 // 2
"""Room for the file in Base64."""


@router.get("/price-report")
async def blank(request: Request, requester: Authenticated) -> Response:
    uploading.require_operator(requester)
    return _choosing(request)


@router.post("/price-report")
async def filled(request: Request, requester: Authenticated) -> Response:
    uploading.require_operator(requester)
    try:
        values, file = await posted_with_a_file(request, requester, _MOST_FORM_BYTES)
        try:
            name, content = file or (one(values, "name"), b64decode(one(values, "content"), validate=True))
            conventions = Conventions.model_validate(
                {key: one(values, key) or None for key in Conventions.model_fields}
            )
        except ValueError:
            raise invalid("The form cannot be read.") from None
        if not content:
            raise invalid("Choose a file that is not empty.")
        checked = await uploading.check(requester, name, content, conventions)
    except Problem as problem:
        if problem.status in (413, 422):
            return _choosing(request, uploading.too_large() if problem.status == 413 else problem)
        raise
    findings, confirmed = checked.findings, file is None
    unconsented = confirmed and findings.needs_consent and not one(values, "revise")
    if confirmed and findings.records and not unconsented:
        findings = await uploading.send(requester, checked)
    return render(
        request,
        "price_report_findings.html",
        409 if unconsented else 200 if findings.records else 422,
        findings=findings,
        unconsented=unconsented,
        carried={"name": findings.name, "content": b64encode(content).decode(), **conventions.model_dump()},
    )


def _choosing(request: Request, problem: Problem | None = None) -> Response:
    status, fault = (problem.status, problem.fault) if problem else (200, None)
    return render(request, "price_report.html", status, fault=fault, most_megabytes=uploading.MOST_MEGABYTES)
