"""The services in one process, in the place of the running system that a simulation feeds."""

import datetime as dt
import json

from gridsettle import topics
from gridsettle.errors import Unreachable
from gridsettle.messages.parsing import parse_message
from gridsettle_client.simulation.feed import Feed, Wishes
from gridsettle_simulator.holdings import Holdings
from tests.support.market import Market, instant


def at(text):
    return dt.datetime.fromisoformat(instant(text))


class FedMarket:
    """With `settles` off, it only keeps what it is sent, which is much quicker."""

    def __init__(self, rulebook="", settles=False):
        self.market = Market(rulebook, partitions=1, cached_per_table=10_000)
        self.rulebook = self.market.rulebook
        self.settles = settles
        self.records = []
        self.drops = None
        self.fails_after = None
        """How many more records Kafka takes before it stops answering."""

    async def holdings(self, stop_at_other_facts):
        held = Holdings()
        for message, origin in self.records:
            held.note(parse_message(json.dumps(message).encode()), origin)
        return held

    async def send(self, waves, origin):
        for wave in waves:
            taken = wave[: self.fails_after]
            self.records += [(message, origin) for message in taken]
            if self.settles:
                self.market.send(*taken)
            if self.fails_after is not None:
                self.fails_after -= len(taken)
            if len(taken) < len(wave):
                raise Unreachable("Kafka does not answer.")
        return [parse_message(json.dumps(message).encode()) for wave in waves for message in wave]

    async def read_drops(self):
        return self.drops and self.drops.model_copy(deep=True)

    async def write_drops(self, drops):
        self.drops = drops.model_copy(deep=True)

    async def simulate(self, start, until=None, each_minute=None, **wishes):
        """One run, on a clock that moves a minute with each pause. Gives what it told."""
        now, told = at(start), []

        async def pause():
            nonlocal now
            now += dt.timedelta(minutes=1)
            if each_minute:
                await each_minute(now)
            if self.settles:
                self.market.tick(now.isoformat())

        if self.settles:
            self.market.tick(start)
        wishes = Wishes(**{"participants": 3, **wishes})
        feed = await Feed.begin(self, wishes, now)
        if wishes.history:
            await feed.send_history()
        await feed.run(lambda: now, pause, told.append, at(until or start))
        return told

    def sent(self, kind=None):
        return [message for message, _ in self.records if kind in (None, message["type"])]

    def facts(self):
        return {json.dumps(message) for message in self.sent()}

    def unpriced(self):
        """The intervals with meter readings and no prices, as "DATE HOUR:INTERVAL"."""
        metered, priced = (
            {"{date} {hour}:{interval}".format(**message) for message in self.sent(kind)}
            for kind in ("meter.read", "prices.calculated")
        )
        return metered - priced

    def refused(self):
        return self.market.published[topics.REFUSED_FACTS] + self.market.published[topics.DEAD_LETTERS]

    def overdue_alarms(self):
        """Every one that was ever raised."""
        return {n.reference for n in self.market.published[topics.NOTICES] if n.kind == "price_overdue"}
