"""Every route, with every role."""

import datetime as dt
import html
from urllib.parse import quote_plus

import pytest

from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle_console.app import ROUTERS
from gridsettle_console.pages.acting import FORMS

DAY = "2019-04-30"
ROUTES = sorted(
    (method, prefix + route.path)
    for prefix, routers in ROUTERS.items()
    for router in routers
    for route in router.routes
    for method in route.methods
)
OPEN = {"/health/live", "/health/ready"}
OF_A_PERIOD = {"period-totals", "period-corrections", "period-totals.csv", "statements.zip"}
OF_A_PERIOD |= {"period-invoices", "invoices.csv", "invoices.zip"}
OF_AN_INVOICE = {"invoice", "invoice-file", "invoice-lines", "invoice-lines.csv"}
FOR_STAFF = {"act", "preview", "report", "audit", "dead-letters", "refusals", "periods", "undelivered"}
FOR_STAFF |= {"audit.csv", "proposals", "proposal", "price-report", *OF_A_PERIOD}
BY_PARTICIPANT = {"claims", "unfiled", "ledger", "ledger.csv", "statement", "statement-file", "schedules", "pending"}
BY_PARTICIPANT |= {"screens", "screen", "unscreened", "initial-conditions", "statement-versions"}
BY_PARTICIPANT |= {"withdrawn-claims", "reference-prices", "disagreements", "adjustments"}
BY_PARTICIPANT |= {"invoices", "uninvoiced", "statement-changes"}
BY_NAME = {"claim", "claim-history", "line", "disagreement", *OF_AN_INVOICE}
FOR_ALL = {"", "now", "pulse", "openapi.json", "prices", "events", "history", "suspensions", "suspension", "notices"}
FOR_ALL |= {"duties", "participants", "statements", "reply", "price-table", "prices.csv", "home"}
FOR_ALL |= {"withdrawn-events", "factors"}
APART = {"sign-in", "sign-out", "commands", "{kind}", "confirm", "decline", "consequences"}

RULINGS = {"claim.decide", "claim.resolve"}
MAY_SEND = {
    "operator": set(COMMAND_TYPES) - RULINGS,
    "reviewer": RULINGS | {"claim.dispute", "suspension.decide_compensation"},
    "billing": {"period.close", "period.invoice", "command.undo"},
    "participant": {"claim.submit", "claim.amend", "claim.withdraw", "claim.dispute", "suspension.answer_request"}
    | {"suspension.apply_for_compensation", "suspension.dispute_compensation", "command.undo"}
    | {"disagreement.file", "disagreement.withdraw"},
}


def name_of(path):
    return path.rpartition("/")[2]


def cast_of(settled):
    """Clients by role; `participant` owns the data that is asked for, and `other` does not."""
    screened = {each["participant"] for each in settled.operator.read("screens", limit=1000)["items"]}
    claim = next(each for each in settled.operator.read("claims")["items"] if each["participant"] in screened)
    owner = claim["participant"]
    other = next(name for name in settled.operator.read("participants")["items"] if name != owner)
    clients = {role: settled.client(role) for role in ("operator", "reviewer", "billing")}
    clients |= {"participant": settled.client("participant", owner), "other": settled.client("participant", other)}
    line = settled.operator.read("ledger", participant=owner, charge="cmsc_energy")["items"][0]
    queries = {name: {"participant": owner, "span": DAY, "date": DAY} for name in BY_PARTICIPANT}
    queries |= {name: {"name": f"suspension-{DAY}"} for name in ("suspension", "report")}
    queries |= {name: {"period": DAY[:7]} for name in OF_A_PERIOD}
    queries |= {name: {"name": claim["claim"]} for name in ("claim", "claim-history")}
    queries |= {"disagreement": {"name": f"notice of {owner}"}}
    for invoice in settled.operator.read("invoices", participant=owner)["items"]:
        item = {name: invoice["items"][0][name] for name in ("for_period", "charge")}
        queries |= {name: {"number": invoice["invoice"], **item} for name in OF_AN_INVOICE}
    queries |= {"line": {"id": line["line"]}, "preview": {"event": f"failure-{DAY}"}}
    return clients, queries | {name: {"id": "never sent"} for name in ("reply", "proposal")}, owner


@pytest.fixture(scope="module")
def cast(generated_day, tmp_path_factory):
    """Each participant has an invoice, and a notice of disagreement and an adjustment whose names hold its own."""
    with generated_day.copy(tmp_path_factory.mktemp("cast")).running() as system:
        for name in system.operator.read("participants")["items"]:
            about = {"disagreement": f"notice of {name}", "participant": name}
            system.operator.do("disagreement.file", **about, date=DAY, charge="cmsc_energy", grounds="Too low")
            system.operator.do("adjustment.post", **about, adjustment=f"for {name}", amount="1", reason="Agreed")
        system.operator.do("period.invoice", period=DAY[:7])
        yield cast_of(system)


def test_every_route_is_classified_and_served(settled):
    assert {name_of(path) for _, path in ROUTES if path not in OPEN} == (
        FOR_STAFF | BY_PARTICIPANT | BY_NAME | FOR_ALL | APART
    )
    described = settled.operator.get("/openapi.json").json()["paths"]
    assert set(described) == {path for _, path in ROUTES if path.startswith("/api/")}


@pytest.mark.parametrize("token", [None, "gs_nobody_0123", "nonsense"])
def test_only_health_answers_without_a_valid_token(settled, token):
    client = settled.using(token)
    statuses = {(method, path): client.request(method, path).status_code for method, path in ROUTES}
    assert statuses == {(method, path): 200 if path in OPEN else 401 for method, path in ROUTES}


@pytest.mark.parametrize("role", ["operator", "reviewer", "billing", "participant", "other"])
def test_every_route_that_reads(cast, role):
    clients, queries, _ = cast
    refusals = {"reply": 404, "proposal": 404}
    if role in ("participant", "other"):
        refusals |= dict.fromkeys(FOR_STAFF, 403)
    else:
        refusals["home"] = 303
    if role != "operator":
        refusals["price-report"] = 403
    if role == "other":
        refusals |= dict.fromkeys(BY_PARTICIPANT, 403) | dict.fromkeys(BY_NAME, 404)
    paths = [path for method, path in ROUTES if method == "GET" and name_of(path) not in APART]
    statuses = {path: clients[role].get(path, params=queries.get(name_of(path))).status_code for path in paths}
    assert statuses == {path: refusals.get(name_of(path), 200) for path in paths}


def test_nothing_that_a_participant_can_read_names_another(cast):
    clients, queries, owner = cast
    others = [name for name in clients["operator"].read("participants")["items"] if name != owner]
    secrets = others + [c["claim"] for c in clients["operator"].read("claims")["items"] if c["participant"] != owner]
    asked = [
        (path, {**queries.get(name_of(path), {}), "participant": "", "limit": 1000})
        for method, path in ROUTES
        if method == "GET" and name_of(path) != "{kind}"
    ]
    shares = clients["participant"].read("ledger", limit=1000)["items"]
    asked += [("/api/v1/line", {"id": line["line"]}) for line in shares if line["reference"]]
    asked += [("/api/v1/statement-file", {"span": DAY[:7], "part": part}) for part in ("page", "intervals")]
    asked += [(f"/act/{kind}", {}) for kind in FORMS]
    asked += [
        ("/act/disagreement.file", {"participant": name, "date": DAY, "charge": "cmsc_energy"}) for name in others
    ]
    answers = {(path, str(query)): clients["participant"].get(path, params=query) for path, query in asked}
    assert [place for place, answer in answers.items() if answer.is_server_error] == []
    texts = {place: answer.text for place, answer in answers.items()}
    assert sum(owner in text for text in texts.values()) > 20
    assert [
        (place, secret)
        for place, text in texts.items()
        for secret in secrets
        if secret in html.unescape(text) or quote_plus(secret) in text
    ] == []


@pytest.mark.parametrize("role", MAY_SEND)
def test_every_command_and_form(cast, role):
    """Without an id, a command that the role may send is only invalid, so nothing is sent."""
    client, csrf = cast[0][role], cast[0][role].csrf()
    by_api = {kind: client.post("/api/v1/commands", json={"type": kind}).status_code for kind in COMMAND_TYPES}
    assert by_api == {kind: 422 if kind in MAY_SEND[role] else 403 for kind in COMMAND_TYPES}
    tried = {
        kind: client.post("/api/v1/consequences", json={"type": kind, "x": 1}).status_code for kind in COMMAND_TYPES
    }
    assert tried == (dict.fromkeys(COMMAND_TYPES, 403) if role == "participant" else by_api)
    upload = client.post("/api/v1/price-report", content=b"")
    assert (upload.status_code == 403) == (role != "operator")
    for kind in FORMS:
        blank, filled = client.get(f"/act/{kind}"), client.post(f"/act/{kind}", data={"csrf": csrf, "step": "send"})
        assert (kind, blank.status_code, filled.status_code) == (
            (kind, 200, 422) if kind in MAY_SEND[role] else (kind, 403, 403)
        )


@pytest.mark.parametrize("role", MAY_SEND)
@pytest.mark.parametrize("step", ["confirm", "decline"])
def test_only_staff_learn_whether_a_proposal_exists(cast, role, step):
    """`test_two_people.py` tries each role on proposals that do."""
    client = cast[0][role]
    by_api = client.post(f"/api/v1/proposal/{step}", params={"id": "none"})
    by_page = client.post("/proposals", data={"csrf": client.csrf(), "id": "none", "step": step})
    assert {by_api.status_code, by_page.status_code} == {403 if role == "participant" else 404}
    assert client.post("/proposals", data={"id": "none", "step": step}).status_code == 403


def test_a_participant_acts_for_itself_alone_and_cannot_probe_names(settled):
    clients, queries, owner = cast_of(settled)
    other, taken = clients["other"], queries["claim"]["name"]
    slot = {"date": DAY, "hour": 2, "interval": 1}
    claim = {"claim": taken, "facility": "F", "kind": "load_bid", "first": slot, "last": slot}

    assert other.command("claim.submit", **claim, participant=owner).status_code == 403
    existing, absent = (other.command("claim.dispute", claim=name) for name in (taken, "no such claim"))
    assert (existing.status_code, existing.text) == (404, absent.text)

    told = dt.datetime(2030, 1, 1, tzinfo=dt.UTC)
    filed = other.do("claim.submit", **claim, at=told.isoformat(), sender="someone else")["command"]
    assert filed["claim"] == f"{filed['participant']}/{taken}"
    assert filed["participant"] != owner
    assert dt.datetime.fromisoformat(filed["at"]) == dt.datetime.fromisoformat(other.read("now")["clock"]) != told
    assert filed["sender"].endswith(f"(participant {filed['participant']})")


def test_a_participant_can_retry_a_withdrawal_but_a_used_id_opens_nobody_elses_claim(settled):
    clients, queries, _ = cast_of(settled)
    other, slot = clients["other"], {"date": DAY, "hour": 2, "interval": 1}
    own = other.do("claim.submit", claim="own", facility="F", kind="load_bid", first=slot, last=slot)["command"][
        "claim"
    ]
    answers = [other.do("claim.withdraw", id="twice", claim=own)["reply"] for _ in range(2)]
    assert [answer["repeat"] for answer in answers] == [False, True]
    assert other.command("claim.withdraw", id="twice", claim=queries["claim"]["name"]).status_code == 404
