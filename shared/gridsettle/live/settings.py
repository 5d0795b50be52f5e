"""Settings, from `GRIDSETTLE_*` variables."""

import datetime as dt
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from gridsettle.catalog.two_people import TwoPeople
from gridsettle.errors import DATABASE_TIMEOUT_SECONDS, CannotRun
from gridsettle.market.vocabulary import ClockMode
from gridsettle.topics import Topic

ENV_PREFIX = "GRIDSETTLE_"
DEFAULT_PARTITIONS = 4


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=ENV_PREFIX, env_ignore_empty=True, extra="ignore", frozen=True)

    kafka: str | None = Field(None, description="Kafka's bootstrap servers, separated by commas.")
    redis: SecretStr | None = Field(None, description="A URL: redis://, or rediss:// for TLS. It may hold a password.")
    database: SecretStr | None = Field(
        None, description="A SQLAlchemy URL for PostgreSQL or SQLite, which holds the history. It may hold a password."
    )
    database_timeout_seconds: float = Field(
        DATABASE_TIMEOUT_SECONDS,
        ge=0.1,
        le=30,
        description="How long the database may be silent, or keep a read waiting for a lock, before the call fails.",
    )
    prefix: str = Field(
        "",
        pattern=r"^[A-Za-z0-9._-]{0,100}$",
        description="Put before the name of every topic, consumer group and Redis key.",
    )
    clock: ClockMode = Field("wall", description="`wall` follows real time. `messages` moves only with commands.")
    rulebook: Path | None = Field(
        None, description="A file of parameters for new topics. Topics in use keep their recorded one."
    )
    rules_as_of: dt.date | None = Field(None, description="Apply this day's rules to every date.")
    console: str | None = Field(None, description="The console's URL.")
    console_host: str = Field("127.0.0.1", description="Where the console listens.")
    console_port: int = Field(8080, ge=1, le=65535, description="The console's port, for its health routes too.")
    console_metrics_port: int = Field(
        0, ge=0, le=65535, description="The port of the console's metrics. 0 takes any free port, and logs it."
    )
    public_prices: bool = Field(False, description="Let anyone read the console's prices, with no token.")
    two_people: TwoPeople = ""
    destinations: Path | None = Field(
        None, description="The file that says where the notifier delivers each audience's notices. It holds secrets."
    )
    partitions: int | None = Field(
        None,
        ge=1,
        le=1000,
        description="How many partitions each keyed topic has (4 unless set). It cannot change later.",
    )
    replication: int | None = Field(
        None,
        ge=1,
        le=10,
        description="The replication factor of new topics. By default that of the existing topics, or 3. "
        "With fewer brokers it is lowered, with a warning.",
    )
    create_topics: bool = Field(True, description="False forbids creating the topics that are missing.")
    instance: str | None = Field(
        None,
        description="A stable, unique name for this process, so that it rejoins its group at once after a restart.",
    )
    session_timeout_seconds: int = Field(
        10, ge=2, le=300, description="How long an instance that has stopped answering keeps its partitions."
    )
    health_host: str = Field("127.0.0.1", description="Where the health and metrics routes listen.")
    health_port: int = Field(
        0, ge=0, le=65535, description="The port of those routes. 0 takes any free port, and logs it."
    )
    kafka_tls: bool = Field(False, description="Use TLS to Kafka.")
    kafka_ca_file: Path | None = Field(None, description="Trust this authority for Kafka. It turns TLS on.")
    kafka_username: str | None = Field(None, description="The Kafka user. Setting it turns SASL on.")
    kafka_password: SecretStr | None = Field(None, description="That user's password.")
    kafka_mechanism: Literal["SCRAM-SHA-512", "SCRAM-SHA-256", "PLAIN"] = Field(
        "SCRAM-SHA-512", description="The SASL mechanism: SCRAM-SHA-512, SCRAM-SHA-256 or PLAIN."
    )
    redis_ca_file: Path | None = Field(None, description="Trust this authority for Redis.")

    def name_of(self, topic: Topic) -> str:
        return self.prefix + topic.name

    def key_of(self, *parts: str) -> str:
        """A Redis key."""
        return ":".join((f"{self.prefix}gridsettle", *parts))

    def group_of(self, topic: Topic) -> str:
        """The consumer group of the stage that reads the topic. Its transactional ids start the same way."""
        return f"{self.prefix}gridsettle.{topic.name}"


def load_settings(overrides: Mapping[str, Any] | None = None) -> Settings:
    try:
        return Settings(**(overrides or {}))
    except ValidationError as error:
        # The values are left out: one may be a secret.
        faults = (f"{ENV_PREFIX}{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors())
        raise CannotRun(f"A setting is not valid. {'; '.join(faults)}.") from None
