"""Seeded whole numbers."""

from collections.abc import Sequence
from random import Random
from typing import TypeVar

T = TypeVar("T")


class Dice:
    """One stream of draws, named by its labels.

    It uses only the Mersenne Twister's raw bits: `randint` and its kin may change between Python versions.
    """

    def __init__(self, *labels: object) -> None:
        self._bits = Random("/".join(map(str, labels))).getrandbits

    def between(self, low: int, high: int) -> int:
        """A number from `low` to `high`, both included."""
        return low + (self._bits(32) * (high - low + 1) >> 32)

    def chance(self, percent: int) -> bool:
        return self._bits(32) * 100 >> 32 < percent

    def pick(self, choices: Sequence[T]) -> T:
        return choices[self.between(0, len(choices) - 1)]

    def near(self, value: int, per_mille: int) -> int:
        """`value`, off by up to so many thousandths of itself."""
        reach = abs(value) * per_mille // 1000
        return value + self.between(-reach, reach)
