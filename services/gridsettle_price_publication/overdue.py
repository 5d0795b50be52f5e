"""Prices that are due and have not come (Ch. 7, 6.4.1, 8.1.2). None is overdue before a market's first price."""

from gridsettle.market.market_time import INTERVALS_PER_DAY, describe_slot
from gridsettle.market.numbering import Range, SlotNumber, from_until
from gridsettle.market.range_set import RangeSet
from gridsettle.market.vocabulary import Market
from gridsettle.messages.published import Notice
from gridsettle.rulebook import Rulebook
from gridsettle.wording import phrase, timed_slot

_LONGEST_GAP = 300 * INTERVALS_PER_DAY
"""Our default. No feed is that late: what came before such a gap is old history, or a price with a mistyped year."""


def overdue_gaps(
    accounted_for: RangeSet[SlotNumber], clock_slot: SlotNumber, rulebook: Rulebook
) -> list[Range[SlotNumber]]:
    """`accounted_for` holds the intervals that have a price or are administered."""
    not_yet_due = clock_slot - rulebook.price_due_intervals
    gaps = (
        from_until(first, not_yet_due if last is None else min(last + 1, not_yet_due))
        for first, last in accounted_for.gaps()
    )
    return [gap for gap in gaps if 0 < len(gap) <= _LONGEST_GAP]


def alarm(market: Market, gap: Range[SlotNumber]) -> Notice:
    overdue = phrase("The {} prices from {} are overdue.", market, timed_slot(gap.start))
    return Notice(
        kind="price_overdue",
        subject=market,
        reference=describe_slot(gap.start),
        audience="operator",
        rule="Ch. 7, 8.1.2",
        message=overdue + " If they cannot be had, open an event (8.4A.2.2).",
    )
