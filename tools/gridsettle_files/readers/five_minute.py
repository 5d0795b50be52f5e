"""The operator's Realtime Market Price report: XML, one hour a file, one message an interval."""

import codecs
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from gridsettle.market.vocabulary import MARKET_OF, MARKETS, PRODUCTS, Product
from gridsettle_files.readers.base import Fault, Item, Malformed, encode, quoted
from gridsettle_files.readers.fields import check_day, check_hour, check_interval, check_price, zone_named
from gridsettle_files.readers.report_extras import passed_over_in
from gridsettle_files.readers.reports import of_renewed_market, renewed_market, revision_of
from gridsettle_files.readers.source import Source

LIMIT_MEGABYTES = 8
_REPORT = "RealtimeMktPrice"
_PRODUCTS: dict[str, Product] = {"engy": "energy", **{product.casefold(): product for product in PRODUCTS}}
_DECLARED_ENCODING = re.compile(r"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")


@dataclass
class _Interval:
    prices: dict[str, dict[Product, str]] = field(default_factory=dict)
    administered: set[str] = field(default_factory=set)
    faults: list[str] = field(default_factory=list)


def read_five_minute(source: Source) -> Iterator[Item]:
    root = _parse(source)
    _require_price_report(root)
    created = _text(root, ".//{*}CreatedAt")
    hour = {
        "type": "prices.calculated",
        "date": _checked(root, "DeliveryDate", check_day).isoformat(),
        "hour": _checked(root, "DeliveryHour", lambda text: check_hour(_whole(text))),
        "revision": revision_of(created) if created else 0,
    }
    extras = passed_over_in(root)
    source.notes.read(source.name, f"the operator's Realtime Market Price report of {hour['date']} hour {hour['hour']}")
    for extra in extras:
        source.notes.passed_over(source.name, extra)
    intervals, strays = _intervals(root)
    # A price left out would silently become Ontario's, so a fault costs every interval that it may belong to.
    for cause in strays:
        yield source.name, Fault(f"{cause}; no price of this report is used")
    for number, interval in sorted(intervals.items()):
        origin = f"{source.name}, interval {number}"
        for cause in interval.faults:
            yield origin, Fault(f"{cause}; no price of this interval is used")
        if interval.prices and not interval.faults and not strays:
            marked = [market for market in MARKETS if market in interval.administered]
            message = {**hour, "interval": number, "prices": interval.prices}
            yield origin, encode(message | {"administered": marked} if marked else message)


def _parse(source: Source) -> Element:
    text = source.text(LIMIT_MEGABYTES, "an XML report", _declared_encoding(source.head_text))
    try:
        root: Element = fromstring(text.lstrip())
    except DefusedXmlException:
        raise Malformed("declares XML entities, which are never expanded; the operator's reports have none") from None
    except ParseError as error:
        raise Malformed(f"is not well-formed XML, or is cut short: {error}") from None
    return root


def _declared_encoding(head: str) -> str | None:
    declared = _DECLARED_ENCODING.match(head)
    try:
        name = codecs.lookup(declared[1]).name if declared else "utf-8"
        b" ".decode(name, "replace")
    except (LookupError, UnicodeError):
        return None
    return None if name.startswith("utf") else name  # an editor may change the encoding and keep the declaration


def _require_price_report(root: Element) -> None:
    identifier, title = root.get("docID", "").strip(), _text(root, ".//{*}DocTitle")
    if identifier in (_REPORT, "") and root.find(".//{*}IntertieZonalPrices") is not None:
        return
    if identifier == _REPORT:
        raise Malformed("the report holds no IntertieZonalPrices")
    name = " / ".join(map(quoted, filter(None, (title, identifier)))) or quoted(root.tag.rpartition("}")[2])
    if of_renewed_market(f"{title} {identifier}") or _text(root, ".//{*}DeliveryDate") >= "2025-05":
        raise renewed_market(name)
    raise Malformed(f"{name} is not the Realtime Market Price report ({_REPORT}), the only XML that is read")


def _intervals(root: Element) -> tuple[dict[int, _Interval], list[str]]:
    """The intervals, and the faults of prices whose interval is not known."""
    intervals: dict[int, _Interval] = {}
    strays = []
    for listing in root.iterfind(".//{*}IntertieZonalPrices"):
        zone = zone_named(_text(listing, "{*}IntertieZoneName"))
        for block in listing.iterfind("{*}Prices"):
            price_type = _text(block, "{*}PriceType")
            place = f"zone {quoted(zone)}, PriceType {quoted(price_type)}"
            product = _PRODUCTS.get(price_type.casefold())
            if not zone or not product:
                strays.append(f"{place}: should name a zone, and one of {', '.join(PRODUCTS)}")
                continue
            for entry in block.iterfind("{*}IntervalPrice"):
                try:
                    number = _checked(entry, "Interval", lambda text: check_interval(_whole(text)))
                except Malformed as error:
                    strays.append(f"{place}, {error}")
                    continue
                interval = intervals.setdefault(number, _Interval())
                try:
                    _add_price(interval, zone, product, entry)
                except Malformed as error:
                    interval.faults.append(f"{place}, {error}")
    return intervals, strays


def _add_price(interval: _Interval, zone: str, product: Product, entry: Element) -> None:
    if _text(entry, "{*}Flag").upper() == "ADMIN":
        interval.administered.add(MARKET_OF[product])
    if not _text(entry, "{*}MCP"):
        return  # an intertie then takes Ontario's price; Ontario's own stays pending
    price = _checked(entry, "MCP", check_price)
    earlier = interval.prices.setdefault(zone, {}).setdefault(product, price)
    if earlier != price:
        raise Malformed(f"MCP: is given twice, as {earlier} and {price}")


def _checked(parent: Element, tag: str, check: Callable[[str], Any]) -> Any:
    if not (text := _text(parent, f".//{{*}}{tag}")):
        raise Malformed(f"{tag}: is missing")
    try:
        return check(text)
    except Malformed as error:
        raise Malformed(f"{tag}: {error}") from None


def _text(parent: Element, path: str) -> str:
    return " ".join(parent.findtext(path, "").split())


def _whole(text: str) -> int | str:
    return int(text) if re.fullmatch("[0-9]{1,9}", text) else text
