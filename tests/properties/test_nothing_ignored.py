"""Add any one column, title line or sheet to a good table: its result stays right, or it is refused by name.

Each addition comes with what it means, written here without the readers' help. The right result follows from that.
"""

import datetime as dt
import io
import json
from decimal import Decimal
from typing import NamedTuple

import pytest
from hypothesis import given, note, seed, settings
from hypothesis import strategies as st

from gridsettle_files.readers import Fault, ReadOptions
from gridsettle_files.readers.recognise import read_source
from gridsettle_files.readers.source import Source
from tests.support.sampling import each_of
from tests.tools.files.layouts import as_csv, as_workbook

DAY = dt.date(2019, 7, 16)
INTERVALS = range(1, 13)
TABLES = {
    "meter": [
        ["participant", "facility", "date", "hour", "interval", "Metered"],
        *(["A", "G", str(DAY), 9, n, n] for n in INTERVALS),
    ],
    "wide meter": [["participant", "facility", "date", "hour", *INTERVALS], ["A", "G", str(DAY), 9, *INTERVALS]],
    "prices": [["date", "hour", "interval", "price"], *([str(DAY), 9, n, n] for n in INTERVALS)],
    "stamped prices": [["Interval Start", "price"], *([f"{DAY} 08:{5 * n - 5:02}:00-05:00", n] for n in INTERVALS)],
}


class Meaning(NamedTuple):
    mw_per_unit: Decimal | None = Decimal(1)
    """None where the figures cannot be made MW."""
    dollars_per_unit: Decimal | None = Decimal(1)
    hours_late: int = 0
    zone: str = "Ontario"
    product: str = "energy"


def spelt(labels, meanings):
    pairs = [(word, meaning) for words, meaning in meanings.items() for word in words.split("|")]
    return st.tuples(st.sampled_from(labels.split("|")), st.sampled_from(pairs))


STATEMENTS = st.one_of(
    spelt(
        "Unit|Units|UOM|unit_of_measure",
        {
            "MW|megawatts": Meaning(),
            "MWh|mwh|MWH|MW-h|MWhr|megawatt hours": Meaning(mw_per_unit=Decimal(12)),
            "kWh|KWH|kilowatt-hours": Meaning(Decimal("0.012"), None),
            "kW|kilowatts": Meaning(Decimal("0.001"), None),
            "kVA|MVAR|GJ": Meaning(None, None),
            "$/kWh|dollars per kWh": Meaning(dollars_per_unit=Decimal(1000)),
            "¢/kWh|cents/kWh": Meaning(dollars_per_unit=Decimal(10)),
        },
    ),
    spelt("Currency|CCY", {"CAD|C$": Meaning(), "USD|US$|US dollars|EUR|€": Meaning(dollars_per_unit=None)}),
    spelt(
        "Time Zone|TZ|timezone",
        {
            "EST|UTC-05:00|Eastern Standard Time": Meaning(),
            "EDT|edt|UTC-4|Eastern Daylight Time|EPT|America/Toronto|Eastern Time": Meaning(hours_late=1),
            "UTC|GMT": Meaning(hours_late=5),
            "CST": Meaning(hours_late=-1),
        },
    ),
    spelt(
        "Zone|Location|Intertie|Node|Pricing Zone",
        {
            "Ontario|ONZN": Meaning(),
            "Michigan|MICHIGAN|MISI": Meaning(zone="Michigan"),
            "New York|New-York|NYSI": Meaning(zone="New York"),
            "Quebec X2Y|PQXY": Meaning(zone="Quebec X2Y"),
        },
    ),
    spelt(
        "Product|Price Type|Component",
        {
            "Energy|ENGY": Meaning(),
            "10S|OR10S|10 minute spinning reserve": Meaning(product="10S"),
            "30R|OR 30 Min": Meaning(product="30R"),
        },
    ),
)
# Letters that spell no word with a meaning, and what a spreadsheet or a CSV file might trip on.
NOISE = st.text("bfjqvxyzBFJQVXYZé -.,;()'\"#", min_size=1, max_size=12).filter(lambda text: text.strip(" ,;\"'"))
ORDINARY = st.sampled_from(["Notes", "Status", "Prepared by", "Weather", "Checked", "Draft 3", "Example Power", "ok"])
SENTENCES = st.sampled_from(["{label}: {word}", "{label} = {word}", "All figures in {word}", "July report ({word})"])


@st.composite
def additions(draw):
    """Where it goes, its heading, its text, and what that means."""
    place = draw(st.sampled_from(["column", "title", "footnote", "sheet", "tab"]))
    if draw(st.integers(0, 3)) == 0:
        return place, draw(ORDINARY | NOISE), draw(ORDINARY | NOISE), None
    label, (word, meaning) = draw(STATEMENTS)
    if place == "column":
        return place, draw(st.sampled_from([label, label.upper(), "Remark", ""])), word, meaning
    return place, "", draw(SENTENCES).format(label=label, word=word), meaning


def saved(table, place, heading, text, column, in_workbook):
    rows, sheets, tab = [list(row) for row in table], {}, "Data"
    if place == "column":
        for index, row in enumerate(rows):
            row.insert(column % (len(row) + 1), text if index else heading)
    elif place in ("title", "footnote") or (place == "tab" and set(text) & set("/:'")):
        rows.insert(0 if place != "footnote" else len(rows), [text])
    elif place == "tab":
        tab = text[-31:]
    else:
        sheets["About"] = [[text]]
    return as_workbook(**{tab: rows}, **sheets) if in_workbook or place in ("sheet", "tab") else as_csv(rows).encode()


def right_result(name, meaning):
    """None where nothing can be right but a refusal."""
    hour = 9 if name.startswith("stamped") else 9 - meaning.hours_late
    if "meter" in name:
        if meaning.mw_per_unit is None or meaning.product != "energy":
            return None
        return {(hour, n, "G", "energy"): n * meaning.mw_per_unit for n in INTERVALS}
    if meaning.dollars_per_unit is None:
        return None
    return {(hour, n, meaning.zone, meaning.product): n * meaning.dollars_per_unit for n in INTERVALS}


def result_of(content):
    source = Source("f", io.BytesIO(content), ReadOptions(), lambda _count: None)
    figures, faults = {}, []
    for origin, item in read_source(source):
        if isinstance(item, Fault):
            faults.append(f"{origin}: {item.cause}")
            continue
        message = json.loads(item)
        assert message["date"] == str(DAY)
        for where, by_product in (message.get("mw") or message["prices"]).items():
            for product, value in by_product.items():
                figures[message["hour"], message["interval"], where, product] = Decimal(value)
    return figures, faults, [each for each in source.notes if each.action == "passed over"]


@pytest.mark.parametrize("examples", each_of([60, 540], quick=1))
def test_one_addition_leaves_the_result_right_or_is_refused_by_name(examples):
    drawn = given(st.sampled_from(sorted(TABLES)), additions(), st.integers(0, 20), st.booleans())
    seed(examples)(settings(max_examples=examples, deadline=None)(drawn(check_addition)))()


def check_addition(name, addition, column, in_workbook):
    place, heading, text, meaning = addition
    note(f"{name}, {place} {heading!r}: {text!r}")
    figures, faults, passed_over = result_of(saved(TABLES[name], place, heading, text, column, in_workbook))
    if meaning is None:
        assert (figures, faults) == (right_result(name, Meaning()), [])
        assert passed_over or place == "tab"
    elif faults:
        assert figures == {}
        names = {"column": ["column "], "sheet": ["sheet About"], "tab": ["sheet's name", "row 1 ("]}
        assert any(words in faults[0].partition(": ")[2] for words in names.get(place, ["but row "]))
    else:
        assert figures == right_result(name, meaning)
