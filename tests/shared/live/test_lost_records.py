"""A topic that loses records stops its services by name, and the runbook's ways back lead to the right ledger."""

import pytest
from confluent_kafka import Consumer, TopicPartition
from confluent_kafka.admin import AdminClient

from gridsettle import topics
from tests.shared.live.helpers import (
    COMMANDS,
    DAY,
    OTHER_FACTS,
    PRICES,
    REGISTRATION,
    UP_TO_CMSC,
    constrained_off,
    credits,
    empty_redis,
    put,
    read,
    refusal,
    started,
    tick,
)
from tests.support.live import Live
from tests.support.waiting import eventually


@pytest.fixture
def live(servers, tmp_path):
    """One hour is settled, and no service is running."""
    live = Live(servers, tmp_path, partitions=1, instance="all")
    with running(live) as process:
        put(live, b"junk", tick("first"), tick("second"), topic=COMMANDS)
        put(live, REGISTRATION, *constrained_off(9))
        eventually(lambda: credits(live) and len(read(live, "operator.replies")) == 2)
        process.child.stop()
    return live


def running(live):
    return started(live.process(*UP_TO_CMSC, name="all"))


def delete(live, name):
    admin = AdminClient({"bootstrap.servers": live.settings.kafka})
    admin.delete_topics([live.settings.prefix + name])[live.settings.prefix + name].result(60)
    eventually(lambda: live.settings.prefix + name not in admin.list_topics(timeout=60).topics)


def replace(live, name):
    delete(live, name)
    live.cli("provision", "--recreate-deleted", check=True)


def records_on(live, name):
    options = {"group.id": "copier", "enable.partition.eof": True, "enable.auto.commit": False}
    consumer = Consumer({"bootstrap.servers": live.settings.kafka, **options})
    consumer.assign([TopicPartition(live.settings.prefix + name, 0, 0)])
    records = []
    while not (record := consumer.poll(60)).error():
        records.append(record)
    consumer.close()
    return records


def values_on(live, name):
    return [record.value() for record in records_on(live, name)]


def test_new_facts_below_the_checkpoint_are_not_passed_over(live):
    delete(live, OTHER_FACTS)
    assert f"{OTHER_FACTS} was in use and has been deleted" in refusal(live.cli("run", "intake"))
    assert f"{OTHER_FACTS} was in use and has been deleted" in refusal(live.cli("provision"))

    live.cli("provision", "--recreate-deleted", check=True)
    for hour in (10, 11):  # After the second hour, the topic is longer than it ever was.
        put(live, *constrained_off(hour))
        assert f"{OTHER_FACTS} no longer holds the record that was read last" in refusal(live.cli("run", "intake"))

    live.cli("rebuild", "intake", "--accept-loss", "--no-wait", check=True)
    with running(live):
        eventually(lambda: credits(live) == {(DAY, hour): "30.00" for hour in (9, 10, 11)})
    assert len(read(live, "settlement.lines")) == 3


def test_commands_that_were_restored_with_other_offsets(live):
    _junk, *commands = values_on(live, COMMANDS)
    replace(live, COMMANDS)
    put(live, *commands, tick("third"), topic=COMMANDS)
    assert f"{COMMANDS} no longer holds the record" in refusal(live.cli("run", "intake"))

    live.cli("rebuild", "intake", "--accept-loss", "--no-wait", check=True)
    with running(live):
        eventually(lambda: [reply["id"] for reply in read(live, "operator.replies")] == ["first", "second", "third"])


def test_lost_prices_are_published_again(live):
    prices = read(live, topics.PRICES.name)
    replace(live, topics.PRICES.name)
    assert "market.prices has lost records" in refusal(live.cli("run", "price-publication"))

    live.cli("rebuild", "price-publication", "--accept-loss", "--no-wait", check=True)
    with running(live):
        assert read(live, topics.PRICES.name) == prices != []


@pytest.mark.parametrize("name", ["settlement.lines", "internal.cmsc", "internal.checkpoints"])
def test_a_loss_that_cannot_be_accepted_is_mended_on_new_topics(live, name, servers, tmp_path):
    replace(live, name)
    assert "Records have been lost" in refusal(live.cli("run", "cmsc"))
    live.cli("rebuild", "cmsc", "--accept-loss", "--no-wait", check=True)
    assert "Records have been lost" in refusal(live.cli("run", "cmsc"))

    new = Live(servers, tmp_path / "new", partitions=1)
    new.cli("provision", check=True)
    for input_topic in (PRICES, OTHER_FACTS, COMMANDS):
        put(new, *values_on(live, input_topic), topic=input_topic)
    with running(new):
        eventually(lambda: credits(new) == {(DAY, 9): "30.00"})


def test_with_the_checkpoints_and_redis_both_gone_nothing_is_paid_again(live):
    replace(live, "internal.checkpoints")
    empty_redis(live)
    assert "but its checkpoint is gone" in refusal(live.cli("run", "cmsc"))
    assert len(read(live, "settlement.lines")) == 1


@pytest.mark.parametrize(
    ("name", "befall"), [(OTHER_FACTS, delete), (OTHER_FACTS, replace), ("settlement.lines", replace)]
)
def test_a_loss_under_running_services_stops_them(live, name, befall):
    process = live.process(*UP_TO_CMSC, name="all")
    if befall is delete:  # Only the list of topics shows this. A topic that is replaced must be noticed without it.
        process.child.constants["gridsettle.live.background_tasks._LIST_TOPICS_EVERY_SECONDS"] = 1
    with started(process):
        befall(live, name)
        if befall is replace:
            put(live, *constrained_off(10))
        assert process.child.wait(120) and process.child.returncode == 2
    last_words = " ".join(process.child.output().splitlines()[-2:])
    assert name in last_words and "Records have been lost" in last_words
