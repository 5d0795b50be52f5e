"""The form that any command has, made from its declaration. A form is written by hand only where that serves better."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from gridsettle import topics
from gridsettle.catalog.inputs import Input, inputs_of
from gridsettle.errors import DatabaseDown
from gridsettle.messages.commands import Command, Subject
from gridsettle.messages.published import Notice, Revisable
from gridsettle.messages.suspension_review import MeasureRecord, RequestRecord
from gridsettle.messages.undoable import WithdrawnClaim, WithdrawnEvent
from gridsettle.queries.matching import Match
from gridsettle.queries.undoable import accepted_commands
from gridsettle_console.access import Requester
from gridsettle_console.commands import prefix_of
from gridsettle_console.pages.forms import Field, Form, chosen, labelled, participant_field, subject
from gridsettle_console.pages.posting import Values
from gridsettle_console.pages.rendering import url
from gridsettle_console.pages.wording import money, words

_HOW_TO_TYPE = {"names": "One name a line.", "typed_hour": "Like “2019-04-12 hour 17”.", "json": "In JSON."}


def plain_form(command: type[Command], requester: Requester, given: Values, *instead: Field) -> Form:
    """Each of `instead` takes the place of the field with its name."""
    spec, fields = command.SPEC, _fields_of(command)
    if "participant" in fields:
        fields["participant"] = participant_field(requester)
        if not requester.is_staff:
            del fields["participant"]
    if spec.creates:
        fields[spec.creates.field] = new_name(command, requester)
    if spec.about:
        fields[spec.about.field] = which(command, requester, given)
    fields |= {each.name: each for each in instead}
    record = chosen_record(command, requester, given)
    return _form_of(command, fields, record)


def bare_form(command: type[Command]) -> Form:
    """It asks the database nothing, so every name is typed."""
    return _form_of(command, _fields_of(command), None)


def _fields_of(command: type[Command]) -> dict[str, Field]:
    return {each.name: _field(each) for each in inputs_of(command)}


def _form_of(command: type[Command], fields: Mapping[str, Field], record: Revisable | None) -> Form:
    spec = command.SPEC
    effect = spec.effect or command.__doc__ or ""
    return Form(
        spec.label,
        f"{effect.removesuffix('.')} ({spec.clause})." if spec.clause else effect,
        list(fields.values()),
        lambda sent: result_page(sent, record),
        standing=_as_it_stands(record),
    )


def which(
    command: type[Command], requester: Requester, given: Values, only: Callable[[Any], bool] = lambda _: True
) -> Field:
    """Chooses what the command is about. A claim or a disagreement is chosen from its list, which may be long."""
    about = command.SPEC.about
    assert about
    offered = (
        getattr(record, about.field) for record in _records(about, requester) if about.offered(record) and only(record)
    )
    field = subject(about.field, about.field.capitalize(), offered, given, about.none_offered)
    return replace(field, options={}) if about.field in ("claim", "disagreement") else field


def chosen_record(command: type[Command], requester: Requester, given: Values) -> Any:
    if about := command.SPEC.about:
        name = chosen(which(command, requester, given))
        return requester.results.named(topics.RESULT_TYPES[about.record], name, requester.own)
    return None


def new_name(command: type[Command], requester: Requester, whose: str = "") -> Field:
    """Suggests one that is free. A participant's names are stored after its own name and a slash.

    With `whose`, staff get such a name too.
    """
    creates, now = command.SPEC.creates, requester.console.now()
    assert creates
    prefix = prefix_of(whose) if whose and requester.is_staff else ""
    taken: list[str] = []
    with suppress(DatabaseDown):  # The services refuse a name that is taken.
        taken = _names_taken(command, creates, requester)
    used = {name if prefix else name.rpartition("/")[2] for name in taken}
    first = prefix + (f"{creates.field}-{now.date()}" if now else creates.field)
    names = (first, *(f"{first}-{number}" for number in range(2, len(used) + 3)))
    return Field(creates.field, "Name", default=[next(name for name in names if name not in used)])


def name_for_a_participant(command: type[Command], requester: Requester, whose: str) -> Field:
    """The participant reads it, so its number must not count others' records. Staff get one once they say whose."""
    field = new_name(command, requester, whose)
    if not requester.is_staff:
        return field
    hint = "Leave it empty for a free one."
    return replace(field, hint=hint, default=field.default if whose else (), required=False, fills_itself=True)


def _names_taken(command: type[Command], creates: Subject, requester: Requester) -> list[str]:
    """A name stays taken when its record has gone, because it was withdrawn, cancelled or undone."""
    results, names = requester.results, [getattr(record, creates.field) for record in _records(creates, requester)]
    match creates.field:
        case "event":
            return names + [each.event for each in results.find(WithdrawnEvent)]
        case "claim":
            return names + [each.claim for each in results.find(WithdrawnClaim, Match(participant=requester.own))]
        case "outage":
            return names + [each.subject for each in results.find(Notice, Match(name="outage_cancelled"))]
    return names + [each.subject for each in accepted_commands(results, command)]


def result_page(sent: Mapping[str, Any], record: Revisable | None = None) -> str:
    match sent.get("type"):
        case "period.close":
            return "/statements"
        case "period.invoice":
            return url("/invoices", period=sent["period"])
        case "administration.withdraw":
            return "/history"
        case "screen.publish_factors":
            return url("/factors", date=sent["from"])
        case "screen.publish_reference":
            return url("/reference-prices", date=sent["from"], **{by: sent[by] for by in ("participant", "facility")})
    if suspension := sent.get("suspension") or getattr(record, "suspension", None):
        return url("/suspension", name=suspension)
    if "claim" in sent:
        return url("/claim", name=sent["claim"])
    if notice := sent.get("disagreement"):
        return url("/disagreement", name=notice)
    if "adjustment" in sent:
        return "/adjustments"
    return "/ledger?charge=rebate" if "rebate" in sent else "/"


def _records(named: Subject, requester: Requester) -> list[Revisable]:
    model = topics.RESULT_TYPES[named.record]
    return requester.results.find(model, Match(participant=requester.own), last_published=named.newest_first)


def _field(asked: Input) -> Field:
    """A title is written for the form, so a field that has one needs no hint."""
    schema = asked.field
    hint = " ".join(filter(None, (None if schema.title else schema.description, _HOW_TO_TYPE.get(asked.kind))))
    options = {"yes": "Yes", "no": "No"} if asked.kind == "yes_no" else labelled(*asked.choices)
    default = schema.default if asked.kind == "checks" and not schema.is_required() else None
    # An empty group of boxes must not pass for the default, which ticks them all.
    required = schema.is_required() or asked.kind == "flag" or bool(default)
    return Field(asked.name, schema.title or words(asked.name), asked.kind, hint, options, default or (), required)


def _as_it_stands(record: Revisable | None) -> dict[str, str]:
    if isinstance(record, RequestRecord):
        return {"Participant": record.participant, "Question": record.question}
    if isinstance(record, MeasureRecord):
        sums = {"Applied for": record.applied_for, "Paid now": record.awarded}
        facts = {"Participant": record.participant, "What must be done": record.description}
        return facts | {label: f"${money(amount)}" for label, amount in sums.items() if amount is not None}
    return {}
