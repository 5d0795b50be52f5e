"""Nothing here can run the compose file, the image or the manifests, so they are compared with the code."""

import re
import subprocess
import sysconfig
import tomllib
from pathlib import Path

import yaml
from prometheus_client import REGISTRY
from prometheus_client.metrics import MetricWrapperBase
from typer.main import get_command

from deploy.generate.rights import rights_by_user
from gridsettle.catalog.services import CONSOLE, NOTIFIER, SERVICES
from gridsettle.database.engines import parse_url
from gridsettle.live import metrics
from gridsettle.live.health import LIVE, READY
from gridsettle.live.settings import ENV_PREFIX, Settings, load_settings
from gridsettle_cli.main import app
from gridsettle_notifier import metrics as notifiers
from gridsettle_notifier.destinations import load_destinations

ROOT = Path(__file__).parents[2]
PROGRAMS = {*SERVICES, NOTIFIER, CONSOLE}
DEPLOYMENT_PAGE = (ROOT / "docs/deployment.md").read_text()


def documents(path):
    return list(yaml.safe_load_all((ROOT / path).read_text()))


def check_settings(variables):
    assert all(name.startswith(ENV_PREFIX) for name in variables)
    values = {name.removeprefix(ENV_PREFIX).lower(): value for name, value in variables.items()}
    assert set(values) <= set(Settings.model_fields)
    assert {"kafka"} <= set(values)
    load_settings(values)
    return values


def listener_of(program, settings):
    kind = "console" if program == CONSOLE else "health"
    assert settings[f"{kind}_host"] == "0.0.0.0"
    return int(settings[f"{kind}_port"])


def test_compose_runs_every_program_with_valid_settings_and_a_probe():
    (compose,) = documents("docker-compose.yml")
    services = compose["services"]
    assert set(services) == PROGRAMS | {"kafka", "redis", "postgresql", "provision"}
    assert {"run", *services["provision"]["command"]} <= set(get_command(app).commands)
    for name in PROGRAMS:
        service = services[name]
        defaults = {key: re.sub(r"\$\{\w+:-(.*)\}", r"\1", value) for key, value in service["environment"].items()}
        settings = check_settings(defaults)
        assert service["command"] == ["run", name]
        assert f":{listener_of(name, settings)}{READY}'" in service["healthcheck"]["test"][-1]
        assert f"://{settings['kafka']}" in services["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
        assert parse_url(settings["database"]).host in service["depends_on"]
        assert (ROOT / service["build"]["dockerfile"]).is_file()


def test_compose_gives_the_notifier_a_valid_file_that_sends_nothing():
    (compose,) = documents("docker-compose.yml")
    notifier = compose["services"][NOTIFIER]
    (volume,) = notifier["volumes"]
    assert volume["target"] == notifier["environment"]["GRIDSETTLE_DESTINATIONS"]
    default = re.fullmatch(r"\$\{GRIDSETTLE_DESTINATIONS:-(.*)\}", volume["source"])[1]
    assert load_destinations(ROOT / default) == []


def test_compose_publishes_on_loopback_only():
    (compose,) = documents("docker-compose.yml")
    ports = [port for service in compose["services"].values() for port in service.get("ports", ())]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}


def test_the_image_has_every_package_and_is_not_root():
    dockerfile = (ROOT / "deploy/Dockerfile").read_text()
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    copied = {name for line in re.findall(r"^COPY (?!--from)(.*) \S+$", dockerfile, re.M) for name in line.split()}
    needed = {package.split("/")[0] for package in project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]}
    needed |= set(project["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"])
    assert needed | {"pyproject.toml", project["project"]["readme"]} <= copied
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.M))
    assert all((ROOT / name).exists() for name in copied)
    assert int(re.findall(r"^USER (\d+)", dockerfile, re.M)[-1]) > 0
    assert re.findall(r'^ENTRYPOINT \["(.*)"\]', dockerfile, re.M) == list(project["project"]["scripts"])


def test_kubernetes_runs_every_program_as_its_own_user_with_probes():
    (kustomization,) = documents("deploy/kubernetes/kustomization.yaml")
    common = dict(literal.split("=") for literal in kustomization["configMapGenerator"][0]["literals"])
    kubectl = Path(sysconfig.get_path("scripts"), "kubectl")
    built = subprocess.run([kubectl, "kustomize", ROOT / "deploy/kubernetes"], capture_output=True, check=True)
    manifests = list(yaml.safe_load_all(built.stdout))
    (settings_map,) = (m["metadata"]["name"] for m in manifests if m["kind"] == "ConfigMap")
    selectors = [m["spec"]["selector"]["matchLabels"] for m in manifests if m["kind"] == "StatefulSet"]
    assert sorted(selector["app.kubernetes.io/component"] for selector in selectors) == sorted(PROGRAMS)
    sets = {m["metadata"]["name"]: m["spec"]["template"]["spec"] for m in manifests if m["kind"] == "StatefulSet"}
    assert set(sets) == {f"gridsettle-{name}" for name in PROGRAMS} >= {r["name"] for r in kustomization["replicas"]}
    for name in PROGRAMS:
        pod = sets[f"gridsettle-{name}"]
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
        (port,) = container["ports"]
        assert port["containerPort"] == listener_of(name, settings)
        assert container["livenessProbe"]["httpGet"] == {"path": LIVE, "port": port["name"]}
        assert container["readinessProbe"]["httpGet"] == {"path": READY, "port": port["name"]}
        assert str(Path(settings["kafka_ca_file"]).parent) in {m["mountPath"] for m in container["volumeMounts"]}
        if name == NOTIFIER:
            mounted = {mount["mountPath"]: mount["name"] for mount in container["volumeMounts"]}
            (volume,) = (v for v in pod["volumes"] if v["name"] == mounted[str(Path(settings["destinations"]).parent)])
            assert f"Secret `{volume['secret']['secretName']}`" in DEPLOYMENT_PAGE
        assert pod["enableServiceLinks"] is False and pod["securityContext"]["runAsNonRoot"]


def alert_rules():
    files = [document for path in (ROOT / "deploy/prometheus").glob("*.yaml") for document in documents(path)]
    return [rule for document in files for group in document["groups"] for rule in group["rules"]]


def test_alerts_use_only_series_and_labels_that_exist():
    labels_of = {
        series: {*metric._labelnames, *(["le"] if series.endswith("_bucket") else [])}
        for series, metric in REGISTRY._names_to_collectors.items()
        if isinstance(metric, MetricWrapperBase) and metric in (*vars(metrics).values(), *vars(notifiers).values())
        if metric._type == "gauge" or series != metric._name
    }
    rules = [rule for rule in alert_rules() if not rule["expr"].startswith("up{")]
    assert rules
    for rule in rules:
        (series,) = set(re.findall(r"gridsettle_\w+", rule["expr"]))
        grouped = ",".join(re.findall(r"by \((.*?)\)", rule["expr"]))
        assert {*re.findall(r"\w+", grouped), *re.findall(r'(\w+)="', rule["expr"])} <= labels_of[series]


def test_the_manual_has_each_alert_and_route():
    page = (ROOT / "docs/monitoring.md").read_text()
    listed = set(re.findall(r"^\| `(Gridsettle\w+)` \| (\w+)", page, re.M))
    assert listed == {(rule["alert"], rule["labels"]["severity"]) for rule in alert_rules()}
    assert f"`{LIVE}`" in page and f"`{READY}`" in page
