"""What each version of a statement says has changed, and why; and whom a correction touched."""

from decimal import Decimal

import pytest

from gridsettle import topics
from gridsettle.documents.statement_files import changes_csv, page
from gridsettle.queries.corrections import correction_needs, touched_between
from gridsettle_analysis import CannotRun, period_corrections, statement_changes
from tests.services.billing.cases import DAY, close, constrained_off, consumer, cost_claim, credit, statement
from tests.support.in_process.command_line import cli
from tests.support.market import Market, saved, slot

HOUR, MAY_2, LATER = f"{DAY} 9", "2019-05-02 09:00", "2019-05-03 09:00"


def two_loads(rulebook=""):
    market = Market(rulebook)
    credit(market, "120")
    consumer(market, "Town", {9: 10})
    consumer(market, "Kiln", {9: 30})
    return market


@pytest.fixture
def closed():
    close(market := two_loads(), at=MAY_2)
    return market


def changed(market, participant="Boreal", span="2019-04"):
    lines = statement(market, participant, span).changes.lines
    return [(each.line.charge, str(each.was), str(each.now), *each.causes) for each in lines]


def retract_a_reading(market):
    about = {"type": "meter.read", "participant": "Boreal", **slot(f"{HOUR}:1"), "mw": {"G": {"energy": 49}}}
    market.send(about | {"revision": 1, "retracted": True})


@pytest.mark.parametrize(
    ("correct", "now", "cause"),
    [
        (lambda market: market.prices(HOUR, "240", revision=1), "240.00", "price"),
        (lambda market: market.quantities("G", HOUR, a=50, revision=1), "0.00", "meter"),
        (lambda market: market.quantities("G", HOUR, a=40, revision=1), "120.00", "meter"),
        (lambda market: market.quantities("G", HOUR, d=50, revision=1), "0.00", "dispatch"),
        (lambda market: market.quantities("G", HOUR, m=52, revision=1), "360.00", "schedule"),
        (lambda market: market.offer("G", HOUR, [["20", "100"]], revision=1), "100.00", "offer"),
        (retract_a_reading, "0.00", "unsettled"),
    ],
)
def test_a_corrected_fact_is_named(closed, correct, now, cause):
    assert statement(closed, "Boreal", "2019-04").changes is None
    correct(closed)
    assert changed(closed) == [("cmsc_energy", "120.00", now, cause)]


def test_a_share_says_whether_the_amounts_moved(closed):
    closed.prices(HOUR, "240", revision=1)
    assert changed(closed, "Town") == [("cmsc_uplift", "-30.00", "-60.00", "amounts_shared")]
    closed.quantities("L", HOUR, a=10, participant="Kiln", revision=1)
    assert changed(closed, "Town") == [("cmsc_uplift", "-60.00", "-120.00", "hours_shared")]
    made = statement(closed, "Boreal", "2019-04")
    assert (made.summary.revision, made.changes.summary, made.changes.since) == (3, 2, 1)
    assert "The price changed." in page(made)
    assert changes_csv(made).splitlines()[1].endswith(",1,2,120.00,240.00,120.00,2019-05-23,price,The price changed.")


def test_energy_names_its_reading_and_an_adoption_is_told():
    close(market := two_loads(), at=MAY_2)
    market.accept("rulebook.adopt", LATER, rulebook="settle_energy = true")
    assert ("energy", "0.00", "-1200.00", "settled") in changed(market, "Town")
    assert "A rulebook was adopted in between." in statement(market, "Town", "2019-04").changes.remarks
    market.quantities("L", HOUR, a=5, participant="Town", revision=1)
    assert ("energy", "-1200.00", "-600.00", "meter") in changed(market, "Town")
    assert statement(market, "Town", "2019-04").changes.remarks == []


def test_an_award_tells_a_decision_from_a_new_assessment():
    cost_claim(market := two_loads())
    market.accept("claim.decide", "2019-04-22 09:00", claim="K", approve=True)
    close(market, at=MAY_2)
    market.load("2019-04-09 11", {"energy": "80"}, revision=1)
    assert ("generator_cost", "700.00", "600.00", "claim_reassessed") in changed(market)
    market.accept("claim.decide", LATER, claim="K", approve=False, reason="No records.")
    assert changed(market) == [("generator_cost", "600.00", "0.00", "claim_rejected")]


def test_a_clawback_names_the_close_that_made_it():
    close(market := constrained_off(), "2003-07", at="2003-08-01 09:00")
    close(market, "2003-08", at="2003-09-01 09:00")
    assert changed(market, span="2003-07") == [("cmsc_clawback", "0.00", "-80000.00", "next_closed")]
    market.quantities("G", "2003-07-10 9", a=70, revision=1)
    assert ("cmsc_clawback", "-80000.00", "-60000.00", "meter") in changed(market, span="2003-07")


def test_supporting_data_that_changes_no_amount_is_on_the_next_version_alone():
    market = two_loads()
    market.prices(f"{DAY} 12", "30")
    market.prices(f"{DAY} 13", "30")
    market.quantities("G", f"{DAY} 13", 50, 50, 50)
    market.tick(f"{DAY} 15:00")
    market.quantities("G", f"{DAY} 12", 50, 50, 50)
    event = {"event": "E", "cause": "incorrect_inputs", "first": slot(f"{DAY} 13:1"), "markets": ["energy"]}
    market.accept("administration.open", f"{DAY} 15:00", rectified_at=f"{DAY}T12:05-05:00", **event)
    close(market, at=MAY_2)
    market.quantities("G", f"{DAY} 13:1", a=51, revision=1)

    def administered(number):
        rows = statement(market, "Boreal", "2019-04", as_of=number).supporting_data
        return [(row.hour, row.interval, row.credit.meter_mw) for row in rows if row.administered]

    assert (administered(1), administered(2)) == ([(13, 1, 50)], [(13, 1, 51)])


def test_a_correction_of_what_no_statement_shows_revises_no_line(closed):
    closed.prices(f"{DAY} 12", "30")
    closed.quantities("G", f"{DAY} 12", 50, 50, 50)
    before = len(closed.published[topics.LINES])
    closed.prices(f"{DAY} 12", "35", revision=1)
    closed.quantities("G", HOUR, a=49, revision=1)
    assert len(closed.published[topics.LINES]) == before


def test_staff_see_whom_a_correction_touched(closed):
    closed.prices(HOUR, "240", revision=1)
    closed.quantities("L", HOUR, a=10, participant="Kiln", revision=1)
    results, (first, second, third) = closed.memory(*correction_needs("2019-04")), closed.published[topics.PERIODS]

    def touched(before, after):
        return [(each.participant, each.was, each.now) for each in touched_between(results, before, after)]

    assert touched(first, second) == [("Boreal", 120, 240), ("Kiln", -90, -180), ("Town", -30, -60)]
    assert touched(second, third) == [("Kiln", -180, -120), ("Town", -60, -120)]


@pytest.fixture
def files(closed, tmp_path):
    first = saved(closed, tmp_path / "april.jsonl")
    closed.sent.clear()
    closed.prices(HOUR, "240", revision=1)
    return first, saved(closed, tmp_path / "correction.jsonl")


def test_from_python(files):
    touched = period_corrections(*files, period="2019-04")
    assert (touched.since, touched.summary, touched.changes.column("change")) == (1, 2, [120, -90, -30])
    assert period_corrections(*files, period="2019-04", as_of=1).since is None
    [row] = statement_changes(*files, participant="Boreal", period="2019-04").changes
    assert (row["was"], row["now"], row["causes"]) == (Decimal(120), Decimal(240), "price")
    for wrong, why in (({"since": 2}, "no summary number 2 before"), ({"as_of": 0}, "numbered from 1")):
        with pytest.raises(CannotRun, match=why):
            period_corrections(*files, period="2019-04", **wrong)
    for period, why in (("2019-05", "not closed"), (DAY, "not a period")):
        with pytest.raises(CannotRun, match=why):
            period_corrections(*files, period=period)


def test_from_the_command_line(files, tmp_path):
    told = " ".join(cli("period", "corrections", "2019-04", *files, check=True).stdout.split())
    assert "from summary 1 to 2" in told
    assert "Kiln 1 -90.00 -180.00 -90.00" in told
    printed = cli("statement", "Boreal", "2019-04", *files, "--out", tmp_path / "out", check=True).stdout
    assert "The price changed." in " ".join(printed.split())
    assert (tmp_path / "out" / "statement-Boreal-2019-04-2-changes.csv").exists()
