"""Which interval a copy takes its prices from (Ch. 7, 8.4A.5)."""

from collections.abc import Callable
from dataclasses import replace

from gridsettle.market.numbering import SlotNumber
from gridsettle.market.vocabulary import Market
from gridsettle.messages.internal.pricing import Administration
from gridsettle_admin_pricing.timeline import Timeline


def copy_source(
    market: Market,
    slot: SlotNumber,
    backward: bool,
    timeline: Timeline,
    arrived_administered: Callable[[Market, SlotNumber], bool],
) -> SlotNumber | Administration:
    """The closest interval from `slot` on that is not administered, whether or not it has a price.

    Our reading: for an interval of a suspension, one that the market software prices in that same suspension will do.
    Where an event or suspension that has not ended stands in the way, it gives that.
    """
    own_suspension = timeline.suspension_at(market, slot)
    while True:
        administration = timeline.touching(market, slot, slot)
        if own_suspension and administration is own_suspension:
            administration = timeline.deciding(market, slot)
            if administration is own_suspension:
                if own_suspension.phase_at(slot).pricing == "market_software":
                    return slot
                administration = _phase_holding(slot, own_suspension)
        if administration:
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


def _phase_holding(slot: SlotNumber, suspension: Administration) -> Administration:
    """The part of the suspension that is priced in the same way as this interval."""
    last = next((phase.first - 1 for phase in suspension.phases if phase.first > slot), suspension.last)
    return replace(suspension, first=suspension.phase_at(slot).first, last=last)
