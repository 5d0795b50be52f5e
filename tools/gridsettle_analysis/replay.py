"""Settles records without servers, through the same steps that run on Kafka."""

import datetime as dt
import gc
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager

from gridsettle import topics
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.engine import Engine, stages_behind
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.records import Record
from gridsettle.topics import BY_NAME, Topic
from gridsettle_analysis.replay_intake import Admitted, admit
from gridsettle_analysis.services import all_stages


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
    records: Iterable[Record], rulebook: Rulebook, listen_to: Collection[Topic], listener: Callable[[Outgoing], None]
) -> tuple[Rulebook, dt.datetime | None]:
    """Returns the rulebook and the market clock as they stand at the end."""
    stages = [stage for stage in stages_behind(all_stages(), listen_to) if stage.service != "intake"]
    engine = Engine(stages, rulebook, listen_to, listener)
    inboxes = {stage.reads for stage in stages}
    admitted = Admitted(rulebook)
    with no_cycle_search():
        for admitted in admit(records, rulebook, {topics.REPLIES, *inboxes, *listen_to}):
            while admitted.messages:
                name, messages = admitted.messages.popitem()
                if (topic := BY_NAME[name]) in inboxes:
                    engine.deliver(topic, messages)
                for message in messages if topic in listen_to else ():
                    listener(Outgoing(topic, None, message))
            engine.run()
    return admitted.rulebook, admitted.clock
