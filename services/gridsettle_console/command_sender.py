"""Sends commands, each once, and says truly how far each has got."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, field

from gridsettle.errors import CannotRun, Unreachable
from gridsettle.live import kafka
from gridsettle.live.sending import send_batch
from gridsettle.messages.commands import Command
from gridsettle.messages.published import Reply
from gridsettle.read_model.audit_log import LEAVE_THE_ID_FREE
from gridsettle.runtime.records import Record
from gridsettle_console.problems import Problem
from gridsettle_console.read_model.connection import KafkaConnection

_STORE_SECONDS = 10
_REPLY_SECONDS = 15
_REMEMBERED = 1000


@dataclass
class _Attempt:
    content: int
    stored: asyncio.Task[None]
    answered: asyncio.Event = field(default_factory=asyncio.Event)
    reply: Reply | None = None

    @property
    def failed(self) -> bool:
        return self.stored.done() and (self.stored.cancelled() or self.stored.exception() is not None)


class CommandSender:
    """A repeat that this process has not seen reaches Kafka, where intake knows its id and does nothing twice."""

    def __init__(self, connection: KafkaConnection) -> None:
        self._connection = connection
        self._attempts: dict[str, _Attempt] = {}

    def receive(self, reply: Reply) -> None:
        if (attempt := self._attempts.get(reply.id)) and not attempt.reply:
            attempt.reply = reply
            attempt.answered.set()

    async def send(self, command: Command) -> Reply | None:
        """None where Kafka has it and no service has answered yet."""
        content = hash(command.model_dump_json(exclude={"at"}))
        attempt = self._attempts.get(command.id)
        if attempt and (attempt.failed or (attempt.reply and attempt.reply.code in LEAVE_THE_ID_FREE)):
            attempt = None
        if attempt and attempt.content != content and not attempt.reply:
            raise Problem(409, "conflict", "Another command with this id is waiting for its reply.", "id")
        is_repeat = attempt is not None and attempt.content == content
        if attempt is None or not is_repeat:
            attempt = self._attempts[command.id] = _Attempt(content, asyncio.create_task(self._store(command)))
            if len(self._attempts) > _REMEMBERED:
                del self._attempts[next(iter(self._attempts))]
        await asyncio.shield(attempt.stored)
        with suppress(TimeoutError):
            await asyncio.wait_for(attempt.answered.wait(), _REPLY_SECONDS)
        if attempt.reply is None:
            return None
        with suppress(Unreachable):  # So that the next page shows what the command did.
            await self._connection.refresh(self._connection.urgent)
        return attempt.reply.model_copy(update={"repeat": True}) if is_repeat else attempt.reply

    async def _store(self, command: Command) -> None:
        settings = self._connection.settings
        try:
            await self._connection.ends([self._connection.tokens])
            connected = self._connection.connected()
        except Unreachable as error:
            raise not_sent(error) from error
        record = Record(command.model_dump_json(exclude_none=True).encode(), "the console")
        try:
            with kafka.kafka_faults(settings):
                async with asyncio.timeout(_STORE_SECONDS):
                    await send_batch(connected.producer, settings, connected.partitions, [record])
        except CannotRun as error:
            self._connection.break_off(Unreachable(str(error)))
            message = f"It is not known whether the command was stored. {error} Send it again: it counts only once."
            raise Problem(503, "outcome_unknown", message) from error


def not_sent(cause: Unreachable) -> Problem:
    return Problem(503, "not_sent", f"The command was not sent. {cause}")
