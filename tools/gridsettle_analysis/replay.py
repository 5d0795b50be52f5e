"""Settles records without servers, through the same steps that run on Kafka."""

import datetime as dt
import gc
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager

from gridsettle import topics
from gridsettle.messages.internal.checked import LoadedPrices
from gridsettle.messages.internal.pricing import HourPricing
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.engine import Engine, stages_behind
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.records import Record
from gridsettle.topics import BY_NAME, Topic
from gridsettle_analysis.replay_intake import Admitted, admit
from gridsettle_analysis.services import all_stages
from gridsettle_analysis.untouched_hours import Inboxes, UntouchedHours, first_revisions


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

    def catch_up(facts: list[LoadedPrices]) -> None:
        with engine.unheard():
            engine.feed(topics.TO_ADMIN_PRICING, facts)

    stages = [stage for stage in stages_behind(all_stages(), listen_to) if stage.service != "intake"]
    engine = Engine(stages, rulebook, listen_to, listener)
    inboxes = {stage.reads for stage in stages}
    hears_the_steps = any(topic.role == "internal" for topic in listen_to)
    untouched = None if hears_the_steps else UntouchedHours(rulebook, on_untouched or publish, catch_up)
    admitted = Admitted(rulebook)
    with no_cycle_search():
        for admitted in admit(records, rulebook, {topics.REPLIES, *inboxes, *listen_to}):
            batch: Inboxes = {}
            while admitted.messages:
                name, messages = admitted.messages.popitem()
                if (topic := BY_NAME[name]) in inboxes:
                    batch[topic] = messages
                for message in messages if topic in listen_to else ():
                    listener(Outgoing(topic, None, message))
            batch = untouched.take_from(batch) if untouched else batch
            while batch:
                engine.deliver(*batch.popitem())
            engine.run()
    return admitted.rulebook, admitted.clock
