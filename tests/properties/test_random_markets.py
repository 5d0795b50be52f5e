"""Random markets against the reference. GRIDSETTLE_TEST_MARKETS=2000 tries that many for each property."""

import os
import random
from collections import defaultdict

import pytest

from gridsettle import topics
from tests.properties.reference import Reference
from tests.properties.reference_time import start_of
from tests.properties.running import REVISED, Run, differences
from tests.support.random_market import is_command, random_market, random_parameters, rearranged, rulebook_text
from tests.support.sampling import each_of

AT_ONCE = 10**6


def over_markets(count):
    """Each property has markets of its own, drawn from its name."""
    count = int(os.environ.get("GRIDSETTLE_TEST_MARKETS", count))

    def parametrize(test):
        dice = random.Random(test.__name__)
        return pytest.mark.parametrize("seed", each_of([dice.getrandbits(32) for _ in range(count)], quick=2))(test)

    return parametrize


def assert_agrees(run, reference):
    assert not differences(run.prices(), reference.prices())
    assert not differences(run.hourly_prices(), reference.hourly_prices())
    assert not differences(run.lines(), reference.lines())


def assert_revisions_add_up(run):
    revisions, totals = defaultdict(int), defaultdict(int)
    for topic in (topic for topic in REVISED if not topic.compacted):
        for message in (outgoing.message for outgoing in run.published[topic]):
            revisions[message.identity()] += 1
            assert message.revision == revisions[message.identity()]
            assert message.revision > 1 or message.status != "withdrawn"
            if topic is topics.LINES:
                totals[message.line] += message.delta
                assert totals[message.line] == message.amount
                assert message.status != "withdrawn" or message.amount == 0


@over_markets(30)
def test_fed_one_by_one_it_equals_the_reference_on_the_way_and_at_the_end(seed):
    """A stale hour may be healed by a later message, so it is also looked for just after some commands."""
    market, dice = random_market(seed), random.Random(seed)
    after_commands = [count for count, message in enumerate(market.messages, 1) if is_command(message)]
    stops = {*dice.sample(after_commands, min(3, len(after_commands))), len(market.messages)}
    run, fed = Run(market, []), 0
    for stop in sorted(stops):
        run.feed(market.messages[fed:stop])
        reference, fed = Reference(market.messages[:stop], market.parameters, market.rules_as_of), stop
        assert_agrees(run, reference)
        assert run.replies() == sorted(reference.judge.replies, key=str)
    assert_revisions_add_up(run)


@over_markets(25)
def test_order_repeats_batches_partitions_and_cache_change_nothing_that_stands(seed):
    market, dice = random_market(seed), random.Random(seed)
    messages = rearranged(market.messages, dice, repeats=0.1)
    run = Run(market, messages, dice.choice([1, 1, 2, 7]), dice.choice([1, 2, 3]), dice.choice([0, 2, 4000]))
    plain = Run(market, batch=AT_ONCE)
    assert not differences(run.final(), plain.final())
    assert set(run.replies()) == set(plain.replies())
    assert_revisions_add_up(run)


@over_markets(40)
def test_facts_that_come_after_all_else_reach_every_hour_that_draws_on_them(seed):
    """In a shuffle, an hour's own later facts would hide that it was not recomputed for another hour's."""
    market, dice = random_market(seed), random.Random(seed)
    plain = Run(market, batch=AT_ONCE)
    drawn_on = {
        (source.date.isoformat(), source.hour)
        for price in plain.latest(topics.PRICES, "price.interval")
        for source in price.sources
        if (source.date, source.hour) != (price.date, price.hour)
    }
    type = dice.choice(["schedule.issued", "schedule.issued", "prices.calculated", "hourly_prices.loaded"])
    hours = sorted({(fact["date"], fact["hour"]) for fact in market.messages if fact["type"] == type})
    hour = dice.choice([each for each in hours if each in drawn_on] or hours)
    late = [fact for fact in market.messages if fact["type"] == type and (fact["date"], fact["hour"]) == hour]
    run = Run(market, [message for message in market.messages if message not in late], AT_ONCE)
    run.feed(late, AT_ONCE)
    assert not differences(run.final(), plain.final())


@over_markets(15)
def test_adopting_a_rulebook_is_like_starting_under_it(seed):
    market, dice = random_market(seed), random.Random(seed)
    near = max(start_of(message) for message in market.messages if "hour" in message)
    before = random_parameters(dice, near) | {"copy_limit_intervals": market.parameters["copy_limit_intervals"]}
    messages = list(market.messages)
    messages.insert(dice.choice([len(messages), dice.randrange(len(messages))]), adoption(market, market.rulebook))
    run = Run(market, messages, batch=dice.choice([3, 20]), partitions=2, rulebook=rulebook_text(before))
    assert ("adopt", None) in run.replies()
    assert not differences(run.final(), Run(market, messages, AT_ONCE).final())
    assert_revisions_add_up(run)


@over_markets(15)
def test_commands_stay_accepted_under_a_rulebook_that_would_have_refused_them(seed):
    market = random_market(seed)
    limit = random.Random(seed).choice([1, 2, 5, 24])
    stricter = rulebook_text(market.parameters | {"copy_limit_intervals": limit, "open_ahead_minutes": 1})
    run = Run(market, batch=50)
    run.feed([adoption(market, stricter + "\nadministration_from = 2030-01-01")])
    reference = Reference(market.messages, market.parameters, market.rules_as_of)
    reference.limit = limit  # After its commands were judged.
    assert_agrees(run, reference)


def adoption(market, rulebook):
    """Dated before every other command, so that it moves no clock that has started."""
    first = min(start_of(message) for message in market.messages if "hour" in message)
    return {"type": "rulebook.adopt", "id": "adopt", "at": first.isoformat(), "rulebook": rulebook}
