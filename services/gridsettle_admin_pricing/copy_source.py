"""Which interval a copy takes its prices from (Ch. 7, 8.4A.5)."""

from collections.abc import Callable

from gridsettle.messages.internal.pricing import Administration
from gridsettle.numbering import SlotNumber
from gridsettle.vocabulary import Market
from gridsettle_admin_pricing.timeline import Timeline


def copy_source(
    market: Market,
    slot: SlotNumber,
    backward: bool,
    timeline: Timeline,
    arrived_administered: Callable[[Market, SlotNumber], bool],
) -> SlotNumber | Administration:
    """The closest interval from `slot` on that is not administered, whether or not it has a price.

    Where an event or suspension that has not ended stands in the way, it gives that.
    """
    while True:
        if administration := timeline.deciding(market, slot):
            if backward:
                slot = administration.first - 1
            elif administration.last is None:
                return administration
            else:
                slot = administration.last + 1
        elif arrived_administered(market, slot):
            slot += -1 if backward else 1
        else:
            return slot
