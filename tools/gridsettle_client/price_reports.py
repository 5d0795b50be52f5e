"""Reads an uploaded report with the readers and checks that `send` uses, and keeps its prices alone."""

from collections.abc import Iterator
from io import BytesIO

from gridsettle.documents.price_report import MOST_RECORDS, Conventions, PriceLine, ReadNote, ReadReport, RefusedLine
from gridsettle.messages.facts import PRICE_FACTS
from gridsettle.messages.internal.checked import CalculatedPrices, LoadedPrices
from gridsettle.messages.parsing import Malformed, parse_message
from gridsettle.rulebook import Rulebook
from gridsettle.wording import words
from gridsettle_files.advice import advising
from gridsettle_files.readers import Fault, ReadOptions, Unreadable, base, require_known
from gridsettle_files.readers.recognise import read_source
from gridsettle_files.readers.source import Source
from gridsettle_intake.checks import FactChecker

_NAME = "report"
"""The readers never see the name that the file was sent under."""


@advising("console")
def read_price_report(content: bytes, conventions: Conventions, rulebook: Rulebook) -> ReadReport:
    report, checker = ReadReport(), FactChecker(rulebook)
    options = ReadOptions(**conventions.model_dump(include=set(Conventions.model_fields)))
    source = Source(_NAME, BytesIO(content), options, lambda _count: None)
    for count, (origin, value) in enumerate(_items(source), 1):
        if count > MOST_RECORDS:
            reason = f"It has over {MOST_RECORDS:,} records. Split it, or use `gridsettle send`."
            return ReadReport(refused=[RefusedLine(place="", reason=reason)])
        place = _place(origin)
        try:
            report.lines.append(_price_line(place, value, checker))
        except Malformed as malformed:
            reason = f"{words(malformed.of_type)}: {malformed.cause}" if malformed.of_type else malformed.cause
            report.refused.append(RefusedLine(place=place, reason=reason))
    report.notes = [ReadNote(place=n.place, action=n.action, what=n.what) for n in source.notes]
    return report


def _items(source: Source) -> Iterator[base.Item]:
    try:
        require_known(source.options)
        yield from read_source(source)
    except Unreadable as error:
        yield _NAME, Fault(str(error))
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
