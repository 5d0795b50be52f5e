"""The warnings about a command, for its confirmation and its preview."""

import asyncio
from contextlib import suppress

from gridsettle.documents.slips import Known, Slip, slips_in
from gridsettle.messages.commands import Command
from gridsettle_console.access import Requester
from gridsettle_console.console import Console

_MOST_SECONDS = 3


async def slips_of(requester: Requester, command: Command) -> list[Slip]:
    """Where the services' state cannot be read, only those that the command alone shows."""
    known = await known_for(requester.console, command)
    return slips_in(command, requester.console.now(), known, for_staff=requester.is_staff)


async def known_for(console: Console, command: Command) -> Known:
    if console.model.recorded and not console.monitor.redis_outage:
        with suppress(TimeoutError):
            async with asyncio.timeout(_MOST_SECONDS):
                return await console.ask_the_services(console.services.known_for, console.model.recorded, [command])
    return Known()
