"""What is known to be missing is pending, and keeps its period from being complete."""

import pytest

from gridsettle import topics
from gridsettle.messages.billing import ClosePeriod
from gridsettle.messages.internal.billing import PeriodReached
from gridsettle.messages.internal.control import COMMAND_RULES_VERSION, DatedCommand
from tests.services.billing.cases import DAY, close, consumer, credit, loaded_prices, shares, statuses, summary, waiting
from tests.support.market import Market, instant, slots
from tests.support.price_scenes import change, open_event, suspend

BY_WITHDRAWALS = {"by": "withdrawals"}


@pytest.fixture
def market():
    """Complete as it stands: G runs in hour 9, and Town's load is read all day."""
    market = Market()
    credit(market, "120")
    consumer(market, "Town", {9: 10, 10: 10})
    return market


def outstanding(market, period="2019-04"):
    found = summary(market, period)
    assert found.complete == (not found.pending)
    return [item.kind for item in found.pending]


def outage(market):
    open_event(market, f"{DAY} 10:00", f"{DAY} 10:1", f"{DAY} 10:00")


def test_a_copied_schedule_needs_a_dispatch_and_readings(market):
    outage(market)
    close(market)
    assert waiting(market, "cmsc") == [
        "the dispatch for intervals 1-12 (09:00 to 10:00); the meter reading for intervals 1-12 (09:00 to 10:00)"
    ]
    assert outstanding(market) == ["cmsc"]
    market.quantities("G", f"{DAY} 10", d=50, a=50)
    assert (market.pending(), outstanding(market)) == ([], [])


@pytest.mark.parametrize("why", ["the event is withdrawn", "the schedule is 0"])
def test_but_not_once_no_schedule_above_0_is_copied(market, why):
    outage(market)
    if why == "the schedule is 0":
        market.quantities("G", f"{DAY} 9:12", m=0, revision=1)
    else:
        change(market, "withdraw", f"{DAY} 11:00")
    close(market)
    assert (market.pending(), outstanding(market)) == ([], [])


def test_nor_from_a_facility_whose_registration_has_ended(market):
    market.prices(f"{DAY} 24", "30")
    market.quantities("G", f"{DAY} 24", 50, 50, 50)
    open_event(market, "2019-04-11 01:00", "2019-04-11 1:1", "2019-04-11 01:00")
    assert len(waiting(market, "cmsc")) == 1
    market.register("G", **{"from": "2019-04-11"}, kind="non_dispatchable_load")
    assert waiting(market, "cmsc") == []


@pytest.mark.parametrize(("pairs", "pending"), [([["20", "50"]], 1), ([], 0)])
def test_an_offer_that_nothing_follows_is_pending_once_its_hour_has_passed(market, pairs, pending):
    market.offer("G", f"{DAY} 15", pairs)
    market.tick(f"{DAY} 14:59:59")
    assert market.pending() == []
    market.tick(f"{DAY} 15:00")
    assert len(waiting(market, "cmsc")) == pending
    close(market)
    assert outstanding(market) == ["cmsc"] * pending


def test_an_hour_with_a_hole_in_its_prices_names_the_interval():
    market = Market()
    market.register("G")
    market.quantities("G", f"{DAY} 15", 5, 5, 5)
    for each in slots(f"{DAY} 15"):
        if each["interval"] != 7:
            market.prices(f"{DAY} 15:{each['interval']}", "30")
    market.tick(f"{DAY} 14:59")
    assert market.pending() == []
    close(market)
    assert market.pending() == ["energy market, interval 7 (14:30): Ontario's energy price"]
    assert outstanding(market) == ["prices"]
    market.load(f"{DAY} 15", {"energy": "30"})
    assert (market.pending(), outstanding(market)) == ([], [])


UNPRICED = "Ontario's energy prices, or a loaded hourly price: a meter was read in the hour"


@pytest.mark.parametrize("kind", ["generator", "non_dispatchable_load", None])
@pytest.mark.parametrize("arrives", ["loaded", "calculated"])
def test_an_hour_in_which_a_meter_was_read_needs_a_price_once_it_has_passed(kind, arrives):
    market = Market()
    for participant in ("Boreal", "Town"):
        if kind:
            market.register("F", kind, participant)
        market.quantities("F", f"{DAY} 15:3", a=0, participant=participant)
    market.load(f"{DAY} 15", {"10S": "4"})
    market.tick(f"{DAY} 14:59:59")
    assert waiting(market, "price") == []
    market.tick(f"{DAY} 15:00")
    assert waiting(market, "price") == [UNPRICED]
    close(market)
    assert [each.count for each in summary(market).pending if each.kind == "prices"] == [1]
    if arrives == "loaded":
        market.load(f"{DAY} 15", {"energy": "30"})
    else:
        market.prices(f"{DAY} 15", "30")
    assert (waiting(market, "price"), "prices" in outstanding(market)) == ([], False)


def test_a_reading_that_comes_after_the_close_needs_a_price_too_and_one_in_conflict_is_none(market):
    close(market)
    market.quantities("G", "2019-04-11 3", 5, 5, 5)
    assert (market.pending(), outstanding(market)) == ([UNPRICED], ["prices"])
    market.load("2019-04-11 3", {"energy": "30"})
    assert outstanding(market) == []
    market.load("2019-04-11 3", {"energy": "31"})
    assert (market.pending(), outstanding(market)) == ([UNPRICED], ["prices"])


def test_an_hour_with_no_reading_needs_no_price(market):
    market.offer("G", "2019-04-11 3", [])
    close(market)
    assert outstanding(market) == []


@pytest.mark.parametrize("fact", ["loaded price", "calculated prices", "offer"])
def test_a_period_is_not_complete_until_some_fact_has_arrived_for_it(market, fact):
    close(market, "2019-03")
    assert outstanding(market, "2019-03") == ["facts"]
    assert market.pending() == ["any price, offer, schedule, dispatch or meter reading for 2019-03, which is closed"]
    if fact == "loaded price":
        market.load("2019-03-31 24", {"energy": "30"})
    elif fact == "calculated prices":
        market.prices("2019-03-01 1", "30")
    else:
        market.offer("G", "2019-03-15 3", [])
    assert (market.pending(), outstanding(market, "2019-03")) == ([], [])


def test_what_was_copied_into_a_period_is_no_fact_of_it(market):
    market.prices("2019-04-30 24", "30")
    market.quantities("G", "2019-04-30 24", 50, 50, 50)
    open_event(market, "2019-05-01 01:00", "2019-05-01 1:1", "2019-05-01 01:00")
    close(market, "2019-05")
    assert outstanding(market, "2019-05") == ["facts", "cmsc"]
    change(market, "withdraw", "2019-06-05 09:00")
    assert outstanding(market, "2019-05") == ["facts"]


def test_an_administered_price_that_cannot_be_worked_out_holds_up_its_own_period_alone(market):
    suspend(market, f"{DAY} 14:00", resume=f"{DAY} 16", markets=["energy"])
    loaded_prices(market, "2019-05-01")
    close(market)
    close(market, "2019-05")
    assert (outstanding(market), outstanding(market, "2019-05")) == (["prices"], [])
    for day in ("04", "05", "08", "09"):
        market.load(f"2019-04-{day} 15", {"energy": "40"})
    assert outstanding(market) == []


def test_a_copy_of_an_interval_with_no_energy_price_is_pending():
    market = Market()
    market.prices(f"{DAY} 9", r10S="5")
    outage(market)
    assert market.pending() == ["energy market, intervals 1-12 (09:00 to 10:00): Ontario's energy price"]


def test_the_unpriced_rest_of_an_overlong_suspension_holds_up_its_periods(monkeypatch):
    monkeypatch.setattr("gridsettle_admin_pricing.timeline.MOST_DAYS_PRICED", 1)
    market = Market(partitions=1, cached_per_table=10_000)
    suspend(market, f"{DAY} 14:00", markets=["energy"])
    close(market, "2020-06", at="2020-07-01 09:00")
    assert outstanding(market, "2020-06") == ["facts", "prices"]


@pytest.mark.parametrize("fact", ["offer", "m", "d", "reserve reading"])
def test_a_fact_that_a_plain_load_cannot_use_is_pending_until_it_is_taken_back(market, fact):
    def send(mw, revision):
        if fact == "offer":
            market.offer("L", f"{DAY} 9", [["1", mw]] if mw else [], "Town", revision=revision)
        else:
            given = {"a": {"energy": 10, "10S": mw}} if fact == "reserve reading" else {fact: mw}
            market.quantities("L", f"{DAY} 9:1", **given, participant="Town", revision=revision)

    close(market)
    send(5, revision=1)
    [lacks] = market.pending()
    assert ("non-dispatchable load" in lacks, outstanding(market)) == (True, ["cmsc"])
    send(0, revision=2)
    assert (market.pending(), outstanding(market)) == ([], [])


def test_a_registration_in_conflict_may_be_a_load(market):
    for kind in ("generator", "non_dispatchable_load"):
        market.register("X", kind, "Kiln")
    close(market)
    assert (outstanding(market), statuses(market, "cmsc_uplift")) == (["readings"], {"provisional"})
    market.register("X", "generator", "Kiln", revision=1)
    assert (outstanding(market), statuses(market, "cmsc_uplift")) == ([], {"settled"})


def test_a_close_that_overtakes_the_clock_waits_for_every_partition_of_cmsc(market):
    """On Kafka the close goes straight to billing, while the time that it sets goes the long way round."""
    command = ClosePeriod(id="close", at=instant("2019-05-01 09:00"), period="2019-04")
    market.engine.feed(topics.TO_BILLING, [DatedCommand(command, command.at, COMMAND_RULES_VERSION)])
    for partition in range(3):
        assert outstanding(market) == ["services"]
        market.engine.feed(topics.TO_BILLING, [PeriodReached(partition, 3, 2019 * 12 + 4)])
    assert outstanding(market) == []


def distribute(market, licence):
    terms = {"first_period": "2019-04", "last_period": "2019-04", "licence": licence}
    market.accept("rebate.distribute", "2019-05-10 09:00", rebate="R", principal="1000", **terms)
    loaded_prices(market, "2019-05-01")
    close(market, "2019-05")


def test_a_rebate_is_provisional_while_a_reading_belongs_to_no_registered_facility(market):
    market.quantities("L", f"{DAY} 9", a=20, participant="Kiln")
    distribute(market, BY_WITHDRAWALS)
    assert (shares(market, "rebate"), statuses(market, "rebate")) == ({"Town": "1000.00"}, {"provisional"})
    assert (len(waiting(market, "rebate")), outstanding(market, "2019-05")) == (1, ["rebate"])
    consumer(market, "Kiln", {9: 20})
    assert (shares(market, "rebate"), statuses(market, "rebate")) == ({"Kiln": "500.00", "Town": "500.00"}, {"settled"})
    assert outstanding(market, "2019-05") == []


def test_and_while_a_participant_that_the_licence_names_has_no_load(market):
    distribute(market, BY_WITHDRAWALS | {"participants": ["Town", "Kiln"]})
    [lacks] = waiting(market, "rebate")
    assert ("(Kiln)" in lacks, statuses(market, "rebate")) == (True, {"provisional"})
    consumer(market, "Kiln", {})
    assert (market.pending(), statuses(market, "rebate")) == ([], {"settled"})


def test_a_rebate_by_given_shares_is_provisional_while_a_name_has_no_registered_facility(market):
    distribute(market, {"by": "shares", "shares": {"Town": "3", "Kiln": "1"}})
    [lacks] = waiting(market, "rebate")
    assert "(Kiln)" in lacks
    assert (statuses(market, "rebate"), outstanding(market, "2019-05")) == ({"provisional"}, ["rebate"])
    for kind in ("generator", "import"):
        market.register("X", kind, "Kiln", until="2001-01-01")
    assert statuses(market, "rebate") == {"provisional"}, "a registration in conflict is missing"
    market.register("X", "import", "Kiln", until="2001-01-01", revision=1)
    assert (shares(market, "rebate"), statuses(market, "rebate")) == ({"Kiln": "250.00", "Town": "750.00"}, {"settled"})
    assert (market.pending(), outstanding(market, "2019-05")) == ([], [])


@pytest.mark.parametrize(
    ("registrations", "has_a_load"),
    [
        ([("dispatchable_load", "2019-04-30", None)], True),
        ([("dispatchable_load", "2019-05-01", None)], False),
        ([("dispatchable_load", "0001-01-01", "2019-04-01")], True),
        ([("dispatchable_load", "0001-01-01", "2019-03-31")], False),
        ([("dispatchable_load", "0001-01-01", "9999-12-31"), ("generator", "2019-04-02", None)], True),
        ([("dispatchable_load", "0001-01-01", "9999-12-31"), ("generator", "2019-04-01", None)], False),
    ],
)
def test_a_named_participant_s_load_must_be_registered_in_the_rebate_s_periods(market, registrations, has_a_load):
    for kind, first, last in registrations:
        market.register("X", kind, "Kiln", **{"from": first, "until": last})
    distribute(market, BY_WITHDRAWALS | {"participants": ["Town", "Kiln"]})
    assert any("(Kiln)" in lacks for lacks in waiting(market, "rebate")) != has_a_load


@pytest.mark.parametrize(
    ("returns", "left"),
    [
        ([("Nobody", "9000000")], {}),
        ([("Kiln", "2500000.01")], {}),
        ([("Kiln", "2000000"), ("Kiln", "500000.01"), ("Kiln", "500000")], {"Kiln": "-2500000.00"}),
    ],
)
def test_a_return_above_what_the_rebate_paid_is_pending_and_not_charged(returns, left):
    market = Market()
    consumer(market, "Town", {9: 30}, day="2003-02-10")
    consumer(market, "Kiln", {9: 10}, day="2003-02-10")
    terms = {"first_period": "2003-02", "last_period": "2003-02", "principal": "10000000"}
    market.accept("rebate.distribute", "2003-03-05 09:00", rebate="R", **terms)
    for participant, amount in returns:
        market.accept("rebate.return", "2003-04-06 09:00", rebate="R", participant=participant, amount=amount)
    for period in ("2003-03", "2003-04"):
        loaded_prices(market, f"{period}-01")
        close(market, period, at="2003-05-01 09:00")
    april = {row["participant"]: row["amount"] for row in market.rows("ledger.csv") if row["date"] == "2003-04-30"}
    assert {who: amount for who, amount in april.items() if who != "market-operator"} == left
    assert len(waiting(market, "rebate")) == 1
    assert (outstanding(market, "2003-03"), outstanding(market, "2003-04")) == ([], ["rebate"])
    assert summary(market, "2003-04").balanced
