"""However a table is saved, it gives the same messages; or a fault, where it can be read in two ways."""

import pytest

HEADER = "participant,facility,date,hour,interval,meter_mw\n"
CLEAN = HEADER + "Énergie Québec,G1,2019-04-13,9,1,1234.5\nÉnergie Québec,G1,2019-04-02,9,2,0.125\n"

SAVED = {
    "mark": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1\xa0234"),
    "point thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "quoted thousands": CLEAN.replace("1234.5", '"1,234.50"'),
    "float noise": CLEAN.replace("1234.5", "1234.5000000000002"),
    "titles and notes": "Meters, April\n,,,\n\n" + CLEAN.replace("\nÉ", "\n,,,\nÉ") + "Total,,,18,3,1234.625\nDraft\n",
    "headings": CLEAN.replace(HEADER, " Participant ,FACILITY, Delivery Date,Hour Ending,Interval,Metered (MW) \n"),
    "more columns": "\n".join(f"{index or ''},{line},note" for index, line in enumerate(CLEAN.splitlines())),
    "trailing commas": CLEAN.replace("5\n", "5,,\n"),
    "repeated header": CLEAN.replace("34.5\n", "34.5\n" + HEADER),
    "day first": CLEAN.replace("2019-04-13", "13/04/2019").replace("2019-04-02", "02/04/2019"),
    "month first": CLEAN.replace("2019-04-13", "4/13/19").replace("2019-04-02", "4/2/19"),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_same_as_the_clean_file(read, way):
    clean, saved = read(CLEAN), read(SAVED[way])
    assert clean.each("mw") == [{"G1": {"energy": "1234.5"}}, {"G1": {"energy": "0.125"}}]
    assert (saved.messages, saved.faults) == (clean.messages, [])


def prices(*rows, separator=","):
    return "\n".join(separator.join(row) for row in [("Date", "Hour", "HOEP"), *rows]) + "\n"


def on_dates(*dates):
    return prices(*((f'"{date}"', "1", "5") for date in dates))


@pytest.mark.parametrize(
    "date",
    [
        *("2019/4/3", "20190403", "2019.04.03", "3-Apr-19", "03APR2019", "April 3rd, 2019", "Wed, 3 Apr 2019"),
        *("3 avril 2019", "2019-Apr-03", "2019-04-03 00:00:00", "2019-04-03T00:00:00-05:00", "43558"),
    ],
)
def test_spellings_of_a_date(read, date):
    assert read(on_dates(date)).each("date") == ["2019-04-03"]


@pytest.mark.parametrize("date", ["2019-02-30", "2019-04-03 08:00", "19-04-03", "April 2019", "0219-04-03", "13/13/19"])
def test_not_dates(read, date):
    result = read(on_dates(date))
    assert result.messages == []
    assert result.faults[0].startswith("f, row 2: column A (Date): ")


def test_an_ambiguous_order_is_told_once_with_its_option(read):
    text = on_dates("1/2/2019", "1/3/2019", "4/4/2019")
    [fault] = read(text).faults
    assert "row 2" in fault and "'1/2/2019'" in fault and "--date-order" in fault and "1 more" in fault
    assert read(text).each("date") == ["2019-04-04"]
    assert read(text, date_order="dmy").each("date")[0] == "2019-02-01"
    assert read(text, date_order="mdy").each("date")[0] == "2019-01-02"


def test_a_file_of_both_orders_settles_nothing(read):
    result = read(on_dates("13/1/2019", "14/1/2019", "1/15/2019", "1/2/2019"))
    assert result.each("date") == ["2019-01-13", "2019-01-14"]
    assert len(result.faults) == 2


def test_the_option_gives_way_to_a_files_clear_order_but_not_to_one_odd_date(read):
    assert read(on_dates("1/2/2019", "13/2/2019", "14/2/2019"), date_order="mdy").each("date")[0] == "2019-02-01"
    assert read(on_dates("1/2/2019", "13/2/2019"), date_order="mdy").each("date") == ["2019-01-02"]


@pytest.mark.parametrize(
    ("cell", "price"),
    [
        *[("$1,028.40", "1028.4"), ("(12.50)", "-12.5"), ("-$3", "-3"), ("\u22123.5", "-3.5"), ("3.5-", "-3.5")],
        *[("1.2E+03", "1200"), (".5", "0.5"), ("12,5 $", "12.5"), ("1,028", "1028"), ("-0.00", "0")],
        *[(" $-   ", "0"), ("- $", "0"), ("0.10000000000000142", "0.1"), ("2.29999999999998", "2.3")],
    ],
)
def test_spellings_of_a_number(read, cell, price):
    assert read(prices(("2019-04-03", "1", f'"{cell}"'))).each("prices") == [{"energy": price}]


@pytest.mark.parametrize(
    "cell", ["tbd", "-", "inf", "1.234", "1,23,4", "(5", "--5", "5%", "5 MW", "#REF!", "1e99", "0.1000001"]
)
def test_not_prices(read, cell):
    result = read(prices(("2019-04-03", "1", f'"{cell}"')))
    assert result.messages == []
    assert result.faults[0].startswith("f, row 2: column C (HOEP): ")


def meter(read, separator, *cells, **options):
    rows = "".join(f'A,G,2019-04-13,9,{interval},"{{}}"\n' for interval, _ in enumerate(cells, 1))
    result = read((HEADER + rows).replace(",", separator).format(*cells), **options)
    return [mw["G"]["energy"] for mw in result.each("mw")], " ".join(result.faults)


@pytest.mark.parametrize(
    ("separator", "cells", "first"),
    [
        (",", ["1.234"], "1.234"),
        (";", ["1,234"], "1.234"),
        (",", ["1,234", "0.5"], "1234"),
        (",", ["1,234", "0,5"], "1.234"),
        (";", ["1.234", "0,5"], "1234"),
        (";", ["1.234", "0.5"], "1.234"),
        (",", ["1,200", "500"], "1200"),
    ],
)
def test_the_decimal_mark_is_inferred_from_the_file(read, separator, cells, first):
    values, faults = meter(read, separator, *cells)
    assert (values[0], faults) == (first, "")


@pytest.mark.parametrize(("separator", "cells"), [(",", ["1,234"]), (";", ["1.234"]), (",", ["155.125", "1,5"])])
def test_a_thousandfold_doubt_is_never_guessed(read, separator, cells):
    values, faults = meter(read, separator, *cells)
    assert len(values) == len(cells) - 1
    assert "--decimal-mark" in faults


def test_the_option_settles_the_decimal_mark(read):
    assert meter(read, ",", "1,234", decimal_mark=".") == (["1234"], "")
    assert meter(read, ",", "1,234", decimal_mark=",") == (["1.234"], "")


@pytest.mark.parametrize(("name", "encoding"), [("Энергия", "cp1251"), ("Québec", "mac-roman"), ("Québec", "cp850")])
def test_another_code_page_is_asked_for(read, name, encoding):
    content = f"{HEADER}{name},G,2019-04-13,9,1,5\n".encode(encoding)
    assert "--encoding" in read(content).faults[0]
    assert read(content, encoding=encoding).each("participant") == [name]
