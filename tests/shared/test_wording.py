"""Words for identifiers, and clock times beside hours, in sentences and in the notices that are published."""

import json
from typing import get_args

import pytest

from gridsettle import topics
from gridsettle.catalog.terms import CONDITION_NAMES, TERMS
from gridsettle.market.vocabulary import FacilityKind, Method
from gridsettle.messages.claim_results import ClaimKind
from gridsettle.messages.commands import Command
from gridsettle.messages.ledger import RULE_OF_CHARGE
from gridsettle.rulebook import Rulebook
from gridsettle.wording import Phrase, plain, words
from gridsettle_claims.clauses import CONDITIONS
from tests.services.suspension.story import Story
from tests.shared.runtime.test_bounded_work import Bench, Hourly

SENTENCES = {
    "from 2019-05-01 hour 3.": "from 2019-05-01 hour 3 (02:00).",
    "hour 24 interval 12 to hour 1, interval 1": "hour 24 interval 12 (23:55) to hour 1, interval 1 (00:00)",
    "in hours 7-9 and hour 24": "in hours 7-9 (06:00 to 09:00) and hour 24 (23:00)",
    "of hour 3 in intervals 1-3, 7 (copy_forward), interval 8 (average).": (
        "of hour 3 (02:00) in intervals 1-3, 7 (02:00 to 02:15, 02:30; copied forward), "
        "interval 8 (02:35; average of like days)."
    ),
    "a reading for intervals 4-12": "a reading for intervals 4-12 (minutes 15 to 60 of the hour)",
    "price_at_limit is never enough": "A price at its limit is never enough",
    "It is priced by market_software.": "It is priced by the market software.",
    "Event planned_outage (planned_outage) administers": "Event planned_outage (planned outage) administers",
    "it fails timely, no_guarantee.": "it fails the conditions “Filed in time”, “No intertie offer guarantee”.",
    "claim.submit: verified_costs: bad (got 'load_bid')": "File a claim: verified costs: bad (got 'load_bid')",
}
UNCHANGED = [
    "",
    "systems_failure-2019-05-01 and GEN_1 and north/load_bid and load_bid_2",
    "48 intervals copy forward, 2.5 hours later, on 2026-12-20 (Ch. 7, 8.4A.5)",
    "resume with 2019-05-01 hour 4, at 03:00 EST.",
    "run `gridsettle claim submit --kind load_bid`",
    "Request r is withdrawn. Reason: copy_back of hour 3. Note: load_bid",
]


@pytest.mark.parametrize(("sentence", "expected"), [*SENTENCES.items(), *zip(UNCHANGED, UNCHANGED, strict=True)])
def test_a_sentence_reads_plainly_however_often_it_is_passed_through(sentence, expected):
    assert plain(sentence) == expected == plain(expected)


def test_intervals_take_the_hour_that_the_caller_knows():
    assert plain("for intervals 11-12", 24) == "for intervals 11-12 (23:50 to 24:00)"


@pytest.mark.parametrize("name", ["2026-12-20", "GEN_1", "systems_failure-2019-05-01", "North Power", "2019-04"])
def test_a_date_or_a_name_is_not_a_term(name):
    assert words(name) == name


def test_the_table_has_every_command_field_charge_kind_and_condition():
    commands = [model for model in topics.COMMANDS.carries if issubclass(model, Command)]
    assert len(commands) > 30
    needed = {model.model_fields["type"].default for model in commands} | set(RULE_OF_CHARGE)
    spelt = {*get_args(Method), *get_args(FacilityKind), *get_args(ClaimKind), *Rulebook.model_fields}
    spelt |= {field.alias or name for model in commands for name, field in model.model_fields.items()}
    assert (needed | {term for term in spelt if "_" in term}) - set(TERMS) == set()
    assert {name for names in CONDITIONS.values() for name in names} == set(CONDITION_NAMES)


def notices(market):
    return {notice.kind: notice for notice in market.latest(topics.NOTICES)}


def test_a_notice_and_its_reply_are_in_words_while_its_identity_is_bare():
    market = Story()
    market.like_days(11)
    reply = market.declare("09:57", cause="systems_failure", suspension="dark at hour 11")
    market.tick("2019-04-10 11:00")
    assert "hour 11 interval 1 (10:00), priced by the average of like days. Nature: systems failure." in reply
    assert notices(market)["suspension_declared"].message == (
        "Suspension dark at hour 11 of the energy and reserve markets starts with 2019-04-10 hour 11 interval 1 "
        "(10:00), priced by the average of like days. Nature: systems failure. Expected duration: not known."
    )
    administered = notices(market)["prices_administered"]
    assert administered.reference == "2019-04-10 hour 11"
    assert administered.message.endswith("intervals 1-12 (10:00 to 11:00; average of like days).")


def test_what_people_typed_reaches_its_readers_as_typed():
    market, typed = Story(), "Our copy_back job died in hour 3, interval 4."
    market.declare(nature=typed, expected_duration=typed)
    for step, fields in {
        "notify": {"to": ["board"], "message": typed},
        "advise": {"message": typed},
        "board_decision": {"decision": "resume", "conditions": typed},
    }.items():
        market.do(step, "09:10", suspension="storm", **fields)
    market.end("09:20", "2019-04-10 12")
    market.do("begin_review", "12:00", suspension="storm", scope=typed)
    market.do("issue_report", "12:05", suspension="storm", report="preliminary", document=typed)
    span = {"starts_at": "2019-04-11T09:00-05:00", "ends_at": "2019-04-11T10:00-05:00"}
    market.accept("outage.announce", "2019-04-10 13:00", outage="o", disruption=typed, procedures=typed, **span)
    market.accept("outage.cancel", "2019-04-10 13:05", outage="o", reason=typed)
    counts = [notice.message.count(typed) for notice in notices(market).values() if notice.at]
    assert counts == [2, 1, 1, 1, 1, 1, 1, 2, 1]


def test_an_upgrade_revises_no_notice_for_its_wording(monkeypatch):
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(Hourly, "wording", Phrase("in other words", Hourly.wording))
        bench = Bench().run_for(1)
    before = bench.notices()
    assert bench.take(Hourly, logic_version=2) == "upgraded"
    bench.feed()
    assert bench.notices() == before
    assert json.dumps(before).count("in other words") == 24
