"""What the API gives is what the services published, and a command counts once."""

import csv
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest

from gridsettle import topics
from gridsettle.documents import statement_papers
from gridsettle.documents.formats import MEDIA_TYPES
from gridsettle.documents.statement_files import lines_csv, supporting_csv
from gridsettle.queries.memory import MemoryResults
from gridsettle.queries.statements import Account, Span, statement_needs, summary_numbered
from gridsettle.rulebook import load_rulebook

DAY = "2019-04-30"
OUTAGE = {"starts_at": "2019-06-01T02:00:00-05:00", "ends_at": "2019-06-01T03:00:00-05:00"}
OUTAGE |= {"disruption": "An upgrade.", "procedures": "Telephone."}


def latest(settled, topic, kind):
    found = {each.message.identity(): each.message for each in settled.published(topic) if each.message.type == kind}
    return list(found.values())


def test_the_ledger_in_pages_and_as_csv_is_the_ledger_on_kafka(settled):
    lines = latest(settled, topics.LINES, "ledger.line")
    expected = {line.line: line.amount for line in lines if line.amount and str(line.date) == DAY}
    query = {"first": DAY, "last": DAY}

    pages = [settled.operator.read("ledger", **query, limit=37, offset=n) for n in range(0, len(expected), 37)]
    rows = csv.DictReader(settled.operator.get("/api/v1/ledger.csv", params=query).text.splitlines())

    assert len(pages) > 1
    assert sorted((i["line"], Decimal(i["amount"])) for p in pages for i in p["items"]) == sorted(expected.items())
    assert {row["line"]: Decimal(row["amount"]) for row in rows} == expected
    paid = sum(line.amount for line in lines if line.charge == "cmsc_energy")
    assert Decimal(settled.operator.read("ledger", charge="cmsc_energy")["amount"]) == paid != 0


def test_a_line_of_every_charge_is_explained_by_its_supporting_data(settled):
    one_of_each = {line.charge: line for line in latest(settled, topics.LINES, "ledger.line") if line.amount}
    assert len(one_of_each) > 5
    for charge, line in one_of_each.items():
        why = settled.operator.read("line", id=line.line)["explanation"]
        assert (charge, why["complete"], Decimal(why["amount"])) == (charge, True, line.amount)


def test_a_correction_shows_as_a_revision_and_an_earlier_statement_stays_as_it_was(settled):
    operator = settled.operator
    line = operator.read("ledger", charge="cmsc_energy", hour=14)["items"][0]
    which = {"participant": line["participant"], "span": DAY[:7]}
    before = operator.read("statement", **which)
    prices = {"Ontario": {"energy": "777.00", "10S": "1", "10N": "1", "30R": "1"}}
    when = {"type": "prices.calculated", "date": DAY, "hour": 14, "revision": 9}
    settled.send({**when, "interval": interval, "prices": prices} for interval in range(1, 13))

    revisions = operator.read("line", id=line["line"])["revisions"]
    assert revisions[-1]["amount"] != line["amount"]
    assert [each["revision"] for each in revisions] == list(range(1, len(revisions) + 1))
    assert sum(Decimal(each["delta"]) for each in revisions) == Decimal(revisions[-1]["amount"])
    assert operator.read("statement", **which, as_of=before["summary"])["amount"] == before["amount"]

    span = Span.parse(which["span"])
    results = MemoryResults(statement_needs(which["participant"], span))
    for delivered in settled.published(*results.topics):
        results.receive(delivered)
    summary = summary_numbered(results, which["span"][:7], None)
    statement = Account(results, which["participant"], span).statement(summary, load_rulebook(None, None))
    assert statement.total != Decimal(before["amount"])
    for part, write in (("lines", lines_csv), ("intervals", supporting_csv)):
        assert operator.get("/api/v1/statement-file", params=which | {"part": part}).text == write(statement)
    for part, write in (("pdf", statement_papers.pdf), ("xlsx", statement_papers.xlsx)):
        answer = operator.get("/api/v1/statement-file", params=which | {"part": part})
        assert (answer.content, answer.headers["content-type"]) == (write(statement), MEDIA_TYPES[part])


def test_schedules_are_fetched_from_where_they_lie(settled):
    released = latest(settled, topics.SCHEDULES, "schedule.released")
    whose = released[0].participant
    own = sorted((each for each in released if each.participant == whose), key=lambda each: each.hour)
    assert len(own) > 20
    assert settled.client("participant", whose).read("schedules", date=DAY)["items"] == [
        each.model_dump(mode="json") for each in own
    ]


def test_one_id_sent_at_once_and_again_is_one_command(settled):
    def announce(_):
        return settled.operator.do("outage.announce", id="twice", outage="twice", **OUTAGE)

    with ThreadPoolExecutor(4) as pool:
        receipts = list(pool.map(announce, range(4)))
    body = {"type": "outage.announce", "outage": "twice", **OUTAGE}
    by_header = settled.operator.post("/api/v1/commands", json=body, headers={"Idempotency-Key": "twice"}).json()

    assert len({receipt["reply"]["message"] for receipt in (*receipts, by_header)}) == 1
    assert by_header["reply"]["repeat"]
    assert sum(command.get("outage") == "twice" for command in settled.commands_sent()) == 1


def test_senders_do_not_share_ids_and_the_audit_log_pairs_each_command_with_its_reply(settled):
    ann, bob = (settled.client("operator", name=name) for name in ("Ann", "Bob"))
    ann.do("outage.announce", id="1", outage="Ann's", **OUTAGE, sender="Bob")
    assert bob.get("/api/v1/reply", params={"id": "1"}).status_code == 404
    bob.do("outage.announce", id="1", outage="Bob's", **OUTAGE)
    reused = ann.command("outage.announce", id="1", outage="another", **OUTAGE)

    assert (reused.status_code, reused.json()["error"]["code"]) == (409, "conflict")
    assert "Ann's" in ann.read("reply", id="1")["message"]
    assert ann.read("audit", sender="Ann")["total"] == 2
    assert [(e["sender"], e["reply"]["code"]) for e in ann.read("audit", sender="Ann")["items"]] == [
        ("Ann (operator)", "conflict"),
        ("Ann (operator)", None),
    ]


def test_a_json_number_is_read_exactly(settled):
    body = (
        '{"type": "rebate.return", "id": "exact", "rebate": "none", "participant": "P", '
        '"amount": 1234567890123.000000001}'
    )
    error = settled.operator.post("/api/v1/commands", content=body).json()["error"]
    assert (error["field"], "at most 2 decimals" in error["message"]) == ("amount", True)


@pytest.mark.parametrize(
    ("method", "path", "body", "expected"),
    [
        ("GET", "ledger?hour=25", None, (422, "invalid", "hour")),
        ("GET", "statement?participant=P&span=April", None, (422, "invalid", "span")),
        ("GET", "nowhere", None, (404, "not_found", None)),
        ("DELETE", "ledger", None, (405, "method_not_allowed", None)),
        ("POST", "commands", [], (422, "invalid", None)),
        ("POST", "commands", {"type": "period.close", "period": "2019-04"}, (422, "invalid", "id")),
        (
            "POST",
            "commands",
            {"type": "period.close", "id": "e", "period": "2030-01"},
            (409, "period_not_over", "period"),
        ),
    ],
)
def test_errors_have_one_shape(settled, method, path, body, expected):
    response = settled.operator.request(method, f"/api/v1/{path}", json=body)
    error = response.json()["error"]
    assert (response.status_code, error["code"], error["field"]) == expected
    assert error["message"]


def test_a_command_s_consequences_are_told_and_nothing_is_sent(settled):
    sent, split = len(settled.commands_sent()), {"type": "administration.decide", "event": "failure-2019-04-30"}
    previewed = settled.operator.read("preview", event=split["event"])["outcomes"][0]["consequences"]
    tried = settled.operator.post("/api/v1/consequences", json=split | {"forward": 0}).json()
    assert (tried["changes"], tried["closed_periods"]) == (previewed["changes"], ["2019-04"])
    assert {"cmsc_energy", "price_shortfall", "adjustment_recovery"} <= {each["charge"] for each in tried["changes"]}
    refused = settled.operator.post("/api/v1/consequences", json=split | {"forward": 25})
    assert (refused.status_code, refused.json()["error"]["code"]) == (409, "copy_limit")
    assert len(settled.commands_sent()) == sent


def test_either_spelling_of_a_failure_is_taken(settled):
    first = {"date": "2019-04-30", "hour": 2, "interval": 1}
    event = {"type": "administration.open", "event": "E", "first": first, "rectified_at": "2019-04-30T01:10:00-05:00"}
    for cause in ("system_failure", "systems_failure"):
        assert (
            settled.operator.post("/api/v1/consequences", json=event | {"cause": cause}).json()["prices_revised"] == 2
        )
