"""Settles batches of records through the same steps that run on Kafka.

Each batch passes through intake, the steps that need the whole market, the participants' steps, and billing. Several
workers divide the participants, as partitions do in the live system. The batches stay the same, so every revision does.
"""

import datetime as dt
import gc
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from gridsettle import topics
from gridsettle.messages.internal.pricing import HourPricing
from gridsettle.rulebook import Rulebook
from gridsettle.runtime import views
from gridsettle.runtime.engine import BackingOf, Engine, Inboxes, empty_backing, stages_behind
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.records import Record
from gridsettle.runtime.step import Stage, Step
from gridsettle.topics import Topic
from gridsettle_analysis.replay.sources import Batches, ending_where_the_ledger_counts
from gridsettle_analysis.replay.untouched_hours import UntouchedHours, publish_first_revisions
from gridsettle_analysis.replay.workers import FactRun, Worker, divided
from gridsettle_analysis.services import COMMAND_INTAKE, all_stages

_BATCHES_AHEAD = 2
"""How far this process may read ahead of the workers."""


class Sink(NamedTuple):
    """`listener` gets all that is published on `topics`."""

    topics: Collection[Topic]
    listener: Callable[[Outgoing], None]
    on_untouched: Callable[[HourPricing], None] | None = None
    """Gets each hour of plain history in place of its published prices, which are then not built."""


class StartingState(NamedTuple):
    """The stages to run, and the state in which each partition of them begins."""

    stages: Sequence[Stage] = all_stages()
    partitions: int = 1
    backing_of: BackingOf = empty_backing


_NEW_MARKET = StartingState()


class RulesAndClock(NamedTuple):
    rulebook: Rulebook
    clock: dt.datetime | None


def replay(source: Batches, rulebook: Rulebook, sink: Sink, workers: int = 1) -> RulesAndClock:
    """Settles a new market. Returns the rulebook and the market clock as they stand at the end."""
    with no_cycle_search(), closing(source), closing(Driver(rulebook, sink, workers)) as driver:
        driver.settle(source, is_all_input=True)
    view = driver.step(topics.COMMANDS).out.views.get(views.CLOCK)
    return RulesAndClock(driver.rulebook, views.ClockView.model_validate_json(view).at if view else None)


@contextmanager
def no_cycle_search() -> Iterator[None]:
    """The steps make millions of small objects and no cycles, so looking for cycles only costs time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.freeze()  # Freezing and thawing moves every object to the oldest generation without a search.
            gc.unfreeze()
            gc.enable()


@dataclass
class _Batch:
    records: Sequence[Record] = ()
    inboxes: Inboxes = field(default_factory=dict)
    """What later steps have yet to take."""
    results: list[Outgoing] = field(default_factory=list)
    """What the sink has yet to be told."""
    answers: list[Future[list[Outgoing]]] = field(default_factory=list)


class Driver:
    """One worker is this process itself. Several are each a process of their own, until the driver is closed."""

    def __init__(self, rulebook: Rulebook, sink: Sink, workers: int = 1, start: StartingState = _NEW_MARKET) -> None:
        # Dividing the work and skipping plain history both start from nothing, and alter what passes between steps.
        self._takes_shortcuts = start is _NEW_MARKET and all(topic.role != "internal" for topic in sink.topics)
        needed = stages_behind(start.stages, sink.topics)
        billing = [stage for stage in needed if stage.service == "billing"]
        by_participant = [stage for stage in needed if stage.reads.key and stage not in billing]
        market = [stage for stage in needed if stage.service != "intake" and stage not in (*by_participant, *billing)]
        processes = workers if workers > 1 and self._takes_shortcuts else 0

        def wanted_by(*later: Stage) -> set[Topic]:
            return {*sink.topics, *(stage.reads for stage in later)}

        self._sink = sink._replace(topics=frozenset(sink.topics))
        self._inboxes = {stage.reads for stage in needed}
        self._workers_inboxes = {stage.reads for stage in by_participant if processes and stage.service != "intake"}
        self._batch = _Batch()
        self._in_flight: deque[_Batch] = deque()
        engine = partial(Engine, rulebook=rulebook, partitions=start.partitions, backing_of=start.backing_of)
        # Intake keeps the rulebook and the clock, so it runs even if the sink wants nothing of it.
        self._intake = engine([COMMAND_INTAKE], listen_to={topics.REPLIES, *wanted_by(*needed)}, listener=self._hold)
        self._market = engine(market, listen_to=wanted_by(*by_participant, *billing), listener=self._hold)
        last = billing if processes else by_participant + billing
        self._last = engine(last, listen_to=sink.topics, listener=sink.listener)
        self._engines = self._intake, self._market, self._last
        with ExitStack() as started:
            self._workers = [started.enter_context(closing(Worker(number))) for number in range(processes)]
            for worker in self._workers:  # Only now, since it starts a thread, after which no process can be forked.
                worker.begin(by_participant, rulebook, wanted_by(*billing), processes)
            self.close = started.pop_all().close

    @property
    def rulebook(self) -> Rulebook:
        """As it stands after the records so far."""
        return self.step(topics.COMMANDS).rulebook

    def step(self, topic: Topic, partition: int = 0) -> Step[Any]:
        """The one that reads this topic, if it runs in this process."""
        return next(engine for engine in self._engines if engine.reads(topic)).step(topic, partition)

    def settle(self, batches: Iterable[Sequence[Record]], *, is_all_input: bool = False) -> None:
        """Where no input will follow, hours of plain history can be spared the steps."""
        history = UntouchedHours(lambda inboxes: self._start(_Batch(inboxes=inboxes)))
        for records, addresses in ending_where_the_ledger_counts(batches):
            self._batch = batch = _Batch(records)
            facts = [self._admit(*piece) for piece in divided(records, addresses, len(self._workers))]
            if is_all_input and self._takes_shortcuts:
                workers_settle_facts = bool(self._workers_inboxes) and not all(run.is_empty for run in facts)
                history.hold_back_from(batch.inboxes, has_more=workers_settle_facts)
            self._start(batch, facts)
        self._finish_all_but(0)
        if topics.PRICES in self._sink.topics:
            on_priced = self._sink.on_untouched or partial(publish_first_revisions, self._sink.listener)
            history.price_the_rest(self.rulebook, on_priced)

    def settle_past_intake(self, inboxes: Inboxes) -> None:
        """Gives the steps one batch of their own messages. They also do any work that they had in hand."""
        self._start(_Batch(inboxes=inboxes))
        self._finish_all_but(0)

    def save(self) -> None:
        """Writes to the starting state's backings all that the steps hold only in memory."""
        for engine in self._engines:
            engine.save()

    def _admit(self, records: Sequence[Record], facts: list[list[Record]]) -> FactRun:
        """Puts the records through intake, and packs the facts, which each worker checks for itself."""
        before = self.rulebook
        self._intake.feed(topics.COMMANDS, records)
        return FactRun.of(facts, None if self.rulebook is before else self.rulebook)

    def _start(self, batch: _Batch, facts: Sequence[FactRun] = ()) -> None:
        """Runs the steps that need the whole market, and gives the workers their part."""
        self._batch = batch
        self._market.take(batch.inboxes)
        self._market.run()
        for_all = {topic: batch.inboxes.pop(topic, []) for topic in self._workers_inboxes}
        batch.answers = [worker.submit(facts, for_all) for worker in self._workers]
        self._in_flight.append(batch)
        self._finish_all_but(_BATCHES_AHEAD if self._workers else 0)

    def _finish_all_but(self, ahead: int) -> None:
        """For the oldest batches in flight: waits for the workers, tells the sink, and runs the remaining steps."""
        while len(self._in_flight) > ahead:
            self._batch = batch = self._in_flight.popleft()
            for answer in batch.answers:
                for sent in answer.result():
                    self._hold(sent)
            for sent in _dead_letters_first(batch):
                self._sink.listener(sent)
            self._last.take(batch.inboxes)
            self._last.run()

    def _hold(self, sent: Outgoing) -> None:
        if sent.topic in self._inboxes:
            self._batch.inboxes.setdefault(sent.topic, []).append(sent.message)
        if sent.topic in self._sink.topics:
            self._batch.results.append(sent)


def _dead_letters_first(batch: _Batch) -> list[Outgoing]:
    """The letters are in the order of the input, whichever process wrote them."""
    letters = [sent for sent in batch.results if sent.topic is topics.DEAD_LETTERS]
    if letters and batch.answers:
        place_of = {origin: n for n, origin in enumerate(dict.fromkeys(record.origin for record in batch.records))}
        letters.sort(key=lambda letter: place_of[letter.message.origin])
    return letters + [sent for sent in batch.results if sent.topic is not topics.DEAD_LETTERS]
