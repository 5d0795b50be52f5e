"""Other units than MW and $/MWh, and what their numbers are multiplied by."""

from collections.abc import Collection
from decimal import Decimal

from gridsettle.market.market_time import INTERVALS_PER_HOUR
from gridsettle_files.readers.base import Malformed
from gridsettle_files.readers.tables.grid import Unit
from gridsettle_files.readers.tables.headings import MONEY_MEASURES, measure_of
from gridsettle_files.readers.tables.statements import Statement

_MW_IN = {"MW": Decimal(1), "kW": Decimal("0.001"), "W": Decimal("0.000001"), "GW": Decimal(1000)}
_DOLLARS_PER_MWH_IN = {"$/MWh": Decimal(1), "$/kWh": Decimal(1000), "¢/kWh": Decimal(10)}


def unit_of(field: str, stated: Collection[Statement], by_interval: bool) -> Unit | None:
    """The unit that is stated for a field's numbers, if any is. One that they cannot have is a fault."""
    measure = measure_of(field)
    is_money = measure in MONEY_MEASURES
    names = {value for aspect, value in stated if aspect == ("price unit" if is_money else "unit")}
    if is_money and not names:  # "Price (MWh)" is per MWh, and "Price (kWh)" may be in dollars or cents
        names = {value for aspect, value in stated if aspect == "unit"} - {"MW", "MWh"}
    if not names:
        return None
    name = " and ".join(sorted(names))
    if (factor := _factors(measure, by_interval).get(name)) is None:
        known = " or ".join(_factors(measure, by_interval)) or "dollars"
        raise Malformed(f"are in {name}, which is not read: give them in {known}")
    return Unit(name, factor)


def _factors(measure: str, by_interval: bool) -> dict[str, Decimal]:
    match measure:
        case "price":
            return _DOLLARS_PER_MWH_IN
        case "amount":
            return {}
        case "ramp":
            return {"MW/min": Decimal(1), "MW": Decimal(1)}
        case "capacity":
            return _MW_IN
    rows_per_hour = INTERVALS_PER_HOUR if by_interval else 1
    return _MW_IN | {f"{power}h": mw * rows_per_hour for power, mw in _MW_IN.items()}
