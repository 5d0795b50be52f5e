"""What an explanation says of each kind of line, and of what changed."""

import pytest

from gridsettle import topics
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.prices import HourlyPrice, IntervalPrice
from gridsettle_analysis.explain import explain_claim, explain_line, explain_price
from tests.services.billing.cases import DAY, close, close_all, constrained_off, consumer, cost_claim, credit
from tests.services.claims.scenes import Scene
from tests.services.suspension.story import Story
from tests.support.market import Market
from tests.tools.analysis import auditor
from tests.tools.analysis.auditor import rows, sentences
from tests.tools.analysis.helpers import explained


def changes(explanation):
    return [tuple(row.values()) for row in rows(explanation, "changes")]


@pytest.fixture
def corrected():
    """A credit of 30.00, then 40.00 by a new price, then 37.50 by a new meter reading."""
    market = Market()
    credit(market, "30")
    market.prices(f"{DAY} 9", "40", revision=1)
    market.quantities("G", f"{DAY} 9:2", a="49.75", revision=3)
    return market


def test_each_revision_names_the_facts_that_changed(corrected):
    explanation = explained(corrected, "cmsc_energy")
    auditor.check(explanation)
    assert [row["amount"] for row in rows(explanation, "history")] == ["30.00", "40.00", "37.50"]
    assert changes(explanation) == [
        ("price", "intervals 1-12", "30.00 (revision 0)", "40.00 (revision 1)"),
        ("meter reading", "interval 2", "49 (revision 0)", "49.75 (revision 3)"),
    ]


def test_an_earlier_revision_is_explained_by_its_own_inputs(corrected):
    first = explained(corrected, "cmsc_energy", revision=1)
    auditor.check(first)
    assert (first["amount"], changes(first)) == ("30.00", [])
    since = explained(corrected, "cmsc_energy", since=1)
    assert sentences(since, "What changed from revision 1 to 3") == ["It went from 30.00 to 37.50, by +7.50."]
    assert {change[0] for change in changes(since)} == {"price", "meter reading"}


def test_support_that_gives_another_amount_is_not_shown(corrected):
    stale = corrected.published[topics.INTERVALS][:12]
    explanation = explain_line(corrected.published[topics.LINES], stale).model_dump(mode="json")
    assert not explanation["complete"]
    assert rows(explanation, "intervals") == []


def test_a_withdrawn_line_says_which_intervals_fell_away(corrected):
    corrected.quantities("G", f"{DAY} 9:2", a="10", revision=3)
    explanation = explained(corrected, "cmsc_energy")
    assert explanation["status"] == "withdrawn"
    assert "No credit is known in intervals 2." in sentences(explanation, "Withdrawn")[1]


def test_a_clawback_is_worked_on_both_curves():
    market = constrained_off()
    market.quantities("G", "2003-07-10 9:1", d="99.5", a="99.5", revision=1)
    close_all(market, "2003-07", "2003-08")
    for charge in ("cmsc_energy", "cmsc_clawback", "cmsc_uplift"):
        auditor.check(explained(market, charge))
    working = {row["figure"]: row["$/h"] for row in rows(explained(market, "cmsc_clawback"), "working")}
    assert (working["paid rate"], working["floored rate"], working["taken back"]) == (
        "81200.00",
        "1200.00",
        "-80000.00",
    )


def test_a_share_shows_the_spare_cent_and_names_nobody_else():
    market = Market()
    credit(market, "100")
    for name in ("Ash", "Birch", "Cedar"):
        consumer(market, name, {9: 10})
    close(market)
    ash, birch = (explained(market, "cmsc_uplift", name) for name in ("Ash", "Birch"))
    assert [
        (row["cents left"], row["rank"], row["share"]) for each in (ash, birch) for row in rows(each, "shares")
    ] == [
        ("1", "1", "-33.34"),
        ("1", "2", "-33.33"),
    ]
    assert not any(name in str(ash) for name in ("Birch", "Cedar", "Boreal"))
    market.quantities("L", f"{DAY} 9", a=20, participant="Cedar", revision=1)
    revised = explained(market, "cmsc_uplift", "Ash")
    auditor.check(revised)
    assert changes(revised) == [("all withdrawals", f"{DAY} hour 9", "360", "480")]


def test_a_returned_rebate_and_its_offset():
    market = Market()
    consumer(market, "Town", {9: 10}, day="2003-01-10")
    span = {"first_period": "2003-01", "last_period": "2003-01"}
    market.accept("rebate.distribute", "2003-03-20 09:00", rebate="R", principal="10000000", interest="40", **span)
    for at in ("2003-03-31 09:00", "2003-04-02 09:00"):
        market.accept("rebate.return", at, rebate="R", participant="Town", amount="500", interest="5")
    lines = market.latest(topics.LINES)
    assert sorted(str(line.amount) for line in lines) == ["-505.00", "505.00", "545.00", "9999495.00"]
    for line in lines:
        auditor.check(explain_line([line], market.published[topics.SHARES]).model_dump(mode="json"))


def test_a_corrective_measure_shows_its_decisions():
    market = Story()
    market.declare()
    market.end("09:30", "2019-04-10 12")
    about = {"suspension": "storm", "participant": "Boreal", "description": "Relays", "board_determination": "Minute 1"}
    market.do("direct_measure", "11:00", measure="M", **about)
    market.do("apply_for_compensation", "12:00", measure="M", amount="1000", grounds="Parts")
    for amount in ("600", "750"):
        market.do("decide_compensation", "13:00", measure="M", approve=True, amount=amount)
    explanation = explained(market, "corrective_measure")
    auditor.check(explanation)
    assert changes(explanation) == [("awarded", "600.00", "750.00")]


def test_a_claim_is_explained_in_every_status():
    market = Market()
    cost_claim(market, metered=False)

    def claim():
        published = market.published[topics.CLAIMS]
        assessments = [message for message in published if isinstance(message, ClaimAssessment)]
        return explain_claim(assessments, published + market.published[topics.INTERVALS]).model_dump(mode="json")

    assert "pending: it lacks the meter reading" in sentences(claim(), "Conditions")[1]
    assert sentences(claim(), "Amount") == []
    market.quantities("G", f"{DAY} 11", a=10)
    assert "awaits a decision" in sentences(claim(), "Conditions")[1]
    market.accept("claim.decide", "2019-04-21 09:00", claim="K", approve=True)
    market.quantities("G", f"{DAY} 11:5", a=13, revision=2)
    assert changes(claim())[-1] == ("meter reading", f"{DAY} hour 11 interval 5", "10 (revision 0)", "13 (revision 2)")
    assert sentences(claim(), "Amount")[-1] == "(1000.00 + 0.00) x 1.10 - 4920.00 / 12 = 690.00"
    auditor.check(explained(market, "generator_cost"))
    market.quantities("G", f"{DAY} 11:5", a=16, revision=3)
    withdrawn = explained(market, "generator_cost")
    assert sentences(withdrawn, "Withdrawn")[1] == "The claim is ineligible: it fails complied."
    assert changes(withdrawn)[-1][2:] == ("13 (revision 2)", "16 (revision 3)")


def test_a_long_claim_takes_each_revision_s_own_workings():
    market, hours = Scene(), [f"2019-04-{day} {hour}" for day in (10, 11, 12) for hour in range(1, 25)]
    market.history(range(1, 25), {"energy": "1"})
    market.register("F")
    market.suspend("00:00", markets=["energy"])
    market.runs(*hours, d=10, a=10)
    market.file("generator_cost", hours[0], hours[-1], at="2019-04-13 00:00")
    market.accept("claim.decide", "2019-04-13 09:00", claim="K", approve=True)
    market.runs("2019-04-11 7:3", a=6, revision=1)
    for revision in (1, 2):
        auditor.check(explained(market, "generator_cost", revision=revision))
    assert [change[1] for change in changes(explained(market, "generator_cost"))] == ["2019-04-11 hour 7 interval 3"]


def test_an_average_names_its_days_and_the_one_that_it_skipped():
    market = Story()
    market.like_days(11)
    market.load("2019-04-03 11", {"energy": "40.02"})
    market.declare("09:57")
    market.tick(f"{DAY} 11:00")
    market.load("2019-04-08 11", {"energy": "40"}, administered=True, revision=1)
    published = [p for p in market.published[topics.PRICES] if (str(p.date), p.hour) == (DAY, 11)]
    first = [p for p in published if isinstance(p, IntervalPrice) and p.interval == 1]
    support = market.published[topics.ADMINISTRATION]
    interval = explain_price(first, support, calendar=market.rulebook.calendar).model_dump(mode="json")
    assert sentences(interval, "Inputs") == ["Skipped as administered: 2019-04-08."]
    assert sentences(interval, "Price") == ["(40.00 + 40.00 + 40.00 + 40.02) / 4 = 40.005, which rounds to 40.01"]
    assert ("hourly price", "2019-04-03 hour 11", "none", "40.02 (revision 0)") in changes(interval)
    hourly = explain_price([p for p in published if isinstance(p, HourlyPrice)], published).model_dump(mode="json")
    assert [row["price"] for row in rows(hourly, "prices")] == ["40.01"] * 12
    assert changes(hourly) == changes(interval)
