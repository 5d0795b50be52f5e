"""Kubernetes' real API server and controllers, on loopback. No node runs a pod, so the test starts and ends them."""

import secrets
import ssl
from contextlib import ExitStack, contextmanager, suppress
from typing import NamedTuple

import httpx

from gridsettle_local.processes import LOOPBACK, Child, free_port
from tests.deploy.programs import PATH, program, run
from tests.support.servers_secure import issue_certificate
from tests.support.waiting import eventually

_CONTROLLERS = "statefulset,job,garbagecollector,serviceaccount"
_GROUPS = {"pods": "/api/v1", "statefulsets": "/apis/apps/v1", "jobs": "/apis/batch/v1"}
_KEY_FILES = ("tls-cert-file", "tls-private-key-file", "service-account-key-file", "service-account-signing-key-file")


class Pod(NamedTuple):
    name: str
    release: str
    is_stopping: bool


class ControlPlane:
    def __init__(self, folder, api):
        self.env = {"PATH": PATH, "HOME": str(folder), "KUBECONFIG": str(folder / "kubeconfig")}
        self._api = api

    def kubectl(self, *arguments):
        return run("kubectl", *arguments, env=self.env)

    def listed(self, kind):
        return self._api.get(f"{_GROUPS[kind]}/{kind}").raise_for_status().json()["items"]

    def _pods(self):
        """Those of the StatefulSets, by their addresses."""
        return {
            "/api/v1/namespaces/{namespace}/pods/{name}".format(**pod["metadata"]): pod
            for pod in self.listed("pods")
            if "statefulset.kubernetes.io/pod-name" in pod["metadata"]["labels"]
        }

    def pods(self):
        return [
            Pod(
                pod["metadata"]["name"],
                pod["spec"]["containers"][0]["image"].rpartition(":")[2],
                "deletionTimestamp" in pod["metadata"],
            )
            for pod in self._pods().values()
        ]

    def start_pods(self):
        """As a node would. From then on a pod that is told to stop stays until `end_pod`."""
        ready = {"status": {"phase": "Running", "conditions": [{"type": "Ready", "status": "True"}]}}
        merging = {"Content-Type": "application/merge-patch+json"}
        for address, pod in self._pods().items():
            if "nodeName" not in pod["spec"]:
                binding = {"metadata": {"name": pod["metadata"]["name"]}, "target": {"name": "node"}}
                self._api.post(f"{address}/binding", json=binding).raise_for_status()
                self._api.patch(f"{address}/status", json=ready, headers=merging).raise_for_status()

    def end_pod(self, name):
        (address,) = (address for address in self._pods() if address.endswith(f"/{name}"))
        self._api.delete(address, params={"gracePeriodSeconds": 0}).raise_for_status()

    def has_seen_every_change(self):
        sets = self.listed("statefulsets")
        return all(each["status"].get("observedGeneration") == each["metadata"]["generation"] for each in sets)


@contextmanager
def running_control_plane(folder):
    token = secrets.token_hex()
    authority, certificate = issue_certificate(folder), folder / "server.pem"
    store, peer, port = f"http://{LOOPBACK}:{free_port()}", f"http://{LOOPBACK}:{free_port()}", free_port()
    (folder / "tokens.csv").write_text(f"{token},admin,admin,system:masters\n")
    url, trusted = f"https://{LOOPBACK}:{port}", ssl.create_default_context(cafile=authority)
    headers = {"Authorization": f"Bearer {token}"}
    client = httpx.Client(base_url=url, verify=trusted, headers=headers, trust_env=False, timeout=60)
    cluster = ControlPlane(folder, client)
    cluster.kubectl("config", "set-cluster", "own", f"--server={url}", f"--certificate-authority={authority}")
    cluster.kubectl("config", "set-credentials", "admin", f"--token={token}")
    cluster.kubectl("config", "set-context", "own", "--cluster=own", "--user=admin")
    cluster.kubectl("config", "use-context", "own")
    with client, ExitStack() as running:

        def start(name, options):
            argv = [program(name), *(f"--{option}={value}" for option, value in options.items())]
            child = Child(name, argv, folder / f"{name}.log", cluster.env, cwd=folder)
            child.start()
            running.callback(child.kill)
            return child

        etcd = start(
            "etcd",
            dict.fromkeys(("listen-client-urls", "advertise-client-urls"), store)
            | dict.fromkeys(("listen-peer-urls", "initial-advertise-peer-urls"), peer)
            | {"initial-cluster": f"default={peer}"},
        )
        api = start(
            "kube-apiserver",
            dict.fromkeys(_KEY_FILES, certificate)
            | {"bind-address": LOOPBACK, "advertise-address": LOOPBACK, "secure-port": port, "etcd-servers": store}
            | {"token-auth-file": "tokens.csv", "anonymous-auth": "false", "service-account-issuer": "own"}
            | {"endpoint-reconciler-type": "none", "service-cluster-ip-range": "10.0.0.0/24"},
        )

        def is_ready():
            assert etcd.alive and api.alive, etcd.output() + api.output()
            with suppress(httpx.TransportError):
                return client.get("/readyz").is_success

        eventually(is_ready)
        start(
            "kube-controller-manager",
            {"kubeconfig": "kubeconfig", "controllers": _CONTROLLERS, "leader-elect": "false", "secure-port": 0},
        )
        yield cluster
