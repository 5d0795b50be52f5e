"""Which facts a table holds, told by the fields in its header."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial

from gridsettle.market.vocabulary import PRODUCTS
from gridsettle_files.readers.base import Doubt
from gridsettle_files.readers.tables import messages
from gridsettle_files.readers.tables.headings import QUANTITIES
from gridsettle_files.readers.tables.messages import Message, Values

_HOUR = ("date", "hour")
_FACILITY = ("participant", "facility")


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
    if set(_FACILITY).isdisjoint(header) and "price" in measures and measures.isdisjoint({"mw", *QUANTITIES}):
        return [_prices(header)]
    if not measures.isdisjoint(QUANTITIES):
        return [_quantities(measure, header) for measure in QUANTITIES if measure in measures]
    if "mw" in measures and "interval" in header:
        if "type" not in header:
            cause = "does not say what its MW are: add a column `type` that holds schedule, dispatch or meter"
            raise Doubt(cause, proposal={("constants", "type"): "meter"})
        return [_quantities("mw", header)]
    if "kind" in header and "hour" not in header:
        return [Layout("facilities", (*_FACILITY, "kind"), messages.REGISTRATION_DETAILS, messages.registration)]
    if "amount" in header:
        return [Layout("guarantees", (*_FACILITY, *_HOUR, "amount"), (), messages.guarantee)]
    if not measures.isdisjoint({"price", "mw"}) and "interval" not in header:
        return [_offers(header)]
    raise Doubt("has no column of prices, MW, amounts or kinds of facility", lacks_fields=True)


def _by_product(measure: str, header: Collection[str]) -> tuple[str, ...]:
    """A measure has one column beside `product`, or one column for each product."""
    columns = tuple(f"{measure}_{product}" for product in PRODUCTS)
    if "product" not in header:
        return columns
    if measure not in header or not set(columns).isdisjoint(header):
        raise Doubt(f"has a column `product`, so it needs one column `{measure}`, not one for each product")
    return "product", measure


def _prices(header: Collection[str]) -> Layout:
    optional = ("zone", "administered", *_by_product("price", header))
    if "interval" not in header:
        return Layout("hourly prices", _HOUR, (*optional, "interval"), messages.hourly_prices)
    slot = (*_HOUR, "interval")
    return Layout("interval prices", slot, optional, messages.interval_prices, (*slot, "revision"), ("zone", "product"))


def _quantities(measure: str, header: Collection[str]) -> Layout:
    required = (*_FACILITY, *_HOUR, "interval", *(("type",) if measure == "mw" else ()))
    optional = (*_by_product(measure, header), *(("reason",) if measure in ("dispatch", "mw") else ()))
    build = partial(messages.quantities, measure)
    if "product" not in header:
        return Layout("MW by interval", required, optional, build)
    return Layout("MW by interval", required, optional, build, (*required, "revision"), ("product",))


def _offers(header: Collection[str]) -> Layout:
    required = (*_FACILITY, *_HOUR)
    steps = max((int(name.partition("_")[2]) for name in header if re.fullmatch("(price|mw)_[0-9]+", name)), default=0)
    pairs = [f"{measure}_{step}" for step in range(1, steps + 1) for measure in ("price", "mw")] or ["price", "mw"]
    if missing := [name for name in pairs if name not in header]:
        raise Doubt(f"looks like a table of offers, but has no column {', '.join(missing[:6])}", lacks_fields=True)
    if steps:
        return Layout("offers", required, ("product", *pairs), partial(messages.offer_in_one_row, steps))
    part = ("step",) if "step" in header else ("price", "mw")
    subject = (*required, "product", "revision")
    return Layout("offers", required, ("product", "step", *pairs), messages.offer, subject, part)
