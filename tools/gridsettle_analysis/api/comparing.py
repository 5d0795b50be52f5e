"""`compare_amounts`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal, InvalidOperation
from os import PathLike
from pathlib import Path
from typing import Unpack, get_args

from gridsettle.errors import CannotRun
from gridsettle.wording import money
from gridsettle_analysis.api.arguments import (
    Day,
    FilePath,
    InputNamer,
    Reading,
    as_day,
    as_path,
    is_data_frame,
    optional_path,
    read_options,
    with_maps_in,
)
from gridsettle_analysis.api.jobs import job, tolerated
from gridsettle_analysis.api.results import Result
from gridsettle_analysis.api.subjects import Subject, source_for
from gridsettle_analysis.compare.differences import Comparison as Found
from gridsettle_analysis.compare.differences import Difference
from gridsettle_analysis.compare.sides import Side, compare_sides, side_for, under_other_rules
from gridsettle_analysis.compare.workbook import comparison_workbook
from gridsettle_analysis.published import Source
from gridsettle_files.advice import option
from gridsettle_files.readers.amounts import Amounts, amounts_in_frame
from gridsettle_files.readers.noting import note_listener
from gridsettle_files.result_formats import ComparisonFormat
from gridsettle_files.results.folder import require_format
from gridsettle_files.results.table import Table
from gridsettle_files.results.table_files import write_files, write_tables
from gridsettle_files.results.tables import typed_table
from gridsettle_files.writing import prepare_folder

_OTHER_FORMAT = re.compile("xl(?!sx$).*|f?od.|numbers|pdf|docx?|html?|xml|jsonl?|toml|ya?ml|tsv|zip|gz")
"""Endings that promise a file which is not written. Any other may be a script's own, such as `.out`."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Result):
    differences: Table
    """Largest first. Each is `second` less `first`, with its `cause` and its last day, `disagree_by`."""
    tolerated: Table
    """The differences that are within the tolerance."""
    set_aside: Table
    """The lines of a table of amounts that cannot be checked, each with its `reason`. The totals leave them out."""
    equal: int
    """How many lines agree."""
    totals: tuple[Decimal, Decimal]
    remarks: tuple[str, ...]
    """What else differs, such as rules, input and prices, and what was left out."""
    internal: Found = field(repr=False)
    """For the command line. It is no part of the public surface."""

    def _shown(self) -> Sequence[str | Table]:
        agree = f"Lines that agree: {self.equal:,}. Within the tolerance: {len(self.tolerated):,}."
        totals = f"Totals: {' -> '.join(map(money, self.totals))}."
        aside = ("Set aside, since they cannot be checked:", self.set_aside) if self.set_aside.rows else ()
        return ["\n".join([f"{totals} {agree}", *self.remarks]), self.differences, *aside]


def compare_amounts(
    first: Subject,
    second: Subject | None = None,
    *,
    tolerance: Decimal | str | float = 0,
    participant: str | None = None,
    causes: bool = True,
    rulebook: FilePath | None = None,
    rules_as_of: Day | None = None,
    base_rulebook: FilePath | None = None,
    base_rules_as_of: Day | None = None,
    out: FilePath | None = None,
    format: ComparisonFormat | None = None,
    skip_malformed: bool = False,
    **reading: Unpack[Reading],
) -> Comparison:
    """Lists the differences between two runs, with their causes, or between a run and someone else's amounts.

    Each side is a settlement, a folder of results, input, or a file or data frame with a column `amount`. `rulebook`
    and `rules_as_of` settle the second side again under other rules; it is the first, unless given. Input is otherwise
    settled under `base_rulebook` and `base_rules_as_of`. With `out`, the differences are written to that file, in the
    `format` that its name ends with unless you give another: "csv", "parquet", or "xlsx", which adds their workings.
    """
    with job() as this:
        namer, file, limit = InputNamer(read_options(reading)), optional_path(out), _dollars(tolerance)
        rules = Source(rulebook=optional_path(rulebook), rules_as_of=as_day(rules_as_of, "rules_as_of"))
        if second is None and rules == Source():
            other_rules = f"{option('--rules-as-of')} or {option('--rulebook')}"
            raise CannotRun(f"Name a second run or table, or other rules to try: {other_rules}.")
        chosen = _format_for(file, format)
        given = [each for each in (first, second) if each is not None]
        sides = [_side(each, given, namer, base_rulebook, base_rules_as_of, file) for each in given]
        sides = [sides[0], sides[-1]]
        ours = None if rules == Source() else 0 if isinstance(sides[1], Amounts) else 1
        if ours is not None:
            sides[ours] = under_other_rules(sides[ours], rules)
        found = compare_sides(sides[0], sides[1], limit, participant, causes)
        found.under_other_rules = ours
        faults = tolerated(
            (fault for side in sides for fault in (side.faults if isinstance(side, Amounts) else side.faults())),
            skip_malformed,
        )
        listed = _table("differences", found, found.differences)
        if file:
            prepare_folder(file.parent)
            if chosen == "xlsx":
                content = comparison_workbook(found, sides)
                write_files([(file, lambda opened: opened.write(content))])
            else:
                write_tables([(file, listed)], chosen)
            if not format and file.suffix.lower() not in ("", f".{chosen}"):
                found.advice.append(f"The ending of {file.name} names no format, so it is written as CSV.")
        return Comparison(
            notes=this.notes(),
            faults=faults,
            differences=listed,
            tolerated=_table("tolerated", found, found.tolerated),
            set_aside=typed_table(
                "set_aside",
                ",".join((*found.fields, "first", "second", "reason")),
                ((*each.key, each.first, each.second, each.why) for each in found.set_aside),
            ),
            equal=found.equal,
            totals=found.totals,
            remarks=(*found.notes, *found.advice),
            internal=found,
        )


def _format_for(file: Path | None, given: ComparisonFormat | None) -> ComparisonFormat:
    formats: tuple[ComparisonFormat, ...] = get_args(ComparisonFormat)
    ending = file.suffix.lower().removeprefix(".") if file else ""
    if given and given not in formats:
        raise CannotRun(f"The format should be {', '.join(formats[:-1])} or {formats[-1]} (got {given!r}).")
    if not given and _OTHER_FORMAT.fullmatch(ending):
        raise CannotRun(f"The differences cannot be written as .{ending}: end the name with .xlsx, .csv or .parquet.")
    chosen = given or next((each for each in formats if each == ending), "csv")
    if chosen != "xlsx":
        require_format(chosen)
    return chosen


def _side(
    given: Subject,
    both: Sequence[Subject],
    namer: InputNamer,
    rulebook: FilePath | None,
    rules_as_of: Day | None,
    out: Path | None,
) -> Side:
    """A lone table, such as a statement, is also read by the maps that are kept with the other side's input."""
    side: Side | None = None
    if is_data_frame(given):
        side = amounts_in_frame(given, with_maps_in(both, namer.options))
    if side is None:
        source = source_for([given], namer, rulebook, rules_as_of)
        if out and out.resolve() in [file.resolve() for file in source.files if isinstance(file, Path)]:
            raise CannotRun(f"{option('--out')} would overwrite {out}, which is being compared.")
        if isinstance(given, str | PathLike) and as_path(given).is_file():
            source = replace(source, options=with_maps_in(both, namer.options))
        side = side_for(source)
    if isinstance(side, Amounts):
        note_listener()(side.notes)
    return side


def _dollars(tolerance: object) -> Decimal:
    try:
        if (limit := Decimal(str(tolerance))) >= 0:
            return limit
    except InvalidOperation:
        pass
    raise CannotRun(f"tolerance should be dollars, like 0.05 (got {tolerance!r}).")


def _table(name: str, found: Found, listed: list[Difference]) -> Table:
    rows = ((*d.key, d.first, d.second, d.size, " | ".join(d.causes), d.disagree_by, d.counted_from) for d in listed)
    return typed_table(name, ",".join(found.columns), rows)
