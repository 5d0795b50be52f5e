"""A suspension as the service keeps it."""

import datetime as dt
from dataclasses import dataclass

from gridsettle.market_time import hour_parts, slots_of
from gridsettle.messages.fields import DispatchHour, Slot
from gridsettle.messages.internal.pricing import AdministeredPeriod
from gridsettle.messages.suspension import PricingPhase, SuspensionCause, SuspensionRecord
from gridsettle.vocabulary import Market, SuspensionPricing


@dataclass
class Suspension:
    name: str
    cause: SuspensionCause
    markets: tuple[Market, ...]
    declared_at: dt.datetime
    price_software_failed: bool
    nature: str | None
    expected_duration: str | None
    phases: list[tuple[int, SuspensionPricing]]
    resume_hour: int | None = None

    @property
    def first(self) -> int:
        return self.phases[0][0]

    @property
    def resume_slot(self) -> int | None:
        """Normal prices return with the first interval of the hour named (8.4A.17.1)."""
        return None if self.resume_hour is None else slots_of(self.resume_hour)[0]

    def resumed_by(self, slot: int) -> bool:
        return self.resume_slot is not None and self.resume_slot <= slot

    def period(self) -> AdministeredPeriod:
        last = None if self.resume_slot is None else self.resume_slot - 1
        phases = tuple(self.phases)
        return AdministeredPeriod("suspension", self.name, self.cause, self.markets, self.first, last, phases=phases)

    def record(self) -> SuspensionRecord:
        resume = None if self.resume_hour is None else hour_parts(self.resume_hour)
        return SuspensionRecord(
            suspension=self.name,
            cause=self.cause,
            nature=self.nature,
            expected_duration=self.expected_duration,
            markets=self.markets,
            declared_at=self.declared_at,
            first=Slot.numbered(self.first),
            resume=DispatchHour(date=resume[0], hour=resume[1]) if resume else None,
            phases=tuple(PricingPhase(first=Slot.numbered(slot), pricing=pricing) for slot, pricing in self.phases),
        )
