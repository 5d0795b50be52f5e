"""The templates' content: one invented hour, with an outage, that settles with nothing refused or pending."""

from datetime import date
from decimal import Decimal

Value = str | int | Decimal | date
ExampleTable = list[tuple[Value, ...]]
"""The header, then the rows."""

_DAY, _HOUR = date(2019, 4, 16), 9
_INTERVALS = range(1, 13)
_OUTAGE = range(5, 8)
_GENERATOR = ("Example Power", "GAS-1")
_IMPORT = ("Example Trading", "MICHIGAN-IN")
_LOAD = ("Example Steel", "FURNACE-1")
_SLOT = ("participant", "facility", "date", "hour", "interval")

COMMANDS_YAML = """\
# Commands take effect in this order. `at` is when each was given, with its offset from UTC (market time is -05:00).
commands:
  # The dispatch system fails at 08:20, so prices are administered from interval 5 of hour 9.
  - type: administration.open
    at: 2019-04-16T08:22:00-05:00
    event: example-outage
    cause: system_failure
    first: {date: 2019-04-16, hour: 9, interval: 5}

  # It is back at 08:35. Intervals 5 to 7 take the prices and market schedules of interval 4.
  - type: administration.cease
    at: 2019-04-16T08:36:00-05:00
    event: example-outage
    rectified_at: 2019-04-16T08:35:00-05:00

  # Only commands move the clock, and an administered interval is priced once the clock has passed its end.
  - type: clock.tick
    at: 2019-04-16T09:00:00-05:00
"""


def example_tables() -> dict[str, ExampleTable]:
    return {
        name: [(*header, "retracted"), *((*row, "no") for row in rows)] for name, (header, *rows) in _tables().items()
    }


def _tables() -> dict[str, ExampleTable]:
    return {
        "facilities": [
            (
                *("participant", "facility", "kind", "zone", "energy_limited", "capacity_mw"),
                *("ramp_up_mw_per_minute", "ramp_down_mw_per_minute", "from", "until", "revision"),
            ),
            (*_GENERATOR, "generator", "Ontario", "no", 120, Decimal("4.5"), 6, date(2019, 1, 1), "", 0),
            (*_IMPORT, "import", "Michigan", "no", "", "", "", date(2019, 1, 1), "", 0),
            (*_LOAD, "dispatchable_load", "Ontario", "no", 30, "", "", date(2019, 1, 1), "", 0),
        ],
        "prices": _prices(),
        "hourly_prices": [
            ("date", "hour", "energy_price", "10S_price", "10N_price", "30R_price", "administered", "revision"),
            (_DAY, _HOUR - 2, *_decimals("24.18 5.12 3.05 1.15"), "no", 0),
            (_DAY, _HOUR - 1, *_decimals("27.64 5.85 3.25 1.35"), "no", 0),
        ],
        "offers": [
            ("participant", "facility", "date", "hour", "product", "step", "price", "mw", "revision"),
            *_curve(_GENERATOR, "energy", "15 40", "25.5 80", "60 120"),
            *_curve(_GENERATOR, "10S", "2.5 20"),
            *_curve(_IMPORT, "energy", "21.75 50"),
            *_curve(_LOAD, "energy", "500 10", "120 20", "20 30"),
        ],
        "schedules": [
            (*_SLOT, *_mw_columns("schedule"), "revision"),
            *_each_interval(_GENERATOR, 80, 20, 0, 0, without=_OUTAGE),
            *_each_interval(_IMPORT, 50, 0, 0, 0, without=_OUTAGE),
            *_each_interval(_LOAD, 20, 0, 0, 0, without=_OUTAGE),
        ],
        "dispatch": [
            (*_SLOT, *_mw_columns("dispatch"), "reason", "revision"),
            *_each_interval(_GENERATOR, 100, 10, 0, 0, "security_limit"),
            *_each_interval(_IMPORT, 30, 0, 0, 0, "transmission"),
            *_each_interval(_LOAD, 15, 0, 0, 0, "transmission"),
        ],
        "meters": [
            (*_SLOT, "meter_energy_mw", "revision"),
            *_each_interval(_GENERATOR, Decimal("99.5")),
            *_each_interval(_IMPORT, 30),
            *_each_interval(_LOAD, Decimal("15.25")),
        ],
        "guarantees": [
            ("participant", "facility", "date", "hour", "amount", "revision"),
            (*_IMPORT, _DAY, _HOUR, Decimal("112.5"), 0),
        ],
    }


def _prices() -> ExampleTable:
    rows: ExampleTable = [
        ("date", "hour", "interval", "zone", "energy_price", "10S_price", "10N_price", "30R_price", "revision")
    ]
    for interval in _INTERVALS:
        if interval not in _OUTAGE:
            energy = 30 + Decimal("0.25") * interval
            rows.append((_DAY, _HOUR, interval, "Ontario", energy, *_decimals("6.5 3.25 1.5"), 0))
            rows.append((_DAY, _HOUR, interval, "Michigan", energy - 2, "", "", "", 0))
    return rows


def _curve(facility: tuple[str, str], product: str, *pairs: str) -> ExampleTable:
    return [(*facility, _DAY, _HOUR, product, step, *_decimals(pair), 0) for step, pair in enumerate(pairs, 1)]


def _each_interval(facility: tuple[str, str], *values: Value, without: range = range(0)) -> ExampleTable:
    return [(*facility, _DAY, _HOUR, interval, *values, 0) for interval in _INTERVALS if interval not in without]


def _mw_columns(measure: str) -> list[str]:
    return [f"{measure}_{product}_mw" for product in ("energy", "10S", "10N", "30R")]


def _decimals(numbers: str) -> list[Decimal]:
    return [Decimal(number) for number in numbers.split()]
