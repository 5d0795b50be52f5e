"""The demonstration's story, settled."""

from decimal import Decimal
from itertools import groupby

from gridsettle import topics
from gridsettle_simulator import MarketPlan
from gridsettle_simulator.two_months import two_months
from tests.support.market import Market


def test_the_second_month_carries_the_correction_and_nothing_is_left_broken():
    market = Market(cached_per_table=10_000)
    story = two_months(MarketPlan(participants=3, settle_energy=True))
    for _, messages in groupby(story, lambda message: message["type"] == "period.invoice"):
        market.send(*messages)

    [notice] = market.latest(topics.DISAGREEMENTS)
    assert (notice.stage, notice.late) == ("upheld", False)
    named = (notice.participant, notice.facility, notice.date, notice.hour, notice.charge, None)
    misread, corrected = (line for line in market.published[topics.LINES] if line.identity()[1:] == named)
    assert abs(corrected.amount - misread.amount * Decimal("0.8")) < 1
    _, may = (each for each in market.published[topics.INVOICES] if each.participant == notice.participant)
    prior = {item.charge: item.amount for item in may.items if item.for_period == "2019-04"}
    assert prior["energy"] == corrected.delta > 0

    assert [(each.complete, each.balanced) for each in market.latest(topics.PERIODS)] == [(True, True)] * 2
    assert [reply.message for reply in market.published[topics.REPLIES] if not reply.accepted] == []
    assert [each.message for each in market.latest(topics.NOTICES) if each.audience == "operator"] == []
    assert [duty.kind for duty in market.latest(topics.DUTIES) if duty.is_overdue(may.dated)] == []
    assert (market.pending(), market.latest(topics.UNINVOICED)) == ([], [])
