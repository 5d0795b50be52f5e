"""Reads an uploaded report with the readers and checks that `send` uses, and keeps its prices alone."""

from collections.abc import Iterator
from tempfile import TemporaryFile

from gridsettle.documents.price_report import MOST_RECORDS, Conventions, PriceLine, ReadReport, RefusedLine
from gridsettle.messages.facts import PRICE_FACTS
from gridsettle.messages.internal.checked import CalculatedPrices, LoadedPrices
from gridsettle.messages.parsing import Malformed, parse_message
from gridsettle.rulebook import Rulebook
from gridsettle_files.readers import Fault, ReadOptions, base
from gridsettle_files.readers.recognise import read_source
from gridsettle_files.readers.source import Source
from gridsettle_intake.checks import FactChecker

_NAME = "report"
"""The readers never see the name that the file was sent under."""
_ADVICE = {
    "give --date-order dmy or mdy": "choose the order of dates",
    "give --decimal-mark . or --decimal-mark ,": "choose the decimal mark",
    ", or give --encoding (such as cp1250)": "",
    ", or pipe it in (zcat FILE | gridsettle ... /dev/stdin)": "",
}
"""The readers' advice is for the command line."""


def read_price_report(content: bytes, conventions: Conventions, rulebook: Rulebook) -> ReadReport:
    report, checker = ReadReport(), FactChecker(rulebook)
    for count, (origin, value) in enumerate(_items(content, conventions), 1):
        if count > MOST_RECORDS:
            reason = f"It has over {MOST_RECORDS:,} records. Split it, or use `gridsettle send`."
            return ReadReport(refused=[RefusedLine(place="", reason=reason)])
        place = _place(origin)
        try:
            report.lines.append(_price_line(place, value, checker))
        except Malformed as malformed:
            report.refused.append(RefusedLine(place=place, reason=_for_an_upload(malformed.reason)))
    return report


def _items(content: bytes, conventions: Conventions) -> Iterator[base.Item]:
    options = ReadOptions(date_order=conventions.date_order, decimal_mark=conventions.decimal_mark)
    with TemporaryFile() as file:
        file.write(content)
        file.seek(0)
        try:
            yield from read_source(Source(_NAME, file, options, lambda _count: None))
        except base.Malformed as error:
            yield _NAME if error.line is None else f"{_NAME}:{error.line}", Fault(str(error))


def _price_line(place: str, value: bytes | Fault, checker: FactChecker) -> PriceLine:
    if isinstance(value, Fault):
        raise Malformed(value.cause)
    fact = parse_message(value)
    if not isinstance(fact, PRICE_FACTS):
        raise Malformed("is not a price, and only prices are taken here")
    checked = checker.check(fact, place)
    assert isinstance(checked, LoadedPrices | CalculatedPrices)
    return PriceLine(place, fact, checked)


def _place(origin: str) -> str:
    place = origin.removeprefix(_NAME)
    return f"line {place[1:]}" if place.startswith(":") else place.removeprefix(", ")


def _for_an_upload(reason: str) -> str:
    for flag, advice in _ADVICE.items():
        reason = reason.replace(flag, advice)
    return reason
