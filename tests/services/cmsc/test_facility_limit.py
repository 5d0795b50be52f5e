"""A participant's facilities in one hour have a limit. What is beyond it is kept, and is one pending item."""

import json
import random

import pytest

from gridsettle import topics
from gridsettle.messages.prices import ScheduleReleased
from gridsettle.rulebook import load_rulebook, parse_rulebook, restore_rulebook
from tests.services.billing.cases import DAY, close, consumer, statuses, summary
from tests.support.market import Market, slot
from tests.support.price_scenes import open_event

HOUR = f"{DAY} 9"
TWO = "most_facilities = 2"


def generators(market, *names):
    """Each earns 30.00."""
    market.prices(HOUR, "30")
    for name in names:
        market.register(name)
        market.offer(name, HOUR, [["0", "100"]])
        market.quantities(name, HOUR, 50, 49, 49)


def strangers(market, names, type="meter.read"):
    mw = {name: {"energy": "1"} for name in names}
    market.send({"type": type, "participant": "Boreal", **slot(f"{HOUR}:12"), "mw": mw})


def paid(market):
    return [row["facility"] for row in market.rows("ledger.csv") if row["charge"] == "cmsc_energy"]


def listed(market):
    return {row["facility"]: row["lacks"] for row in market.rows("pending.csv") if row["kind"] == "cmsc"}


def test_unregistered_names_never_displace_a_registered_facility():
    market = Market(TWO)
    strangers(market, "ABC")
    generators(market, "Z")
    assert (paid(market), [*listed(market)]) == (["Z"], ["", "A"])
    assert listed(market)[""] == (
        f"a registration for {DAY} of the facilities that are not listed: at most 2 of a participant's are listed in "
        "one hour, which leaves out 2, from `B` on"
    )


def test_registered_facilities_beyond_the_limit_wait_for_a_rulebook_that_allows_them():
    market = Market(TWO)
    generators(market, "D", "C", "B", "A")
    consumer(market, "Town", {9: 10})
    close(market)
    assert (paid(market), summary(market).complete) == (["A", "B"], False)
    assert market.pending() == [
        "a rulebook with a higher `most_facilities`: it settles 2 of a participant's registered facilities in one "
        "hour, which leaves out 2, from `C` on"
    ]
    market.accept("rulebook.adopt", "2019-06-05 09:00", rulebook="most_facilities = 4")
    assert (paid(market), market.pending(), summary(market).complete) == (["A", "B", "C", "D"], [], True)


@pytest.mark.parametrize("seed", range(3))
def test_the_choice_is_the_same_in_any_order(seed):
    first, second = Market(TWO), Market(TWO)
    strangers(first, "AB")
    generators(first, "X", "Y", "Z")
    for message in random.Random(seed).sample(first.sent, len(first.sent)):
        second.send(message)
    assert paid(second) == ["X", "Y"]
    assert second.rows("pending.csv") == first.rows("pending.csv")


def test_a_reading_that_is_left_out_still_makes_shares_provisional():
    market = Market(f"{TWO}\nsettle_energy = true")
    generators(market, "X", "Y")
    strangers(market, "A")
    consumer(market, "Town", {9: 10})
    terms = {"first_period": "2019-04", "last_period": "2019-04", "licence": {"by": "withdrawals"}}
    market.accept("rebate.distribute", "2019-05-10 09:00", rebate="R", principal="1000", **terms)
    close(market)
    assert statuses(market, "rebate") == statuses(market, "energy_uplift") == {"provisional"}


def test_unregistered_names_hold_up_their_own_hour_and_not_one_that_copies_it():
    market = Market(TWO)
    generators(market, "Z")
    strangers(market, "ABC", "schedule.issued")
    open_event(market, f"{DAY} 10:00", f"{DAY} 10:1", f"{DAY} 10:00")
    assert [row["facility"] for row in market.rows("pending.csv") if row["hour"] == "10"] == ["Z"]
    released = {each.hour: [*each.intervals[11].mw] for each in market.latest(topics.SCHEDULES, ScheduleReleased)}
    assert released[9] == ["A", "Z"]
    assert "Z" in released[10]


def test_a_system_with_no_limit_settles_every_registered_facility_and_lists_no_more_unregistered_ones():
    market = Market('most_facilities = "unlimited"', partitions=1, cached_per_table=100)
    names = [f"F{number:04}" for number in range(2001)]
    for start in (0, 1000, 2000):
        strangers(market, names[start : start + 1000])
    assert len(listed(market)) == 2001
    assert listed(market)[""].endswith("leaves out 1, from `F2000` on")
    about = {"type": "facility.registered", "participant": "Boreal", "kind": "generator"}
    market.send(*(about | {"facility": name} for name in names))
    assert [*listed(market)] == names


def test_a_system_that_was_already_running_has_no_limit():
    recorded = json.loads(load_rulebook().model_dump_json())
    assert recorded.pop("most_facilities") == 2000
    assert restore_rulebook(json.dumps(recorded)).most_facilities == "unlimited"


@pytest.mark.parametrize("value", ["0", "true", '"2000"', "1.5", str(10**30)])
def test_a_limit_that_is_no_count_is_refused(value):
    with pytest.raises(ValueError, match="most_facilities: should be a whole number from 1"):
        parse_rulebook(f"most_facilities = {value}")
