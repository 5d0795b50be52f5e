"""Timestamps, wide tables and energy read the same, in every ordinary way of saving them."""

import io
import json

import pandas as pd
import pytest

STARTS = pd.date_range("2019-07-16 23:00", periods=24, freq="5min", tz="EST")
SLOTS = [(day, hour, n) for day, hour in (("2019-07-16", 24), ("2019-07-17", 1)) for n in range(1, 13)]
FIGURES = [1000.25 - 7.5 * index for index in range(24)]
FACILITY = {"participant": "Énergie A", "facility": "G"}
PRICES = [
    {"type": "prices.calculated", "date": day, "hour": hour, "interval": n, "prices": {"New York": {"10S": f"{x:g}"}}}
    for (day, hour, n), x in zip(SLOTS, FIGURES, strict=True)
]
HOURLY = [
    {"type": "hourly_prices.loaded", "date": "2019-07-16", "hour": hour, "prices": {"energy": f"{x:g}"}}
    for hour, x in enumerate(FIGURES, 1)
]
READINGS = [
    {"type": "meter.read", "participant": "Énergie A", "date": day, "hour": hour, "interval": n}
    | {"mw": {"G": {"energy": f"{x:g}"}}}
    for (day, hour, n), x in zip(SLOTS, FIGURES, strict=True)
]
EDGES = {"Interval Start": STARTS, "Interval End": STARTS + pd.Timedelta("5min")}
DAYS = pd.to_datetime(["2019-07-16", "2019-07-17"])
LAYOUTS = {
    "timestamps": (pd.DataFrame({**EDGES, "Location": "New-York", "Sync 10 Min": FIGURES}), PRICES),
    "ends in MWh": (
        pd.DataFrame({"Interval End": EDGES["Interval End"], **FACILITY, "Meter (MWh)": [x / 12 for x in FIGURES]}),
        READINGS,
    ),
    "hours across": (pd.DataFrame({"Date": DAYS[:1], **dict(enumerate(FIGURES, 1))}), HOURLY),
    "intervals across": (
        pd.DataFrame({"date": DAYS, "hour": [24, 1], **FACILITY, **{n + 1: FIGURES[n::12] for n in range(12)}}),
        READINGS,
    ),
}


def in_zone(frame, zone, naive=False):
    stamped = frame.select_dtypes("datetimetz")
    moved = {name: column.dt.tz_convert(zone) for name, column in stamped.items()}
    return frame.assign(**{name: column.dt.tz_localize(None) if naive else column for name, column in moved.items()})


def to_bytes(write):
    content = io.BytesIO()
    write(content)
    return content.getvalue()


def spreadsheet(engine):
    return lambda f: to_bytes(lambda to: in_zone(f, "EST", naive=True).to_excel(to, index=False, engine=engine))


def as_typed(date_format, **options):
    return lambda f: in_zone(f, "EST", naive=True).to_csv(index=False, date_format=date_format, **options)


WAYS = {
    "CSV": lambda f: f.to_csv(index=False),
    "with its row numbers": lambda f: f.to_csv(),
    "with its first column as the index": lambda f: f.set_index(f.columns[0]).to_csv(),
    "in UTC": lambda f: in_zone(f, "UTC").to_csv(index=False),
    "in summer time": lambda f: in_zone(f, "America/Toronto").to_csv(index=False, date_format="%Y-%m-%dT%H:%M:%S%z"),
    "all quoted, with a mark": lambda f: f.to_csv(index=False, quoting=1, lineterminator="\r\n").encode("utf-8-sig"),
    "unicode text": lambda f: f.to_csv(index=False, sep="\t").encode("utf-16"),
    "rows and columns reversed": lambda f: f.iloc[::-1, ::-1].to_csv(index=False),
    "under a title": lambda f: "July report\n\n" + f.to_csv(index=False) + "\nEnd of report\n",
    "American": as_typed("%m/%d/%Y %I:%M %p"),
    "French": as_typed("%d/%m/%Y %H:%M", sep=";", decimal=","),
    "openpyxl": spreadsheet("openpyxl"),
    "XlsxWriter": spreadsheet("xlsxwriter"),
    "OpenDocument": spreadsheet("odf"),
    "Parquet": lambda f: to_bytes(f.rename(columns=str).to_parquet),
    "Parquet, indexed, in UTC": lambda f: to_bytes(
        in_zone(f, "UTC").rename(columns=str).set_index(f.columns[0]).to_parquet
    ),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_same_facts(read, layout, way):
    frame, facts = LAYOUTS[layout]
    result = read(WAYS[way](frame), time_zone="EST")
    assert result.faults == []

    def in_order(messages):
        return sorted(json.dumps(message, sort_keys=True) for message in messages)

    assert in_order(result.messages) == in_order(fact | {"revision": 0} for fact in facts)
