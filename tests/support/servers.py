"""The Kafka and Redis that tests share: local servers, or containers when SERVERS=docker."""

import os
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from gridsettle_local.kafka_node import BROKER
from gridsettle_local.servers import LocalServers

KAFKA_IMAGE = "confluentinc/cp-kafka:7.9.0"
REDIS_IMAGE = "redis:7.4"


class Addresses(NamedTuple):
    kafka: str
    redis: str


@contextmanager
def shared_servers(tmp_dir):
    kind = os.environ.get("SERVERS") or "local"
    if kind == "local":
        # Off the usual ports, where a developer's own clients would find them.
        with LocalServers(Path(tmp_dir) / "servers", usual_ports=False) as servers:
            yield Addresses(servers.kafka, servers.redis)
    elif kind == "docker":
        with _containers() as addresses:
            yield addresses
    else:
        raise ValueError(f"SERVERS is {kind!r}, but must be 'local' or 'docker'")


@contextmanager
def _containers():
    from testcontainers.community.kafka import KafkaContainer
    from testcontainers.community.redis import RedisContainer

    kafka = KafkaContainer(KAFKA_IMAGE).with_kraft()
    for name, value in BROKER.items():
        kafka.with_env("KAFKA_" + name.upper().replace(".", "_"), str(value))
    redis = RedisContainer(REDIS_IMAGE).with_command("redis-server --appendonly yes --maxmemory-policy noeviction")
    for container in (kafka, redis):
        container.ports[str(container.port)] = ("127.0.0.1", None)  # Docker's default is every interface.
    with kafka, redis:
        redis_address = f"{redis.get_container_host_ip()}:{redis.get_exposed_port(redis.port)}"
        yield Addresses(kafka.get_bootstrap_server(), f"redis://{redis_address}/0")
