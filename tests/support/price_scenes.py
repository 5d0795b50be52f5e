"""Shorthand for the cases. 2019-04-10 is a Wednesday, and its hour 9 runs from 08:00 to 09:00."""

import datetime as dt

from gridsettle import topics
from gridsettle.messages.prices import HourlyPrice, IntervalPrice
from gridsettle.messages.published import Notice
from tests.support.market import hour, instant, slot

DAY = "2019-04-10"


def open_event(market, at, first, rectified=None, event="E", **fields):
    """Gives the refusal's code, or None, as do the next two."""
    fields |= {"rectified_at": instant(rectified)} if rectified else {}
    return market.command(
        "administration.open", at, event=event, cause="system_failure", first=slot(first), **fields
    ).code


def change(market, verb, at, rectified=None, event="E", **fields):
    fields |= {"rectified_at": instant(rectified)} if rectified else {}
    return market.command(f"administration.{verb}", at, event=event, **fields).code


def suspend(market, at, pricing="average", resume=None, name="S", **fields):
    grounds = {"cause": "blackout", "substantially_impaired": True, "for_reliability": True}
    market.accept("suspension.declare", at, suspension=name, pricing=pricing, **grounds, **fields)
    if resume:
        market.accept("suspension.end", at, suspension=name, resume=hour(resume))


def interval_price(market, when, of="energy"):
    return _one(market, IntervalPrice, slot(when) | {"market": of})


def price(market, when, product="energy", zone="Ontario"):
    """The price and its method, or None."""
    found = interval_price(market, when, "energy" if product == "energy" else "reserve")
    listed = found.prices.get(zone, {}) if found else {}
    return f"{listed[product]} {found.method}" if product in listed else None


def hourly(market, when, product="energy"):
    found = _one(market, HourlyPrice, hour(when) | {"product": product})
    return found and f"{found.price}{' administered' * found.administered}"


def notices(market, kind):
    return [notice for notice in market.latest(topics.NOTICES, Notice) if notice.kind == kind]


def _one(market, kind, where):
    where["date"] = dt.date.fromisoformat(where["date"])
    found = (m for m in market.latest(topics.PRICES, kind) if all(getattr(m, k) == v for k, v in where.items()))
    return next(found, None)
