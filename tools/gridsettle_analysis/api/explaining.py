"""`explain_lines`, `explain_price` and `explain_claim`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Unpack

from gridsettle.documents.explanation import Explanation
from gridsettle.errors import CannotRun
from gridsettle.market.vocabulary import ONTARIO, Product
from gridsettle_analysis.api.arguments import (
    Day,
    FilePath,
    InputNamer,
    Reading,
    as_day,
    as_slot,
    read_options,
    require_product,
)
from gridsettle_analysis.api.jobs import Job, MalformedInput, job, tolerated
from gridsettle_analysis.api.results import Result
from gridsettle_analysis.api.subjects import Subject, source_for
from gridsettle_analysis.explain import finding
from gridsettle_analysis.explain.text import explanation_lines
from gridsettle_analysis.result_source import ResultSource
from gridsettle_files.drafted_maps import with_one_map
from gridsettle_files.results.table import Table
from gridsettle_files.results.tables import typed_table

_WIDTH = 120
_MOST_SHOWN = 5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Explained(Result):
    """Printing it gives the clause, the inputs and the arithmetic."""

    matches: Table
    """The `id` and `amount` of all that matched, largest first."""
    explanations: tuple[Explanation, ...]
    """Each has the fields that `gridsettle explain --json` prints."""

    def _shown(self) -> Sequence[str | Table]:
        if not self.explanations:
            return [self.matches, "Name one with line, narrow them, or give every=True."]
        shown = self.explanations[:_MOST_SHOWN]
        texts = ["".join(f"{line.text}\n" for line in explanation_lines(each, _WIDTH)) for each in shown]
        more = len(self.explanations) - len(shown)
        return [*texts, f"`explanations` has {more:,} more."] if more else texts


def explain_lines(
    *subject: Subject,
    line: str | None = None,
    participant: str | None = None,
    facility: str | None = None,
    date: Day | None = None,
    hour: int | None = None,
    charge: str | None = None,
    reference: str | None = None,
    every: bool = False,
    revision: int | None = None,
    since: int | None = None,
    rulebook: FilePath | None = None,
    rules_as_of: Day | None = None,
    skip_malformed: bool = False,
    **reading: Unpack[Reading],
) -> Explained:
    """Finds ledger lines of a settlement, a folder of results, or input, by their id (`line`) or their columns.

    They are explained where only one matches, or with `every`. `revision` picks an earlier revision, and `since` adds
    what changed since one.
    """
    with job() as this, _source(subject, reading, rulebook, rules_as_of) as source:
        wanted = finding.Wanted(line, participant, facility, as_day(date, "date"), hour, charge, reference)
        amounts = finding.find_lines(source, wanted)
        found = finding.explain_lines(source, amounts, revision, since) if every or len(amounts) == 1 else []
        matches = sorted(((key.line().line, amount) for key, amount in amounts.items()), key=lambda m: (-abs(m[1]), m))
        return _explained(this, source, skip_malformed, found, matches)


def explain_price(
    *subject: Subject,
    date: Day,
    hour: int,
    interval: int | None = None,
    product: Product = "energy",
    zone: str = ONTARIO,
    revision: int | None = None,
    since: int | None = None,
    rulebook: FilePath | None = None,
    rules_as_of: Day | None = None,
    skip_malformed: bool = False,
    **reading: Unpack[Reading],
) -> Explained:
    """Explains an interval's price, or without `interval` Ontario's hourly price. The rest is as `explain_lines`."""
    with job() as this:
        slot = as_slot(date, hour, interval)
        require_product(product)
        if interval is None and zone != ONTARIO:
            raise CannotRun(f"Only {ONTARIO} has an hourly price: give an interval with the zone.")
        when = slot.date, slot.hour, interval and slot.interval
        with _source(subject, reading, rulebook, rules_as_of) as source:
            found = finding.of_price(source, when, product, zone, revision=revision, since=since)
        return _explained(this, source, skip_malformed, [found], [(found.id, found.amount)])


def explain_claim(
    *subject: Subject,
    claim: str,
    revision: int | None = None,
    since: int | None = None,
    rulebook: FilePath | None = None,
    rules_as_of: Day | None = None,
    skip_malformed: bool = False,
    **reading: Unpack[Reading],
) -> Explained:
    """Explains a claim, whether or not it is paid. The rest is as `explain_lines`."""
    with job() as this, _source(subject, reading, rulebook, rules_as_of) as source:
        found = finding.of_claim(source, claim, revision=revision, since=since)
        return _explained(this, source, skip_malformed, [found], [(found.id, found.amount)])


@contextmanager
def _source(
    subject: Sequence[Subject], reading: Reading, rulebook: FilePath | None, rules_as_of: Day | None
) -> Iterator[ResultSource]:
    """Where a thing is not found, malformed input may be why."""
    source = ResultSource(source_for(subject, InputNamer(read_options(reading)), rulebook, rules_as_of))
    try:
        yield source
    except CannotRun as error:
        if isinstance(error, MalformedInput) or not source.faults():
            raise
        raise CannotRun("\n".join([str(error), *with_one_map(source.faults())])) from None


def _explained(
    this: Job,
    source: ResultSource,
    skip_malformed: bool,
    found: list[Explanation],
    matches: Sequence[tuple[object, ...]],
) -> Explained:
    return Explained(
        notes=this.notes(),
        faults=tolerated(source.faults(), skip_malformed),
        matches=typed_table("matches", "id,amount", matches),
        explanations=tuple(found),
    )
