"""Making, listing, revoking and recognising bearer tokens. Only their hashes are kept."""

import datetime as dt
import hmac
import secrets
from collections.abc import Mapping
from hashlib import sha256

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.live import kafka
from gridsettle.live.provision import ensure_topics
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.settings import Settings
from gridsettle.messages.commands import Role
from gridsettle.messages.internal.tokens import TokenRecord
from gridsettle.runtime import serialization
from gridsettle.runtime.partitions import partition_of

_PREFIX = "gs"


def _hashed(token: str) -> str:
    return sha256(token.encode(errors="replace")).hexdigest()


def id_in(token: str) -> str | None:
    prefix, _, rest = token.partition("_")
    return rest.partition("_")[0] if prefix == _PREFIX else None


def recognise(token: str, known: Mapping[str, TokenRecord]) -> TokenRecord | None:
    """Its record, revoked or not."""
    record = known.get(id_in(token) or "")
    return record if record and hmac.compare_digest(record.sha256, _hashed(token)) else None


async def create_token(
    settings: Settings,
    role: Role,
    participant: str | None = None,
    name: str | None = None,
    token_id: str | None = None,
    *,
    read_only: bool = False,
) -> tuple[str, TokenRecord]:
    """Giving the id of an earlier token replaces that one. `read_only` is for the billing role."""
    token_id = token_id or secrets.token_hex(6)
    token = f"{_PREFIX}_{token_id}_{secrets.token_hex(32)}"
    record = TokenRecord(
        id=token_id,
        sha256=_hashed(token),
        name=name or f"token {token_id}",
        role=role,
        participant=participant,
        may_close=role == "billing" and not read_only,
        created_at=dt.datetime.now(dt.UTC),
    )
    await _store(settings, record)
    return token, record


async def list_tokens(settings: Settings) -> list[TokenRecord]:
    places = places_of(settings, [topics.TOKENS], await ensure_topics(settings))
    async with open_reader(settings) as reader:
        latest = {delivered.key: delivered.message async for delivered in reader.read_all(places)}
    return sorted(filter(None, latest.values()), key=lambda record: record.created_at)


async def revoke_token(settings: Settings, token_or_id: str) -> TokenRecord:
    token_id = id_in(token_or_id) or token_or_id
    record = next((record for record in await list_tokens(settings) if record.id == token_id), None)
    if record is None:
        raise CannotRun(f"No token has the id {token_id[:12]!r}: see `gridsettle token list`.")
    if record.revoked_at is None:
        record.revoked_at = dt.datetime.now(dt.UTC)
        await _store(settings, record)
    return record


async def _store(settings: Settings, record: TokenRecord) -> None:
    partition = partition_of(record.id, await ensure_topics(settings))
    async with kafka.running(kafka.new_producer(settings), settings) as producer:
        topic, value = settings.name_of(topics.TOKENS), record.model_dump_json().encode()
        await producer.send_and_wait(topic, value, record.id.encode(), partition, headers=[serialization.FORMAT_HEADER])
