"""The faults. Each strikes inside `run.fault`, mends what it broke, and waits for proof that it really happened."""

import time
from contextlib import suppress

import redis
from confluent_kafka import ConsumerGroupTopicPartitions, KafkaException

from gridsettle import topics
from gridsettle.catalog.services import SERVICES
from tests.faults.fleet import CONSOLES, NOTIFIERS
from tests.faults.freezing import frozen
from tests.support.servers_snapshot import restore_snapshot, take_snapshot

ACTIVE_NOTIFIER = "the active notifier"
BRIEF_PULSES = 4
_PAST_KAFKAS_DEADLINES_SECONDS = 33
_PAST_REDIS_DEADLINE_SECONDS = 22


def kill(run, *victims):
    """All at once, and each counts as a fault. A victim is a service, a console or the active notifier."""
    names = [run.fleet.active_notifier() if victim == ACTIVE_NOTIFIER else victim for victim in victims]
    kinds = ["a console" if each in CONSOLES else "a service" if each in SERVICES else each for each in victims]
    with run.fault(*(f"`kill -9` of {kind}" for kind in kinds)):
        notice = ACTIVE_NOTIFIER in victims and run.issue_a_notice()
        run.fleet.crash(*names)
        run.fleet.start(*names)
        run.wait_taken(run.units_of(*names))
        if notice:
            run.wait_delivered(notice)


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


def hang_broker(run):
    _hang(run, "Broker hung briefly", run.broker)


def hang_broker_long(run):
    _hang(run, "Broker hung past the deadlines", run.broker, _PAST_KAFKAS_DEADLINES_SECONDS)


def hang_redis(run):
    _hang(run, "Redis hung briefly", run.redis)


def hang_redis_long(run):
    _hang(run, "Redis hung past the deadline", run.redis, _PAST_REDIS_DEADLINE_SECONDS)


def _hang(run, kind, server, seconds=0):
    """A long hang has passed a deadline only if some partition was given up, and is taken again."""
    with run.fault(kind):
        with frozen(server.pid):
            run.wait_for_pulses(BRIEF_PULSES)
            time.sleep(seconds)
        if seconds:
            run.wait_any_taken()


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
        run.fleet.start(*SERVICES)
        run.wait_taken(run.units_of(*SERVICES))


def freeze(run, service):
    """Another instance takes its work, so that it wakes with a batch in hand that is no longer its own."""
    standby = f"{service}-standby"
    with run.fault("Instance frozen past its session, replaced, and woken"):
        with frozen(run.fleet.running[service].child.pid):
            run.fleet.start_another(service, standby)
            run.wait_taken(run.units_of(service), by=standby)
        run.wait_for_pulses(2)
    run.fleet.stop(standby)
    run.fleet.wait_until(f"{service} has its work back", lambda: run.owners(service) == {service})


def freeze_console(run, console):
    (other,) = set(CONSOLES) - {console}
    with run.fault("A console frozen and woken"), frozen(run.fleet.running[console].child.pid):
        run.wait_for_pulses(BRIEF_PULSES)
        assert run.clerks.get(other, "/api/v1/now").status_code in (200, 503)


def freeze_notifier(run):
    """It wakes believing that it still delivers."""
    active = run.fleet.active_notifier()
    with run.fault("The active notifier frozen, replaced by its standby, and woken"):
        with frozen(run.fleet.running[active].child.pid):
            _wait_for_the_standby(run, active)
        run.wait_delivered(run.issue_a_notice())


def lose_notifier(run):
    active = run.fleet.active_notifier()
    with run.fault("`kill -9` of the active notifier, until its standby delivers"):
        run.fleet.crash(active)
        _wait_for_the_standby(run, active)
        run.fleet.start(active)


def _wait_for_the_standby(run, active):
    notice = run.issue_a_notice()
    run.fleet.active_notifier(among=set(NOTIFIERS) - {active})
    run.wait_delivered(notice)


def kill_receiver(run):
    with run.fault("`kill -9` of the webhook"):
        run.receiver.kill()
        notice = _wait_for_a_failed_delivery(run)
        run.receiver.start()
        run.wait_delivered(notice)


def hang_receiver(run, *meanwhile):
    """Nothing else waits for the webhook, so other faults strike until the notifier has given up on an attempt."""
    with run.fault("The webhook hung past the deadline"):
        with frozen(run.receiver.pid):
            notice = _wait_for_a_failed_delivery(run, meanwhile)
        run.wait_delivered(notice)


def _wait_for_a_failed_delivery(run, meanwhile=()):
    before, notice = run.lookout.failed_deliveries, run.issue_a_notice()
    for fault, *arguments in meanwhile:
        fault(run, *arguments)
    run.fleet.wait_until("a delivery has failed", lambda: run.lookout.failed_deliveries > before)
    return notice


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
    return sum(_count(*step) for step in plan)


def _count(fault, *arguments):
    if fault is hang_receiver:
        return 1 + count_of(arguments)
    return len(arguments) if fault is kill else 3 if fault is scale_cmsc else 1
