"""A run against someone else's amounts, at whatever detail their table has."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from functools import cache
from typing import Any

from gridsettle.market.charges import HOURLY_CHARGES, SHARED_CHARGES
from gridsettle.queries.support import LineKey
from gridsettle.rulebook import Rulebook
from gridsettle.wording import counted, money
from gridsettle_analysis.compare.differences import ZERO, Comparison, Difference, Key, SetAside, compared, in_order
from gridsettle_analysis.compare.root_causes import first_few
from gridsettle_analysis.compare.table_lines import TableLine, table_lines
from gridsettle_analysis.compare.unchecked import NOT_OURS, Unchecked
from gridsettle_analysis.result_source import Outcome
from gridsettle_files.advice import option
from gridsettle_files.readers.amounts import Amounts

_NAMES = ("participant", "facility", "reference")


def against_table(
    ours: Outcome, rulebook: Rulebook, table: Amounts, tolerance: Decimal, table_first: bool
) -> Comparison:
    fields, spellings = table.fields, _spellings(ours)
    in_our_words = _respeller(spellings, fields)
    theirs = table_lines(table, in_our_words)
    is_covered = _coverage(fields, [*theirs])
    covered = [line for line, amount in ours.amounts.items() if amount and is_covered(line)]
    lines: defaultdict[Key, list[LineKey]] = defaultdict(list)
    for line in covered:
        lines[in_our_words(tuple(getattr(line, name) for name in fields))].append(line)
    our_sums = {key: total for key, own in lines.items() if (total := sum(map(ours.amounts.__getitem__, own), ZERO))}
    their_sums = {key: amount for key, line in theirs.items() if (amount := line.amount) is not None}
    sums = (their_sums, our_sums) if table_first else (our_sums, their_sums)
    unchecked, set_aside = Unchecked(ours, rulebook, fields), []
    for key in {**theirs, **our_sums}:
        if why := unchecked.why(key, in_ours=key in our_sums, has_fault=key in theirs and key not in their_sums):
            rows = theirs[key].rows if key in theirs else ""
            set_aside.append(SetAside(key, sums[0].pop(key, None), sums[1].pop(key, None), *why, rows))
    found = compared(fields, *sums, tolerance)
    found.table_side = 0 if table_first else 1
    found.set_aside = sorted(set_aside, key=lambda each: in_order(each.key))
    found.cover(covered, {key[fields.index("date")] for key in theirs} if "date" in fields else ())
    _describe(found, theirs, lines, our_sums)
    found.notes += _how_compared(table, theirs)
    found.notes += unchecked.remarks()
    if left_out := [amount for line, amount in ours.amounts.items() if amount and not is_covered(line)]:
        size = f"{counted(len(left_out), 'line')} of ours, for {money(sum(left_out, ZERO))}"
        found.notes.append(f"Left out, as of participants or dates that the table does not cover: {size}.")
    found.advice += _what_a_map_mends(found, spellings)
    if table.faults:
        found.advice.append(f"Not compared: the table's rows with {counted(len(table.faults), 'fault')}, listed last.")
    return found


def _spellings(ours: Outcome) -> dict[tuple[str, str], set[str]]:
    """Our names, by their field and their letters in lower case."""
    spellings: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
    for name in _NAMES:
        for text in {getattr(each, name, "") for each in (*ours.amounts, *ours.pending.values())} - {None, ""}:
            spellings[name, text.casefold()].add(text)
    return dict(spellings)


def _respeller(spellings: Mapping[tuple[str, str], set[str]], fields: tuple[str, ...]) -> Callable[[Key], Key]:
    """A name that differs from just one of ours in letter case alone is that one."""

    def respell(key: Key) -> Key:
        parts = dict(zip(fields, key, strict=True))
        for name in _NAMES:
            if parts.get(name) and len(found := spellings.get((name, parts[name].casefold()), set())) == 1:
                [parts[name]] = found
        # A period's name adds nothing to its date, and spreadsheets turn it into one.
        if {"reference", "date"} <= parts.keys() and parts.get("charge") in SHARED_CHARGES:
            parts["reference"] = None
        return tuple(parts.values())

    return cache(respell)


def _coverage(fields: tuple[str, ...], keys: list[Key]) -> Callable[[LineKey], bool]:
    """The table's participants (or failing those, its facilities), from its first date to its last."""
    given = {name: {key[place] for key in keys} for place, name in enumerate(fields)}
    whose = next((name for name in ("participant", "facility") if name in given), None)
    days = (min(given["date"]), max(given["date"])) if given.get("date") else None
    return lambda line: (
        (not whose or getattr(line, whose) in given[whose]) and (not days or days[0] <= line.date <= days[1])
    )


def _describe(
    found: Comparison, theirs: Mapping[Key, TableLine], lines: Mapping[Key, list[LineKey]], ours: Mapping[Key, Decimal]
) -> None:
    # Some number their first revision 0, and some, as our own statements do, 1.
    first_revision = int(all(row.revision for line in theirs.values() for row in (*line.standing, *line.replaced)))
    codes: defaultdict[Key, list[str]] = defaultdict(list)
    for each in found.set_aside:
        if each.reason == NOT_OURS:
            codes[_but_for_charge(found, each.key)].append(each.key[found.fields.index("charge")])
    for difference in (*found.differences, *found.tolerated):
        key, line = difference.key, theirs.get(difference.key)
        difference.lines = lines.get(key) or _line_named(found.fields, key)
        difference.causes = [*_seen(difference, line, key in ours, codes.get(_but_for_charge(found, key), []))]
        if line:
            difference.rows = line.rows
            difference.later_revision = line.revision if line.revision > first_revision else None


def _line_named(fields: tuple[str, ...], key: Key) -> list[LineKey]:
    """The hour's line that a key names whole. Where ours is 0.00, its workings say why."""
    parts: dict[str, Any] = dict(zip((*fields, "reference"), (*key, None), strict=True))
    is_whole = all(parts.get(name) for name in LineKey._fields if name != "reference")
    return [LineKey(**parts)] if is_whole and parts["charge"] in HOURLY_CHARGES else []


def _but_for_charge(found: Comparison, key: Key) -> Key:
    return tuple(part for name, part in zip(found.fields, key, strict=True) if name != "charge")


def _seen(difference: Difference, line: TableLine | None, in_ours: bool, codes: list[str]) -> Iterator[str]:
    """How the table's amounts were made is not known, so this is what can be seen, and no cause."""
    if not line:
        yield "not in the table" + (f", unless under a code that is set aside: {_listed(codes)}" if codes else "")
    elif not in_ours:
        yield "nothing in ours"
    elif difference.first == -(difference.second or ZERO):
        yield "the same amount with the other sign"
    if line and line.has_shrunk:
        yield f"its latest revision has fewer rows than the one that it replaces: {line.rows}"


def _how_compared(table: Amounts, theirs: Mapping[Key, TableLine]) -> Iterator[str]:
    yield f"The table's {counted(table.rows, 'row')} and our lines are added up by {', '.join(table.fields)}."
    if replaced := sum(len(line.replaced) for line in theirs.values()):
        yield f"Replaced by a higher revision, and not counted: {counted(replaced, 'row')}."
    if shrunk := [line.rows for line in theirs.values() if line.has_shrunk]:
        yield f"Taken to replace the whole of a line, although it has fewer rows: {'; '.join(first_few(shrunk))}."


def _what_a_map_mends(found: Comparison, spellings: Mapping[tuple[str, str], set[str]]) -> Iterator[str]:
    a_map = f"a map ({option('--map')})"
    if codes := [each.key[found.fields.index("charge")] for each in found.set_aside if each.reason == NOT_OURS]:
        unpaid = any(not each.rows for each in found.differences)
        yield (
            f"These charges are not ours: {_listed(codes)}. "
            + ("So our lines that are not in the table may have been paid under one. " if unpaid else "")
            + f"If one is the other side's code for a charge of ours, say so in {a_map}."
        )
    for name in ("participant", "facility"):
        given = (each.key[found.fields.index(name)] for each in found.differences if name in found.fields)
        if strange := [text for text in given if text and (name, text.casefold()) not in spellings]:
            yield f"We have no line for the {name} {_listed(strange)}. If ours has another name, say so in {a_map}."


def _listed(names: Iterable[str]) -> str:
    return ", ".join(first_few(sorted(set(names)), 8))
