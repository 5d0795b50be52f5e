"""Ch. 7, 13.7.3: the draft, from the record."""

from datetime import datetime

import pytest
from markdown_it import MarkdownIt

from gridsettle.documents.suspension_evidence import Evidence
from gridsettle.errors import CannotRun
from gridsettle.messages.suspension import SuspensionRecord
from gridsettle.queries.suspensions import evidence_needs, evidence_of, suspension_named
from gridsettle_analysis.suspension_report.draft import write_report
from gridsettle_analysis.suspension_report.tables import price_rows
from tests.services.suspension.story import Story, when
from tests.support.market import instant, slot


class Reported(Story):
    def draft(self, at="12:00", name="storm"):
        self.tick(when(at))
        results, clock = self.memory(*evidence_needs()), datetime.fromisoformat(instant(when(at)))
        return write_report(evidence_of(results, suspension_named(results, name), clock), self.rulebook)


@pytest.fixture
def market():
    return Reported()


def test_it_has_the_four_headings_and_asks_for_people_under_each(resumed):
    parts = resumed.draft().split("\n## ")[1:]
    assert [part.splitlines()[0][-10:] for part in parts] == [f"(13.7.3.{n})" for n in (1, 2, 3, 4)]
    assert all("**TO COMPLETE:**" in part for part in parts)


def test_it_gives_the_span_the_deadline_and_the_notices(resumed):
    resumed.do("notify", "11:30", suspension="storm", to=["board"])
    draft = resumed.draft()
    assert "| Length | 1 h 55 min, or 23 five-minute intervals |\n| Report due | 2019-04-25 |" in draft
    assert "| 2019-04-10 11:30 | Notice to the Board" in draft
    assert "no notice under 13.2.2 to: regulator, government." in draft


def test_prices_are_those_of_the_suspended_intervals_and_markets(market):
    market.like_days(10)
    market.prices("2019-04-10 10", "99.00")
    market.prices("2019-04-10 10:9", "-5.00", revision=1)
    market.prices("2019-04-10 11:1", "1500.00")
    market.declare(markets=["energy"])
    market.do("change_pricing", "09:29", suspension="storm", pricing="market_software")
    market.end("09:30", "2019-04-10 12")
    assert (
        "| 2019-04-10 09:05-09:30 | Average of like days | 5 | 40.00 |\n"
        "| 2019-04-10 09:30-10:00 | Market software | 6 | -5.00 to 99.00 |\n"
        "| 2019-04-10 10:00-11:00 | Market software | 12 | 1,500.00 (11 with no price yet) |\n\n"
    ) in market.draft()


def test_a_long_suspension_has_a_row_a_day_and_can_be_drafted_before_its_end(suspended):
    draft = suspended.draft("2019-04-13 01:00")
    assert "**Not yet**" in draft
    assert "| 2019-04-11 00:00-24:00 | Average of like days | 288 | no price yet |" in draft


@pytest.mark.parametrize(
    ("dispatch", "meter", "departure"),
    [(100, "105", None), (100, "105.001", "+5.001"), (500, "490", None), (500, "489.999", "-10.001")],
)
def test_compliance_is_within_5_mw_or_2_percent(resumed, dispatch, meter, departure):
    resumed.register("Falls")
    resumed.quantities("Falls", "2019-04-10 10:1", m=0, d=0, a=50)  # Before the suspension.
    resumed.quantities("Falls", "2019-04-10 11", d=dispatch, a=meter)
    outside = f"12 of 12 | 11 | {departure} MW at 2019-04-10 10:00" if departure else "0 of 12 | 11 | "
    assert f"| Boreal | Falls | {outside} |" in resumed.draft()


def test_a_missing_reading_is_not_compliance(resumed):
    resumed.register("Falls")
    resumed.quantities("Falls", "2019-04-10 11", d=100)
    assert "compliance is not assessed" in resumed.draft()


def test_amounts_are_the_suspended_intervals_credits_and_what_was_awarded(market):
    """Constrained off by 10 MW that earn 5.00 each: 50.00 an hour, and 11 of its 12 intervals are suspended."""
    market.register("Falls")
    market.prices("2019-04-10 10", "30.00")
    market.offer("Falls", "2019-04-10 10", [[15, 20], [25, 30]])
    market.quantities("Falls", "2019-04-10 10", m=30, d=20, a=20)
    market.declare(pricing="market_software")
    market.end("09:30", "2019-04-10 12")
    direction = {"participant": "Boreal", "description": "New relays", "board_determination": "Minute 12"}
    market.do("direct_measure", "11:00", suspension="storm", measure="m", **direction)
    market.do("apply_for_compensation", "11:00", measure="m", amount=2000, grounds="Parts")
    market.do("decide_compensation", "11:00", measure="m", approve=True, amount=1500)
    draft = market.draft()
    assert "| Boreal | 45.83 | 0.00 | 1,500.00 | 1,545.83 |" in draft
    assert "| m | Boreal | New relays | directed | 2,000.00 applied for, 1,500.00 awarded |" in draft


def test_a_claim_counts_while_it_is_paid(resumed):
    """1.1 x 10,000, less 100 MW for an hour at 40.00."""
    resumed.like_days(11)
    resumed.register("Falls")
    resumed.quantities("Falls", "2019-04-10 11", d=100, a=100)
    span = {"first": slot("2019-04-10 11:1"), "last": slot("2019-04-10 11:12")}
    claim = {"participant": "Boreal", "facility": "Falls", "kind": "generator_cost", **span}
    resumed.accept("claim.submit", when("11:00"), claim="c", **claim, costs={"fuel": 9000, "variable": 1000})
    resumed.accept("claim.decide", when("11:00"), claim="c", approve=True)
    assert "| Boreal | 0.00 | 7,000.00 | 0.00 | 7,000.00 |" in resumed.draft()
    resumed.accept("claim.decide", when("12:00"), claim="c", approve=False)
    assert "7,000.00" not in resumed.draft()


def test_it_says_while_its_figures_wait_for_data(market):
    market.declare(markets=["energy"])
    market.end("09:30", "2019-04-10 12")
    market.prices("2019-04-10 10:1", "30")
    assert "wait for data: 2 (price)." in market.draft()
    market.like_days(10, 11)
    assert "wait for data" not in market.draft()


def test_peoples_words_stay_text(suspended):
    words = "a | b <script>x</script> [c](d) *e* _f_ `g` &amp; \\"
    suspended.do("advise", "09:10", suspension="storm", message=f"{words}\n## 5. Forged")
    tokens = MarkdownIt().enable("table").parse(suspended.draft())
    [cell] = [token for token in tokens if "Forged" in token.content]
    assert [(child.type, words in child.content) for child in cell.children] == [("text", True)]


def test_an_unknown_name_lists_those_on_record(suspended):
    with pytest.raises(CannotRun, match=r"No suspension is named strom\. On record: storm\."):
        suspended.draft(name="strom")


def test_prices_that_an_event_decided_are_told_apart(market):
    market.prices("2019-04-10 10", "30.00", r10S="2.00")
    market.declare(pricing="market_software")
    span = {"first": slot("2019-04-10 10:7"), "rectified_at": instant("2019-04-10 09:45"), "markets": ["energy"]}
    market.accept("administration.open", "2019-04-10 10:00", event="feed", cause="incorrect_inputs", **span)
    assert (
        "| 2019-04-10 09:30-09:45 | Copied forward in event feed (energy); Market software (reserve) | 3 | 30.00 |"
    ) in market.draft()


def test_what_is_too_late_to_be_priced_has_one_row():
    first = slot("2019-04-10 1:1")
    phases = [{"first": first, "pricing": "average"}]
    record = SuspensionRecord(suspension="S", markets=("energy",), first=first, phases=phases)
    rows = list(price_rows(Evidence(record, datetime.fromisoformat(instant("8998-01-01 00:00")))))
    assert (len(rows), rows[-1].span, rows[-1].prices) == (367, "From 2020-04-10 00:00", ["no price yet"])
