"""What an undo is answered, whichever command it names."""

import pytest

from gridsettle import topics
from gridsettle.messages.undoable import UndoableCommand
from tests.support.market import instant
from tests.support.price_scenes import DAY, open_event, suspend

NOW = "2019-05-02 09:00"


def undo(market, named, id="undo", at=NOW):
    return market.command("command.undo", at, id=id, command=named, reason="a slip")


def test_an_id_is_unknown_unless_a_command_holds_it(market):
    market.tick(NOW)
    assert market.command("period.close", NOW, id="malformed", period="April").code == "invalid"
    assert market.command("period.close", "2090-01-01 00:00", id="ahead", period="2019-04").code == "future"
    for number, named in enumerate(["never sent", "malformed", "ahead", "3"]):
        reply = undo(market, named, id=str(number))
        assert (reply.code, reply.field, reply.undoes) == ("unknown", "command", None)


def test_what_cannot_be_undone_is_refused_with_its_way_back(market):
    open_event(market, f"{DAY} 14:00", f"{DAY} 9:1", f"{DAY} 09:00", id="open")
    suspend(market, f"{DAY} 15:00", id="declare")
    market.accept("suspension.advise", f"{DAY} 15:00", id="advise", suspension="S", message="m")
    market.accept("clock.tick", f"{DAY} 15:00", id="tick")
    assert market.command("claim.decide", f"{DAY} 15:00", id="refused", claim="K", approve=True).code == "unknown"
    for named, advice in {
        "open": "send administration.amend (Amend an event) or administration.withdraw (Withdraw an event).",
        "declare": "send suspension.end (End a suspension).",
        "advise": "People may already have acted on it.",
        "tick": "never goes back.",
        "refused": "send claim.decide (Decide a claim).",
        "undo open": "send it anew, with a new id.",
    }.items():
        reply = undo(market, named, id=f"undo {named}", at=f"{DAY} 16:00")
        assert (reply.code, reply.message[-len(advice) :]) == ("not_undoable", advice)


def test_only_an_accepted_command_is_undone_and_only_once(market):
    assert market.command("period.close", NOW, id="early", period="2019-05").code == "period_not_over"
    market.accept("period.close", NOW, id="console:close", period="2019-04")
    assert undo(market, "early", id="u0").code == "not_accepted"
    assert undo(market, "console:close", id="u1").undoes == "console:close"
    again = undo(market, "console:close", id="u2")
    assert (again.code, again.undoes) == ("already_undone", None)
    assert "by the command u1" in again.message


def test_a_refused_undo_moves_the_clock(market):
    assert undo(market, "never sent").code == "unknown"
    assert market.command("period.close", "2019-04-01 09:00", period="2019-04").accepted


@pytest.mark.parametrize(("is_sent_first", "code"), [(True, None), (False, "unknown")])
def test_a_repeated_undo_is_answered_as_before_and_does_nothing(market, is_sent_first, code):
    close = {"type": "period.close", "id": "close", "at": instant(NOW), "period": "2019-04"}
    market.send(*[close][:is_sent_first])
    first = undo(market, "close")
    market.send(close)
    assert (first.code, undo(market, "close")) == (code, first.model_copy(update={"repeat": True}))
    assert len(market.rows("periods.csv")) == (not is_sent_first), "nor does the repeat of an undone close close it"
    assert undo(market, "another").code == "conflict"


def test_its_record_stays_and_says_who_undid_it_and_why(market):
    market.accept("period.close", NOW, id="close", period="2019-04", sender="Ann")
    market.accept("rulebook.adopt", NOW, rulebook="settle_energy = true")
    market.accept("command.undo", "2019-05-03 10:00", id="undo", command="close", reason="too soon", sender="Bo")
    made, marked = market.published[topics.UNDOABLE]
    assert market.latest(topics.UNDOABLE, UndoableCommand) == [marked]
    assert (made.id, made.kind, made.subject, made.sent.sender) == ("close", "period.close", "2019-04", "Ann")
    assert made.model_dump() == marked.model_dump() | {"revision": 1, "undone": None}
    assert marked.undone.model_dump(mode="json") == {
        "command": "undo",
        "sender": "Bo",
        "dated": "2019-05-03T10:00:00-05:00",
        "reason": "too soon",
    }
