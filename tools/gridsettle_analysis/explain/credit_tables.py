"""One facility's credits in one product and hour, as sentences and tables."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from gridsettle.documents.explanation import Table, table
from gridsettle.market.curves import is_bid
from gridsettle.market.exact import to_curve, to_kw
from gridsettle.market.money import dollars, dollars_per_hour, megawatts, to_cents
from gridsettle.messages.cmsc import FacilityCredit, Outcome
from gridsettle.wording import label, phrase, timed_intervals, timed_runs, timed_slot
from gridsettle_analysis.explain.figures import as_pairs, curve, margins, mw, number, steps_below, term
from gridsettle_analysis.explain.workings import Inputs, Place, Value, revision_text
from gridsettle_cmsc import rules

Credits = dict[int, FacilityCredit]
"""By interval."""
_Row = tuple[str, ...]

_NO_CREDIT: dict[Outcome, str] = {
    "unconstrained": "D equals M, so there is no credit.",
    "not_followed": "A is not on the same side of M as D, so there is no credit (Ch. 9, 3.5.2).",
    "external_curtailment": "it was constrained off at another entity's request, which earns nothing (Ch. 9, 3.5.4).",
    "no_market_schedule": "the price is an average, so there is no market schedule and no credit (Ch. 7, 8.4A.7).",
}


def profit_rule(credits: Credits) -> str:
    credit = credits[1]
    margin = "step price - P" if is_bid(credit.kind, credit.product) else "P - step price"
    return f"profit(Q) adds ({margin}) x MW over the curve's steps up to Q. MW beyond the last step count for nothing."


def notes(credits: Credits, hour: int) -> list[str]:
    said: defaultdict[str, list[int]] = defaultdict(list)
    for interval, credit in credits.items():
        if source := credit.schedule_copied_from:
            said[phrase("P and M are copied from {}.", timed_slot(source.number, "Ch. 7, 8.4A.5"))].append(interval)
        if credit.outcome in _NO_CREDIT:
            said[_NO_CREDIT[credit.outcome]].append(interval)
        if _is_floored(credit):
            said["offer prices below min(0, P) are raised to that floor (Ch. 9, 3.5.6)."].append(interval)
    return [phrase("In {}, {}", timed_intervals(each, hour), note) for note, each in said.items()]


def inputs(credits: Credits, hour: int, clawback: bool) -> list[Table]:
    first = credits[1]
    offer = next((credit for credit in credits.values() if credit.pairs is not None), None)
    registered = first.revisions.registration
    facts = [("kind", label(first.kind), registered), ("zone", first.zone, registered)]
    facts += [("curve", curve(offer.pairs or ()), offer.revisions.offer or 0)] if offer else []
    figures = [
        (
            *(timed_runs([n], hour), label(c.method), c.reason and label(c.reason)),
            *(number(c.price), mw(c.schedule_mw), mw(c.dispatch_mw), mw(c.meter_mw)),
            *(number(c.floor) if clawback or _is_floored(c) else "", number(c.rate)),
            number(c.clawback_rate) if clawback else "",
        )
        for n, c in credits.items()
    ]
    columns = (">interval", "priced by", "reason", ">P", ">M", ">D", ">A", ">floor", ">rate", ">taken back")
    revisions: defaultdict[tuple[int | None, ...], list[int]] = defaultdict(list)
    for interval, credit in credits.items():
        used = credit.revisions
        revisions[used.prices, used.schedule, used.dispatch, used.meter].append(interval)
    return [
        table("facility", "The facility and its curve", ("input", "value", ">revision"), facts),
        table("intervals", "By interval ($/MWh, MW, and rates in $/h)", columns, figures),
        table(
            "revisions",
            "The revision of each fact",
            ("intervals", ">prices", ">schedule", ">dispatch", ">meter"),
            [(timed_runs(intervals, hour), *used) for used, intervals in revisions.items()],
        ),
    ]


def working(credits: Credits, hour: int, clawback: bool) -> Table:
    """Intervals with the same figures are worked once."""
    alike: defaultdict[tuple[_Row, ...], list[int]] = defaultdict(list)
    for interval, credit in credits.items():
        if clawback and credit.clawback_rate is not None:
            floored = credit.rate + credit.clawback_rate
            taken = ("taken back", f"{number(floored)} - {term(credit.rate)}", number(credit.clawback_rate))
            alike[*_rate(credit, None, "paid "), *_rate(credit, credit.floor, "floored "), taken].append(interval)
        elif not clawback and credit.outcome == "credited":
            alike[*_rate(credit, credit.floor if _is_floored(credit) else None, "")].append(interval)
    rows = [("" if n else timed_runs(each, hour), *row) for steps, each in alike.items() for n, row in enumerate(steps)]
    return table("working", "", ("intervals", "figure", "working", ">$/h"), rows)


def named_inputs(credits: Credits) -> Inputs:
    found: Inputs = {Place("offer or bid"): Value("")}
    for interval, c in credits.items():
        used, source = c.revisions, c.schedule_copied_from
        found[Place("registration")] = Value(label(c.kind) + f" in {c.zone}", str(used.registration))
        if c.pairs is not None:
            found[Place("offer or bid")] = Value(curve(c.pairs), revision_text(used.offer))
        values = {
            "pricing": Value(label(c.method) + (" from " + timed_slot(source.number) if source else "")),
            "price": Value(number(c.price) if c.outcome == "credited" else "", revision_text(used.prices)),
            "market schedule": Value(mw(c.schedule_mw), revision_text(used.schedule)),
            "dispatch": Value(mw(c.dispatch_mw), revision_text(used.dispatch)),
            "dispatch's reason": Value(label(c.reason or "none"), revision_text(used.dispatch)),
            "meter reading": Value(mw(c.meter_mw), revision_text(used.meter)),
            "floor on negative offers (Ch. 9, 3.5.6-7)": Value(_treatment(c)),
        }
        found |= {Place(what, None, interval): value for what, value in values.items()}
    return found


def _is_floored(credit: FacilityCredit) -> bool:
    return credit.floor is not None and credit.clawback_rate is None


def _treatment(credit: FacilityCredit) -> str:
    if credit.outcome != "credited":
        return ""
    return "not applied" if credit.floor is None else "applied" if _is_floored(credit) else "clawed back later"


def _rate(credit: FacilityCredit, floor: Decimal | None, label: str) -> Iterator[_Row]:
    """The rule's own functions give every value."""
    price_cents, bid = to_cents(credit.price or Decimal()), is_bid(credit.kind, credit.product)
    offered = to_curve(credit.pairs or ())
    used = offered if floor is None else rules.floored(offered, to_cents(floor))
    m, d, a = (to_kw(each or Decimal()) for each in (credit.schedule_mw, credit.dispatch_mw, credit.meter_mw))
    profits = {}
    for name, kw in (("M", m), ("D", d), ("A", a)):
        profits[name] = number(dollars_per_hour(rules.profit(price_cents, kw, used, bid)))
        written = margins(dollars(price_cents), steps_below(megawatts(kw), as_pairs(used)), step_first=bid)
        yield f"{label}profit({name})", written, profits[name]
    rate = dollars_per_hour(rules.lost_profit(m, d, a, price_cents, used, bid))
    yield f"{label}rate", "{M} - max({D}, {A})".format(**profits), number(rate)
