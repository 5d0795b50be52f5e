"""Acting: a form, its confirmation, and the answer. The command's id is in the form, so a retry is the same command."""

import secrets
from dataclasses import dataclass, replace
from functools import partial
from urllib.parse import parse_qs

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from gridsettle.documents.seen import Seen
from gridsettle.errors import DatabaseDown, Refused
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.commands import Command
from gridsettle.messages.suspension import SuspensionRecord
from gridsettle_console import commands
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api.now import now
from gridsettle_console.guarding import Changed, Changes, changed_since, look_again, overtaken
from gridsettle_console.looking import Look, glance_at, look_at
from gridsettle_console.pages import (
    billing_forms,
    claim_forms,
    disagreement_forms,
    event_forms,
    filled_form,
    ruling_forms,
    screen_forms,
    suspension_forms,
    undo_forms,
)
from gridsettle_console.pages.forms import Builder, Faults, Field, Form
from gridsettle_console.pages.plain_forms import bare_form, plain_form
from gridsettle_console.pages.posting import Values, one, posted
from gridsettle_console.pages.refilling import as_opened, basis_of, outdated_opening, refilled
from gridsettle_console.pages.rendering import render, url
from gridsettle_console.pages.review import Review, review_of
from gridsettle_console.problems import AwaitsSecondPerson, Fault, Problem, as_problem, not_found
from gridsettle_console.two_people import may_wait

router = APIRouter()
FORMS: dict[str, Builder] = {kind: partial(plain_form, command) for kind, command in COMMAND_TYPES.items()}
for _by_hand in (
    *(event_forms, suspension_forms, claim_forms, ruling_forms),
    *(disagreement_forms, billing_forms, screen_forms, undo_forms),
):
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
    try:
        form = await _form(requester, kind, given)
    except DatabaseDown:
        if not requester.is_staff:
            raise
        # Only as it is opened. In the place of one that has been filled in, it could drop a field unseen.
        given["bare"] = ["yes"]
        form = await _form(requester, kind, given)
    values = form.defaults() | given
    opened = glance_at(requester, COMMAND_TYPES[kind], {name: one(values, name) for name in values})
    return _Pages(request, form, values | as_opened(form, opened)).editing()


@router.post("/act/{kind}")
async def filled(request: Request, requester: Authenticated, kind: str) -> Response:
    values = await posted(request, requester)
    form, step = await _form(requester, kind, values), one(values, "step")
    values = form.with_blanks_filled(values)
    pages = _Pages(request, form, values)
    if step == "change":
        return pages.editing()
    fields, faults = filled_form.read(pages.form, kind, values)
    if faults:
        return pages.editing(422, faults)
    try:
        command = await commands.stamped(requester, fields | {"id": one(values, "id")})
        return await (_confirmed if step == "send" else _reviewed)(requester, command, pages)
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
    changed: Changes | None = None
    """Since its sender last saw it."""

    def editing(self, status: int = 200, faults: Faults | None = None, fault: Fault | None = None) -> Response:
        """With a new id, since a refused command has used its own."""
        values = self.values | {"id": [secrets.token_hex(12)]}
        return self._render("form.html", status, values, faults=faults or {}, fault=fault)

    def refused(self, problem: Problem) -> Response:
        fault = problem.fault
        return self.editing(problem.status, filled_form.fault_at(self.form, fault.field, fault.message), fault)

    def confirming(self, review: Review, seen: Seen, may_wait: bool) -> Response:
        values = self.values | {"seen": [seen.token], "acknowledged": []}
        return self._render("confirm.html", 200, values, review=review, may_wait=may_wait, fault=None)

    def not_answered(self, status: int, fault: Fault) -> Response:
        """The command may have taken effect by now, so its money is not worked out again."""
        return self._render("confirm.html", status, self.values, review=Review(), may_wait=False, fault=fault)

    def _render(self, template: str, status: int, values: Values, **shown: object) -> Response:
        status = 409 if self.changed else status
        return render(self.request, template, status, form=self.form, values=values, changed=self.changed, **shown)


async def _reviewed(requester: Requester, command: Command, pages: _Pages) -> Response:
    look = await look_at(requester, command, command.SPEC.shows_effect)
    basis = basis_of(pages.form, look.seen)
    opened = outdated_opening(pages.values, basis)
    changed = changed_since(requester, opened, Look(basis)) if opened else None
    return await _ask(requester, command, pages, look, changed)


async def _confirmed(requester: Requester, command: Command, pages: _Pages) -> Response:
    seen = Seen.from_token(one(pages.values, "seen"))
    if (look := await look_again(requester, command, seen)) is None:
        return await _send(requester, command, pages, seen)
    if not command.SPEC.urgent:
        if seen is None:
            return await _reviewed(requester, command, pages)
        if (changed := changed_since(requester, seen, look)) or look.refusal:
            return await _ask(requester, command, pages, look, changed)
    cautions = (await review_of(requester, command, look)).cautions
    if not {caution.name for caution in cautions} <= set(pages.values.get("acknowledged", [])):
        return await _reviewed(requester, command, pages)
    try:
        return await _send(requester, command, pages, look.seen)
    except Problem as problem:
        if problem.fault.code != "changed":
            raise
    since = await look_at(requester, command, command.SPEC.shows_effect)
    return await _ask(requester, command, pages, since, overtaken(requester, look.seen, since))


async def _ask(requester: Requester, command: Command, pages: _Pages, look: Look, changed: Changed | None) -> Response:
    """For a confirmation. If a change to its subject would fill the form differently, that comes first."""
    pages = replace(pages, changed=changed.fault if changed else None)
    if outdated_opening(pages.values, basis_of(pages.form, look.seen)):
        form = await _form(requester, command.type, pages.values)
        values = refilled(form, pages.values)
        pages = replace(pages, form=form, values=(values or pages.values) | as_opened(form, look.seen))
        if values:
            return pages.editing()
    if look.refusal:
        return pages.refused(as_problem(look.refusal))
    return pages.confirming(await review_of(requester, command, look), look.seen, may_wait(requester, command))


async def _send(requester: Requester, command: Command, pages: _Pages, seen: Seen | None) -> Response:
    try:
        reply = await commands.send(requester, command, seen)
    except AwaitsSecondPerson:
        return RedirectResponse("/proposals", 303)
    if reply is None:
        return pages.not_answered(202, Fault(code="waiting", message=_WAITING))
    return RedirectResponse(url(pages.form.then(command.model_dump()), sent=one(pages.values, "id")), 303)


async def _form(requester: Requester, kind: str, given: Values) -> Form:
    if kind not in FORMS or (kind == "clock.tick" and requester.console.clock_mode == "wall"):
        raise not_found("form")
    commands.require_allowed(requester, kind)
    built = bare_form(COMMAND_TYPES[kind]) if one(given, "bare") else FORMS[kind](requester, given)
    form = built if isinstance(built, Form) else await built
    if requester.console.clock_mode == "messages" and requester.is_staff and not form.field_for("at"):
        unset = requester.console.now() is None
        hint = "No command has set the market clock yet." if unset else "Leave it empty for the market clock's time."
        return replace(
            form, fields=[*form.fields, Field("at", "Time of this command", "instant", hint, required=unset)]
        )
    return form
