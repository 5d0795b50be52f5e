"""The AsyncAPI document of the public topics."""

from typing import Any

from deploy.generate.schemas import PUBLIC_TOPICS, path_of, summary_of
from gridsettle.live.provision import required_configs
from gridsettle.messages.catalog import type_of
from gridsettle.messages.parsing import MESSAGE_VERSION
from gridsettle.topics import Topic


def document() -> dict[str, Any]:
    return {
        "asyncapi": "3.1.0",
        "info": {
            "title": "Gridsettle",
            "version": str(MESSAGE_VERSION),
            "description": "What Gridsettle receives and sends. GRIDSETTLE_PREFIX goes before each address.",
            "license": {"name": "Apache-2.0"},
        },
        "defaultContentType": "application/json",
        "servers": {"local": {"host": "127.0.0.1:9092", "protocol": "kafka", "description": "`gridsettle up`"}},
        "channels": {topic.name: _channel(topic) for topic in PUBLIC_TOPICS},
        "operations": {f"{_action(topic)}.{topic.name}": _operation(topic) for topic in PUBLIC_TOPICS},
    }


def _action(topic: Topic) -> str:
    return "receive" if topic.role == "input" else "send"


def _operation(topic: Topic) -> dict[str, Any]:
    return {"action": _action(topic), "channel": {"$ref": f"#/channels/{topic.name}"}}


def _channel(topic: Topic) -> dict[str, Any]:
    configs = required_configs(topic)
    kept = {name: int(value) for name, value in configs.items() if name.startswith("retention.")}
    binding: dict[str, Any] = {"topicConfiguration": {"cleanup.policy": [configs["cleanup.policy"]], **kept}}
    if not topic.key:
        binding["partitions"] = 1
    cleared = " A record with no value clears its key." if topic.compacted else ""
    return {
        "address": topic.name,
        "description": f"{topic.summary}.{cleared}",
        "bindings": {"kafka": binding},
        "messages": {type_of(model): _message(topic, model) for model in topic.carries},
    }


def _message(topic: Topic, model: type) -> dict[str, Any]:
    message = {
        "name": type_of(model),
        "summary": summary_of(model),
        "payload": {"schemaFormat": "application/schema+json;version=draft-07", "schema": {"$ref": path_of(model)}},
    }
    key = {"type": "string", "description": f"The message's `{topic.key}` in UTF-8, partitioned by murmur2."}
    return message | ({"bindings": {"kafka": {"key": key}}} if topic.key else {})
