"""Steps sent in a seeded random order, most of them out of place."""

from datetime import datetime, timedelta
from random import Random

import pytest

from gridsettle import topics
from gridsettle.market.market_time import EST
from tests.support.market import Market
from tests.support.sampling import each_of

_TOPICS = (topics.ADMINISTRATION, topics.DUTIES, topics.LINES, topics.SCHEDULES)


def commands(seed):
    dice, now = Random(seed), datetime(2019, 4, 10, 9, tzinfo=EST)
    yield {"type": "facility.registered", "participant": "Boreal", "facility": "Falls", "kind": "generator"}
    for number in range(250):
        now += timedelta(minutes=dice.choice([0, 1, 5, 30]))
        later, pricing = now + timedelta(hours=dice.randint(1, 2)), dice.choice(["average", "market_software"])
        which, measure = {"suspension": dice.choice("ab")}, {"measure": "m"}
        steps = {
            "declare": which | {"cause": "blackout", "substantially_impaired": True, "pricing": pricing},
            "notify": which,
            "board_decision": which | {"decision": dice.choice(["continue", "resume", "resume"])},
            "change_pricing": which | {"pricing": pricing},
            "end": which | {"resume": {"date": str(later.date()), "hour": later.hour + 1}},
            "begin_review": which,
            "issue_report": which | {"report": dice.choice(["preliminary", "final"]), "document": "x"},
            "direct_measure": which | measure | {"participant": "Fir", "description": "x", "board_determination": "x"},
            "apply_for_compensation": measure | {"amount": dice.randint(1, 900), "grounds": "x"},
            "decide_compensation": measure | {"approve": dice.random() < 0.7},
            "dispute_compensation": measure | {"grounds": "x"},
        }
        step = dice.choice(sorted(steps))
        yield {"type": f"suspension.{step}", "id": f"c{number}", "at": now.isoformat(), **steps[step]}


def outcome(market):
    standing = (message for topic in _TOPICS for message in market.latest(topic))
    return sorted(message.model_dump_json(exclude={"revision", "delta"}) for message in standing)


@pytest.mark.parametrize("seed", each_of([1, 2, 3], quick=1))
def test_batches_change_no_verdict_and_no_result(seed):
    at_once, one_by_one = Market(partitions=1), Market()
    at_once.send(*commands(seed))
    for command in commands(seed):
        one_by_one.send(command)
    assert at_once.published[topics.REPLIES] == one_by_one.published[topics.REPLIES]
    assert outcome(at_once) == outcome(one_by_one)
    assert one_by_one.published[topics.LINES]
    paid = sum(line.amount for line in one_by_one.latest(topics.LINES))
    assert sum(line.delta for line in one_by_one.published[topics.LINES]) == paid
