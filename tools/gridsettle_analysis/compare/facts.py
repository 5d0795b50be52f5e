"""Which facts stand differently in two runs' input, and which commands only one of them has."""

from dataclasses import dataclass
from typing import NamedTuple

from gridsettle.market.revisions import Held, apply_revision
from gridsettle.messages import facts
from gridsettle.messages.commands import Command
from gridsettle.runtime.records import Record
from gridsettle_analysis.compare.messages import About, contents, described, parsed
from gridsettle_analysis.explain.workings import Value
from gridsettle_analysis.replay.sources import fact_heading
from gridsettle_files.inputs import reading
from gridsettle_files.run import Run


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
        return f"only the {self.side} has {described(self.command)}"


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
    changes = [FactChange(about, _value(old.get(about)), _value(new.get(about))) for about in sorted({*old, *new})]
    commands = [CommandChange(c, "first") for content, c in old_commands.items() if content not in new_commands]
    commands += [CommandChange(c, "second") for content, c in new_commands.items() if content not in old_commands]
    return InputChanges(
        [change for change in changes if change.before.text != change.after.text], commands, withdrawing
    )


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
) -> tuple[dict[About, Held[str]], dict[str, Command]]:
    held: dict[About, Held[str]] = {}
    commands: dict[str, Command] = {}
    with reading(run.files, run.options, "Comparing the input") as records:
        for message in (parsed(r) for r in records if (hour := _hour_of(r)) is None or hour in differing):
            if isinstance(message, Command):
                commands[message.model_dump_json(exclude={"id", "sender"})] = message
            elif message:
                for about, content in contents(message):
                    held[about], _ = apply_revision(held.get(about), message.revision, content)
                if isinstance(message, facts.FacilityRegistered) and message.kind not in ("generator", "import"):
                    withdrawing.add((message.participant, message.facility))
    return held, commands


def _value(held: Held[str] | None) -> Value:
    if held is None:
        return Value("missing")
    return Value("in conflict" if held.content is None else held.content, str(held.revision))
