"""Why two runs differ, found by experiment.

The first run is turned into the second in steps: one parameter at a time, then the input. Each step is settled, and a
line's change in a step is that step's doing. So a line's causes add up to its difference.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise

from gridsettle.queries.support import LineKey, is_shared
from gridsettle_analysis.compare.differences import ZERO, Comparison, Waiting
from gridsettle_analysis.compare.facts import InputChanges, input_changes
from gridsettle_analysis.compare.root_causes import RootCauses, first_few
from gridsettle_analysis.compare.rules import amendments, parameter_steps
from gridsettle_analysis.explain import Inputs, changes_between, line_inputs
from gridsettle_analysis.result_source import Outcome, ResultSource
from gridsettle_files.advice import option

_MOST_TRACED = 5000
"""Each line's supporting data is held in memory."""
_MOST_INPUTS_NOTED = 8
_INPUT = "input"


@dataclass
class _Stop:
    subject: ResultSource
    reached_by: str


@dataclass
class _Settled:
    amounts: dict[LineKey, Decimal]
    inputs: dict[LineKey, Inputs]
    waiting: Waiting


def find_causes(found: Comparison, first: ResultSource, second: ResultSource) -> None:
    lines = {LineKey(*difference.key): difference for difference in found.differences[:_MOST_TRACED]}
    for difference in found.differences[_MOST_TRACED:]:
        narrow = f"narrow with {option('--participant')}"
        difference.causes = [f"not traced: it is not among the largest {_MOST_TRACED:,}; {narrow}"]
    stops = _way(first, second)
    found.notes += [f"The rules differ: {stop.reached_by}." for stop in stops[1:] if stop.reached_by != _INPUT]
    found.notes += amendments(first.rulebook, second.rulebook)
    changes = None
    if first.run and second.run and any(stop.reached_by == _INPUT for stop in stops):
        changes = input_changes(first.run, second.run)
        found.notes += _noted(changes)
    if not lines:
        return
    settled = [_settle(stop.subject, lines.keys()) for stop in stops]
    for stop, (before, after) in zip(stops[1:], pairwise(settled), strict=True):
        moves = {key: after.amounts[key] - before.amounts[key] for key in lines}
        roots = RootCauses(moves, changes if stop.reached_by == _INPUT else None)
        for key, difference in lines.items():
            if moves[key]:
                part = f" ({moves[key]:+,})" if moves[key] != difference.size else ""
                details = _details(key, before, after, roots) or (
                    ["cannot tell which"] if stop.reached_by == _INPUT else []
                )
                difference.causes.append(": ".join([stop.reached_by + part, *filter(None, ["; ".join(details)])]))
    for key, difference in lines.items():
        if (settled[0].amounts[key], settled[-1].amounts[key]) != (difference.first or ZERO, difference.second or ZERO):
            difference.causes = ["cannot tell: settling again gives another amount than was compared"]


def _way(first: ResultSource, second: ResultSource) -> list[_Stop]:
    """The running system cannot be settled again, so the rules are tried on the side that can."""
    tried_on = first.run or second.run
    if tried_on is None:
        return [_Stop(first, ""), _Stop(second, _INPUT)]
    rules = [
        _Stop(ResultSource(first.source if first.run else second.source, replace(tried_on, rulebook=rulebook)), name)
        for name, rulebook in parameter_steps(first.rulebook, second.rulebook)
    ]
    if not first.run:
        return [
            _Stop(first, ""),
            _Stop(ResultSource(second.source, replace(tried_on, rulebook=first.rulebook)), _INPUT),
            *rules,
        ]
    same_input = second.run and (second.run.inputs, second.run.options) == (tried_on.inputs, tried_on.options)
    return [_Stop(first, ""), *rules, *([] if same_input else [_Stop(second, _INPUT)])]


def _settle(subject: ResultSource, keys: Collection[LineKey]) -> _Settled:
    pending = Outcome()
    found = subject.supported_lines(keys, pending)
    amounts = {key: revisions[-1].amount if revisions else ZERO for key, (revisions, _) in found.items()}
    inputs = {key: line_inputs(key.line(), found[key].support) for key in keys}
    return _Settled(amounts, inputs, Waiting(pending, LineKey._fields))


def _details(key: LineKey, before: _Settled, after: _Settled, roots: RootCauses) -> list[str]:
    for side, when in ((before, "was"), (after, "is")):
        if not side.amounts[key] and (lacks := side.waiting.lacks(key)):
            return [f"it {when} pending, for lack of {lacks}"]
    old, new = before.inputs[key], after.inputs[key]
    if not is_shared(key.charge) and not all(any(value.text for value in side.values()) for side in (old, new)):
        return [f"what it rests on is {'new' if after.amounts[key] else 'gone'}", *roots.behind(key, [])]
    changes = changes_between(old, new)
    return [*first_few(changes), *roots.behind(key, changes)]


def _noted(changes: InputChanges) -> list[str]:
    listed = first_few(changes.commands, _MOST_INPUTS_NOTED) + first_few(changes.facts, _MOST_INPUTS_NOTED)
    return ["\n  ".join(["The input differs:", *listed])] if listed else []
