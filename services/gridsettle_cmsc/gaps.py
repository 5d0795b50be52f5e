"""What a facility's hour still lacks, in words."""

from gridsettle.market_time import describe_intervals, describe_slot
from gridsettle.standing import content_of, in_conflict
from gridsettle.vocabulary import COPY_METHODS, MARKET_OF, Product
from gridsettle_cmsc.facility_hour import HourTerms, Worked


def describe_gaps(worked: Worked, terms: HourTerms) -> str:
    lacking: dict[str, set[int]] = {}
    for product, hour in worked.hour.products.items():
        for place, rate in enumerate(hour.credit_rates):
            if rate is None:
                for what in _lacks(worked, terms, product, place):
                    lacking.setdefault(what, set()).add(place + 1)
    return "; ".join(f"{what} for {describe_intervals(sorted(numbers))}" for what, numbers in lacking.items())


def _lacks(worked: Worked, terms: HourTerms, product: Product, place: int) -> list[str]:
    market = MARKET_OF[product]
    interval = terms.pricing.intervals(market)[place]
    if interval.source is None and (interval.method in COPY_METHODS or interval.method == "average"):
        return [f"the administered {market} price"]
    copied = "" if interval.source is None else f" copied from {describe_slot(interval.source)}"
    quantities = {
        f"the market schedule{copied}": worked.schedules[market][place],
        "the dispatch": worked.facts.dispatch[place],
        "the meter reading": worked.facts.meter[place],
    }
    lacks = [what + " (in conflict)" * in_conflict(held) for what, held in quantities.items() if not content_of(held)]
    return lacks or _lacks_for_the_formula(worked, product, place)


def _lacks_for_the_formula(worked: Worked, product: Product, place: int) -> list[str]:
    lacks = [] if worked.hour.products[product].price_cents[place] is not None else [f"the {product} price"]
    submitted = worked.facts.offers.get(product)
    if submitted is None or in_conflict(submitted):
        lacks.append(f"the {product} offer or bid" + " (in conflict)" * in_conflict(submitted))
    elif in_conflict(worked.hour.offers[product]):
        lacks.append(f"an {product} curve whose prices run the right way ({worked.details.kind})")
    return lacks
