"""Stamps a command with its time and sender, sends it, and waits for its reply."""

import asyncio
import datetime as dt
import getpass
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.live.consumer_lag import ConsumerLag
from gridsettle.live.deployment import Recorded
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.sending import send_records
from gridsettle.live.settings import Settings
from gridsettle.market.market_time import EST
from gridsettle.messages.commands import Command
from gridsettle.messages.parsing import Malformed, parse_message
from gridsettle.messages.published import Reply
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.records import Record
from gridsettle_analysis.running_system import market_clock
from gridsettle_analysis.services import COMMAND_INTAKE
from gridsettle_client.two_people import require_one_may_send


class NoReplyYet(CannotRun):
    """Kafka has the command, so it will be judged once the services run."""


async def send_command(settings: Settings, command: Mapping[str, object], origin: str, wait_seconds: float) -> Reply:
    async with open_reader(settings) as reader:
        before = await reader.ends(places_of(settings, [topics.REPLIES], 1))
        await send_records(settings, 1, [Record(_as_json(command), origin)])
        deadline = asyncio.get_running_loop().time() + wait_seconds
        async for batch in reader.follow(before):
            for delivered in batch:
                reply: Reply = delivered.message
                if reply.id == command["id"]:
                    return reply
            if asyncio.get_running_loop().time() > deadline:
                break
    raise NoReplyYet(
        f"No reply came within {wait_seconds:g} s. The command is stored, and will be judged once the services run: "
        f"to ask again without sending a second one, give the id {command['id']}."
    )


Fields = Mapping[str, object] | Callable[[dt.datetime, Rulebook], Mapping[str, object]]
ORIGIN = "the command line"
_WAIT_SECONDS = 30
_SECONDS_FOR_THE_CLOCK = 2


async def stamped(
    settings: Settings, recorded: Recorded, fields: Fields, at: dt.datetime | None, command_id: str
) -> Record:
    at = at or await _now(settings, recorded)
    chosen = fields(at, recorded.rulebook) if callable(fields) else fields
    command = {**chosen, "id": command_id, "at": at.isoformat(), "sender": user_name()}
    return Record(_as_json({name: value for name, value in command.items() if value is not None}), ORIGIN)


async def require_may_send(settings: Settings, recorded: Recorded, record: Record) -> None:
    """Under the two-person rule. It raises as `require_one_may_send` does."""
    with suppress(Malformed):  # Intake answers that.
        if settings.two_people and isinstance(parsed := parse_message(record.value), Command):
            await require_one_may_send(settings, recorded, parsed)


async def send_stamped(settings: Settings, record: Record) -> Reply:
    return await send_command(settings, _fields_of(record), record.origin, _WAIT_SECONDS)


async def market_time(settings: Settings, recorded: Recorded) -> dt.datetime | None:
    """It waits for no service. None where the market clock is not set, or cannot be read at once."""
    if recorded.deployment.clock == "wall":
        return dt.datetime.now(EST)
    with suppress(CannotRun, TimeoutError):
        async with asyncio.timeout(_SECONDS_FOR_THE_CLOCK):
            return await market_clock(settings)
    return None


def redated(record: Record, then: dt.datetime, now: dt.datetime) -> Record:
    """The same command after a wait, dated no further behind the market's time than it was then."""
    command = _fields_of(record)
    at = dt.datetime.fromisoformat(command["at"])
    later = max(at, now - max(then - at, dt.timedelta()))
    return Record(_as_json(command | {"at": later.isoformat()}), record.origin)


def following(record: Record, latest: str) -> Record:
    """So that intake refuses it if another command about its subject gets in first."""
    return Record(_as_json(_fields_of(record) | {"follows": latest}), record.origin)


def _fields_of(record: Record) -> dict[str, Any]:
    return dict(json.loads(record.value or b""))


def _as_json(command: Mapping[str, object]) -> bytes:
    return json.dumps(command, default=str).encode()


async def _now(settings: Settings, recorded: Recorded) -> dt.datetime:
    if recorded.deployment.clock == "wall":
        return dt.datetime.now(EST)
    async with open_reader(settings) as reader:
        await ConsumerLag(reader, recorded.deployment.partitions).catch_up([COMMAND_INTAKE], _WAIT_SECONDS)
    if clock := await market_clock(settings):
        return clock
    raise CannotRun("The market clock is not known, since no command has set it: give --at TIME.")


def user_name() -> str | None:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return None
