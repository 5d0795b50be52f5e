"""Gridsettle's Python API: it settles files, data frames and messages, and explains, compares and backtests.

The names in `__all__` are public, and docs/python.md describes them. None is the name of a module of this package,
since importing that module would replace it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gridsettle.errors import CannotRun
    from gridsettle_analysis.api.backtesting import Backtest, backtest_prices
    from gridsettle_analysis.api.checking import Checked, check
    from gridsettle_analysis.api.comparing import Comparison, compare_amounts
    from gridsettle_analysis.api.correcting import Corrections, period_corrections, statement_changes
    from gridsettle_analysis.api.disagreeing import Disagreements, read_disagreements
    from gridsettle_analysis.api.explaining import Explained, explain_claim, explain_lines, explain_price
    from gridsettle_analysis.api.finding_events import FoundEvents, find_events
    from gridsettle_analysis.api.invoicing import Invoices, read_invoices
    from gridsettle_analysis.api.jobs import MalformedInput
    from gridsettle_analysis.api.settling import Settlement, settle
    from gridsettle_analysis.api.stating import WrittenStatement, write_statement
    from gridsettle_analysis.api.verifying import verify
    from gridsettle_analysis.verifying.whole import Verification
    from gridsettle_files.results.table import Table

__all__ = [
    "Backtest",
    "CannotRun",
    "Checked",
    "Comparison",
    "Corrections",
    "Disagreements",
    "Explained",
    "FoundEvents",
    "Invoices",
    "MalformedInput",
    "Settlement",
    "Table",
    "Verification",
    "WrittenStatement",
    "backtest_prices",
    "check",
    "compare_amounts",
    "explain_claim",
    "explain_lines",
    "explain_price",
    "find_events",
    "period_corrections",
    "read_disagreements",
    "read_invoices",
    "settle",
    "statement_changes",
    "verify",
    "write_statement",
]

_NAMES_IN = {
    "gridsettle.errors": ("CannotRun",),
    "gridsettle_analysis.api.backtesting": ("Backtest", "backtest_prices"),
    "gridsettle_analysis.api.checking": ("Checked", "check"),
    "gridsettle_analysis.api.comparing": ("Comparison", "compare_amounts"),
    "gridsettle_analysis.api.correcting": ("Corrections", "period_corrections", "statement_changes"),
    "gridsettle_analysis.api.disagreeing": ("Disagreements", "read_disagreements"),
    "gridsettle_analysis.api.explaining": ("Explained", "explain_claim", "explain_lines", "explain_price"),
    "gridsettle_analysis.api.finding_events": ("FoundEvents", "find_events"),
    "gridsettle_analysis.api.invoicing": ("Invoices", "read_invoices"),
    "gridsettle_analysis.api.jobs": ("MalformedInput",),
    "gridsettle_analysis.api.settling": ("Settlement", "settle"),
    "gridsettle_analysis.api.verifying": ("verify",),
    "gridsettle_analysis.verifying.whole": ("Verification",),
    "gridsettle_analysis.api.stating": ("WrittenStatement", "write_statement"),
    "gridsettle_files.results.table": ("Table",),
}

if not TYPE_CHECKING:  # A type checker that saw this would let any misspelt name pass.

    def __getattr__(name: str) -> object:
        """Each name is imported when first used, so that a command loads only what it needs."""
        for module, names in _NAMES_IN.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
