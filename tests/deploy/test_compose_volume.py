"""Which Kafka and which prefix a Compose volume gets. The image cannot be built here, so a folder stands in for it."""

import os
import re
import shutil

import pytest

from gridsettle import topics
from gridsettle_local import programs
from gridsettle_local.jars import kafka_classpath
from gridsettle_local.kafka_node import JAVA_OPTIONS, LOG4J, KafkaNode
from gridsettle_local.kafka_version import DROP_MARKERS, FOR_FOLDERS_WITH_NO_VERSION, FOR_NEW_FOLDERS
from gridsettle_local.processes import LOOPBACK, Child, free_port
from tests.deploy.compose import composed
from tests.deploy.programs import ROOT, run
from tests.support.live import cli

pytestmark = [pytest.mark.servers, pytest.mark.slow]  # Only `make slow` installs their program.
SCRIPTS = ROOT / "deploy/compose"
OLDER, NEW = FOR_FOLDERS_WITH_NO_VERSION, FOR_NEW_FOLDERS


class Containers:
    """The scripts, with the variables that Compose gives them."""

    def __init__(self, folder, shell=None):
        self.services = composed(shell)
        self.volume, self.releases = folder / "volume", folder / "releases"
        self.volume.mkdir(exist_ok=True)
        shutil.rmtree(self.releases, ignore_errors=True)
        shutil.copytree(SCRIPTS, self.releases)
        copied = re.findall(r"^FROM apache/kafka:([\d.]+) AS", (SCRIPTS / "Dockerfile").read_text(), re.M)
        for release in {*copied, self.services["kafka"]["build"]["args"]["KAFKA_VERSION"]}:
            (self.releases / release).mkdir()

    def environment(self, service):
        given = self.services[service]["environment"]
        (mount,) = self.services[service]["volumes"]
        assert (mount["source"], mount["target"]) == ("kafka", given["KAFKA_LOG_DIRS"])
        return given | {"KAFKA_LOG_DIRS": str(self.volume)}

    def start_kafka(self):
        """In place of Kafka it prints the release that would run."""
        command = "readlink", self.releases / "in-use"
        return run("sh", self.releases / "start-kafka.sh", *command, env=self.environment("kafka"), check=False)

    def release(self):
        started = self.start_kafka()
        assert started.returncode == 0, started.stderr
        return started.stdout.splitlines()[-1]

    def check_prefix(self):
        return run("sh", self.releases / "check-prefix.sh", env=self.environment("check-prefix"), check=False)


class KafkaOfTheImage(KafkaNode):
    """As Apache's image starts it: Kafka's own code turns the variables into settings, and formats a new volume."""

    def __init__(self, containers, release):
        super().__init__(containers.volume.parent / "node", containers.volume.parent / "kafka.log")
        self._containers, self._release = containers, release

    def prepare(self):
        env = self._containers.environment("kafka") | {"CLUSTER_ID": "5L6g3nShT-eMCtK--X86sw"}
        for port, ours in {19092: free_port(), 9092: self.port, 9093: self.controller_port}.items():
            env = {name: re.sub(rf"[\w.]*:{port}\b", f"{LOOPBACK}:{ours}", value) for name, value in env.items()}
        classpath = os.pathsep.join(map(str, kafka_classpath(version=self._release)))
        java = [programs.java(), *JAVA_OPTIONS, "-cp", classpath]
        (self.folder / "log4j2.properties").write_text("".join(f"{name}={value}\n" for name, value in LOG4J.items()))
        folders = "-D", self.folder / "none", "-M", self.folder / "none", "-F", self.folder
        setup = run(*java, "kafka.docker.KafkaDockerWrapper", "setup", *folders, env=env, check=False)
        assert setup.returncode == 0 or "already formatted" in setup.stdout + setup.stderr, setup.stderr
        return Child(self.name, [*java, "kafka.Kafka", "server.properties"], self.log, cwd=self.folder)


def provision(kafka, clock):
    return cli("provision", env={"GRIDSETTLE_KAFKA": kafka.bootstrap, "GRIDSETTLE_CLOCK": clock})


def formatted(containers):
    (containers.volume / "meta.properties").touch()
    return containers


@pytest.mark.parametrize("made_by", [None, OLDER])
def test_a_volume_opens_with_all_that_it_held(own_servers, tmp_path, made_by):
    """`made_by` is the release that ran on it before the script was there."""
    containers = Containers(tmp_path)
    with KafkaOfTheImage(containers, made_by or containers.release()) as kafka:
        assert containers.check_prefix().returncode == 0
        assert provision(kafka, "messages").returncode == 0
    assert containers.release() == (made_by or NEW)
    with KafkaOfTheImage(containers, containers.release()) as kafka:
        assert "these topics run on the messages clock" in provision(kafka, "wall").stderr
    assert containers.check_prefix().returncode == 0
    assert Containers(tmp_path, {"GRIDSETTLE_PREFIX": "left-over."}).check_prefix().returncode == 2


def test_a_new_volume_gets_the_release_of_new_folders_and_keeps_it(tmp_path):
    containers = Containers(tmp_path)
    assert containers.release() == NEW
    assert formatted(containers).release() == NEW
    assert not containers.start_kafka().stderr


def test_a_volume_without_a_record_keeps_its_release_with_a_warning(tmp_path):
    containers = formatted(Containers(tmp_path))
    assert containers.release() == containers.release() == OLDER
    assert "Warning: Kafka 4.4.0 can leave a transaction hanging" in containers.start_kafka().stderr
    assert Containers(tmp_path, {"KAFKA_VERSION": NEW}).release() == NEW


@pytest.mark.parametrize("release", sorted({"4.3.0", "4.3.1", *DROP_MARKERS}))
def test_a_release_that_we_warn_of_is_only_for_a_volume_in_use(tmp_path, release):
    containers = Containers(tmp_path, {"KAFKA_VERSION": release})
    refused = containers.start_kafka()
    assert refused.returncode == 2 and "unset KAFKA_VERSION" in refused.stderr
    assert not list(containers.volume.iterdir())
    assert formatted(containers).release() == release


def test_a_volume_made_by_another_release_asks_for_that_one(tmp_path):
    assert Containers(tmp_path, {"KAFKA_VERSION": "4.5.0"}).release() == "4.5.0"
    refused = formatted(Containers(tmp_path)).start_kafka()
    assert refused.returncode == 2 and "KAFKA_VERSION=4.5.0 docker compose up --build" in refused.stderr


@pytest.mark.parametrize("record", ["", "..", "4.2.2 or so"])
def test_a_damaged_record_is_refused(tmp_path, record):
    containers = formatted(Containers(tmp_path))
    (containers.volume / "gridsettle-kafka-version").write_text(record)
    refused = containers.start_kafka()
    assert refused.returncode == 2 and "Set KAFKA_VERSION" in refused.stderr


@pytest.mark.parametrize(("held", "given"), [("", "left-over."), ("ours.", ""), (".ours", "ours")])
def test_another_prefix_starts_an_empty_system_only_when_that_is_asked_for(tmp_path, held, given):
    containers = Containers(tmp_path, {"GRIDSETTLE_PREFIX": given})
    assert containers.services["provision"]["depends_on"]["check-prefix"]["condition"].endswith("successfully")
    (containers.volume / f"{held}{topics.DEPLOYMENT.name}-0").mkdir()
    refused = containers.check_prefix()
    assert refused.returncode == 2 and f"only with '{held}'." in refused.stderr
    (answer,) = re.findall(r"NEW_PREFIX=(\S+)", refused.stderr)
    assert Containers(tmp_path, {"GRIDSETTLE_PREFIX": given, "NEW_PREFIX": answer}).check_prefix().returncode == 0
    assert Containers(tmp_path, {"GRIDSETTLE_PREFIX": "third.", "NEW_PREFIX": answer}).check_prefix().returncode == 2
    assert Containers(tmp_path, {"GRIDSETTLE_PREFIX": held}).check_prefix().returncode == 0
