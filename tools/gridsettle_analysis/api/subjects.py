"""What is explained, compared or backtested: a settlement, a folder of results, or input."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from gridsettle_analysis.api.arguments import Day, FilePath, Given, InputNamer, as_day, optional_path
from gridsettle_analysis.api.settling import Settlement
from gridsettle_analysis.published import Source


@dataclass(frozen=True)
class RunningSystem:
    """Only the command line names one. It is no part of the public surface."""

    data: Path | None


Subject = Settlement | Given | RunningSystem


def source_for(
    subject: Sequence[Subject], namer: InputNamer, rulebook: FilePath | None, rules_as_of: Day | None
) -> Source:
    rules = Source(rulebook=optional_path(rulebook), rules_as_of=as_day(rules_as_of, "rules_as_of"))
    match subject:
        case [Settlement(internal=kept)]:
            return replace(rules, files=kept.run.files, options=kept.run.options, kept=kept)
        case [RunningSystem(data=data)]:
            return replace(rules, data=data)
    return replace(rules, files=tuple(namer.inputs(subject)), options=namer.options)
