"""One fault run: its own servers, every service, a day of load, a plan of faults, and the check at the end.

The seed fixes the market and the faults. Where in a batch each one lands is up to the machine.
"""

import random
import time
from collections import Counter, defaultdict
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field

from confluent_kafka.admin import AdminClient

from gridsettle_analysis.services import all_stages
from gridsettle_local.kafka_node import KafkaNode
from gridsettle_local.redis_server import RedisServer
from tests.faults import checker, faults
from tests.faults.fleet import Fleet
from tests.faults.load import PULSE_SECONDS, QUICK_TO_RECONNECT, Load
from tests.faults.lookout import Lookout
from tests.faults.traffic import Traffic
from tests.support.live import Live, cli
from tests.support.servers import Addresses
from tests.support.servers_cluster import KafkaCluster

SESSION_SECONDS = 3


@dataclass
class Outcome:
    recoveries: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    totals: Counter = field(default_factory=Counter)
    found: Counter = field(default_factory=Counter)
    """Partitions taken, by how their state was found."""
    breaches: list[str] = field(default_factory=list)


def run_faults(plan, seed, folder, outcome=None, report=print, database=None):
    """`plan` lists (fault, *arguments). It runs on three brokers if it loses a leader, and else on one."""
    three = any(fault is faults.lose_leader for fault, *_ in plan)
    with ExitStack() as held:
        redis = held.enter_context(RedisServer(folder / "redis", folder / "redis.log"))
        broker = KafkaCluster(folder) if three else KafkaNode(folder / "kafka", folder / "kafka.log")
        held.callback(broker.kill)
        broker.start()
        run = Run(broker, redis, database, seed, folder, outcome or Outcome(), report)
        run.begin(held, faults.count_of(plan))
        for fault, *arguments in plan:
            fault(run, *arguments)
        run.check()
        return run.outcome


class Run:
    partitions = 3

    def __init__(self, broker, redis, database, seed, folder, outcome, report):
        self.broker, self.redis, self.database, self.outcome = broker, redis, database, outcome
        self.dice = random.Random(seed)
        self.stages = all_stages()
        addresses = Addresses(broker.bootstrap, redis.url)
        settings = {"session_timeout_seconds": SESSION_SECONDS, "replication": len(broker.bootstrap.split(","))}
        settings |= {"database": database.url} if database else {}
        self.live = Live(addresses, folder / "services", **settings)
        self.admin = AdminClient({"bootstrap.servers": broker.bootstrap, **QUICK_TO_RECONNECT})
        self._seed, self._folder, self._report = seed, folder, report

    def begin(self, held, fault_count):
        kafka, prefix = self.broker.bootstrap, self.live.settings.prefix
        _succeed(self.live.cli("provision"))
        self.fleet = held.enter_context(Fleet(self.live))
        self.fleet.start()
        self._lookout = held.enter_context(Lookout(kafka, prefix, self._places(self.stages)))
        self._load = held.enter_context(Load(kafka, prefix, Traffic(self._seed), self._folder / "sent.jsonl"))
        self.fleet.wait_ready()
        self._load.allow_share(8)
        self._faults_left = fault_count
        self.wait_for_pulses(4)
        self.wait_caught_up()

    @contextmanager
    def fault(self, kind):
        """Strikes as a pulse of load passes through. Recovery ends when all sent before the mending is settled."""
        self._load.allow_share(self._faults_left)
        self._faults_left -= 1
        self.wait_for_pulses(1)
        time.sleep(self.dice.random() * PULSE_SECONDS / 2)
        self._taken_before, stored_before = len(self.fleet.taken()), self._load.stored
        struck_at = time.monotonic()
        yield
        self.fleet.wait_until("load has flowed", lambda: self._load.stored > stored_before)
        self.fleet.wait_ready()
        self.wait_caught_up()
        self.outcome.recoveries[kind].append(seconds := time.monotonic() - struck_at)
        self._report(f"{kind}: recovered in {seconds:.1f} s")

    def wait_for_pulses(self, count):
        for _ in range(count):
            self._load.pulsed.clear()
            assert self._load.pulsed.wait(60), "the load has stopped"

    def wait_caught_up(self):
        """Stage by stage, each up to what those before it have given it by then."""
        sent = self._load.sent
        self.fleet.wait_until("Kafka has the load", lambda: self._load.stored >= sent)
        stored = dict(self._load.stored_up_to)
        for stage in self.stages:
            ends = {place: stored.get(place, self._lookout.ends[place]) for place in self._places([stage])}
            self.fleet.wait_until(
                f"{stage.service} has reached {ends}",
                lambda ends=ends: all(self._lookout.has_reached(*end) for end in ends.items()),
            )

    def units_of(self, *services):
        return {f"{topic}/{n}" for topic, n in self._places(s for s in self.stages if s.service in services)}

    def owners(self, service):
        units, taken = self.units_of(service), sorted(self.fleet.taken(), key=lambda entry: entry["timestamp"])
        return set({entry["unit"]: entry["by"] for entry in taken if entry["unit"] in units}.values())

    def wait_taken(self, units, by=None):
        def taken():
            return {entry["unit"] for entry in self._taken_since_the_fault() if by in (None, entry["by"])}

        self.fleet.wait_until(f"{sorted(units)} are taken", lambda: units <= taken())

    def wait_rebuilt(self):
        self.fleet.wait_until(
            "a rebuild is logged", lambda: any(entry["state"] == "rebuilt" for entry in self._taken_since_the_fault())
        )

    def check(self):
        load, exported, replayed = self._load, self._folder / "exported", self._folder / "replayed"
        load.finish()
        _succeed(cli("replay", load.file, "--out", replayed), status=1)  # 1, since some input is malformed.
        self.wait_caught_up()
        _succeed(self.live.cli("export", "--out", exported), status=1)
        self.fleet.stop(*self.fleet.running)
        published = checker.read_published(self.broker.bootstrap, self.live.settings.prefix)
        amounts = checker.ledger_amounts(replayed / "ledger.csv")
        expected = checker.Expected(amounts, load.command_ids, load.malformed_origins)
        self.outcome.breaches += checker.breaches(published, expected) + differing_files(exported, replayed)
        self.outcome.totals += checker.totals(published) + Counter({"records sent": load.sent})
        self.outcome.found += Counter(entry["state"] for entry in self.fleet.taken())
        assert any(line["revision"] > 1 for line in published.lines), "the load revised no line"
        accepted = {reply["command"] for reply in published.replies if reply["accepted"]}
        assert {"claim.submit", "claim.decide", "period.close"} <= accepted

    def _taken_since_the_fault(self):
        return self.fleet.taken()[self._taken_before :]

    def _places(self, stages):
        return [(stage.reads.name, n) for stage in stages for n in range(stage.reads.partitions(self.partitions))]


def differing_files(exported, replayed):
    contents = [{file.name: file.read_bytes() for file in folder.iterdir()} for folder in (exported, replayed)]
    names = sorted({*contents[0], *contents[1]} - {"run.json"})  # That one lists a replay's input files.
    return [f"{exported / name} differs from replay's" for name in names if len({c.get(name) for c in contents}) > 1]


def _succeed(completed, status=0):
    assert completed.returncode == status, f"{completed.args}: {completed.stdout}{completed.stderr}"
