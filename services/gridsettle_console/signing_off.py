"""Writes the console's sign-offs, and reads those of all consoles."""

import asyncio
import datetime as dt
from contextlib import suppress

from gridsettle import topics
from gridsettle.errors import CannotRun, Unreachable
from gridsettle.live import kafka
from gridsettle.live.logs import log
from gridsettle.live.reading import places_of
from gridsettle.messages.internal.sign_offs import Attestation, Signature, SignOff
from gridsettle.messages.internal.tokens import TokenRecord
from gridsettle.runtime import serialization
from gridsettle.topics import Topic
from gridsettle_console.read_model.connection import KafkaConnection

_STORE_SECONDS = 10


def signature_of(holder: TokenRecord) -> Signature:
    return Signature(token=holder.id, name=holder.name, role=holder.role, at=dt.datetime.now(dt.UTC))


async def append(connection: KafkaConnection, topic: Topic, payload: kafka.Payload) -> int:
    """Gives the record's offset. After a failure it may or may not be stored."""
    settings, producer = connection.settings, connection.connected().producer
    [place] = places_of(settings, [topic], 1)
    try:
        with kafka.kafka_faults(settings):
            async with asyncio.timeout(_STORE_SECONDS):
                return (await kafka.send_all(producer, {place: [payload]}))[place].start
    except CannotRun as error:
        connection.break_off(Unreachable(str(error)))
        raise


async def sign_off(connection: KafkaConnection, record: SignOff) -> None:
    """Returns once this console has read it back, with all that came before it."""
    await append(connection, topics.SIGN_OFFS, (None, serialization.value_of(record), [serialization.FORMAT_HEADER]))
    await connection.refresh(connection.tokens)


class Attester:
    """Its command is stored already, so a failure to attest is not the sender's. It is tried until it succeeds."""

    def __init__(self, connection: KafkaConnection) -> None:
        self._connection = connection
        self._retries: set[asyncio.Task[None]] = set()

    async def attest(self, attestation: Attestation) -> None:
        try:
            await sign_off(self._connection, attestation)
        except CannotRun as error:
            log.warning("a command is not attested yet", offset=attestation.offset, cause=str(error))
            self._retries.add(retry := asyncio.create_task(self._keep_trying(attestation)))
            retry.add_done_callback(self._retries.discard)

    async def _keep_trying(self, attestation: Attestation) -> None:
        with suppress(CannotRun):  # What Kafka will always refuse is given up.
            while True:
                await asyncio.sleep(1)
                with suppress(Unreachable):
                    return await sign_off(self._connection, attestation)
