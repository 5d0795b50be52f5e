"""Small markets whose amounts can be checked by eye, and ways to read what billing published."""

from collections import Counter

from gridsettle import topics
from gridsettle.messages.billing import PeriodSummary
from gridsettle.queries.memory import Need
from gridsettle.queries.statements import Account, Span, statement_needs, summary_numbered
from gridsettle.runtime.partitions import partition_of
from gridsettle.runtime.records import Delivered
from tests.support.market import Market, slot, slots

INTERIM = "floor_automated_from = 2003-10-01"
DAY = "2019-04-10"
PARTITIONS = 3


def loaded_prices(market, day, hours=range(1, 25)):
    """So that no hour lacks a price, and no period lacks facts."""
    about = {"type": "hourly_prices.loaded", "date": day, "prices": {"energy": "25"}}
    market.send(*(about | {"hour": hour} for hour in hours))


def consumer(market, participant, mw_by_hour, kind="non_dispatchable_load", day=DAY, facility="L", priced=range(1, 25)):
    """Registered for one day, and read all through it: at 0 MW in the hours not given, not at all in those of None."""
    loaded_prices(market, day, priced)
    market.register(facility, kind, participant, **{"from": day, "until": day})
    series = ["meter.read"] if kind == "non_dispatchable_load" else ["schedule.issued", "dispatch.issued", "meter.read"]
    market.send(
        *(
            {"type": type, "participant": participant, **when, "mw": {facility: {"energy": mw}}}
            for hour in range(1, 25)
            if (mw := mw_by_hour.get(hour, 0)) is not None
            for when in slots(f"{day} {hour}")
            for type in series
        )
    )


def credit(market, dollars, hour=9, day=DAY, revision=0):
    """Boreal is constrained off by 1 MW for an hour, on an offer at 0.00: so its credit is the price."""
    market.register("G")
    market.prices(f"{day} {hour}", dollars, revision=revision)
    market.offer("G", f"{day} {hour}", [["0", "100"]])
    market.quantities("G", f"{day} {hour}", 50, 49, 49)


def cost_claim(market, metered=True):
    """Boreal's claim K for hour 11, when the market was suspended: 1.1 x 1,000.00 of costs, less 10 MW at 40.00."""
    for day in ("2019-04-04", "2019-04-05", "2019-04-08", "2019-04-09"):
        market.load(f"{day} 11", {"energy": "40"})
    grounds = {"cause": "blackout", "substantially_impaired": True, "for_reliability": True}
    market.accept(
        "suspension.declare", f"{DAY} 10:00", suspension="S", pricing="average", markets=["energy"], **grounds
    )
    market.accept("suspension.end", f"{DAY} 10:00", suspension="S", resume={"date": DAY, "hour": 12})
    market.register("G")
    market.quantities("G", f"{DAY} 11", 10, 10, 10 if metered else None)
    span = {"first": slot(f"{DAY} 11:1"), "last": slot(f"{DAY} 11:12")}
    claim = {"claim": "K", "participant": "Boreal", "facility": "G", "kind": "generator_cost"}
    market.accept("claim.submit", "2019-04-20 09:00", costs={"fuel": "1000", "variable": "0"}, **claim, **span)


def close(market, period="2019-04", at="2019-06-05 09:00"):
    return market.accept("period.close", at, period=period)


def shares(market, charge, reference=None):
    return {
        row["participant"]: row["amount"]
        for row in market.rows("ledger.csv")
        if row["charge"] == charge and reference in (None, row["reference"])
    }


def statuses(market, charge):
    return {row["status"] for row in market.rows("ledger.csv") if row["charge"] == charge}


def waiting(market, kind):
    return [row["lacks"] for row in market.rows("pending.csv") if row["kind"] == kind]


def summary(market, period="2019-04"):
    [found] = [each for each in market.latest(topics.PERIODS, PeriodSummary) if each.period == period]
    return found


def totals(summary):
    return {total.charge: str(total.amount) for total in summary.totals}


def deliveries(published, topic):
    """A topic's messages with the partition and offset that each has."""
    counts = Counter()
    for message in published[topic]:
        key = topic.key and getattr(message, topic.key)
        partition = partition_of(key, PARTITIONS) if key else 0
        yield Delivered(topic, key, message, partition, counts[partition])
        counts[partition] += 1


def account(market, participant, span):
    span = Span.parse(span)
    return Account(market.memory(*statement_needs(participant, span)), participant, span)


def statement(market, participant, span, as_of=None):
    summary = summary_numbered(market.memory(Need(PeriodSummary)), span[:7], as_of)
    return account(market, participant, span).statement(summary, market.rulebook)


def constrained_off(day="2003-07-10", hour=9, d=60, a=60, rulebook=INTERIM):
    """Scheduled for 100 MW at 30.00, on an offer at -2000.00: each MW off earns 2,030.00, or 30.00 floored."""
    market = Market(rulebook)
    market.register("G")
    market.prices(f"{day} {hour}", "30")
    market.offer("G", f"{day} {hour}", [["-2000", "100"]])
    market.quantities("G", f"{day} {hour}", 100, d, a)
    consumer(market, "Town", {hour: 10}, day=day)
    return market


def close_all(market, *periods):
    for period in periods:
        loaded_prices(market, f"{period}-01")
        close(market, period, at="2004-02-01 09:00")
