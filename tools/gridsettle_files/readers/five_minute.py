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
from gridsettle_files.readers.reports import of_renewed_market, renewed_market, revision_of
from gridsettle_files.readers.source import Source
from gridsettle_files.readers.time_zones import is_market_time, time_zone_named

LIMIT_MEGABYTES = 8
_REPORT = "RealtimeMktPrice"
_PRODUCTS: dict[str, Product] = {"engy": "energy", **{product.casefold(): product for product in PRODUCTS}}
_DECLARED_ENCODING = re.compile(r"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")

_PARENTS = {
    "IntertieZoneName": "IntertieZonalPrices",
    "Prices": "IntertieZonalPrices",
    "PriceType": "Prices",
    "IntervalPrice": "Prices",
    **dict.fromkeys(("Interval", "MCP", "Flag"), "IntervalPrice"),
}
_GROUPS = {"DocHeader", "DocConfidentiality", "DocBody", "IntertieZonalPrices", "Prices", "IntervalPrice"}
_ONCE_A_REPORT = ("DeliveryDate", "DeliveryHour", "CreatedAt")
_KNOWN = {*_PARENTS, *_GROUPS, *_ONCE_A_REPORT, "DocTitle", "DocRevision", "DocConfClass"}
_KNOWN_ATTRIBUTES = ("docID", "schemaLocation", "noNamespaceSchemaLocation", "nil")
_KNOWN_FLAGS = ("", "DSO-RD", "ADMIN")
_MEASURE_NAME = re.compile(
    r"\b(?:units?|uom|currency|ccy|tz|timezone|zone|dst|daylight|offset|utc|scale|multiplier|product|location|"
    r"hour (?:begin|start)\w*|convention)\b"
)
_OTHER_MEASURE = re.compile(
    r"\b(?:USD|EUR|GBP|MXN|[ECMP]DT|[CMP]ST|EPT|UTC|GMT|America/\w+)\b|US ?\$|\$ ?US|[\xa2\xa3\u20ac]"
    r"|(?i:\b(?:[kg]wh?|cents|daylight|prevailing|u\.?s\.? dollars?|hour.(?:beginning|starting))\b)"
)
_AS_READ = re.compile(r"(?:(?:cad|ca?|cdn) ?)?(?:\$|cad|canadian dollars?|dollars?)?(?: ?(?:/|per)? ?mwh?)?")
_HOW_READ = "its prices can be read only in Canadian dollars a MWh, by hour ending in EST. Convert them, and remove it"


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
    extras = _passed_over(root)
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


def _text(parent: Element, path: str = ".") -> str:
    return " ".join(parent.findtext(path, "").split())


def _whole(text: str) -> int | str:
    return int(text) if re.fullmatch("[0-9]{1,9}", text) else text


def _passed_over(root: Element) -> list[str]:
    """What the report holds beyond its known form. Whatever may change what a price means refuses the report."""
    for name in _ONCE_A_REPORT:
        _require_one(root.findall(f".//{{*}}{name}"))
    extras = []
    for place, name, text in _extras(root):
        is_named = _MEASURE_NAME.search(re.sub("(?<=[a-z])(?=[A-Z])|[_.-]", " ", name).casefold())
        agrees = is_market_time(time_zone_named(text)) or (text and _AS_READ.fullmatch(text.casefold()))
        if not agrees and (is_named or _OTHER_MEASURE.search(text)):
            raise Malformed(f"{place} says {quoted(text)}, so no price of this report is used: {_HOW_READ}")
        if not agrees and name != "DocTitle":
            extras.append(f"{place} {quoted(text)}" if name == "Flag" else place)
    return extras


def _extras(root: Element) -> Iterator[tuple[str, str, str]]:
    """The place, name and text of each."""
    for parent in root.iter():
        parent_name = _name(parent.tag)
        for attribute, value in parent.items():
            if (name := _name(attribute)) not in _KNOWN_ATTRIBUTES:
                yield f"the attribute {name} of {parent_name}", name, value.strip()
        for name in {_name(child.tag) for child in parent} & _PARENTS.keys() - _GROUPS:
            _require_one([child for child in parent if _name(child.tag) == name])
        for child in parent:
            name, text = _name(child.tag), _text(child)
            if _PARENTS.get(name, parent_name) != parent_name:  # an intertie's price would be lost, and so be Ontario's
                raise Malformed(f"{name} stands in {parent_name}, not in {_PARENTS[name]}; no price is used")
            if name not in _KNOWN and parent_name == "IntervalPrice" and _lacks_price(parent, text):
                raise Malformed(f"an IntervalPrice has {name} in place of MCP; no price is used")
            if name not in _KNOWN or name == "DocTitle" or (name == "Flag" and text.upper() not in _KNOWN_FLAGS):
                yield f"the element {name}", name, text


def _lacks_price(entry: Element, text: str) -> bool:
    return entry.find("{*}MCP") is None and re.fullmatch(r"[-+]?[0-9.,]+", text) is not None


def _require_one(elements: list[Element]) -> None:
    if len(texts := sorted({_text(element) for element in elements})) > 1:
        both = f"{quoted(texts[0])} and {quoted(texts[1])}"
        raise Malformed(f"{_name(elements[0].tag)} is given twice, as {both}; no price is used")


def _name(tag: str) -> str:
    return tag.rpartition("}")[2][:60]
