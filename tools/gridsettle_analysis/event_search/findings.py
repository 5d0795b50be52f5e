"""What is told of each span: where it lies, the evidence for it, what was assumed, and what the files lack."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import groupby, takewhile
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field

from gridsettle.market.market_time import (
    HOURS_PER_DAY,
    INTERVALS_PER_DAY,
    INTERVALS_PER_HOUR,
    day_of,
    describe_hour,
    describe_slot,
    hour_of,
    hour_parts,
    runs_of,
    slot_parts,
    slots_of,
)
from gridsettle.market.numbering import HourNumber, SlotNumber, from_to
from gridsettle.market.vocabulary import MARKETS, Market, describe_markets
from gridsettle.messages.fields import Slot
from gridsettle.messages.internal.checked import ZonalPrices
from gridsettle.messages.internal.pricing import Administration
from gridsettle.rulebook import Rulebook
from gridsettle.wording import counted, listed, timed_slot
from gridsettle_analysis.event_search.older_rule import Repeated, repeated_days
from gridsettle_analysis.event_search.published import Published
from gridsettle_analysis.event_search.recomputing import ComparedPrice, Recomputed, Recomputer
from gridsettle_analysis.event_search.search import FAINT_BITS, LEAST_BITS, Find, Search, Stretch, marked_stretches
from gridsettle_analysis.event_search.weighing import Evidence, Guess, Weigher
from gridsettle_files.advice import Advice

Kind = Literal["event", "suspension", "marked", "older_rule"]
Confidence = Literal["certain", "high", "moderate"]
_KINDS: dict[Kind, str] = {
    "event": "An event",
    "suspension": "A suspension",
    "marked": "Prices marked as administered",
    "older_rule": "Prices administered under an older rule",
}
_HIGH_BITS = 2 * LEAST_BITS
_MOST_LISTED = 6


class Span(BaseModel, frozen=True):
    """Intervals that look administered. Only an `event` or a `suspension` can be drafted."""

    name: str
    kind: Kind
    markets: tuple[Market, ...]
    first: Slot
    last: Slot
    intervals: int
    confidence: Confidence = Field(description="That prices were administered here. The ends may be less sure.")
    drafted: bool = Field(False, description="Whether a draft has commands for it.")
    evidence: tuple[str, ...]
    assumed: tuple[str, ...] = ()
    lacks: tuple[str, ...] = ()
    prices: tuple[ComparedPrice, ...] = ()

    def headline(self) -> str:
        ends = f"from {timed_slot(self.first.number)} through {timed_slot(self.last.number)}"
        size = counted(self.intervals, "interval")
        return f"{_KINDS[self.kind]} in {describe_markets(self.markets)}: {size}, {ends}."

    def sentences(self) -> Iterator[tuple[str, str]]:
        """Each with its label."""
        yield "Confidence", f"{self.confidence}."
        for label, sentences in (("Evidence", self.evidence), ("Assumed", self.assumed), ("Lacking", self.lacks)):
            yield from ((label, sentence) for sentence in sentences)


class Finding(NamedTuple):
    span: Span
    administration: Administration | None = None
    """What a draft would open or declare."""
    inferred_sources: dict[SlotNumber, ZonalPrices] = {}


def findings_in(published: Published, rulebook: Rulebook) -> list[Finding]:
    weigher = Weigher(published, rulebook)
    finds = Search(weigher).finds()
    recomputer = Recomputer(weigher, finds)
    findings = [_finding(find, recomputer.recompute(find), weigher) for find in finds]
    older = [_under_the_older_rule(parts, rulebook) for parts in repeated_days(published, rulebook)]
    findings += map(Finding, older)
    findings += map(Finding, list(_only_marked(published, [each.span for each in findings])))
    return sorted(findings, key=lambda finding: finding.span.first.number)


def _span(kind: Kind, markets: tuple[Market, ...], first: SlotNumber, last: SlotNumber, **told: object) -> Span:
    name = "found-{}-{:02}-{:02}".format(*slot_parts(first)) + ("" if markets == MARKETS else f"-{markets[0]}")
    ends = {"first": Slot.numbered(first), "last": Slot.numbered(last), "intervals": last - first + 1}
    return Span.model_validate({"name": name, "kind": kind, "markets": markets, **ends, **told})


def _finding(find: Find, recomputed: Recomputed, weigher: Weigher) -> Finding:
    guess, rulebook = find.guess, weigher.rulebook
    in_force = rulebook.in_force(rulebook.administration_from, day_of(guess.first))
    span = _span(
        "event" if guess.rulebook else "suspension",
        tuple(find.evidence),
        guess.first,
        guess.last,
        confidence="certain" if find.is_marked else "high" if find.bits >= _HIGH_BITS else "moderate",
        drafted=in_force,
        evidence=[*_evidence(find, weigher), *_agreement(recomputed.prices)],
        assumed=list(_assumed(find, recomputed, weigher)),
        lacks=list(_lacks(recomputed)) if in_force else [_before_the_rule(rulebook)],
        prices=recomputed.prices,
    )
    return Finding(span, find.administration(span.name), recomputed.inferred_sources) if in_force else Finding(span)


def _evidence(find: Find, weigher: Weigher) -> Iterator[str]:
    if find.is_marked:
        slots = from_to(find.guess.first, find.guess.last)
        is_whole = any(weigher.published.marked[market].issuperset(slots) for market in find.evidence)
        some = "these prices" if is_whole else "each of its five-minute prices"
        yield f"The files mark {some} as administered."
    told = {market: list(_of_market(evidence, weigher.rulebook)) for market, evidence in find.evidence.items()}
    if len(told) > 1 and told["energy"] == told["reserve"]:
        yield from (f"In both markets, {sentence}" for sentence in told["energy"])
    else:
        yield from (f"In {market}, {sentence}" for market, sentences in told.items() for sentence in sentences)


def _of_market(evidence: Evidence, rulebook: Rulebook) -> Iterator[str]:
    average = f"the average of {counted(rulebook.average_like_days, 'like day')}"
    if evidence.averaged_hours:
        yield f"the price of {_hours(evidence.averaged_hours)} is {average}, within a cent."
    if evidence.averaged_intervals:
        yield f"the price of {counted(evidence.averaged_intervals, 'interval')} in parts of hours is {average}."
    if evidence.copied_intervals:
        yield f"the prices of {counted(evidence.copied_intervals, 'interval')} are copies, in every zone and product."
    if evidence.copied_hours:
        yield f"the price of {_hours(evidence.copied_hours)} fits a copy, or a mean of copied and averaged intervals."
    if evidence.skipping_a_day:
        yield (
            f"the price of {_hours(evidence.skipping_a_day)} is the average only if one like day is left out. "
            "An event that was not found may lie in that day."
        )


def _agreement(prices: Sequence[ComparedPrice]) -> Iterator[str]:
    if differences := [abs(price.difference) for price in prices if price.difference is not None]:
        exact = f"Recomputing gives {differences.count(Decimal(0)):,} of {counted(len(differences), 'price')} exactly"
        yield f"{exact}, and the others within ${max(differences)}." if any(differences) else f"{exact}."


def _assumed(find: Find, recomputed: Recomputed, weigher: Weigher) -> Iterator[str]:
    guess, rulebook, published = find.guess, weigher.rulebook, weigher.published
    is_long = guess.last - guess.first + 1 > 2 * rulebook.copy_limit_intervals
    if guess.rulebook:
        yield f"The intervals are priced in turn by {_methods(guess)}. The cause is taken to be a system failure."
    else:
        yield "No copies can be seen, so it is taken for a suspension priced by the average, after a systems failure."
    if find.is_marked and find.bits < FAINT_BITS:
        yield "Only the marks show it. The prices do not contradict that way of pricing it, but others may fit as well."
    for end, slot in (("first", guess.first), ("last", guess.last)):
        if not all(published.has_price(market, slot + (-1 if end == "first" else 1)) for market in find.evidence):
            yield f"The files have no prices beside its {end} interval, so that end is a guess."
        elif (guess.rulebook or end == "first") and not all(slot in published.intervals[m] for m in find.evidence):
            low, high = _range_of_end(find, end, weigher)
            fits = "No other fits." if low == high else f"Any from {describe_slot(low)} to {describe_slot(high)} fits."
            yield f"Its {end} interval is fitted to hourly prices. {fits}"
    if guess.rulebook and not is_long and not find.is_marked:
        yield (
            "A copy looks like its source, and like an ordinary repeat, so the ends may be some intervals out. "
            "A single run is taken to be copied forward. If it was copied back, it has other market schedules."
        )
    if guess.rulebook and guess.rulebook is not rulebook:
        later = guess.rulebook.averages_between_copies(day_of(guess.first))
        since = day_of(guess.first if later else guess.first + INTERVALS_PER_DAY)
        yield (
            f"The average comes {'between' if later else 'after'} the copies, which is not the rulebook's order on "
            f"that date. To get these prices, put `average_between_copies_from = {since}` in a rulebook file."
        )
    for market, evidence in find.evidence.items():
        if len(find.evidence) > 1 and not find.is_marked and evidence.bits < FAINT_BITS:
            yield f"The {market} market is included because its prices agree, though they move too little to show it."
    for market in MARKETS:
        if market not in find.evidence and not published.has_price(market, guess.first):
            yield f"The {market} market is left out, because the files have none of its prices here."
    if recomputed.inferred_sources:
        yield "To recompute the copies, their sources are given the prices that the copies show, so those must agree."


def _methods(guess: Guess) -> str:
    methods = groupby(map(guess.method_at, from_to(guess.first, guess.last)))
    return listed([f"{method} ({sum(1 for _ in slots):,})" for method, slots in methods])


def _range_of_end(find: Find, end: str, weigher: Weigher) -> tuple[SlotNumber, SlotNumber]:
    """How far one end can move, within an hour, before a price or a mark contradicts it."""
    fitted = find.guess.first if end == "first" else find.guess.last

    def fits(slot: SlotNumber) -> bool:
        moved = find.guess._replace(first=slot) if end == "first" else find.guess._replace(last=slot)
        is_hour_marked = hour_of(fitted) in weigher.published.marked_by_the_hour
        if moved.first > moved.last or (is_hour_marked and hour_of(slot) != hour_of(fitted)):
            return False
        weighed = ((weigher.weigh(moved, market), before) for market, before in find.evidence.items())
        return all(after and after.skipping_a_day == before.skipping_a_day for after, before in weighed)

    earlier, later = (
        [fitted, *takewhile(fits, (fitted + step * n for n in range(1, INTERVALS_PER_HOUR)))] for step in (-1, 1)
    )
    return earlier[-1], later[-1]


def _lacks(recomputed: Recomputed) -> Iterator[str]:
    if sources := sorted(recomputed.lacking_sources):
        infer = Advice("--infer-sources", "infer_sources=True")
        yield (
            f"The five-minute prices of {listed([*map(describe_slot, sources)])}, from which the copies are made. "
            "Without them, copied intervals and their hours stay pending, and averaged hours get their prices."
            + (
                f" With {infer}, the draft gives those sources the prices that the copies show."
                * bool(recomputed.inferred_sources)
            )
        )
    if recomputed.lacking_own_intervals:
        yield (
            f"The five-minute prices of {_hours(recomputed.lacking_own_intervals)}. "
            "An hour that is administered in part has no hourly price without them."
        )
    if days := sorted(recomputed.lacking_like_days):
        yield f"The hourly prices of the like days {_some([*map(str, days)])}. Averages stay pending without them."


def _only_marked(published: Published, told: Sequence[Span]) -> Iterator[Span]:
    """An hourly mark names no interval and no market, so any span in that hour explains it."""
    explained = {hour for span in told for hour in from_to(hour_of(span.first.number), hour_of(span.last.number))}
    explained &= published.marked_by_the_hour
    markets_of: dict[Stretch, list[Market]] = {}
    for market in MARKETS:
        spans = (span for span in told if market in span.markets)
        left = published.marked[market].difference(*(from_to(span.first.number, span.last.number) for span in spans))
        for stretch in marked_stretches(slot for slot in left if hour_of(slot) not in explained):
            markets_of.setdefault(stretch, []).append(market)
    lacks = (
        "The operator's notice. These prices fit no copy and no average, as in a suspension that the market software "
        "prices. With no command, they are settled as they were published."
    )
    for (first, last), markets in markets_of.items():
        evidence = ["The files mark these prices as administered."]
        yield _span("marked", tuple(markets), first, last, confidence="certain", evidence=evidence, lacks=[lacks])


def _under_the_older_rule(parts: Sequence[Repeated], rulebook: Rulebook) -> Span:
    evidence = [
        f"The HOEP of {_hours(from_to(first, last))} repeats that of the same hours {counted(days, 'day')} earlier."
        for first, last, days in parts
    ]
    return _span(
        "older_rule",
        ("energy",),
        slots_of(parts[0].first)[0],
        slots_of(parts[-1].last)[-1],
        confidence="high",
        evidence=evidence,
        assumed=["Only hours that repeat an earlier day can be seen, so it may reach further."],
        lacks=[_before_the_rule(rulebook)],
    )


def _before_the_rule(rulebook: Rulebook) -> str:
    return f"The rule before {rulebook.administration_from}. Gridsettle does not carry it out, so nothing is drafted."


def _hours(hours: Iterable[HourNumber]) -> str:
    return _some([_run_of_hours(HourNumber(first), HourNumber(last)) for first, last in runs_of(sorted(hours))])


def _run_of_hours(first: HourNumber, last: HourNumber) -> str:
    if first == last:
        return describe_hour(first)
    if first // HOURS_PER_DAY == last // HOURS_PER_DAY:
        return "{} hours {}-{}".format(*hour_parts(first), hour_parts(last)[1])
    return f"{describe_hour(first)} to {describe_hour(last)}"


def _some(items: Sequence[str]) -> str:
    more = len(items) - _MOST_LISTED
    return listed([*items[:_MOST_LISTED], f"{more:,} more"] if more > 0 else items)
