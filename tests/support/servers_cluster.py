"""Three Kafka nodes, for tests that lose one."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from gridsettle_local.kafka_node import KafkaNode, new_cluster_id
from gridsettle_local.processes import LOOPBACK, free_port

NODE_IDS = (1, 2, 3)
REPLICATED = {
    "default.replication.factor": 3,
    "min.insync.replicas": 2,
    "offsets.topic.replication.factor": 3,
    "transaction.state.log.replication.factor": 3,
    "transaction.state.log.min.isr": 2,
}


class ClusterNode(KafkaNode):
    def __init__(self, cluster, node_id, folder, ports):
        super().__init__(folder / f"kafka-{node_id}", folder / "logs" / f"kafka-{node_id}.log")
        self.cluster, self.node_id = cluster, node_id
        self.port, self.controller_port = ports
        self.keeps_ports = True  # The others know it by them.

    def settings(self):
        voters = ",".join(f"{n.node_id}@{LOOPBACK}:{n.controller_port}" for n in self.cluster.nodes.values())
        return super().settings() | REPLICATED | {"node.id": self.node_id, "controller.quorum.voters": voters}

    def format_arguments(self):
        return [f"--cluster-id={self.cluster.cluster_id}"]


class KafkaCluster:
    """`nodes` is keyed by broker id, as in Kafka's metadata: `cluster.nodes[leader].kill()`, then `.start()`."""

    def __init__(self, folder):
        self.cluster_id = new_cluster_id()
        ports = set()
        while len(ports) < 2 * len(NODE_IDS):
            ports.add(free_port())
        self.nodes = {node_id: ClusterNode(self, node_id, folder, (ports.pop(), ports.pop())) for node_id in NODE_IDS}

    @property
    def bootstrap(self):
        return ",".join(node.bootstrap for node in self.nodes.values())

    def start(self):
        """Start every node that is down, together: none is ready without a majority."""
        try:
            with ThreadPoolExecutor() as pool:
                list(pool.map(ClusterNode.launch, self.nodes.values()))
            for node in self.nodes.values():
                node.wait_ready()
        except BaseException:
            self.kill()
            raise

    def kill(self):
        with ExitStack() as each:
            for node in self.nodes.values():
                each.callback(node.kill)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        # The last node could not stop in good order: it would wait for a majority that is gone.
        self.kill()
