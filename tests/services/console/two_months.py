"""Two billing periods whose amounts can be checked by eye, among participants whose names are easy to mix up."""

from gridsettle import topics
from gridsettle.live import kafka
from gridsettle.runtime import serialization
from gridsettle.runtime.outbox import Outbox
from gridsettle.runtime.store import MemoryBacking, Store
from gridsettle_analysis.services import all_stages
from tests.services.billing.cases import DAY, close, consumer, cost_claim, credit
from tests.support.market import Market, slot

ODD = "../Énergie 100%_Nord"
LOADS = {"North": 10, "North Power": 20, ODD: 30}


def april(market):
    """Boreal earns 120.00 in hour 9, which the loads share. Its claim K is approved in May, so May pays it."""
    credit(market, "120")
    market.prices(f"{DAY} 8", "30", zones={"Michigan": {"energy": "25"}}, r10S="4")
    for name, mw in LOADS.items():
        consumer(market, name, {9: mw}, facility=f"Mill {mw}", priced=())
    cost_claim(market)
    market.register("G2")
    market.quantities("G2", f"{DAY} 11", 10, 10, 10)
    market.register("G3")
    market.quantities("G3", f"{DAY} 11", 10, 10, 10)
    span = {"first": slot(f"{DAY} 11:1"), "last": slot(f"{DAY} 11:12"), "costs": {"fuel": "500", "variable": "0"}}
    claim = {"claim": "Second Try", "participant": "Boreal", "facility": "G2", "kind": "generator_cost"}
    market.accept("claim.submit", "2019-04-21 09:00", **claim, **span)


def close_april(market):
    close(market, at="2019-05-02 09:00")


def may(market):
    market.accept("claim.decide", "2019-05-03 09:00", claim="K", approve=True)
    consumer(market, "North", {9: 10}, day="2019-05-20", facility="Kiln")
    credit(market, "50", day="2019-05-20")


def correct_april(market):
    credit(market, "240", revision=1)


def move_a_load(market):
    """It changes the loads' shares, and nothing of Boreal's."""
    market.quantities("Mill 10", f"{DAY} 9", a=70, participant="North", revision=1)


def close_may(market):
    close(market, "2019-05", at="2019-06-03 09:00")


def june(market):
    credit(market, "7", day="2019-06-03")
    market.tick("2019-06-04 09:00")


STEPS = (april, close_april, may, correct_april, move_a_load, close_may, june)


def played(after_each=lambda sent: None):
    market = Market()
    for step in STEPS:
        before = len(market.sent)
        step(market)
        after_each(market.sent[before:])
    return market


def publish_summaries(system, *summaries):
    """Each as the first of its period."""
    publish(system, topics.PERIODS, summaries)


def publish(system, topic, messages):
    """What no service in the process would publish."""
    outbox = Outbox(Store(MemoryBacking()))
    if topic is topics.REPLIES:
        outbox.send(topic, *messages)
    else:
        outbox.reconcile(topic, (0,), messages)
    stage = next(stage for stage in all_stages() if topics.PERIODS in stage.writes)

    async def send():
        async with kafka.running(kafka.new_producer(system.settings), system.settings) as producer:
            for record in serialization.encode(outbox.take(), stage, 0, 1):
                name = system.settings.name_of(topic)
                await producer.send_and_wait(name, record.value, record.key, 0, headers=list(record.headers()))

    system.run(send())
