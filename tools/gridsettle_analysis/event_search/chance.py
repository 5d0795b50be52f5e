"""How unlikely it is that an ordinary market gives a match, in bits: ten bits is about one chance in a thousand.

These are rough estimates, set against real reports. They rank guesses, and never enter a price.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from math import log2
from typing import NamedTuple

from gridsettle.market.market_time import HOURS_PER_DAY, INTERVALS_PER_DAY, INTERVALS_PER_HOUR
from gridsettle.market.numbering import HourNumber, SlotNumber, from_to
from gridsettle.market.vocabulary import ONTARIO, Market, Product
from gridsettle_analysis.event_search.published import Prices, Published, in_ontario

_MOST_FOR_A_PRICE = 12
_CENT_OFF = 2
_HOURS_AROUND = [hours for hours in range(-3 * HOURS_PER_DAY, 3 * HOURS_PER_DAY) if hours % HOURS_PER_DAY]
"""The same hour of other days is left out, since a long event gives it the same average."""
_WINDOWS = (3 * INTERVALS_PER_HOUR, INTERVALS_PER_DAY // 2)
_RESTING_RUN = 4
_RESTING_WITHIN = 3 * INTERVALS_PER_DAY
_RESTING_SHARE = 0.2
_MOST_FOR_CONGESTION = 16


def of_price(published: Published, product: Product, hour: HourNumber, cents: int, miss: int, scale: int) -> float:
    """That a price lands within `miss` of a figure, where it might have been anywhere over `scale` cents.

    Markets rest at zero and at some other prices, so a price that the hours around it also have says little.
    """
    bits = min(log2(max(scale, 1)), _MOST_FOR_A_PRICE)
    if cents == 0 or bits <= 0:
        return 0
    hourly = published.hourly[product]
    around = [other for hours in _HOURS_AROUND if (other := hourly.get(hour + hours)) is not None]
    if same := around.count(cents):
        bits = min(bits, log2(len(around) / same) - 1)
    return max(0, bits - (_CENT_OFF if miss else 0))


class Run(NamedTuple):
    """Intervals in a row that have the same price in every zone and product of a market."""

    first: SlotNumber
    last: SlotNumber
    prices: Prices

    @property
    def length(self) -> int:
        return self.last - self.first + 1


class Repeats:
    """One market's runs of five-minute prices, and how ordinary they are in these files."""

    def __init__(self, published: Published, market: Market, copy_limit: int) -> None:
        self._intervals = intervals = published.intervals[market]
        self._too_long = copy_limit + 1 + INTERVALS_PER_HOUR
        self._followers = [slot for slot in intervals if slot - 1 in intervals]
        self._repeats = [slot for slot in self._followers if intervals[slot] == intervals[slot - 1]]
        self.runs: list[Run] = []
        for slot, prices in intervals.items():
            goes_on = intervals.get(slot - 1) == prices
            self.runs.append(Run(self.runs.pop().first if goes_on else slot, slot, prices))
        self._firsts = [run.first for run in self.runs]
        self._rests_from: defaultdict[Prices, list[SlotNumber]] = defaultdict(list)
        for run in self.runs:
            if run.length >= _RESTING_RUN:
                self._rests_from[run.prices].append(run.first)

    def run_at(self, slot: SlotNumber) -> Run | None:
        return self.runs[bisect_right(self._firsts, slot) - 1] if slot in self._intervals else None

    def of_copies(self, copies: Sequence[SlotNumber], first: SlotNumber, last: SlotNumber) -> float:
        """That these intervals each repeat the one before. `first` and `last` are the ends of the guess."""
        repeats = [slot for slot in copies if slot - 1 in self._intervals and slot in self._intervals]
        if not repeats or not (run := self.run_at(repeats[0])) or not any(price.cents for price in run.prices):
            return 0
        # A price that has repeated once is likelier to do so again, so each repeat counts for half.
        bits = len(repeats) * -log2(max(self._share_repeated(first, last, window) for window in _WINDOWS)) / 2
        if self._is_at_rest(run):
            bits *= _RESTING_SHARE
        new_hours = sum(slot % INTERVALS_PER_HOUR == 0 for slot in repeats)
        return bits + (new_hours and new_hours * self._of_lasting_congestion(run.prices, first, last))

    def _share_repeated(self, first: SlotNumber, last: SlotNumber, window: int) -> float:
        def count(slots: list[SlotNumber]) -> int:
            before = bisect_left(slots, first) - bisect_left(slots, first - window)
            return before + bisect_right(slots, last + 1 + window) - bisect_right(slots, last + 1)

        return (count(self._repeats) + 1) / (count(self._followers) + 2)

    def _is_at_rest(self, run: Run) -> bool:
        others = self._rests_from.get(run.prices, [])
        near = others[
            bisect_left(others, run.first - _RESTING_WITHIN) : bisect_right(others, run.last + _RESTING_WITHIN)
        ]
        return run.length > self._too_long or any(first != run.first for first in near)

    def _of_lasting_congestion(self, prices: Prices, first: SlotNumber, last: SlotNumber) -> float:
        """Interties are scheduled by the hour, so their differences from Ontario's price seldom outlast one."""
        if not (differences := {cents for _, _, cents in _congestion(prices)}):
            return 0
        seen = lasted = 0
        for slot in from_to(first - _WINDOWS[-1], last + _WINDOWS[-1]):
            if slot % INTERVALS_PER_HOUR == 0 and not first <= slot <= last + 1:
                before, after = self._intervals.get(slot - 1), self._intervals.get(slot)
                if before and after:
                    seen += len(_congestion(before))
                    lasted += len(_congestion(before) & _congestion(after))
        return min(len(differences) * -log2((lasted + 1) / (seen + 2)), _MOST_FOR_CONGESTION)


def _congestion(prices: Prices) -> set[tuple[Product, str, int]]:
    ontario = in_ontario(prices)
    return {(product, zone, cents - ontario.get(product, 0)) for product, zone, cents in prices if zone != ONTARIO}
