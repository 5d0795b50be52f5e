"""The screen's step by itself, fed settled hours. It is started afresh from its stored state for every batch."""

import datetime as dt

from gridsettle import topics
from gridsettle.market.market_time import EST
from gridsettle.market.revisions import Held
from gridsettle.messages.internal.checked import Facility
from gridsettle.messages.internal.control import DatedCommand
from gridsettle.messages.internal.settled import FacilityHour, ProductHour
from gridsettle.messages.screens import PublishFactors, PublishReference
from gridsettle.rulebook import parse_rulebook
from gridsettle.runtime.outbox import Outbox
from gridsettle.runtime.step import Context
from gridsettle.runtime.store import MemoryBacking, Store
from gridsettle_market_power.handlers import ScreenStep

AT = dt.datetime(2019, 1, 1, tzinfo=EST)
GENERATOR = Facility("generator", "Ontario", False, None, None, None, None)


def facility_hour(curve, intervals):
    """Each interval is (M, D, reason, P, credit rate). Those left out are missing."""
    m, d, reasons, prices, rates = map(list, zip(*intervals, *[(None,) * 5] * (12 - len(intervals)), strict=True))
    return FacilityHour(
        GENERATOR, {"energy": Held(0, curve)}, None, reasons, {"energy": ProductHour(m, d, d, prices, rates)}
    )


def dated(first, **fields):
    model = PublishReference if "increments" in fields else PublishFactors
    return DatedCommand(model.model_validate({"id": "c", "at": AT, "from": first, **fields}), AT)


class CountingBacking(MemoryBacking):
    def __init__(self):
        super().__init__()
        self.read_fields = []

    def read(self, field):
        self.read_fields.append(field)
        return self.get(field)


class Alone:
    def __init__(self):
        self.backing = CountingBacking()
        self.rulebook = parse_rulebook("")
        self.latest = {}

    def feed(self, messages, most_messages=10**9):
        """Gives the work that it did, and the results that it published."""
        store, done = Store(self.backing), []
        out = Outbox(store, [topics.SCREENS])
        step = ScreenStep(Context(topics.TO_MARKET_POWER, 0, lambda _: True, "messages", self.rulebook, store, out))
        recompute = step.recompute
        step.recompute = lambda work: (done.append(work), recompute(work))
        for message in messages:
            step.receive(message)
        step.settle(most_messages)
        self.backing.apply(store.take_changes())
        results = [sent.message for sent in out.take()]
        self.latest |= {result.identity(): result for result in results}
        return done, results

    def standing(self):
        return {
            key: r.model_dump_json(exclude={"revision"}) for key, r in self.latest.items() if r.status != "withdrawn"
        }
