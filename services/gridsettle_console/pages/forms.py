"""A form, and how its typed values become a command's fields. The services alone judge them."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal

from gridsettle.market_time import EST
from gridsettle_console.access import Requester
from gridsettle_console.pages.posting import Values, one
from gridsettle_console.pages.rendering import url
from gridsettle_console.pages.wording import words
from gridsettle_console.problems import invalid

Kind = Literal[
    "subject", "text", "long", "money", "bids", "instant", "slot",
    "hour", "count", "radio", "yes_no", "checks", "flag",
]  # fmt: skip
_SLOT_PARTS = ("date", "hour", "interval")


@dataclass(frozen=True)
class Field:
    name: str
    """The command's field. A dot goes into a nested one."""
    label: str
    kind: Kind = "text"
    hint: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    default: Sequence[object] = ()
    required: bool = True

    @property
    def inputs(self) -> list[str]:
        return [f"{self.name}.{part}" for part in _SLOT_PARTS] if self.kind == "slot" else [self.name]

    def value(self, values: Values) -> object:
        """None where it is left out."""
        text = one(values, self.name)
        match self.kind:
            case "checks":
                return values.get(self.name, []) if self.required else values.get(self.name)
            case "flag":
                return bool(text) if text or self.required else None
            case "slot":
                day, hour, interval = (one(values, name) for name in self.inputs)
                return {"date": day, "hour": _whole(hour), "interval": _whole(interval)} if day else None
        return _READERS.get(self.kind, str)(text) if text else None

    def shown(self, values: Values) -> str:
        """For the confirmation."""
        if self.kind == "slot":
            return "{} hour {}, interval {}".format(*(one(values, name) for name in self.inputs))
        if self.kind == "flag":
            return "Yes" if one(values, self.name) else "No"
        text = ", ".join(self.options.get(each, each) for each in values.get(self.name, []))
        return f"{text.replace('T', ' ')} EST" if self.kind == "instant" and text else text


@dataclass(frozen=True)
class Form:
    title: str
    effect: str
    """What sending it does, with the clause."""
    fields: Sequence[Field]
    then: Callable[[Mapping[str, Any]], str] = lambda _: "/"
    """Where the accepted command's result can be seen."""
    see_also: tuple[str, str] | None = None

    def defaults(self) -> Values:
        values: Values = {}
        for each in self.fields:
            given = [str(part) for part in each.default]
            parts = [[part] for part in given] if each.kind == "slot" else [given]
            values |= dict(zip(each.inputs, parts, strict=False))
        return values

    def command(self, values: Values) -> dict[str, Any]:
        command: dict[str, Any] = {}
        for each in self.fields:
            if (value := each.value(values)) is not None:
                outer, _, inner = each.name.rpartition(".")
                (command.setdefault(outer, {}) if outer else command)[inner] = value
        return command

    def field_for(self, name: str | None) -> Field | None:
        return next((each for each in self.fields if each.name.partition(".")[0] == name), None)


Builder = Callable[[Requester, Values], Form]


def subject(name: str, label: str, candidates: Iterable[str], given: Values, none: str) -> Field:
    """What the command is about, which decides its other choices. `none` is said where there is no candidate."""
    options = {each: each for each in candidates}
    chosen = one(given, name) or next(iter(options), "")
    return Field(name, label, "subject", none, options, [chosen] if chosen else [])


def chosen(about: Field) -> str:
    return str(next(iter(about.default), ""))


def labelled(*terms: str) -> dict[str, str]:
    return {term: words(term) for term in terms}


def typed_time(instant: dt.datetime | None) -> list[str]:
    return [f"{instant.astimezone(EST):%Y-%m-%dT%H:%M:%S}"] if instant else []


def free_name(stem: str, requester: Requester, taken: Iterable[str]) -> list[str]:
    now, used = requester.console.now(), set(taken)
    first = f"{stem}-{now.date()}" if now else stem
    return [next(name for name in (first, *(f"{first}-{n}" for n in range(2, len(used) + 3))) if name not in used)]


def page_of(path: str, name: str) -> Callable[[Mapping[str, Any]], str]:
    return lambda command: url(path, name=command[name])


def _whole(text: str) -> object:
    """What is not a number is passed on, for the command's own check to name."""
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else text


def _instant(text: str) -> str:
    with suppress(ValueError):
        typed = dt.datetime.fromisoformat(text)
        return typed.replace(tzinfo=typed.tzinfo or EST).isoformat()
    return text


def _hour(text: str) -> dict[str, object]:
    day, _, hour = text.partition(" hour ")
    return {"date": day, "hour": _whole(hour)}


def _bids(text: str) -> list[dict[str, object]]:
    bids = []
    for number, line in enumerate(text.splitlines(), 1):
        when, colon, steps = line.partition(":")
        if colon:
            bids.append(_hour(when.strip()) | {"pairs": [step.split() for step in steps.split(",")]})
        elif line.strip():
            raise invalid(f"evidence: line {number} should be like 2019-04-12 hour 17: 200 10, 50 30", "evidence")
    return bids


_READERS: dict[Kind, Callable[[str], object]] = {
    "long": lambda text: text.replace("\r\n", "\n"),
    "money": str.strip,
    "count": _whole,
    "yes_no": lambda text: {"yes": True, "no": False}.get(text, text),
    "instant": _instant,
    "hour": _hour,
    "bids": _bids,
}
