"""What the console knows of the topics. Tokens, sign-offs and the rulebook are in memory, and all else is indexed.

With `GRIDSETTLE_DATABASE`, the read model is shared by all consoles and outlives them. Without, it is a private file
that is filled from Kafka at each start.
"""

import asyncio
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from aiokafka import ConsumerRecord

from gridsettle import topics
from gridsettle.database import tables
from gridsettle.database.connection import Database
from gridsettle.live.databases import database_of, watch_database
from gridsettle.live.deployment import Recorded
from gridsettle.live.settings import Settings
from gridsettle.messages.deployment import Adoption, Deployment
from gridsettle.messages.internal.sign_offs import Attestation, Confirmation, Proposal, Rejection
from gridsettle.messages.internal.tokens import TokenRecord
from gridsettle.messages.published import Reply
from gridsettle.read_model.audit_log import AuditLog
from gridsettle.read_model.locations import Locations
from gridsettle.read_model.results import DatabaseResults
from gridsettle.runtime import serialization
from gridsettle.topics import Topic
from gridsettle_console.read_model.sign_offs import SignOffs

_Result = TypeVar("_Result")

IN_MEMORY = (topics.TOKENS, topics.SIGN_OFFS, topics.DEPLOYMENT, topics.REPLIES)
"""All that sending a command needs, so that it works while the database is down."""
URGENT = (
    *(topics.REPLIES, topics.ADMINISTRATION, topics.DUTIES, topics.NOTICES, topics.PRICES),
    *(topics.PENDING, topics.DEAD_LETTERS, topics.CLAIMS, topics.PERIODS, topics.DELIVERIES, topics.UNDOABLE),
    *(topics.DISAGREEMENTS, topics.ADJUSTMENTS),
)
"""Followed apart from the bulk, so that an operator can see and act soon after a start."""
BULK = (topics.COMMANDS, *(topic for topic in topics.OUTPUTS if topic not in URGENT))


class ReadModel:
    def __init__(self, settings: Settings) -> None:
        self.tokens: dict[str, TokenRecord] = {}
        self.sign_offs = SignOffs()
        self.recorded: Recorded | None = None
        self.on_reply: Callable[[Reply], None] = lambda _: None
        self._settings = settings
        self._has_moved = asyncio.Event()
        self._use(Database(None, settings.prefix, "private"))

    def _use(self, database: Database) -> None:
        self.database = database
        self.results = DatabaseResults(database)
        self.locations = Locations(database)
        self.audit_log = AuditLog(database, self.sign_offs.attested)

    @property
    def can_move_to_the_shared_database(self) -> bool:
        """Its rows there are under the deployment's id, which is not known until a service has recorded one."""
        return bool(self.database.is_private and self.recorded and self._settings.database)

    def move_to_the_shared_database(self) -> None:
        if self.recorded and (shared := database_of(self._settings, self.recorded.deployment)):
            self._use(shared)
            self._has_moved.set()

    async def run(self, work: Callable[[Database], _Result]) -> _Result:
        """For the indexer."""
        return await self.database.write_in_a_thread(partial(work, self.database))

    async def watch_the_database(self) -> None:
        if self._settings.database:
            await self._has_moved.wait()
            await watch_database(self.database, tables.READ_MODEL)
        await asyncio.Future()

    async def remember(self, topic: Topic, records: Sequence[ConsumerRecord]) -> None:
        for record in records:
            if serialization.is_ours(topic, record):
                self._remember(topic, record)

    def _remember(self, topic: Topic, record: ConsumerRecord) -> None:
        match message := serialization.decode(topic, record):
            case Reply():
                self.sign_offs.take_reply(message)
                self.on_reply(message)
            case Proposal() | Confirmation() | Rejection() | Attestation():
                self.sign_offs.take(message)
            case TokenRecord():
                self.tokens[message.id] = message
            case None if topic is topics.TOKENS:
                self.tokens.pop(record.key.decode(), None)
            case Deployment():
                self.recorded = self.recorded or Recorded(message, message.rulebook_json)
            case Adoption() if self.recorded:
                self.recorded.adopt(message)
