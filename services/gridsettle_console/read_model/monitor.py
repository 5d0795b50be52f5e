"""What is looked up again every few seconds: the market clock and the alarms in Redis, each service's lag, and
the transactions that stay open."""

import asyncio
import datetime as dt
import time
from collections.abc import Collection, Sequence

import redis.asyncio

from gridsettle.errors import CannotRun, Unreachable
from gridsettle.live.consumer_lag import ConsumerLag
from gridsettle.live.open_transactions import TransactionWatch, with_held_records
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.redis_clients import open_redis
from gridsettle.live.redis_views import read_view
from gridsettle.runtime import views
from gridsettle.runtime.step import Stage
from gridsettle.topics import TOPICS, Topic
from gridsettle_console.read_model.connection import KafkaConnection

_REDIS_SECONDS = 6
_LAG_SECONDS = 30


class Monitor:
    def __init__(self, connection: KafkaConnection, stages: Sequence[Stage]) -> None:
        self._connection = connection
        self._stages = stages
        self._redis: redis.asyncio.Redis | None = None
        self.clock: dt.datetime | None = None
        self.overdue = views.OverdueView()
        self.unpriced = views.UnpricedView()
        self.suspensions = views.SuspensionsView()
        self.redis_outage: str | None = None
        self.services = list(dict.fromkeys(stage.service for stage in stages))
        self.lags: dict[str, int] = {}
        """Empty while they are not known."""
        self.lag_fault: str | None = None
        self.stops: list[str] = []
        """The alarms of the units that have stopped."""
        self.transactions = TransactionWatch()
        self._level_at: dict[str, float] = {}
        self._progress: ConsumerLag | None = None

    def seconds_behind(self, service: str) -> int:
        return int(time.monotonic() - self._level_at[service]) if self.lags.get(service) else 0

    async def worked_through(self, services: Collection[str], skipping: Collection[Topic] = ()) -> None:
        """Returns once they have published the results of all that has reached them by now, on any other topic."""
        partitions = self._connection.connected().partitions
        async with open_reader(self._connection.settings) as reader:
            progress = ConsumerLag(reader, partitions, self._progress)
            stages = [stage for stage in self._stages if stage.service in services and stage.reads not in skipping]
            await progress.catch_up(stages, _LAG_SECONDS)

    async def look_at_redis(self) -> None:
        """Where it fails, or Redis is being rebuilt, what was last seen stays."""
        if self._redis is None:
            return
        settings = self._connection.settings
        try:
            async with asyncio.timeout(_REDIS_SECONDS):
                clock = await read_view(settings, self._redis, views.CLOCK, views.ClockView)
                overdue = await read_view(settings, self._redis, views.OVERDUE, views.OverdueView)
                unpriced = await read_view(settings, self._redis, views.UNPRICED, views.UnpricedView)
                suspensions = await read_view(settings, self._redis, views.SUSPENSIONS, views.SuspensionsView)
        except (Unreachable, TimeoutError) as error:
            self.redis_outage = str(error) or "Redis does not answer."
        else:
            self.clock, self.redis_outage = clock.at if clock else self.clock, None
            self.overdue, self.unpriced = overdue or self.overdue, unpriced or self.unpriced
            self.suspensions = suspensions or self.suspensions

    async def watch_redis(self) -> None:
        while True:
            try:
                async with open_redis(self._connection.settings) as self._redis:
                    while True:
                        await self.look_at_redis()
                        await asyncio.sleep(2)
            except Unreachable as error:
                self.redis_outage = str(error)
                await asyncio.sleep(1)

    async def watch_lags(self) -> None:
        while True:
            try:
                await self._watch_lags(self._connection.connected().partitions)
            except CannotRun as error:
                self.lags, self.lag_fault = {}, str(error)
                await asyncio.sleep(1 if isinstance(error, Unreachable) else 60)

    async def _watch_lags(self, partitions: int) -> None:
        settings = self._connection.settings
        everywhere = places_of(settings, TOPICS, partitions)
        async with open_reader(settings, waits=False) as reader:
            progress = self._progress = ConsumerLag(reader, partitions)
            while self._connection.connected():
                await self.transactions.look_and_report(reader, everywhere)
                async with asyncio.timeout(_LAG_SECONDS):
                    lags = await progress.behind(self._stages)
                self.lags = with_held_records(lags, self._stages, self.transactions.held_up.values())
                self.lag_fault = None
                self.stops = progress.stops(self._stages)
                for service, lag in self.lags.items():
                    if not lag or service not in self._level_at:
                        self._level_at[service] = time.monotonic()
                await asyncio.sleep(5)
