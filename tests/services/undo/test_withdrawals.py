"""Undoing the withdrawal of an event or a claim."""

import pytest

from gridsettle import topics
from gridsettle.messages.undoable import WithdrawnClaim, WithdrawnEvent
from tests.services.claims.scenes import suspended
from tests.support.market import slot
from tests.support.price_scenes import DAY, change, notices, open_event, price

NOW = f"{DAY} 14:00"


def test_an_event_comes_back_with_its_markets_and_its_split(market):
    market.prices(f"{DAY} 8:12", "10", r10S="1")
    market.prices(f"{DAY} 9", "99", r10S="9")
    market.prices(f"{DAY} 10:1", "20", r10S="2")
    open_event(market, NOW, f"{DAY} 9:1", f"{DAY} 09:00", markets=["energy"])
    change(market, "decide", NOW, forward=2)
    withdrawal = market.accept("administration.withdraw", NOW, event="E", reason="wrong one", sender="Ann")
    [shown] = market.latest(topics.UNDOABLE, WithdrawnEvent)
    assert (shown.markets, shown.last.model_dump(mode="json")) == (("energy",), slot(f"{DAY} 9:12"))
    assert (shown.withdrawal.command, shown.withdrawal.sender) == (withdrawal.id, "Ann")
    assert price(market, f"{DAY} 9:2") == "99.00 market"

    reply = market.undo(withdrawal, "2019-09-01 09:00")
    assert "2 intervals copy forward, 10 copy back" in reply.message
    assert [price(market, f"{DAY} 9:{n}") for n in (2, 3)] == ["10.00 copy_forward", "20.00 copy_back"]
    assert price(market, f"{DAY} 9:2", "10S") == "9.00 market"
    assert [notice.reference for notice in notices(market, "event_restored")] == [reply.id]
    assert market.latest(topics.UNDOABLE, WithdrawnEvent) == []


@pytest.mark.parametrize(("at", "code"), [("2019-04-16 23:59:59", None), ("2019-04-17 00:00", "too_late")])
def test_an_event_with_no_end_comes_back_for_two_business_days_after_its_withdrawal(market, at, code):
    open_event(market, "2019-04-12 14:00", "2019-04-11 24:1")
    assert market.undo(market.accept("administration.withdraw", "2019-04-12 15:00", event="E"), at).code == code


def test_an_event_does_not_come_back_while_another_has_its_place(market):
    open_event(market, NOW, f"{DAY} 9:1")
    withdrawal = market.accept("administration.withdraw", NOW, event="E")
    open_event(market, NOW, f"{DAY} 12:1", f"{DAY} 12:00", event="F")
    refused = market.undo(withdrawal, NOW)
    assert (refused.code, refused.field) == ("overlaps", "command")
    assert "event F" in refused.message
    assert change(market, "cease", NOW, NOW) == "unknown"

    other = market.accept("administration.withdraw", NOW, event="F")
    assert market.undo(withdrawal, NOW).accepted
    assert market.undo(other, NOW).code == "overlaps"
    assert market.undo(market.accept("administration.withdraw", NOW, event="E"), NOW).accepted


@pytest.fixture
def scene():
    scene = suspended("dispatchable_load", price=80)
    scene.curve(9, [[200, 10], [50, 30]])
    scene.runs(9, d=30, a=30)
    assert scene.file("load_bid", 9) == "eligible 600.00"
    return scene


def test_a_claim_comes_back_with_its_date(scene):
    withdrawal = scene.accept("claim.withdraw", scene.evening, claim="K", reason="not ours")
    [shown] = scene.latest(topics.UNDOABLE, WithdrawnClaim)
    assert (shown.participant, shown.kind, str(shown.filed_on)) == ("Boreal", "load_bid", DAY)
    assert (shown.withdrawal.command, shown.withdrawal.reason, scene.rows("claims.csv")) == (
        withdrawal.id,
        "not ours",
        [],
    )

    late = "2019-09-01 09:00"
    assert f"keeps its date, {DAY}" in scene.undo(withdrawal, late).message
    assert [duty.subject for duty in scene.latest(topics.DUTIES) if duty.kind == "claim_review"] == ["K"]
    assert scene.decide(at=late) == "approved 600.00"
    assert [step.action for step in scene.assessment().history] == ["submitted", "withdrawn", "restored", "approved"]
    assert scene.latest(topics.UNDOABLE, WithdrawnClaim) == []


def test_a_claim_does_not_come_back_while_another_has_its_place(scene):
    withdrawal = scene.accept("claim.withdraw", scene.evening, claim="K")
    scene.file("load_bid", "9:12", "10:1", claim="L")
    assert scene.undo(withdrawal, scene.evening).code == "duplicate_claim"
    scene.decide(False, "L")
    assert scene.undo(withdrawal, scene.evening).accepted
    assert scene.command("claim.decide", scene.evening, claim="L", approve=True).code == "duplicate_claim"
