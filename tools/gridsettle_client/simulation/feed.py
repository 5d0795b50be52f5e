"""Sends each interval's facts when they are due, and goes on from where an earlier run stopped.

Its prices can be dropped and brought back, from its own process or from any other.
"""

import datetime as dt
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

from gridsettle.errors import CannotRun, Unreachable
from gridsettle.market.market_time import day_of, slot_at
from gridsettle.market.numbering import Range, SlotNumber
from gridsettle_client.simulation.system import PRACTICE_SYSTEM, FedSystem
from gridsettle_simulator.holdings import Holdings, Waves, late_waves
from gridsettle_simulator.live_market import LiveMarket
from gridsettle_simulator.price_drops import PriceDrops

DEFAULT_SEED, DEFAULT_PARTICIPANTS = 1, 8

_NO_SIMULATION = "No simulation is feeding this system: start one with `gridsettle simulate`."


@dataclass(frozen=True)
class Wishes:
    """A seed or a size that is left out is that of the market in the system, or else the default."""

    seed: int | None = None
    participants: int | None = None
    history: bool = True
    prices_missing_for: dt.timedelta | None = None
    allow_other_facts: bool = False


class Delivery(NamedTuple):
    slots: Range[SlotNumber]
    without_prices: int
    waves: Waves


class Feed:
    def __init__(self, system: FedSystem, market: LiveMarket, held: Holdings, drops: PriceDrops) -> None:
        self.system = system
        self.market = market
        self.held = held
        self.drops = drops
        self._unconfirmed: Delivery | None = None

    @classmethod
    async def begin(cls, system: FedSystem, wishes: Wishes, now: dt.datetime) -> Self:
        """Sends nothing yet."""
        held = await system.holdings(stop_at_other_facts=not wishes.allow_other_facts)
        if held.other_origin and not wishes.allow_other_facts:
            raise CannotRun(
                f"This system holds facts that are not the simulation's, such as one from {held.other_origin}, "
                f"and invented facts can never be taken out again. Use an empty system: {PRACTICE_SYSTEM}. "
                "If this one is only for practice, give --allow-other-facts."
            )
        missing_from = slot_at(now - (wishes.prices_missing_for or dt.timedelta()))
        market = _market_for(wishes, held.market, missing_from)
        drops = await system.read_drops() or PriceDrops()
        if wishes.prices_missing_for is not None:
            drops.drop(max(missing_from, held.next_slot(market)))
        await system.write_drops(drops)
        return cls(system, market, held, drops)

    async def send_history(self) -> int:
        """Gives how many hours were lacking."""
        lacking = self.held.missing_history(self.market, self.system.rulebook)
        await self._send([lacking])
        return len(lacking)

    async def send_due(self, now: dt.datetime) -> Delivery | None:
        """After a failure the same facts are sent again, since some may have arrived. A repeat is ignored."""
        if self._unconfirmed is None:
            if not (slots := self.held.due(self.market, slot_at(now))):
                return None
            await self._refresh_drops()
            waves = self.held.waves_for(self.market, slots, self.drops)
            self._unconfirmed = Delivery(slots, sum(map(self.drops.cover, slots)), waves)
        await self._send(self._unconfirmed.waves)
        delivery, self._unconfirmed = self._unconfirmed, None
        return delivery

    async def run(
        self,
        clock: Callable[[], dt.datetime],
        pause: Callable[[], Awaitable[None]],
        tell: Callable[[Delivery | Unreachable], None],
        until: dt.datetime | None = None,
    ) -> None:
        """Waits out a server that does not answer, and tells of that once. It ends only when nothing is due."""
        is_cut_off = False
        while True:
            now = clock()
            is_over = until is not None and now >= until
            try:
                while delivery := await self.send_due(now):
                    is_cut_off = False
                    tell(delivery)
            except Unreachable as fault:
                if is_over:
                    raise
                if not is_cut_off:
                    tell(fault)
                is_cut_off = True
            if is_over:
                return
            await pause()

    async def _refresh_drops(self) -> None:
        if stored := await self.system.read_drops():
            self.drops = stored
        else:  # Redis has been emptied.
            await self.system.write_drops(self.drops)

    async def _send(self, waves: Waves) -> None:
        for fact in await self.system.send(waves, self.market.origin):
            self.held.note(fact, self.market.origin)


def _market_for(wishes: Wishes, standing: LiveMarket | None, missing_from: SlotNumber) -> LiveMarket:
    if standing is None:
        # At least one interval has prices, since no price is overdue before a market's first.
        first_day = day_of(missing_from - 1) - dt.timedelta(days=1 if wishes.history else 0)
        seed = DEFAULT_SEED if wishes.seed is None else wishes.seed
        return LiveMarket(seed, wishes.participants or DEFAULT_PARTICIPANTS, first_day)
    if wishes.seed not in (None, standing.seed) or wishes.participants not in (None, standing.participants):
        raise CannotRun(
            f"This system holds the market of seed {standing.seed} with {standing.participants} participants, "
            "and another would conflict with it. Leave out --seed and --participants to go on with that one."
        )
    return standing


async def drop_prices(system: FedSystem, present: SlotNumber) -> SlotNumber:
    """Gives the first interval without prices."""
    if (drops := await system.read_drops()) is None:
        raise CannotRun(_NO_SIMULATION)
    first = drops.drop(present)
    await system.write_drops(drops)
    return first


async def restore_prices(system: FedSystem, present: SlotNumber) -> SlotNumber | None:
    """Gives the first interval that was without prices, or None if they were not dropped."""
    if (drops := await system.read_drops()) is None:
        raise CannotRun(_NO_SIMULATION)
    first = drops.dropped_since
    drops.restore(present)
    await system.write_drops(drops)
    return first


async def resend_prices(system: FedSystem) -> list[SlotNumber]:
    """Sends what was dropped so far, and gives those intervals."""
    held = await system.holdings(stop_at_other_facts=False)
    if held.market is None:
        raise CannotRun(_NO_SIMULATION)
    dropped = held.dropped(held.market)
    await system.send(late_waves(held.market, dropped), held.market.origin)
    return dropped
