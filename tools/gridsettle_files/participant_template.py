"""One participant's invented files: two hours of a generator, with an outage and a statement that underpays it."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from itertools import product
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from gridsettle_files.templates import ExampleTable

_DAY = dt.date(2019, 4, 16)
_HOURS, _INTERVALS = (9, 10), range(1, 13)
_OUTAGE_HOUR, _LAST_GOOD_INTERVAL = 9, 6
_UNIT = "GAS-1"
_SCHEDULED_MW = 100
_DISPATCHED_MW = {9: 60, 10: 72}
_RESERVE_MW = {9: (0, 0), 10: (20, 10)}
"""By hour: scheduled, and dispatched."""

RULEBOOK_TOML = "whole_market = false\n"
MAP_TOML = """\
# Says what the headings and words of these files mean. Each [[table]] is for the table that has its headings.
format = 1

[[table]] # units
[table.columns]
"Unit" = "facility"
"Plant Class" = "kind"
"Nameplate" = "capacity_mw"
[table.values.kind]
"Gas turbine" = "generator"
[table.constants]
participant = "Example Power"

[[table]] # offers
[table.columns]
"Unit" = "facility"
"Op Day" = "date"
"Offered As" = "product"
"Ask" = "price"
"Up To" = "mw"
[table.values.product]
"Spin" = "10S"
[table.constants]
participant = "Example Power"

[[table]] # instructions
[table.columns]
"Unit" = "facility"
"Op Day" = "date"
"Slot" = "interval"
"Unconstrained" = "schedule_energy_mw"
"Unconstrained Spin" = "schedule_10S_mw"
"Instructed" = "dispatch_energy_mw"
"Instructed Spin" = "dispatch_10S_mw"
[table.constants]
participant = "Example Power"

[[table]] # meter
time_zone = "EST"
[table.columns]
"Unit" = "facility"
"Read At" = "end"
"Generated" = "meter_energy_mw"
[table.units]
"Generated" = "kWh"
[table.constants]
participant = "Example Power"

[[table]] # statement
[table.columns]
"Delivery Point" = "facility"
"Charge Type" = "charge"
"DR/CR" = "sign"
"Version" = "revision"
[table.values.facility]
"DP-104" = "GAS-1"
[table.values.charge] # These codes are invented. Take the real ones from your own statement.
"X100" = "energy"
"X110" = "cmsc_energy"
"X200" = "reserve_10S"
"X210" = "cmsc_10S"
"X500" = "cmsc_uplift"
[table.values.sign] # Here a credit is paid to the participant.
"CR" = "+"
"DR" = "-"
[table.constants]
participant = "Example Power"
"""


def own_tables() -> dict[str, ExampleTable]:
    instructions: ExampleTable = [
        ("Unit", "Op Day", "HE", "Slot", "Unconstrained", "Unconstrained Spin", "Instructed", "Instructed Spin")
    ]
    meter: ExampleTable = [("Unit", "Read At", "Generated")]
    for hour, interval in product(_HOURS, _INTERVALS):
        reserve_scheduled, reserve_dispatched = _RESERVE_MW[hour]
        schedule = ("", "") if _is_administered(hour, interval) else (_SCHEDULED_MW, reserve_scheduled)
        instructions.append((_UNIT, _DAY, hour, interval, *schedule, _DISPATCHED_MW[hour], reserve_dispatched))
        end = (hour - 1) * 60 + interval * 5
        meter.append((_UNIT, f"{_DAY} {end // 60:02}:{end % 60:02}", _DISPATCHED_MW[hour] * 1000 // len(_INTERVALS)))
    steps = (("Energy", 20, 60), ("Energy", 35, 100), ("Spin", 2, 20))
    return {
        "units": [("Unit", "Plant Class", "Nameplate"), (_UNIT, "Gas turbine", 120)],
        "offers": [
            ("Unit", "Op Day", "HE", "Offered As", "Ask", "Up To"),
            *((_UNIT, _DAY, hour, *step) for hour in _HOURS for step in steps),
        ],
        "instructions": instructions,
        "meter": meter,
    }


def statement_table() -> ExampleTable:
    rows: tuple[tuple[int | str, str, str, str, int], ...] = (
        (9, "X100", "2745.00", "CR", 0),
        (9, "X110", "190.00", "CR", 0),  # It leaves out the six intervals of the outage.
        (10, "X100", "4068.00", "CR", 0),
        (10, "X110", "560.00", "CR", 0),
        (10, "X200", "56.50", "CR", 0),
        (10, "X210", "3.65", "CR", 0),  # Its decimal point has slipped.
        ("", "X500", "12.40", "DR", 0),
        ("", "X900", "25.00", "DR", 0),
        (10, "X110", "602.00", "CR", 1),
    )
    return [
        ("Trade Date", "Hour", "Delivery Point", "Charge Type", "Amount", "DR/CR", "Version"),
        *((_DAY, hour, "DP-104", code, Decimal(amount), side, version) for hour, code, amount, side, version in rows),
    ]


def price_reports() -> Iterator[tuple[str, bytes]]:
    """Named and laid out as the operator's Realtime Market Price report is, which has one file for each hour."""
    for hour in _HOURS:
        root = Element("Document", docID="RealtimeMktPrice")
        header, body = SubElement(root, "DocHeader"), SubElement(root, "DocBody")
        _add(header, DocTitle="Realtime Market Price Report (invented prices)", CreatedAt=f"{_DAY}T{hour:02}:01:00")
        _add(body, DeliveryDate=_DAY, DeliveryHour=hour)
        _add(zone := SubElement(body, "IntertieZonalPrices"), IntertieZoneName="Ontario")
        for price_type in _prices(hour, 1):
            _add(prices := SubElement(zone, "Prices"), PriceType=price_type)
            for interval in _INTERVALS:
                flag = "ADMIN" if _is_administered(hour, interval) else "DSO-RD"
                price = _prices(hour, interval)[price_type]
                _add(SubElement(prices, "IntervalPrice"), Interval=interval, MCP=f"{price:.2f}", Flag=flag)
        indent(root)
        yield f"PUB_RealtimeMktPrice_{_DAY:%Y%m%d}{hour:02}.xml", tostring(root, "utf-8", xml_declaration=True) + b"\n"


def _add(parent: Element, **children: object) -> None:
    for tag, text in children.items():
        SubElement(parent, tag).text = str(text)


def _is_administered(hour: int, interval: int) -> bool:
    return hour == _OUTAGE_HOUR and interval > _LAST_GOOD_INTERVAL


def _prices(hour: int, interval: int) -> dict[str, Decimal]:
    step = Decimal(_LAST_GOOD_INTERVAL if _is_administered(hour, interval) else interval)
    return {"Energy": {9: 41, 10: 50}[hour] + step, "10S": 5 + step / 10, "10N": 3 + step / 20, "30R": 1 + step / 50}
