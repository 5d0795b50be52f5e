"""The Python API's public names. One may be added here, and none may be changed or removed."""

import inspect
import pkgutil
import subprocess
import sys
from dataclasses import fields

import pytest

import gridsettle_analysis as api
from gridsettle_analysis.api.arguments import Reading
from gridsettle_files.readers import ReadOptions
from gridsettle_files.results.tables import HEADERS
from tests.support.shared_folder import CHECKOUT

EXPLAINING = "revision=None since=None rulebook=None rules_as_of=None skip_malformed=False **reading"
FUNCTIONS = {
    "settle": "*inputs rulebook=None rules_as_of=None out=None format='csv' skip_malformed=False **reading",
    "check": "*inputs rulebook=None out=None **reading",
    "explain_lines": "*subject line=None participant=None facility=None date=None hour=None charge=None "
    f"reference=None every=False {EXPLAINING}",
    "explain_price": f"*subject date hour interval=None product='energy' zone='Ontario' {EXPLAINING}",
    "explain_claim": f"*subject claim {EXPLAINING}",
    "compare_amounts": "first second=None tolerance=0 participant=None causes=True rulebook=None rules_as_of=None "
    "base_rulebook=None base_rules_as_of=None out=None format=None skip_malformed=False **reading",
    "read_disagreements": "*subject disagreement=None participant=None rulebook=None rules_as_of=None "
    "skip_malformed=False **reading",
    "period_corrections": "*subject period as_of=None since=None rulebook=None rules_as_of=None skip_malformed=False "
    "**reading",
    "statement_changes": "*subject participant period as_of=None rulebook=None rules_as_of=None skip_malformed=False "
    "**reading",
    "backtest_prices": "*subject product='energy' exclude=() rulebook=None out=None format='csv' skip_malformed=False "
    "**reading",
    "find_events": "*inputs rulebook=None out=None force=False infer_sources=False skip_malformed=False **reading",
    "write_statement": "*subject participant when out as_of=None format=('html', 'csv') rulebook=None "
    "rules_as_of=None skip_malformed=False **reading",
    "read_invoices": "*subject number=None period=None participant=None lines=False out=None format='pdf' "
    "rulebook=None rules_as_of=None skip_malformed=False **reading",
    "verify": "digests=() database=True data=None patience=120",
}
TABLES = (
    "ledger prices hourly_prices claims unfiled_claims periods period_totals screens unscreened pending refused "
    "invoices disagreements"
)
CLASSES = {
    "Settlement": f"notes faults warnings left_out {TABLES}",
    "Checked": "notes faults messages map",
    "Explained": "notes faults matches explanations",
    "Comparison": "notes faults differences tolerated set_aside equal totals remarks",
    "Disagreements": "notes faults notices adjustments lines",
    "Corrections": "notes faults summary since changes remarks",
    "Backtest": "notes faults errors remarks",
    "FoundEvents": "notes faults spans prices commands remarks file",
    "WrittenStatement": "notes faults summary totals files left_out warnings",
    "Invoices": "notes faults totals records lines waiting files",
    "Verification": "findings fault remedy holds",
    "Table": "name columns types rows column to_pandas",
}


def python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_the_names_are_these_and_the_manual_has_each():
    assert sorted(api.__all__) == dir(api) == sorted([*FUNCTIONS, *CLASSES, "CannotRun", "MalformedInput"])
    manual = (CHECKOUT / "docs/python.md").read_text()
    assert [name for name in api.__all__ if f"`{name}" not in manual or not getattr(api, name).__doc__] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_s_arguments(name):
    parameters = inspect.signature(getattr(api, name)).parameters.values()
    assert " ".join(str(each.replace(annotation=each.empty)) for each in parameters) == FUNCTIONS[name]


@pytest.mark.parametrize("name", CLASSES)
def test_a_result_s_attributes(name):
    kind = getattr(api, name)
    found = {each for each in [*dir(kind), *(field.name for field in fields(kind))] if not each.startswith("_")}
    assert found - {"internal"} == set(CLASSES[name].split())


def test_every_result_file_and_reading_option_is_offered():
    assert set(HEADERS) == set(TABLES.split())
    assert set(Reading.__annotations__) == {field.name for field in fields(ReadOptions)}


def test_no_module_can_take_a_name_s_place():
    assert not {module.name for module in pkgutil.iter_modules(api.__path__)} & set(api.__all__)
    modules = "import gridsettle_analysis.replay, gridsettle_analysis.explain, gridsettle_analysis.compare.sides"
    names = "from gridsettle_analysis import *"
    shown = "print(type(settle).__name__, type(explain_price).__name__, type(gridsettle_analysis.explain).__name__)"
    for first, second in ((modules, names), (names, modules)):
        assert python(f"{first}; {second}; {shown}") == "function function module\n"


@pytest.mark.parametrize("module", ["gridsettle_analysis", "gridsettle_cli.main"])
def test_importing_loads_nothing_slow(module):
    slow = {"pandas", "pyarrow", "aiokafka", "jinja2", "gridsettle_analysis.replay", "gridsettle_files.readers"}
    assert python(f"import sys, {module}; print({slow} & sys.modules.keys())") == "set()\n"
