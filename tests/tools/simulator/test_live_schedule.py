"""What `gridsettle simulate` sends and when, on a clock that the test moves."""

import datetime as dt

import pytest

from gridsettle import topics
from gridsettle.errors import CannotRun, Unreachable
from gridsettle.market.market_time import slot_at, start_of
from gridsettle.messages.catalog import FACT_TYPES
from gridsettle_client.simulation.feed import drop_prices, resend_prices, restore_prices
from tests.support.market import slot
from tests.support.price_scenes import suspend
from tests.tools.simulator.fed_market import FedMarket, at

DAY = "2019-04-10"


def minutes(count):
    return dt.timedelta(minutes=count)


async def undisturbed(start, until):
    system = FedMarket()
    await system.simulate(start, until, history=False)
    return system.facts()


async def test_each_interval_is_sent_once_as_it_ends_and_midnight_at_a_months_end_raises_no_alarm():
    system, sent_by = FedMarket(settles=True), {}

    async def look(now):
        newest = system.sent("meter.read")[-1]
        sent_by[f"{now - minutes(1):%H:%M}"] = newest["hour"], newest["interval"]

    await system.simulate("2019-04-30 23:48", "2019-05-01 01:00", look)

    assert [sent_by[time] for time in ("23:54", "23:55", "00:00", "00:04", "00:05")] == [
        (24, 10), (24, 11), (24, 12), (24, 12), (1, 1),
    ]  # fmt: skip
    assert len(system.facts()) == len(system.sent())
    assert {message["type"] for message in system.sent()} <= set(FACT_TYPES)
    assert system.overdue_alarms() == set()
    assert system.market.pending() == system.refused() == []


@pytest.mark.parametrize(
    ("day", "next_day", "rulebook"),
    [
        ("2019-04-12", "2019-04-13", ""),
        pytest.param("2019-04-22", "2019-04-23", "average_like_days = 9", marks=pytest.mark.slow),
    ],
)
async def test_every_hour_and_product_has_an_average_on_business_days_and_others(day, next_day, rulebook):
    system = FedMarket(rulebook, settles=True)
    await system.simulate(f"{day} 00:00")
    suspend(system.market, f"{day} 00:00")
    system.market.tick(f"{next_day} 23:59")

    averaged = [row for row in system.market.rows("prices.csv") if row["method"] == "average"]
    assert len(averaged) == (2 * 288 - 1) * 4


async def test_without_history_no_average_can_be_worked_out_until_a_later_run_adds_it():
    system = FedMarket(settles=True)
    await system.simulate(f"{DAY} 00:50", history=False)
    suspend(system.market, f"{DAY} 00:50")
    system.market.tick(f"{DAY} 01:00")
    assert any("the hourly energy price of 2019-04-09 hour 1" in lacks for lacks in system.market.pending())

    await system.simulate(f"{DAY} 01:00")
    assert system.market.pending() == []


async def test_a_drill_begins_with_an_alarm_and_ends_with_nothing_pending():
    system = FedMarket(settles=True)
    await system.simulate(f"{DAY} 00:07", prices_missing_for=minutes(10))
    assert system.overdue_alarms() == {"2019-04-09 hour 24 interval 12"}

    event = {"event": "E", "cause": "system_failure", "first": slot("2019-04-09 24:12")}
    system.market.accept("administration.open", f"{DAY} 00:08", **event)
    await restore_prices(system, slot_at(at(f"{DAY} 00:11")))
    system.market.accept("administration.cease", f"{DAY} 00:11", event="E", rectified_at=f"{DAY}T00:10-05:00")
    system.market.accept("administration.decide", f"{DAY} 00:11", event="E", forward=1)
    await system.simulate(f"{DAY} 00:11", f"{DAY} 01:00")

    assert system.unpriced() == {"2019-04-09 24:12", f"{DAY} 1:1", f"{DAY} 1:2"}
    assert system.market.pending() == []
    assert not [n for n in system.market.latest(topics.NOTICES) if n.kind == "price_overdue"]


async def test_missing_prices_always_follow_one_that_came():
    system = FedMarket()
    await system.simulate(f"{DAY} 00:20", history=False, prices_missing_for=minutes(20))
    assert system.sent("prices.calculated")[0].items() >= slot("2019-04-09 24:12").items()
    assert len(system.unpriced()) == 4


async def test_dropped_prices_take_the_schedules_with_them_and_come_only_when_asked_for():
    system = FedMarket()

    async def operate(now):
        if control := {12: drop_prices, 21: restore_prices}.get(now.minute):
            await control(system, slot_at(now))

    await system.simulate(f"{DAY} 00:05", f"{DAY} 00:30", operate, history=False)
    await system.simulate(f"{DAY} 00:50", history=False)
    assert system.unpriced() == {f"{DAY} 1:3", f"{DAY} 1:4"}
    assert {message["interval"] for message in system.sent("schedule.issued")} == {1, 2, 5, 6, 7, 8, 9, 10}

    assert [f"{start_of(each):%H:%M}" for each in await resend_prices(system)] == ["00:10", "00:15"]
    assert system.facts() == await undisturbed(f"{DAY} 00:05", f"{DAY} 00:50")
    assert await resend_prices(system) == []


async def test_a_gap_is_filled_as_the_prices_were_dropped_and_restored_meanwhile():
    system = FedMarket()
    await system.simulate(f"{DAY} 00:05", history=False)
    for control, time in ((drop_prices, "00:11"), (restore_prices, "00:16"), (drop_prices, "00:26")):
        await control(system, slot_at(at(f"{DAY} {time}")))
    await system.simulate(f"{DAY} 00:35", history=False, prices_missing_for=minutes(5))
    assert system.unpriced() == {f"{DAY} 1:3", f"{DAY} 1:6", f"{DAY} 1:7"}


async def test_a_long_gap_is_filled_with_the_same_market_and_nothing_is_sent_twice():
    system = FedMarket()
    await system.simulate(f"{DAY} 00:20", seed=7, history=False)
    told = await system.simulate("2019-04-15 00:20", history=False, participants=None)
    assert [len(delivery.slots) for delivery in told] == [4 * 288, 288]
    assert len(system.sent("meter.read")) == 3 * len(system.sent("prices.calculated")) == 3 * (5 * 288 + 4)
    assert len({origin for _, origin in system.records}) == 1


@pytest.mark.parametrize("taken", [0, 2, 4, 10, 25, 40, 55])
async def test_a_run_that_is_cut_short_anywhere_is_completed_by_the_next(taken):
    system = FedMarket()
    system.fails_after = taken
    with pytest.raises(Unreachable):
        await system.simulate(f"{DAY} 00:20", history=False)
    system.fails_after = None
    await system.simulate(f"{DAY} 00:30", history=False)
    assert system.facts() == await undisturbed(f"{DAY} 00:20", f"{DAY} 00:30")


async def test_an_outage_of_kafka_is_told_once_and_waited_out():
    system = FedMarket()

    async def fail(now):
        system.fails_after = 1 if 8 <= now.minute < 22 else None

    told = await system.simulate(f"{DAY} 00:05", f"{DAY} 00:30", fail, history=False)
    assert sum(isinstance(news, Unreachable) for news in told) == 1
    assert system.facts() == await undisturbed(f"{DAY} 00:05", f"{DAY} 00:30")


async def test_the_prices_stay_dropped_when_redis_is_emptied():
    system = FedMarket()

    async def empty_redis(now):
        if now.minute == 12:
            system.drops = None

    await system.simulate(f"{DAY} 00:10", f"{DAY} 00:20", empty_redis, history=False, prices_missing_for=minutes(0))
    assert system.unpriced() == {f"{DAY} 1:3", f"{DAY} 1:4"}
    assert await restore_prices(system, slot_at(at(f"{DAY} 00:20"))) == slot_at(at(f"{DAY} 00:10"))


async def test_other_facts_are_refused_and_when_allowed_their_prices_are_left_alone():
    system = FedMarket(settles=True)
    others = [
        {"type": "prices.calculated", **slot(f"{DAY} 1:1"), "prices": {"Ontario": {"energy": "1"}}},
        {"type": "hourly_prices.loaded", "date": "2019-04-08", "hour": 1, "prices": {"energy": "1"}},
    ]
    await system.send([others], "real.jsonl:1")
    with pytest.raises(CannotRun, match=r"real\.jsonl:1.*--allow-other-facts"):
        await system.simulate(f"{DAY} 00:20")
    assert (system.sent(), system.drops) == (others, None)

    await system.simulate(f"{DAY} 00:20", allow_other_facts=True)
    assert system.refused() == []
    loaded = [
        row for row in system.market.rows("hourly_prices.csv") if (row["date"], row["hour"]) == ("2019-04-08", "1")
    ]
    assert len(loaded) == 4


@pytest.mark.parametrize("other", [{"seed": 2}, {"participants": 4}])
async def test_a_second_market_is_refused(other):
    system = FedMarket()
    await system.simulate(f"{DAY} 00:05", history=False)
    with pytest.raises(CannotRun, match="seed 1 with 3 participants"):
        await system.simulate(f"{DAY} 00:10", **other)
