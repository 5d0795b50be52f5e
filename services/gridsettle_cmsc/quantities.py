"""A facility's market schedule, dispatch or meter readings for one hour, laid out by product."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from gridsettle.market.vocabulary import DispatchReason, Product
from gridsettle.messages.internal.checked import Levels
from gridsettle.messages.internal.settled import Twelve
from gridsettle.participants.hours import Series

_NOTHING_KNOWN = (None,) * len(Levels._fields)


class Quantities(NamedTuple):
    """Each sequence has a value for each of the twelve intervals, which is None where it is missing."""

    kw: dict[Product, Sequence[int | None]]
    reasons: Sequence[DispatchReason | None]


def quantities_of(series: Series) -> Quantities:
    intervals: list[Any] = [(held and held.content) or _NOTHING_KNOWN for held in series]
    energy, reserve_10s, reserve_10n, reserve_30r, reasons = zip(*intervals, strict=True)
    return Quantities({"energy": energy, "10S": reserve_10s, "10N": reserve_10n, "30R": reserve_30r}, reasons)


def delivered_kw(product: Product, meter: Quantities, dispatch: Quantities) -> Twelve:
    """A. Reserve is allocated and not metered, so a class that a reading leaves out equals its dispatch."""
    if product == "energy":
        return list(meter.kw["energy"])
    intervals = zip(meter.kw[product], dispatch.kw[product], meter.kw["energy"], strict=True)
    return [dispatched if read is None and energy is not None else read for read, dispatched, energy in intervals]
