"""Screens one facility's hour, and says what went into the result."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from gridsettle.market.curves import Curve
from gridsettle.market.market_time import hour_parts
from gridsettle.market.money import cents_earned, dollars, megawatts
from gridsettle.market.numbering import HourNumber
from gridsettle.messages.internal.settled import SettledHour
from gridsettle.messages.screens import AppliedFactors, Reference, ScreenResult, UnscreenedCredit
from gridsettle.rulebook import Rulebook
from gridsettle.rulebook.factor_rows import plain
from gridsettle_market_power import rules
from gridsettle_market_power.evidence import Credited, Evidence
from gridsettle_market_power.factors import Factors, TablesByReference
from gridsettle_market_power.history import Accepted
from gridsettle_market_power.rules import TimeOfUse


@dataclass(slots=True)
class Basis:
    """What an hour's prices are judged on."""

    time_of_use: TimeOfUse
    consecutive_hours: int
    cumulative_hours: int
    accepted: Accepted
    tables: TablesByReference
    tables_from: dt.date | None
    increments: Sequence[rules.Increment]


class Screening:
    def __init__(self, basis: Basis, rulebook: Rulebook) -> None:
        self._basis = basis
        self._used: dict[Reference, Factors] = {}
        self._historical = rules.historical_price(*basis.accepted, rulebook)

    def result(self, participant: str, facility: str, hour: HourNumber, evidence: Evidence) -> ScreenResult:
        basis = self._basis
        intervals, referred_rates = [], []
        for credited in evidence.credited:
            prices = self._investigate(evidence.curve, credited)
            if "referred" in [price["outcome"] for price in prices]:
                referred_rates.append(credited.credit_rate)
            intervals.append(
                {
                    "interval": credited.interval,
                    "schedule_mw": megawatts(credited.schedule_kw),
                    "dispatch_mw": megawatts(credited.dispatch_kw),
                    "market_price": dollars(credited.price_cents),
                    "credit": dollars(cents_earned(credited.credit_rate)),
                    "prices": prices,
                }
            )
        date, number = hour_parts(hour)
        return ScreenResult.model_validate(
            {
                "participant": participant,
                "facility": facility,
                "date": date,
                "hour": number,
                "outcome": "referred" if referred_rates else "inside",
                "credit": dollars(cents_earned(sum([credited.credit_rate for credited in evidence.credited]))),
                "credit_referred": dollars(cents_earned(sum(referred_rates))),
                "period": basis.time_of_use,
                "consecutive_hours": basis.consecutive_hours,
                "cumulative_hours": basis.cumulative_hours,
                "history_days": basis.accepted.days,
                "historical_price": dollars(self._historical.rounded_cents()) if self._historical else None,
                "accepted_steps": basis.accepted.steps,
                "accepted_prices_sum": dollars(basis.accepted.summed_cents),
                "factors_from": basis.tables_from,
                "factors": {reference: _as_published(factors) for reference, factors in self._used.items()},
                "intervals": intervals,
            }
        )

    def _investigate(self, curve: Curve, credited: Credited) -> list[dict[str, Any]]:
        """The fields of each `InvestigatedPrice`. Without Ph, Pm is used alone, whatever Pa there is (1.3.3)."""
        increments = self._basis.increments if self._historical else ()
        ranges: dict[int | None, tuple[rules.AllowedRange, dict[str, Any]]] = {}
        prices = []
        for step in rules.investigated_steps(curve, credited.schedule_kw, credited.dispatch_kw):
            alternative = rules.alternative_price(increments, step) if increments else None
            if alternative not in ranges:
                ranges[alternative] = self._range(credited.price_cents, alternative)
            allowed, shown = ranges[alternative]
            outcome = "inside" if rules.is_inside(step.price_cents, allowed) else "referred"
            prices.append({**shown, "step": step.number, "price": dollars(step.price_cents), "outcome": outcome})
        return prices

    def _range(self, market_cents: int, alternative_cents: int | None) -> tuple[rules.AllowedRange, dict[str, Any]]:
        """The exact range (1.3.8), and how it is shown."""
        allowed = self._around("market", rules.PriceRatio(market_cents))
        if alternative_cents is not None:
            allowed = rules.range_across(allowed, self._around("alternative", rules.PriceRatio(alternative_cents)))
        elif self._historical:
            allowed = rules.range_across(allowed, self._around("historical", self._historical))
        return allowed, {
            "alternative_price": None if alternative_cents is None else dollars(alternative_cents),
            "low": dollars(allowed.low.rounded_cents()),
            "high": dollars(allowed.high.rounded_cents()),
        }

    def _around(self, reference: Reference, price: rules.PriceRatio) -> rules.AllowedRange:
        if reference not in self._used:
            basis = self._basis
            self._used[reference] = basis.tables[reference].factors(basis.consecutive_hours, basis.cumulative_hours)
        return rules.range_around(price, self._used[reference])


@lru_cache(maxsize=1 << 10)
def _as_published(factors: Factors) -> AppliedFactors:
    return AppliedFactors(**{name: plain(factor) for name, factor in factors._asdict().items()})


def unscreened_credits(settled: SettledHour) -> Iterator[UnscreenedCredit]:
    """1.3.1 turns on the dispatch's reason, so a credit above 0 without one is neither in the screen nor out of it."""
    for facility, each in settled.facilities.items():
        if (energy := each.products.get("energy")) is None or not any(energy.credit_rates):
            continue
        credits = enumerate(zip(energy.credit_rates, each.reasons, strict=True), 1)
        if rates := {interval: rate for interval, (rate, reason) in credits if rate and rate > 0 and reason is None}:
            day, hour = hour_parts(settled.hour)
            yield UnscreenedCredit(
                participant=settled.participant,
                facility=facility,
                date=day,
                hour=hour,
                amount=dollars(cents_earned(sum(rates.values()))),
                intervals=tuple(rates),
            )
