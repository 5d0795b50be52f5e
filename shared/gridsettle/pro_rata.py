"""Sharing a total out in proportion to weights, so that the shares add up to it exactly."""

from collections.abc import Mapping
from typing import NamedTuple


class Apportionment(NamedTuple):
    shares_cents: dict[str, int]
    cents_left: int
    """What was left after each share was cut toward zero."""
    ranked: list[str]
    """The names by largest remainder, and then by name. The first `cents_left` of them got one more cent."""


def apportion(total_cents: int, weights: Mapping[str, int]) -> Apportionment:
    whole, size = sum(weights.values()), abs(total_cents)
    cents, remainders = {}, {}
    for name, weight in weights.items():
        cents[name], remainders[name] = divmod(size * weight, whole)
    cents_left = size - sum(cents.values())
    ranked = sorted(weights, key=lambda name: (-remainders[name], name))
    for name in ranked[:cents_left]:
        cents[name] += 1
    shares = cents if total_cents >= 0 else {name: -share for name, share in cents.items()}
    return Apportionment(shares, cents_left, ranked)
