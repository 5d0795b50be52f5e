"""The Python API, as a notebook uses it."""

import asyncio
import dataclasses
import datetime as dt
import decimal
import gc
import json
import logging
import pickle
import signal
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from gridsettle.messages.parsing import parse_message
from gridsettle_analysis import (
    CannotRun,
    MalformedInput,
    backtest_prices,
    check,
    compare_amounts,
    explain_claim,
    explain_lines,
    explain_price,
    settle,
)
from gridsettle_files.results.tables import HEADERS
from tests.support.generated import short_day
from tests.tools.analysis.helpers import read_csv, run

DAY = dt.date(2019, 4, 16)
GAS = {"facility": "GAS-1", "charge": "cmsc_energy"}


def hourly(hour, price, **more):
    return {"type": "hourly_prices.loaded", "date": DAY, "hour": hour, "prices": {"energy": price}, **more}


def tables(settlement):
    return {name: getattr(settlement, name) for name in HEADERS}


def frames():
    return [pd.read_csv(path) for path in sorted(Path("inputs").glob("*.csv"))]


def test_the_ledger_is_exact_and_as_the_command_writes_it(settled):
    ledger = settle("inputs").ledger
    assert [{k: str(v or "") for k, v in row.items()} for row in ledger] == read_csv("results/ledger.csv")
    assert ("Example Power", "GAS-1", DAY, 9, "cmsc_energy", None, Decimal("555.75"), "settled") in ledger.rows
    frame = ledger.to_pandas()
    assert (frame["amount"].sum(), frame["date"][0], str(frame["hour"].dtype)) == (Decimal("1171.13"), DAY, "Int64")
    assert type(frame["amount"].sum()) is Decimal


def test_frames_and_paths_mixed_settle_as_the_files_do(settled):
    files = tables(settle("inputs"))
    assert tables(settle(*frames(), Path("inputs/commands.yaml"))) == files
    assert tables(settle([map(pa.table, frames()), "inputs/commands.yaml"])) == files


def test_dicts_and_models_settle_as_their_json_does():
    lines = short_day()
    Path("day.jsonl").write_bytes(b"\n".join(lines))
    from_file = settle("day.jsonl")
    assert tables(settle(map(json.loads, lines))) == tables(from_file)
    from_models = settle(*map(parse_message, lines))
    assert tables(from_models) == tables(from_file)
    claim = next(row for row in from_file.claims if row["amount"])
    assert explain_claim(from_models, claim=claim["claim"]).explanations[0].amount == claim["amount"]
    for table in tables(from_file).values():
        assert table.to_pandas().shape == (len(table), len(table.columns))


@pytest.mark.parametrize("price", [24.18, "24.18", Decimal("24.180"), np.float64(24.18), np.float32(24.18)])
def test_a_number_is_read_by_its_shortest_digits(price):
    assert settle(hourly(np.int64(7), price)).hourly_prices.rows == ((DAY, 7, "energy", Decimal("24.18"), False),)


@pytest.mark.parametrize(
    ("price", "cause"),
    [
        (0.1 + 0.2, "prices.energy: should have at most 2 decimals"),
        (float("nan"), "prices.energy: cannot be nan"),
        (pd.NA, "prices.energy: cannot be <NA>"),
        ({1: 2}, "prices.energy: has a key that is not text"),
    ],
)
def test_malformed_input_raises_with_its_place_unless_it_may_be_skipped(price, cause):
    messages = [hourly(7, 1), hourly(8, price)]
    with pytest.raises(MalformedInput, match="list 1, message 2: ") as raised:
        settle(messages, out="out")
    [fault] = pickle.loads(pickle.dumps(raised.value)).faults
    assert cause in fault
    assert list(Path("out").iterdir()) == []
    rest = settle(messages, skip_malformed=True)
    assert (rest.faults, rest.hourly_prices.column("hour"), rest.refused.column("code")) == ((fault,), [7], ["invalid"])
    assert check(messages).faults == (fault,)


def test_every_function_raises_for_malformed_input(settled):
    bad = pd.DataFrame({"date": ["2019-04-16"], "hour": [3], "energy_price": ["forty"]})
    calls = [
        lambda **how: explain_lines("inputs", bad, **GAS, **how),
        lambda **how: explain_price("inputs", bad, date=DAY, hour=7, **how),
        lambda **how: compare_amounts("results", ["inputs", bad], **how),
        lambda **how: backtest_prices("inputs", bad, **how),
    ]
    for call in calls:
        with pytest.raises(MalformedInput, match=r"frame 1, row 2: .*'forty'"):
            call()
        assert len(call(skip_malformed=True).faults) == 1


def test_a_name_that_reads_like_an_option_stays_as_it_is():
    Path("a--date-order.csv").write_text("date,hour,energy_price\n01/02/2019,1,5\n")
    with pytest.raises(MalformedInput, match=r"a--date-order\.csv, row 2: .*give date_order="):
        settle("a--date-order.csv")


def test_advice_names_keyword_arguments_here_and_options_on_the_command_line():
    Path("p.csv").write_text("date,hour,energy_price\n01/02/2019,1,5\n")
    assert "give --date-order dmy or mdy" in run("replay", "p.csv", "--out", "out", status=1).err
    with pytest.raises(MalformedInput, match='give date_order="dmy" or "mdy"'):
        settle("p.csv")
    assert "date_order=" in settle("p.csv", skip_malformed=True).refused.column("message")[0]
    assert settle("p.csv", date_order="dmy").hourly_prices.column("date") == [dt.date(2019, 2, 1)]
    stamped = pd.DataFrame({"timestamp": pd.to_datetime(["2019-04-16 12:00", "2019-04-16 13:00"]), "HOEP": [5, 6]})
    assert 'give time_zone, such as "EST"' in check(stamped, timestamps="start").faults[0]
    assert 'give timestamps="start" or "end"' in check(stamped, time_zone="UTC").faults[0]
    assert settle(stamped, time_zone="UTC", timestamps="start").hourly_prices.column("hour") == [8, 9]


@pytest.mark.parametrize(
    ("call", "error", "told"),
    [
        (lambda: settle(), CannotRun, "There is no input"),
        (lambda: explain_lines([]), CannotRun, "There is no input"),
        (lambda: settle(""), CannotRun, "A path is empty"),
        (lambda: settle("absent"), CannotRun, "cannot read absent"),
        (lambda: settle(b"{}"), TypeError, "got bytes"),
        (lambda: settle("inputs", timezone="EST"), TypeError, "'timezone'"),
        (lambda: settle("inputs", date_order="ymd"), CannotRun, "date_order: should be 'dmy' or 'mdy'"),
        (lambda: settle("inputs", time_zone="Mars"), CannotRun, "^time_zone 'Mars' is not a known"),
        (lambda: settle("inputs", rules_as_of="May"), CannotRun, "rules_as_of should be a date"),
        (lambda: settle("inputs", format="xls"), CannotRun, "should be csv or parquet"),
        (lambda: explain_price("inputs", date=DAY, hour=25), CannotRun, "hour: should be less"),
        (lambda: explain_price("inputs", date=DAY, hour=9, zone="Michigan"), CannotRun, "give an interval"),
        (lambda: explain_lines("inputs", facility="GAS-2"), CannotRun, "No line has the facility 'GAS-2'"),
        (lambda: compare_amounts("inputs"), CannotRun, "rules_as_of or rulebook"),
        (lambda: compare_amounts("inputs", "results", tolerance="nan"), CannotRun, "tolerance should be dollars"),
        (lambda: backtest_prices("inputs", product="gas"), CannotRun, "product should be one of"),
        (lambda: backtest_prices("inputs", exclude=[(DAY, 7)]), CannotRun, "exclude should be a list of"),
    ],
)
def test_an_argument_that_cannot_be_used_is_refused_by_name(settled, call, error, told):
    with pytest.raises(error, match=told):
        call()


def test_a_settlement_keeps_its_own_copy_of_frames_and_messages(settled):
    given, correction = frames(), pd.read_csv("correction.csv")
    first, second = settle(given, "inputs/commands.yaml"), settle(given, "inputs/commands.yaml", correction)
    correction["meter_energy_mw"] = 0
    assert "What changed from revision 1 to 2" in str(explain_lines(second, **GAS))
    found = compare_amounts(first, second)
    assert found.differences == compare_amounts("results", ["inputs", "correction.csv"]).differences
    assert "meter reading in intervals 3-4: 99.5 (revision 0) -> 90" in found.differences.column("cause")[0]
    assert found.totals[1] - found.totals[0] == sum(found.differences.column("difference")) != 0


def test_a_settlement_outlasts_a_change_of_folder_but_not_of_its_files(settled, monkeypatch):
    settlement = settle("inputs")
    monkeypatch.chdir("results")
    assert explain_price(settlement, date="2019-04-16", hour=7).matches.column("amount") == [Decimal("24.18")]
    with (settled / "inputs/meters.csv").open("a") as file:
        file.write("\n")
    with pytest.raises(CannotRun, match=r"meters\.csv has changed since"):
        explain_lines(settlement, **GAS)


def test_results_of_input_in_memory_say_why_they_cannot_be_explained():
    settle(hourly(7, 1), out="out")
    assert "list 1 was only in memory" in run("explain", "out", "--price", "2019-04-16/7", status=2).err


def test_several_lines_are_listed_and_explained_on_request(settled):
    listed, every = explain_lines("results"), explain_lines("results", every=True)
    assert (listed.matches.column("amount")[0], len(listed.matches), listed.explanations) == (Decimal("555.75"), 4, ())
    assert {(each.id, each.amount) for each in every.explanations} == set(listed.matches.rows)


def test_a_settlement_under_other_rules_and_against_a_frame_of_amounts(settled):
    settlement = settle("inputs")
    assert "Refused only in the second" in " ".join(compare_amounts(settlement, rules_as_of="2003-06-01").remarks)
    shadow = settlement.ledger.to_pandas().astype({"amount": float})
    shadow.loc[0, "amount"] += 0.05
    found = compare_amounts(settlement, shadow)
    assert (found.equal, found.differences.column("difference")) == (3, [Decimal("0.05")])
    assert any("status" in what for what in found.notes.column("what"))
    within = compare_amounts(settlement, shadow, tolerance=0.05)
    assert (len(within.differences), len(within.tolerated)) == (0, 1)


def test_a_backtest_of_a_frame_or_of_its_settlement():
    prices = pd.DataFrame({"date": DAY, "hour": [1, 2, 3, 4], "HOEP": [10, 13, 18, 118]})
    found = backtest_prices(prices, exclude=[((DAY, 4), ("2019-04-16", 4))])
    assert ("hourly", "copy_forward", 1, "all", None, 2, Decimal("4.00")) in [row[:7] for row in found.errors.rows]
    assert backtest_prices(settle(prices), exclude=[((DAY, 4), (DAY, 4))]).errors == found.errors
    assert "copy_forward" in repr(found)


def test_a_notebook_shows_users_text_as_text(settled):
    name = "<img src=x> $1 \x9b $2"
    settlement = settle([frame.replace("Example Power", name) for frame in frames()], "inputs/commands.yaml")
    for shown in (settlement, settlement.ledger, explain_lines(settlement, **GAS)):
        assert "&lt;img src=x&gt; <span>$</span>1" in shown._repr_html_()
        assert "<img" not in shown._repr_html_()
        assert r"<img src=x> $1 \x9b $2" in repr(shown)
    with pytest.raises(dataclasses.FrozenInstanceError):
        settlement.ledger = None


def test_it_prints_nothing_and_leaves_the_process_as_it_was(settled, capfd, caplog):
    def state():
        logs = logging.root.manager.disable, logging.root.level, logging.root.handlers[:]
        return gc.isenabled(), gc.get_threshold(), gc.get_freeze_count() > 0, logs, signal.getsignal(signal.SIGINT)

    async def in_a_running_loop():
        settlement = settle("inputs")
        explain_lines(settlement, **GAS), compare_amounts(settlement, ["inputs", "correction.csv"])
        backtest_prices(settlement), check("inputs")

    caplog.set_level(logging.INFO)
    gc.freeze()
    try:
        before = state()
        asyncio.run(in_a_running_loop())
        assert state() == before
    finally:
        gc.unfreeze()
    assert (*capfd.readouterr(), caplog.text) == ("", "", "")


def test_the_caller_s_decimal_precision_loses_no_cent(settled):
    exact = settle("inputs").ledger
    with decimal.localcontext(prec=3, rounding=decimal.ROUND_DOWN) as context:
        settlement = settle("inputs")
        assert settlement.ledger == exact
        assert compare_amounts(settlement, "results").totals == (Decimal("1171.13"),) * 2
        assert decimal.getcontext() is context


def test_without_pandas_the_error_names_the_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(CannotRun, match="pip install pandas"):
        settle(hourly(7, 1)).ledger.to_pandas()
