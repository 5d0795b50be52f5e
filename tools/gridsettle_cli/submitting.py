"""Sends a command that a person typed, and prints the reply."""

import datetime as dt
from pathlib import Path
from uuid import uuid4

import typer

from gridsettle.live.connecting import run_quietly
from gridsettle.messages.catalog import type_of
from gridsettle.messages.causes import with_cause_respelt
from gridsettle.messages.commands import Command
from gridsettle.rulebook import Rulebook
from gridsettle_cli.arguments import typed_time
from gridsettle_cli.terminal import REFUSED, say
from gridsettle_client.commands import Fields, stamp_and_send
from gridsettle_local.settings import find_settings


def submit(
    command: type[Command], fields: Fields, data: Path | None, at: str | None, command_id: str | None, strict: bool
) -> None:
    """A refusal is an answer, so the exit status is 0 unless `strict`. It is 1 where the command was malformed."""

    def respelt(stamped: dt.datetime, rulebook: Rulebook) -> dict[str, object]:
        given = fields(stamped, rulebook) if callable(fields) else fields
        return with_cause_respelt({"type": type_of(command), **given})

    given = dt.datetime.fromisoformat(typed_time(at)) if at else None
    reply = run_quietly(stamp_and_send(find_settings(data), respelt, given, command_id or uuid4().hex[:12]))
    again = " before" if reply.repeat else ""
    if reply.accepted:
        say(f"Accepted{again}: {reply.message}", "green")
    else:
        say(f"Refused{again} ({reply.code}): {reply.message}", "bold red")
    if (reply.code, reply.field) == ("overlaps", "rectified_at"):
        say("Give that time with --rectified-at.")
    if reply.code == "invalid":
        raise typer.Exit(1)
    if strict and not reply.accepted:
        raise typer.Exit(REFUSED)
