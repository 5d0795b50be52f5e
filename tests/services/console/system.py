"""A console and the services behind it, as real processes on real servers."""

from contextlib import contextmanager

from gridsettle.catalog.services import SERVICES
from gridsettle.live.consumer_lag import ConsumerLag
from gridsettle.live.reading import open_reader
from gridsettle_analysis.services import all_stages
from gridsettle_local.supervisor import ConsoleProcess, Supervisor
from tests.support.console import PARTITIONS, PATIENCE_SECONDS, Client, WithConsole, run
from tests.support.forking import forked
from tests.support.live import Live
from tests.support.waiting import eventually


class System(Live, WithConsole):
    run = staticmethod(run)

    def __init__(self, servers, logs, **settings):
        Live.__init__(self, servers, logs, partitions=PARTITIONS, **settings)
        WithConsole.__init__(self)
        self.console = forked(ConsoleProcess(self.env, logs))
        self.services = self.process(*SERVICES, name="all")

    @contextmanager
    def running(self):
        with Supervisor([self.services, self.console], print):
            try:
                self.anonymous, self.operator = self.using(None), self.client("operator", name="Olive")
                yield self
            finally:
                self.close_clients()

    def new_client(self, token):
        return Client(self.console.url, token)

    def settle(self):
        async def catch_up():
            async with open_reader(self.settings) as reader:
                await ConsumerLag(reader, self.settings.partitions).catch_up_and_cut(all_stages(), PATIENCE_SECONDS)

        run(catch_up())
        eventually(lambda: self.operator.get("/api/v1/events", headers={"Cache-Control": "no-cache"}).is_success)
