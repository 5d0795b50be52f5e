"""A dispatch system reads what concerns its own records, and nothing else. Staff read it all."""

import json

import pytest

from gridsettle import topics
from gridsettle.live.sending import send_records
from gridsettle.runtime.records import Record
from tests.services.console.test_periods import confirmation
from tests.services.console.test_roles import OPEN, ROUTES
from tests.services.intake.test_malformed_input import METER, TICK
from tests.support.console import PARTITIONS
from tests.support.in_process.system import InProcess

REFUSED = {"dead-letters": METER | {"hour": 25}, "refusals": METER}
each_route = pytest.mark.parametrize("route", REFUSED)
LONG, HOSTILE = "x" * 300, "<b>'%\"</b>"
SENT = [("ems", "a"), ("ems2", "a"), (None, "a"), ("ems", None), ("EMS", "b"), ("ems", LONG), ("ems", HOSTILE)]


def send(system, message, *headers):
    value = json.dumps(message).encode()
    records = [Record(value, "a test", correlation_id=id, sender=sender) for sender, id in headers]
    system.run(send_records(system.settings, PARTITIONS, records))


def ids(page):
    return [each["correlation_id"] for each in page["items"]]


@pytest.fixture(scope="module")
def fed():
    with InProcess().running() as system:
        system.send([METER | {"revision": 1}])
        for message in REFUSED.values():
            send(system, message, *SENT)
        system.ems = system.client("dispatch", name="ems")
        yield system


@each_route
def test_a_dispatch_system_finds_its_own_and_no_other(fed, route):
    own = fed.ems.read(route)
    assert (ids(own), own["total"], own["cursor"]) == ([HOSTILE, LONG[:200], None, "a"], 4, None)
    for asked in ("a", LONG, HOSTILE):
        [found] = fed.ems.read(route, correlation_id=asked, sender="ems")["items"]
        assert (found["sender"], found["correlation_id"]) == ("ems", asked[:200])
    assert fed.ems.read(route, correlation_id="b")["total"] == 0
    assert fed.ems.read(route, sender="")["total"] == 4
    assert fed.ems.get(f"/api/v1/{route}", params={"sender": "ems2"}).status_code == 403
    assert fed.client("participant", "ems", name="ems").get(f"/api/v1/{route}").status_code == 403


@each_route
def test_staff_see_them_all_with_their_headers(fed, route):
    assert fed.operator.read(route)["total"] == len(SENT)
    assert [each["sender"] for each in fed.operator.read(route, correlation_id="a")["items"]] == [None, "ems2", "ems"]
    page = fed.operator.get(f"/{route}", params={"sender": "ems"}).text
    assert "<code>&lt;b&gt;&#39;%&#34;&lt;/b&gt;</code>" in page and "ems2" not in page


def test_the_command_line_shows_them(fed):
    assert "(got 25) [sender ems2, correlation id a]\n" in fed.cli("dead-letters").stdout


def test_every_other_route_is_closed_to_it(fed):
    allowed = OPEN | {"/api/v1/dead-letters", "/api/v1/refusals", "/openapi.json"}
    statuses = {(method, path): fed.ems.request(method, path).status_code for method, path in ROUTES}
    expected = {(method, path): 200 if path in allowed else 403 for method, path in ROUTES}
    assert statuses == expected | {("GET", "/sign-in"): 401, ("POST", "/sign-in"): 401}
    signing_in = fed.anonymous.get("/sign-in", params={"token": fed.ems.token})
    assert signing_in.status_code == 403 and "set-cookie" not in signing_in.headers


@each_route
def test_a_cursor_gives_each_once_whatever_arrives_meanwhile(system, route):
    token = system.cli("token", "create", "--role", "dispatch", "--name", "ems", check=True).stdout.strip()
    ems, cursor, read = system.using(token), 0, []
    system.send([METER | {"revision": 1}])
    for batch in ("123", "4", "", "", "5"):
        send(system, REFUSED[route], *((sender, id) for id in batch for sender in ("ems", "other")))
        page = ems.read(route, cursor=cursor, limit=2)
        cursor = page["cursor"]
        read.append(ids(page))
        system.restart_the_console()
    assert read == [["1", "2"], ["3", "4"], [], [], ["5"]]
    assert ems.get(f"/api/v1/{route}", params={"cursor": 2**63}).status_code == 422


def test_a_dispatch_token_needs_a_name(system):
    refused = system.cli("token", "create", "--role", "dispatch")
    assert refused.returncode == 2 and "--name NAME" in refused.stderr


def test_the_audit_log_shows_a_malformed_command_s_id(system):
    send(system, TICK | {"type": "period.close"}, (None, "c-17"))
    assert "<code>c-17</code>" in system.operator.get("/audit").text


def test_the_confirmation_of_a_close_shows_a_dead_letter_s_id(system):
    system.send([TICK | {"at": "2019-05-02T00:00:00Z"}])
    send(system, REFUSED["dead-letters"], (None, "m-17"))
    html, _ = confirmation(system, "2019-04")
    assert "correlation id <code>m-17</code>" in html


def test_a_refusal_that_an_earlier_release_published_is_read(system):
    old = {"type": "fact.refused", "version": 1, "code": "conflict", "origin": "a file", "message": "Why."}
    system._cluster.broker.append(topics.REFUSED_FACTS.name, 0, None, json.dumps(old).encode())
    system.restart_the_console()
    added = {"retraction": False, "correlation_id": None, "sender": None}
    assert system.operator.read("refusals")["items"] == [old | added]
    assert system.client("dispatch", name="ems").read("refusals")["items"] == []
