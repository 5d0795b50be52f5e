"""The form that uploads a report of prices. The confirmation carries the file, so any console can take it."""

from base64 import b64decode, b64encode
from dataclasses import dataclass, field

from fastapi import APIRouter, Request, Response

from gridsettle.documents.price_report import Conventions
from gridsettle_console.access import Authenticated
from gridsettle_console.multipart import File
from gridsettle_console.pages.posting import Values, one, posted_with_files
from gridsettle_console.pages.rendering import render
from gridsettle_console.price_reports import uploading
from gridsettle_console.problems import Problem, invalid

router = APIRouter()


@dataclass
class _Form:
    """What was filled in. A page that refuses it gives it back."""

    report: File = field(default_factory=lambda: File("", b""))
    conventions: Conventions = field(default_factory=Conventions)

    @property
    def carried(self) -> dict[str, str | None]:
        content = b64encode(self.report.content).decode()
        return {"name": uploading.file_name(self.report.name), "content": content, **self.conventions.model_dump()}


@router.get("/price-report")
async def blank(request: Request, requester: Authenticated) -> Response:
    uploading.require_operator(requester)
    return _choosing(request, _Form())


@router.post("/price-report")
async def filled(request: Request, requester: Authenticated) -> Response:
    uploading.require_operator(requester)
    form = _Form()
    try:
        values, files = await posted_with_files(request, requester, uploading.MOST_FORM_BYTES)
        form = _form_in(values, files)
        if "map_file" in files:
            form.conventions.map = _chosen_map(files["map_file"], form)
        if not form.report.content:
            raise invalid("Choose a file that is not empty.")
        checked = await uploading.check(requester, *form.report, form.conventions)
    except Problem as problem:
        if problem.status not in (413, 422):
            raise
        return _choosing(
            request, form, uploading.too_large() if problem.status == 413 and not problem.fault.field else problem
        )
    findings, confirmed = checked.findings, not (files or _asks_for_a_review(values))
    unconsented = confirmed and findings.needs_consent and not one(values, "revise")
    if confirmed and findings.records and not unconsented:
        findings = await uploading.send(requester, checked)
    return render(
        request,
        "price_report_findings.html",
        409 if unconsented else 200 if findings.records else 422,
        findings=findings,
        unconsented=unconsented,
        map_changed=_map_was_edited(values),
        carried=form.carried,
    )


def _form_in(values: Values, files: dict[str, File]) -> _Form:
    given = {key: one(values, key) or None for key in Conventions.model_fields}
    given["map"] = (
        uploading.map_text(
            one(values, "edited_map" if _asks_for_a_review(values) and "edited_map" in values else "map")
        )
        or None
    )
    try:
        report = files.get("report") or File(one(values, "name"), b64decode(one(values, "content"), validate=True))
        return _Form(report, Conventions.model_validate(given))
    except ValueError:
        raise invalid("The form cannot be read.") from None


def _asks_for_a_review(values: Values) -> bool:
    """What is sent is what was shown, under the carried `map`. So an edit of the map is first shown in its turn."""
    return "review" in values or _map_was_edited(values)


def _map_was_edited(values: Values) -> bool:
    return uploading.map_text(one(values, "edited_map")) != uploading.map_text(one(values, "offered_map"))


def _chosen_map(file: File, form: _Form) -> str:
    text = uploading.map_text(file.content)
    if form.conventions.map not in (None, text):
        raise invalid("Paste a map or choose its file, but not both. To use the file, empty this field.", "map")
    if not text:
        raise invalid("The map's file is empty.", "map")
    uploading.require_small_map(text)
    return text


def _choosing(request: Request, form: _Form, problem: Problem | None = None) -> Response:
    status, fault = (problem.status, problem.fault) if problem else (200, None)
    return render(
        request,
        "price_report.html",
        status,
        fault=fault,
        carried=form.carried,
        most_megabytes=uploading.MOST_MEGABYTES,
        most_map_kilobytes=uploading.MOST_MAP_KILOBYTES,
    )
