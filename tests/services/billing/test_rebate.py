"""The market power mitigation rebate (Ch. 9, 5.1), on both sides of 2003-05-02."""

import datetime as dt

import pytest

from gridsettle import topics
from gridsettle.messages.billing import ReturnRebate
from gridsettle.messages.internal.control import DatedCommand
from tests.services.billing.cases import close, consumer, loaded_prices, shares, statuses, summary, waiting
from tests.support.market import Market, instant

BEFORE, FROM = "2003-05-01 23:59:59", "2003-05-02 00:00:00"
OFFSET = "administration_charge_offset"
BY_WITHDRAWALS = {"by": "withdrawals"}


def withdrawing(**settings):
    """In the rebate's periods, Town's loads take three times what Kiln's do."""
    market = Market(**settings)
    consumer(market, "Town", {1: 30}, day="2002-05-01")
    consumer(market, "Kiln", {24: 10}, "dispatchable_load", day="2003-02-28")
    consumer(market, "Span", {9: 99}, "export", day="2002-08-01")
    consumer(market, "Early", {24: 99}, day="2002-04-30")
    consumer(market, "Late", {1: 99}, day="2003-03-01")
    return market


@pytest.fixture
def market():
    return withdrawing()


def distribute(market, at, principal="10000000.00", **fields):
    rebate = {"rebate": "R", "interest": "40", "first_period": "2002-05", "last_period": "2003-02"} | fields
    return market.command("rebate.distribute", at, principal=principal, **rebate)


def give_back(market, at, amount, **fields):
    return market.command("rebate.return", at, **{"rebate": "R", "participant": "Kiln", "amount": amount} | fields)


def test_ten_million_is_shared_on_loads_and_its_interest_offsets_the_charge(market):
    distribute(market, BEFORE)
    assert shares(market, "rebate") == {"Town": "7500000.00", "Kiln": "2500000.00"}
    assert market.amounts(charge=OFFSET, participant="market-operator", date="2003-05-31", reference="R") == ["40.00"]
    assert statuses(market, "rebate") == {"settled"}
    loaded_prices(market, "2003-05-01")
    close(market, "2003-05", at="2003-06-01 00:00")
    may = summary(market, "2003-05")
    assert (may.complete, may.balanced, str(may.rebates_received)) == (True, True, "10000040.00")


def test_a_cent_less_all_offsets_the_charge_whatever_the_interest(market):
    distribute(market, BEFORE, "9999999.99")
    assert (shares(market, "rebate"), shares(market, OFFSET)) == ({}, {"market-operator": "10000039.99"})


def test_a_licence_has_no_effect_before_the_amendment(market):
    reply = distribute(market, BEFORE, licence={"by": "shares", "shares": {"Span": 1}})
    assert "no effect" in reply.message
    assert set(shares(market, "rebate")) == {"Town", "Kiln"}


def test_from_the_amendment_it_needs_the_licence_even_when_backdated(market):
    assert distribute(market, FROM).code == "licence_missing"
    assert distribute(market, BEFORE).code == "licence_missing"
    assert distribute(market, FROM, licence=BY_WITHDRAWALS).accepted
    assert distribute(market, FROM).code == "conflict"


@pytest.mark.parametrize(
    ("licence", "paid"),
    [
        (BY_WITHDRAWALS, {"Town": "75.00", "Kiln": "25.00"}),
        (BY_WITHDRAWALS | {"participants": ["Kiln", "Kiln", "Span", "Nobody"]}, {"Kiln": "100.00"}),
        (
            {"by": "shares", "shares": {"C": 1, "B": "1", "A": "1.0", "D": 0}},
            {"A": "33.34", "B": "33.33", "C": "33.33"},
        ),
        ({"by": "shares", "shares": {"A": "0.000001", "B": "0.000003"}}, {"A": "25.00", "B": "75.00"}),
    ],
)
def test_the_licence_distributes_principal_and_interest_of_any_size(market, licence, paid):
    distribute(market, FROM, "60", licence=licence)
    assert (shares(market, "rebate"), shares(market, OFFSET)) == (paid, {})


def test_a_study_applies_one_days_version_to_every_date():
    assert distribute(Market(rules_as_of=dt.date(2003, 5, 1)), "2019-01-01 09:00").accepted
    assert distribute(Market(rules_as_of=dt.date(2003, 5, 2)), BEFORE).code == "licence_missing"


def test_an_adopted_threshold_settles_it_again(market):
    distribute(market, BEFORE, "100")
    market.accept("rulebook.adopt", BEFORE, rulebook='rebate_threshold = "100"\nrebate_by_licence_from = 2003-01-01')
    assert (shares(market, "rebate"), market.amounts(charge=OFFSET)) == ({"Town": "75.00", "Kiln": "25.00"}, ["40.00"])


@pytest.mark.parametrize(
    "fault",
    [
        {"last_period": "2002-04"},
        {"first_period": "1902-05"},
        {"interest": "-1"},
        {"licence": {"by": "shares", "shares": {"A": 0}}},
        {"licence": {"by": "shares", "shares": {"A": 2, "B": -1}}},
        {"licence": BY_WITHDRAWALS | {"participants": []}},
        {"licence": {"by": "lot"}},
    ],
)
def test_a_malformed_rebate_is_invalid(fault):
    reply = distribute(Market(), FROM, **fault)
    assert reply.code == "invalid"
    assert next(iter(fault)) in reply.message


def test_it_is_pending_with_no_withdrawals_and_follows_them_as_they_arrive():
    market = Market()
    distribute(market, FROM, "60", licence=BY_WITHDRAWALS)
    loaded_prices(market, "2003-05-01")
    close(market, "2003-05", at="2003-06-01 00:00")
    assert waiting(market, "rebate") == ["withdrawals to share $100.00 on, for R"]
    assert not summary(market, "2003-05").balanced
    consumer(market, "Town", {1: 30, 2: None}, day="2002-06-01")
    assert (shares(market, "rebate"), statuses(market, "rebate")) == ({"Town": "100.00"}, {"provisional"})
    assert waiting(market, "rebate") == ["loads' meter readings in 2002-06, to share the rebate R on"]
    assert not summary(market, "2003-05").complete
    market.quantities("L", "2002-06-01 2", a=0, participant="Town")
    assert statuses(market, "rebate") == {"settled"}
    assert summary(market, "2003-05").complete


def test_a_period_s_rebates_and_returns_have_a_limit_that_keeps_their_totals_within_64_bits(market):
    most, at = "9999999999999.99", "2003-03-20 09:00"
    assert distribute(market, at, most, interest=most).accepted
    assert [give_back(market, at, "0", interest=most).code for _ in range(99)] == [None] * 98 + ["too_large"]
    assert distribute(market, at, "1.01", interest="0", rebate="Over").code == "too_large"
    assert distribute(market, at, "1.00", interest="0", rebate="Within").accepted
    assert distribute(market, "2003-04-01 09:00", most, rebate="Next").accepted

    earlier = ReturnRebate(id="old", at=instant(at), rebate="R", participant="Kiln", amount="1")
    market.engine.feed(topics.TO_BILLING, [DatedCommand(earlier, earlier.at, 2)])
    assert market.published[topics.REPLIES][-1].accepted, "an earlier release's verdict stands"


def test_gaps_of_those_who_do_not_share_leave_it_settled(market):
    market.register("X", "export", "Kiln")
    market.register("Silent", "non_dispatchable_load", "Town")
    distribute(market, FROM, licence=BY_WITHDRAWALS | {"participants": ["Kiln"]})
    assert statuses(market, "rebate") == {"settled"}


def test_a_returned_rebate_offsets_the_charge_in_the_month_of_its_return(market):
    distribute(market, "2003-03-20 09:00")
    assert give_back(market, "2003-03-31 09:00", "100").accepted
    assert give_back(market, "2003-04-01 00:00", "500", interest="5").accepted
    assert market.amounts(participant="Kiln", charge="rebate") == ["2499900.00", "-505.00"]
    assert market.amounts(charge=OFFSET) == ["140.00", "505.00"]
    for period in ("2003-03", "2003-04"):
        loaded_prices(market, f"{period}-01")
        close(market, period, at="2003-05-01 00:00")
        assert (summary(market, period).complete, summary(market, period).balanced) == (True, True)


def test_a_return_is_refused_beyond_the_rebate_or_after_the_repeal(market):
    distribute(market, BEFORE)
    assert give_back(market, BEFORE, "1", rebate="Other").code == "unknown"
    assert give_back(market, BEFORE, "9999999").accepted
    assert give_back(market, BEFORE, "1.01").code == "exceeds_rebate"
    assert give_back(market, BEFORE, "1.00").accepted
    assert give_back(market, FROM, "0").code == "rule_not_in_force"
