"""Sends commands, each once, and says truly how far each has got."""

import asyncio
import secrets
from contextlib import suppress
from dataclasses import dataclass, field

from gridsettle import topics
from gridsettle.errors import CannotRun, Unreachable
from gridsettle.messages.commands import Command
from gridsettle.messages.internal.sign_offs import Attestation
from gridsettle.messages.published import LEAVE_THE_ID_FREE, Reply
from gridsettle.read_model.audit_log import digest_of_command
from gridsettle.runtime.serialization import ORIGIN_HEADER
from gridsettle_console.problems import Problem
from gridsettle_console.read_model.connection import KafkaConnection
from gridsettle_console.signing_off import Attester, append

_ORIGIN = (ORIGIN_HEADER, b"the console")
_REPLY_SECONDS = 15
_REMEMBERED = 1000


@dataclass
class _Attempt:
    content: bytes
    stored: asyncio.Task[None]
    answered: asyncio.Event = field(default_factory=asyncio.Event)
    reply: Reply | None = None

    @property
    def failed(self) -> bool:
        return self.stored.done() and (self.stored.cancelled() or self.stored.exception() is not None)


class CommandSender:
    """A repeat that this process has not seen reaches Kafka, where intake knows its id and does nothing twice."""

    def __init__(self, connection: KafkaConnection) -> None:
        self.id = secrets.token_hex(8)
        """Tells this console from the others, and from itself before a restart."""
        self._connection = connection
        self._attester = Attester(connection)
        self._attempts: dict[str, _Attempt] = {}

    def receive(self, reply: Reply) -> None:
        if (attempt := self._attempts.get(reply.id)) and not attempt.reply:
            attempt.reply = reply
            attempt.answered.set()

    async def send(self, command: Command) -> Reply | None:
        """None where Kafka has it and no service has answered yet."""
        content, attempt = command.content_digest(), self._standing(command.id)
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

    def has_in_hand(self, command: Command) -> bool:
        """Whether `send` would only wait for an earlier try, and store nothing."""
        attempt = self._standing(command.id)
        return attempt is not None and attempt.content == command.content_digest()

    def acceptance_of(self, command_id: str) -> Reply | None:
        """From memory, so only for one that this console has sent lately."""
        attempt = self._attempts.get(command_id)
        return attempt.reply if attempt and attempt.reply and attempt.reply.accepted else None

    def _standing(self, command_id: str) -> _Attempt | None:
        attempt = self._attempts.get(command_id)
        is_over = attempt and (attempt.failed or (attempt.reply and attempt.reply.code in LEAVE_THE_ID_FREE))
        return None if is_over else attempt

    async def _store(self, command: Command) -> None:
        try:
            await self._connection.ends([self._connection.tokens])
            self._connection.connected()
        except Unreachable as error:
            raise not_sent(error) from error
        value = command.model_dump_json(exclude_none=True).encode()
        try:
            offset = await append(self._connection, topics.COMMANDS, (None, value, [_ORIGIN]))
        except CannotRun as error:
            message = f"It is not known whether the command was stored. {error} Send it again: it counts only once."
            raise Problem(503, "outcome_unknown", message) from error
        await self._attester.attest(Attestation(command=command.id, offset=offset, digest=digest_of_command(value)))


def not_sent(cause: CannotRun) -> Problem:
    return Problem(503, "not_sent", f"The command was not sent. {cause}")
