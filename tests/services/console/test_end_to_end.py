"""One path through the API and the verbs on real Kafka and Redis. It must end where the system in process does."""

from concurrent.futures import ThreadPoolExecutor

import redis

from gridsettle_simulator import MarketPlan, generate_lines
from tests.services.console import bad_day
from tests.services.console.system import System
from tests.shared.live.helpers import metric
from tests.support.waiting import eventually

DAY = "2019-04-30"
SPLIT = {"type": "administration.decide", "event": f"failure-{DAY}"}


def test_a_day_is_read_tried_and_revised_on_real_servers(servers, tmp_path, settled):
    with System(servers, tmp_path / "logs").running() as real:
        real.send(generate_lines(MarketPlan(participants=6, settle_energy=True)))
        assert results_of(real) == results_of(settled)
        assert consequences_of(real) == consequences_of(settled) != []
        for system in (real, settled):
            one_id_sent_at_once_is_one_command(system)
        assert results_of(real) == results_of(settled)
        for system in (real, settled):
            system.cli("administer", "decide", SPLIT["event"], "--forward", 7, "--strict", check=True)
            system.settle()
        assert results_of(real) == results_of(settled)
        assert real.cli("claim", "list", check=True).stdout == settled.cli("claim", "list", check=True).stdout
        a_token_is_in_neither_redis_nor_the_log(real)


def results_of(system):
    """Without revisions, whose numbers depend on where batches happened to end."""
    lines = [line for line in system.operator.read("ledger", limit=1000)["items"] if line["amount"] != "0.00"]
    credit = min((line for line in lines if line["charge"] == "cmsc_energy"), key=lambda line: line["line"])
    why = system.operator.read("line", id=credit["line"])["explanation"]
    schedules = system.operator.read("schedules", participant=credit["participant"], date=DAY)["items"]
    assert (why["complete"], why["amount"], len(schedules) > 20) == (True, credit["amount"], True)
    return {line["line"]: line["amount"] for line in lines}, [each | {"revision": None} for each in schedules]


def consequences_of(system):
    return system.operator.post("/api/v1/consequences", json=SPLIT | {"forward": 0}).json()["changes"]


def one_id_sent_at_once_is_one_command(system):
    def decide(_):
        return system.operator.do(SPLIT["type"], id="once", event=SPLIT["event"], forward=3)["reply"]["message"]

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(decide, range(4)))) == 1
    system.settle()
    assert sum(command["id"].endswith(":once") for command in system.commands_sent()) == 1


def a_token_is_in_neither_redis_nor_the_log(real):
    [token] = real.cli("token", "create", "--role", "billing", check=True).stdout.split()
    client, (_, token_id, secret) = real.using(token), token.split("_")
    assert client.get("/api/v1/now").status_code == 200
    assert real.using(None).get("/sign-in", params={"token": token}).status_code == 303
    with redis.Redis.from_url(real.settings.redis.get_secret_value()) as server:
        assert server.keys(f"*{token_id}*") == []
    assert secret not in real.console.child.output()
    real.cli("token", "revoke", token_id, check=True)
    eventually(lambda: client.get("/api/v1/now").status_code == 401)


def test_prices_that_cannot_be_worked_out_show_in_the_console_the_status_and_the_metrics(servers, tmp_path):
    grounds = {"cause": "blackout", "substantially_impaired": True, "for_reliability": True, "pricing": "average"}
    with System(servers, tmp_path / "logs").running() as system:
        system.send([*bad_day.prices(8, "31.41"), *bad_day.prices(9, "31.41"), bad_day.tick("08:20")])
        system.operator.do("suspension.declare", suspension="S", at=bad_day.tick("09:00")["at"], **grounds)
        system.send([bad_day.tick("09:20")])
        eventually(lambda: "<title>✕ Suspended · Prices missing · " in system.operator.get("/history").text)
        assert "NO PRICE for 4 administered intervals" in " ".join(system.cli("status", check=True).stdout.split())
        eventually(lambda: metric(system.services, "gridsettle_unpriced_intervals", market="energy") == 4)
        assert metric(system.services, "gridsettle_unpriced_intervals", market="reserve") == 0
        assert metric(system.services, "gridsettle_hours_without_average", market="energy") == 24
