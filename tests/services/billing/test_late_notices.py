"""A notice's last day is the one on its participant's statement, and a correction starts the days afresh."""

import datetime as dt

import pytest

from gridsettle import topics
from gridsettle.messages.internal.control import RulebookAdopted
from gridsettle_billing.summaries import SummaryStep
from tests.services.billing.cases import (
    DAY,
    INTERIM,
    close,
    close_all,
    constrained_off,
    consumer,
    cost_claim,
    credit,
    statement,
)
from tests.services.billing.notices import adjust, disagree, notice
from tests.support.market import Market


def hourly(market):
    credit(market, "30")
    consumer(market, "Town", {9: 10})
    return "Boreal", "2019-04", "cmsc_energy"


def corrected_while_open(market):
    about = hourly(market)
    credit(market, "31", revision=1)
    close(market)
    return about


def corrected_after_the_close(market):
    about = hourly(market)
    close(market)
    market.tick("2019-07-15 09:00")
    credit(market, "31", revision=1)
    return about


def share(market):
    hourly(market)
    close(market)
    return "Town", "2019-04", "cmsc_uplift"


def corrected_share(market):
    corrected_after_the_close(market)
    return "Town", "2019-04", "cmsc_uplift"


def share_of_a_second_close(market):
    hourly(market)
    market.undo(close(market), "2019-06-06 09:00")
    close(market, at="2019-07-15 09:00")
    return "Town", "2019-04", "cmsc_uplift"


def award(market):
    cost_claim(market)
    market.accept("claim.decide", "2019-05-03 09:00", claim="K", approve=True)
    market.accept("claim.decide", "2019-05-06 09:00", claim="K", approve=True)
    return "Boreal", "2019-05", "generator_cost"


def award_made_again(market):
    award(market)
    market.accept("claim.decide", "2019-05-29 09:00", claim="K", approve=False, reason="No invoices.")
    market.accept("claim.decide", "2019-06-12 09:00", claim="K", approve=True)
    close(market, "2019-06", at="2019-07-02 09:00")
    return "Boreal", "2019-06", "generator_cost"


def clawback(market):
    market.send(*constrained_off().sent)
    market.accept("period.close", "2003-08-05 09:00", period="2003-07")
    close_all(market, "2003-08")
    return "Boreal", "2003-07", "cmsc_clawback"


def rebate(market):
    consumer(market, "Town", {9: 10}, day="2003-01-10")
    terms = {"principal": "20000000", "first_period": "2003-01", "last_period": "2003-01"}
    market.accept("rebate.distribute", "2003-02-03 09:00", rebate="R", **terms)
    return "Town", "2003-02", "rebate"


def returned_rebate(market):
    rebate(market)
    market.accept("rebate.return", "2003-03-05 09:00", rebate="R", participant="Town", amount="1")
    return "Town", "2003-03", "rebate"


def adjustment(market):
    hourly(market)
    adjust(market, disagreement=None)
    return "Boreal", "2019-04", "adjustment"


def adopt_more_days(market, at):
    market.accept("rulebook.adopt", at, rulebook="disagreement_business_days = 30")


def adopted_while_open(market):
    about = hourly(market)
    adopt_more_days(market, "2019-04-12 09:00")
    return about


def adopted_after_the_close(market):
    about = share(market)
    adopt_more_days(market, "2019-06-06 09:00")
    return about


@pytest.mark.parametrize(
    "scene",
    [
        *(hourly, corrected_while_open, corrected_after_the_close, share, corrected_share, share_of_a_second_close),
        *(award, award_made_again, clawback, rebate, returned_rebate, adjustment),
        *(adopted_while_open, adopted_after_the_close),
    ],
)
def test_its_last_day_is_the_statements(scene):
    market = Market(INTERIM if scene is clawback else "")
    who, period, charge = scene(market)
    market.rulebook = market.engine.step(topics.COMMANDS).rulebook
    [entry] = [each for each in statement(market, who, period).entries if each.line.charge == charge]
    about = {"participant": who, "date": str(entry.line.date), "charge": charge}
    disagree(market, "in time", at=f"{entry.disagree_by} 23:59", **about)
    disagree(market, "late", at=f"{entry.disagree_by + dt.timedelta(1)} 00:00", **about)
    found = [notice(market, name) for name in ("in time", "late")]
    assert [(each.disagree_by, each.late) for each in found] == [(entry.disagree_by, False), (entry.disagree_by, True)]


def lateness(market):
    found = notice(market)
    return found.late, str(found.disagree_by), found.awaits_summary


def test_a_correction_makes_a_late_notice_timely_and_the_reply_never_says(market):
    hourly(market)
    assert "late" not in disagree(market, at="2019-05-06 09:00").message
    assert lateness(market) == (True, "2019-05-01", False)
    credit(market, "31", revision=1)
    assert lateness(market) == (False, "2019-05-01", True)
    close(market)
    assert lateness(market) == (False, "2019-06-25", False)


def test_a_notice_is_late_only_if_it_is_for_all_of_its_lines(market):
    credit(market, "20", hour=10)
    corrected_after_the_close(market)
    disagree(market, at="2019-07-16 09:00")
    disagree(market, "E", at="2019-07-16 09:00", hour=10)
    assert [(each.late, each.late_lines) for each in (notice(market), notice(market, "E"))] == [(False, 1), (True, 1)]


def test_a_lacking_line_counts_from_its_day_and_a_lacking_share_from_its_close(market):
    hourly(market)
    disagree(market, "E", at="2019-06-01 09:00", date=DAY, hour=3)
    assert (notice(market, "E").late, str(notice(market, "E").disagree_by)) == (True, "2019-05-01")
    disagree(market, at="2019-06-01 09:00", date="2019-04-30", charge="cmsc_uplift")
    assert (notice(market).late, notice(market).awaits_summary) == (False, True)
    close(market)
    assert lateness(market) == (False, "2019-06-25", False)


def test_a_lacking_share_or_clawback_awaits_a_close_again_once_that_is_undone():
    market = constrained_off()
    closes = [close(market, period, at="2003-09-05 09:00") for period in ("2003-07", "2003-08")]
    disagree(market, at="2003-11-04 09:00", date="2003-07-31", charge="adjustment_recovery")
    disagree(market, "E", at="2003-11-04 09:00", date="2003-07-11", charge="cmsc_clawback")
    disagree(market, "F", at="2003-11-04 09:00", date="2003-07-10", charge="cmsc_clawback")

    def verdicts():
        return [(notice(market, name).late, notice(market, name).awaits_summary) for name in "DEF"]

    assert verdicts() == [(True, False)] * 3
    market.undo(closes[1], "2003-11-05 09:00")
    assert verdicts() == [(True, False), (False, True), (False, False)]
    assert str(notice(market, "F").disagree_by) == "2003-11-25", "July's summary shows that the clawback is gone"
    market.undo(closes[0], "2003-11-05 09:00")
    assert verdicts()[:2] == [(False, True)] * 2


@pytest.mark.parametrize(("before", "last_day"), [(None, "2019-05-01"), (5, "2019-05-02")])
def test_a_summary_of_an_earlier_release_counts_by_the_rulebook_of_the_upgrade(market, monkeypatch, before, last_day):
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(SummaryStep, "_as_of_today", lambda _step, summary: summary)
        earlier_release.setattr("gridsettle_intake.handlers.RulebookAdopted", lambda text, _: RulebookAdopted(text))
        hourly(market)
        close(market, at="2019-05-01 09:00")
        if before:
            market.accept("rulebook.adopt", "2019-05-01 09:00", rulebook=f"disagreement_business_days = {before}")
    market.accept("rulebook.adopt", "2019-05-01 09:00", rulebook="disagreement_business_days = 1")
    disagree(market, at="2019-05-01 10:00")
    assert lateness(market) == (False, last_day, False)
