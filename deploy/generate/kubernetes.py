"""Kubernetes workloads: a StatefulSet for each service and the console, and the job that provisions the topics."""

from typing import Any

from deploy.generate.rights import user_of
from gridsettle.live.health import LIVE, METRICS, READY
from gridsettle.service_names import CONSOLE, SERVICES

Manifest = dict[str, Any]

_HEALTH_PORT, _CONSOLE_PORT = 9400, 8080
_EVERY_ADDRESS = "0.0.0.0"
_APP = {"app.kubernetes.io/name": "gridsettle"}


def workloads() -> list[Manifest]:
    pods_by_name = {"clusterIP": "None", "selector": _APP, "publishNotReadyAddresses": True}
    console = {"selector": _labels(CONSOLE), "ports": [{"name": "http", "port": _CONSOLE_PORT, "targetPort": "http"}]}
    return [
        _manifest("v1", "Service", "gridsettle", pods_by_name),
        _manifest("v1", "Service", f"gridsettle-{CONSOLE}", console),
        _provision(),
        *(_stateful_set(service) for service in dict.fromkeys((*SERVICES, CONSOLE))),
    ]


def _manifest(version: str, kind: str, name: str, spec: Manifest) -> Manifest:
    return {"apiVersion": version, "kind": kind, "metadata": {"name": name, "labels": _APP}, "spec": spec}


def _labels(component: str) -> dict[str, str]:
    return _APP | {"app.kubernetes.io/component": component}


def _from_secret(variable: str, secret: str, key: str) -> Manifest:
    return {"name": variable, "valueFrom": {"secretKeyRef": {"name": secret, "key": key}}}


def _provision() -> Manifest:
    env = [
        _from_secret("GRIDSETTLE_KAFKA_USERNAME", "gridsettle-admin", "username"),
        _from_secret("GRIDSETTLE_KAFKA_PASSWORD", "gridsettle-admin", "password"),
    ]
    template = _pod("provision", {"args": ["provision"], "env": env})
    template["spec"]["restartPolicy"] = "OnFailure"
    return _manifest("batch/v1", "Job", "gridsettle-provision", {"ttlSecondsAfterFinished": 600, "template": template})


def _stateful_set(service: str) -> Manifest:
    setting, name, port = (
        ("CONSOLE", "http", _CONSOLE_PORT) if service == CONSOLE else ("HEALTH", "health", _HEALTH_PORT)
    )
    container = {
        "args": ["run", service],
        "env": [
            {"name": "GRIDSETTLE_INSTANCE", "valueFrom": {"fieldRef": {"fieldPath": "metadata.name"}}},
            {"name": f"GRIDSETTLE_{setting}_HOST", "value": _EVERY_ADDRESS},
            {"name": f"GRIDSETTLE_{setting}_PORT", "value": str(port)},
            {"name": "GRIDSETTLE_KAFKA_USERNAME", "value": user_of(service)},
            _from_secret("GRIDSETTLE_KAFKA_PASSWORD", "gridsettle-kafka", service),
            _from_secret("GRIDSETTLE_REDIS", "gridsettle-redis", "url"),
        ],
        "ports": [{"name": name, "containerPort": port}],
        "startupProbe": _probe(LIVE, name, failures=24),
        "livenessProbe": _probe(LIVE, name, failures=6),
        "readinessProbe": _probe(READY, name, failures=3),
    }
    template = _pod(service, container)
    if service != CONSOLE:
        scraping = {"scrape": "true", "port": str(port), "path": METRICS}
        template["metadata"]["annotations"] = {f"prometheus.io/{key}": value for key, value in scraping.items()}
    spec = {
        "serviceName": "gridsettle",
        "podManagementPolicy": "Parallel",
        "selector": {"matchLabels": _labels(service)},
    }
    return _manifest("apps/v1", "StatefulSet", f"gridsettle-{service}", spec | {"template": template})


def _probe(path: str, port: str, failures: int) -> Manifest:
    timing = {"periodSeconds": 5, "timeoutSeconds": 4, "failureThreshold": failures}
    return {"httpGet": {"path": path, "port": port}, **timing}


def _pod(component: str, own: Manifest) -> Manifest:
    container = {
        "name": component,
        "image": "gridsettle",
        "envFrom": [{"configMapRef": {"name": "gridsettle"}}],
        **own,
        "resources": {"requests": {"cpu": "100m", "memory": "256Mi"}, "limits": {"memory": "2Gi"}},
        "securityContext": {
            "allowPrivilegeEscalation": False,
            "readOnlyRootFilesystem": True,
            "capabilities": {"drop": ["ALL"]},
        },
        "volumeMounts": [
            {"name": "authorities", "mountPath": "/etc/gridsettle/ca", "readOnly": True},
            {"name": "tmp", "mountPath": "/tmp"},
        ],
    }
    spec = {
        # With links, the console's Service would set GRIDSETTLE_CONSOLE_PORT to a tcp:// URL in every pod.
        "enableServiceLinks": False,
        "automountServiceAccountToken": False,
        "securityContext": {"runAsNonRoot": True, "seccompProfile": {"type": "RuntimeDefault"}},
        "containers": [container],
        "volumes": [{"name": "authorities", "configMap": {"name": "gridsettle-ca"}}, {"name": "tmp", "emptyDir": {}}],
    }
    return {"metadata": {"labels": _labels(component)}, "spec": spec}
