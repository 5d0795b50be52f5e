"""What a wide table's figures are, since headings that are hours or intervals do not say."""

import re
from collections.abc import Iterator, Sequence

from gridsettle_files.readers.base import Malformed, quoted
from gridsettle_files.readers.tables.draft import Draft
from gridsettle_files.readers.tables.remarks import Remark

_MEASURE = re.compile(
    r"(?<![a-z])(?<!pre-)(?:(schedule|dispatch|meter|price)(?:s|d|ed|ing)?|(offer|bid|guarantee|demand|capability|capacity"
    r"|forecast|revenue(?! meter)|amount|cost|credit|cmsc|constrained|setpoint|availability|count of)s?)\b"
)
_NOT_A_PRICE = re.compile(
    r"\b(load|output|generat(?:or|ion)|consumption|usage|temperature|account|wind|solar|flow|volume|actual)s?\b"
)
_OF_PRICES = re.compile(r"(?i)price|hoep|mcp|energy|engy")
_NAME_OF_A_TABLE = re.compile(r"(?i)(?:market )?(schedule)s?|(dispatch)(?: instructions)?")


def measure_across(draft: Draft, remarks: Sequence[Remark]) -> str:
    """Where nothing speaks of them, they are prices; or meter readings, beside a facility."""
    texts = list(_texts(draft, remarks))
    places = {found[1] or found[2]: place for text, place in texts for found in _MEASURE.finditer(text)}
    if not draft.has_facility:
        others = {word: place for word, place in places.items() if word not in ("price", "dispatch")}
        others |= {word: place for text, place in texts for word in _NOT_A_PRICE.findall(text)}
        if kinds := draft.named.get("type"):
            others = {str(cell): kinds.place for cell in draft.distinct(kinds) if not _OF_PRICES.search(str(cell))}
        if others:
            advice = "add participant and facility, or a column `type` that holds price"
            raise Malformed(f"has no facility, so its figures would be prices, but {_listed(others)}: {advice}")
        return "price"
    if "type" in draft.named:
        return "mw"
    titles = (_NAME_OF_A_TABLE.fullmatch(remark.text) for remark in remarks if remark.is_near)
    measure = next(((found[1] or found[2]).casefold() for found in titles if found), "meter")
    if places.keys() - {measure}:
        advice = "add a column `type` that holds schedule, dispatch or meter"
        raise Malformed(f"does not say what its figures are, but {_listed(places)}: {advice}")
    return measure


def _texts(draft: Draft, remarks: Sequence[Remark]) -> Iterator[tuple[str, str]]:
    """Each in lower case, with where it stands."""
    yield from ((remark.text.casefold(), remark.wording) for remark in remarks if remark.is_near)
    for column in draft.others:
        yield column.heading.casefold().replace("_", " "), column.place
        for cell in sorted(cell for cell in draft.distinct(column) if isinstance(cell, str)):
            yield cell[:200].casefold(), f"{column.place} ({quoted(cell)})"


def _listed(places: dict[str, str]) -> str:
    return ", and ".join(f"{place} speaks of {word}" for word, place in sorted(places.items())[:3])
