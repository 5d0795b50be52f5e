"""Settles records in this process, through the same steps that run on Kafka."""

import datetime as dt
import gc
from collections.abc import Callable, Collection, Iterable
from itertools import islice

from gridsettle import topics, views
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.engine import Engine
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.records import Record
from gridsettle.topics import Topic
from gridsettle_cli.results.collector import Results
from gridsettle_cli.wiring import all_stages

_RECORDS_PER_BATCH = 50_000


def replay(
    records: Iterable[Record], rulebook: Rulebook, listen_to: Collection[Topic], listener: Callable[[Outgoing], None]
) -> tuple[Rulebook, dt.datetime | None]:
    """Returns the rulebook and the market clock as they stand at the end."""
    engine = Engine(all_stages(), rulebook, listen_to, listener)
    unread = iter(records)
    # The steps make millions of small objects and no cycles, so looking for cycles only costs time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        while batch := list(islice(unread, _RECORDS_PER_BATCH)):
            engine.feed(topics.COMMANDS, batch)
    finally:
        if collecting:
            gc.enable()
    intake = engine.step(topics.COMMANDS)
    clock = intake.out.views.get(views.CLOCK)
    return intake.rulebook, views.ClockView.model_validate_json(clock).at if clock else None


def replay_results(records: Iterable[Record], rulebook: Rulebook) -> Results:
    results = Results()
    replay(records, rulebook, Results.TOPICS, lambda sent: results.add(sent.topic, sent.key, sent.message))
    return results
