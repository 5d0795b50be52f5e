"""When a simulated market's prices are dropped."""

from typing import Literal

from pydantic import BaseModel

from gridsettle.market.numbering import SlotNumber


class PriceDrop(BaseModel):
    first: SlotNumber
    back_with: SlotNumber | None = None


class PriceDrops(BaseModel):
    """All of them are kept, so that a gap is filled as it would have been sent."""

    version: Literal[1] = 1
    drops: list[PriceDrop] = []

    @property
    def dropped_since(self) -> SlotNumber | None:
        """None while the prices flow."""
        return self.drops[-1].first if self.drops and self.drops[-1].back_with is None else None

    def drop(self, first: SlotNumber) -> SlotNumber:
        """Gives the first interval of the drop, which is earlier if they were dropped already."""
        if self.dropped_since is None:
            self.drops.append(PriceDrop(first=first))
        self.drops[-1].first = min(first, self.drops[-1].first)
        return self.drops[-1].first

    def restore(self, back_with: SlotNumber) -> None:
        if self.dropped_since is not None:
            self.drops[-1].back_with = back_with

    def cover(self, slot: SlotNumber) -> bool:
        return any(drop.first <= slot and (drop.back_with is None or slot < drop.back_with) for drop in self.drops)
