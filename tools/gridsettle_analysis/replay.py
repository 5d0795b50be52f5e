"""Settles records without servers, through the same steps that run on Kafka."""

import datetime as dt
import gc
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager

from gridsettle import topics
from gridsettle.messages.internal.pricing import HourPricing
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.records import Record, in_batches
from gridsettle.topics import Topic
from gridsettle_analysis.replay_steps import ReplaySteps
from gridsettle_analysis.services import all_stages
from gridsettle_analysis.untouched_hours import first_revisions
from gridsettle_analysis.worker_process import usable_cores
from gridsettle_files.inputs import Inputs

RECORDS_PER_BATCH = 40_000
WORTH_DIVIDING_BYTES = 8 << 20
_MOST_PARTITIONS = 8
"""With more, they would only wait for the process that reads the input."""


@contextmanager
def no_cycle_search() -> Iterator[None]:
    """The steps make millions of small objects and no cycles, so looking for cycles only costs time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.freeze()  # With the next line, this files them all as old without looking at one.
            gc.unfreeze()
            gc.enable()


def replay(
    records: Iterable[Record],
    rulebook: Rulebook,
    listen_to: Collection[Topic],
    listener: Callable[[Outgoing], None],
    on_untouched: Callable[[HourPricing], None] | None = None,
) -> tuple[Rulebook, dt.datetime | None]:
    """Returns the rulebook and the market clock as they stand at the end.

    `on_untouched` gets an hour of plain history in place of its first published prices, which are then not built.
    """

    def publish(pricing: HourPricing) -> None:
        for outgoing in first_revisions(pricing) if topics.PRICES in listen_to else ():
            listener(outgoing)

    hears_the_steps = any(topic.role == "internal" for topic in listen_to)
    on_untouched = None if hears_the_steps else on_untouched or publish
    is_large = isinstance(records, Inputs) and records.known_bytes() >= WORTH_DIVIDING_BYTES
    partitions = min(usable_cores(), _MOST_PARTITIONS) if is_large and not hears_the_steps else 1
    batches = in_batches(records, RECORDS_PER_BATCH)
    with no_cycle_search():
        if partitions > 1:
            from gridsettle_analysis.divided_replay import DividedReplay

            divided = DividedReplay(partitions, rulebook, listen_to, listener, on_untouched)
            divided.settle(batches)
            steps = divided.market
        else:
            stages = [stage for stage in all_stages() if stage.service != "intake"]
            steps = ReplaySteps(stages, rulebook, listen_to, listener, on_untouched)
            for batch in batches:
                steps.admit(batch)
                steps.run()
    return steps.rulebook, steps.clock
