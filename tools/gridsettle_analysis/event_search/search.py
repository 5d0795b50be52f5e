"""Goes through the prices in order of time, guesses at what each sign could be part of, and keeps the best guesses."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from datetime import date
from itertools import product as pairs
from math import inf, log2
from typing import NamedTuple

from gridsettle.market.market_time import (
    HOURS_PER_DAY,
    INTERVALS_PER_HOUR,
    day_of,
    hour_of,
    runs_of,
    slots_of,
    start_of,
)
from gridsettle.market.numbering import HourNumber, SlotNumber, from_to
from gridsettle.market.vocabulary import MARKETS, ONTARIO, Market
from gridsettle.messages.internal.pricing import Administration
from gridsettle.rulebook import Rulebook
from gridsettle_admin_pricing.event_rules import forward_intervals, lawful_splits
from gridsettle_admin_pricing.timeline import MOST_DAYS_PRICED
from gridsettle_analysis.event_search.chance import Run
from gridsettle_analysis.event_search.weighing import TELLING_BITS, Evidence, Guess, Weigher
from gridsettle_files.progress import progress
from gridsettle_files.run import with_parameters
from gridsettle_suspension.rules import earliest_resumption

LEAST_BITS = 20
"""A year has about 2**13 hours, so chance should reach this about once in a century."""
FAINT_BITS = 6
"""Evidence, or a difference in evidence, that chance gives too often to decide anything."""
_COST_OF_A_FITTED_END = log2(INTERVALS_PER_HOUR)
_COST_OF_A_DECIDED_SPLIT = 5
_COST_OF_THE_OTHER_ORDER = 2
_LONGEST_GAP_HOURS = 6
_QUIET_HOURS_AT_AN_END = 3
_FITS_KEPT = 3
_MOST_HOURS = (MOST_DAYS_PRICED - 1) * HOURS_PER_DAY
_SHORTEST_RUN_WORTH_TRYING = 5


class Find(NamedTuple):
    guess: Guess
    evidence: dict[Market, Evidence]
    """Of each market whose prices agree with it."""
    cost: float
    """In bits. Each thing that is fitted gives chance more ways to match."""
    is_marked: bool = False

    @property
    def bits(self) -> float:
        return sum(each.bits for each in self.evidence.values()) - self.cost

    @property
    def stands(self) -> bool:
        return bool(self.evidence) and (self.is_marked or self.bits >= LEAST_BITS)

    def within(self, markets: Container[Market]) -> "Find":
        return self._replace(evidence={market: each for market, each in self.evidence.items() if market in markets})

    def administration(self, name: str = "") -> Administration:
        return self.guess.administration(tuple(self.evidence), name)

    def meets(self, other: "Find") -> bool:
        """In time. Two events may not even touch, but an event and a suspension may."""
        gap = int(bool(self.guess.rulebook and other.guess.rulebook))
        return self.guess.last + gap >= other.guess.first and other.guess.last + gap >= self.guess.first


def _outweighs(find: Find, rivals: Sequence[Find], margin: float = 0) -> bool:
    theirs = any(rival.is_marked for rival in rivals), sum(rival.bits for rival in rivals)
    return not rivals or (find.is_marked, find.bits + margin) > theirs


class Stretch(NamedTuple):
    first: SlotNumber
    last: SlotNumber


def marked_stretches(marked: Iterable[SlotNumber]) -> list[Stretch]:
    return [Stretch(SlotNumber(first), SlotNumber(last)) for first, last in runs_of(sorted(marked))]


class Search:
    def __init__(self, weigher: Weigher) -> None:
        self._weigher = weigher
        self._published, self._rulebook = weigher.published, weigher.rulebook
        self._limit = self._rulebook.copy_limit_intervals
        self._orders = [
            with_parameters(self._rulebook, {"average_between_copies_from": d}) for d in (date.min, "never")
        ]
        self._marks = {market: marked_stretches(self._published.marked[market]) for market in MARKETS}
        self._finds: list[Find] = []

    def finds(self) -> list[Find]:
        """In order of time, because an average skips the like days' hours that were administered."""
        runs: defaultdict[tuple[Market, HourNumber], list[Run]] = defaultdict(list)
        marks: defaultdict[tuple[Market, HourNumber], list[Stretch]] = defaultdict(list)
        for market in MARKETS:
            for run in self._weigher.repeats[market].runs:
                if run.length > 1:
                    runs[market, hour_of(run.first)].append(run)
            for stretch in self._marks[market]:
                marks[market, hour_of(stretch.first)].append(stretch)
        with progress("Searching", len(self._published.hours)) as advance:
            for hour in self._published.hours:
                for market in MARKETS:
                    for stretch in marks.get((market, hour), ()):
                        self._keep_best(self._around_marks(market, stretch), market, stretch)
                    for run in runs.get((market, hour), ()):
                        if not self._is_found(market, run.first + 1, run.last):
                            self._keep_best(self._from_run(market, run), market)
                    if self._may_begin_averages(market, hour):
                        self._keep_best(self._around_averages(market, hour), market)
                advance(1)
        return sorted(self._finds, key=lambda find: find.guess.first)

    def _may_begin_averages(self, market: Market, hour: HourNumber) -> bool:
        """What marks gave may be only a part of something, if the five-minute reports do not cover it all."""
        first, last = slots_of(hour)[0], slots_of(hour)[-1]
        if not self._is_found(market, first, last):
            return True
        is_marked = self._published.is_interval_marked(market, first)
        return is_marked and self._weigher.of_averaged_hour(market, hour - 1, first - 1) is None

    def _is_found(self, market: Market, first: SlotNumber, last: SlotNumber) -> bool:
        found = self._weigher.timeline().touching(market, first, first)
        return found is not None and found.covers(last)

    def _keep_best(self, guesses: Iterable[Guess], market: Market, marks: Stretch | None = None) -> None:
        """The other market chooses only among guesses that suit this one about equally. A tie goes to the first."""
        weighed = (self._weighed(guess, market, marks=marks) for guess in guesses if self._is_lawful(guess))
        if finds := [find for find in weighed if find and find.stands]:
            least = max(find.within([market]).bits for find in finds) - (inf if marks else FAINT_BITS)
            best = max((find for find in finds if find.within([market]).bits >= least), key=lambda find: find.bits)
            self._keep(best, marks is not None and hour_of(marks.first) in self._published.marked_by_the_hour)

    def _keep(self, find: Find, is_marked_by_the_hour: bool) -> None:
        """Where finds overlap, each market goes to the one with more evidence. An hourly mark has only one account."""
        met = [other for other in self._finds if other.meets(find)]

        def rivals_in(markets: Collection[Market]) -> list[Find]:
            return [rival for other in met if (rival := other.within(markets)).evidence]

        if not is_marked_by_the_hour:
            find = find.within([m for m in find.evidence if _outweighs(find.within([m]), rivals_in([m]), FAINT_BITS)])
        taken = MARKETS if is_marked_by_the_hour else tuple(find.evidence)
        if find.stands and _outweighs(find, rivals_in(taken)):
            left = (other.within(other.evidence.keys() - taken) for other in met)
            apart = (other for other in self._finds if not other.meets(find))
            self._finds = [*apart, *(other for other in left if other.stands), find]
            self._weigher.take_as_found([each.administration() for each in self._finds])

    def _is_lawful(self, guess: Guess) -> bool:
        if guess.rulebook:
            return guess.first <= guess.last
        resumes = hour_of(guess.last + 1)
        soonest = earliest_resumption(start_of(guess.first - 1), self._rulebook)
        return slots_of(resumes)[0] == guess.last + 1 and resumes >= soonest

    def _weighed(
        self, guess: Guess, market: Market, hours: Iterable[HourNumber] | None = None, marks: Stretch | None = None
    ) -> Find | None:
        """The other market joins in unless its prices contradict the guess, or it lacks the same marks."""
        if (own := self._weigher.weigh(guess, market, hours)) is None:
            return None
        evidence = {}
        for each in MARKETS:
            if each == market:
                evidence[each] = own
            elif marks and marks not in self._marks[each]:
                continue
            elif (other := self._weigher.weigh(guess, each, hours)) and (other.compared or marks):
                evidence[each] = other
        unexplained = sum(marks in self._marks[each] for each in MARKETS if each not in evidence)
        find = Find(guess, evidence, self._cost(guess, market) + unexplained * LEAST_BITS, marks is not None)
        if hours is None and not marks and find.stands and self._agrees_with_marks(guess, market):
            return find._replace(is_marked=True)
        return find

    def _agrees_with_marks(self, guess: Guess, market: Market) -> bool:
        """Whether it has five-minute prices, all of them marked, and the intervals beside it are not."""
        marked, intervals = self._published.marked[market], self._published.intervals[market]
        if not marked or guess.first - 1 in marked or guess.last + 1 in marked:
            return False
        shown = [slot for slot in from_to(guess.first, guess.last) if slot in intervals]
        return bool(shown) and all(self._published.is_interval_marked(market, slot) for slot in shown)

    def _cost(self, guess: Guess, market: Market) -> float:
        if not guess.rulebook:
            return 0
        is_long = guess.last - guess.first + 1 > 2 * self._limit
        is_later_order = guess.rulebook.averages_between_copies(day_of(guess.first))
        ends = (guess.first, guess.last) if is_later_order else (guess.first,)
        return (
            _COST_OF_A_FITTED_END * sum(is_long and end not in self._published.intervals[market] for end in ends)
            + _COST_OF_A_DECIDED_SPLIT * (guess.forward is not None)
            + _COST_OF_THE_OTHER_ORDER * (guess.rulebook is not self._rulebook)
        )

    def _event(self, first: SlotNumber, last: SlotNumber, forward: int) -> Guess:
        """A split is a decision only where it is not the default."""
        guess = Guess(first, last, self._rulebook)
        return (
            guess
            if forward == forward_intervals(guess.administration(), self._rulebook)
            else guess._replace(forward=forward)
        )

    def _ordered(self, first: SlotNumber, average_between_copies: bool) -> Rulebook:
        """The date on which the order changed is not known, so a long event is tried in both."""
        books = (self._rulebook, *self._orders)
        return next(book for book in books if book.averages_between_copies(day_of(first)) == average_between_copies)

    def _from_run(self, market: Market, run: Run) -> Iterator[Guess]:
        """Takes the run for a source and its copies forward."""
        repeats, limit = self._weigher.repeats[market], self._limit
        first, following = max(run.first + 1, run.last - limit + 1), repeats.run_at(run.last + 1)
        forward, back = run.last - first + 1, min(following.length - 1, limit) if following else 0
        if forward + back < _SHORTEST_RUN_WORTH_TRYING:
            return
        yield self._event(first, run.last, forward)
        if back:
            yield self._event(first, run.last + back, forward)
        if forward < limit or not following:
            return
        for last in self._ends_of_flat_hours(market, run.last + 1):
            if (after := repeats.run_at(last + 1)) and after.length > limit:
                yield Guess(first, last + limit, self._ordered(first, True))
        for last in self._ends_of_flat_hours(market, run.last + limit + 1) if following.length >= limit else ():
            if (after := repeats.run_at(last + 1)) and after.prices == following.prices:
                yield Guess(first, last, self._ordered(first, False))

    def _ends_of_flat_hours(self, market: Market, slot: SlotNumber) -> Iterator[SlotNumber]:
        """Where averages that begin here could end. They are the same in every zone, and change only on the hour."""
        while (run := self._weigher.repeats[market].run_at(slot)) and all(p.zone == ONTARIO for p in run.prices):
            yield run.last
            if (slot := run.last + 1) % INTERVALS_PER_HOUR:
                return

    def _around_marks(self, market: Market, marks: Stretch) -> Iterator[Guess]:
        """An hourly mark does not say in which interval of its hour something began or ended."""
        by_the_hour = self._published.marked_by_the_hour
        first_hour, last_hour = hour_of(marks.first), hour_of(marks.last)
        firsts = list(slots_of(first_hour)) if first_hour in by_the_hour else [marks.first]
        lasts = list(slots_of(last_hour))[::-1] if last_hour in by_the_hour else [marks.last]
        if last_hour - first_hour >= _MOST_HOURS:
            return
        reach = 2 * self._limit // INTERVALS_PER_HOUR + 2
        if last_hour - first_hour > 2 * reach:  # The ends do not affect each other, so each is fitted by itself.
            for order in (self._ordered(marks.first, later) for later in (True, False)):
                starts = [Guess(first, marks.last, order) for first in firsts]
                for begun in self._best_fits(starts, market, None, first_hour + reach):
                    ends = [begun._replace(last=last) for last in lasts]
                    yield from self._best_fits(ends, market, last_hour - reach, None)
        else:
            yield from self._events_between(market, pairs(firsts, lasts))
        yield from (Guess(first, marks.last) for first in firsts)

    def _events_between(self, market: Market, ends: Iterable[tuple[SlotNumber, SlotNumber]]) -> Iterator[Guess]:
        """In each order or split. Only five-minute prices can show a split, so otherwise it is the default."""
        for first, last in ends:
            if last - first + 1 > 2 * self._limit:
                yield from (Guess(first, last, self._ordered(first, later)) for later in (True, False))
            elif first <= last:
                splits = lawful_splits(Guess(first, last, self._rulebook).administration(), self._rulebook)
                can_be_seen = first in self._published.intervals[market]
                yield from (self._event(first, last, forward) for forward in splits[::-1][: None if can_be_seen else 1])

    def _around_averages(self, market: Market, hour: HourNumber) -> Iterator[Guess]:
        """Takes the hour for the first that tells of an average. Each end is fitted by itself."""
        start = slots_of(hour)[0]
        if (self._weigher.of_averaged_hour(market, hour, start) or 0) < TELLING_BITS:
            return
        if self._averaged_from(market, hour, start)[1] < FAINT_BITS:
            return
        earliest = slots_of(hour - self._quiet_hours(market, hour, -1, start) - 1)[0] + 1
        begins = sorted(from_to(earliest, slots_of(hour)[-1]), key=lambda slot: (slot > start, abs(slot - start)))
        far = start + 10 * self._limit + 10 * INTERVALS_PER_HOUR
        for copies_before, copies_after in ((0, 0), (self._limit, self._limit), (2 * self._limit, 0)):
            firsts = [begin - copies_before for begin in begins]
            starts = [Guess(f, far, self._ordered(f, bool(copies_after)) if copies_before else None) for f in firsts]
            for begun in self._best_fits(starts, market, None, hour):
                yield from self._ended(begun, market, hour, copies_after)

    def _ended(self, begun: Guess, market: Market, hour: HourNumber, copies_after: int) -> Iterator[Guess]:
        last_hour, _ = self._averaged_from(market, hour, begun.first)
        end = slots_of(last_hour)[-1]
        if not begun.rulebook:
            yield begun._replace(last=end)
            return
        latest = slots_of(last_hour + self._quiet_hours(market, last_hour, 1, begun.first) + 1)[-1] - 1
        ends = sorted(from_to(slots_of(last_hour)[0], latest), key=lambda slot: (slot < end, abs(slot - end)))
        guesses = [begun._replace(last=slot + copies_after) for slot in ends]
        yield from self._best_fits([g for g in guesses if g.last - g.first >= 2 * self._limit], market, last_hour, None)

    def _best_fits(
        self, guesses: list[Guess], market: Market, since: HourNumber | None, until: HourNumber | None
    ) -> list[Guess]:
        finds = (
            self._weighed(guess, market, from_to(since or hour_of(guess.first), until or hour_of(guess.last)))
            for guess in guesses
        )
        return [find.guess for find in sorted(filter(None, finds), key=lambda find: -find.bits)[:_FITS_KEPT]]

    def _averaged_from(self, market: Market, hour: HourNumber, since: SlotNumber) -> tuple[HourNumber, float]:
        """The last hour that tells of the same stretch of averages, and the bits of the stretch."""
        weigher, last, total, gap = self._weigher, hour, 0.0, 0
        for other in from_to(hour, hour_of(since) + _MOST_HOURS):
            if (bits := weigher.of_averaged_hour(market, other, since)) is not None:
                gap = 0
                if bits >= TELLING_BITS:
                    last, total = other, total + bits
                continue
            can_be_compared = self._published.of_hour(market, other).keys() & weigher.averages(market, other, since)
            gap += 1
            if gap > _LONGEST_GAP_HOURS or (
                can_be_compared and not weigher.matches_without_a_day(market, other, since)
            ):
                break
        return last, total

    def _quiet_hours(self, market: Market, hour: HourNumber, step: int, since: SlotNumber) -> int:
        """How many hours beside this one equal their average too, though that tells nothing."""
        count = 0
        while count < _QUIET_HOURS_AT_AN_END:
            if self._weigher.of_averaged_hour(market, hour + step * (count + 1), since) is None:
                break
            count += 1
        return count
