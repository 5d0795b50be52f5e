"""What an analyst's command is pointed at: a folder of results, input files, or the running system."""

import csv
import datetime as dt
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import count
from typing import Any

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.prices import HourlyPrice
from gridsettle.messages.published import DeadLetter, Pending, Reply
from gridsettle.queries.memory import MemoryResults, Need
from gridsettle.queries.results import TOPIC_OF, Results
from gridsettle.queries.support import LineKey, SupportedLine, is_shared, line_needs, supported_lines
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.records import Delivered
from gridsettle.topics import Topic
from gridsettle_analysis.published import Listener, Source, read_published, run_for
from gridsettle_analysis.replay import Sink, corrections_last, replay
from gridsettle_files.advice import Advice
from gridsettle_files.results.folder import without_empty_cells, written_rows
from gridsettle_files.results.tables import result_table
from gridsettle_files.run import Run

_MOST_FAULTS = 5
_NOT_THE_RULES = ("invalid", "conflict")


@dataclass
class Outcome:
    """The latest amounts of a run."""

    amounts: dict[LineKey, Decimal] = field(default_factory=dict)
    pending: dict[str, Pending] = field(default_factory=dict)
    hourly_prices: dict[tuple[dt.date, int, str], Decimal | None] = field(default_factory=dict)
    refused: dict[str, str] = field(default_factory=dict)
    """By command: why."""

    def receive(self, message: object) -> None:
        if isinstance(message, LedgerLine):
            self.amounts[LineKey.of(message)] = message.amount
        elif isinstance(message, Pending):
            self.pending[message.item] = message
        elif isinstance(message, HourlyPrice):
            self.hourly_prices[message.date, message.hour, message.product] = message.price
        elif isinstance(message, Reply) and not message.accepted and message.code not in _NOT_THE_RULES:
            self.refused[message.id] = message.message
        elif isinstance(message, str):
            self.pending.pop(message, None)


def first_faults(faults: Collection[str]) -> list[str]:
    more = len(faults) - _MOST_FAULTS
    rest = [f"`{Advice('replay', 'check')}` lists {more:,} more malformed records."] if more > 0 else []
    return [*faults][:_MOST_FAULTS] + rest


class ResultSource:
    def __init__(self, source: Source, run: Run | None = None) -> None:
        self.source = source
        self._last_rulebook: Rulebook | None = None
        self._malformed: dict[str, None] = {}
        if run:
            self.run = run

    @cached_property
    def run(self) -> Run | None:
        """The input files and their rules, or None for the running system."""
        if not self.source.files:
            return None
        run = run_for(self.source)
        run.require_files()
        return run

    @property
    def rulebook(self) -> Rulebook:
        """The one that files are given, or the running system's."""
        return self.run.rulebook if self.run else self.last_rulebook

    @property
    def last_rulebook(self) -> Rulebook:
        """The one that the results follow, since a command in the input may adopt another."""
        if self._last_rulebook is None:
            self._last_rulebook = read_published((), lambda _sent: None, self.source).rulebook
        return self._last_rulebook

    def listen(
        self,
        listen_to: Collection[Topic],
        listener: Callable[[Any], None],
        participants: Collection[str] | None = None,
        needs: Collection[Need] = (),
    ) -> None:
        """The listener gets each message, or the key that is cleared.

        From files, only those of `participants` are sure to come. From a running system, only the `needs` are.
        """
        if self.run:
            state = replay(corrections_last(self.run, participants), self.run.rulebook, self.sink(listen_to, listener))
        else:
            state = read_published(listen_to, lambda sent: listener(sent.message or sent.key), self.source, needs)
        self._last_rulebook = state.rulebook

    def sink(self, listen_to: Collection[Topic], listener: Callable[[Any], None]) -> Sink:
        """For a replay of its files. It notes the malformed records for `faults`."""

        def receive(sent: Outgoing) -> None:
            if not isinstance(sent.message, DeadLetter):
                listener(sent.message or sent.key)
            else:
                self._note(sent.message)

        return Sink({*listen_to, topics.DEAD_LETTERS}, receive)

    def _note(self, letter: DeadLetter) -> None:
        if not self.source.is_settled:  # `replay` told of those.
            self._malformed[f"{letter.origin}: {letter.reason}"] = None

    def listen_in_order(self, needs: Collection[Need], listener: Listener) -> Rulebook:
        """Files are settled in their own order, as `replay` does, so that they cut the same invoices."""

        def receive(delivered: Delivered) -> None:
            if isinstance(delivered.message, DeadLetter):
                self._note(delivered.message)
            else:
                listener(delivered)

        letters = {topics.DEAD_LETTERS} if self.source.files else set()
        return read_published({TOPIC_OF[need.model] for need in needs} | letters, receive, self.source, needs).rulebook

    def results(self, needs: Collection[Need], participants: Collection[str] | None = None) -> Results:
        results, offsets = MemoryResults(needs), count()
        self.listen(results.topics, lambda message: results.add(message, 0, next(offsets)), participants, needs)
        return results

    def supported_lines(
        self, keys: Collection[LineKey], pending: Outcome | None = None
    ) -> dict[LineKey, SupportedLine]:
        """It also tells `pending` what the lines' participants wait for."""
        own, shared = [key for key in keys if not is_shared(key.charge)], [key for key in keys if is_shared(key.charge)]
        # Each interval's credits are costly to build, so a replay builds only those of the participants concerned.
        passes = [(own, {key.participant for key in own}), (shared, None)] if self.run else [([*keys], None)]
        found: dict[LineKey, SupportedLine] = {}
        for some, participants in (each for each in passes if each[0]):
            wants_pending = pending and some is not shared
            results = self.results([*line_needs(some), *([Need(Pending)] if wants_pending else [])], participants)
            found |= supported_lines(results, some)
            if pending and wants_pending:
                pending.pending = {item.item: item for item in results.history(Pending)}
        return found

    def settled(self, participants: Collection[str] | None = None) -> Outcome:
        outcome = Outcome()
        self.listen([topics.LINES, topics.PENDING, topics.PRICES, topics.REPLIES], outcome.receive, participants)
        return outcome

    def faults(self) -> list[str]:
        """The first of the malformed records met so far."""
        return first_faults(self._malformed)

    def written(self) -> Outcome | None:
        """What an earlier run's tables say, unless other rules were asked for. They leave out lines of 0.00."""
        folder = self.source.results
        if not self.source.is_settled or self.source.rulebook or self.source.rules_as_of:
            return None
        outcome = Outcome()
        try:
            for row in self._rows("ledger"):
                outcome.receive(LedgerLine.model_validate(row))
            for row in self._rows("pending"):
                outcome.receive(Pending.model_validate(row))
            for row in self._rows("hourly_prices"):
                outcome.receive(HourlyPrice.model_validate(row))
            for row in self._rows("refused"):
                outcome.receive(Reply.model_validate(row | {"accepted": False}))
        except (OSError, ValueError, csv.Error) as error:
            raise CannotRun(f"The files in {folder} are no longer as they were written: write them again.") from error
        return outcome

    def _rows(self, name: str) -> Iterator[dict[str, Any]]:
        if self.source.kept:
            return map(without_empty_cells, result_table(self.source.kept.results, name))
        assert self.source.results
        return written_rows(self.source.results, name)
