"""Acting: a form, its confirmation, and the answer. The command's id is in the form, so a retry is the same command."""

import secrets
from dataclasses import dataclass, replace
from functools import partial
from urllib.parse import parse_qs, urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from gridsettle.errors import Refused
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.commands import Command
from gridsettle.messages.suspension import SuspensionRecord
from gridsettle_console import commands
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api.now import now
from gridsettle_console.pages import (
    billing_forms,
    claim_forms,
    event_forms,
    filled_form,
    ruling_forms,
    suspension_forms,
)
from gridsettle_console.pages.forms import Builder, Faults, Field, Form
from gridsettle_console.pages.plain_forms import plain_form
from gridsettle_console.pages.posting import Values, one, posted
from gridsettle_console.pages.rendering import render
from gridsettle_console.pages.review import Review, review_of
from gridsettle_console.problems import AwaitsSecondPerson, Fault, Problem, as_problem, not_found
from gridsettle_console.two_people import may_wait

router = APIRouter()
FORMS: dict[str, Builder] = {kind: partial(plain_form, command) for kind, command in COMMAND_TYPES.items()}
for _by_hand in (event_forms, suspension_forms, claim_forms, ruling_forms, billing_forms):
    FORMS |= _by_hand.FORMS
_WAITING = "Kafka has the command, but no service has judged it yet. It counts only once, however often you ask."


@router.get("/act")
async def choices(request: Request, requester: Authenticated) -> Response:
    requester.require_staff()
    suspensions = [record for record in requester.results.find(SuspensionRecord) if "final" not in record.reports]
    events = {"events": event_forms.latest_events(requester), "to_decide": event_forms.events_to_decide(requester)}
    return render(request, "act.html", now=await now(requester), suspensions=suspensions, **events)


@router.get("/act/{kind}")
async def blank(request: Request, requester: Authenticated, kind: str) -> Response:
    given = parse_qs(request.scope["query_string"].decode(errors="replace"))
    form = await _form(requester, kind, given)
    return _Pages(request, form, form.defaults() | given).editing()


@router.post("/act/{kind}")
async def filled(request: Request, requester: Authenticated, kind: str) -> Response:
    values = await posted(request, requester)
    pages, step = _Pages(request, await _form(requester, kind, values), values), one(values, "step")
    if step == "change":
        return pages.editing()
    fields, faults = filled_form.read(pages.form, kind, values)
    if faults:
        return pages.editing(422, faults)
    try:
        command = await commands.stamped(requester, fields | {"id": one(values, "id")})
        if step == "send" and set(values.get("caution", [])) <= set(values.get("acknowledged", [])):
            return await _send(requester, command, pages)
        return pages.confirming(await review_of(requester, command), may_wait(requester, command))
    except Refused as refused:
        return pages.refused(as_problem(refused))
    except Problem as problem:
        if problem.status in (409, 422):
            return pages.refused(problem)
        if problem.status == 503:
            return pages.not_answered(503, problem.fault)
        raise


@dataclass(frozen=True)
class _Pages:
    """The pages of one form, with what has been typed into it."""

    request: Request
    form: Form
    values: Values

    def editing(self, status: int = 200, faults: Faults | None = None, fault: Fault | None = None) -> Response:
        """With a new id, since a refused command has used its own."""
        values = self.values | {"id": [secrets.token_hex(12)]}
        return render(
            self.request, "form.html", status, form=self.form, values=values, faults=faults or {}, fault=fault
        )

    def refused(self, problem: Problem) -> Response:
        fault = problem.fault
        return self.editing(problem.status, filled_form.fault_at(self.form, fault.field, fault.message), fault)

    def confirming(self, review: Review, may_wait: bool) -> Response:
        return self._confirmation(200, review=review, may_wait=may_wait, fault=None)

    def not_answered(self, status: int, fault: Fault) -> Response:
        """The command may have taken effect by now, so its money is not worked out again."""
        return self._confirmation(status, review=Review(), may_wait=False, fault=fault)

    def _confirmation(self, status: int, **shown: object) -> Response:
        return render(self.request, "confirm.html", status, form=self.form, values=self.values, **shown)


async def _send(requester: Requester, command: Command, pages: _Pages) -> Response:
    try:
        reply = await commands.send(requester, command)
    except AwaitsSecondPerson:
        return RedirectResponse("/proposals", 303)
    if reply is None:
        return pages.not_answered(202, Fault(code="waiting", message=_WAITING))
    result, receipt = pages.form.then(command.model_dump()), urlencode({"sent": one(pages.values, "id")})
    return RedirectResponse(f"{result}{'&' if '?' in result else '?'}{receipt}", 303)


async def _form(requester: Requester, kind: str, given: Values) -> Form:
    if kind not in FORMS or (kind == "clock.tick" and requester.console.clock_mode == "wall"):
        raise not_found("form")
    commands.require_allowed(requester, kind)
    built = FORMS[kind](requester, given)
    form = built if isinstance(built, Form) else await built
    if requester.console.clock_mode == "messages" and requester.is_staff and not form.field_for("at"):
        unset = requester.console.now() is None
        hint = "No command has set the market clock yet." if unset else "Leave it empty for the market clock's time."
        return replace(
            form, fields=[*form.fields, Field("at", "Time of this command", "instant", hint, required=unset)]
        )
    return form
