"""Energy and reserve at the final price (Ch. 7, 8.4A.2 and 13.6.2)."""

import csv

import pytest

from gridsettle import topics
from gridsettle.documents.statement_files import energy_csv, page
from gridsettle.messages.internal.settled import MeteredHour
from gridsettle.rulebook import load_rulebook
from gridsettle.runtime.engine import Engine
from gridsettle.runtime.records import Record
from gridsettle_analysis.services import all_stages
from gridsettle_simulator import MarketPlan, generate_lines
from tests.services.billing.cases import DAY, close, consumer, shares, statement, statuses, summary, totals, waiting
from tests.support.market import Market
from tests.support.price_scenes import suspend

ON, HOUR = "settle_energy = true", f"{DAY} 9"


@pytest.fixture
def market():
    return Market(ON)


def worked_example(market):
    """100 MW for six intervals at 20.00 and six at 100.00, of which Town takes 90."""
    for interval in range(1, 13):
        market.prices(f"{HOUR}:{interval}", "20" if interval <= 6 else "100", r10S="5")
    market.register("G")
    market.quantities("G", HOUR, 100, 100, 100)
    consumer(market, "Town", {9: 90})
    return market


def test_the_worked_example(market):
    close(worked_example(market))
    assert shares(market, "energy") == {"Boreal": "6000.00", "Town": "-5400.00"}
    assert shares(market, "energy_uplift") == {"Town": "-600.00"}
    assert (summary(market).complete, summary(market).balanced) == (True, True)


@pytest.mark.parametrize(
    ("kind", "amount"),
    [
        ("generator", "6.00"),
        ("import", "6.00"),
        ("dispatchable_load", "-6.00"),
        ("export", "-6.00"),
        ("non_dispatchable_load", "-30.01"),  # The HOEP of 30.005, as published, whatever its zone.
    ],
)
def test_each_kind_has_its_price_and_sign(market, kind, amount):
    market.prices(HOUR, "30", zones={"Michigan": {"energy": "40"}})
    market.prices(f"{HOUR}:1", "30.06", zones={"Michigan": {"energy": "6"}}, revision=1)
    market.register("F", kind, zone="Michigan")
    market.quantities("F", HOUR, a=0)
    market.quantities("F", f"{HOUR}:1", a=12, revision=1)
    assert market.amounts(charge="energy") == [amount]


def test_the_twelve_intervals_are_rounded_once(market):
    market.prices(HOUR, "0.05")
    market.register("G")
    market.quantities("G", HOUR, a=1)
    assert market.amounts(charge="energy") == ["0.05"]


def test_reserve_is_the_readings_figure_or_else_the_dispatch_and_loads_are_paid_for_it(market):
    market.prices(HOUR, "0", r10S="5", r30R="2")
    market.register("L", "dispatchable_load")
    market.quantities("L", HOUR, a={"energy": 10, "30R": 4})
    assert waiting(market, "energy") == ["the dispatch, which gives its reserve, for intervals 1-12 (08:00 to 09:00)"]
    market.quantities("L", HOUR, d={"energy": 10, "10S": 3, "30R": 9})
    assert (market.amounts(charge="reserve_10S"), market.amounts(charge="reserve_30R")) == (["15.00"], ["8.00"])
    assert waiting(market, "energy") == []


def test_a_line_needs_twelve_readings_and_a_price_only_above_0_mw(market):
    market.register("G")
    for interval in range(1, 12):
        market.quantities("G", f"{HOUR}:{interval}", d=0, a=0)
    assert waiting(market, "energy") == ["the meter reading for interval 12 (08:55)"]
    market.quantities("G", f"{HOUR}:12", d=12, a=12)
    assert waiting(market, "energy") == ["the energy price for interval 12 (08:55)"]
    market.prices(f"{HOUR}:12", "-7")
    assert (market.amounts(charge="energy"), waiting(market, "energy")) == (["-7.00"], [])


def test_a_loaded_hoep_stands_in_for_a_plain_load(market):
    consumer(market, "Town", {9: 2}, priced=())
    assert waiting(market, "energy") == ["the HOEP for intervals 1-12 (08:00 to 09:00)"]
    market.load(HOUR, {"energy": "21.50"})
    assert market.amounts() == ["-43.00"]


def test_dispatch_in_a_suspension_is_paid_at_the_administered_price(market):
    for day in ("04", "05", "08", "09"):
        market.load(f"2019-04-{day} 9", {"energy": "40"})
    market.prices(HOUR, "999")
    market.register("G")
    market.quantities("G", HOUR, d=100, a=100)
    suspend(market, f"{DAY} 08:00", resume=f"{DAY} 10", markets=["energy"])
    market.tick(f"{DAY} 09:00")
    assert market.amounts(charge="energy") == ["4000.00"]
    made = statement(market, "Boreal", DAY)
    rows = list(csv.DictReader(energy_csv(made).splitlines()))
    assert [(row["method"], row["price"], row["mw"]) for row in rows] == 12 * [("average", "40.00", "100.000")]
    assert 'Energy <span class="mark">administered' in page(made)


def test_both_uplifts_are_provisional_while_a_line_is_pending(market):
    worked_example(market).register("H")
    market.quantities("G", HOUR, *3 * [{"energy": 100, "10S": 2}], revision=1)
    market.quantities("H", HOUR, 1, 1)
    close(market)
    assert [shares(market, charge) for charge in ("energy_uplift", "reserve_uplift")] == [
        {"Town": "-600.00"},
        {"Town": "-10.00"},
    ]
    assert statuses(market, "energy_uplift") == statuses(market, "reserve_uplift") == {"provisional"}
    assert "energy" in [item.kind for item in summary(market).pending]
    market.quantities("H", HOUR, a=1)
    assert (shares(market, "energy_uplift"), statuses(market, "energy_uplift")) == ({"Town": "-660.00"}, {"settled"})
    assert summary(market).complete


def test_energy_that_nobody_withdrew_is_pending_at_the_close(market):
    market.prices(HOUR, "10")
    market.register("G")
    market.quantities("G", HOUR, 1, 1, 1)
    close(market)
    assert waiting(market, "energy_uplift") == ["withdrawals to share $10.00 on, for 2019-04"]


def test_an_adoption_turns_it_on_for_all_history_and_another_takes_it_all_back():
    market = worked_example(Market())
    close(market)
    assert totals(summary(market)) == {}
    market.accept("rulebook.adopt", "2019-06-06 09:00", rulebook=ON)
    assert totals(summary(market)) == {"energy": "600.00", "energy_uplift": "-600.00"}
    market.accept("rulebook.adopt", "2019-06-06 09:00", rulebook="")
    assert (market.amounts(), summary(market).complete, market.latest(topics.ENERGY)) == ([], True, [])


def test_while_it_is_off_its_service_is_sent_nothing_so_none_need_run():
    sent = []
    engine = Engine(all_stages(), load_rulebook(), [topics.TO_ENERGY, topics.LINES], sent.append)
    engine.feed(topics.COMMANDS, [Record(line, "day") for line in generate_lines(MarketPlan(participants=3))])
    assert {outgoing.topic for outgoing in sent} == {topics.LINES}


def test_a_period_is_not_complete_while_the_energy_service_is_behind(market, monkeypatch):
    close(worked_example(market))
    held = []
    with monkeypatch.context() as down:
        for partition in range(3):
            down.setitem(market.engine.step(topics.TO_ENERGY, partition)._handlers, MeteredHour, held.append)
        market.prices(f"{HOUR}:1", "32", r10S="5", revision=1)
    assert "services" in [item.kind for item in summary(market).pending]
    for metered in held:
        [partition] = [n for n in range(3) if market.engine.step(topics.TO_ENERGY, n).context.owns(metered.participant)]
        market.engine.feed(topics.TO_ENERGY, [metered], partition)
    assert (summary(market).complete, shares(market, "energy")["Boreal"]) == (True, "6100.00")
