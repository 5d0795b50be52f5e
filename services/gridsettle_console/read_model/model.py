"""The read model. It is built again from Kafka at each start, so no page scans a topic and nothing needs migrating."""

import sqlite3
from collections.abc import Callable, Sequence
from typing import Any

import msgspec
from aiokafka import ConsumerRecord

from gridsettle import topics
from gridsettle.live.deployment import Recorded
from gridsettle.messages.deployment import Adoption, Deployment
from gridsettle.messages.internal.tokens import TokenRecord
from gridsettle.messages.published import DeadLetter, Reply
from gridsettle.runtime import serialization
from gridsettle.runtime.outbox import RevisionMark
from gridsettle.topics import Topic
from gridsettle_console.read_model.audit_log import AuditLog
from gridsettle_console.read_model.latest import LatestRevisions
from gridsettle_console.read_model.locations import Locations

URGENT = (
    *(topics.DEPLOYMENT, topics.REPLIES, topics.ADMINISTRATION, topics.DUTIES, topics.NOTICES, topics.PRICES),
    *(topics.PENDING, topics.DEAD_LETTERS, topics.CLAIMS, topics.PERIODS),
)
"""Followed apart from the bulk, so that an operator can see and act soon after a start."""
BULK = (
    topics.COMMANDS,
    topics.LINES,
    topics.INTERVALS,
    topics.ENERGY,
    topics.SCHEDULES,
    topics.SCREENS,
    topics.UNSCREENED,
    topics.SHARES,
)

_LEFT_IN_KAFKA = ("cmsc.interval", "energy.hour", "schedule.released")
"""The identity of each goes on with a participant, a date and an hour."""
_read_mark = msgspec.json.Decoder(tuple[str, RevisionMark]).decode
_read_identity = msgspec.json.Decoder(list[Any]).decode


class ReadModel:
    def __init__(self) -> None:
        self._database = sqlite3.connect("")  # A private file, which SQLite deletes.
        self._database.executescript("PRAGMA journal_mode = OFF; PRAGMA cache_size = -131072;")
        self.latest = LatestRevisions(self._database)
        self.locations = Locations(self._database)
        self.audit_log = AuditLog(self._database)
        self.tokens: dict[str, TokenRecord] = {}
        self.recorded: Recorded | None = None
        self.on_reply: Callable[[Reply], None] = lambda _: None

    def take(self, topic: Topic, records: Sequence[ConsumerRecord]) -> None:
        """Records of one partition."""
        located = []
        with self._database:
            for record in records:
                if topic is topics.COMMANDS:
                    self.audit_log.add_command(record)
                elif not serialization.is_ours(topic, record):
                    continue
                elif header := serialization.header(record, serialization.MARK_HEADER):
                    mark = _read_mark(header)[1]
                    identity = _read_identity(mark.identity)
                    if identity[0] in _LEFT_IN_KAFKA:
                        located.append((identity[1], identity[2], identity[3], record.offset))
                    else:
                        self.latest.add(record, mark)
                else:
                    self._take_unrevised(topic, record)
            self.locations.add(topic, records[0].partition, located)

    def _take_unrevised(self, topic: Topic, record: ConsumerRecord) -> None:
        match message := serialization.decode(topic, record):
            case Reply():
                self.audit_log.add_reply(message)
                self.on_reply(message)
            case DeadLetter():
                self.audit_log.add_dead_letter(message)
            case TokenRecord():
                self.tokens[message.id] = message
            case None if topic is topics.TOKENS:
                self.tokens.pop(record.key.decode(), None)
            case Deployment():
                self.recorded = self.recorded or Recorded(message, message.rulebook_json)
            case Adoption() if self.recorded:
                self.recorded.rulebook_json = message.rulebook_json
