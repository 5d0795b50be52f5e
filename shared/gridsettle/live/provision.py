"""Creates the topics, and checks those that exist."""

import asyncio
from typing import Any

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import TopicAlreadyExistsError, for_code

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.live import kafka
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.settings import DEFAULT_PARTITIONS, Settings
from gridsettle.topics import TOPICS, Topic

_MOST_INPUT_BYTES = 4 << 20
_APPEAR_SECONDS = 30


def required_configs(topic: Topic) -> dict[str, str]:
    """Without these, a rebuild would miss records, or a sender could choose when its command was received."""
    if topic.compacted:
        return {"cleanup.policy": "compact"}
    kept = {"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"}
    return kept | ({"message.timestamp.type": "LogAppendTime"} if topic is topics.COMMANDS else {})


def _configs(topic: Topic, replication: int) -> dict[str, str]:
    return required_configs(topic) | {
        "max.message.bytes": str(_MOST_INPUT_BYTES if topic.role == "input" else kafka.MOST_RECORD_BYTES),
        "min.insync.replicas": str(max(1, replication - 1)),
        **({"segment.ms": "600000", "retention.ms": "-1"} if topic.compacted else {}),
    }


async def ensure_topics(settings: Settings) -> int:
    """Returns how many partitions the keyed topics have."""
    async with kafka.running(kafka.new_admin(settings), settings) as admin:
        counts = await _partition_counts(admin, settings)
        partitions = settings.partitions or counts.get(topics.PARTICIPANT_FACTS) or DEFAULT_PARTITIONS
        _require_partitions(settings, counts, partitions)
        await _require_configs(admin, settings, list(counts))
        if missing := [topic for topic in TOPICS if topic not in counts]:
            if topics.DEPLOYMENT in counts:
                await _require_none_deleted(admin, settings)
            await _create(admin, settings, missing, partitions)
            async with asyncio.timeout(_APPEAR_SECONDS):
                while len(counts := await _partition_counts(admin, settings)) < len(TOPICS):
                    await asyncio.sleep(0.05)
            _require_partitions(settings, counts, partitions)
    return partitions


async def topics_exist(settings: Settings) -> bool:
    async with kafka.running(kafka.new_admin(settings), settings) as admin:
        return topics.DEPLOYMENT in await _partition_counts(admin, settings)


async def _partition_counts(admin: AIOKafkaAdminClient, settings: Settings) -> dict[Topic, int]:
    # Asking for all, since asking for a topic by name may make the broker create it with its own defaults.
    described = {entry["topic"]: len(entry["partitions"]) for entry in await admin.describe_topics()}
    return {topic: count for topic in TOPICS if (count := described.get(settings.name_of(topic)))}


def _require_partitions(settings: Settings, counts: dict[Topic, int], partitions: int) -> None:
    for topic, count in counts.items():
        if count != topic.partitions(partitions):
            raise CannotRun(
                f"The partition count differs: the topic {settings.name_of(topic)} has {count} partitions, and "
                f"{topic.partitions(partitions)} are expected (GRIDSETTLE_PARTITIONS). It cannot change once in use."
            )


async def _require_configs(admin: AIOKafkaAdminClient, settings: Settings, existing: list[Topic]) -> None:
    wanted = {settings.name_of(topic): required_configs(topic) for topic in existing}
    asked = [ConfigResource(ConfigResourceType.TOPIC, name, dict.fromkeys(keys)) for name, keys in wanted.items()]
    answers: list[Any] = await admin.describe_configs(asked) if asked else []
    for _code, _message, _kind, name, entries in (resource for answer in answers for resource in answer.resources):
        for key, value, *_ in entries:
            if value != wanted[name].get(key, value):
                raise CannotRun(f"The topic {name} has {key}={value}, and needs {key}={wanted[name][key]}.")


async def _require_none_deleted(admin: AIOKafkaAdminClient, settings: Settings) -> None:
    """Made afresh, these would have everything paid again. The deployment is recorded only once all topics exist."""
    async with open_reader(settings) as reader:
        in_use = any((await reader.ends(places_of(settings, [topics.DEPLOYMENT], 1))).values())
    existing = await _partition_counts(admin, settings)
    for topic in (topics.CHECKPOINTS, topics.LINES) if in_use else ():
        if topic not in existing:
            raise CannotRun(f"The topic {settings.name_of(topic)} was in use and has been deleted: restore it.")


async def _create(admin: AIOKafkaAdminClient, settings: Settings, missing: list[Topic], partitions: int) -> None:
    names = ", ".join(settings.name_of(topic) for topic in missing[:3]) + (" and more" if missing[3:] else "")
    if not settings.create_topics:
        raise CannotRun(f"Topics are missing ({names}), and GRIDSETTLE_CREATE_TOPICS forbids creating them.")
    replication = settings.replication or min(3, len((await admin.describe_cluster())["brokers"]))
    new = [
        NewTopic(settings.name_of(t), t.partitions(partitions), replication, None, _configs(t, replication))
        for t in missing
    ]
    for name, code, *message in (await admin.create_topics(new)).topic_errors:
        if code not in (0, TopicAlreadyExistsError.errno):
            raise CannotRun(f"The topic {name} cannot be created: {message[0] if message else for_code(code).__name__}")
