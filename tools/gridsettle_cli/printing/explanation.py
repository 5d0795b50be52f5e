"""Explanations, and lines to choose among, on the terminal."""

import shutil

from gridsettle.wording import counted, money
from gridsettle_analysis import Table
from gridsettle_analysis.explain import Explanation
from gridsettle_analysis.explain.text import explanation_lines
from gridsettle_cli.terminal import say

_MOST_LISTED = 20
_WIDEST = 120


def print_explanation(explanation: Explanation) -> None:
    width = max(60, min(_WIDEST, shutil.get_terminal_size((_WIDEST, 24)).columns))
    for text, style in explanation_lines(explanation, width):
        say(text, style)


def print_choices(matches: Table) -> None:
    largest = matches.rows[:_MOST_LISTED]
    more = f", of which the largest {_MOST_LISTED}" if len(matches) > _MOST_LISTED else ""
    say(counted(len(matches), "line") + more, "bold")
    width = max(len(money(amount)) for _, amount in largest)
    for line, amount in largest:
        say(f"  {money(amount):>{width}}  {line}")
    say()
    say("Name one with --line, narrow them with --participant, --facility, --hour or --charge, or add --all.")
