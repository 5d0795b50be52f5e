"""How the local broker and its Java are tuned: small, quick to start, and keeping every record."""

MIB = 1024 * 1024

BROKER: dict[str, object] = {
    "auto.create.topics.enable": "false",
    "message.max.bytes": 16 * MIB,
    "replica.fetch.max.bytes": 16 * MIB,
    "log.retention.ms": -1,
    # With no replica to recover from, reach the disk every second.
    "log.flush.interval.ms": 1000,
    "log.flush.scheduler.interval.ms": 1000,
    # One node, and few partitions for Kafka's own topics.
    "offsets.topic.replication.factor": 1,
    "offsets.topic.num.partitions": 2,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "transaction.state.log.num.partitions": 2,
    # Get over a dead client, or this broker's own killed predecessor, in seconds.
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 2000,
    "transaction.abort.timed.out.transaction.cleanup.interval.ms": 1000,
    "broker.heartbeat.interval.ms": 500,
    "broker.session.timeout.ms": 4000,
    # An idle controller would otherwise write an empty record to disk twice a second.
    "metadata.max.idle.interval.ms": 10_000,
    # The defaults take 128 MiB of heap for the cleaner, and 20 MiB of index files for each partition.
    "log.cleaner.dedupe.buffer.size": 16 * MIB,
    "log.index.size.max.bytes": MIB // 8,
    "num.network.threads": 2,
    "num.io.threads": 4,
}

JAVA_OPTIONS = (
    "-Xms128m",
    "-Xmx512m",
    "-XX:TieredStopAtLevel=1",
    "-XX:+UseSerialGC",
    "-XX:-UsePerfData",
    "-XX:+ExitOnOutOfMemoryError",
    "--enable-native-access=ALL-UNNAMED",
    "--sun-misc-unsafe-memory-access=allow",
    "-Djava.net.preferIPv4Stack=true",
    "-Dlog4j2.configurationFile=log4j2.properties",
)

LOG4J: dict[str, object] = {
    "appender.out.type": "Console",
    "appender.out.name": "out",
    "appender.out.layout.type": "PatternLayout",
    "appender.out.layout.pattern": "%d %p %c{1}: %m%n",
    "rootLogger.level": "WARN",
    "rootLogger.appenderRef.out.ref": "out",
    # This one says when the broker is ready.
    "logger.server.name": "kafka.server.KafkaRaftServer",
    "logger.server.level": "INFO",
}
