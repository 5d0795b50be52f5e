"""In unruly markets, fed in small batches, every revision on the way has an explanation that gives it."""

import random
from collections import defaultdict

import pytest

from gridsettle import topics
from gridsettle_analysis.explain import explain_line, explain_price
from tests.support.market import Market
from tests.support.random_market import random_market, rearranged
from tests.support.sampling import few_and_the_rest
from tests.tools.analysis import auditor
from tests.tools.analysis.helpers import SUPPORT


def by_subject(messages):
    found = defaultdict(list)
    for message in messages:
        found[message.identity()].append(message)
    return found.values()


def corrected(reading, revision, dice):
    return reading | {"revision": revision, "mw": {name: {"energy": dice.randrange(60)} for name in reading["mw"]}}


@pytest.mark.parametrize("seeds", few_and_the_rest(range(10), quick=2))
def test_every_revision(seeds):
    assert sum(map(checked_revisions, seeds)) > 2 * len(seeds)


def checked_revisions(seed):
    made, dice = random_market(seed), random.Random(seed)
    market, messages = Market(made.rulebook, made.rules_as_of, cached_per_table=4000), rearranged(made.messages, dice)
    for start in range(0, len(messages), 7):
        market.send(*messages[start : start + 7])
    readings = [message for message in messages if "mw" in message]
    for revision in range(100, 130) if readings else ():
        market.send(*(corrected(reading, revision, dice) for reading in dice.sample(readings, min(3, len(readings)))))
    support = [message for topic in SUPPORT for message in market.published[topic]]
    for revisions in by_subject(market.published[topics.LINES]):
        for line in (line for line in revisions if line.status != "withdrawn"):
            auditor.check(explain_line(revisions, support, revision=line.revision).model_dump(mode="json"))
        assert explain_line(revisions, support).complete
    prices = market.published[topics.PRICES]
    assert prices
    for revisions in by_subject(prices):
        hour = [price for price in prices if (price.date, price.hour) == (revisions[0].date, revisions[0].hour)]
        for price in revisions:
            explanation = explain_price(revisions, hour, revision=price.revision, calendar=market.rulebook.calendar)
            assert explanation.complete
            for written in auditor.sentences(explanation.model_dump(), "Price"):
                if not written.startswith("Revision"):
                    assert auditor.cents(auditor.evaluate(written.partition(" = ")[0])) == explanation.amount
    return sum(line.revision > 1 for line in market.published[topics.LINES])
