"""Reads an uploaded report with the readers and checks that `send` uses, and keeps its prices alone."""

from collections.abc import Iterator
from io import BytesIO

from gridsettle.documents.price_report import (
    MOST_RECORDS,
    Conventions,
    PriceLine,
    ReadNote,
    ReadReport,
    RefusedLine,
    UnusableMap,
)
from gridsettle.messages.facts import PRICE_FACTS
from gridsettle.messages.internal.checked import CalculatedPrices, LoadedPrices
from gridsettle.messages.parsing import Malformed, parse_message
from gridsettle.rulebook import Rulebook
from gridsettle.wording import capitalised, words
from gridsettle_files.advice import advising
from gridsettle_files.drafted_maps import drafted_map
from gridsettle_files.readers import Fault, MapFile, ReadOptions, Unreadable, base, require_known
from gridsettle_files.readers.recognise import MAP, read_source
from gridsettle_files.readers.source import Source
from gridsettle_files.readers.tables.maps import tables_in
from gridsettle_intake.checks import FactChecker

_UNNAMED = "report"
_MAP_NAME = "that you gave"


@advising("console")
def read_price_report(content: bytes, conventions: Conventions, rulebook: Rulebook, name: str = "") -> ReadReport:
    """The name tells which of a map's entries are for this file. It is never opened."""
    report, checker, faults = ReadReport(), FactChecker(rulebook), []
    given = conventions.model_dump(include=set(Conventions.model_fields) - {"map"})
    options = ReadOptions(**given, map=_usable_map(conventions.map, name))
    source = Source(name or _UNNAMED, BytesIO(content), options, lambda _count: None)
    for count, (origin, value) in enumerate(_items(source), 1):
        if count > MOST_RECORDS:
            reason = f"It has over {MOST_RECORDS:,} records. Split it, or use `gridsettle send`."
            return ReadReport(refused=[RefusedLine(place="", reason=reason)])
        place = _place(origin.removeprefix(source.name))
        try:
            report.lines.append(_price_line(place, value, checker))
        except Malformed as malformed:
            reason = f"{words(malformed.of_type)}: {malformed.cause}" if malformed.of_type else malformed.cause
            report.refused.append(RefusedLine(place=place, reason=base.without_map(reason)))
            faults += [value.cause] if isinstance(value, Fault) else []
    report.notes = [ReadNote(place=n.place, action=n.action, what=n.what) for n in source.notes]
    report.drafted_map = drafted_map(faults, added_to=conventions.map or "")
    is_used = any(base.BY_THE_MAP in note.what for note in report.notes)
    report.map_unused = bool(options.map and report.lines and not is_used)
    return report


def _usable_map(text: str | None, name: str) -> tuple[MapFile, ...]:
    if not text:
        return ()
    try:
        entries = tables_in(file := MapFile(_MAP_NAME, text))
    except Unreadable as error:
        raise UnusableMap(f"{capitalised(str(error))}.") from None
    if not name and any(entry.file not in ("*", _UNNAMED) for entry in entries):
        raise UnusableMap("The map is for files of certain names, so give the report's name too.")
    return (file,)


def _items(source: Source) -> Iterator[base.Item]:
    try:
        require_known(source.options)
        if MAP.search(source.head_text):
            raise Unreadable("is a map: give it as the map, beside the report that it is for")
        yield from read_source(source)
    except Unreadable as error:
        yield source.name, Fault(str(error))
    except base.Malformed as error:
        yield source.name if error.line is None else f"{source.name}:{error.line}", Fault(str(error))


def _price_line(place: str, value: bytes | Fault, checker: FactChecker) -> PriceLine:
    if isinstance(value, Fault):
        raise Malformed(value.cause)
    fact = parse_message(value)
    if not isinstance(fact, PRICE_FACTS):
        raise Malformed("is not a price, and only prices are taken here")
    checked = checker.check(fact, place)
    assert isinstance(checked, LoadedPrices | CalculatedPrices)
    return PriceLine(place, fact, checked)


def _place(place: str) -> str:
    return f"line {place[1:]}" if place.startswith(":") else place.removeprefix(", ")
