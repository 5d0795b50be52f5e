"""Curves, and what each facility offers or bids in an ordinary hour. Quantities are in whole tenths of a MW."""

from itertools import accumulate

from gridsettle.market.curves import Curve
from gridsettle_simulator.conditions import Conditions
from gridsettle_simulator.dice import Dice
from gridsettle_simulator.fleet import Facility
from gridsettle_simulator.outcome import ENERGY
from gridsettle_simulator.technologies import SOLAR, WIND

_RESERVE_PERCENT = 10
_PRICE_FLOOR_CENTS, _PRICE_CAP_CENTS = -200_000, 200_000
_DEAREST_RESERVE_CENTS = {"10S": (900, 2200), "10N": (700, 1600), "30R": (300, 900)}


def share_kw(kw: int, percent: int) -> int:
    """So much of a quantity, down to a tenth of a MW."""
    return kw * percent // 10_000 * 100


def ladder(total_kw: int, first_cents: int, last_cents: int, steps: int) -> Curve:
    """Equal steps with evenly spaced prices."""
    return tuple(
        (first_cents + (last_cents - first_cents) * step // (steps - 1), share_kw(total_kw * (step + 1) // steps, 100))
        for step in range(steps)
    )


def economic_kw(curve: Curve, price_cents: int, *, bids: bool) -> int:
    """How much of a curve is worth running at a price."""
    return max((kw for cents, kw in curve if (cents >= price_cents if bids else cents <= price_cents)), default=0)


def reserve_kw(facility: Facility) -> int:
    return share_kw(facility.capacity_kw, _RESERVE_PERCENT) if facility.reserve else 0


def energy_kw(facility: Facility) -> int:
    """The most energy that it offers. A supplier holds its reserve back; a load's reserve is part of what it takes."""
    return facility.capacity_kw - (0 if facility.technology.bids else reserve_kw(facility))


def ordinary_offers(facility: Facility, hour: int, conditions: Conditions, dice: Dice) -> dict[str, Curve]:
    curves = {ENERGY: _energy_curve(facility, _available_kw(facility, hour, conditions, dice), dice)}
    if facility.reserve:
        dearest_cents = dice.between(*_DEAREST_RESERVE_CENTS[facility.reserve])
        curves[facility.reserve] = ladder(reserve_kw(facility), dice.between(10, 60), dearest_cents, steps=3)
    return curves


def _available_kw(facility: Facility, hour: int, conditions: Conditions, dice: Dice) -> int:
    if facility.technology is WIND:
        return share_kw(dice.near(facility.capacity_kw, 200), conditions.wind_percent(hour))
    if facility.technology is SOLAR:
        return share_kw(facility.capacity_kw, conditions.sun_percent(hour))
    return energy_kw(facility)


def _energy_curve(facility: Facility, available_kw: int, dice: Dice) -> Curve:
    if not available_kw:
        return ()
    prices_cents = sorted(
        (min(_PRICE_CAP_CENTS, max(_PRICE_FLOOR_CENTS, dice.near(cents, 30))) for cents in facility.block_prices_cents),
        reverse=facility.technology.bids,
    )
    percents = accumulate(block.percent for block in facility.technology.blocks)
    return tuple(zip(prices_cents, (share_kw(available_kw, percent) for percent in percents), strict=True))
