"""A folder keeps the release of Kafka that formatted it, and the release for new folders closes every transaction."""

import psutil
import pytest
from aiokafka import AIOKafkaProducer

from gridsettle.errors import ServersUnavailable
from gridsettle_local import kafka_version
from gridsettle_local.servers import LocalServers
from tests.formats.folders import unpack
from tests.support.servers_cluster import KafkaCluster
from tests.support.waiting import eventually
from tests.tools.local.clients import create_topic, partition_known_to, read_committed

NO_LEADER = -1


def started_on(data):
    """The name of the broker's own jar, and the warnings that were given."""
    said = []
    with LocalServers(data, said.append, usual_ports=False) as servers:
        argv = psutil.Process(servers.kafka_node.pid).cmdline()
    jar = argv[argv.index("-cp") + 1].partition(":")[0].rpartition("/")[2]
    return jar, [line for line in said if line.startswith("Warning")]


@pytest.mark.slow
@pytest.mark.servers
async def test_a_transaction_that_commits_while_its_partition_has_no_leader_is_read_once_it_has_one(tmp_path):
    """KAFKA-20734. A lone broker is in this state for a moment as it stops, and as it starts after a crash."""

    def leader_known_to(node):
        partition = partition_known_to(node, "alone")
        return partition and partition.leader

    with KafkaCluster(tmp_path) as cluster:
        options = {"bootstrap_servers": cluster.bootstrap}
        await create_topic("alone", replicas=1, **options)
        async with AIOKafkaProducer(transactional_id="writer", transaction_timeout_ms=600_000, **options) as producer:
            await producer.begin_transaction()
            await producer.send_and_wait("alone", b"paid")
            holder = cluster.nodes[eventually(lambda: leader_known_to(cluster.nodes[1]))]
            others = [node for node in cluster.nodes.values() if node is not holder]
            holder.stop()
            eventually(lambda: all(leader_known_to(node) == NO_LEADER for node in others))
            await producer.commit_transaction()
        holder.start()
        assert await read_committed("alone", 1, **options) == [b"paid"]


@pytest.mark.slow
@pytest.mark.servers
def test_a_new_folder_keeps_its_release_when_a_later_one_is_chosen_for_new_folders(tmp_path, monkeypatch):
    assert started_on(tmp_path) == ("kafka_2.13-4.2.2.jar", [])
    monkeypatch.setattr(kafka_version, "FOR_NEW_FOLDERS", "4.4.0")
    assert started_on(tmp_path) == ("kafka_2.13-4.2.2.jar", [])


@pytest.mark.servers
def test_a_folder_from_before_versions_were_recorded_keeps_its_release_with_a_warning(tmp_path):
    jar, (warning,) = started_on(unpack(1, tmp_path, redis_lost=False)[0])
    assert jar == "kafka_2.13-4.4.0.jar"
    assert "needs Kafka 4.4.0" in warning


@pytest.fixture
def formatted(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "meta.properties").touch()
    return tmp_path


@pytest.mark.parametrize("content", [b"", b"9.9.9\n", b"../kafka-jars/4.2.2", b"\xff\xfe4\x00", b"4.2.2\n4.4.0\n"])
def test_a_version_that_is_not_pinned_is_refused(formatted, content):
    (formatted / "version").write_bytes(content)
    with pytest.raises(ServersUnavailable, match=r"version names no Kafka that this version runs \(4\.2\.2, 4\.4\.0\)"):
        kafka_version.version_of(formatted)


def test_a_version_that_cannot_be_read_is_refused(formatted):
    (formatted / "version").mkdir()
    with pytest.raises(ServersUnavailable, match="version cannot be read"):
        kafka_version.version_of(formatted)


def test_a_start_that_ended_before_formatting_leaves_a_new_folder(tmp_path):
    (tmp_path / "version").touch()
    assert kafka_version.version_of(tmp_path) == kafka_version.FOR_NEW_FOLDERS
