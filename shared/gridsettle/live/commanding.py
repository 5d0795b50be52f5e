"""Sending one command and waiting for its reply."""

import asyncio
import json
from collections.abc import Mapping

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.sending import send_records
from gridsettle.live.settings import Settings
from gridsettle.messages.published import Reply
from gridsettle.runtime.records import Record


class NoReplyYet(CannotRun):
    """Kafka has the command, so it will be judged once the services run."""


async def send_command(settings: Settings, command: Mapping[str, object], origin: str, wait_seconds: float) -> Reply:
    async with open_reader(settings) as reader:
        before = await reader.ends(places_of(settings, [topics.REPLIES], 1))
        await send_records(settings, 1, [Record(json.dumps(command, default=str).encode(), origin)])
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
