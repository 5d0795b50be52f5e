"""Acting: a form, its confirmation, and the answer. The command's id is in the form, so a retry is the same command."""

import secrets
from dataclasses import replace
from urllib.parse import parse_qs, urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from gridsettle.messages.suspension import SuspensionRecord
from gridsettle_console import commands
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api.now import now
from gridsettle_console.pages import claim_forms, event_forms, suspension_forms
from gridsettle_console.pages.forms import Field, Form
from gridsettle_console.pages.posting import Values, one, posted
from gridsettle_console.pages.rendering import render
from gridsettle_console.problems import Fault, Problem, not_found

router = APIRouter()

FORMS = event_forms.FORMS | suspension_forms.FORMS | claim_forms.FORMS


@router.get("/act")
async def choices(request: Request, requester: Authenticated) -> Response:
    requester.require_staff()
    suspensions = [record for record in requester.latest.find(SuspensionRecord) if "final" not in record.reports]
    events = event_forms.events_in_flight(requester)
    return render(request, "act.html", now=await now(requester), events=events, suspensions=suspensions)


@router.get("/act/{kind}")
async def blank(request: Request, requester: Authenticated, kind: str) -> Response:
    given = parse_qs(request.scope["query_string"].decode(errors="replace"))
    form = _form(requester, kind, given)
    return _editing(request, form, form.defaults() | given)


@router.post("/act/{kind}")
async def filled(request: Request, requester: Authenticated, kind: str) -> Response:
    values = await posted(request, requester)
    form, step = _form(requester, kind, values), one(values, "step")
    if step == "change":
        return _editing(request, form, values)
    try:
        command = await commands.stamped(requester, form.command(values) | {"type": kind, "id": one(values, "id")})
        if step != "send":
            return _confirming(request, form, values)
        reply = await commands.send(requester, command)
    except Problem as problem:
        if problem.status in (409, 422):
            return _editing(request, form, values, problem)
        if problem.status == 503:
            return _confirming(request, form, values, 503, problem.fault)
        raise
    if reply is None:
        message = "Kafka has the command, but no service has judged it yet. It counts only once, however often you ask."
        return _confirming(request, form, values, 202, Fault(code="waiting", message=message))
    result = form.then(command.model_dump())
    return RedirectResponse(f"{result}{'&' if '?' in result else '?'}{urlencode({'sent': one(values, 'id')})}", 303)


def _form(requester: Requester, kind: str, given: Values) -> Form:
    if kind not in FORMS or (kind == "clock.tick" and requester.console.clock_mode == "wall"):
        raise not_found("form")
    commands.require_allowed(requester, kind)
    form = FORMS[kind](requester, given)
    if requester.console.clock_mode == "messages" and requester.is_staff and not form.field_for("at"):
        unset = requester.console.now() is None
        hint = "No command has set the market clock yet." if unset else "Leave it empty for the market clock's time."
        return replace(
            form, fields=[*form.fields, Field("at", "Time of this command", "instant", hint, required=unset)]
        )
    return form


def _editing(request: Request, form: Form, values: Values, problem: Problem | None = None) -> Response:
    """With a new id, since a refused command has used its own."""
    fault, status = (problem.fault, problem.status) if problem else (None, 200)
    at_fault = form.field_for(fault.field) if fault else None
    if fault and at_fault:
        message = fault.message.removeprefix(f"{at_fault.name}: ")
        fault = fault.model_copy(update={"message": message[0].upper() + message[1:] if message[0:1] else message})
    values = values | {"id": [secrets.token_hex(12)]}
    return render(request, "form.html", status, form=form, values=values, fault=fault, at_fault=at_fault)


def _confirming(
    request: Request, form: Form, values: Values, status: int = 200, fault: Fault | None = None
) -> Response:
    return render(request, "confirm.html", status, form=form, values=values, fault=fault)
