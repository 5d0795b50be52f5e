"""A run against someone else's amounts, at whatever detail their table has."""

from collections import defaultdict
from collections.abc import Callable
from decimal import Decimal

from gridsettle.market.charges import SHARED_CHARGES
from gridsettle.queries.support import LineKey
from gridsettle.wording import counted, money
from gridsettle_analysis.compare.differences import ZERO, Comparison, Difference, Key, Waiting, compared
from gridsettle_analysis.explain.figures import to_the_cent
from gridsettle_analysis.result_source import Outcome
from gridsettle_files.readers.amounts import Amounts

_NAMES = ("participant", "facility", "reference")


def against_table(ours: Outcome, table: Amounts, tolerance: Decimal, table_first: bool) -> Comparison:
    fields, in_our_words = table.fields, _respeller(ours, table.fields)
    exact: defaultdict[Key, Decimal] = defaultdict(Decimal)
    for key, amount in table.sums.items():
        exact[in_our_words(key)] += amount
    spoilt = {in_our_words(key) for key in table.spoilt}
    theirs = {key: to_the_cent(amount) for key, amount in exact.items() if key not in spoilt}
    is_covered = _coverage(fields, [*exact, *spoilt])
    added: defaultdict[Key, Decimal] = defaultdict(Decimal)
    left_out = [amount for line, amount in ours.amounts.items() if amount and not is_covered(line)]
    for line, amount in ours.amounts.items():
        if is_covered(line) and (key := in_our_words(tuple(getattr(line, name) for name in fields))) not in spoilt:
            added[key] += amount
    found = compared(fields, theirs, added, tolerance) if table_first else compared(fields, added, theirs, tolerance)
    waiting = Waiting(ours, fields)
    for difference in found.differences:
        difference.causes = _seen(difference, difference.key in theirs, added.get(difference.key), waiting)
    found.notes.append(f"The table's {counted(table.rows, 'row')} and our lines are added up by {', '.join(fields)}.")
    if left_out:
        lines = f"{counted(len(left_out), 'line')} of ours, for {money(sum(left_out, ZERO))}"
        found.notes.append(f"Left out, as of participants or dates that the table does not cover: {lines}.")
    if table.faults:
        found.notes.append(f"Not compared: the table's rows with {counted(len(table.faults), 'fault')}, listed last.")
    return found


def _respeller(ours: Outcome, fields: tuple[str, ...]) -> Callable[[Key], Key]:
    """A name that differs from just one of ours in letter case alone is that one."""
    spellings: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
    for name in _NAMES:
        for text in {getattr(line, name) for line in ours.amounts} - {None}:
            spellings[name, text.casefold()].add(text)

    def respell(key: Key) -> Key:
        parts = dict(zip(fields, key, strict=True))
        for name in _NAMES:
            if parts.get(name) and len(found := spellings.get((name, parts[name].casefold()), set())) == 1:
                [parts[name]] = found
        # A period's name adds nothing to its date, and spreadsheets turn it into one.
        if {"reference", "date"} <= parts.keys() and parts.get("charge") in SHARED_CHARGES:
            parts["reference"] = None
        return tuple(parts.values())

    return respell


def _coverage(fields: tuple[str, ...], keys: list[Key]) -> Callable[[LineKey], bool]:
    """The table's participants (or failing those, its facilities), from its first date to its last."""
    given = {name: {key[place] for key in keys} for place, name in enumerate(fields)}
    whose = next((name for name in ("participant", "facility") if name in given), None)
    days = (min(given["date"]), max(given["date"])) if given.get("date") else None
    return lambda line: (
        (not whose or getattr(line, whose) in given[whose]) and (not days or days[0] <= line.date <= days[1])
    )


def _seen(difference: Difference, in_table: bool, ours: Decimal | None, waiting: Waiting) -> list[str]:
    """How the table's amounts were made is not known, so this is what can be seen, and no cause."""
    if lacks := waiting.lacks(difference.key):
        return [f"pending in ours, which lacks {lacks}"]
    if not in_table:
        return ["not in the table"]
    if not ours:
        return ["nothing in ours"]
    return ["the same amount with the other sign"] if difference.first == -(difference.second or ZERO) else []
