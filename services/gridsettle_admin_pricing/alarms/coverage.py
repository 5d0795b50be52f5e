"""Which hours could enter an average. It is kept apart from the facts, so that looking ahead needs no database."""

from collections.abc import Collection, Iterable

from gridsettle.market.numbering import HourNumber
from gridsettle.market.range_set import RangeSet
from gridsettle.market.vocabulary import PRODUCTS, Product
from gridsettle.runtime.store import Cell, Store
from gridsettle_admin_pricing.price_facts import HourFacts

_Hours = dict[Product, RangeSet[HourNumber]]


class Coverage:
    def __init__(self, store: Store) -> None:
        self._priced: Cell[_Hours] = store.cell("hours-priced", _Hours, dict)
        self._administered: Cell[_Hours] = store.cell("hours-arrived-administered", _Hours, dict)
        self._first_heard = store.cell("first-heard", dict[Product, HourNumber], dict[Product, HourNumber])

    def has_price(self, product: Product, hour: HourNumber) -> bool:
        return hour in self._priced.get().get(product, ())

    def arrived_administered(self, product: Product, hour: HourNumber) -> bool:
        return hour in self._administered.get().get(product, ())

    def is_expected(self, product: Product, by: HourNumber | None = None) -> bool:
        """A market may do without a class of reserve, so one is expected only from the hour of its first price."""
        first = self._first_heard.get().get(product)
        return product == "energy" or (first is not None and (by is None or first <= by))

    def hear_of(self, products: Iterable[Product], hour: HourNumber) -> bool:
        """Says whether the hour is the earliest yet for any of them."""
        earlier = [product for product in products if hour < self._first_heard.get().get(product, hour + 1)]
        for product in earlier:
            self._first_heard.edit()[product] = hour
        return bool(earlier)

    def forget(self, hour: HourNumber) -> list[Product]:
        """After a retraction: the products first heard of in the hour, whose first hour must be found again."""
        products = [product for product, first in self._first_heard.get().items() if first == hour]
        for product in products:
            del self._first_heard.edit()[product]
        return products

    def update(self, hour: HourNumber, facts: HourFacts) -> bool:
        """Says whether anything changed."""
        given = PRODUCTS if facts.calculated else facts.loaded
        priced = _set(self._priced, hour, [*filter(facts.has_hourly_price, given)])
        administered = _set(self._administered, hour, [*filter(facts.arrived_administered, given)])
        return priced or administered


def _set(cell: Cell[_Hours], hour: HourNumber, products: Collection[Product]) -> bool:
    """Lists the hour under these products and no others."""
    listed, changed = cell.get(), False
    for product in PRODUCTS if products or listed else ():
        if (product in listed and hour in listed[product]) != (product in products):
            cell.edit().setdefault(product, RangeSet()).set(hour, product in products)
            changed = True
    return changed
