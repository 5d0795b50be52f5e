"""A form, and how its typed values become a command's fields. The services alone judge them."""

import datetime as dt
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, Literal

from gridsettle import wording
from gridsettle.catalog.inputs import InputKind
from gridsettle.documents.seen import Shown
from gridsettle.market.market_time import EST, day_at
from gridsettle.messages.fields import Slot
from gridsettle_console.access import Requester
from gridsettle_console.pages import typed_values
from gridsettle_console.pages.posting import Values, one
from gridsettle_console.pages.rows import Rows
from gridsettle_console.pages.stated import Grounds
from gridsettle_console.pages.wording import slot, words

Kind = InputKind | Literal["subject", "code", "bids", "shares", "hour", "count", "list", "rows"]
Faults = dict[str, str]
"""What is wrong, by the name of the form's field, or of its row, like `increments.2`."""
_SLOT_PARTS = ("date", "hour", "interval")
_READERS: dict[Kind, Callable[[str], object]] = {
    "long": typed_values.paragraphs,
    "code": typed_values.paragraphs,
    "money": typed_values.amount,
    "count": typed_values.whole,
    "whole": typed_values.whole,
    "typed_hour": typed_values.hour,
    "json": typed_values.json,
    "yes_no": typed_values.yes_or_no,
    "instant": typed_values.instant,
    "hour": typed_values.hour,
    "bids": typed_values.bids,
    "names": typed_values.names,
    "shares": typed_values.shares,
}


@dataclass(frozen=True)
class Field:
    name: str
    """The command's field. A dot goes into a nested one."""
    label: str
    kind: Kind = "text"
    hint: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    """For a text, these are only suggestions."""
    default: Sequence[object] = ()
    required: bool = True
    rows: Rows | None = None
    """For the kind `rows`, whose default is its cells, row after row."""
    fills_itself: bool = False
    """Left empty, it takes its default as the other answers make it."""

    @property
    def inputs(self) -> list[str]:
        if self.rows:
            return self.rows.inputs(self.name)
        return [f"{self.name}.{part}" for part in _SLOT_PARTS] if self.kind == "slot" else [self.name]

    def value(self, values: Values) -> object:
        """None where it is left out. It raises `Unreadable`."""
        if self.rows:
            return self.rows.value(self.name, values) or ([] if self.required else None)
        text = one(values, self.name)
        match self.kind:
            case "checks":
                return values.get(self.name, []) if self.required else values.get(self.name)
            case "flag":
                return bool(text) if text or self.required else None
            case "slot":
                day, hour, interval = (one(values, name) for name in self.inputs)
                numbers = {"hour": typed_values.whole(hour), "interval": typed_values.whole(interval)}
                return {"date": day, **numbers} if day else None
            case "code" if not text:
                return ""
        return _READERS.get(self.kind, str)(text) if text.strip() else None

    def shown(self, values: Values) -> str:
        """For the confirmation, once the values are known to be sound."""
        if self.rows:
            return self.rows.shown(self.name, values)
        if self.kind == "flag":
            return "Yes" if one(values, self.name) else "No"
        if (value := self.value(values)) is None:
            return ""
        if self.kind == "slot":
            return slot(Slot.model_validate(value))
        if self.kind == "money":
            return f"${wording.money(Decimal(str(value)))}"
        text = ", ".join(self.options.get(each, each) for each in values.get(self.name, []))
        return f"{text.replace('T', ' ')} EST" if self.kind == "instant" else text


@dataclass(frozen=True)
class Form:
    title: str
    effect: str
    """What sending it does, with the clause."""
    fields: Sequence[Field]
    then: Callable[[Mapping[str, Any]], str] = lambda _: "/"
    """Where the accepted command's result can be seen."""
    see_also: tuple[str, str] | None = None
    standing: Mapping[str, str] = field(default_factory=dict)
    """How things stand now, by label, for a form that replaces something."""
    complete: Callable[[dict[str, Any]], Faults] = lambda _: {}
    """What the form asks beyond the command's own rules. It may drop a field that the other answers make void."""
    warnings: str | None = None
    """A template that says what the sender should know first."""
    evidence: object = None
    """What that template shows."""
    grounds: Sequence[Grounds] = ()
    """What the form decides on. It is shown on the confirmation too."""
    filled_from: Shown | None = None
    """How things stood, for a form that opens with present values and whose command names no subject."""
    answers: str | None = None
    """What it was filled from, where that stays the same whatever new name is typed."""

    def defaults(self) -> Values:
        values: Values = {}
        for each in self.fields:
            given = [str(part) for part in each.default]
            parts = [[part] for part in given] if each.kind in ("slot", "rows") else [given]
            values |= dict(zip(each.inputs, parts, strict=False))
        return values

    def with_blanks_filled(self, values: Values) -> Values:
        blank = {each.name for each in self.fields if each.fills_itself and not one(values, each.name).strip()}
        return values | {name: default for name, default in self.defaults().items() if name in blank}

    def opening_with(self, **present: str | None) -> "Form":
        fields = [replace(f, default=typed_text(present[f.name])) if f.name in present else f for f in self.fields]
        return replace(self, fields=fields)

    def field_for(self, place: str | None) -> Field | None:
        """The field nearest to a dotted place in the command."""
        outer, *inner = (place or "").split(".")
        related = [each for each in self.fields if each.name.partition(".")[0] == outer]
        return next((each for each in related if each.name.partition(".")[2] in inner), next(iter(related), None))


Builder = Callable[[Requester, Values], Form | Awaitable[Form]]


def subject(name: str, label: str, candidates: Iterable[str], given: Values, none: str) -> Field:
    """What the command is about, which decides its other choices. `none` is said where there is no candidate."""
    options = {each: each for each in candidates}
    chosen = one(given, name) or next(iter(options), "")
    return Field(name, label, "subject", none, options, [chosen] if chosen else [])


def chosen(about: Field) -> str:
    return str(next(iter(about.default), ""))


def today(requester: Requester) -> dt.date:
    """Before the market clock is set, nothing is late."""
    return day_at(now) if (now := requester.console.now()) else dt.date.min


def takes_returns(requester: Requester) -> bool:
    """Whether a rebate can still be returned (Ch. 9, 5.1.5, repealed)."""
    rulebook = requester.console.rulebook
    return not rulebook.in_force(rulebook.rebate_by_licence_from, today(requester))


def participant_field(requester: Requester) -> Field:
    return Field("participant", "Participant", options={name: name for name in requester.results.participants()})


def labelled(*terms: str) -> dict[str, str]:
    return {term: words(term) for term in terms}


def typed_time(instant: dt.datetime | None) -> list[str]:
    return [f"{instant.astimezone(EST):%Y-%m-%dT%H:%M:%S}"] if instant else []


def typed_text(text: str | None) -> list[str]:
    return [text] if text else []


def typed_answer(answer: bool | None) -> list[str]:
    return [] if answer is None else ["yes" if answer else "no"]


def typed_amount(amount: Decimal | None) -> list[str]:
    return [] if amount is None else [wording.money(amount)]


def reason_for_decision(was_approved: bool | None, standing_reason: str | None, command: Mapping[str, Any]) -> Faults:
    """A form opens with the standing decision's reason, which cannot also be the reason for the opposite."""
    if standing_reason and command.get("approve") is (not was_approved) and command.get("reason") == standing_reason:
        was = "approved" if was_approved else "rejected"
        return {"reason": f"This is why it was {was}. Give the reason for the new decision."}
    lacks_one = command.get("approve") is False and not command.get("reason")
    return {"reason": "Say why it is rejected: the claimant reads this, and may dispute it."} if lacks_one else {}
