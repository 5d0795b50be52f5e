"""When a CMSC line exists, how it is revised, and what administered prices do to it."""

import pytest

from gridsettle import topics
from tests.support.price_scenes import DAY, change, open_event, suspend

OFFER = [["15", "20"], ["25", "30"], ["100", "40"]]
HOUR = f"{DAY} 9"


def constrained_off(market, without=()):
    """Worth 50.00."""
    parts = {
        "registration": lambda: market.register("G"),
        "price": lambda: market.prices(HOUR, "30", r10S="8"),
        "offer": lambda: market.offer("G", HOUR, OFFER),
        "schedule": lambda: market.quantities("G", HOUR, m=30),
        "dispatch": lambda: market.quantities("G", HOUR, d=20),
        "meter": lambda: market.quantities("G", HOUR, a=20),
    }
    for name, send in parts.items():
        if name not in without:
            send()
    return parts


@pytest.mark.parametrize(
    ("missing", "lacks"),
    [
        ("registration", f"a registration for {DAY}"),
        ("price", "the energy price for intervals 1-12 (08:00 to 09:00)"),
        ("offer", "the energy offer or bid for intervals 1-12 (08:00 to 09:00)"),
        ("schedule", "the market schedule for intervals 1-12 (08:00 to 09:00)"),
        ("dispatch", "the dispatch for intervals 1-12 (08:00 to 09:00)"),
        ("meter", "the meter reading for intervals 1-12 (08:00 to 09:00)"),
    ],
)
def test_missing_data_is_pending_not_zero(market, missing, lacks):
    parts = constrained_off(market, without=[missing])
    assert (market.published[topics.LINES], market.pending()) == ([], [lacks])
    parts[missing]()
    assert (market.amounts(), market.pending()) == (["50.00"], [])


@pytest.mark.parametrize(("d", "a", "reason"), [(30, 20, None), (20, 35, None), (20, 30, None), (20, 20, "external")])
def test_a_credit_of_nothing_needs_no_price_and_no_curve(market, d, a, reason):
    market.register("G", "import")
    market.quantities("G", HOUR, 30, d, a, reason=reason)
    assert ([line.amount for line in market.latest(topics.LINES)], market.pending()) == ([0], [])


def test_corrections_revise_the_line_and_a_conflict_withdraws_it(market):
    constrained_off(market)
    market.prices(f"{HOUR}:1", "42", revision=1)
    market.quantities("G", f"{HOUR}:7", a=21)
    assert market.pending() == ["the meter reading (in conflict) for interval 7 (08:30)"]
    assert len(market.latest(topics.INTERVALS)) == 11
    market.quantities("G", f"{HOUR}:7", a=20, revision=1)
    assert [(line.revision, line.status, line.amount, line.delta) for line in market.published[topics.LINES]] == [
        (1, "settled", 50, 50),
        (2, "settled", 60, 10),
        (3, "withdrawn", 0, -60),
        (4, "settled", 60, 60),
    ]


WRONG_WAY = "an energy curve whose prices run the right way (export) for intervals 1-12 (08:00 to 09:00)"
UNUSED = (
    f"a registration for {DAY} that can use its offer or bid, market schedule, dispatch: it is a non-dispatchable load"
)


@pytest.mark.parametrize(
    ("dates", "kind", "amounts", "pending"),
    [
        ({"from": "2019-04-11"}, "non_dispatchable_load", ["50.00"], []),
        ({"from": DAY}, "non_dispatchable_load", [], [UNUSED]),
        ({"from": "2019-04-01", "until": DAY}, "generator", ["50.00"], []),
        ({"from": "2019-04-01", "until": "2019-04-09"}, "generator", [], [f"a registration for {DAY}"]),
        ({}, "import", [], [f"a registration for {DAY} (in conflict)"]),
        ({"from": DAY}, "export", [], [WRONG_WAY]),
    ],
)
def test_the_registration_with_the_latest_start_holds(market, dates, kind, amounts, pending):
    constrained_off(market)
    market.register("G", kind, **dates)
    assert (market.amounts(), market.pending()) == (amounts, pending)


def test_a_facility_is_known_by_its_participant_too(market):
    constrained_off(market, without=["registration"])
    market.register("G", participant="Cedar")
    assert market.pending() == [f"a registration for {DAY}"]


def test_a_copied_interval_takes_its_sources_price_and_schedule_but_its_own_curve(market):
    constrained_off(market)
    market.prices(f"{DAY} 8:12", "110")
    market.offer("G", f"{DAY} 8", [["0", "40"]])
    open_event(market, f"{DAY} 09:00", f"{HOUR}:1", f"{DAY} 09:00")
    assert sorted(market.pending()) == [
        "energy market, intervals 1-11 (07:00 to 07:55): Ontario's energy price",
        "the dispatch and the meter readings: it has an offer or bid for the hour, and nothing else",
        f"the market schedule copied from {DAY} hour 8 interval 12 (07:55) for intervals 1-12 (08:00 to 09:00)",
    ]
    market.quantities("G", f"{DAY} 8:12", m=40)
    assert market.amounts() == ["950.00"]  # (110 - 25) x 10 + (110 - 100) x 10
    market.quantities("G", f"{DAY} 8:12", m=25, revision=1)
    assert market.amounts() == ["425.00"]
    change(market, "withdraw", f"{DAY} 09:00")
    assert market.amounts() == ["50.00"]


@pytest.mark.parametrize(
    ("pricing", "markets", "energy", "reserve"),
    [
        ("average", ["energy", "reserve"], "25.00", "30.00"),
        ("average", ["reserve"], "50.00", "30.00"),
        ("average", ["energy"], "25.00", "60.00"),
        ("market_software", ["energy", "reserve"], "50.00", "60.00"),
    ],
)
def test_averaging_half_an_hour_stops_that_markets_credit_for_it(market, pricing, markets, energy, reserve):
    constrained_off(market)
    market.offer("G", HOUR, [["2", "10"]], product="10S")
    market.quantities("G", HOUR, m={"energy": 30, "10S": 10}, revision=1)
    suspend(market, f"{DAY} 08:30", pricing, markets=markets)
    market.tick(f"{DAY} 09:00")
    assert (market.amounts(charge="cmsc_energy"), market.amounts(charge="cmsc_10S")) == ([energy], [reserve])


def test_an_averaged_interval_needs_no_facts_but_must_have_ended(market):
    constrained_off(market, without=["meter"])
    market.quantities("G", f"{HOUR}:1", a=20)
    suspend(market, f"{DAY} 08:05")
    market.tick(f"{DAY} 08:59:59")
    assert market.amounts() == []
    market.tick(f"{DAY} 09:00")
    assert market.amounts() == ["4.17"]


@pytest.mark.parametrize(("zone", "amount"), [("Ontario", "1200.00"), ("Michigan", "3200.00")])
def test_only_a_generator_in_ontario_is_floored(market, zone, amount):
    market.register("G", zone=zone)
    market.prices(HOUR, "30")
    market.offer("G", HOUR, [["-50", "100"]])
    market.quantities("G", HOUR, 100, 60, 60)
    assert market.amounts() == [amount]
