"""A deployment as the manual sets it up: TLS and passwords on both servers, and the shipped ACLs."""

import os
import subprocess
from argparse import ArgumentParser
from itertools import product

from confluent_kafka.admin import (
    AclBinding,
    AclOperation,
    AclPermissionType,
    AdminClient,
    ResourcePatternType,
    ResourceType,
)

from deploy.generate import acls
from deploy.generate.rights import user_of
from gridsettle_local.supervisor import ServiceProcess
from tests.support.forking import forked
from tests.support.live import cli
from tests.support.servers_secure import ADMIN

PREFIX = "secured."
SECRET = "s3cr3t"
"""Every password holds this, so one search finds any of them, in any encoding."""

_OPERATIONS = {"Read": "READ", "Write": "WRITE", "Describe": "DESCRIBE", "DescribeConfigs": "DESCRIBE_CONFIGS"}
_RESOURCES = {"topic": "TOPIC", "group": "GROUP", "transactional_id": "TRANSACTIONAL_ID"}


def scripted_acls(prefix):
    """What the script asks of kafka-acls.sh, which is not among the local server's jars."""
    env = os.environ | {"KAFKA_ACLS": "echo", "GRIDSETTLE_PREFIX": prefix}
    script = acls.script("")
    calls = subprocess.run(["sh", "-s"], input=script, env=env, capture_output=True, text=True, check=True).stdout
    tool = ArgumentParser()
    tool.add_argument("--add", action="store_true", required=True)
    tool.add_argument("--allow-principal", required=True)
    tool.add_argument("--resource-pattern-type", default="literal")
    for option in ("--operation", "--topic", "--group", "--transactional-id"):
        tool.add_argument(option, action="append", default=[])
    for call in (tool.parse_args(line.split()) for line in calls.splitlines()):
        pattern = ResourcePatternType[call.resource_pattern_type.upper()]
        resources = [(ResourceType[kind], name) for option, kind in _RESOURCES.items() for name in vars(call)[option]]
        for (kind, name), operation in product(resources, call.operation):
            allowed = AclOperation[_OPERATIONS[operation]]
            yield AclBinding(kind, name, pattern, call.allow_principal, "*", allowed, AclPermissionType.ALLOW)


class Secured:
    def __init__(self, kafka, redis):
        self.kafka, self.redis = kafka, redis

    def provision(self, prefix, clock):
        admin = AdminClient(self.kafka.confluent_options())
        for granted in admin.create_acls(list(scripted_acls(prefix))).values():
            granted.result(60)
        done = self.cli(ADMIN, "provision", prefix=prefix, clock=clock)
        assert done.returncode == 0, done.stderr

    def env(self, user, **changes):
        settings = {
            "kafka": self.kafka.bootstrap,
            "kafka_ca_file": self.kafka.ca_file,
            "kafka_username": user,
            "kafka_password": self.kafka.users[user],
            "redis": self.redis.url.partition("?")[0],
            "redis_ca_file": self.redis.ca_file,
            "prefix": PREFIX,
            "clock": "messages",
            "partitions": 2,
            "replication": 1,
            "create_topics": "false",
        }
        return {f"GRIDSETTLE_{name.upper()}": str(value) for name, value in (settings | changes).items()}

    def process(self, service, logs, **changes):
        return forked(ServiceProcess([service], self.env(user_of(service), **changes), logs))

    def cli(self, user, *arguments, **changes):
        done = cli(*arguments, env=self.env(user, **changes))
        assert SECRET not in done.stdout + done.stderr
        return done
