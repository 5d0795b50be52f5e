"""A reply rests on commands alone, so it must stay true when the facts keep its command from having an effect."""

from gridsettle import topics
from gridsettle.runtime.outbox import digest_of
from tests.services.billing.cases import shares, waiting
from tests.services.billing.test_rebate import BEFORE, distribute, give_back, withdrawing


def test_a_return_that_is_pending_is_not_announced_as_charged():
    market = withdrawing()
    distribute(market, BEFORE)
    reply = give_back(market, BEFORE, "2500000.01")
    assert shares(market, "rebate")["Kiln"] == "2500000.00"
    assert reply.message.startswith("The return of $2,500,000.01 by Kiln is on record (Ch. 9, 5.1.5). Only while")


def test_a_rebate_with_nothing_to_be_shared_on_is_not_announced_as_distributed(market):
    reply = distribute(market, BEFORE)
    assert (shares(market, "rebate"), len(waiting(market, "rebate"))) == ({}, 1)
    assert "$10,000,000.00 is to be distributed on loads' withdrawals from 2002-05 to 2003-02, and is pending" in (
        reply.message
    )


def test_a_withdrawn_event_promises_no_calculated_price_and_revises_no_stored_notice(market):
    first = {"date": "2019-04-10", "hour": 10, "interval": 1}
    market.accept("administration.open", "2019-04-10 09:30", event="E", cause="system_failure", first=first)
    reply = market.command("administration.withdraw", "2019-04-10 09:31", event="E")
    assert reply.message == "Event E is withdrawn, and administers no price. (Ch. 7, 8.4A.3)"
    [notice] = [each for each in market.latest(topics.NOTICES) if each.kind == "event_withdrawn"]
    stored = "Event E is withdrawn, and its intervals return to their calculated prices."
    assert digest_of(notice) == digest_of(notice.model_copy(update={"message": stored}))
