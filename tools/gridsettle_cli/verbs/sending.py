"""The verbs that send a command. One that is not written by hand is made from the command's declaration."""

import inspect
from collections.abc import Callable, Mapping
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

import typer

from gridsettle.catalog.inputs import Input, InputKind, inputs_of, verb_of
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.commands import Command
from gridsettle_cli.arguments import typed_hour, typed_json, typed_slot, typed_time
from gridsettle_cli.care import Care
from gridsettle_cli.verbs.options import At, CommandId, Data, sends_commands

if TYPE_CHECKING:
    from gridsettle_client import commands

Fields: TypeAlias = "commands.Fields"
"""By name alone, since the client is slow to import."""

_METAVARS: dict[InputKind, str] = {
    "money": "DOLLARS",
    "date": "DATE",
    "instant": "TIME",
    "slot": "DATE/HOUR/INTERVAL",
    "typed_hour": "DATE/HOUR",
    "json": "JSON",
}
_READERS: dict[InputKind, Callable[[Any], object]] = {
    "instant": typed_time,
    "slot": typed_slot,
    "typed_hour": typed_hour,
    "checks": lambda chosen: sorted({each.value for each in chosen}),
    "json": typed_json,
}


def add_verb(
    group: typer.Typer,
    command: type[Command],
    by_hand: Callable[..., Fields] | None = None,
    flags: Mapping[str, str] = {},
    once_accepted: Callable[[Fields, Data], None] | None = None,
    **shown: Any,
) -> None:
    """Adds the command's plain verb, or else `by_hand`, which has the verb's parameters and gives the command's fields.

    `flags` renames a plain verb's options, by field. `once_accepted` tells more than the reply does.
    `shown` goes to Typer.
    """
    read = by_hand or _plain_verb(command, flags)
    own = inspect.signature(read).parameters

    def verb(at: At = None, command_id: CommandId = None, data: Data = None, *, care: Care, **typed: Any) -> None:
        from gridsettle_cli.submitting import submit

        fields = read(**typed, **({"data": data} if "data" in own else {}))
        if submit(command, fields, data, at, command_id, care) and once_accepted:
            once_accepted(fields, data)

    *shared, _ = inspect.signature(verb).parameters.values()
    verb.__doc__ = read.__doc__
    _set_parameters(verb, [*(each for each in own.values() if each.name != "data"), *shared])
    group.command(verb_of(command).split()[-1], **shown)(sends_commands(verb))


def add_missing_verbs(app: typer.Typer) -> None:
    """A plain verb for each command that has none yet, in a new group if need be."""
    for command in COMMAND_TYPES.values():
        *path, name = verb_of(command).split()
        group = app
        for word in path:
            group = _group_named(group, word)
        if name not in {each.name for each in group.registered_commands}:
            add_verb(group, command)


def _group_named(parent: typer.Typer, name: str) -> typer.Typer:
    for each in parent.registered_groups:
        if each.name == name and each.typer_instance:
            return each.typer_instance
    parent.add_typer(group := typer.Typer(no_args_is_help=True), name=name)
    return group


def _plain_verb(command: type[Command], flags: Mapping[str, str]) -> Callable[..., Fields]:
    spec = command.SPEC
    inputs = {f"{each.name}_": each for each in inputs_of(command)}  # A field may be named `from`, or `data`.
    arguments = [*(subject.field for subject in spec.subjects), *spec.arguments]

    def read(**typed: Any) -> Fields:
        given = ((inputs[name], value) for name, value in typed.items() if value not in (None, []))
        return {each.name: _READERS[each.kind](value) if each.kind in _READERS else value for each, value in given}

    read.__doc__ = f"{command.__doc__}\n\n{spec.clause}"
    _set_parameters(
        read, [_parameter(name, each, each.name in arguments, flags.get(each.name)) for name, each in inputs.items()]
    )
    return read


def _parameter(name: str, asked: Input, is_argument: bool, spelt: str | None) -> inspect.Parameter:
    flag, title = f"--{asked.name.replace('_', '-')}", asked.field.title
    about = asked.field.description or (f"{title}." if title else "")
    shape: Any = str
    match asked.kind:
        case "instant":
            about = f"{about} Like 2019-04-13T08:05, in EST unless it has an offset."
        case "whole":
            shape = int
        case "flag":
            shape = bool
        case "yes_no":
            shape, flag = bool, f"{flag}/--no-{flag[2:]}"
        case "radio":
            shape = Literal[asked.choices]
        case "checks" | "names":
            item = StrEnum("Choice", {each: each for each in asked.choices}) if asked.choices else str
            shape, flag, about = list[item], flag.removesuffix("s"), f"{about} May be repeated."  # type: ignore[valid-type]
    if is_argument:
        how = typer.Argument(metavar=asked.name.upper(), help=about or " or ".join(asked.choices))
    else:
        how = typer.Option(spelt or flag, metavar=_METAVARS.get(asked.kind), help=about)
    default = inspect.Parameter.empty if asked.field.is_required() else None
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[shape, how])


def _set_parameters(function: Any, parameters: list[inspect.Parameter]) -> None:
    """Typer reads a verb's arguments and options from these."""
    function.__signature__ = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in parameters])
    function.__annotations__ = {each.name: each.annotation for each in parameters}
