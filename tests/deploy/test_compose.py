"""The Compose file as the real Compose reads it, and the settings that the real programs would make of that."""

import os
from pathlib import Path
from unittest.mock import patch

import pytest
from typer.main import get_command

from deploy.generate.compose import is_passed_on
from gridsettle.catalog.services import CONSOLE, NOTIFIER, SERVICES
from gridsettle.database.engines import parse_url
from gridsettle.live.health import READY
from gridsettle.live.settings import ENV_PREFIX, Settings, load_settings
from gridsettle_cli.main import app
from gridsettle_notifier.destinations import load_destinations
from tests.deploy.compose import composed

pytestmark = [pytest.mark.servers, pytest.mark.slow]  # Only `make slow` installs their program.
PROGRAMS = (*SERVICES, NOTIFIER, CONSOLE)
CHOICES = {
    "prefix": "trial.",
    "clock": "messages",
    "rules_as_of": "2019-04-13",
    "console": "https://gridsettle.example",
    "public_prices": "true",
    "two_people": "adopt, approve:5000",
    "partitions": "2",
    "database_timeout_seconds": "2.5",
    "create_topics": "false",
    "session_timeout_seconds": "2",
}
FOR_THE_COMMAND_LINE = {
    "kafka": "127.0.0.1:9092",
    "redis": "redis://127.0.0.1:6379/0",
    "database": "sqlite:///elsewhere.db",
    "replication": "3",
    "instance": "mine",
    "console_host": "127.0.0.1",
    "health_host": "127.0.0.1",
    "health_port": "1234",
    "console_metrics_port": "1235",
    "kafka_tls": "true",
    "kafka_ca_file": "kafka.pem",
    "kafka_username": "gridsettle-operator",
    "kafka_password": "secret",
    "kafka_mechanism": "PLAIN",
    "redis_ca_file": "redis.pem",
}
TESTED_APART = {"rulebook", "destinations", "console_port"}


def variables(values):
    return {f"{ENV_PREFIX}{name.upper()}": value for name, value in values.items()}


def settings_of(service):
    with patch.dict(os.environ, service["environment"], clear=True):
        return load_settings()


def on_the_host(service, path):
    (mount,) = (volume for volume in service["volumes"] if volume["target"] == str(path))
    assert mount["read_only"] and not mount.get("bind", {}).get("create_host_path")
    return Path(mount["source"])


@pytest.fixture(scope="module")
def services():
    return composed()


def test_every_program_runs_with_its_servers_and_a_probe(services):
    assert set(services) == {*PROGRAMS, "kafka", "redis", "postgresql", "check-prefix", "provision"}
    assert {"run", *services["provision"]["command"]} <= set(get_command(app).commands)
    for name in PROGRAMS:
        service, settings = services[name], settings_of(services[name])
        port = settings.console_port if name == CONSOLE else settings.health_port
        assert service["command"] == ["run", name]
        assert f":{port}{READY}'" in service["healthcheck"]["test"][-1]
        assert settings.health_host == "0.0.0.0"
        assert f"://{settings.kafka}" in services["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
        assert {"provision", parse_url(settings.database.get_secret_value()).host} <= set(service["depends_on"])
        assert Path(service["build"]["context"], service["build"]["dockerfile"]).is_file()
    assert settings_of(services[CONSOLE]).console_host == "0.0.0.0"
    assert settings_of(services[CONSOLE]).console_metrics_port == settings.health_port
    assert {port["host_ip"] for service in services.values() for port in service.get("ports", ())} == {"127.0.0.1"}


def test_every_setting_is_passed_on_or_known_to_be_kept_out():
    assert set(Settings.model_fields) - set(filter(is_passed_on, Settings.model_fields)) == {
        *FOR_THE_COMMAND_LINE,
        *TESTED_APART,
        "console",
    }


def test_a_setting_that_is_not_given_keeps_its_default(services):
    own = {"kafka", "redis", "database", "replication", "console", "health_host", "health_port"}
    assert settings_of(services["provision"]).model_fields_set == own
    assert load_destinations(on_the_host(services[NOTIFIER], settings_of(services[NOTIFIER]).destinations)) == []
    assert all(Path(volume["source"]).is_file() for name in PROGRAMS for volume in services[name]["volumes"])


@pytest.mark.parametrize("place", ["shell", ".env"])
def test_the_user_s_choices_reach_every_program(place):
    given = variables(CHOICES)
    lines = "".join(f"{name}={value}\n" for name, value in given.items())
    services = composed(given) if place == "shell" else composed(dot_env=lines)
    wanted = load_settings(CHOICES)
    for name in (*PROGRAMS, "provision"):
        assert settings_of(services[name]).model_dump(include=set(CHOICES)) == wanted.model_dump(include=set(CHOICES))
    least = services["kafka"]["environment"]["KAFKA_GROUP_MIN_SESSION_TIMEOUT_MS"]
    assert int(least) <= wanted.session_timeout_seconds * 1000


def test_what_a_shell_holds_for_the_command_line_changes_nothing(services):
    assert composed(variables(FOR_THE_COMMAND_LINE)) == services


def test_a_setting_that_names_a_file_names_its_mount(tmp_path):
    services = composed(variables({"rulebook": tmp_path / "our rules.toml", "destinations": tmp_path / "to.toml"}))
    for name in (*PROGRAMS, "provision"):
        assert on_the_host(services[name], settings_of(services[name]).rulebook) == tmp_path / "our rules.toml"
    assert on_the_host(services[NOTIFIER], settings_of(services[NOTIFIER]).destinations) == tmp_path / "to.toml"


def test_the_console_s_port_is_the_published_one():
    console = composed(variables({"console_port": "8181"}))[CONSOLE]
    (port,) = console["ports"]
    assert (port["published"], port["target"]) == ("8181", settings_of(console).console_port)
    assert settings_of(console).console == "http://127.0.0.1:8181"
