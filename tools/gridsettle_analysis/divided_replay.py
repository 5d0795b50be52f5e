"""A replay divided by participant over several processes, as the live system is divided over partitions.

This process reads the input, and runs the steps that need the whole market: those up to price publication, and billing.
Each other process takes one partition of the participants, from the intake of their facts to their claims and screens.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Sequence
from concurrent.futures import Future
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial

from gridsettle import topics
from gridsettle.messages.commands import AdoptRulebook
from gridsettle.messages.facts import PARTICIPANT_FACTS
from gridsettle.messages.internal.pricing import HourPricing
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.engine import Engine, stages_behind
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.partitions import partition_of
from gridsettle.runtime.records import Record, address_of
from gridsettle.topics import Topic
from gridsettle_analysis.replay_partition import BY_PARTICIPANT, FactRun, PartitionBatch, ReplayPartition, packed_run
from gridsettle_analysis.replay_steps import ReplaySteps
from gridsettle_analysis.services import all_stages, stages_of
from gridsettle_analysis.untouched_hours import Inboxes
from gridsettle_analysis.worker_process import WorkerProcess

_BATCHES_AHEAD = 2
_BILLING = stages_of("billing")
_WHOLE_MARKET = [s for s in all_stages() if s.service != "intake" and s not in (*BY_PARTICIPANT, *_BILLING)]

_PARTICIPANT_FACT_TYPES = frozenset(fact.model_fields["type"].default for fact in PARTICIPANT_FACTS)
_ADOPTION_TYPE = AdoptRulebook.model_fields["type"].default


@dataclass
class _BatchInFlight:
    records: Sequence[Record]
    from_the_market: list[Outgoing]
    from_partitions: list[Future[list[Outgoing]]]


class DividedReplay:
    """The listener gets the same revisions of each result as in one process, and in the same order."""

    def __init__(
        self,
        partitions: int,
        rulebook: Rulebook,
        listen_to: Collection[Topic],
        listener: Callable[[Outgoing], None],
        on_untouched: Callable[[HourPricing], None] | None,
    ) -> None:
        self._partitions = partitions
        self._listen_to = frozenset(listen_to)
        self._listener = listener
        self._billing = Engine(_BILLING, rulebook, listen_to, listener)
        self._billing_inboxes = {stage.reads for stage in stages_behind(_BILLING, listen_to)}
        wanted = self._listen_to | self._billing_inboxes
        self._partition_inboxes = {stage.reads for stage in stages_behind(BY_PARTICIPANT, wanted)}
        self._make_partition = partial(ReplayPartition, rulebook, wanted, partitions)
        self._from_the_market: list[Outgoing] = []
        self.market = ReplaySteps(
            _WHOLE_MARKET,
            rulebook,
            wanted | self._partition_inboxes,
            lambda sent: self._from_the_market.append(sent),
            on_untouched,
        )

    def settle(self, batches: Iterable[Sequence[Record]]) -> None:
        in_flight: deque[_BatchInFlight] = deque()
        with ExitStack() as stack:
            workers = [
                stack.enter_context(WorkerProcess(partial(self._make_partition, number)))
                for number in range(self._partitions)
            ]
            for records in batches:
                inputs = self._run_the_market(records)
                sent, self._from_the_market = self._from_the_market, []
                answers = [worker.submit(own) for worker, own in zip(workers, inputs, strict=True)]
                in_flight.append(_BatchInFlight(records, sent, answers))
                if len(in_flight) > _BATCHES_AHEAD:
                    self._finish(in_flight.popleft())
            while in_flight:
                self._finish(in_flight.popleft())

    def _run_the_market(self, records: Sequence[Record]) -> list[PartitionBatch]:
        """Gives each partition's input for the batch."""
        runs = self._admit_all_but_participants_facts(records)
        self.market.run()
        for_all: Inboxes = defaultdict(list)
        for sent in self._from_the_market:
            if sent.topic in self._partition_inboxes:
                for_all[sent.topic].append(sent.message)
        return [PartitionBatch(own, for_all) for own in zip(*runs, strict=True)]

    def _admit_all_but_participants_facts(self, records: Sequence[Record]) -> list[list[FactRun]]:
        """Gives those facts in runs that each end where a rulebook is adopted, and each run by partition."""
        runs: list[list[FactRun]] = []
        facts: list[list[Record]] = [[] for _ in range(self._partitions)]
        others: list[Record] = []

        def end_the_run() -> None:
            before = self.market.rulebook
            self.market.admit(others)
            if any(facts) and self._partition_inboxes - {topics.PARTICIPANT_FACTS}:
                self.market.take_in_history()
            adopted = None if self.market.rulebook is before else self.market.rulebook
            runs.append([packed_run(own, adopted) for own in facts])
            for taken in (others, *facts):
                taken.clear()

        for record in records:
            address = address_of(record)
            if address.type in _PARTICIPANT_FACT_TYPES and address.participant is not None:
                facts[partition_of(address.participant, self._partitions)].append(record)
            else:
                others.append(record)
                if address.type == _ADOPTION_TYPE:
                    end_the_run()
        end_the_run()
        return runs

    def _finish(self, batch: _BatchInFlight) -> None:
        letters: list[Outgoing] = []
        results: list[Outgoing] = []
        for part in (batch.from_the_market, *(answer.result() for answer in batch.from_partitions)):
            for sent in part:
                if sent.topic in self._billing_inboxes:
                    self._billing.deliver(sent.topic, [sent.message])
                if sent.topic in self._listen_to:
                    (letters if sent.topic is topics.DEAD_LETTERS else results).append(sent)
        for sent in (*_in_the_order_of(batch.records, letters), *results):
            self._listener(sent)
        self._billing.run()


def _in_the_order_of(records: Sequence[Record], letters: list[Outgoing]) -> list[Outgoing]:
    origins = dict.fromkeys(record.origin for record in records) if letters else {}
    place_of = {origin: place for place, origin in enumerate(origins)}
    return sorted(letters, key=lambda letter: place_of[letter.message.origin])
