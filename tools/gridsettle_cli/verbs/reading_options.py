"""The options that say how to read tables, which every command that reads files takes."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias, cast

import typer

from gridsettle.errors import CannotRun

if TYPE_CHECKING:
    from gridsettle_files.readers import ReadOptions

Verb = Callable[..., None]
Reading: TypeAlias = "ReadOptions"
"""By name alone, since the readers are slow to import and most commands read no file."""


def _option(about: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=about, metavar=metavar, rich_help_panel="Reading tables")


def _options(
    maps: Annotated[
        list[Path] | None,
        _option("A map, which says how to read your own tables. `check --out` drafts one.", "--map", metavar="FILE"),
    ] = None,
    date_order: Annotated[
        Literal["dmy", "mdy"] | None, _option("Whether the day or the month comes first in dates like 5/1/2002.")
    ] = None,
    encoding: Annotated[str | None, _option("The encoding of files that are not Unicode, such as cp1252.")] = None,
    decimal_mark: Annotated[
        Literal[".", ","] | None, _option("The decimal mark, where numbers like 1,234 leave it in doubt.")
    ] = None,
    time_zone: Annotated[
        str | None,
        _option("The zone of timestamps that have no offset, such as EST, UTC or America/Toronto.", metavar="ZONE"),
    ] = None,
    timestamps: Annotated[
        Literal["start", "end"] | None,
        _option("Which edge of its interval or hour a timestamp marks, where its heading does not say."),
    ] = None,
    round_energy: Annotated[
        bool, _option("Round kWh or MWh that make no whole thousandth of a MW.", "--round-energy")
    ] = False,
) -> Reading:
    from gridsettle_files.readers import ReadOptions, Unreadable, map_in, require_known

    try:
        given = tuple(map(map_in, maps or ()))
        options = ReadOptions(date_order, encoding, decimal_mark, time_zone, timestamps, round_energy, given)
        require_known(options)
    except Unreadable as error:
        raise CannotRun(str(error)) from error
    return options


def with_options(verb: Verb, name: str, make: Callable[..., object]) -> Verb:
    """Shows Typer the parameters of `make` in place of the verb's parameter `name`, which gets what they make."""
    added = inspect.signature(make).parameters
    own = [parameter for parameter in inspect.signature(verb).parameters.values() if parameter.name != name]

    @wraps(verb)
    def shown(**given: Any) -> None:
        given[name] = make(**{option: given.pop(option) for option in added})
        verb(**given)

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *added.values())]
    cast(Any, shown).__signature__ = inspect.Signature(parameters)
    shown.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return shown


def reads_files(verb: Verb) -> Verb:
    """For a verb with the parameter `reading`. It then says what it read."""

    @wraps(verb)
    def telling(**given: Any) -> None:
        from gridsettle_cli.printing.notes import telling_notes

        with telling_notes():
            verb(**given)

    return with_options(telling, "reading", _options)
