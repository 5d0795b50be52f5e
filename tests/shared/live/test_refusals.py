"""What a service refuses to run on, by name, because a rebuild would reach other verdicts or miss records."""

import json

import pytest
import redis
from confluent_kafka import TopicPartition
from confluent_kafka.admin import AdminClient, AlterConfigOpType, ConfigEntry, ConfigResource, NewPartitions

from gridsettle import topics
from gridsettle.live.deployment import record_once
from gridsettle.live.provision import ensure_topics
from gridsettle_analysis.services import stages_of
from tests.shared.live.helpers import PRICES, price, put, refusal
from tests.support.live import Live
from tests.support.waiting import eventually


@pytest.fixture
async def live(servers, tmp_path):
    """Provisioned, with no service running."""
    live = Live(servers, tmp_path)
    await record_once(live.settings, await ensure_topics(live.settings))
    return live


@pytest.fixture
def admin(servers):
    return AdminClient({"bootstrap.servers": servers.kafka})


def done(answers):
    return [answer.result(60) for answer in answers.values()]


@pytest.mark.parametrize(
    ("setting", "value", "told"),
    [
        ("CLOCK", "wall", "The clock mode differs: these topics run on the messages clock"),
        ("PARTITIONS", "5", "The partition count differs"),
        ("RULES_AS_OF", "2004-01-01", "GRIDSETTLE_RULES_AS_OF is 2004-01-01"),
    ],
)
def test_a_changed_setting(live, setting, value, told):
    assert told in refusal(live.cli("run", "cmsc", env={f"GRIDSETTLE_{setting}": value}))


def test_a_changed_rulebook(live, tmp_path):
    (tmp_path / "rules.toml").write_text('price_limit = "3000.00"')
    told = refusal(live.cli("run", "cmsc", env={"GRIDSETTLE_RULEBOOK": str(tmp_path / "rules.toml")}))
    assert "The rulebook differs" in told and "price_limit" in told and "rulebook adopt" in told


def test_partitions_added_to_every_topic_and_to_the_setting(live, admin):
    done(admin.create_partitions([NewPartitions(live.settings.name_of(t), 4) for t in topics.TOPICS if t.key]))
    assert "The partition count differs" in refusal(live.cli("run", "cmsc", env={"GRIDSETTLE_PARTITIONS": "4"}))


def test_a_topic_that_would_forget(live, admin):
    week = ConfigEntry("retention.ms", "604800000", incremental_operation=AlterConfigOpType.SET)
    topic = ConfigResource("topic", live.settings.prefix + PRICES, incremental_configs=[week])
    done(admin.incremental_alter_configs([topic]))
    # The controller answers before the broker, which a service asks, has heard of the change.
    eventually(lambda: done(admin.describe_configs([topic]))[0]["retention.ms"].value == week.value)
    assert f"{PRICES} has retention.ms=604800000" in refusal(live.cli("run", "cmsc"))


@pytest.mark.parametrize("topic", [topics.CHECKPOINTS, topics.LINES], ids=lambda topic: topic.name)
def test_a_deleted_topic_that_would_have_everything_paid_again(live, admin, topic):
    done(admin.delete_topics([name := live.settings.name_of(topic)]))
    eventually(lambda: name not in admin.list_topics(timeout=60).topics)
    assert f"{topic.name} was in use and has been deleted" in refusal(live.cli("run", "cmsc"))


def test_input_that_was_deleted_before_it_was_read(live, admin):
    put(live, price(1), price(2))
    done(admin.delete_records([TopicPartition(live.settings.prefix + PRICES, 0, 1)]))
    assert f"deleted from {live.settings.prefix}{PRICES}" in refusal(live.cli("run", "intake"))


def test_a_newer_format_in_redis_is_left_as_it_is(live, servers):
    key = live.settings.key_of("state", f"{stages_of('cmsc')[0].reads.name}/1")
    with redis.Redis.from_url(servers.redis) as client:
        client.hset(key, "!format", "3")
        assert f"{key} has format 3, and this release reads formats 1 and 2" in refusal(live.cli("run", "cmsc"))
        assert client.hgetall(key) == {b"!format": b"3"}


def test_a_newer_view_in_redis(live, servers):
    key = live.settings.key_of("view", "clock")
    with redis.Redis.from_url(servers.redis) as client:
        client.set(key, json.dumps({"version": 2, "at": "2019-04-10T00:00:00Z"}))
    assert f"{key} is not of format version 1" in refusal(live.cli("export", "--out", live.logs / "out"))


def test_a_newer_record_of_the_deployment_is_not_skipped(live):
    [place] = put(live, b"{}", topic="internal.deployment", headers={"gridsettle-format": "2"})
    assert f"{place} has format 2, and this release reads format 1" in refusal(live.cli("run", "cmsc"))
