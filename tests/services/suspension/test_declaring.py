"""Ch. 7, 13.2-13.4."""

import pytest

from gridsettle import topics
from gridsettle.messages.fields import Slot
from tests.services.suspension.story import DECLARATION, refused
from tests.support.market import slot


def declaring(market, at="09:02", **fields):
    return market.refusal("declare", at, **DECLARATION | fields)


@pytest.mark.parametrize("cause", ["systems_failure", "blackout", "islanding", "evacuation", "government_emergency"])
def test_each_ground_is_enough(market, cause):
    market.declare(cause=cause)
    assert market.record().cause == cause


@pytest.mark.parametrize(("cause", "clause"), [("price_at_limit", "13.3.2.1"), ("load_curtailed", "13.3.2.2")])
def test_two_causes_are_never_enough(market, cause, clause):
    refused(declaring(market, cause=cause), "insufficient_grounds", clause)


def test_a_ground_needs_the_finding_of_impairment(market):
    refused(declaring(market, substantially_impaired=False), "insufficient_grounds", "13.3.1")


@pytest.mark.parametrize(
    ("at", "for_reliability", "first"),
    [
        ("09:04:59", False, "10:2"),
        ("09:05:00", False, "10:3"),
        ("09:04:59", True, "10:1"),
        ("09:05:00", True, "10:2"),
    ],
)
def test_it_starts_with_the_next_interval_or_for_reliability_at_once(market, at, for_reliability, first):
    market.declare(at, for_reliability=for_reliability)
    assert market.record().first == Slot(**slot(f"2019-04-10 {first}"))


def test_the_first_interval_decides_whether_the_rule_is_in_force(market):
    refused(declaring(market, "2004-07-25 23:54:59"), "rule_not_in_force", "2004-07-26")
    market.declare("2004-07-25 23:55:00")
    assert market.record().first == Slot(**slot("2004-07-26 1:1"))


def test_more_than_a_minute_behind_the_clock_is_retroactive(market):
    market.tick("2019-04-10 09:05:30")
    refused(declaring(market, "09:04:29"), "retroactive", "13.4.3")
    market.declare("09:04:30")
    assert market.record().first == Slot(**slot("2019-04-10 10:3"))


def test_failed_price_software_cannot_set_prices(market):
    verdict = declaring(market, pricing="market_software", price_software_failed=True)
    refused(verdict, "pricing_not_allowed", "8.4A.8.1")
    market.declare(pricing="average", price_software_failed=True)


def test_pricing_has_no_default(market):
    fields = {name: value for name, value in DECLARATION.items() if name != "pricing"}
    refused(market.refusal("declare", "09:02", **fields), "invalid", "pricing")


def test_a_market_has_one_suspension_at_a_time(market):
    market.declare(markets=["energy"])
    refused(declaring(market, suspension="second"), "overlaps", "13.4")
    market.declare(suspension="second", markets=["reserve"])


def test_the_next_may_start_with_the_hour_of_resumption(suspended):
    suspended.end("09:30", "2019-04-10 12")
    refused(declaring(suspended, "10:54:59", suspension="second"), "overlaps", "storm")
    suspended.declare("10:55:00", suspension="second")


def test_a_name_is_used_once(resumed):
    refused(declaring(resumed, "12:00"), "conflict", "storm")


def test_the_first_refusal_listed_is_given(suspended):
    faults = {"suspension": "second", "pricing": "market_software", "price_software_failed": True}
    assert declaring(suspended, "08:00", cause="load_curtailed", **faults).startswith("insufficient_grounds")
    assert declaring(suspended, "08:00", **faults).startswith("retroactive")
    assert declaring(suspended, **faults).startswith("pricing_not_allowed")


def test_participants_are_told_its_nature_scope_and_duration(market):
    market.declare(markets=["reserve"], nature="Ice on the lines", expected_duration="Two days")
    [notice] = market.latest(topics.NOTICES)
    assert notice.audience == "participants"
    assert notice.message == (
        "Suspension storm of the reserve market starts with 2019-04-10 hour 10 interval 2 (09:05), "
        "priced by the average of like days. Nature: Ice on the lines. Expected duration: Two days."
    )
