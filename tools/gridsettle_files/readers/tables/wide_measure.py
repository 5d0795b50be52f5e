"""What a wide table's figures are, since headings that are hours or intervals do not say."""

import re
from collections.abc import Iterator, Sequence

from gridsettle_files.readers.base import Malformed, quoted
from gridsettle_files.readers.tables.draft import Draft
from gridsettle_files.readers.tables.headings import QUANTITIES
from gridsettle_files.readers.tables.remarks import Remark

_MEASURE = re.compile(
    r"(?<![a-z])(?<!pre-)(schedule|dispatch|meter|price|offer|bid|guarantee|demand|capability|capacity|forecast"
    r"|revenue|amount|cost|credit|cmsc)"
)
_OF_PRICES = re.compile(r"(?i)price|hoep|mcp|energy|engy")


def measure_across(draft: Draft, remarks: Sequence[Remark]) -> str:
    """Where nothing speaks of them, they are prices; or meter readings, beside a facility."""
    places = dict(_spoken_of(draft, remarks))
    if draft.named.keys().isdisjoint(("participant", "facility")):
        others = {word: place for word, place in places.items() if word not in ("price", "dispatch")}
        if kinds := draft.named.get("type"):
            others |= {str(cell): kinds.place for cell in draft.distinct(kinds) if not _OF_PRICES.search(str(cell))}
        if others:
            raise Malformed(f"has no facility, so its figures would be prices, but {_listed(others)}")
        return "price"
    if "type" in draft.named:
        return "mw"
    if len(places) > 1 or not places.keys() <= set(QUANTITIES):
        advice = "add a column `type` that holds schedule, dispatch or meter"
        raise Malformed(f"does not say what its figures are, but {_listed(places)}: {advice}")
    return next(iter(places), "meter")


def _spoken_of(draft: Draft, remarks: Sequence[Remark]) -> Iterator[tuple[str, str]]:
    """Each word for a measure, and where it stands."""
    texts = [(remark.text, remark.wording) for remark in remarks if remark.is_near]
    for column in draft.others:
        cells = sorted(cell for cell in draft.distinct(column) if isinstance(cell, str))
        texts += [(cell, f"{column.place} ({quoted(cell)})") for cell in cells]
    return ((word, place) for text, place in texts for word in _MEASURE.findall(text.casefold()))


def _listed(places: dict[str, str]) -> str:
    return ", and ".join(f"{place} speaks of {word}" for word, place in sorted(places.items())[:3])
