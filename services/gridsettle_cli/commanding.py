"""Sends a command that a person typed, and prints the reply."""

import datetime as dt
import getpass
from collections.abc import Callable, Mapping
from pathlib import Path
from uuid import uuid4

import typer

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.live.commanding import send_command
from gridsettle.live.deployment import Recorded
from gridsettle.live.progress import Progress
from gridsettle.live.reading import open_reader
from gridsettle.live.settings import Settings
from gridsettle.market_time import EST
from gridsettle.messages.published import Reply
from gridsettle.rulebook import Rulebook
from gridsettle_cli import connecting
from gridsettle_cli.live_output import market_clock
from gridsettle_cli.terminal import say
from gridsettle_cli.typed import typed_time
from gridsettle_cli.wiring import stages_of

Fields = Mapping[str, object] | Callable[[dt.datetime, Rulebook], Mapping[str, object]]

_WAIT_SECONDS = 30


def submit(fields: Fields, data: Path | None, at: str | None, command_id: str | None) -> None:
    """A refusal is an answer, so the exit status is 0. It is 1 where the command was malformed."""
    given = dt.datetime.fromisoformat(typed_time(at)) if at else None
    reply = connecting.run(_send(connecting.find_settings(data), fields, given, command_id or uuid4().hex[:12]))
    again = " before" if reply.repeat else ""
    if reply.accepted:
        say(f"Accepted{again}: {reply.message}", "green")
    else:
        say(f"Refused{again} ({reply.code}): {reply.message}", "bold red")
    if reply.code == "invalid":
        raise typer.Exit(1)


async def _send(settings: Settings, fields: Fields, at: dt.datetime | None, command_id: str) -> Reply:
    recorded = await connecting.recorded_for(settings)
    at = at or await _now(settings, recorded)
    chosen = fields(at, recorded.rulebook) if callable(fields) else fields
    command = {**chosen, "id": command_id, "at": at.isoformat(), "sender": _user()}
    sent = {name: value for name, value in command.items() if value is not None}
    return await send_command(settings, sent, "the command line", _WAIT_SECONDS)


async def _now(settings: Settings, recorded: Recorded) -> dt.datetime:
    if recorded.deployment.clock == "wall":
        return dt.datetime.now(EST)
    async with open_reader(settings) as reader:
        dating = [stage for stage in stages_of("intake") if stage.reads is topics.COMMANDS]
        await Progress(reader, recorded.deployment.partitions).catch_up(dating, _WAIT_SECONDS)
    if clock := await market_clock(settings):
        return clock
    raise CannotRun("The market clock is not known, since no command has set it: give --at TIME.")


def _user() -> str | None:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return None
