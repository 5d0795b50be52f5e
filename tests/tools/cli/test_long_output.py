"""What a claim of many days costs to print and to explain."""

import datetime as dt
from unittest.mock import patch

import pytest

from gridsettle.market.market_time import hour_number
from gridsettle.messages.claim_results import IntervalFigures
from gridsettle_analysis.explain.claim_values import FactsBehind
from gridsettle_cli import terminal


@pytest.mark.parametrize(("name", "is_laid_out"), [("G", False), ("发电", True), ("G" * 500, True)])
def test_a_long_table_looks_the_same_without_being_laid_out(monkeypatch, capsys, name, is_laid_out):
    arguments = "Title", ("facility", "what", "$"), [(name, None, f"{number**2:,}") for number in range(288)], 1
    with patch.object(terminal, "Table", wraps=terminal.Table) as laid_out:
        terminal.table(*arguments)
    printed = capsys.readouterr().out
    monkeypatch.setattr(terminal, "_MOST_ROWS_LAID_OUT", 288)
    terminal.table(*arguments)
    assert (printed, laid_out.called) == (capsys.readouterr().out, is_laid_out)


def test_a_day_that_a_revision_leaves_alone_is_worked_out_once():
    facts, day = FactsBehind("G", ()), dt.date(2019, 4, 1)
    rest = {"hour": 1, "interval": 1, "product": "energy", "dispatch_mw": 1, "meter_mw": 1, "value_per_hour": 0}
    revisions = [[IntervalFigures(price=price, **rest)] for price in ("30.00", "30.00", "30.00", "31.00")]
    with patch.object(facts, "values", wraps=facts.values) as worked_out:
        inputs = [facts.named_inputs(day, intervals, latest=False) for intervals in revisions]
    assert [each["price", hour_number(day, 1), 1].text for each in inputs] == ["30.00", "30.00", "30.00", "31.00"]
    assert worked_out.call_count == 2
