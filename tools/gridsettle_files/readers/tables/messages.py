"""The message that one subject's rows stand for. A row is its values by field; blank cells are left out."""

from collections.abc import Iterable
from functools import cache
from typing import Any

from gridsettle.market.vocabulary import MARKET_OF, MARKETS, ONTARIO, PRODUCTS, Product
from gridsettle_files.readers.base import Malformed

Values = dict[str, Any]
Message = dict[str, Any]

REGISTRATION_DETAILS = (
    "zone",
    "energy_limited",
    "capacity_mw",
    "ramp_up_mw_per_minute",
    "ramp_down_mw_per_minute",
    "from",
    "until",
)
_FACILITY_HOUR = ("participant", "facility", "date", "hour")
_QUANTITY_FACTS = {"schedule": "schedule.issued", "dispatch": "dispatch.issued", "meter": "meter.read"}


class BadCell(Malformed):
    """A cell that is fine by itself, but not beside the others."""

    def __init__(self, name: str, cause: str, row: Values | None = None) -> None:
        super().__init__(cause)
        self.name = name
        self.row = row


def registration(rows: list[Values]) -> Message:
    [row] = rows
    if "from" in row and row.get("until", row["from"]) < row["from"]:
        raise BadCell("until", "is before `from`")
    return _message("facility.registered", row, ("participant", "facility", "kind", *REGISTRATION_DETAILS))


def guarantee(rows: list[Values]) -> Message:
    return _message("guarantee.assessed", rows[0], (*_FACILITY_HOUR, "amount"))


def hourly_prices(rows: list[Values]) -> Message | None:
    [row] = rows
    if row["zone"] != ONTARIO:
        raise BadCell("zone", "hourly prices are Ontario's alone; prices by zone need a column `interval`")
    if not isinstance(row.get("administered", False), bool):
        raise BadCell("administered", "should be yes or no; give the two markets a row each if they differ")
    if not (prices := _by_product(row, "price")):
        return None
    message = _message("hourly_prices.loaded", row, ("date", "hour", "administered"))
    message["prices"] = prices
    return message


def interval_prices(rows: list[Values]) -> Message | None:
    prices: dict[str, dict[Product, str]] = {}
    administered = set()
    for row in rows:
        if given := _by_product(row, "price"):
            prices.setdefault(row["zone"], {}).update(given)
        if marked := row.get("administered"):
            administered |= {MARKET_OF[product] for product in given} if marked is True else {marked}
    if not prices:
        return None
    message = _message("prices.calculated", rows[0], ("date", "hour", "interval")) | {"prices": prices}
    if administered:
        message["administered"] = [market for market in MARKETS if market in administered]
    return message


def quantities(measure: str, rows: list[Values]) -> Message | None:
    first = rows[0]
    quantity = first["type"] if measure == "mw" else measure
    mw = {product: value for row in rows for product, value in _by_product(row, measure).items()}
    if not mw:
        return None
    if quantity == "meter" and "energy" not in mw:
        raise BadCell("product" if measure in first else f"{measure}_energy", "a meter reading must give energy")
    if quantity != "meter" and len(mw) < len(rows):
        raise BadCell(measure, "is empty: write 0 if it is 0 MW", next(row for row in rows if measure not in row))
    message = _message(_QUANTITY_FACTS[quantity], first, ("participant", "date", "hour", "interval"))
    message["mw"] = {first["facility"]: mw}
    if quantity == "dispatch" and (reasons := {row["reason"] for row in rows if "reason" in row}):
        if len(reasons) > 1:
            raise BadCell("reason", "a facility has one reason in an interval, for all its products")
        message["reasons"] = {first["facility"]: reasons.pop()}
    return message


def offer(rows: list[Values]) -> Message:
    """From one row for each pair. A lone row with no step, price or MW says that nothing was offered."""
    if len(rows) == 1 and {"step", "price", "mw"}.isdisjoint(rows[0]):
        return _offer(rows[0], [])
    if any("step" in row for row in rows):
        rows = sorted(rows, key=lambda row: row.get("step", 0))
        steps = [row.get("step") for row in rows]
        if steps != list(range(1, len(rows) + 1)):
            listed = ", ".join(str(step or "blank") for step in steps[:25])
            raise BadCell("step", f"an offer's steps should run 1, 2, 3 with no gap (got {listed})")
    return _offer(rows[0], [_pair(row, "price", "mw") for row in rows])


def offer_in_one_row(steps: int, rows: list[Values]) -> Message:
    [row] = rows
    last = max((step for step in range(1, steps + 1) if f"price_{step}" in row or f"mw_{step}" in row), default=0)
    return _offer(row, [_pair(row, f"price_{step}", f"mw_{step}") for step in range(1, last + 1)])


def _pair(row: Values, price: str, mw: str) -> list[str]:
    for name in (price, mw):
        if name not in row:
            raise BadCell(name, "is empty, and each pair of an offer needs a price and MW", row)
    return [row[price], row[mw]]


def _offer(row: Values, pairs: list[list[str]]) -> Message:
    return _message("offer.submitted", row, (*_FACILITY_HOUR, "product")) | {"pairs": pairs}


def _by_product(row: Values, measure: str) -> dict[Product, str]:
    if measure in row:
        return {row["product"]: row[measure]}
    return {product: row[name] for product, name in _fields_by_product(measure) if name in row}


@cache
def _fields_by_product(measure: str) -> list[tuple[Product, str]]:
    return [(product, f"{measure}_{product}") for product in PRODUCTS]


def _message(fact: str, row: Values, names: Iterable[str]) -> Message:
    message: Message = {"type": fact}
    for name in names:
        if name in row:
            message[name] = row[name]
    message["revision"] = row["revision"]
    if row["retracted"]:
        message["retracted"] = True
    return message
