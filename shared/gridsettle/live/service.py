"""A service's process: checks its topics and settings, runs its stages, and ends on a signal or a fatal fault."""

import asyncio
import gc
import os
import signal
import threading
import time
from collections.abc import Awaitable, Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.live import background_tasks, metrics
from gridsettle.live.cutting import Cutter
from gridsettle.live.databases import database_of, watch_database
from gridsettle.live.deployment import record_once, require_same
from gridsettle.live.health import serving_health
from gridsettle.live.logs import log, log_as_json
from gridsettle.live.partition_owner import PartitionOwner, ServiceContext
from gridsettle.live.provision import ensure_topics
from gridsettle.live.redis_clients import new_blocking_redis, open_redis
from gridsettle.live.settings import Settings
from gridsettle.live.worker import Worker
from gridsettle.runtime.step import Stage
from gridsettle.runtime.stops import record_name

_STUCK_SECONDS = 120
_STOP_SECONDS = 10
_EXIT_SECONDS = 15
_STEPS_AT_ONCE = 64
"""So that steps that wait for an old hour from the database leave threads for those that price new ones."""


class Service:
    def __init__(
        self,
        name: str,
        stages: Sequence[Stage],
        all_stages: Sequence[Stage],
        settings: Settings,
        as_recorded: bool = False,
        hold_clock: bool = False,
    ) -> None:
        """It runs `stages`, and follows input through `all_stages` before it cuts invoices.

        `as_recorded` takes the clock mode and rulebook from the topics, whatever the settings say.
        With `hold_clock` it sends no ticks, so that commands sent again after a restore keep their dates.
        """
        self._name = name
        self._stages = stages
        self._all_stages = all_stages
        self._settings = settings
        self._as_recorded = as_recorded
        self._hold_clock = hold_clock
        self._workers: list[Worker] = []
        self._context: ServiceContext | None = None
        self._fault: BaseException | None = None
        self._logging = False
        self._watch_database: Callable[[], Awaitable[None]] | None = None
        self._stopping = False

    async def run(self) -> None:
        settings = self._settings
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_STEPS_AT_ONCE))
        serving = self._serving = asyncio.create_task(self._serve())
        metrics.READY.set_function(lambda: not self._not_ready())
        metrics.DATABASE_UP.set(1)
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, self._stop_once)
        try:
            checks = self._not_live, self._not_ready, self._alarms
            with serving_health(settings.health_host, settings.health_port, *checks) as port:
                self._health_port = port
                await asyncio.wait([serving])
        finally:
            serving.cancel()
        if fault := self._fault or (None if serving.cancelled() else serving.exception()):
            if isinstance(fault, CannotRun):
                raise fault
            log_as_json(self._name)
            log.error("stopping on a fault; nothing is skipped", exc_info=fault)
            raise CannotRun(f"{self._name} stopped on a fault in its own code: {fault!r}.") from fault
        if self._logging:
            log.info("stopped")

    def _stop_once(self) -> None:
        if not self._stopping:
            self._stopping = True
            self._serving.cancel()
            last_resort = threading.Timer(_EXIT_SECONDS, self._exit_regardless)
            last_resort.daemon = True
            last_resort.start()

    def _exit_regardless(self) -> None:
        """A step that never returns would keep the process alive. Ending it is as safe as a crash."""
        log.error("stopping without waiting any longer", exc_info=self._fault)
        os._exit(2)

    def _fail(self, fault: BaseException) -> None:
        self._fault = self._fault or fault
        self._stop_once()

    async def _serve(self) -> None:
        settings = self._settings
        partitions = await ensure_topics(settings)
        async with open_redis(settings) as redis:
            recorded = await record_once(settings, partitions)
            if not self._as_recorded:
                require_same(settings, recorded)
            database = database_of(settings, recorded.deployment) if any(s.remembers for s in self._stages) else None
            log_as_json(self._name)
            self._logging = True
            log.info("starting", health_port=self._health_port, clock=recorded.deployment.clock, partitions=partitions)
            gc.freeze()
            gc.set_threshold(50_000, 20, 20)  # A batch makes many small objects, and next to no cycles.
            context = self._context = ServiceContext(
                settings, recorded, redis, new_blocking_redis(settings), self._fail
            )
            if database:
                from gridsettle.database import tables
                from gridsettle.database.state_copies import StateCopies

                metrics.DATABASE_UP.set_function(lambda: not database.condition.trouble)
                context.can_copy = lambda: not database.condition.hindrance(to_writes=True)
                context.copies_of = partial(StateCopies, database)
                self._watch_database = partial(watch_database, database, tables.STATE)
            self._workers = [Worker(stage, context) for stage in self._stages]
            tasks = []
            try:
                tasks = [asyncio.create_task(worker.start()) for worker in self._workers]
                await asyncio.gather(*tasks)
                tasks = [
                    asyncio.create_task(background_tasks.retrying(task)) for task in self._background_tasks(context)
                ]
                await asyncio.gather(*tasks)
            finally:
                for task in tasks:
                    task.cancel()
                stopping = [asyncio.create_task(worker.stop()) for worker in self._workers]
                await asyncio.wait([*stopping, *tasks], timeout=_STOP_SECONDS)

    def _background_tasks(self, context: ServiceContext) -> Iterator[Callable[[], Awaitable[None]]]:
        yield partial(background_tasks.watch_progress, context, self._workers)
        yield partial(background_tasks.watch_topics, context)
        if self._watch_database:
            yield self._watch_database
        for worker in self._workers:
            yield worker.replace_when_broken
            if worker.stage.reads is topics.COMMANDS:
                yield partial(background_tasks.follow_adoptions, context)
                if context.recorded.deployment.clock == "wall" and not self._hold_clock:
                    yield partial(background_tasks.send_ticks, context, worker)
            elif worker.stage.reads is topics.TO_SUSPENSION:
                yield partial(background_tasks.count_duties, context)
            elif worker.stage.reads is topics.TO_INVOICING:
                yield Cutter(context, worker, self._all_stages).run

    def _owners(self) -> list[PartitionOwner]:
        return [owner for worker in self._workers for owner in list(worker.owners.values())]

    def _alarms(self) -> list[str]:
        return [alarm for owner in self._owners() if (alarm := owner.alarm)]

    def _not_live(self) -> list[str]:
        """Waiting for a server that is down is not being stuck: a restart would not help."""
        since = time.monotonic() - _STUCK_SECONDS
        faults = []
        for owner in self._owners():
            if owner.active_at < since:
                offset = owner.unworked_from
                where = "" if offset is None else f", on records from {record_name(owner.name, offset)}"
                faults.append(f"{owner.name} has made no progress for {_STUCK_SECONDS} s{where}")
        return faults

    def _not_ready(self) -> list[str]:
        faults = [] if self._workers else ["starting"]
        if self._stopping:
            faults.append("stopping")
        if outage := self._context and self._context.outage:
            faults.append(outage)
        for worker in self._workers:
            if worker.unassigned_since is not None:
                faults.append(f"joining the group of {worker.stage.reads.name}")
            faults += [f"taking {owner.name}" for owner in list(worker.owners.values()) if owner.is_being_taken]
        return faults
