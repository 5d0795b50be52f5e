"""What all commands share, how each is declared, and those that no one service owns."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from hashlib import blake2b
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from gridsettle.messages.fields import Instant, Name, Strict, Words

OWN_TICK_PREFIX = "intake-tick:"
"""Ticks whose id starts so are the system's own, and get no reply."""
GUARDED_TICK_PREFIX = f"{OWN_TICK_PREFIX}guarded:"
"""From the first such tick on, a large jump of the wall clock is held back. Earlier ticks keep their verdicts."""
ANY_COMMANDS_REFUSALS = ("invalid", "future", "conflict", "unknown", "changed", "set_aside")
UNDO = ("command.undo",)
"""The `put_right_by` of a command that can be undone."""

Role = Literal["operator", "reviewer", "billing", "participant", "dispatch"]


@dataclass(frozen=True)
class Subject:
    """Something that a command names, such as a claim."""

    field: str
    """Holds the name, both in the command and in the record."""
    record: str
    """The type of the published record that says how it stands."""
    offered: Callable[[Any], bool] = lambda _: True
    """Which records a form offers. The service alone judges the command."""
    none_offered: str = "There is none to choose."
    newest_first: bool = False


@dataclass(frozen=True)
class CommandSpec:
    """What the system knows of a command besides its fields and its handler."""

    label: str
    owner: str
    """The service that judges it."""
    clause: str = ""
    _: KW_ONLY
    refusals: tuple[str, ...] = ()
    """The codes that it can be refused with, besides `ANY_COMMANDS_REFUSALS`."""
    put_right_by: tuple[str, ...] = ()
    """What to send when it was a mistake: `UNDO`, or the types of other commands. Empty where there is no way back."""

    roles: tuple[Role, ...] = ("operator",)
    """Who may send it through the console. A participant is held to its own `about`, and its own `participant`."""
    about: Subject | None = None
    """What it acts on."""
    creates: Subject | None = None
    """What it gives a new name to."""

    shows_effect: bool = False
    """Its confirmation shows the money that it would move."""
    urgent: bool = False
    """It goes through whatever has changed since it was shown. Nobody waits for its sum, or acknowledges its lack."""
    two_people: str | None = None
    """The choice in GRIDSETTLE_TWO_PEOPLE that holds it for a second person."""
    never_waits: Callable[[Any], bool] = lambda _: False
    """Which commands of this type are sent at once even so."""

    effect: str = ""
    """What its plain form says that it does. By default, its docstring."""
    verb: str = ""
    """The words after `gridsettle`. By default they are its type's, so `outage.cancel` is `outage cancel`."""
    arguments: tuple[str, ...] = ()
    """The fields that its plain verb takes as arguments, besides its subjects. All others are options."""

    @property
    def undoable(self) -> bool:
        return self.put_right_by == UNDO

    def is_offered_for(self, record: Any) -> bool:
        return self.about is not None and self.about.offered(record)

    @property
    def subjects(self) -> list[Subject]:
        return [subject for subject in (self.about, self.creates) if subject]


class Command(Strict, serialize_by_alias=True):
    SPEC: ClassVar[CommandSpec]

    type: str
    version: Literal[1] = 1
    id: Name = Field(description="Chosen by the sender. The same id again does nothing.")
    at: Instant
    sender: Name | None = Field(None, description="Who sent it, for the audit log.")
    follows: Annotated[str, Field(strict=True, max_length=200)] | None = Field(
        None,
        description="The id of the latest command about its subject, or empty for none. "
        "If that is not the latest, this one is refused as `changed`.",
        exclude_if=lambda follows: follows is None,
    )

    def energy_prices(self) -> Iterable[tuple[str, str]]:
        """Each price in it, with its field, for intake to hold to the rulebook's limit."""
        return ()

    def content_digest(self) -> bytes:
        """A reused id is a repeat if this is the same, however it is spelt or dated. Intake stores it for good."""
        content = self.model_dump_json(exclude={"at", "follows"}, exclude_defaults=True) + self.type
        return blake2b(content.encode(), digest_size=16).digest()


def commands_in(module: Mapping[str, Any]) -> tuple[type[Command], ...]:
    """Those that a module defines, given its `globals()`. A class without a `type` of its own is only a base."""
    own = (each for each in module.values() if isinstance(each, type) and each.__module__ == module["__name__"])
    return tuple(each for each in own if issubclass(each, Command) and not each.model_fields["type"].is_required())


class ClockTick(Command):
    """Moves the market clock, and nothing else."""

    SPEC = CommandSpec("Move the market clock", "intake", urgent=True, verb="clock confirm")

    type: Literal["clock.tick"] = "clock.tick"
    confirms_jump: bool | None = Field(None, description="Lets through a jump of the wall clock that is held back.")


class AdoptRulebook(Command):
    """Settles everything again under new parameters. Commands already accepted stay accepted."""

    SPEC = CommandSpec(
        "Adopt a rulebook", "intake", put_right_by=("rulebook.adopt",), shows_effect=True, two_people="adopt"
    )

    type: Literal["rulebook.adopt"] = "rulebook.adopt"
    rulebook: str = Field(strict=True, max_length=200_000, description="TOML: what differs from the shipped rulebook.")


class Undo(Command):
    """Takes back an accepted command. Prices, amounts and claims are then as if it had only moved the clock."""

    SPEC = CommandSpec(
        "Undo a command",
        "intake",  # It passes the undo on to the owner of the command that is named.
        refusals=(
            *("not_undoable", "not_accepted", "already_undone"),
            *("too_late", "overlaps", "duplicate_claim", "superseded"),
        ),
        roles=("operator", "billing", "participant"),  # Each may undo only what it may send.
        shows_effect=True,
        two_people="undo",
        verb="undo",
        arguments=("command",),
    )

    type: Literal["command.undo"] = "command.undo"
    command: Name = Field(description="The id of the command to undo, which `gridsettle undoable` lists.")
    reason: Words = Field(description="Why, for the audit log.")


COMMANDS = commands_in(globals())
