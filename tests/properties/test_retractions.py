"""A fact with its retraction leaves all that would stand had it never been sent."""

import datetime as dt
import json
import random
from dataclasses import replace

from gridsettle import topics
from gridsettle.messages.published import Revisable
from gridsettle.runtime import serialization
from tests.properties.live_steps import LiveSteps
from tests.properties.reference import Reference
from tests.properties.reference_time import start_of
from tests.properties.running import Run, differences
from tests.properties.test_random_markets import assert_agrees, assert_revisions_add_up, over_markets
from tests.support.market import OUTPUTS, Market
from tests.support.random_aftermath import market_with_aftermath
from tests.support.random_market import is_command, random_market, rearranged
from tests.support.stray_facts import thinned, with_strays

_ON_THE_WAY = {"revision", "delta", "offsets", "dated", "next_closed_on", "ledger_revisions"}


def closed(market, dice):
    """Often with the months before, during and after it closed, since billing alone misses some facts."""
    if dice.random() < 0.4:
        return market
    day = max(start_of(message) for message in market.messages if "interval" in message)
    at = (day + dt.timedelta(days=80)).isoformat()
    months = [f"{day + dt.timedelta(days=days):%Y-%m}" for days in (-40, 0, 40)]
    closes = [{"type": "period.close", "id": f"close {month}", "at": at, "period": month} for month in months]
    ended = [m for m in market.messages if m["type"] not in ("administration.open", "suspension.declare")]
    # An event without an end would be priced for all of those months.
    return replace(market, messages=[*ended, *closes])


def what_stands(published):
    """From each message that was published, with its topic and key."""
    latest = {}
    for topic, key, message in published:
        if topic.compacted:
            latest[topic.name, key] = message
        elif isinstance(message, Revisable):
            latest[topic.name, message.identity()] = message
    return {
        key: message.model_dump_json(exclude=_ON_THE_WAY)
        for key, message in latest.items()
        if message and message.status != "withdrawn"
    }


def settled(market, messages, batch):
    run = Market(market.rulebook + "\nsettle_energy = true", market.rules_as_of, cached_per_table=50)
    for start in range(0, len(messages), batch):
        run.send(*messages[start : start + batch])
    assert not run.published[topics.DEAD_LETTERS]
    return what_stands((topic, key, message) for topic, key, message, _ in run.outgoing)


def settled_live(messages, seed):
    steps = LiveSteps(seed)
    steps.send([json.dumps(message).encode() for message in messages])
    return what_stands(
        (topic, record.key, serialization.decode(topic, record)) for topic in OUTPUTS for record in steps.records(topic)
    )


@over_markets(20)
def test_strays_and_their_retractions_change_nothing_that_stands(seed):
    dice = random.Random(seed)
    market = market_with_aftermath(seed) if dice.random() < 0.25 else closed(random_market(seed), dice)
    kept, taken_out = thinned(market.messages, dice)
    mistaken = settled(market, with_strays(kept, dice, taken_out), dice.choice([3, 20, 200]))
    assert not differences(mistaken, settled(market, kept, len(kept)))


@over_markets(4)
def test_so_too_when_records_are_encoded_and_units_restart(seed):
    dice = random.Random(seed)
    kept, taken_out = thinned(closed(random_market(seed, shipped_rulebook=True), dice).messages, dice)
    assert not differences(settled_live(with_strays(kept, dice, taken_out), seed), settled_live(kept, seed))


@over_markets(15)
def test_retractions_below_at_and_above_a_facts_revision_equal_the_reference(seed):
    market, dice = random_market(seed), random.Random(seed)
    facts = [message for message in market.messages if not is_command(message)]
    retractions = [fact | {"revision": dice.randrange(3), "retracted": True} for fact in dice.sample(facts, 12)]
    messages = rearranged([*market.messages, *retractions], dice)
    run = Run(market, messages, dice.choice([2, 7, 100]), dice.choice([1, 2]), dice.choice([0, 4000]))
    assert_agrees(run, Reference(messages, market.parameters, market.rules_as_of))
    assert_revisions_add_up(run)
