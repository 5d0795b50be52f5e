"""The two things to compare, and the comparison that fits them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from gridsettle.errors import CannotRun
from gridsettle.queries.support import LineKey
from gridsettle.rulebook import Rulebook, load_rulebook
from gridsettle_analysis.compare.causes import find_causes
from gridsettle_analysis.compare.differences import Comparison, compared
from gridsettle_analysis.compare.last_days import add_last_days
from gridsettle_analysis.compare.root_causes import first_few
from gridsettle_analysis.compare.shadow_settlement import against_table
from gridsettle_analysis.explain.figures import number
from gridsettle_analysis.published import Source
from gridsettle_analysis.result_source import Outcome, ResultSource
from gridsettle_files.drafted_maps import with_one_map
from gridsettle_files.manifest import FILE, recorded_in
from gridsettle_files.readers.amounts import Amounts, read_amounts

Side = ResultSource | Amounts


def side_for(source: Source) -> Side:
    """The rules in `source` are for input. An earlier run has its own, and so has the running system."""
    if source.is_settled or not source.files:
        return ResultSource(replace(source, rulebook=None, rules_as_of=None))
    [file, *others] = source.files
    if not others and isinstance(file, Path) and file.is_file() and (amounts := read_amounts(file, source.options)):
        return amounts
    return ResultSource(source)


def under_other_rules(side: Side, rules: Source) -> ResultSource:
    if isinstance(side, Amounts) or not side.source.files:
        raise CannotRun("Other rules can be tried only on input files, or on a folder that `replay` wrote.")
    source = side.source
    as_of = rules.rules_as_of or source.rules_as_of
    return ResultSource(replace(source, rulebook=rules.rulebook or source.rulebook, rules_as_of=as_of))


def compare_sides(first: Side, second: Side, tolerance: Decimal, participant: str | None, causes: bool) -> Comparison:
    if isinstance(first, ResultSource) and isinstance(second, ResultSource):
        return _two_runs(first, second, tolerance, participant, causes)
    ours, table = (first, second) if isinstance(first, ResultSource) else (second, first)
    if not (isinstance(ours, ResultSource) and isinstance(table, Amounts)):
        raise CannotRun("Both are tables of amounts. One must be a run: a folder of results, input files, or `live`.")
    if all(entry.amount is None for entry in table.entries):
        raise CannotRun("\n".join(["The table has no amount that can be read.", *first_few(table.faults, 10)]))
    if participant and "participant" in table.fields:
        place = table.fields.index("participant")
        table.entries = [entry for entry in table.entries if entry.key[place].casefold() == participant.casefold()]
    [outcome] = _narrowed([_outcome(ours)], participant)
    if participant and "participant" not in table.fields:
        outcome.pending = {k: item for k, item in outcome.pending.items() if item.participant in (None, participant)}
    known = rulebook_of(ours)
    found = against_table(outcome, known or load_rulebook(), table, tolerance, table_first=table is first)
    if not known:
        found.notes.append("Our results do not record their rulebook, so the shipped one is assumed.")
    add_last_days(found, known or load_rulebook(), ours)
    return found


def rulebook_of(side: ResultSource) -> Rulebook | None:
    """The one that its amounts follow. It is known even where the input has changed since, but not for `export`."""
    source = side.source
    if not source.is_settled or source.rulebook or source.rules_as_of:
        return side.last_rulebook
    if source.kept:
        return source.kept.results.rulebook
    folder = source.results
    return recorded_in(folder).last_rulebook if folder and (folder / FILE).exists() else None


def _two_runs(
    first: ResultSource, second: ResultSource, tolerance: Decimal, participant: str | None, causes: bool
) -> Comparison:
    old, new = _narrowed([_outcome(first), _outcome(second)], participant)
    found = compared(LineKey._fields, old.amounts, new.amounts, tolerance)
    folders = [folder for side in (first, second) if (folder := side.source.results) and not (folder / FILE).exists()]
    if causes and folders and found.differences:
        found.advice.append(f"The causes cannot be told: `replay` did not write {folders[0]}, so its input is unknown.")
    elif causes and not folders:
        try:
            find_causes(found, first, second)
        except CannotRun as error:
            found.advice.append(f"The causes cannot be told. {error}")
    found.notes += _besides_the_ledger(old, new)
    found.cover({*old.amounts, *new.amounts})
    for difference in (*found.differences, *found.tolerated):
        difference.lines = [LineKey(*difference.key)]
    rulebook = None
    with suppress(CannotRun):  # The amounts can be compared without it.
        rulebook = rulebook_of(second) or rulebook_of(first)
    add_last_days(found, rulebook or load_rulebook(), second if causes else None)
    return found


def _besides_the_ledger(old: Outcome, new: Outcome) -> Iterator[str]:
    for side, own, other in (("first", old, new), ("second", new, old)):
        if refused := [f"{name}: {why}" for name, why in sorted(own.refused.items()) if name not in other.refused]:
            yield "\n  ".join([f"Refused only in the {side}:", *first_few(refused)])
    if old.pending or new.pending:
        yield f"Pending items, which the totals leave out: {len(old.pending):,} -> {len(new.pending):,}."
    prices = []
    for day, hour, product in sorted({*old.hourly_prices, *new.hourly_prices}):
        before, after = (side.hourly_prices.get((day, hour, product)) for side in (old, new))
        if before != after:
            prices.append(f"{day}/{hour} {product}: {number(before) or 'none'} -> {number(after) or 'none'}")
    if prices:
        yield "\n  ".join([f"Hourly prices that differ: {len(prices):,}.", *first_few(prices)])


def _outcome(side: ResultSource) -> Outcome:
    outcome = side.written() or side.settled()
    is_input = side.source.files and not side.source.is_settled
    if is_input and not (outcome.amounts or outcome.hourly_prices or outcome.pending):
        why = f"{side.source.files[0]} is neither input that can be settled, nor a table with a column `amount`."
        raise CannotRun("\n".join([why, *with_one_map(side.faults())]))
    return outcome


def _narrowed(outcomes: list[Outcome], participant: str | None) -> list[Outcome]:
    for outcome in outcomes if participant else ():
        outcome.amounts = {key: amount for key, amount in outcome.amounts.items() if key.participant == participant}
    if participant and not any(outcome.amounts for outcome in outcomes):
        raise CannotRun(f"The ledger has no line for a participant named {participant!r}.")
    return outcomes
