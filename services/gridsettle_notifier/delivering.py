"""The work of the active instance: it records what is owed before it sends anything, and each outcome after."""

import asyncio
import datetime as dt
from collections.abc import Callable, Sequence
from contextlib import suppress

from gridsettle.errors import Unreachable
from gridsettle.live.jobs import until_one_ends
from gridsettle.live.reading import open_reader
from gridsettle.live.settings import Settings
from gridsettle.messages.deliveries import NamedDestination
from gridsettle.messages.deployment import Deployment
from gridsettle_notifier import metrics
from gridsettle_notifier.courier import Courier
from gridsettle_notifier.destinations import Destination
from gridsettle_notifier.journal import Journal, open_journal
from gridsettle_notifier.sources import Sources

_LOOK_EVERY_SECONDS = 1
_FAREWELL_SECONDS = 3
_NEWS_AT_ONCE = 500


async def deliver(
    settings: Settings, deployment: Deployment, destinations: Sequence[Destination], on_progress: Callable[[], None]
) -> None:
    """Until cancelled. From the first call of `on_progress`, every new notice will reach these destinations."""
    named = [each.named for each in destinations]
    async with open_reader(settings) as reader, open_journal(reader) as journal:
        register = journal.register
        sources = Sources(reader, deployment, register.handled)
        await _take_up(sources, journal, named)
        await journal.record([*register.stranded(named), register.listing(named, running=True)])
        couriers = [Courier(each, register.owed[each.named.name], journal.record) for each in destinations]

        async def follow() -> None:
            while True:
                on_progress()
                for courier in couriers:
                    courier.wake()
                await asyncio.sleep(_LOOK_EVERY_SECONDS)
                await _take_up(sources, journal, named)

        try:
            metrics.ACTIVE.set(1)
            await until_one_ends(follow(), *(courier.run() for courier in couriers))
        except asyncio.CancelledError:
            with suppress(Unreachable, TimeoutError):
                async with asyncio.timeout(_FAREWELL_SECONDS):
                    await journal.record([register.listing(named, running=False)])
            raise
        finally:
            metrics.ACTIVE.set(0)
            metrics.UNDELIVERED.clear()
            metrics.OLDEST_UNDELIVERED.clear()


async def _take_up(sources: Sources, journal: Journal, named: Sequence[NamedDestination]) -> None:
    found = await sources.news()
    while found:
        # A transaction does not end between a notice and those that follow it into its message.
        starts = (n for n in range(_NEWS_AT_ONCE, len(found)) if not found[n].included_in)
        end = next(starts, len(found))
        await journal.record(journal.register.address(found[:end], named, dt.datetime.now(dt.UTC)))
        found = found[end:]
