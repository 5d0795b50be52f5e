"""Works through what one destination is owed. Each has a courier of its own, so that none waits for another."""

import asyncio
import datetime as dt
import time
from collections import Counter, defaultdict
from collections.abc import Awaitable, Callable, Iterator, Sequence

from gridsettle.live.logs import log
from gridsettle.messages.deliveries import Delivery
from gridsettle_notifier import metrics
from gridsettle_notifier.destinations import Destination
from gridsettle_notifier.register import revised

_LONGEST_WAIT_SECONDS = 120
_LONGEST_WAIT_TO_REPEAT_SECONDS = 3600
_ATTEMPTS_BEFORE_OVERTAKING = 3


def wait_after(attempts: int) -> float:
    """In seconds. Our default: 1, 2, 4 and so on, and then every two minutes for good."""
    return min(1 << min(attempts - 1, 10), _LONGEST_WAIT_SECONDS)


def wait_to_repeat(copies: int) -> float:
    """In seconds, for a message that somebody may have. Our default: 10, 40, 160 and so on, up to an hour."""
    return min(10 << 2 * min(copies - 1, 10), _LONGEST_WAIT_TO_REPEAT_SECONDS)


class Courier:
    def __init__(
        self,
        destination: Destination,
        owed: dict[str, Delivery],
        record: Callable[[Sequence[Delivery]], Awaitable[None]],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        """`record` stores an outcome, and brings `owed` up to date."""
        self._route = destination.route
        self._name = destination.named.name
        self._owed = owed
        self._record = record
        self._reached: defaultdict[str, set[str]] = defaultdict(set)
        self._clock = clock
        self._copies: Counter[str] = Counter()
        """By id, how many attempts may have arrived."""
        self._repeat_at: dict[str, float] = {}
        """The messages whose last attempt may have arrived. They wait aside, and keep no other back."""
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
        while first := next(self._due(), None):
            if not await self._attempt(first):
                # The server may refuse this one message alone, and that must not keep back all the later ones.
                while first.attempts >= _ATTEMPTS_BEFORE_OVERTAKING and (
                    later := [each for each in self._due() if each.id != first.id]
                ):
                    if not await self._attempt(min(later, key=lambda each: each.attempts)):
                        break
                return wait_after(first.attempts + 1)
        return None

    def _due(self) -> Iterator[Delivery]:
        """What nobody has seen goes before what may be a repeat."""
        now = self._clock()
        yield from (each for each in self._owed.values() if each.id not in self._repeat_at)
        yield from (self._owed[id] for id, due in self._repeat_at.items() if due <= now)

    async def _attempt(self, delivery: Delivery) -> bool:
        """Whether to go on to the next at once."""
        failure = await self._route.send(delivery, self._reached[delivery.id])
        status, reason = ("failing", failure.reason) if failure else ("delivered", None)
        now = dt.datetime.now(dt.UTC)
        await self._record(
            [revised(delivery, status=status, reason=reason, attempts=delivery.attempts + 1, attempted_at=now)]
        )
        metrics.ATTEMPTS.labels(self._name, status).inc()
        self._repeat_at.pop(delivery.id, None)
        if failure is None:
            log.info("delivered", notice=delivery.id, destination=self._name)
            del self._reached[delivery.id], self._copies[delivery.id]
            return True
        event = "not confirmed" if failure.may_have_arrived else "not delivered"
        log.warning(event, notice=delivery.id, destination=self._name, cause=reason)
        if failure.may_have_arrived:
            self._copies[delivery.id] += 1
            self._repeat_at[delivery.id] = self._clock() + wait_to_repeat(self._copies[delivery.id])
        return failure.may_have_arrived
