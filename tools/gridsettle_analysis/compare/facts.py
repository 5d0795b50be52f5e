"""Which facts stand differently in two runs' input, and which commands only one of them has."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from gridsettle.market.revisions import Held, Retracted, apply_revision
from gridsettle.messages import facts
from gridsettle.messages.catalog import type_of
from gridsettle.messages.commands import Command
from gridsettle.messages.parsing import Malformed, parse_message
from gridsettle.runtime.records import Record
from gridsettle_analysis.explain.figures import curve, mw, number
from gridsettle_analysis.explain.workings import Value
from gridsettle_analysis.replay.sources import fact_heading
from gridsettle_files.inputs import reading
from gridsettle_files.run import Run

_LONGEST_COMMAND = 160
_MISSING, _RETRACTED = Value("missing"), "retracted"


class About(NamedTuple):
    """A fact's subject, or one zone and product of an interval's prices."""

    type: str
    participant: str = ""
    facility: str = ""
    date: str = ""
    hour: int = 0
    interval: int = 0
    product: str = ""

    @property
    def subject(self) -> "About":
        """An interval's prices stand or fall together."""
        return self._replace(facility="", product="") if self.type == type_of(facts.PricesCalculated) else self


_Standing = Held[dict[About, str]] | Retracted


class FactChange(NamedTuple):
    about: About
    before: Value
    after: Value

    def __str__(self) -> str:
        a = self.about
        when = "/".join(str(part) for part in (a.date, a.hour, a.interval) if part)
        subject = " ".join(filter(None, (a.type, a.participant, a.facility, when, a.product)))
        return f"{subject}: {self.before} -> {self.after}"


class CommandChange(NamedTuple):
    command: Command
    side: str

    def __str__(self) -> str:
        return f"only the {self.side} has {_described(self.command)}"


@dataclass
class InputChanges:
    facts: list[FactChange]
    commands: list[CommandChange]
    withdrawing: set[tuple[str, str]]
    """The loads and exports, whose readings shared amounts rest on."""


def input_changes(first: Run, second: Run) -> InputChanges:
    """Only the hours in which some record differs are parsed and held."""
    differing = {hour for hour, _ in _hours_and_digests(first) ^ _hours_and_digests(second)}
    withdrawing: set[tuple[str, str]] = set()
    (old, old_commands), (new, new_commands) = (_standing(run, differing, withdrawing) for run in (first, second))
    changes = [FactChange(about, old.get(about, _MISSING), new.get(about, _MISSING)) for about in sorted({*old, *new})]
    commands = [CommandChange(c, "first") for content, c in old_commands.items() if content not in new_commands]
    commands += [CommandChange(c, "second") for content, c in new_commands.items() if content not in old_commands]
    return InputChanges([*filter(_stands_differently, changes)], commands, withdrawing)


def _stands_differently(change: FactChange) -> bool:
    texts = {change.before.text, change.after.text}
    return len(texts) > 1 and texts != {_MISSING.text, _RETRACTED}


def _hour_of(record: Record) -> tuple[object, ...] | None:
    fact = fact_heading(record)
    return (fact.type, fact.participant, fact.date, fact.hour) if fact and fact.date else None


def _hours_and_digests(run: Run) -> set[tuple[object, int]]:
    digests: dict[object, int] = {}
    with reading(run.files, run.options, "Comparing the input") as records:
        for record in records:
            hour = _hour_of(record)
            digests[hour] = digests.get(hour, 0) + hash(record.value)
    return set(digests.items())


def _standing(
    run: Run, differing: set[object], withdrawing: set[tuple[str, str]]
) -> tuple[dict[About, Value], dict[str, Command]]:
    held: dict[About, _Standing] = {}
    named: set[About] = set()
    commands: dict[str, Command] = {}
    with reading(run.files, run.options, "Comparing the input") as records:
        for message in (_parsed(r) for r in records if (hour := _hour_of(r)) is None or hour in differing):
            if isinstance(message, Command):
                commands[message.model_dump_json(exclude={"id", "sender", "follows"})] = message
            elif message:
                for subject, content in _by_subject(message).items():
                    said = None if message.retracted else content
                    held[subject], _ = apply_revision(held.get(subject), message.revision, said)
                    named.update(content)
                if isinstance(message, facts.FacilityRegistered) and message.kind not in ("generator", "import"):
                    withdrawing.add((message.participant, message.facility))
    return {about: _value(about, held[about.subject]) for about in named}, commands


def _value(about: About, standing: _Standing) -> Value:
    if isinstance(standing, Retracted):
        return Value(_RETRACTED, str(standing.revision))
    if standing.content is None:
        return Value("in conflict", str(standing.revision))
    return Value(standing.content[about], str(standing.revision)) if about in standing.content else _MISSING


def _by_subject(fact: facts.Fact) -> dict[About, dict[About, str]]:
    if isinstance(fact, facts.PricesCalculated):
        return {_about(fact): dict(_contents(fact))}
    return {about: {about: content} for about, content in _contents(fact)}


def _about(fact: facts.Fact) -> About:
    return About(**{name: value for name, value in fact.model_dump(mode="json").items() if name in About._fields})


def _parsed(record: Record) -> facts.Fact | Command | None:
    try:
        return parse_message(record.value)
    except Malformed:
        return None


def _described(command: Command) -> str:
    fields = command.model_dump(mode="json", exclude=set(Command.model_fields), exclude_defaults=True)
    listed = ", ".join(f"{k} {'/'.join(map(str, v.values())) if isinstance(v, dict) else v}" for k, v in fields.items())
    listed = listed if len(listed) <= _LONGEST_COMMAND else f"{listed[:_LONGEST_COMMAND]}..."
    return f"{command.type} of {command.at:%Y-%m-%d %H:%M}" + (f" ({listed})" if listed else "")


def _contents(fact: Any) -> Iterator[tuple[About, str]]:
    """What the fact says of each subject, in one spelling, so that two can be compared and shown."""
    about = _about(fact)
    if isinstance(fact, facts.IntervalQuantities):
        reasons = getattr(fact, "reasons", None) or {}
        for facility, levels in fact.mw.items():
            given = {p: v for p, v in levels.items() if Decimal(v) or isinstance(fact, facts.MeterRead)}
            parts = [f"{product} {mw(Decimal(given[product]))} MW" for product in sorted(given)] or ["0 MW"]
            yield about._replace(facility=facility), ", ".join(filter(None, [*parts, reasons.get(facility)]))
    elif isinstance(fact, facts.PricesCalculated):
        for zone, prices in fact.prices.items():
            for product, price in prices.items():
                yield about._replace(facility=zone, product=product), _price(price, bool(fact.administered))
    elif isinstance(fact, facts.HourlyPricesLoaded):
        yield from ((about._replace(product=p), _price(price, fact.administered)) for p, price in fact.prices.items())
    elif isinstance(fact, facts.OfferSubmitted):
        yield about, curve([(Decimal(price), Decimal(up_to)) for price, up_to in fact.pairs])
    elif isinstance(fact, facts.FacilityRegistered):
        limited, until = (
            ", energy limited" if fact.energy_limited else "",
            f" until {fact.until}" if fact.until else "",
        )
        yield about._replace(date=str(fact.from_ or "")), f"{fact.kind} in {fact.zone}{limited}{until}"
    else:
        yield about, number(fact.amount)


def _price(text: str, administered: bool) -> str:
    return number(Decimal(text)) + (", administered" if administered else "")
