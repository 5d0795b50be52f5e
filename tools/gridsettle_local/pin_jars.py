"""Rewrite the list of Kafka's jars, to move to another version: `python -m gridsettle_local.pin_jars 4.4.0`."""

import sys

from gridsettle_local.jars import PINS, sha256_of


def pin(kafka_version: str) -> None:
    import jgo

    artifacts = jgo.resolve(f"org.apache.kafka:kafka_2.13:{kafka_version}")
    log4j = next(artifact.version for artifact in artifacts if artifact.artifactId == "log4j-core")
    # Without this binding the broker is silent. Resolved together with Kafka, it would downgrade kafka-clients.
    artifacts.append(jgo.resolve(f"org.apache.logging.log4j:log4j-slf4j-impl:{log4j}")[0])
    rows = [f"{sha256_of(a.resolve())}  {a.groupId}:{a.artifactId}:{a.version}\n" for a in artifacts]
    PINS.write_text("# Kafka's class path, in order. Written by pin_jars.py.\n" + "".join(rows), "ascii")


if __name__ == "__main__":
    pin(sys.argv[1])
