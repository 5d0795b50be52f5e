"""Keeps the latest of everything that was published."""

from collections.abc import Iterator
from itertools import chain
from operator import itemgetter
from typing import Any, TypeVar

from gridsettle import topics
from gridsettle.documents.table_writer import Row
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.correlation import with_headers
from gridsettle.messages.published import DeadLetter, FactRefused, Pending, Published, Reply, Revisable
from gridsettle.rulebook import Rulebook
from gridsettle.topics import Topic
from gridsettle_files.results.sheets import SHEETS, Sheet

_Record = TypeVar("_Record", bound=Revisable)


_KEPT_WHOLE = (topics.ADMINISTRATION, topics.NOTICES, topics.DUTIES, topics.CLAIMS, topics.PERIODS)
"""Topics that are small enough to keep as messages. Of the others, only the files' rows are kept."""


class Results:
    TOPICS = frozenset(
        {topics.REPLIES, topics.DEAD_LETTERS, topics.REFUSED_FACTS, *_KEPT_WHOLE, *(sheet.topic for sheet in SHEETS)}
    )

    def __init__(self) -> None:
        self._rows: dict[Sheet, dict[tuple[object, ...], tuple[Row, ...]]] = {sheet: {} for sheet in SHEETS}
        self._sheets_of = {sheet.message: [s for s in SHEETS if s.message is sheet.message] for sheet in SHEETS}
        self._whole: dict[tuple[object, ...], Revisable] = {}
        self.refused: list[tuple[str, str | None, str]] = []
        self.refused_commands = 0
        self._refusing_verdicts: dict[str, Reply] = {}
        self.rulebook: Rulebook | None = None
        self.malformed = 0
        self.outranked = 0
        self.failed_retractions: list[FactRefused] = []

    def add(self, topic: Topic, key: str | None, message: Published | None) -> None:
        message = message or Pending(item=key or "", status="withdrawn")
        if isinstance(message, Revisable):
            identity, withdrawn = message.identity(), message.status == "withdrawn"
            for sheet in self._sheets_of.get(type(message), ()):
                if rows := () if withdrawn else tuple(sheet.rows(message)):
                    self._rows[sheet][identity] = rows
                else:
                    self._rows[sheet].pop(identity, None)
            if topic in _KEPT_WHOLE or isinstance(message, ClaimAssessment):
                self._whole[identity] = message
        elif isinstance(message, Reply):
            self._add_reply(message)
        elif isinstance(message, DeadLetter):
            self.malformed += 1
            if message.command_id is None:  # Otherwise its reply gives the row.
                self.refused.append(
                    (message.origin, "invalid", with_headers(message.reason, message.correlation_id, message.sender))
                )
        elif isinstance(message, FactRefused):
            self._add_refused_fact(message)

    def _add_refused_fact(self, refused: FactRefused) -> None:
        if refused.retraction:
            self.failed_retractions.append(refused)
        if refused.code == "outranked":
            self.outranked += 1
        else:
            self.refused.append(
                (refused.origin, refused.code, with_headers(refused.message, refused.correlation_id, refused.sender))
            )

    def _add_reply(self, reply: Reply) -> None:
        if reply.judged_again and (replaced := self._refusing_verdicts.pop(reply.id, None)):
            self.refused.remove((replaced.id, replaced.code, replaced.message))
            self.refused_commands -= 1
        if not (reply.accepted or reply.repeat):
            self.refused.append((reply.id, reply.code, with_headers(reply.message, reply.correlation_id)))
            self.refused_commands += reply.code != "invalid"
            if reply.is_a_verdict:
                self._refusing_verdicts[reply.id] = reply

    def rows(self, sheet: Sheet) -> Iterator[Row]:
        return chain.from_iterable(self._rows[sheet].values())

    def columns(self, sheet: Sheet, *names: str) -> Iterator[Any]:
        """Each row's cells of these names: a tuple of several, or the one cell alone."""
        return map(itemgetter(*map(sheet.header.split(",").index, names)), self.rows(sheet))

    def standing(self, kind: type[_Record]) -> list[_Record]:
        """The latest revision of each that is not withdrawn."""
        return [record for record in self._whole.values() if isinstance(record, kind) and record.status != "withdrawn"]
