"""The reference's facts: for each subject, the one version with the highest revision, or nothing."""

from collections import defaultdict
from fractions import Fraction

from tests.properties.reference_time import start_of

PRODUCTS = ["energy", "10S", "10N", "30R"]
RETRACTED = object()


def exact(by_product):
    return {product: Fraction(str(number)) for product, number in by_product.items()}


def subjects(fact):
    """Each (subject, content) that a fact states."""
    type, who = fact["type"], (fact.get("participant"), fact.get("facility"))
    if type == "prices.calculated":
        prices = {zone: exact(by_product) for zone, by_product in fact["prices"].items() if by_product}
        yield start_of(fact), (prices, set(fact.get("administered", [])))
    elif type == "hourly_prices.loaded":
        for product, price in exact(fact["prices"]).items():
            yield (start_of(fact), product), (price, fact.get("administered", False))
    elif type == "facility.registered":
        yield (*who, fact.get("from", "")), (fact["kind"], fact.get("zone", "Ontario"), fact.get("until", "9999"))
    elif type == "offer.submitted":
        pairs = [(Fraction(str(price)), Fraction(str(mw))) for price, mw in fact["pairs"]]
        yield (*who, start_of(fact), fact.get("product", "energy")), pairs
    elif type == "guarantee.assessed":
        yield (*who, start_of(fact)), Fraction(str(fact["amount"]))
    elif "mw" in fact:
        left_out = {} if type == "meter.read" else dict.fromkeys(PRODUCTS, 0)
        for facility, mw in fact["mw"].items():
            reason = fact.get("reasons", {}).get(facility)
            yield (fact["participant"], facility, start_of(fact)), (left_out | exact(mw), reason)


def standing(facts):
    """{type: {subject: content}}, and under "conflicts" each type's subjects that have no content."""
    versions = defaultdict(list)
    for fact in facts:
        for subject, content in subjects(fact):
            versions[fact["type"], subject].append(
                (fact.get("revision", 0), RETRACTED if fact.get("retracted") else content)
            )
    stands = defaultdict(dict)
    for (type, subject), seen in versions.items():
        highest = [content for revision, content in seen if revision == max(revision for revision, _ in seen)]
        if any(content != highest[0] for content in highest):
            stands["conflicts"].setdefault(type, []).append(subject)
        elif highest[0] is not RETRACTED:
            stands[type][subject] = highest[0]
    return stands
