"""A comparison as a workbook, to attach to a notice of disagreement. It names files, and never their folders."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from gridsettle.documents.paper import FIRST_SHEET, MONEY_FORMAT, Paper, Section, sheets_of
from gridsettle.documents.table_writer import Row, workbook
from gridsettle.errors import CannotRun
from gridsettle.messages.ledger import RULE_OF_CHARGE
from gridsettle.rulebook.as_toml import differences_from_shipped
from gridsettle.wording import counted, money
from gridsettle_analysis.compare.differences import ZERO, Comparison
from gridsettle_analysis.compare.root_causes import first_few
from gridsettle_analysis.compare.sides import Side, rulebook_of
from gridsettle_analysis.compare.unchecked import totals_set_aside
from gridsettle_analysis.compare.workings import workings_of
from gridsettle_analysis.result_source import ResultSource
from gridsettle_files.advice import option
from gridsettle_files.readers.amounts import Amounts

MOST_LISTED = 20_000
_MOST_NAMED = 20
_WORKINGS, _SET_ASIDE = "Workings", "Set aside"
_OURS, _THEIRS = "Our calculation", "The statement"
_LABELS = {0: (_THEIRS, _OURS), 1: (_OURS, _THEIRS), None: ("The first run", "The second run")}
_ROWS = "In the statement"
_LAST_DAYS = (
    "Each last day is counted in business days, as our rulebook gives them, from the day shown beside it. "
    "A correction starts the days afresh from the statement that first shows it, so it may leave more time."
)


def comparison_workbook(found: Comparison, sides: Sequence[Side]) -> bytes:
    """It adds to the comparison's advice whatever the workbook leaves out."""
    labels = _LABELS[found.table_side]
    runs = {place: side for place, side in enumerate(sides) if isinstance(side, ResultSource)}
    workings = workings_of(found, runs, labels)
    limits = [*workings.limits]
    for what, listed in (("differences", found.differences), ("lines set aside", found.set_aside)):
        if len(listed) > MOST_LISTED:
            limits.append(f"The first {MOST_LISTED:,} of {len(listed):,} {what} are listed. The totals have them all.")
    found.advice += [*(f"In the workbook: {limit}" for limit in limits), *workings.advice]
    if len(found.differences) > MOST_LISTED:
        found.advice.append(f"With {option('--out')} ending .csv, every difference is written.")
    sections = [
        _differences(found, labels),
        Section(_WORKINGS, ["They give the clause, the inputs and the arithmetic of each line."], ("",)),
        _set_aside(found, labels),
        *([Section("What this leaves out", limits)] if limits else []),
        Section("How it was compared", [*_how(found, sides)]),
    ]
    who = ", ".join(first_few(found.participants, _MOST_NAMED)) or "Not known"
    paper = Paper("Differences in settlement", who, [*_facts(found, sides, labels)], _outcome(found, labels), sections)
    sheets = sheets_of(paper) | {_WORKINGS: workings.rows}
    return workbook(sheets, MONEY_FORMAT, FIRST_SHEET, free_form=_WORKINGS, for_print=True)


def _facts(found: Comparison, sides: Sequence[Side], labels: Sequence[str]) -> Iterator[tuple[str, object]]:
    if found.days:
        yield "Period", " to ".join(dict.fromkeys(map(str, found.days)))
    for label, side, total in zip(labels, sides, found.totals, strict=True):
        yield label, _named(side)
        if isinstance(side, ResultSource):
            yield "Its rulebook", _rules(side)
        yield "Its total of what was compared, $", total
    yield "Lines that agree", found.equal
    yield "Lines that differ", len(found.differences)
    if found.earliest_last_day:
        yield "Earliest last day to disagree", found.earliest_last_day


def _named(side: Side) -> str:
    if isinstance(side, Amounts):
        return f"The table of amounts in {Path(side.name).name}"
    files = side.source.files
    with suppress(CannotRun):  # A folder of results whose input is gone is named itself.
        files = side.run.files if side.run else files
    names = [Path(file.resolve() if isinstance(file, Path) else file.name).name for file in files]
    return f"Settled from {', '.join(first_few(names, _MOST_NAMED))}" if names else "The running system"


def _rules(side: ResultSource) -> str:
    if not (rulebook := rulebook_of(side)):
        return "Not recorded"
    changes = "; ".join(differences_from_shipped(rulebook).splitlines())
    as_of = f", as in force on {rulebook.rules_as_of}" if rulebook.rules_as_of else ""
    return f"That of Gridsettle {version('gridsettle')}{as_of}" + (f", with {changes}" if changes else "")


def _outcome(found: Comparison, labels: Sequence[str]) -> str:
    first, second = found.totals
    how = f"${money(abs(second - first))} {'less' if second < first else 'more'} than"
    return (
        f"{labels[1]} pays {'the same as' if second == first else how} {labels[0].lower()}, in all that was compared."
    )


def _differences(found: Comparison, labels: Sequence[str]) -> Section:
    said = [f"Each is {labels[1].lower()} less {labels[0].lower()}. A positive amount is paid to the participant."]
    if found.tolerated:
        net = money(sum((each.size for each in found.tolerated), ZERO))
        said.append(f"Within the tolerance, and not listed: {counted(len(found.tolerated), 'line')}, for {net}.")
    columns = (
        *("No.", *map(str.capitalize, found.fields), *(f"{label}, $" for label in labels), "Difference, $"),
        *("Clause", "Disagree by", "Counted from", _ROWS, "Remarks"),
    )
    rows = [
        (
            *(number, *each.key, *(amount or ZERO for amount in each.amounts), each.size),
            RULE_OF_CHARGE[each.key[found.fields.index("charge")]] if "charge" in found.fields else None,
            *(each.disagree_by, each.counted_from, each.rows, "; ".join(each.causes)),
        )
        for number, each in enumerate(found.differences[:MOST_LISTED], 1)
    ]
    total = sum((each.size for each in found.differences), ZERO)
    return Section("Differences", [*said, _LAST_DAYS], *_without_empty_columns(columns, rows), total)


def _set_aside(found: Comparison, labels: Sequence[str]) -> Section:
    totals = [
        f"{each.charge}, {counted(each.lines, 'line')} for {money(each.theirs)}: {each.reason}."
        for each in totals_set_aside(found)
    ]
    columns = (*map(str.capitalize, found.fields), *(f"{label}, $" for label in labels), "Why", _ROWS)
    rows = [(*each.key, each.first, each.second, each.why, each.rows) for each in found.set_aside[:MOST_LISTED]]
    said = ["These cannot be checked, and are in neither total.", *first_few(totals, 100)] if rows else ["Nothing."]
    return Section(_SET_ASIDE, said, *_without_empty_columns(columns, rows))


def _how(found: Comparison, sides: Sequence[Side]) -> Iterator[str]:
    yield from found.notes or ["Line by line."]
    for side in sides:
        if isinstance(side, Amounts) and side.faults:
            yield f"The statement has {counted(len(side.faults), 'fault')}. A row that cannot be read is not compared."
        elif isinstance(side, ResultSource) and side.faults():
            yield "Some of the input is malformed, and was left out."


def _without_empty_columns(columns: Sequence[str], rows: list[Row]) -> tuple[list[str], list[Row]]:
    kept = [place for place in range(len(columns)) if not rows or any(row[place] not in (None, "") for row in rows)]
    return [columns[place] for place in kept], [tuple(row[place] for place in kept) for row in rows]
