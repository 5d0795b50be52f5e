"""`gridsettle token`: who may use the console and its API."""

from typing import Annotated, Literal

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.options import Data

app = typer.Typer(help="Create, list and revoke tokens for the console and its API.", no_args_is_help=True)

_LONGEST = {"--participant": 200, "--name": 60}


@app.command()
def create(
    role: Annotated[
        Literal["operator", "reviewer", "billing", "participant", "dispatch"],
        typer.Option(help="The role, which decides what the token may read and send."),
    ],
    participant: Annotated[
        str | None, typer.Option(metavar="NAME", help="For the participant role: whose data it sees.")
    ] = None,
    name: Annotated[
        str | None,
        typer.Option(
            help="Who holds it. Tokens with the same name are one person. "
            "For the dispatch role: the `sender` header of the records whose refusals it reads."
        ),
    ] = None,
    read_only: Annotated[
        bool, typer.Option("--read-only", help="For the billing role: it may not close or invoice a period.")
    ] = False,
    data: Data = None,
) -> None:
    """Print a new bearer token. Only its hash is kept, so it cannot be shown again."""
    if (role == "participant") != (participant is not None):
        raise CannotRun("Give --participant NAME with the participant role, and with no other.")
    if role == "dispatch" and name is None:
        raise CannotRun(
            "Give --name NAME with the dispatch role: the `sender` header that the system puts on its records."
        )
    if read_only and role != "billing":
        raise CannotRun("Give --read-only with the billing role, and with no other.")
    for option, text in (("--participant", participant), ("--name", name)):
        if text is not None and not (0 < len(text) <= _LONGEST[option] and all(map(_is_allowed, text))):
            raise CannotRun(f"{option} should have 1 to {_LONGEST[option]} characters, and no control character.")
    from gridsettle.live.connecting import run_quietly
    from gridsettle_console.tokens import create_token
    from gridsettle_local.settings import find_settings

    token, _ = run_quietly(create_token(find_settings(data), role, participant, name, read_only=read_only))
    typer.echo(token)


@app.command("list")
def list_all(data: Data = None) -> None:
    """List every token's id, holder and role."""
    from gridsettle.live.connecting import run_quietly
    from gridsettle.market.market_time import describe_instant
    from gridsettle_cli.terminal import say, table
    from gridsettle_console.tokens import list_tokens
    from gridsettle_local.settings import find_settings

    records = run_quietly(list_tokens(find_settings(data)))
    rows = [
        (
            r.id,
            r.name,
            "billing, read-only" if r.role == "billing" and not r.may_close else r.role,
            r.participant,
            describe_instant(r.created_at),
            r.revoked_at and describe_instant(r.revoked_at),
        )
        for r in records
    ]
    if rows:
        table("Tokens", ("id", "name", "role", "participant", "created", "revoked"), rows)
    else:
        say("There is no token.")


@app.command()
def revoke(
    token: Annotated[str, typer.Argument(metavar="ID", help="The id from `token list`, or the token itself.")],
    data: Data = None,
) -> None:
    """Revoke a token for good, and end its sign-ins."""
    from gridsettle.live.connecting import run_quietly
    from gridsettle_cli.terminal import say
    from gridsettle_console.tokens import revoke_token
    from gridsettle_local.settings import find_settings

    record = run_quietly(revoke_token(find_settings(data), token))
    say(f"Token {record.id} ({record.name}, {record.role}) is revoked.")


def _is_allowed(character: str) -> bool:
    """Bytes that are not UTF-8 arrive as surrogates."""
    return character >= " " and character != "\x7f" and not "\ud800" <= character <= "\udfff"
