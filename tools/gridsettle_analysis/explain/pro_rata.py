"""One participant's share of a total, written out without naming the others."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from gridsettle.market.money import apportion, dollars, to_cents
from gridsettle_analysis.explain.figures import mw, number, term

RULE = (
    "A share is total x own weight / all weights, cut toward zero at the cent. The cents left go one each to the "
    "largest remainders, ties to the name that sorts first: so it gets one if its rank is within the cents left."
)
WITHDRAWALS = "A weight is the five-minute meter readings in MW, added: a twelfth of it is MWh."
COLUMNS = (">total", ">own weight", ">all weights", ">cents left", ">rank", ">share")


class Share(NamedTuple):
    total: Decimal
    own: Decimal
    whole: Decimal
    cents_left: int
    rank: int | None
    """Its remainder's place among all, from 1."""
    amount: Decimal

    def cells(self) -> tuple[object, ...]:
        return number(self.total), mw(self.own), mw(self.whole), self.cents_left, self.rank, number(self.amount)

    def written(self) -> str:
        if not self.own:
            return "It has no weight, so it has no share."
        exact = Fraction(self.total) * Fraction(self.own) / Fraction(self.whole)
        return (
            f"{term(self.total)} x {mw(self.own)} / {mw(self.whole)} = {number(exact)}, so its share is {self.amount}"
        )


def share_of(participant: str, total: Decimal, weights: Mapping[str, Decimal]) -> Share:
    whole, own = sum(weights.values(), Decimal()), weights.get(participant)
    if not own:
        return Share(total, Decimal(), whole, 0, None, dollars(0))
    shared = apportion(to_cents(total), {name: int(weight.scaleb(6)) for name, weight in weights.items()})
    rank = shared.ranked.index(participant) + 1
    return Share(total, own, whole, shared.cents_left, rank, dollars(shared.shares_cents[participant]))
