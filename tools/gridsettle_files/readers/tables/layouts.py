"""The kinds of table: which fields in a header make each, and the message that its rows then stand for."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from gridsettle.market.vocabulary import MARKET_OF, MARKETS, ONTARIO, PRODUCTS, Product
from gridsettle_files.readers.base import Doubt, Malformed
from gridsettle_files.readers.tables.headings import QUANTITIES

Values = dict[str, Any]
"""A row, by field. Its blank cells are left out."""
Message = dict[str, Any]
_HOUR = ("date", "hour")
_FACILITY = ("participant", "facility")
_REGISTRATION_DETAILS = (
    "zone",
    "energy_limited",
    "capacity_mw",
    "ramp_up_mw_per_minute",
    "ramp_down_mw_per_minute",
    "from",
    "until",
)
_QUANTITY_FACTS = {"schedule": "schedule.issued", "dispatch": "dispatch.issued", "meter": "meter.read"}


@dataclass(frozen=True)
class Layout:
    title: str
    required: tuple[str, ...]
    """Columns that must be there, and filled in every row."""
    optional: tuple[str, ...]
    build: Callable[[list[Values]], Message | None]
    """The message of one subject's rows, or None if they are blank."""
    subject: tuple[str, ...] = ()
    """What the rows of one message share. Empty where each row is a whole message."""
    part: tuple[str, ...] = ()
    """What tells those rows apart."""

    @property
    def fields(self) -> tuple[str, ...]:
        return (*self.required, *self.optional, "revision", "retracted")


def in_context(name: str, header: Collection[str]) -> str:
    """A heading whose meaning depends on its neighbours: `energy` is MW beside a facility, and otherwise a price."""
    if name in PRODUCTS:
        return f"{'price' if set(_FACILITY).isdisjoint(header) else 'mw'}_{name}"
    if name == "type" and {"kind", *_HOUR}.isdisjoint(header):
        return "kind"
    is_offer = "interval" not in header and not set(_FACILITY).isdisjoint(header)
    if name in ("price", "mw", *QUANTITIES) and "product" not in header and not is_offer:
        return f"{name}_energy"
    return name


def layouts_of(header: Collection[str]) -> list[Layout]:
    """One layout; or several, where schedule, dispatch and meter stand side by side."""
    measures = {name.partition("_")[0] for name in header}
    has_price = any(name in header for name in ("price", *_fields_by_product("price").values()))
    if set(_FACILITY).isdisjoint(header) and has_price and measures.isdisjoint({"mw", *QUANTITIES}):
        return [_of_prices(header)]
    if not measures.isdisjoint(QUANTITIES):
        return [_of_quantities(measure, header) for measure in QUANTITIES if measure in measures]
    if "mw" in measures and "interval" in header:
        if "type" not in header:
            cause = "does not say what its MW are: add a column `type` that holds schedule, dispatch or meter"
            raise Doubt(cause, proposal={("constants", "type"): "meter"})
        return [_of_quantities("mw", header)]
    if "kind" in header and "hour" not in header:
        return [Layout("facilities", (*_FACILITY, "kind"), _REGISTRATION_DETAILS, _registration)]
    if "amount" in header:
        return [Layout("guarantees", (*_FACILITY, *_HOUR, "amount"), (), _guarantee)]
    if not measures.isdisjoint({"price", "mw"}) and "interval" not in header:
        return [_of_offers(header)]
    raise Doubt("has no column of prices, MW, amounts or kinds of facility", lacks_fields=True)


def _columns_for(measure: str, header: Collection[str]) -> tuple[str, ...]:
    """A measure has one column beside `product`, or one column for each product."""
    columns = tuple(_fields_by_product(measure).values())
    if "product" not in header:
        return columns
    if measure not in header or not set(columns).isdisjoint(header):
        raise Doubt(f"has a column `product`, so it needs one column `{measure}`, not one for each product")
    return "product", measure


def _of_prices(header: Collection[str]) -> Layout:
    optional = ("zone", "administered", *_columns_for("price", header))
    if "interval" not in header:
        return Layout("hourly prices", _HOUR, (*optional, "interval"), _hourly_prices)
    slot = (*_HOUR, "interval")
    return Layout("interval prices", slot, optional, _interval_prices, (*slot, "revision"), ("zone", "product"))


def _of_quantities(measure: str, header: Collection[str]) -> Layout:
    required = (*_FACILITY, *_HOUR, "interval", *(("type",) if measure == "mw" else ()))
    optional = (*_columns_for(measure, header), *(("reason",) if measure in ("dispatch", "mw") else ()))
    build = partial(_quantities, measure)
    if "product" not in header:
        return Layout("MW by interval", required, optional, build)
    return Layout("MW by interval", required, optional, build, (*required, "revision"), ("product",))


def _of_offers(header: Collection[str]) -> Layout:
    required = (*_FACILITY, *_HOUR)
    steps = max((int(name.partition("_")[2]) for name in header if re.fullmatch("(price|mw)_[0-9]+", name)), default=0)
    pairs = [f"{measure}_{step}" for step in range(1, steps + 1) for measure in ("price", "mw")] or ["price", "mw"]
    if missing := [name for name in pairs if name not in header]:
        raise Doubt(f"looks like a table of offers, but has no column {', '.join(missing[:6])}", lacks_fields=True)
    if steps:
        return Layout("offers", required, ("product", *pairs), partial(_offer_in_one_row, steps))
    part = ("step",) if "step" in header else ("price", "mw")
    subject = (*required, "product", "revision")
    return Layout("offers", required, ("product", "step", *pairs), _offer, subject, part)


class BadCell(Malformed):
    """A cell that is fine by itself, but not beside the others."""

    def __init__(self, name: str, cause: str, row: Values | None = None) -> None:
        super().__init__(cause)
        self.name = name
        self.row = row


def _registration(rows: list[Values]) -> Message:
    [row] = rows
    if "from" in row and row.get("until", row["from"]) < row["from"]:
        raise BadCell("until", "is before `from`")
    return _message("facility.registered", row, (*_FACILITY, "kind", *_REGISTRATION_DETAILS))


def _guarantee(rows: list[Values]) -> Message:
    return _message("guarantee.assessed", rows[0], (*_FACILITY, *_HOUR, "amount"))


def _hourly_prices(rows: list[Values]) -> Message | None:
    [row] = rows
    if row["zone"] != ONTARIO:
        raise BadCell("zone", "hourly prices are Ontario's alone; prices by zone need a column `interval`")
    if not isinstance(row.get("administered", False), bool):
        raise BadCell("administered", "should be yes or no; give the two markets a row each if they differ")
    if not (prices := _by_product(row, "price")):
        return None
    message = _message("hourly_prices.loaded", row, (*_HOUR, "administered"))
    message["prices"] = prices
    return message


def _interval_prices(rows: list[Values]) -> Message | None:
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


def _quantities(measure: str, rows: list[Values]) -> Message | None:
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


def _offer(rows: list[Values]) -> Message:
    """From one row for each pair. A lone row with no step, price or MW says that nothing was offered."""
    if len(rows) == 1 and {"step", "price", "mw"}.isdisjoint(rows[0]):
        return _offer_of(rows[0], [])
    if any("step" in row for row in rows):
        rows = sorted(rows, key=lambda row: row.get("step", 0))
        steps = [row.get("step") for row in rows]
        if steps != list(range(1, len(rows) + 1)):
            listed = ", ".join(str(step or "blank") for step in steps[:25])
            raise BadCell("step", f"an offer's steps should run 1, 2, 3 with no gap (got {listed})")
    return _offer_of(rows[0], [_pair(row, "price", "mw") for row in rows])


def _offer_in_one_row(steps: int, rows: list[Values]) -> Message:
    [row] = rows
    last = max((step for step in range(1, steps + 1) if f"price_{step}" in row or f"mw_{step}" in row), default=0)
    return _offer_of(row, [_pair(row, f"price_{step}", f"mw_{step}") for step in range(1, last + 1)])


def _pair(row: Values, price: str, mw: str) -> list[str]:
    for name in (price, mw):
        if name not in row:
            raise BadCell(name, "is empty, and each pair of an offer needs a price and MW", row)
    return [row[price], row[mw]]


def _offer_of(row: Values, pairs: list[list[str]]) -> Message:
    return _message("offer.submitted", row, (*_FACILITY, *_HOUR, "product")) | {"pairs": pairs}


def _by_product(row: Values, measure: str) -> dict[Product, str]:
    if measure in row:
        return {row["product"]: row[measure]}
    return {product: row[name] for product, name in _fields_by_product(measure).items() if name in row}


@cache
def _fields_by_product(measure: str) -> dict[Product, str]:
    return {product: f"{measure}_{product}" for product in PRODUCTS}


def _message(fact: str, row: Values, names: Iterable[str]) -> Message:
    message: Message = {"type": fact}
    for name in names:
        if name in row:
            message[name] = row[name]
    message["revision"] = row["revision"]
    if row["retracted"]:
        message["retracted"] = True
    return message
