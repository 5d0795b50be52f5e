"""From which day a corrected line's days for disagreement count (Ch. 9, 6.6)."""

import datetime as dt
import json

import pytest

from gridsettle import topics
from gridsettle.documents.statement_files import page
from gridsettle.messages.billing import PeriodSummary
from gridsettle.queries.memory import Need
from gridsettle.queries.statements import summaries_of
from gridsettle_analysis.published import Source
from tests.services.billing.cases import DAY, account, close, constrained_off, consumer, credit, statement, summary
from tests.support.market import Market, instant, saved

MAY_2, JUNE_10, JULY_8 = "2019-05-02 09:00", "2019-06-10 09:00", "2019-07-08 09:00"
# 14 business days after each. Good Friday is 19 April, and Victoria Day 20 May.
FROM_ITS_HOUR, FROM_MAY_2, FROM_JUNE_10, FROM_JULY_8 = "2019-05-01", "2019-05-23", "2019-06-28", "2019-07-26"


@pytest.fixture
def market():
    market = Market()
    credit(market, "120")
    credit(market, "10", hour=10)
    consumer(market, "Town", {9: 10, 10: 10, 11: 10})
    return market


def by_hour(market, participant="Boreal", span="2019-04"):
    return {entry.line.hour: str(entry.disagree_by) for entry in statement(market, participant, span).entries}


def test_a_corrected_line_counts_from_the_first_summary_that_shows_it(market):
    close(market, at=MAY_2)
    market.tick(JUNE_10)
    credit(market, "240", revision=1)
    assert summary(market).dated == dt.date(2019, 6, 10)
    assert (by_hour(market), by_hour(market, "Town")) == ({9: FROM_JUNE_10, 10: FROM_ITS_HOUR}, {None: FROM_JUNE_10})
    market.tick(JULY_8)
    credit(market, "20", hour=10, revision=1)
    assert by_hour(market) == {9: FROM_JUNE_10, 10: FROM_JULY_8}
    credit(market, "120", revision=2)
    assert by_hour(market) == {9: FROM_JULY_8, 10: FROM_JULY_8}, "an amount that returns is a new one"


def test_a_correction_that_changes_no_amount_gives_no_more_time(market):
    close(market, at=MAY_2)
    market.tick(JUNE_10)
    market.quantities("G", f"{DAY} 9", a=40, revision=1)
    assert (summary(market).revision, by_hour(market)[9]) == (2, FROM_ITS_HOUR)


def test_a_line_that_first_appears_after_the_close_counts_from_its_summary(market):
    close(market, at=MAY_2)
    market.tick(JUNE_10)
    credit(market, "5", hour=11)
    assert by_hour(market) == {9: FROM_ITS_HOUR, 10: FROM_ITS_HOUR, 11: FROM_JUNE_10}


def test_a_line_that_falls_to_zero_has_a_last_day_too(market):
    close(market, at=MAY_2)
    market.tick(JUNE_10)
    market.quantities("G", f"{DAY} 9", a=50, revision=1)
    made = statement(market, "Boreal", "2019-04")
    assert [(each.now, str(each.disagree_by)) for each in made.changes.lines] == [(0, FROM_JUNE_10)]
    assert (str(made.first_disagree_by), str(made.last_disagree_by)) == (FROM_ITS_HOUR, FROM_JUNE_10)
    due = account(market, "Boreal", "2019-04").deadlines(made.summary, market.rulebook)
    assert {(line.cents, str(each.disagree_by)) for line, each in due} == {(0, FROM_JUNE_10), (1000, FROM_ITS_HOUR)}


def test_a_correction_before_the_close_counts_from_the_first_summary(market):
    credit(market, "240", revision=1)
    draft = statement(market, "Boreal", "2019-04")
    assert {entry.line.hour: entry.awaits_summary for entry in draft.entries} == {9: True, 10: False}
    assert "From the next summary" in page(draft)
    close(market, at=MAY_2)
    assert by_hour(market) == {9: FROM_MAY_2, 10: FROM_ITS_HOUR}


def test_the_head_gives_the_earliest_last_day(market):
    close(market, at=MAY_2)
    made = statement(market, "Boreal", "2019-04")
    assert (str(made.disagree_by), str(made.first_disagree_by)) == ("2019-05-21", FROM_ITS_HOUR)
    assert (f"<dd>{FROM_ITS_HOUR}</dd>" in page(made), "2019-05-21" in page(made)) == (True, False)


def test_an_adoption_and_the_clock_make_no_summary_and_move_no_stated_deadline(market):
    close(market, at=MAY_2)
    market.accept("rulebook.adopt", JUNE_10, rulebook="disagreement_business_days = 1")
    assert len(market.published[topics.PERIODS]) == 1
    credit(market, "240", revision=1)
    assert by_hour(market) == {9: "2019-06-25", 10: FROM_ITS_HOUR}


def test_a_share_counts_from_the_close_that_stands(market):
    market.undo(close(market, at=MAY_2), MAY_2)
    close(market, at=JUNE_10)
    assert (by_hour(market, "Town"), by_hour(market)[9]) == ({None: FROM_JUNE_10}, FROM_ITS_HOUR)
    assert str(statement(market, "Town", "2019-04", as_of=1).first_disagree_by) == FROM_MAY_2


def test_a_clawback_counts_from_the_next_close_even_if_that_came_first():
    market = constrained_off()
    close(market, "2003-08", at="2003-09-01 09:00")
    close(market, "2003-07", at="2003-10-01 09:00")
    due = {entry.line.charge: str(entry.disagree_by) for entry in statement(market, "Boreal", "2003-07").entries}
    assert due["cmsc_clawback"] == "2003-09-19"


def test_an_adjustment_counts_from_its_command(market):
    market.accept("adjustment.post", MAY_2, adjustment="A", participant="Boreal", amount="5", reason="Agreed.")
    assert by_hour(market, span="2019-05") == {None: FROM_MAY_2}
    close(market, "2019-05", at=JUNE_10)
    assert by_hour(market, span="2019-05") == {None: FROM_MAY_2}


def test_in_a_replay_time_that_passes_after_a_correction_does_not_date_it(market, tmp_path):
    close(market, at=MAY_2)
    market.tick(JUNE_10)
    credit(market, "240", revision=1)
    market.send(json.dumps({"type": "clock.tick", "id": "later", "at": instant(JULY_8)}).encode())
    results = Source([saved(market, tmp_path / "all.jsonl")], numbers_summaries=True).read(Need(PeriodSummary)).results
    assert [str(each.dated) for each in summaries_of(results, "2019-04").every] == ["2019-05-02", "2019-06-10"]
