"""One fault run: its own servers, the whole fleet, a day of load, a plan of faults, and the check at the end.

The seed fixes the market and the faults. Where in a batch each one lands is up to the machine.
"""

import json
import random
import time
from collections import Counter, defaultdict
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field

from confluent_kafka.admin import AdminClient

from gridsettle_analysis.services import all_stages
from gridsettle_console.tokens import create_token
from gridsettle_local.kafka_node import KafkaNode
from gridsettle_local.redis_server import RedisServer
from tests.faults import checker, faults
from tests.faults.checker.notices import notice_breaches
from tests.faults.clerks import Clerks
from tests.faults.fleet import CONSOLES, Fleet, GaveUp
from tests.faults.load import PULSE_SECONDS, QUICK_TO_RECONNECT, Load
from tests.faults.lookout import Lookout
from tests.faults.receiver import Receiver
from tests.faults.traffic import Traffic
from tests.support import console
from tests.support.live import Live, cli
from tests.support.servers import Addresses
from tests.support.servers_cluster import KafkaCluster

SESSION_SECONDS = 3
_SHARE_OF_FAULTS_IN_THE_DAY = 0.7
"""The others strike while the day's month is closed, invoiced and corrected."""
_MUST_BE_ACCEPTED = {
    *("claim.submit", "claim.decide", "period.close", "period.invoice"),
    *("command.undo", "adjustment.post", "rebate.distribute"),
}


@dataclass
class Outcome:
    recoveries: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    """By kind, one for each fault. Faults that struck together have the same."""
    strikes: int = 0
    """Moments at which one or more faults struck."""
    strikes_in_a_cut: int = 0
    totals: Counter = field(default_factory=Counter)
    found: Counter = field(default_factory=Counter)
    """Partitions taken, by how their state was found."""
    breaches: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    """Of runs that stalled or broke off."""

    @property
    def faults(self):
        return sum(map(len, self.recoveries.values()))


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
        self._struck_at = []

    def begin(self, held, fault_count):
        kafka, prefix, traffic = self.broker.bootstrap, self.live.settings.prefix, Traffic(self._seed)
        _succeed(self.live.cli("provision"))
        self.receiver = held.enter_context(Receiver(self._folder, traffic.participants))
        self.fleet = held.enter_context(Fleet(self.live, self.receiver.destinations()))
        self.fleet.start()
        self.lookout = held.enter_context(Lookout(kafka, prefix, self._places(self.stages)))
        self.fleet.wait_ready()
        self.fleet.active_notifier()  # It would pass over a notice that was issued before its first start.
        self.load = held.enter_context(Load(kafka, prefix, traffic, self._folder / "facts.jsonl"))
        self.load.allow_share(16)
        self._shares_left = int(fault_count * _SHARE_OF_FAULTS_IN_THE_DAY)
        urls = {name: process.url for name, process in self.fleet.consoles.items()}
        clerks = Clerks(urls, self._new_token, traffic.participants, self._seed)
        self.wait_for_pulses(4)
        self._wait_recovered()
        self.clerks = held.enter_context(clerks)

    @contextmanager
    def fault(self, *kinds):
        """Strikes as a pulse of load passes through. Recovery ends when all sent before the mending is settled."""
        self.load.allow_share(self._shares_left // len(kinds))
        self._shares_left -= len(kinds)
        if self.lookout.ordered_at.keys() <= self.lookout.cut_at.keys():
            self.load.send(self.load.traffic.next_of_billing)
        self.wait_for_pulses(1)
        time.sleep(self.dice.random() * PULSE_SECONDS / 2)
        self._taken_before, sent_before = len(self.fleet.taken()), self.load.sent
        self._struck_at.append(time.time())
        began = time.monotonic()
        yield
        if self.load.sent == sent_before:
            self.wait_for_pulses(1)
        self._wait_recovered()
        seconds = time.monotonic() - began
        for kind in kinds:
            self.outcome.recoveries[kind].append(seconds)
        self.outcome.strikes += 1
        self._report(f"{'; '.join(kinds)}: recovered in {seconds:.1f} s")

    def _wait_recovered(self):
        """The load pauses, or on a busy machine a console might never be level with it."""
        with self.load.held():
            self.wait_caught_up()
            self.fleet.wait_ready()

    def wait_for_pulses(self, count):
        for _ in range(count):
            self.load.wait_for_a_pulse()

    def wait_caught_up(self):
        """Stage by stage, each up to what those before it have given it by then."""
        sent = self.load.sent
        self.fleet.wait_until("Kafka has the load", lambda: self.load.stored >= sent)
        stored = dict(self.load.stored_up_to)
        for stage in self.stages:
            ends = {place: max(stored.get(place, 0), self.lookout.ends[place]) for place in self._places([stage])}
            self.fleet.wait_until(
                f"{stage.service} has reached {ends}",
                lambda ends=ends: all(self.lookout.has_reached(*end) for end in ends.items()),
            )

    def issue_a_notice(self):
        """Gives its reference."""
        (command,) = self.load.send(lambda: [self.load.traffic.notice(to_be_undone=False)])
        return command.command_id

    def wait_delivered(self, reference):
        self.fleet.wait_until(
            f"the webhook has {reference}",
            lambda: any(post["reference"] == reference for post in self.receiver.posts()),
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

    def wait_any_taken(self):
        self.fleet.wait_until("a partition is taken again", self._taken_since_the_fault)

    def wait_rebuilt(self):
        self.fleet.wait_until(
            "a rebuild is logged", lambda: any(entry["state"] == "rebuilt" for entry in self._taken_since_the_fault())
        )

    def check(self):
        load, outcome, exported, replayed = (
            self.load,
            self.outcome,
            self._folder / "exported",
            self._folder / "replayed",
        )
        self.fleet.wait_until("the clerks have their answers", self.clerks.have_finished)
        load.finish()
        _succeed(self.live.cli("export", "--out", exported), status=1)  # 1, since some input is malformed.
        if (verified := self.live.cli("verify", *([] if self.database else ["--no-database"]))).returncode:
            outcome.breaches.append(f"`gridsettle verify` says: {verified.stdout}{verified.stderr}")
        published, seen = self._look_from_outside()

        commands = self._folder / "commands.jsonl"
        commands.write_text("".join(json.dumps(each) + "\n" for each in published.commands if "at" in each))
        _succeed(cli("replay", load.file, commands, "--out", replayed), status=1)
        amounts = checker.ledger_amounts(replayed / "ledger.csv")
        expected = checker.Expected(amounts, load.command_ids, load.malformed_origins)
        outcome.breaches += checker.breaches(published, expected, seen) + self.clerks.surprises
        # Invoices, which the report lists too, depend on when facts arrived. The checker holds them against the ledger.
        outcome.breaches += differing_files(exported, replayed, "invoices.csv", "report.html")

        totals = checker.totals(published, seen)
        outcome.totals.update(totals + Counter({"records sent": load.sent}) + self.clerks.counts)
        outcome.found += Counter(entry["state"] for entry in self.fleet.taken())
        cuts = [(self.lookout.ordered_at[period], cut_at) for period, cut_at in self.lookout.cut_at.items()]
        outcome.strikes_in_a_cut += sum(any(start < at < end for start, end in cuts) for at in self._struck_at)
        if not outcome.breaches:
            assert any(line["revision"] > 1 for line in published.lines), "the load revised no line"
            assert {reply["command"] for reply in published.replies if reply["accepted"]} >= _MUST_BE_ACCEPTED
            assert all(totals[name] for name in ("invoices", "notices delivered", "commands through a console"))

    def _look_from_outside(self):
        """It stops the fleet. The consoles go first, since one that was frozen may still have a command to repeat."""

        def read():
            return checker.read_published(self.broker.bootstrap, self.live.settings.prefix)

        answers = {
            name: self.fleet.wait_until(f"{name} answers", lambda name=name: self.clerks.answers_of(name))
            for name in CONSOLES
        }
        self.fleet.stop(*CONSOLES)
        self.wait_caught_up()
        with suppress(GaveUp):  # The checker then says which notices are missing.
            self.fleet.wait_until(
                "all notices have come", lambda: not any(notice_breaches(read(), self.receiver.posts()))
            )
        self.fleet.stop(*self.fleet.running)
        return read(), checker.Seen(self.clerks.errands, self.receiver.posts(), answers)

    def _new_token(self, person):
        return console.run(create_token(self.live.settings, "operator", None, person))[0]

    def _taken_since_the_fault(self):
        return self.fleet.taken()[self._taken_before :]

    def _places(self, stages):
        return [(stage.reads.name, n) for stage in stages for n in range(stage.reads.partitions(self.partitions))]


def differing_files(exported, replayed, *apart_from):
    contents = [{file.name: file.read_bytes() for file in folder.iterdir()} for folder in (exported, replayed)]
    names = sorted({*contents[0], *contents[1]} - {"run.json", *apart_from})  # That one lists a replay's input files.
    return [f"{exported / name} differs from replay's" for name in names if len({c.get(name) for c in contents}) > 1]


def _succeed(completed, status=0):
    assert completed.returncode == status, f"{completed.args}: {completed.stdout}{completed.stderr}"
