"""Small clients and probes for the tests of the local servers."""

import asyncio

import psutil
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from confluent_kafka.admin import AdminClient


async def create_topic(topic, replicas=1, **options):
    admin = AIOKafkaAdminClient(**options)
    try:
        await admin.start()
        response = await admin.create_topics([NewTopic(topic, 1, replicas)])
        assert [error[1] for error in response.topic_errors] == [0]
    finally:
        await admin.close()


def partition_known_to(node, topic):
    """The topic's one partition as this broker sees it, or None before it has heard of the topic."""
    known = AdminClient({"bootstrap.servers": node.bootstrap}).list_topics(timeout=30).topics.get(topic)
    return known and known.partitions[0]


async def publish(topic, value, **options):
    """Commit `value` in a transaction, after one that is aborted and must never be read."""
    producer = AIOKafkaProducer(transactional_id=f"{topic}-writer", max_request_size=2**24, **options)
    try:
        async with asyncio.timeout(60):
            await producer.start()
            await producer.begin_transaction()
            await producer.send_and_wait(topic, b"aborted")
            await producer.abort_transaction()
            async with producer.transaction():
                await producer.send_and_wait(topic, value)
    finally:
        await producer.stop()


async def read_committed(topic, count, **options):
    consumer = AIOKafkaConsumer(isolation_level="read_committed", auto_offset_reset="earliest", **options)
    async with consumer, asyncio.timeout(60):
        consumer.assign([TopicPartition(topic, 0)])
        return [(await consumer.getone()).value for _ in range(count)]


def running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def working_in(folder):
    """The processes whose working folder is under `folder`, whoever their parent now is."""
    return [p for p in psutil.process_iter(["cwd"]) if (p.info["cwd"] or "").startswith(str(folder))]
