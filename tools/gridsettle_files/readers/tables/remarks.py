"""What is said about a table outside the columns that are read: in titles, notes, tabs and other columns."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

from gridsettle.market.vocabulary import ONTARIO
from gridsettle_files.readers.fields import FLAGS, zone_named
from gridsettle_files.readers.tables.draft import Column, Draft, Remark
from gridsettle_files.readers.tables.grid import Row, Sheet, is_figure
from gridsettle_files.readers.tables.headings import loosely_named, product_named, squeezed
from gridsettle_files.readers.tables.statements import SUMMER_TIME, Aspect, Statement, is_only_statements, scan
from gridsettle_files.readers.time_zones import time_zone_named

_OF_THE_DATA = re.compile(
    r"(?i)\b(?:all|values?|figures?|prices?|times?|timestamps?|hours?|readings?|amounts?|data|quantities|units?"
    r"|meters?|report|location|node|intertie|component)\b"
)
_OFTEN_MENTIONED = ("zone", "product", "market", "price", "interval length")
_LONGEST_CELL = 60
_OFFSET = re.compile(r"[-+][0-9]{2}:[0-9]{2}")
_LABEL = re.compile(r"([A-Za-z][A-Za-z _]{0,30}?) ?[:=] ?([^:=;|]{1,40})(?=$|[;|])")
_LABELS: dict[Aspect, str] = {
    "unit": "units|uom|units?ofmeasure(?:ment)?",
    "currency": "(?:price)?(?:currency(?:code)?|ccy)|devise",
    "scale": "(?:meter)?multiplier|scal(?:e|ing)(?:factor)?",
    "time zone": "timezone|tz|(?:utc|gmt|tz)offset",
    "interval length": "(?:interval)?(?:length|duration)(?:min(?:utes)?)?|resolution|granularity|intervalminutes",
    "zone": "(?:pricing|price|intertie)?zone|location",
    "product": "product|reserveclass",
}
_SUMMER_TIME = re.compile("(?:is)?(?:dst|edt|daylight(?:savings?)?(?:time)?)(?:flag|indicator)?")
_IS_A_MEASURE = {  # `Units` may be generators, and `Duration` a whole report's.
    "unit": re.compile(r"(?i)(?!dollars|\$)[^0-9]+"),
    "interval length": re.compile(r"(?i)(?:pt)?[0-9:]+ ?(?:[mts]|min\w*|sec\w*)?|daily|monthly"),
}
_MINUTES = {
    "5": re.compile("(?:pt)?(?:5|five)(?:m|t|min(?:ute)?s?)?|300s?|0?005(?:00)?"),
    "60": re.compile("(?:pt)?(?:60(?:m|min(?:ute)?s?)?|1?h(?:our(?:ly)?)?)|3600s?|0?100(?:00)?"),
}


def remarks_in(sheet: Sheet, rows: Iterable[Row], totals: Iterable[Row]) -> Iterator[Remark]:
    """Of a sheet's tab, of its titles and notes, and of the labels of its totals."""
    if sheet.title:
        place = "the sheet's name" if sheet.name.endswith(sheet.title) else "its metadata"
        yield Remark(place, sheet.title, scan(sheet.title).statements)
    for row in rows:
        yield from _in_row(f"row {row.number}", row)
    for row in totals:  # `Total MWh` may stand under MW too, so it yields to a heading.
        for text in row.filled:
            if units := tuple(each for each in scan(text).statements if each.aspect == "unit"):
                yield Remark(f"row {row.number}", text, units, is_near=False)


def remarks_from_afar(sheet: Sheet) -> Iterator[Remark]:
    """Of a sheet that has no table. Its notes may speak of the others; the headings of its own figures do not."""
    for row, below in pairwise([*sheet.rows, Row(0, ())]):
        has_figures = any(map(is_figure, row.filled))
        heads_figures = any(is_figure(str(below.cell(index))) for index, cell in enumerate(row.cells) if cell != "")
        if len(row.filled) <= 2 or not has_figures:
            for remark in _in_row(f"sheet {sheet.title}, row {row.number}", row):
                is_of_data = _OF_THE_DATA.search(remark.text) or is_only_statements(remark.text)
                if remark.is_firm or (is_of_data and not has_figures and not heads_figures):
                    yield remark._replace(is_near=False, is_firm=False)


def remarks_beside(draft: Draft) -> Iterator[Remark]:
    """Of the columns that are not read, and of the formats and comments in those that are."""
    for column in (*draft.named.values(), *draft.across):
        # Either may be about one cell alone, so it is never taken for a heading.
        for text in sorted(draft.sheet.shown_units.get(column.index, ())):
            yield Remark(f"a format or comment of {column.place}", text, scan(text).statements)
    for column in draft.others:
        yield from (remark._replace(column=column) for remark in _remarks_of(draft, column) if remark.statements)
    for column in draft.others if draft.across else ():
        if "total" in column.heading.casefold():  # Nothing else gives the unit of what a column `Total kWh` adds up.
            yield Remark(column.place, "", column.stated, is_near=False)


def _remarks_of(draft: Draft, column: Column) -> Iterator[Remark]:
    """The heading of a column of figures speaks of those figures."""
    cells = draft.texts(column)
    # A `Location` that is not read is a town: beside prices, it would have been their zone.
    is_label = "zone" not in loosely_named(column.heading) and _labelled(column.heading, "?") is not None
    if not cells or not (is_label or all(map(is_figure, cells))):
        yield Remark(column.place, "", column.stated)
    place = f"a cell of {column.place}"
    for cell in cells:
        if cell == "-":
            continue
        if is_label:
            yield Remark(place, cell, _labelled(column.heading, cell) or (), is_firm=True)
        elif len(cell) <= _LONGEST_CELL and (not is_figure(cell) or _OFFSET.fullmatch(cell)):
            is_whole = is_only_statements(cell)
            # A row's comment may well mention a zone or a product, but a code with a zone in it names that zone.
            mentioned = () if is_whole else _OFTEN_MENTIONED if " " in cell else _OFTEN_MENTIONED[1:]
            stated = tuple(each for each in scan(cell).statements if each.aspect not in mentioned)
            yield Remark(place, cell, stated, is_firm=is_whole, is_near=is_whole)


def _in_row(place: str, row: Row) -> Iterator[Remark]:
    text = ", ".join(row.filled)
    yield Remark(place, text, scan(text).statements)
    in_one_cell = [found for cell in row.filled for found in _LABEL.findall(cell[:500])]
    for label, value in (*zip(row.filled[:8:2], row.filled[1:8:2], strict=False), *in_one_cell):
        if value.strip() and (stated := _labelled(label, value.strip())):
            is_a_town = "zone" in loosely_named(label) and not scan(value).statements
            yield Remark(place, text, stated, is_firm=not is_a_town, is_near=not is_a_town)


def _labelled(label: str, value: str) -> tuple[Statement, ...] | None:
    """What a title (`Currency: XYZ`) or a column states, whatever its value is. None for a label of no such kind."""
    word = squeezed(label[:80])
    if _SUMMER_TIME.fullmatch(word):
        is_off = FLAGS.get(value.casefold().split()[0]) is False or value.casefold().startswith(("not ", "ignored"))
        return () if is_off else scan(value).statements or (Statement("time zone", SUMMER_TIME),)
    if word == "ampm":
        return () if value.casefold() == "am" else (Statement("time zone", "a clock of twelve hours"),)
    if word == "poweroftenmultiplier":
        return (Statement("scale", f"10 to the power of {value}"),) if value.strip("0") else ()
    if word == "minute":
        return (Statement("interval length", "5"),) if value.strip("0") else ()
    aspect = next((aspect for aspect, form in _LABELS.items() if re.fullmatch(form, word)), None)
    if aspect is None:
        return None
    if known := _known(aspect, value):
        return (Statement(aspect, known),)
    stated = scan(value).statements
    answers = any(each.aspect.endswith(aspect) or (aspect, each.aspect) == ("unit", "currency") for each in stated)
    is_a_name = aspect in ("unit", "interval length") and not _IS_A_MEASURE[aspect].fullmatch(value)
    return stated if answers or is_a_name else (*stated, Statement(aspect, value))


def _known(aspect: Aspect, value: str) -> str | None:
    match aspect:
        case "scale":
            return "1" if re.fullmatch(r"1([.,]0*)?( .*)?", value) else None
        case "currency":
            return "CAD" if value.casefold() in ("$", "canadian", "dollars") else None
        case "time zone":
            zone = time_zone_named(value)
            return str(zone) if zone else None
        case "interval length":
            return next((minutes for minutes, form in _MINUTES.items() if form.fullmatch(squeezed(value))), None)
        case "zone":
            return ONTARIO if value in ("ON", "IESO") else None if scan(value).statements else zone_named(value)
        case "product":
            return product_named(value[:80])
    return None
