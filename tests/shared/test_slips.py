"""The warnings about what looks like a slip in a command."""

import datetime as dt
from decimal import Decimal

import pytest

from gridsettle.documents.slips import EventSpan, Known, slips_in
from gridsettle.messages.catalog import COMMAND_TYPES, FACT_TYPES
from tests.support.market import instant, slot

NOW = "2019-04-20 12:00"
_SPAN = {"first": slot("2019-04-10 9:1"), "last": slot("2019-04-10 9:1")}
_CLAIM = {"claim": "C", "kind": "load_bid", **_SPAN}
_REBATE = {"rebate": "R", "principal": "1", "first_period": "2019-03", "last_period": "2019-03"}
_REFERENCE = {"facility": "G1", "from": "2019-04-01", "period": "other", "increments": []}
_MEASURE = {"suspension": "S", "measure": "M", "description": "x", "board_determination": "x"}


def at(time):
    return dt.datetime.fromisoformat(instant(time))


@pytest.fixture
def known():
    spans = {
        "open": EventSpan(at("2019-04-10 08:00"), None),
        "long": EventSpan(at("2019-04-01 08:00"), at("2019-04-19 08:00")),
    }
    return Known({"Boreal Power": {"G1", "Peaker-2"}, "Kiln": {"L1"}}, spans, {"C": Decimal("1500.00")})


def command(kind, /, **fields):
    return COMMAND_TYPES[kind].model_validate({"type": kind, "id": "c", "at": instant(NOW), **fields})


def told(known, kind, /, **fields):
    return [(slip.code, slip.field) for slip in slips_in(command(kind, **fields), at(NOW), known)]


@pytest.mark.parametrize(
    ("kind", "field", "fields"),
    [
        ("claim.submit", "participant", lambda name: {**_CLAIM, "participant": name, "facility": "G1"}),
        ("rebate.distribute", "licence", lambda name: {**_REBATE, "licence": {"by": "shares", "shares": {name: 1}}}),
        (
            "rebate.distribute",
            "licence",
            lambda name: {**_REBATE, "licence": {"by": "withdrawals", "participants": ["Kiln", name, name]}},
        ),
        ("rebate.return", "participant", lambda name: {"rebate": "R", "participant": name, "amount": "1"}),
        ("screen.publish_reference", "participant", lambda name: {**_REFERENCE, "participant": name}),
        ("suspension.advise", "participants", lambda name: {"suspension": "S", "message": "x", "participants": [name]}),
        ("suspension.direct_measure", "participant", lambda name: {**_MEASURE, "participant": name}),
    ],
)
def test_a_name_that_is_no_participants_is_told_with_the_nearest(known, kind, field, fields):
    assert told(known, kind, **fields("Boreal Power")) == []
    [slip] = slips_in(command(kind, **fields("BOREAL POWR")), None, known)
    assert slip.field == field
    assert slip.message == 'No participant named "BOREAL POWR" is registered. The nearest is "Boreal Power".'
    assert told(Known(), kind, **fields("BOREAL POWR")) == []


@pytest.mark.parametrize(("typed", "end"), [("bor", 'The nearest is "Boreal Power".'), ("Zenith", "is registered.")])
def test_only_a_name_that_is_near_is_offered(known, typed, end):
    [slip] = slips_in(command("rebate.return", rebate="R", participant=typed, amount="1"), None, known)
    assert slip.message.endswith(end)


def test_many_unknown_names_are_counted(known):
    licence = {"by": "shares", "shares": {f"P{number}": 1 for number in range(2000)}}
    slips = slips_in(command("rebate.distribute", **_REBATE, licence=licence), None, known)
    assert [slip.message for slip in slips[10:]] == ["The same goes for 1,990 more names."]


def test_a_participant_is_told_of_its_own_facilities_and_of_no_other_name(known):
    def messages(participant, facility):
        claim = command("claim.submit", **_CLAIM, participant=participant, facility=facility)
        return [slip.message for slip in slips_in(claim, None, known, for_staff=False)]

    assert messages("Boreal Powr", "G1") == []
    assert messages("Kiln", "Peaker2") == ['Kiln has no registered facility named "Peaker2".']
    assert messages("Boreal Power", "Peaker2")[0].endswith('The nearest is "Peaker-2".')


@pytest.mark.parametrize(
    ("verb", "fields", "expected"),
    [
        ("cease", {"event": "open", "rectified_at": instant("2019-04-17 08:00")}, []),
        ("cease", {"event": "open", "rectified_at": instant("2019-04-17 08:01")}, ["long_event"]),
        ("cease", {"event": "unread", "rectified_at": instant(NOW)}, []),
        ("cease", {"event": "unread", "rectified_at": instant("2019-04-20 12:01")}, ["ends_in_future"]),
        ("amend", {"event": "long", "finding": "The span was seen before"}, []),
        ("amend", {"event": "long", "first": slot("2019-04-02 9:1")}, ["long_event"]),
        ("amend", {"event": "long", "first": slot("2019-04-18 9:1")}, []),
        ("amend", {"event": "long", "first": slot("2019-04-02 9:1"), "reopen": True}, []),
        ("open", {"first": slot("2019-04-20 9:1")}, []),
        (
            "open",
            {"first": slot("2019-04-20 9:1"), "rectified_at": instant("8998-04-20 09:00")},
            ["ends_in_future", "long_event"],
        ),
    ],
)
def test_an_end_in_the_future_or_over_a_week_on_is_told(known, verb, fields, expected):
    fields = {"event": "long", "cause": "system_failure", **fields} if verb == "open" else fields
    assert [code for code, _ in told(known, f"administration.{verb}", **fields)] == expected


@pytest.mark.parametrize("kind", ["claim.decide", "claim.resolve"])
def test_verified_costs_above_the_claimed_are_told(known, kind):
    assert told(known, kind, claim="C", approve=True, verified_costs={"fuel": "1400", "variable": "100"}) == []
    ruling = command(kind, claim="C", approve=True, verified_costs={"opportunity": "1500.01"})
    [slip] = slips_in(ruling, None, known)
    assert slip.message == "The verified costs, $1,500.01, exceed those claimed, $1,500.00."


def test_what_is_sent_ahead_of_a_command_is_known_to_it(known):
    registration = {"type": "facility.registered", "participant": "New", "facility": "G", "kind": "generator"}
    known.learn(FACT_TYPES["facility.registered"].model_validate(registration))
    filed = {**_CLAIM, "claim": "D", "kind": "generator_cost", "participant": "New", "facility": "G"}
    assert told(known, "claim.submit", **filed, costs={"opportunity": "5"}) == []
    known.learn(command("claim.submit", **filed, costs={"opportunity": "5"}))
    assert told(known, "claim.decide", claim="D", approve=True, verified_costs={"opportunity": "6"})
    known.learn(command("administration.open", event="E", cause="system_failure", first=slot("2019-04-01 1:1")))
    assert told(known, "administration.cease", event="E", rectified_at=instant(NOW)) == [("long_event", "rectified_at")]
