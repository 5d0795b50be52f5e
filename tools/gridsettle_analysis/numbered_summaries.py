"""Settling files in steps, so that a period's summaries get the same numbers whatever input follows them.

A summary is numbered when a step changes it. A step ends with each file, and with each close of a period.
"""

import datetime as dt
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace

from gridsettle import topics
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.engine import Engine
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.records import Record
from gridsettle.topics import Topic
from gridsettle_analysis.replay import no_cycle_search
from gridsettle_analysis.replay_steps import clock_of
from gridsettle_analysis.services import all_stages
from gridsettle_files.inputs import reading
from gridsettle_files.run import Run

_MOST_RECORDS_IN_A_STEP = 50_000


def settle_in_steps(
    run: Run, listen_to: Collection[Topic], listener: Callable[[Outgoing], None]
) -> tuple[Rulebook, dt.datetime | None]:
    """Returns the rulebook and the market clock as they stand at the end."""
    engine = Engine(all_stages(), run.rulebook, listen_to, listener)
    with no_cycle_search(), reading(run.files, run.options, "Settling") as records:
        for file in records.files:
            for step in _steps(replace(records, files=[file])):
                engine.feed(topics.COMMANDS, step)
    return engine.step(topics.COMMANDS).rulebook, clock_of(engine)


def _steps(records: Iterable[Record]) -> Iterator[list[Record]]:
    step: list[Record] = []
    for record in records:
        step.append(record)
        # Other text that holds these words only ends a step early, and does so every time.
        if len(step) == _MOST_RECORDS_IN_A_STEP or b"period.close" in (record.value or b""):
            yield step
            step = []
    yield step
