"""The notifier's process. It has the other services' signals and health routes, and needs only Kafka."""

import asyncio
import time

from gridsettle.catalog.services import NOTIFIER
from gridsettle.errors import Unreachable
from gridsettle.live.deployment import record_once
from gridsettle.live.jobs import until_one_ends
from gridsettle.live.logs import log, log_as_json
from gridsettle.live.provision import ensure_topics, require_none_deleted
from gridsettle.live.service import Service
from gridsettle.live.settings import Settings
from gridsettle.messages.deployment import Deployment
from gridsettle_notifier import metrics
from gridsettle_notifier.delivering import deliver
from gridsettle_notifier.destinations import load_destinations
from gridsettle_notifier.election import standing_for_election

_STUCK_SECONDS = 600
_LIST_TOPICS_EVERY_SECONDS = 15


class Notifier(Service):
    def __init__(self, settings: Settings) -> None:
        super().__init__(NOTIFIER, (), (), settings)
        self._destinations = load_destinations(settings.destinations, keep_malformed=True)
        self._hindrance: str | None = "starting"
        self._active_at = time.monotonic()

    async def _serve(self) -> None:
        recorded = await record_once(self._settings, await ensure_topics(self._settings))
        log_as_json(NOTIFIER)
        self._logging = True
        log.info("starting", health_port=self._health_port, destinations=len(self._destinations))
        for each in self._destinations:
            metrics.MISTAKEN.labels(each.named.name).set(bool(each.route.mistake))
            if each.route.mistake:
                log.error("a destination needs mending", destination=each.named.name, cause=each.route.mistake)
        while True:
            try:
                await until_one_ends(self._take_turns(recorded.deployment), self._watch_topics())
            except Unreachable as error:
                log.warning("trying again", cause=str(error))
                self._note(str(error))
                await asyncio.sleep(1)

    async def _take_turns(self, deployment: Deployment) -> None:
        async with standing_for_election(self._settings) as candidate:
            while True:
                log.info("delivering" if candidate.is_chosen else "standing by")
                self._note("reading what has been delivered")
                work = (
                    deliver(self._settings, deployment, self._destinations, self._note)
                    if candidate.is_chosen
                    else self._stand_by()
                )
                await until_one_ends(candidate.until_that_changes(candidate.is_chosen), work)

    async def _stand_by(self) -> None:
        while True:
            self._note()
            await asyncio.sleep(1)

    async def _watch_topics(self) -> None:
        """This is also how a standby learns that Kafka is down."""
        while True:
            await asyncio.sleep(_LIST_TOPICS_EVERY_SECONDS)
            await require_none_deleted(self._settings)

    def _note(self, hindrance: str | None = None) -> None:
        self._hindrance, self._active_at = hindrance, time.monotonic()

    def _not_live(self) -> list[str]:
        is_stuck = time.monotonic() - self._active_at > _STUCK_SECONDS
        return [f"the notifier has made no progress for {_STUCK_SECONDS} s"] if is_stuck else []

    def _not_ready(self) -> list[str]:
        """A destination that fails does not count: the notifier is doing its job by trying again."""
        return [fault for fault in (self._hindrance, self._stopping and "stopping") if fault]
