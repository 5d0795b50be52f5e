"""A trial says, to the cent, what sending the command then does."""

import datetime as dt
import json
from collections import Counter
from decimal import Decimal

import pytest

from gridsettle import topics
from gridsettle.errors import Refused
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.rulebook import parse_rulebook
from gridsettle.rulebook.as_toml import as_toml_values, differences_from_shipped
from gridsettle_analysis.trial.commands import consequences_on
from gridsettle_analysis.trial.market_copy import MarketCopy, stages_to_try
from gridsettle_analysis.trial.splits import preview_on
from tests.support.generated import short_day
from tests.support.market import Market, instant, slot

DAY = "2019-04-10"


def copy_of(market, at=None, *commands):
    market.engine.save()
    now = dt.datetime.fromisoformat(instant(at)) if at else None

    def state_of(topic, partition):
        return market.engine.step(topic, partition).context.store._backing

    return MarketCopy(state_of, market.rulebook, 3, now, stages_to_try(commands))


def tried(market, kind, at, /, **fields):
    command = COMMAND_TYPES[kind].model_validate({"type": kind, "id": "c1", "at": instant(at), **fields})
    return consequences_on(copy_of(market, at, command), command)


def ledger(market):
    totals = Counter()
    for row in market.rows("ledger.csv"):
        totals[row["participant"], row["charge"]] += Decimal(row["amount"])
    return totals


def booked(consequences):
    return {(each.participant, each.charge): each.change for each in consequences.changes if each.in_ledger}


def moved_since(before, market):
    after = ledger(market)
    return {key: after[key] - before[key] for key in {*before, *after} if after[key] != before[key]}


def foretold(market, kind, at, /, **fields):
    """Tries the command, sends it, and checks the one against the other."""
    published = sum(map(len, market.published.values()))
    consequences = tried(market, kind, at, **fields)
    assert sum(map(len, market.published.values())) == published
    market.tick(at)
    before = ledger(market)
    assert market.accept(kind, at, **fields).message == consequences.reply
    assert booked(consequences) == moved_since(before, market)
    return consequences


@pytest.fixture
def day():
    """An outage, a suspension, approved claims and a closed period."""
    market, lines = Market(cached_per_table=4000), short_day(participants=6, settle_energy=True)
    market.send(*lines)
    market.now = max(each["at"] for each in map(json.loads, lines) if "at" in each)
    [market.event] = market.latest(topics.ADMINISTRATION, EventRecord)
    return market


def test_each_kind_of_command_is_foretold_to_the_cent(day):
    event, at = day.event.event, day.now
    claim = next(each for each in day.latest(topics.CLAIMS, ClaimAssessment) if each.status == "approved")
    [period] = {summary.period for summary in day.published[topics.PERIODS]}

    rejection = foretold(day, "claim.decide", at, claim=claim.claim, approve=False)
    assert (rejection.claim.status, rejection.paid_out) == ("rejected", -claim.amount)
    assert (rejection.closed_periods, rejection.still_to_share) == ([period], 0)

    # Approved anew, it is paid in the month that is still open.
    approval = foretold(day, "claim.decide", at, claim=claim.claim, approve=True)
    assert (approval.closed_periods, approval.still_to_share) == ([], claim.amount)

    split = foretold(day, "administration.decide", at, event=event, forward=0)
    assert {"cmsc_energy", "cmsc_uplift", "energy", "energy_uplift"} <= set(split.by_charge)
    assert (split.closed_periods, split.prices_revised) == ([period], day.event.forward)
    assert foretold(day, "administration.amend", at, event=event, markets=["reserve"]).changes
    assert foretold(day, "administration.withdraw", at, event=event).prices_revised == 24

    adoption = foretold(day, "rulebook.adopt", at, rulebook="")
    assert [(each.name, each.before, each.after) for each in adoption.parameters] == [
        ("settle_energy", "true", "false")
    ]
    assert "energy" in adoption.by_charge

    licence = {"by": "withdrawals"}
    rebate = {"rebate": "R", "principal": "1000", "first_period": period, "last_period": period, "licence": licence}
    assert foretold(day, "rebate.distribute", at, **rebate).by_charge == {"rebate": 1000}


def test_a_preview_counts_the_claims_and_shares_that_a_split_moves(day):
    outcomes = preview_on(copy_of(day), day.event).outcomes
    outcome, standing = outcomes[0], outcomes[day.event.forward].consequences
    assert (standing.changes, standing.closed_periods, standing.prices_revised) == ([], [], 0)
    assert outcome.consequences.closed_periods == ["2019-04"]
    before = ledger(day)
    day.accept("administration.decide", day.now, event=day.event.event, forward=outcome.forward)
    assert booked(outcome.consequences) == moved_since(before, day)
    assert "adjustment_recovery" in outcome.consequences.by_charge
    shares = sum(
        amount for (_, charge), amount in moved_since(before, day).items() if charge.endswith(("lift", "very"))
    )
    assert outcome.consequences.paid_out == -shares


def test_a_preview_does_not_look_for_claims_that_nobody_has_filed(day, monkeypatch):
    looked = []
    monkeypatch.setattr("gridsettle_claims.handlers.unfiled_claims", lambda hour, *_: looked.append(hour) or ())
    assert len(preview_on(copy_of(day), day.event).outcomes) > 1
    assert not looked

    day.accept("administration.decide", day.now, event=day.event.event, forward=0)
    assert looked


def outage_in_mid_hour(market):
    """Six intervals are known, and each earns 10 MW x (price - 25) / 12. Prices are lost in intervals 2 to 5."""
    market.register("G1")
    market.offer("G1", f"{DAY} 9", [["15", "20"], ["25", "30"]])
    for interval in range(1, 7):
        market.quantities("G1", f"{DAY} 9:{interval}", m="30", d="20", a="20")
    market.prices(f"{DAY} 9:1", "37")
    market.prices(f"{DAY} 9:6", "85")
    first, rectified_at = slot(f"{DAY} 9:2"), instant(f"{DAY} 08:25")
    fields = {"event": "E", "cause": "system_failure", "first": first, "rectified_at": rectified_at}
    market.accept("administration.open", f"{DAY} 08:31", **fields)
    return market.latest(topics.ADMINISTRATION, EventRecord)[0]


def test_an_hour_that_is_not_complete_counts_its_known_intervals(market):
    event = outage_in_mid_hour(market)
    outcomes = preview_on(copy_of(market), event).outcomes
    assert market.amounts() == []
    assert [outcome.total_cmsc for outcome in outcomes] == [260, 220, 180, 140, 100]
    assert [outcome.consequences.still_to_share for outcome in outcomes] == [160, 120, 80, 40, 0]
    assert (outcomes[1].cmsc_by_participant, outcomes[1].pending) == ({"Boreal": 220}, 1)
    [change] = tried(market, "administration.decide", f"{DAY} 08:32", event="E", forward=1).changes
    assert (change.participant, change.in_ledger, change.change) == ("Boreal", False, 120)


def test_known_intervals_of_energy_count_too():
    market = Market("settle_energy = true")
    outage_in_mid_hour(market)
    # Three intervals of 20 MW go from 37.00 to 85.00.
    assert tried(market, "administration.decide", f"{DAY} 08:32", event="E", forward=1).by_charge["energy"] == 240


def test_what_the_passing_of_time_brings_is_not_laid_to_the_command(market):
    outage_in_mid_hour(market)
    market.accept("administration.amend", f"{DAY} 08:32", event="E", reopen=True)
    consequences = tried(market, "administration.amend", f"{DAY} 09:30", event="E", finding="Only a note")
    assert (consequences.changes, consequences.prices_revised) == ([], 0)


def test_a_close_says_what_is_missing_and_whether_there_is_anything(market):
    outage_in_mid_hour(market)
    market.register("L1", "non_dispatchable_load")
    closing = foretold(market, "period.close", "2019-05-01 09:00", period="2019-04").closing
    assert closing.has_data
    assert closing.missing == list(market.published[topics.PERIODS][-1].pending)
    assert [each.kind for each in closing.missing] == ["readings", "prices", "cmsc"]
    assert not tried(market, "period.close", "2019-05-01 09:00", period="2009-04").closing.has_data
    assert tried(market, "period.close", "2019-05-01 09:00", period="2019-04").closing is None


def test_a_month_whose_facts_were_all_retracted_has_no_data(market):
    market.offer("G", f"{DAY} 9", [[20, 100]])
    market.offer("G", f"{DAY} 9", [], revision=1, retracted=True)
    assert not tried(market, "period.close", "2019-05-01 09:00", period="2019-04").closing.has_data


def test_a_refusal_is_foretold_with_its_field(market):
    outage_in_mid_hour(market)
    with pytest.raises(Refused) as refused:
        tried(market, "administration.decide", f"{DAY} 08:32", event="E", forward=5)
    assert (refused.value.code, refused.value.field) == ("copy_limit", "forward")


def test_a_rulebook_written_out_reads_back_the_same():
    changed = parse_rulebook('materiality = 75.5\nholidays = [{ name = "Saint\'s \\"Day\\"", month = 6, day = 24 }]')
    assert parse_rulebook(differences_from_shipped(changed)) == changed
    assert differences_from_shipped(parse_rulebook("")) == ""
    whole = "\n".join(f"{name} = {value}" for name, value in as_toml_values(changed).items())
    assert parse_rulebook(whole) == changed


def test_the_screen_judges_its_commands_in_a_trial_too(market):
    outage_in_mid_hour(market)
    rows = {"consecutive": [[1, "1.5", "0.7"]], "cumulative": [[1, "1.5", "0.7"]]}
    factors = {"from": "2019-04-01", "market": rows, "historical": rows}
    assert foretold(market, "screen.publish_factors", f"{DAY} 08:32", **factors).reply.startswith("The factors hold")
    factors["market"] = rows | {"cumulative": [[2, "1.5", "0.7"]]}
    with pytest.raises(Refused) as refused:
        tried(market, "screen.publish_factors", f"{DAY} 08:32", **factors)
    assert refused.value.code == "bad_factors"
