"""What an hour's known intervals come to. The ledger has a line only once all twelve are known."""

from collections import Counter
from collections.abc import Iterator

from gridsettle.market.money import cents_earned
from gridsettle.messages.internal.settled import MeteredHour, SettledHour, Twelve
from gridsettle_energy.facility_hour import value_products


def known_cents(hour: SettledHour | MeteredHour, *, unbooked_only: bool) -> Counter[str]:
    """By charge. With `unbooked_only`, what is complete, and so is in the ledger, is left out."""
    cents: Counter[str] = Counter()
    for charge, rates in _rates_in(hour):
        if None in rates or not unbooked_only:
            cents[charge] += cents_earned(sum(filter(None, rates)))
    return cents


def _rates_in(hour: SettledHour | MeteredHour) -> Iterator[tuple[str, Twelve]]:
    if isinstance(hour, SettledHour):
        for facility in hour.facilities.values():
            yield from ((f"cmsc_{product}", each.credit_rates) for product, each in facility.products.items())
        return
    for name, metered in hour.facilities.items():
        if metered.details:
            yield from ((valued.charge, valued.rates) for valued in value_products(name, metered.details, hour))
