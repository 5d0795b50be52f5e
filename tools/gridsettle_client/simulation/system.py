"""The running system, as a simulation sees it. Kafka shows what was sent, and Redis holds when prices are dropped."""

from contextlib import suppress
from typing import Self

import msgspec
from pydantic import ValidationError

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.live.connecting import recorded_for
from gridsettle.live.deployment import Recorded
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.redis_clients import open_redis
from gridsettle.live.redis_views import read_view
from gridsettle.live.sending import send_records
from gridsettle.live.settings import Settings
from gridsettle.messages.facts import Fact
from gridsettle.messages.parsing import Malformed, parse_message
from gridsettle.runtime import views
from gridsettle.runtime.records import Record
from gridsettle.runtime.serialization import as_record
from gridsettle_intake.checks import FactChecker
from gridsettle_simulator.holdings import Holdings, Waves
from gridsettle_simulator.price_drops import PriceDrops

PRACTICE_SYSTEM = "start one with `gridsettle up --data drill`, and run `gridsettle simulate --data drill`"
_STARTING_SECONDS = 20


class FedSystem:
    def __init__(self, settings: Settings, recorded: Recorded) -> None:
        self._settings = settings
        self._deployment = recorded.deployment
        self._drops_key = settings.key_of("simulation", "price-drops")
        self.rulebook = recorded.rulebook

    @classmethod
    async def reach(cls, settings: Settings) -> Self:
        recorded = await recorded_for(settings, _STARTING_SECONDS)
        if recorded.deployment.clock != "wall":
            raise CannotRun(
                f"This system runs on the messages clock, and a simulation needs the wall clock: {PRACTICE_SYSTEM}. "
                "To feed this one, use `gridsettle generate` and `gridsettle send`."
            )
        async with open_redis(settings) as redis:
            clock = await read_view(settings, redis, views.CLOCK, views.ClockView)
        if clock and clock.held_back:
            raise CannotRun(
                "The market clock is held back, since this machine's time has jumped. "
                "If that time is right, run `gridsettle clock confirm` first."
            )
        return cls(settings, recorded)

    async def holdings(self, stop_at_other_facts: bool) -> Holdings:
        held, settings = Holdings(), self._settings
        async with open_reader(settings) as reader:
            for topic in topics.INPUTS:  # Intake takes a fact on any of them.
                ends = await reader.ends(places_of(settings, [topic], self._deployment.partitions))
                async for received in reader.read(dict.fromkeys(ends, 0), ends):
                    for record in (as_record(topic, each, dated=False) for each in received):
                        with suppress(Malformed):
                            if isinstance(fact := parse_message(record.value), Fact):
                                held.note(fact, record.origin)
                    if held.other_origin and stop_at_other_facts:
                        return held
        return held

    async def send(self, waves: Waves, origin: str) -> list[Fact]:
        """Gives what was sent, as the system reads it."""
        await self._require_the_same_system()
        encoded = [[Record(msgspec.json.encode(message), origin) for message in wave] for wave in waves if wave]
        checker = FactChecker(self.rulebook)
        facts = [_checked(record, checker) for wave in encoded for record in wave]
        for wave in encoded:
            await send_records(self._settings, self._deployment.partitions, wave)
        return facts

    async def read_drops(self) -> PriceDrops | None:
        async with open_redis(self._settings) as redis:
            stored = await redis.get(self._drops_key)
        try:
            return PriceDrops.model_validate_json(stored) if stored else None
        except ValidationError as error:
            raise CannotRun(
                f"The Redis key {self._drops_key} is not of format version 1, which this release reads."
            ) from error

    async def write_drops(self, drops: PriceDrops) -> None:
        await self._require_the_same_system()
        async with open_redis(self._settings) as redis:
            await redis.set(self._drops_key, drops.model_dump_json())

    async def _require_the_same_system(self) -> None:
        """Another `up` may have taken the usual ports since this one stopped."""
        recorded = await recorded_for(self._settings, _STARTING_SECONDS)
        if recorded.deployment.id != self._deployment.id:
            raise CannotRun(f"Another system now answers at {self._settings.kafka}, so the simulation has stopped.")
        self.rulebook = recorded.rulebook


def _checked(record: Record, checker: FactChecker) -> Fact:
    fact = parse_message(record.value)
    assert isinstance(fact, Fact)
    try:
        checker.check(fact, record.origin)
    except Malformed as malformed:
        raise CannotRun(
            f"This system's rulebook does not allow the invented market ({malformed.reason}). "
            f"Use a system with the shipped rulebook: {PRACTICE_SYSTEM}."
        ) from None
    return fact
