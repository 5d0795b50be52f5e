"""The manifests as the real kustomize builds them, and what Kubernetes' real controllers do with them."""

import shutil
import socket
from pathlib import Path

import httpx
import pytest
import yaml

from deploy.generate.rights import rights_by_user
from gridsettle.catalog.services import CONSOLE, NOTIFIER, SERVICES
from gridsettle.live.health import LIVE, READY
from gridsettle.live.settings import ENV_PREFIX, Settings, load_settings
from gridsettle_local.processes import LOOPBACK, Child
from gridsettle_local.supervisor import ConsoleProcess
from tests.deploy.control_plane import running_control_plane
from tests.deploy.programs import ROOT, run
from tests.support.forking import forked
from tests.support.waiting import eventually

pytestmark = [pytest.mark.servers, pytest.mark.slow]  # Only `make slow` installs their program.
PROGRAMS = {*SERVICES, NOTIFIER, CONSOLE}
DEPLOYMENT_PAGE = (ROOT / "docs/deployment.md").read_text()


@pytest.fixture
def files(tmp_path):
    return shutil.copytree(ROOT / "deploy/kubernetes", tmp_path / "kubernetes")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def built(files):
    return list(yaml.safe_load_all(run("kubectl", "kustomize", files).stdout))


def check_settings(variables):
    assert all(name.startswith(ENV_PREFIX) for name in variables)
    values = {name.removeprefix(ENV_PREFIX).lower(): value for name, value in variables.items()}
    assert set(values) <= set(Settings.model_fields)
    assert {"kafka"} <= set(values)
    load_settings(values)
    return values


def listener_of(kind, settings):
    assert settings[f"{kind}_host"] == "0.0.0.0"
    return int(settings[f"{kind}_port"])


def test_every_program_runs_as_its_own_user_with_the_settings_and_probes(files):
    edit(files / "kustomization.yaml", "# - GRIDSETTLE", "- GRIDSETTLE")
    manifests = built(files)
    ((settings_map, common),) = ((m["metadata"]["name"], m["data"]) for m in manifests if m["kind"] == "ConfigMap")
    selectors = [m["spec"]["selector"]["matchLabels"] for m in manifests if m["kind"] == "StatefulSet"]
    assert sorted(selector["app.kubernetes.io/component"] for selector in selectors) == sorted(PROGRAMS)
    sets = {m["metadata"]["name"]: m["spec"]["template"] for m in manifests if m["kind"] == "StatefulSet"}
    assert set(sets) == {f"gridsettle-{name}" for name in PROGRAMS}
    for name in PROGRAMS:
        pod = sets[f"gridsettle-{name}"]["spec"]
        (container,) = pod["containers"]
        sources = {entry["name"]: entry["valueFrom"] for entry in container["env"] if "valueFrom" in entry}
        settings = check_settings(common | {entry["name"]: entry.get("value", "given") for entry in container["env"]})
        assert container["args"] == ["run", name]
        assert container["envFrom"] == [{"configMapRef": {"name": settings_map}}]
        assert sources["GRIDSETTLE_KAFKA_PASSWORD"]["secretKeyRef"]["key"] == name
        assert settings["kafka_username"] == f"gridsettle-{name}" and settings["kafka_username"] in rights_by_user()
        assert sources["GRIDSETTLE_INSTANCE"] == {"fieldRef": {"fieldPath": "metadata.name"}}
        for secret in ("GRIDSETTLE_KAFKA_PASSWORD", "GRIDSETTLE_REDIS", "GRIDSETTLE_DATABASE"):
            assert f"Secret `{sources[secret]['secretKeyRef']['name']}`" in DEPLOYMENT_PAGE
        ports = {port["containerPort"]: port["name"] for port in container["ports"]}
        probed = ports[listener_of("console" if name == CONSOLE else "health", settings)]
        assert container["livenessProbe"]["httpGet"] == {"path": LIVE, "port": probed}
        assert container["readinessProbe"]["httpGet"] == {"path": LIVE if name == CONSOLE else READY, "port": probed}
        annotations = sets[f"gridsettle-{name}"]["metadata"]["annotations"]
        assert int(annotations["prometheus.io/port"]) == listener_of("health", settings)
        assert name != CONSOLE or int(settings["console_metrics_port"]) == int(annotations["prometheus.io/port"])
        assert settings["two_people"]
        mounted = {mount["mountPath"]: mount["name"] for mount in container["volumeMounts"]}
        assert {str(Path(settings[file]).parent) for file in ("kafka_ca_file", "rulebook")} <= set(mounted)
        if name == NOTIFIER:
            (volume,) = (v for v in pod["volumes"] if v["name"] == mounted[str(Path(settings["destinations"]).parent)])
            assert f"Secret `{volume['secret']['secretName']}`" in DEPLOYMENT_PAGE
        assert pod["enableServiceLinks"] is False and pod["securityContext"]["runAsNonRoot"]


def test_the_console_passes_its_probes_with_every_server_down(files, tmp_path):
    (console,) = (
        m for m in built(files) if (m["kind"], m["metadata"]["name"]) == ("StatefulSet", "gridsettle-console")
    )
    (container,) = console["spec"]["template"]["spec"]["containers"]
    with socket.socket() as refusing, httpx.Client(trust_env=False, timeout=60) as client:
        refusing.bind((LOOPBACK, 0))
        down = f"{LOOPBACK}:{refusing.getsockname()[1]}"
        servers = {"KAFKA": down, "REDIS": f"redis://{down}", "DATABASE": f"postgresql://{down}/gridsettle"}
        process = forked(ConsoleProcess({ENV_PREFIX + name: value for name, value in servers.items()}, tmp_path))
        process.start()
        try:
            eventually(lambda: '"starting"' in process.child.output())
            eventually(lambda: "Kafka does not answer" in client.get(process.url + READY).text)
            for probe in ("startupProbe", "livenessProbe", "readinessProbe"):
                assert client.get(process.url + container[probe]["httpGet"]["path"]).status_code == 200
        finally:
            process.child.kill()


def test_the_fields_that_cannot_change_are_those_of_running_systems(files):
    for manifest in built(files):
        if manifest["kind"] == "StatefulSet":
            spec, name = manifest["spec"], manifest["metadata"]["name"].removeprefix("gridsettle-")
            labels = {"app.kubernetes.io/name": "gridsettle", "app.kubernetes.io/component": name}
            assert {key: spec[key] for key in spec.keys() - {"replicas", "template", "updateStrategy"}} == {
                "serviceName": "gridsettle",
                "podManagementPolicy": "Parallel",
                "selector": {"matchLabels": labels},
            }


def test_two_releases_never_run_together(own_servers, files, tmp_path):
    kustomization, base = files / "kustomization.yaml", files / "base/stateful-set.yaml"
    edit(kustomization, "\nresources:", "\nnamespace: market\nresources:")
    with running_control_plane(tmp_path) as cluster:

        def runs_only(release):
            return [pod.release for pod in cluster.pods()] == [release] * (len(PROGRAMS) + 1)

        def applying():
            script = Child("apply", ["sh", files / "apply.sh"], tmp_path / "apply.log", cluster.env)
            script.start()
            return script

        # A running system, whose StatefulSets still roll.
        edit(base, "  updateStrategy:", "  # updateStrategy:")
        cluster.kubectl("create", "namespace", "market")
        cluster.kubectl("apply", "-k", files)
        eventually(lambda: runs_only("0.1.0"))
        cluster.start_pods()
        edit(base, "  # updateStrategy:", "  updateStrategy:")
        edit(kustomization, "newTag: 0.1.0", "newTag: 0.2.0")

        # Applying the files by hand starts nothing new, even in place of a pod that is evicted.
        cluster.kubectl("apply", "-k", files, "-l", "app.kubernetes.io/component!=provision")
        eventually(cluster.has_seen_every_change)
        cluster.end_pod("gridsettle-cmsc-1")
        eventually(lambda: len(cluster.pods()) > len(PROGRAMS))
        assert runs_only("0.1.0")

        # A mistake in the files stops nothing.
        edit(base, "periodSeconds", "periodSecs")
        script = applying()
        assert script.wait(180) and script.returncode != 0 and "periodSecs" in script.output()
        assert runs_only("0.1.0") and not any(pod.is_stopping for pod in cluster.pods())
        edit(base, "periodSecs", "periodSeconds")

        # The script waits for the slowest pod.
        cluster.start_pods()
        script = applying()
        eventually(lambda: all(pod.is_stopping for pod in cluster.pods()))
        *others, slowest = cluster.pods()
        for pod in others:
            cluster.end_pod(pod.name)
        eventually(lambda: len(cluster.listed("statefulsets")) == 1)
        assert not script.wait(1) and cluster.pods() == [slowest] and not cluster.listed("jobs")
        cluster.end_pod(slowest.name)
        assert script.wait(180) and script.returncode == 0, script.output()
        eventually(lambda: runs_only("0.2.0"))
        assert len(cluster.listed("jobs")) == 1
