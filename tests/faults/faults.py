"""The faults. Each strikes inside `run.fault`, mends what it broke, and waits for proof that it really happened."""

import signal
from contextlib import suppress

import redis
from confluent_kafka import ConsumerGroupTopicPartitions, KafkaException
from sqlalchemy.exc import DBAPIError

from gridsettle import topics
from gridsettle.catalog.services import SERVICES
from gridsettle.live.redis_state import state_key
from gridsettle.runtime.store import unpack
from gridsettle.runtime.tiers import COPY_IDS, CopyIds
from tests.support.servers_snapshot import restore_snapshot, take_snapshot


def kill_service(run, service):
    with run.fault("`kill -9` of a service"):
        child = run.fleet.running[service].child
        run.fleet.kill(service)
        assert child.returncode == -signal.SIGKILL
        run.fleet.start(service)
        run.wait_taken(run.units_of(service))


def restart_broker(run):
    _restart(run, "Broker stopped and started", run.broker, run.broker.stop)


def kill_broker(run):
    _restart(run, "`kill -9` of the broker", run.broker, run.broker.kill)


def kill_redis(run):
    _restart(run, "`kill -9` of Redis", run.redis, run.redis.kill)


def _restart(run, kind, server, end):
    with run.fault(kind):
        before = server.pid
        end()
        run.wait_for_pulses(2)
        server.start()
        assert server.pid != before


def empty_redis(run):
    with run.fault("Redis emptied while the services run"):
        _flush(run)
        run.wait_taken(run.units_of(*SERVICES))
        run.wait_rebuilt()


def empty_redis_while_down(run, service):
    with run.fault("Redis emptied while a service is down"):
        run.fleet.kill(service)
        _flush(run)
        run.fleet.start(service)
        run.wait_taken(run.units_of(*SERVICES))
        run.wait_rebuilt()


def _flush(run):
    with redis.Redis.from_url(run.redis.url) as client:
        assert client.dbsize()
        client.flushall()


def restore_redis(run):
    snapshot = take_snapshot(run.redis)
    run.wait_for_pulses(2)
    run.wait_caught_up()
    with run.fault("Redis restored from an older snapshot"):
        restore_snapshot(run.redis, snapshot)
        run.wait_rebuilt()


def stop_database(run):
    with run.fault("The database stopped and started"):
        run.database.stop()
        run.wait_for_pulses(4)
        run.database.start()


def empty_database(run):
    _wait_for_copies(run)
    with run.fault("The database emptied"):
        run.database.empty()
        run.wait_taken(run.units_of("cmsc"))
        run.wait_rebuilt()


def restore_database(run):
    backup, copies = run.database.back_up(), _copy_ids(run)
    run.fleet.wait_until("a newer copy is made", lambda: _copy_ids(run) - copies)
    with run.fault("The database restored from an older backup"):
        run.database.restore(backup)
        run.wait_rebuilt()


def kill_while_copying(run):
    """A lock on the entries holds CMSC in the middle of a copy, which it has noted in Redis and not yet written."""

    def has_begun():
        with redis.Redis.from_url(run.redis.url) as client:
            noted = [client.hget(state_key(run.live.settings, unit), COPY_IDS) for unit in run.units_of("cmsc")]
        return any(ids and unpack(ids, CopyIds).begun for ids in noted)

    with run.fault("`kill -9` of a service in the middle of a copy"):
        with run.database.locked():
            run.fleet.wait_until("a copy has begun", has_begun)
            run.fleet.kill("cmsc")
        run.fleet.start("cmsc")
        run.wait_taken(run.units_of("cmsc"))


def _copy_ids(run):
    with suppress(DBAPIError):
        return set(run.database.query("SELECT copy_id FROM gridsettle_state_copies WHERE name LIKE 'internal.cmsc/%'"))
    return set()


def _wait_for_copies(run):
    run.fleet.wait_until("CMSC has its copies", lambda: len(_copy_ids(run)) == run.partitions)


def delete_offsets(run):
    groups = [run.live.settings.group_of(stage.reads) for stage in run.stages]

    def committed(group):
        (answer,) = run.admin.list_consumer_group_offsets([ConsumerGroupTopicPartitions(group)]).values()
        return [place for place in answer.result(60).topic_partitions if place.offset >= 0]

    def deleted(group):
        with suppress(KafkaException):  # Refused until its members' sessions are over.
            run.admin.delete_consumer_groups([group])[group].result(60)
        return not committed(group)

    run.fleet.wait_until("every group has offsets", lambda: all(map(committed, groups)))
    with run.fault("All services stopped, and the groups' offsets deleted"):
        run.fleet.stop(*SERVICES)
        for group in groups:
            run.fleet.wait_until(f"{group} is deleted", lambda group=group: deleted(group))
        run.fleet.start()
        run.wait_taken(run.units_of(*SERVICES))


def freeze(run, service):
    """Another instance takes its work, so that it wakes with a batch in hand that is no longer its own."""
    standby, frozen = f"{service}-standby", run.fleet.running[service].child
    with run.fault("Instance frozen past its session, replaced, and woken"):
        frozen.signal(signal.SIGSTOP)
        run.fleet.start_another(service, standby)
        run.wait_taken(run.units_of(service), by=standby)
        frozen.signal(signal.SIGCONT)
        run.wait_for_pulses(2)
    run.fleet.stop(standby)
    run.fleet.wait_until(f"{service} has its work back", lambda: run.owners(service) == {service})


def scale_cmsc(run):
    def shared_by(*instances):
        run.fleet.wait_until(f"{instances} share the work", lambda: run.owners("cmsc") == set(instances))

    with run.fault("CMSC scaled from 1 to 3"):
        run.fleet.start_another("cmsc", "cmsc-2")
        run.fleet.start_another("cmsc", "cmsc-3")
        shared_by("cmsc", "cmsc-2", "cmsc-3")
    with run.fault("CMSC scaled from 3 to 2"):
        run.fleet.stop("cmsc-3")
        shared_by("cmsc", "cmsc-2")
    with run.fault("CMSC scaled from 2 to 1"):
        run.fleet.stop("cmsc-2")
        shared_by("cmsc")


def lose_leader(run):
    """The system has to recover on the two brokers that are left."""
    ledger, partition = run.live.settings.name_of(topics.LINES), run.dice.randrange(run.partitions)

    def described():
        with suppress(KafkaException):
            listed = run.admin.list_topics(timeout=2).topics
            return {(name, n): one for name, topic in listed.items() for n, one in topic.partitions.items()}
        return {}

    def all_in_sync():
        seen.update(now := described())
        return now and all(len(one.isrs) == 3 for one in now.values())

    def led_by_another():
        now = described()
        return now and now[ledger, partition].leader not in (leader, -1)

    seen = {}
    run.fleet.wait_until("every partition has three replicas in sync", all_in_sync)
    leader = seen[ledger, partition].leader
    with run.fault("`kill -9` of the ledger's leader, of three brokers"):
        run.broker.nodes[leader].kill()
        run.fleet.wait_until("another broker leads", led_by_another)
    run.broker.nodes[leader].start()


def count_of(plan):
    return sum(3 if fault is scale_cmsc else 1 for fault, *_ in plan)
