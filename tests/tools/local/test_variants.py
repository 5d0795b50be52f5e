"""The servers that the fault and security tests stand on."""

import pytest
import redis
from aiokafka.errors import KafkaConnectionError, TransactionalIdAuthorizationFailed
from confluent_kafka.admin import AdminClient

from gridsettle_local.redis_server import RedisServer
from tests.support.servers_cluster import KafkaCluster
from tests.support.servers_secure import SecuredKafka, SecuredRedis
from tests.support.servers_snapshot import restore_snapshot, take_snapshot
from tests.support.waiting import eventually
from tests.tools.local.clients import create_topic, partition_known_to, publish, read_committed

pytestmark = pytest.mark.servers


@pytest.mark.slow
async def test_a_cluster_loses_its_leader_and_no_record(tmp_path):
    with KafkaCluster(tmp_path) as cluster:
        options = {"bootstrap_servers": cluster.bootstrap}

        def partition(node):
            return partition_known_to(node, "kept")

        await create_topic("kept", replicas=3, **options)
        await publish("kept", b"before", **options)
        leader = cluster.nodes[eventually(lambda: partition(cluster.nodes[1])).leader]
        survivor = next(node for node in cluster.nodes.values() if node is not leader)
        leader.kill()
        await publish("kept", b"after", **options)
        assert await read_committed("kept", 2, **options) == [b"before", b"after"]
        assert partition(survivor).leader != leader.node_id
        leader.start()
        eventually(lambda: len(partition(survivor).isrs) == 3)


async def test_secured_kafka_admits_only_the_right_password_and_rights(tmp_path):
    with SecuredKafka(tmp_path / "kafka", tmp_path / "log", users={"guest": "guest-password"}, acls=True) as node:
        admin = node.aiokafka_options()
        await create_topic("kept", **admin)
        await publish("kept", b"secret", **admin)
        assert await read_committed("kept", 1, **admin) == [b"secret"]
        assert "kept" in AdminClient(node.confluent_options()).list_topics(timeout=30).topics
        with pytest.raises(KafkaConnectionError):
            await publish("kept", b"no", **admin | {"sasl_plain_password": "wrong"})
        with pytest.raises(TransactionalIdAuthorizationFailed):
            await publish("kept", b"no", **node.aiokafka_options("guest"))


@pytest.mark.parametrize("tls", [False, True])
def test_secured_redis_admits_only_the_right_password(tmp_path, tls):
    with SecuredRedis(tmp_path / "redis", tmp_path / "log", 'pä ss"@/', tls=tls) as server:
        assert redis.Redis.from_url(server.url).ping()
        with pytest.raises(redis.AuthenticationError):
            redis.Redis.from_url(server.url.replace("%40", "")).ping()
        if tls:
            with pytest.raises(redis.ConnectionError, match="CERTIFICATE_VERIFY_FAILED"):
                redis.Redis.from_url(server.url.partition("?")[0]).ping()


def test_redis_goes_back_to_a_snapshot_and_keeps_what_follows(tmp_path):
    with RedisServer(tmp_path, tmp_path / "log") as server:
        redis.Redis.from_url(server.url).set("old", 1)
        snapshot = take_snapshot(server)
        redis.Redis.from_url(server.url).mset({"old": 2, "lost": 2})
        restore_snapshot(server, snapshot)
        redis.Redis.from_url(server.url).set("new", 3)
        server.kill()
        server.start()
        assert redis.Redis.from_url(server.url).mget("old", "lost", "new") == [b"1", None, b"3"]
