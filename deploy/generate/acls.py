"""The users' rights, as a script for Kafka's own tool."""

from collections.abc import Collection, Iterator

from deploy.generate.rights import Rights, rights_by_user
from gridsettle.live.settings import Settings
from gridsettle.topics import TOPICS, Topic

_HEAD = """\
#!/bin/sh
# {notice}
#
# Grants each Kafka user its rights. It only adds, and may be run again. Its arguments go to kafka-acls.sh:
#   sh acls.sh --bootstrap-server HOST:PORT --command-config admin.properties
# Set GRIDSETTLE_PREFIX as the services have it, and KAFKA_ACLS where the tool has another name or path.
set -eu
P="${{GRIDSETTLE_PREFIX:-}}"

allow() {{
  user="$1"
  shift
  "${{KAFKA_ACLS:-kafka-acls.sh}}" --add --allow-principal "User:$user" "$@"
}}
"""
_PREFIXED = "--resource-pattern-type prefixed"
_UNPREFIXED = Settings.model_construct()

Grant = tuple[str, str, list[str]]
"""The tool's options, the kind of resource, and the resources' names."""


def script(notice: str) -> str:
    rights = rights_by_user()
    checkers = [user for user in rights if rights[user].checks_topics]
    describing = _line('"$checker"', ("--operation Describe --operation DescribeConfigs", "topic", _named(TOPICS)))
    parts = [
        _HEAD.format(notice=notice),
        "# These check every topic's partitions and retention as they start.\n"
        f"for checker in {' '.join(checkers)}; do\n  {describing}done\n",
        *("".join(_line(user, grant) for grant in _grants(user, rights[user]) if grant[2]) for user in rights),
    ]
    return "\n".join(parts)


def _grants(user: str, rights: Rights) -> Iterator[Grant]:
    groups = ["${P}" + _UNPREFIXED.group_of(topic) for topic in rights.runs]
    yield "--operation Read", "topic", _named(rights.reads)
    yield "--operation Write", "topic", _named(rights.writes)
    yield "--operation Read", "group", groups
    yield f"--operation Write {_PREFIXED}", "transactional-id", [f"{group}." for group in groups]
    yield "--operation Describe", "group", ["${P}" + _UNPREFIXED.group_of(stage.reads) for stage in rights.watches]
    yield f"--operation Read {_PREFIXED}", "group", ["${P}" + user] if rights.own_groups else []


def _named(chosen: Collection[Topic]) -> list[str]:
    return ["${P}" + topic.name for topic in TOPICS if topic in chosen]


def _line(user: str, grant: Grant) -> str:
    options, kind, names = grant
    return " \\\n    ".join([f'allow {user} "$@" {options}', *(f'--{kind} "{name}"' for name in names)]) + "\n"
