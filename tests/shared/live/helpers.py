"""What the tests of a running system share."""

import json
from contextlib import contextmanager
from http.client import HTTPConnection

import redis
from confluent_kafka import Producer
from prometheus_client.parser import text_string_to_metric_families

from gridsettle.catalog.services import SERVICES
from tests.faults import checker
from tests.support.waiting import eventually

DAY = "2019-04-10"
WHO = {"participant": "Boreal", "facility": "G1"}
REGISTRATION = {"type": "facility.registered", **WHO, "kind": "generator"}
COMMANDS, PRICES, OTHER_FACTS = "operator.commands", "dispatch.prices", "dispatch.participants"
UP_TO_CMSC = SERVICES[: SERVICES.index("cmsc") + 1]


def price(hour, interval=1, energy="50.00", day=DAY):
    slot = {"date": day, "hour": hour, "interval": interval}
    return {"type": "prices.calculated", **slot, "prices": {"Ontario": {"energy": energy}}}


def quantity(kind, hour, mw, interval=1, day=DAY):
    slot = {"date": day, "hour": hour, "interval": interval}
    return {"type": kind, "participant": "Boreal", **slot, "mw": {"G1": {"energy": mw}}}


def constrained_off(hour, offered_at="20.00", day=DAY):
    """12 MW held back for five minutes at $50: a credit of $50 less the price offered. The meter reading is last."""
    offer = {"type": "offer.submitted", **WHO, "date": day, "hour": hour, "pairs": [[offered_at, "100"]]}
    levels = {"schedule.issued": "100", "dispatch.issued": "88", "meter.read": "88"}
    as_scheduled = [quantity(kind, hour, "100", interval, day) for interval in range(2, 13) for kind in levels]
    held_back = [quantity(kind, hour, mw, 1, day) for kind, mw in levels.items()]
    return [price(hour, day=day), offer, *as_scheduled, *held_back]


def tick(id, at=f"{DAY}T00:00:00-05:00"):
    return {"type": "clock.tick", "id": id, "at": at}


def write_lines(file, messages):
    file.write_text("".join(json.dumps(message) + "\n" for message in messages))
    return file


def put(live, *messages, topic=None, codec="none", **options):
    """Produces dicts or raw values with confluent-kafka, and gives each one's topic, partition and offset."""
    settings = {"compression.type": codec, "partitioner": "murmur2_random", "message.max.bytes": 8 << 20}
    producer = Producer({"bootstrap.servers": live.settings.kafka, "enable.idempotence": True, **settings})
    # With no connection yet, an idempotent producer would wait half a second before it asks for its id.
    producer.list_topics(live.settings.prefix + COMMANDS, timeout=60)
    reports = []
    for message in messages:
        is_dict = isinstance(message, dict)
        name = topic or (COMMANDS if "id" in message else OTHER_FACTS if "participant" in message else PRICES)
        producer.produce(
            live.settings.prefix + name,
            json.dumps(message) if is_dict else message,
            on_delivery=lambda error, record, name=name: reports.append((error, name, record)),
            **{"key": "Boreal"} | options,
        )
    assert producer.flush(60) == 0 and not [error for error, *_ in reports if error]
    return [f"{name}/{record.partition()}@{record.offset()}" for _, name, record in reports]


def read(live, topic):
    return checker.read_committed(live.settings.kafka, live.settings.prefix + topic)


def credits(live):
    """The latest amount of each hour's energy credit."""
    lines = read(live, "settlement.lines")
    return {(line["date"], line["hour"]): line["amount"] for line in lines if line["charge"] == "cmsc_energy"}


@contextmanager
def started(process):
    process.start()
    try:
        eventually(lambda: process.is_ready() or not process.child.alive)
        assert process.child.alive, process.child.output()
        yield process
    finally:
        process.child.kill()


def get(process, path):
    connection = HTTPConnection("127.0.0.1", process.health_port, timeout=30)
    try:
        connection.request("GET", path)
        response = connection.getresponse()
        return response.status, response.read().decode()
    finally:
        connection.close()


def metric(process, name, **labels):
    """The sum of the samples that have these labels, or None if there is none."""
    samples = [s for family in text_string_to_metric_families(get(process, "/metrics")[1]) for s in family.samples]
    values = [s.value for s in samples if s.name == name and labels.items() <= s.labels.items()]
    return sum(values) if values else None


def refusal(completed):
    """Its last line, once it is known to have ended as a refusal does."""
    assert completed.returncode == 2 and "Traceback" not in completed.stderr, completed.stderr
    return completed.stderr.splitlines()[-1]


def empty_redis(live):
    with redis.Redis.from_url(live.settings.redis.get_secret_value()) as client:
        client.delete(*client.scan_iter(live.settings.key_of("*")))
