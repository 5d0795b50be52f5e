"""The ordinary market is believable."""

from collections import Counter
from fractions import Fraction
from itertools import islice

import pytest

from gridsettle.rulebook import load_rulebook
from gridsettle_simulator import MarketPlan, generate
from tests.tools.simulator.reading import read, steps


@pytest.fixture(params=[3, 12])
def market(request):
    return read(MarketPlan(participants=request.param, incidents=False))


def test_the_full_fleet_has_ontarios_mix():
    fleet = list(islice(generate(MarketPlan(incidents=False)), 300))
    capacity = Counter()
    for facility in fleet:
        capacity[facility["facility"].split("-")[-2]] += Fraction(facility.get("capacity_mw", 0))
    for fuel, reported_mw in {"NUCLEAR": 11_300, "HYDRO": 8_500, "GAS": 8_800, "WIND": 4_500}.items():
        assert 0.75 < capacity[fuel] / reported_mw < 1.25
    assert {facility["zone"] for facility in fleet} <= set(load_rulebook().zones)
    assert all((f["zone"] != "Ontario") == (f["kind"] in ("import", "export")) for f in fleet)


def test_every_kind_of_facility_takes_part(market):
    kinds = {facility["kind"] for facility in market.facilities.values()}
    assert kinds == {"generator", "dispatchable_load", "non_dispatchable_load", "import", "export"}
    assert {offer["product"] for offer in market.of["offer.submitted"]} == {"energy", "10S", "10N", "30R"}


@pytest.mark.parametrize("dense", [False, True])
def test_curves_are_lawful(dense):
    market = read(MarketPlan(participants=12, dense=dense))
    assert market.of["offer.submitted"]
    for offer in market.of["offer.submitted"]:
        prices, mw = ([Fraction(pair[column]) for pair in offer["pairs"]] for column in (0, 1))
        energy = offer["product"] == "energy"
        assert prices == sorted(prices, reverse=energy and market.bids(offer["facility"]))
        assert mw == sorted(mw)
        assert all((-2000 if energy else 0) <= price <= 2000 for price in prices)


def test_schedules_take_the_steps_that_pay_and_meet_the_load(market):
    for slot in list(market.prices)[::7]:
        supplied = load = 0
        for name, facility in market.facilities.items():
            if facility["kind"] == "non_dispatchable_load":
                load += market.mw("A", name, slot)
                continue
            sign = -1 if market.bids(name) else 1
            scheduled = market.mw("M", name, slot)
            supplied += sign * scheduled
            for price, below, up_to in steps(market.curve(name, slot)):
                margin = sign * (market.price(name, slot) - price)
                assert margin <= 0 or scheduled >= up_to
                assert margin >= 0 or scheduled <= below
        assert abs(supplied - load) < load / 100


def test_the_night_is_cheap_and_the_evening_dear(market):
    prices = [Fraction(zones["Ontario"]["energy"]) for zones in market.prices.values()]
    assert max(prices[24:48]) < 15 < min(prices[216:240]) <= max(prices) < 60


def test_dispatch_departs_from_the_schedule_just_when_a_reason_is_given_and_meters_follow(market):
    for name, facility in market.facilities.items():
        for slot in market.prices if facility["kind"] != "non_dispatchable_load" else ():
            scheduled, dispatched, metered = (market.mw(letter, name, slot) for letter in "MDA")
            assert (scheduled != dispatched) == ((name, slot) in market.reasons)
            assert abs(metered - dispatched) <= dispatched / 100
    assert {"transmission", "security_limit", "external"} <= set(market.reasons.values())
    assert max(Counter(name for name, _ in market.reasons).values()) > 3 * 12
