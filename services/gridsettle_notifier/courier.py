"""Works through what one destination is owed. Each has a courier of its own, so that none waits for another."""

import asyncio
import datetime as dt
import threading
from collections import defaultdict
from collections.abc import Awaitable, Callable, Sequence
from concurrent.futures import Future

from gridsettle.live.logs import log
from gridsettle.messages.deliveries import Delivery
from gridsettle_notifier import metrics, transport
from gridsettle_notifier.destinations import Destination
from gridsettle_notifier.register import revised

_LONGEST_WAIT_SECONDS = 120
_LONGEST_ATTEMPT_SECONDS = 300
_ATTEMPTS_BEFORE_OVERTAKING = 3


def wait_after(attempts: int) -> float:
    """In seconds. Our default: 1, 2, 4 and so on, and then every two minutes for good."""
    return min(1 << min(attempts - 1, 10), _LONGEST_WAIT_SECONDS)


class Courier:
    def __init__(
        self,
        destination: Destination,
        owed: dict[str, Delivery],
        record: Callable[[Sequence[Delivery]], Awaitable[None]],
    ) -> None:
        """`record` stores an outcome, and brings `owed` up to date."""
        self._url = destination.url
        self._name = destination.named.name
        self._owed = owed
        self._record = record
        self._reached: defaultdict[str, set[str]] = defaultdict(set)
        self._has_work = asyncio.Event()

    def wake(self) -> None:
        now = dt.datetime.now(dt.UTC)
        oldest = next((each.taken_at for each in self._owed.values()), None) or now
        metrics.UNDELIVERED.labels(self._name).set(len(self._owed))
        metrics.OLDEST_UNDELIVERED.labels(self._name).set((now - oldest).total_seconds())
        self._has_work.set()

    async def run(self) -> None:
        while True:
            await self._has_work.wait()
            self._has_work.clear()
            while (wait := await self.make_a_round()) is not None:
                await asyncio.sleep(wait)

    async def make_a_round(self) -> float | None:
        """Delivers in order until something fails. Gives the seconds until the next round, if one is needed."""
        while first := next(iter(self._owed.values()), None):
            if not await self._attempt(first):
                # The server may refuse this one message alone, and that must not keep back all the later ones.
                while first.attempts >= _ATTEMPTS_BEFORE_OVERTAKING and (later := list(self._owed.values())[1:]):
                    if not await self._attempt(min(later, key=lambda each: each.attempts)):
                        break
                return wait_after(first.attempts + 1)
        return None

    async def _attempt(self, delivery: Delivery) -> bool:
        reason = await self._send(delivery)
        status, now = "failing" if reason else "delivered", dt.datetime.now(dt.UTC)
        await self._record(
            [revised(delivery, status=status, reason=reason, attempts=delivery.attempts + 1, attempted_at=now)]
        )
        metrics.ATTEMPTS.labels(self._name, status).inc()
        if reason:
            log.warning("not delivered", notice=delivery.id, destination=self._name, cause=reason)
        else:
            log.info("delivered", notice=delivery.id, destination=self._name)
            del self._reached[delivery.id]
        return not reason

    async def _send(self, delivery: Delivery) -> str | None:
        """In a thread of its own: dead servers could fill a pool, and the process would wait for a pool at its exit."""
        outcome: Future[str | None] = Future()
        outcome.set_running_or_notify_cancel()
        url, reached = self._url.get_secret_value(), self._reached[delivery.id]
        threading.Thread(target=lambda: outcome.set_result(transport.send(url, delivery, reached)), daemon=True).start()
        try:
            return await asyncio.wait_for(asyncio.wrap_future(outcome), _LONGEST_ATTEMPT_SECONDS)
        except TimeoutError:
            return "The server did not finish in time."
