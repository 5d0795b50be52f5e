"""A system under the two-person rule, with two consoles and a past suspension whose hours can be claimed."""

import datetime as dt
from contextlib import contextmanager
from functools import cached_property

from gridsettle import topics
from gridsettle.live import kafka
from gridsettle.messages.internal.sign_offs import Confirmation, Proposal, Signature
from gridsettle.runtime.serialization import FORMAT_HEADER, value_of
from gridsettle_console.read_model.sign_offs import proposal_id
from gridsettle_console.tokens import id_in
from gridsettle_local.supervisor import ConsoleProcess, Supervisor
from tests.services.console.bad_day import DAY, PARTICIPANT, generator, like_days, prices, tick
from tests.services.console.system import System
from tests.support.console import Client
from tests.support.databases import Sqlite
from tests.support.forking import forked
from tests.support.in_process.system import InProcess
from tests.support.waiting import eventually

DECLARATION = {"cause": "blackout", "substantially_impaired": True, "pricing": "average"}
_HOURS = range(2, 19)
_RULE = "suspend,adopt,approve:1000"


class _AfterASuspension:
    def play_the_suspension(self):
        past = [
            ("00:57", "suspension.declare", DECLARATION),
            ("01:00", "suspension.notify", {}),
            ("01:10", "suspension.end", {"resume": {"date": DAY, "hour": _HOURS.stop}}),
        ]
        commands = [tick(time) | {"type": kind, "suspension": "past", **fields} for time, kind, fields in past]
        self.send([*like_days(range(1, 25), "40"), *generator(range(1, 20)), *prices(1, "30")])
        self.send([*commands, tick("18:30")])
        self.claimant = self.client("participant", PARTICIPANT, "Pat")
        self.ann, self.bob = (self.client("operator", name=name) for name in ("Ann", "Bob"))
        self.rae, self.sam = (self.client("reviewer", name=name) for name in ("Rae", "Sam"))

    @cached_property
    def _free_hours(self):
        return iter(_HOURS)

    def claim(self, fuel, by=None):
        """Files one for an hour that has none. It is worth 1.1 x the fuel, less 20 MW for an hour at 40.00."""
        hour = next(self._free_hours)
        span = {end: {"date": DAY, "hour": hour, "interval": n} for end, n in (("first", 1), ("last", 12))}
        about = {"claim": f"fuel-{hour}", "participant": PARTICIPANT, "facility": "G1", "kind": "generator_cost"}
        filed = (by or self.claimant).do("claim.submit", **about, **span, costs={"fuel": fuel, "variable": "0"})
        self.settle()
        return filed["command"]["claim"]

    def paid_for(self, reference):
        self.settle()
        lines = self.operator.read("ledger", participant=PARTICIPANT, limit=1000)["items"]
        return [line["amount"] for line in lines if line["reference"] == reference]

    def sent(self, kind, **fields):
        wanted = {"type": kind, **fields}
        return [command for command in self.commands_sent() if wanted.items() <= command.items()]

    def as_if_earlier(self, proposal, hours):
        """Stores a copy of a proposal, as a console would have written it that long ago."""
        stored = (each.message for each in self.published(topics.SIGN_OFFS))
        copy = next(each for each in stored if isinstance(each, Proposal) and each.id == proposal)
        copy.command.id += " earlier"
        copy.id = proposal_id(copy.command.id)
        copy.by.at -= dt.timedelta(hours=hours)
        copy.lapses_at -= dt.timedelta(hours=hours)
        self.run(self._store(copy))
        return copy.id

    def confirm_on_a_console_that_died(self, proposal, client, name, ago):
        by = Signature(token=id_in(client.token), name=name, role="operator", at=dt.datetime.now(dt.UTC) - ago)
        self.run(self._store(Confirmation(proposal=proposal, by=by, console="gone")))

    async def _store(self, record):
        async with kafka.running(kafka.new_producer(self.settings), self.settings) as producer:
            topic = self.settings.name_of(topics.SIGN_OFFS)
            await producer.send_and_wait(topic, value_of(record), headers=[FORMAT_HEADER])


class TwoInProcess(_AfterASuspension, InProcess):
    def __init__(self, folder, two_people=_RULE):
        super().__init__(folder, two_people=two_people)


class TwoConsoles(_AfterASuspension, System):
    def __init__(self, servers, folder):
        self.database = Sqlite(folder)
        super().__init__(servers, folder / "logs", two_people=_RULE, database=self.database.url)
        self.replica = forked(ConsoleProcess(self.env, folder / "logs" / "replica"))

    @contextmanager
    def running(self):
        with super().running(), Supervisor([self.replica], print):
            yield self

    def on_the_replica(self, client):
        self._clients.append(Client(self.replica.url, client.token))
        return self._clients[-1]

    def restart_the_console(self):
        self.console.child.stop(15)
        self.console.start()
        eventually(self.console.is_ready)


def propose(client, kind, /, **fields):
    response = client.post("/api/v1/commands", json={"type": kind, **fields})
    assert (response.status_code, response.json().get("state")) == (202, "proposed"), response.text
    return response.json()["proposal"]


def answer(client, step, proposal, **query):
    """Asks again while it waits for its reply, as a client should."""
    answers = []

    def is_answered():
        answers.append(client.post(f"/api/v1/proposal/{step}", params={"id": proposal, **query}))
        return answers[-1].status_code != 202

    eventually(is_answered)
    return answers[-1]


def refusal(response):
    return response.status_code, response.json().get("error", {}).get("code")
