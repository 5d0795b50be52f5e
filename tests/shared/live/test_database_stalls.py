"""Real services and a real console, while PostgreSQL is locked and then frozen."""

import re

import httpx

from gridsettle.catalog.services import SERVICES
from tests.services.console.system import System
from tests.shared.live.helpers import metric, price, put, read, started, tick
from tests.support.databases import Postgres
from tests.support.live import Live
from tests.support.waiting import eventually

PRICING = SERVICES[: SERVICES.index("price-publication") + 1]
WAITING = "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"


def is_priced(live, hour):
    put(live, price(hour))
    return eventually(lambda: any(each["hour"] == hour for each in read(live, "market.prices")))


def test_prices_overtake_copies_that_wait_for_a_lock(servers, postgresql, tmp_path):
    """With no limit on the wait, a price that waited for a copy would never come."""
    database = Postgres(postgresql)
    live = Live(servers, tmp_path, partitions=1, database=f"{database.url}?options=-c%20lock_timeout%3D0")
    with started(live.process(*PRICING, name="all")), database.locked("SELECT FROM gridsettle_state_copies FOR UPDATE"):
        put(live, tick("so that each unit has something to copy"))
        assert is_priced(live, 1)
        eventually(lambda: len(database.query(WAITING)) == len(PRICING))
        assert is_priced(live, 2)


def test_while_it_is_frozen_all_notice_and_prices_and_commands_go_on(servers, postgresql, tmp_path):
    database = Postgres(postgresql)
    system = System(servers, tmp_path, database=database.url, database_timeout_seconds=1)
    with system.running():
        services = system.services
        system.operator.do("clock.tick", at="2019-04-10T00:00:00-05:00")
        with database.frozen():
            eventually(lambda: metric(services, "gridsettle_database_up") == 0)
            assert metric(services, "gridsettle_database_failures_total", cause="hung") > 0
            eventually(lambda: "does not answer in time" in services.child.output())
            assert is_priced(system, 1)
            assert re.search("ALARM: The database at .* does not answer", system.cli("status").stdout)

            eventually(lambda: "The database does not answer in time." in system.operator.get("/").text)
            assert system.operator.do("clock.tick", at="2019-04-10T00:05:00-05:00")["reply"]["accepted"]
            assert system.anonymous.get("/health/ready").status_code == httpx.codes.OK

            services.child.stop(20)
            assert services.child.returncode == 0
            services.start()
            assert is_priced(system, 2)
        eventually(lambda: metric(services, "gridsettle_database_up") == 1)
        eventually(lambda: "the database works again" in services.child.output())
        eventually(lambda: system.operator.get("/api/v1/prices").json().get("total") == 2)
