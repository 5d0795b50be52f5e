"""Creates the topics, and checks those that exist."""

import asyncio
import sys
from typing import Any

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import TopicAlreadyExistsError, for_code

from gridsettle import topics
from gridsettle.errors import CannotRun, RecordsLost
from gridsettle.live import kafka
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.settings import DEFAULT_PARTITIONS, Settings
from gridsettle.runtime.serialization import MOST_OUTPUT_BYTES
from gridsettle.topics import TOPICS, Topic
from gridsettle.wording import counted

_MOST_INPUT_BYTES = 4 << 20
_LEAST_OUTPUT_BYTES = 6 << 20
_USUAL_REPLICATION = 3
_APPEAR_SECONDS = 30


def required_configs(topic: Topic) -> dict[str, str]:
    """Without these, a rebuild would miss records, or a sender could choose when its command was received."""
    if topic.compacted:
        return {"cleanup.policy": "compact"}
    kept = {"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"}
    return kept | ({"message.timestamp.type": "LogAppendTime"} if topic is topics.COMMANDS else {})


def _configs(topic: Topic, replication: int) -> dict[str, str]:
    return required_configs(topic) | {
        "max.message.bytes": str(_MOST_INPUT_BYTES if topic.role == "input" else MOST_OUTPUT_BYTES),
        "min.insync.replicas": str(max(1, replication - 1)),
        **({"segment.ms": "600000", "retention.ms": "-1"} if topic.compacted else {}),
    }


async def ensure_topics(settings: Settings, *, even_if_deleted: bool = False) -> int:
    """Returns how many partitions the keyed topics have."""
    async with kafka.running(kafka.new_admin(settings), settings) as admin:
        counts = await _partition_counts(admin, settings)
        partitions = settings.partitions or counts.get(topics.PARTICIPANT_FACTS) or DEFAULT_PARTITIONS
        _require_partitions(settings, counts, partitions)
        await _require_configs(admin, settings, list(counts))
        if missing := [topic for topic in TOPICS if topic not in counts]:
            if not even_if_deleted:
                await _require_never_used(admin, settings)
            await _create(admin, settings, missing, partitions)
            async with asyncio.timeout(_APPEAR_SECONDS):
                while len(counts := await _partition_counts(admin, settings)) < len(TOPICS):
                    await asyncio.sleep(0.05)
            _require_partitions(settings, counts, partitions)
    return partitions


async def require_none_deleted(settings: Settings) -> None:
    """For a running service, whose consumer would only fall silent."""
    async with kafka.running(kafka.new_admin(settings), settings) as admin:
        listed = set(await admin.list_topics())
    for topic in TOPICS:
        if settings.name_of(topic) not in listed:
            raise _deleted(settings, topic)


def _deleted(settings: Settings, topic: Topic) -> RecordsLost:
    return RecordsLost(f"The topic {settings.name_of(topic)} was in use and has been deleted")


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


async def _replication_factors(admin: AIOKafkaAdminClient, settings: Settings) -> dict[str, int]:
    ours = {settings.name_of(topic) for topic in TOPICS}
    return {
        entry["topic"]: min(len(partition["replicas"]) for partition in entry["partitions"])
        for entry in await admin.describe_topics()
        if entry["topic"] in ours and entry["partitions"]
    }


async def _require_configs(admin: AIOKafkaAdminClient, settings: Settings, existing: list[Topic]) -> None:
    by_name = {settings.name_of(topic): topic for topic in existing}
    replicas = await _replication_factors(admin, settings)
    limits = dict.fromkeys(("max.message.bytes", "min.insync.replicas"))
    asked = [
        ConfigResource(ConfigResourceType.TOPIC, name, dict.fromkeys(required_configs(topic)) | limits)
        for name, topic in by_name.items()
    ]
    answers: list[Any] = await admin.describe_configs(asked) if asked else []
    for _code, _message, _kind, name, entries in (resource for answer in answers for resource in answer.resources):
        topic, found = by_name[name], {key: value for key, value, *_ in entries}
        for key, needed in required_configs(topic).items():
            if found.get(key, needed) != needed:
                raise CannotRun(f"The topic {name} has {key}={found[key]}, and needs {key}={needed}.")
        if (
            topic.role != "input"
            and int(most := found.get("max.message.bytes", MOST_OUTPUT_BYTES)) < _LEAST_OUTPUT_BYTES
        ):
            raise CannotRun(f"The topic {name} has max.message.bytes={most}, and needs {MOST_OUTPUT_BYTES}.")
        if (in_sync := int(found.get("min.insync.replicas", 1))) > replicas.get(name, in_sync):
            raise CannotRun(f"The topic {name} has min.insync.replicas={in_sync}, and a lower replication factor.")


async def _require_never_used(admin: AIOKafkaAdminClient, settings: Settings) -> None:
    """Made afresh, a topic would hide its loss. The deployment is recorded only once all topics exist."""
    counts = await _partition_counts(admin, settings)
    witnesses = [topic for topic in (topics.DEPLOYMENT, topics.CHECKPOINTS) if topic in counts]
    if not witnesses:
        return
    async with open_reader(settings) as reader:
        places = [place for topic in witnesses for place in places_of(settings, [topic], counts[topic])]
        in_use = any((await reader.ends(places)).values())
    existing = await _partition_counts(admin, settings)
    for topic in TOPICS if in_use else ():
        if topic not in existing and not topic.added_later:
            raise _deleted(settings, topic)


async def _replication(admin: AIOKafkaAdminClient, settings: Settings) -> int:
    if given := settings.replication or max((await _replication_factors(admin, settings)).values(), default=0):
        return given
    brokers = len((await admin.describe_cluster())["brokers"])
    if brokers < _USUAL_REPLICATION:
        print(
            f"Warning: Kafka has {counted(brokers, 'broker')}, so the topics get a replication factor of {brokers} and "
            f"not {_USUAL_REPLICATION}. Set GRIDSETTLE_REPLICATION to choose one.",
            file=sys.stderr,
        )
    return min(brokers, _USUAL_REPLICATION)


async def _create(admin: AIOKafkaAdminClient, settings: Settings, missing: list[Topic], partitions: int) -> None:
    names = ", ".join(settings.name_of(topic) for topic in missing[:3]) + (" and more" if missing[3:] else "")
    if not settings.create_topics:
        raise CannotRun(
            f"Topics are missing ({names}), and GRIDSETTLE_CREATE_TOPICS forbids creating them: "
            "have an administrator run `gridsettle provision`."
        )
    replication = await _replication(admin, settings)
    new = [
        NewTopic(settings.name_of(t), t.partitions(partitions), replication, None, _configs(t, replication))
        for t in missing
    ]
    for name, code, *message in (await admin.create_topics(new)).topic_errors:
        if code not in (0, TopicAlreadyExistsError.errno):
            raise CannotRun(f"The topic {name} cannot be created: {message[0] if message else for_code(code).__name__}")
