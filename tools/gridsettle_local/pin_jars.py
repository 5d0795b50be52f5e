"""Write the list of the jars of one release of Kafka: `python -m gridsettle_local.pin_jars VERSION`."""

import sys

from gridsettle_local.jars import sha256_of
from gridsettle_local.kafka_version import pins_of


def pin(kafka_version: str) -> None:
    import jgo

    artifacts = jgo.resolve(f"org.apache.kafka:kafka_2.13:{kafka_version}")
    log4j = next(artifact.version for artifact in artifacts if artifact.artifactId == "log4j-core")
    # Without this binding the broker is silent. Resolved together with Kafka, it would downgrade kafka-clients.
    artifacts.append(jgo.resolve(f"org.apache.logging.log4j:log4j-slf4j-impl:{log4j}")[0])
    rows = [f"{sha256_of(a.resolve())}  {a.groupId}:{a.artifactId}:{a.version}\n" for a in artifacts]
    heading = "# Kafka's class path, in order. Written by pin_jars.py.\n"
    pins_of(kafka_version).write_text(heading + "".join(rows), "ascii")


if __name__ == "__main__":
    pin(sys.argv[1])
