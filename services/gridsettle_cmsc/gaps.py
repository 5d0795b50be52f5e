"""What a facility's hour still lacks, in words."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from gridsettle.market.market_time import hour_parts
from gridsettle.market.revisions import conflict_aside, conflict_note, content_of, in_conflict
from gridsettle.market.vocabulary import COPY_METHODS, MARKET_OF, Product
from gridsettle.participants.facility_limit import Chosen, listing_limit
from gridsettle.rulebook import Rulebook
from gridsettle.wording import lacked_for_intervals, phrase, term, timed_slot
from gridsettle_cmsc.capacity import AboveCapacity
from gridsettle_cmsc.facility_hour import CreditedHour
from gridsettle_cmsc.hour_terms import HourTerms

_QUANTITIES = ("the market schedule", "the dispatch", "the meter reading")


def describe_gaps(credited: CreditedHour, terms: HourTerms) -> str:
    lacking: dict[str, set[int]] = defaultdict(set)
    for product, hour in credited.settled.products.items():
        for index, rate in enumerate(hour.credit_rates):
            if rate is None:
                for what in _lacks(credited, terms, product, index):
                    lacking[what].add(index + 1)
    gaps = tuple([(what, frozenset(intervals)) for what, intervals in lacking.items()])
    return _in_words(gaps, hour_parts(terms.pricing.hour)[1])


@lru_cache(maxsize=256)
def _in_words(gaps: tuple[tuple[str, frozenset[int]], ...], hour: int) -> str:
    """While an hour is in progress, nearly every facility lacks the same."""
    return lacked_for_intervals(dict(gaps), hour)


def describe_left_out(chosen: Chosen, day: dt.date, rulebook: Rulebook) -> str:
    lacks = []
    if names := chosen.registered_left_out:
        lacks.append(
            f"a rulebook with a higher `most_facilities`: it settles {rulebook.most_facilities:,} of a participant's "
            f"registered facilities in one hour, which leaves out {len(names):,}, from `{names[0]}` on"
        )
    if names := chosen.unregistered_left_out:
        lacks.append(
            f"a registration for {day} of the facilities that are not listed: at most {listing_limit(rulebook):,} of a "
            f"participant's are listed in one hour, which leaves out {len(names):,}, from `{names[0]}` on"
        )
    return "; ".join(lacks)


def _lacks(credited: CreditedHour, terms: HourTerms, product: Product, index: int) -> Sequence[str]:
    market = MARKET_OF[product]
    interval = terms.pricing.intervals(market)[index]
    if interval.source is None and (interval.method in COPY_METHODS or interval.method == "average"):
        return [f"the administered {market} price"]
    schedule = credited.schedules[market][index]
    quantities = schedule, credited.facts.dispatch[index], credited.facts.meter[index]
    if interval.source is None and not any(quantities):
        return _QUANTITIES
    lacks = [
        what + (" (far above the capacity)" if isinstance(held, AboveCapacity) else conflict_note(held))
        for what, held in zip(_QUANTITIES, quantities, strict=True)
        if not content_of(held)
    ]
    if interval.source is not None and not content_of(schedule):
        lacks[0] = "the market schedule copied from " + timed_slot(interval.source, conflict_aside(schedule))
    return lacks or _lacks_for_the_formula(credited, product, index)


def _lacks_for_the_formula(credited: CreditedHour, product: Product, index: int) -> list[str]:
    lacks = [] if credited.settled.products[product].price_cents[index] is not None else [f"the {product} price"]
    submitted = credited.facts.offers.get(product)
    if submitted is None or in_conflict(submitted):
        lacks.append(f"the {product} offer or bid" + conflict_note(submitted))
    elif in_conflict(credited.settled.offers[product]):
        lacks.append(phrase("an {} curve whose prices run the right way ({})", product, term(credited.details.kind)))
    return lacks
