"""What an XML price report holds beyond its known form. None of it may change what a price means, unnoticed."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from gridsettle_files.readers.base import Malformed, quoted
from gridsettle_files.readers.time_zones import is_market_time, time_zone_named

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


def passed_over_in(root: Element) -> list[str]:
    """What is not read. Raises `Malformed` for what cannot be left unread."""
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


def _text(element: Element) -> str:
    return " ".join((element.text or "").split())
