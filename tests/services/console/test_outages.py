"""The console while its servers fail. These tests end and empty servers of their own."""

import httpx
import pytest
import redis
from playwright.sync_api import expect

from gridsettle_console.tokens import revoke_token
from gridsettle_local.servers import LocalServers
from tests.services.console.system import System
from tests.support.console import run
from tests.support.waiting import eventually

DECLARATION = {"cause": "blackout", "substantially_impaired": True, "pricing": "average"}


@pytest.fixture(scope="module")
def own(own_servers, tmp_path_factory):
    folder = tmp_path_factory.mktemp("outages")
    with (
        LocalServers(folder / "servers", usual_ports=False) as servers,
        System(servers, folder / "logs", clock="wall").running() as system,
    ):
        yield servers, system


def status(client, path):
    try:
        return client.get(path).status_code
    except httpx.TransportError:
        return None


def test_a_command_that_no_service_has_judged_is_said_to_wait(own):
    system, body = own[1], {"type": "period.close", "id": "waits", "period": "2019-03"}
    system.services.child.stop(15)
    try:
        waiting = system.operator.post("/api/v1/commands", json=body)
        assert (waiting.status_code, waiting.json()["state"], waiting.json()["reply"]) == (202, "waiting", None)
        eventually(lambda: any(lag["records"] for lag in system.operator.read("now")["services"]))
    finally:
        system.services.start()
    assert system.operator.do("period.close", id="waits", period="2019-03")["reply"]["accepted"]
    assert sum(command.get("period") == "2019-03" for command in system.commands_sent()) == 1


def test_with_kafka_down_the_page_says_so_and_a_revocation_outlives_everything(own, sign_in):
    servers, system = own
    revoked, page = system.client("billing"), sign_in(system.operator)
    run(revoke_token(system.settings, revoked.token))
    system.settle()
    page.goto("/act/suspension.declare")
    for label in ("Major blackout", "substantially impaired", "Average of like days"):
        page.get_by_label(label).check()
    page.get_by_role("button", name="Review").click()

    servers.kafka_node.kill()
    page.get_by_role("button", name="Confirm and send").click()
    expect(page.get_by_role("main")).to_contain_text("The command was not sent.")
    expect(page.locator("#troubles")).to_contain_text("Kafka does not answer")
    refused = system.operator.command("suspension.declare", suspension="by the API", **DECLARATION)
    assert (refused.status_code, refused.json()["error"]["code"]) == (503, "not_sent")
    assert "as last known" in system.operator.get("/").text
    assert [status(system.anonymous, f"/health/{check}") for check in ("live", "ready")] == [200, 503]

    system.console.child.stop(15)
    assert system.console.child.returncode == 0
    expect(page.get_by_text("The console does not answer")).to_be_visible()
    with redis.Redis.from_url(servers.redis) as server:
        server.flushall()
    system.console.start()
    eventually(lambda: status(system.anonymous, "/health/live") == 200)
    assert [status(client, "/api/v1/now") for client in (system.operator, revoked)] == [503, 503]

    servers.kafka_node.start()
    eventually(lambda: status(system.anonymous, "/health/ready") == 200)
    assert [status(client, "/api/v1/now") for client in (system.operator, revoked)] == [200, 401]
    assert not any(command["type"] == "suspension.declare" for command in system.commands_sent())
    expect(page.locator("#troubles")).to_be_empty()
    page.get_by_role("button", name="Try again").click()
    eventually(lambda: system.operator.read("suspensions")["total"] == 1)


def test_the_console_comes_back_with_kafka_by_itself(own):
    servers, system = own
    servers.kafka_node.kill()
    eventually(lambda: [each["code"] for each in system.operator.read("now")["troubles"]] == ["kafka_down"])
    servers.kafka_node.start()
    eventually(lambda: status(system.anonymous, "/health/ready") == 200)
    assert system.client("billing").read("now")["troubles"] == []
