"""docs/clauses.md names only functions and tests that exist, and leaves no clause without an answer."""

import ast
import pkgutil
from functools import cache

import pytest

from tests.manual.pages import ROOT, table_rows

ROWS = table_rows(ROOT / "docs/clauses.md")
REASONS = ("Human act:", "Outside:", "No duty:", "Repealed")


def names(cell):
    return [child.content for child in cell.children if child.type == "code_inline"]


def function_exists(name):
    try:
        return callable(pkgutil.resolve_name(name))
    except (ImportError, AttributeError):
        return False


@cache
def functions_in(file):
    body = ast.parse(file.read_text(encoding="utf-8")).body if file.is_file() else []
    return {node.name for node in body if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)}


def is_a_test(name):
    file, _, test = name.partition("::")
    return test.startswith("test_") and test in functions_in(ROOT / "tests" / file)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[0].content)
def test_a_clause_has_its_function_and_test_or_a_reason(row):
    _clause, _says, carried_out, shown = row
    functions, tests = names(carried_out), names(shown)
    assert [name for name in functions if not function_exists(name)] == []
    assert [name for name in tests if not is_a_test(name)] == []
    assert tests if functions else carried_out.content.startswith(REASONS)


def test_the_table_reaches_into_all_five_amendments():
    assert {"1.3.8.2", "5.1.1", "3.5.7", "8.4A.5.1", "13.7.7", "8.4A.9A"} <= {row[0].content for row in ROWS}


def test_a_name_that_is_gone_is_noticed():
    assert not function_exists("gridsettle_cmsc.rules.gone")
    assert not function_exists("gridsettle_gone.rules.outcome")
    assert not is_a_test("rules/test_cmsc.py::test_gone")
    assert not is_a_test("rules/test_cmsc.py::settle")
    assert not is_a_test("rules/test_gone.py::test_the_credit")
