"""Words for identifiers, and clock times beside hours, in sentences and in the notices that are published."""

import datetime as dt
import json
import re
from contextlib import closing
from typing import get_args

import pytest
from pydantic import ValidationError

from gridsettle import topics
from gridsettle.catalog.terms import CONDITION_NAMES, TERMS
from gridsettle.documents.claims import why_not_paid
from gridsettle.market.market_time import hour_number, slot_number
from gridsettle.market.vocabulary import FacilityKind, Method
from gridsettle.messages.claim_results import ClaimAssessment, ClaimKind, Condition
from gridsettle.messages.commands import Command
from gridsettle.messages.fields import describe_errors, places_and_causes
from gridsettle.messages.ledger import RULE_OF_CHARGE
from gridsettle.messages.outages import AnnounceOutage
from gridsettle.messages.published import Pending
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.outbox import digest_of
from gridsettle.wording import (
    Phrase,
    bare,
    inline,
    joined,
    label,
    listed,
    phrase,
    priced_by,
    term,
    timed_hour,
    timed_hours,
    timed_intervals,
    timed_slot,
    words,
)
from gridsettle_claims.clauses import CONDITIONS
from gridsettle_suspension import lifecycle
from tests.services.console.reading import faults_in
from tests.services.suspension.story import DECLARATION, Story
from tests.shared.runtime.faulty_release import FaultyRelease
from tests.shared.runtime.test_bounded_work import Bench, Hourly
from tests.support.market import Market
from tests.support.random_market import random_market
from tests.support.sampling import each_of

DAY = dt.date(2019, 5, 1)
PHRASES = [
    (timed_hour(hour_number(DAY, 3)), "2019-05-01 hour 3 (02:00)", "2019-05-01 hour 3"),
    (timed_slot(slot_number(DAY, 24, 12)), "2019-05-01 hour 24 interval 12 (23:55)", "2019-05-01 hour 24 interval 12"),
    (
        listed([timed_hours(7, 9), timed_hours(24, 24)]),
        "hours 7-9 (06:00 to 09:00) and hour 24 (23:00)",
        "hours 7-9 and hour 24",
    ),
    (
        timed_intervals([7, 1, 2, 3], 3, term("copy_forward")),
        "intervals 1-3, 7 (02:00 to 02:15, 02:30; copied forward)",
        "intervals 1-3, 7 (copy_forward)",
    ),
    (timed_intervals([8], 3, term("average")), "interval 8 (02:35; average of like days)", "interval 8 (average)"),
    (timed_intervals([11, 12], 24), "intervals 11-12 (23:50 to 24:00)", "intervals 11-12"),
    (
        label("price_at_limit") + " is never enough",
        "A price at its limit is never enough",
        "price_at_limit is never enough",
    ),
    ("It is " + priced_by("market_software"), "It is priced by the market software", "It is priced by market_software"),
    (
        phrase("Event {} ({})", "planned_outage", term("planned_outage")),
        "Event planned_outage (planned outage)",
        "Event planned_outage (planned_outage)",
    ),
    (joined("; ", ["{0}", phrase("{}", "{x} hour 3")]), "{0}; {x} hour 3", "{0}; {x} hour 3"),
]


@pytest.mark.parametrize(("made", "text", "hashed"), PHRASES)
def test_a_phrase_has_words_for_people_and_a_bare_form_for_its_digest(made, text, hashed):
    assert (made, bare(made)) == (text, hashed)
    assert digest_of(Pending(item="i", lacks=made)) == digest_of(Pending(item="i", lacks=hashed))
    assert Pending.model_validate_json(Pending(item="i", lacks=made).model_dump_json()).lacks == text


def test_failed_conditions_are_named_in_words():
    failed = [Condition(name=name, clause="", verdict="fails", detail="") for name in ("timely", "no_guarantee")]
    why = why_not_paid(ClaimAssessment(participant="P", claim="K", status="ineligible", conditions=failed))
    assert why == "fails the conditions “Filed in time”, “No intertie offer guarantee”"
    assert bare(why) == "fails timely, no_guarantee"


def test_a_broken_rule_names_the_senders_own_fields_and_a_form_has_their_words():
    span = {"starts_at": "2019-04-11T09:00-05:00", "ends_at": "2019-04-11T08:00-05:00"}
    with pytest.raises(ValidationError) as raised:
        AnnounceOutage(id="c", at=span["ends_at"], outage="o", disruption="d", procedures="p", **span)
    assert describe_errors(raised.value) == "ends_at: should be after starts_at"
    assert places_and_causes(raised.value, inline) == [("ends_at", "should be after start")]


@pytest.mark.parametrize("name", ["2026-12-20", "GEN_1", "systems_failure-2019-05-01", "North Power", "2019-04"])
def test_a_date_or_a_name_is_not_a_term(name):
    assert words(name) == name


def test_the_table_has_every_command_field_charge_kind_and_condition():
    commands = [model for model in topics.COMMANDS.carries if issubclass(model, Command)]
    assert len(commands) > 30
    needed = {model.model_fields["type"].default for model in commands} | set(RULE_OF_CHARGE)
    spelt = {*get_args(Method), *get_args(FacilityKind), *get_args(ClaimKind), *Rulebook.model_fields}
    spelt |= {field.alias or name for model in commands for name, field in model.model_fields.items()}
    assert needed - set(TERMS) == set()
    assert [each for each in spelt if "_" in words(each)] == []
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


def test_a_repeat_gets_the_first_replys_words_from_a_release_that_words_it_otherwise(monkeypatch):
    command = {"type": "suspension.declare", "id": "c", "at": "2019-04-10T09:00-05:00", **DECLARATION}
    with closing(FaultyRelease(0, partitions=1)) as simulation:
        with monkeypatch.context() as earlier_release:
            earlier_release.setattr(lifecycle, "priced_by", lambda method: bare(priced_by(method)))
            simulation.run([json.dumps(command).encode()])
        simulation.lose_all_state()
        simulation.run([json.dumps(command).encode()])
        first, repeat = simulation.said(topics.REPLIES)
        assert "priced by average" in first["message"]
        assert repeat == first | {"repeat": True}
        assert len(simulation.said(topics.NOTICES, kind="suspension_declared")) == 1


def sentences_of(message):
    if isinstance(message, ClaimAssessment):
        return [*message.lacks, *message.notes, *(condition.detail for condition in message.conditions)]
    said = getattr(message, "message", None) or getattr(message, "lacks", ())
    return [said] if isinstance(said, str) else said


@pytest.mark.parametrize("seed", each_of(range(20), quick=2))
def test_no_services_sentence_holds_an_identifier_or_has_its_wording_in_its_digest(seed):
    generated = random_market(seed)
    market = Market(generated.rulebook, generated.rules_as_of, partitions=1, cached_per_table=4000)
    for start in range(0, len(generated.messages), 40):
        market.send(*generated.messages[start : start + 40])
    names = {each[field] for each in generated.messages for field in ("facility", "participant") if field in each}
    shown = (topics.NOTICES, topics.DUTIES, topics.ADMINISTRATION, topics.PENDING, topics.CLAIMS, topics.SCHEDULES)
    results = [message for topic in shown for message in market.published[topic]]
    said = {sentence for message in [*results, *market.published[topics.REPLIES]] for sentence in sentences_of(message)}
    assert len(said) > 10
    assert {sentence: faults for sentence in said if (faults := faults_in(sentence, names))} == {}
    # What a price lacks comes from another service, as finished text.
    hashed = {bare(each) for m in results if getattr(m, "kind", "") != "price" for each in sentences_of(m)}
    assert [each for each in hashed if re.search(r"\d \(\d\d:\d\d", each)] == []
