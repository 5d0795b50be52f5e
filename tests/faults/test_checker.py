"""The checker must be able to fail."""

import ast
import json
from decimal import Decimal
from pathlib import Path
from uuid import uuid4

import pytest
from confluent_kafka import Producer
from confluent_kafka.admin import AdminClient, NewTopic

from tests.faults import checker
from tests.faults.checker.commands import command_breaches
from tests.faults.checker.consoles import console_breaches
from tests.faults.checker.invoices import digest_of, invoice_breaches
from tests.faults.checker.notices import notice_breaches, notice_totals

ABOUT = ("Boreal", "G1", "2019-04-10", "9", "cmsc_energy", "")
EXPECTED = checker.Expected({ABOUT: Decimal("7.50")}, ["a", "b", "a"], ["day.jsonl:4"])


def line(revision, amount, delta):
    about = dict(zip(checker.ABOUT, ABOUT, strict=True)) | {"hour": 9, "reference": None}
    return about | {"line": "L", "revision": revision, "amount": amount, "delta": delta, "place": [0, revision]}


def reply(id, command="clock.tick", **fields):
    return {"id": id, "command": command, "accepted": True, "repeat": False, "sender": None} | fields


FIRST, SECOND, THIRD = line(1, "10.00", "10.00"), line(2, "0.00", "-10.00"), line(3, "7.50", "7.50")


def breaches(lines=(FIRST, SECOND, THIRD), replies="aba", dead=("day.jsonl:4",), seen=None, **more):
    replies, dead = [reply(id) for id in replies], [{"origin": place} for place in dead]
    published = checker.Published(lines=lines, replies=replies, dead_letters=dead, **more)
    return checker.breaches(published, EXPECTED, seen or checker.Seen())


def assert_told(told, found):
    """With nothing `told`, there must be no breach."""
    found = list(found)
    assert any(told in breach for breach in found) if told else not found, found


def test_a_kept_promise_passes():
    assert breaches() == []


@pytest.mark.parametrize(
    ("changed", "told"),
    [
        ({"lines": [FIRST, SECOND, THIRD, THIRD]}, "revision 3 follows revision 3"),
        ({"lines": [THIRD]}, "revision 3 follows revision 0"),
        ({"lines": [SECOND, FIRST, THIRD]}, "revision 1 follows revision 2"),
        ({"lines": [FIRST, SECOND]}, "ends at 0.00, and replay gives 7.50"),
        ({"lines": []}, "ends at 0, and replay gives 7.50"),
        ({"lines": [FIRST, SECOND, line(3, "7.51", "7.51")]}, "ends at 7.51, and replay gives 7.50"),
        ({"lines": [FIRST, SECOND, line(3, "7.50", "7.49")]}, "the deltas add up to 7.49"),
        ({"lines": [FIRST, SECOND, THIRD, FIRST | {"line": "M"}]}, "ends at 17.50"),
        ({"lines": [FIRST, SECOND, THIRD, FIRST | {"line": "M", "hour": 8}]}, "ends at 10.00, and replay gives 0"),
        ({"replies": "abab"}, "2 replies to b, and 1 expected"),
        ({"replies": "ab"}, "1 replies to a, and 2 expected"),
        ({"replies": "abac"}, "1 replies to c, and 0 expected"),
        ({"dead": ["day.jsonl:4"] * 2}, "2 dead letters for day.jsonl:4"),
        ({"dead": []}, "0 dead letters for day.jsonl:4"),
        ({"dead": ["day.jsonl:4", "day.jsonl:5"]}, "1 dead letters for day.jsonl:5"),
    ],
)
def test_a_doubled_missing_or_wrong_record_is_found(changed, told):
    assert_told(told, breaches(**changed))


def carrying(amount, **fields):
    item = {"for_period": "2019-04", "charge": "cmsc_energy", "amount": amount}
    return {"participant": "Boreal", "period": "2019-04", "revision": 1, "status": "standing", "items": [item]} | fields


def invoice(number, amount, before=None, **fields):
    record = carrying(amount, invoice=number, total=amount, previous_digest=before and before["digest"]) | fields
    return record | {"digest": digest_of(record)}


def cut(period, number, offset):
    about = {"type": "invoice.run", "period": period, "command": f"bill {period}"}
    return about | {"first_invoice": number, "invoices": 1, "offsets": {"0": offset}}


APRIL = invoice(1, "10.00")
MAY = invoice(2, "-10.00", APRIL, period="2019-05")
ORDERS = ["bill 2019-04", "bill 2019-05"]
INVOICED = checker.Published(
    lines=[FIRST, SECOND, THIRD | {"reference": "A-1"}],
    commands=[{"id": id} for id in (*ORDERS, "post", *ORDERS)],
    replies=[reply(id, "period.invoice", repeat=repeat) for repeat in (False, True) for id in ORDERS],
    invoices=[MAY, APRIL],
    invoice_runs=[{"type": "invoice.order"}, cut("2019-04", 1, 2), cut("2019-05", 2, 3)],
    uninvoiced=[carrying("-10.00"), carrying("7.50")],
    adjustments=[{"adjustment": "A-1", "command": "post"}],
)


@pytest.mark.parametrize(
    ("changed", "told"),
    [
        ({}, None),
        ({"invoices": [APRIL, MAY, MAY]}, "2 invoices numbered 2"),
        ({"invoices": [APRIL]}, "0 invoices numbered 2"),
        ({"invoices": [APRIL, invoice(3, "-10.00", APRIL)]}, "1 invoices numbered 3, and 0 expected"),
        ({"invoices": [APRIL, MAY | {"revision": 2}]}, "invoice 2 was revised"),
        ({"invoices": [APRIL, MAY | {"status": "withdrawn"}]}, "invoice 2 was revised"),
        ({"invoices": [APRIL, MAY | {"period": "2019-06"}]}, "invoice 2 breaks the chain"),
        ({"invoices": [APRIL, invoice(2, "-10.00")]}, "invoice 2 breaks the chain"),
        ({"invoices": [APRIL, invoice(2, "-10.00", APRIL, total="-9.99")]}, "not the sum of its items"),
        (
            {"invoices": [APRIL, invoice(2, "-9.99", APRIL)], "uninvoiced": [carrying("7.49")]},
            "at the cut of 2019-05, the invoices carry 0.01",
        ),
        ({"invoice_runs": INVOICED.invoice_runs[:2]}, "0 cuts for bill 2019-05"),
        ({"invoice_runs": [*INVOICED.invoice_runs, cut("2019-05", 3, 3)]}, "2 cuts for bill 2019-05"),
        ({"uninvoiced": [carrying("7.51")]}, "the invoices and what waits carry 7.51"),
        ({"uninvoiced": [carrying("7.50", status="withdrawn")]}, "what waits carry 0.00"),
        ({"commands": [{"id": id} for id in (ORDERS[0], "post", ORDERS[1])]}, "2019-05 does not cover A-1"),
    ],
)
def test_an_invoice_that_is_doubled_missing_revised_or_wrong_is_found(changed, told):
    assert_told(told, invoice_breaches(INVOICED._replace(**changed)))


ALARM = {"kind": "price_overdue", "subject": "energy", "reference": "9", "audience": "operator", "status": "standing"}
BILL = {"kind": "invoice_issued", "subject": "2019-04", "reference": "1", "audience": "participant Boreal"}
POSTED = {"stage": "posted", "adjustment": "A-1", "command": "post", "participant": "Boreal"}


def post(id, notice, **fields):
    return notice | {"id": id, "destination": notice["audience"], "cleared": False, "included_in": None} | fields


POSTS = [post("x-1", ALARM), post("y-1", BILL)]
NOTIFIED = checker.Published(
    invoices=[APRIL],
    notices=[ALARM, ALARM, ALARM | {"reference": "10"}],
    deliveries=[{"destinations": []}, post("z-1", ALARM, reference="10", destination="", included_in="x-1")],
)


@pytest.mark.parametrize(
    ("changed", "posts", "told"),
    [
        ({}, POSTS * 2, None),
        ({}, POSTS[:1], "invoice_issued/2019-04/1/participant Boreal was issued 1 times, and came under 0"),
        ({}, POSTS[1:], "price_overdue/energy/10/operator was issued 1 times, and came under 0"),
        ({}, [POSTS[0], post("y-1", BILL, destination="participant Fir")], "came under 0"),
        ({}, [*POSTS, post("y-2", BILL)], "was issued 1 times, and came under 2"),
        ({}, [*POSTS, post("y-1", BILL, message="Other words")], "different messages with the id y-1"),
        ({"notices": [ALARM, ALARM | {"status": "withdrawn"}, ALARM]}, POSTS, "was issued 2 times, and came under 1"),
        ({"adjustments": [POSTED]}, POSTS, "adjustment_posted/A-1/post"),
        ({"deliveries": [post("x-1-cleared", ALARM, status="delivered")]}, POSTS, "operator never got x-1-cleared"),
    ],
)
def test_a_notice_that_is_lost_or_repeated_in_disguise_is_found(changed, posts, told):
    assert_told(told, notice_breaches(NOTIFIED._replace(**changed), posts))


def test_repeated_notices_are_counted():
    posts = [*POSTS, POSTS[0], POSTS[0] | {"destination": "board"}]
    assert notice_totals(posts) == {"notices delivered": 3, "repeats of them": 1}


SHOWN = {"line": "L", "revision": "3", "amount": "7.50"}


@pytest.mark.parametrize(
    ("ledger", "invoices", "told"),
    [
        ([SHOWN], [MAY, APRIL], None),
        ([], [MAY, APRIL], "second gives None for line L"),
        ([SHOWN | {"amount": "7.51"}], [MAY, APRIL], "7.51"),
        ([SHOWN | {"revision": "2"}], [MAY, APRIL], "second gives (2,"),
        ([SHOWN, SHOWN], [MAY, APRIL], "second lists some line twice"),
        ([SHOWN, SHOWN | {"line": "M"}], [MAY, APRIL], "for line M, and Kafka has None"),
        ([SHOWN], [APRIL], "second gives None for invoice 2"),
        ([SHOWN], [MAY | {"total": "0.00"}, APRIL], "for invoice 2"),
    ],
)
def test_a_console_that_differs_from_kafka_is_found(ledger, invoices, told):
    answers = {"first": checker.Answers([SHOWN], [MAY, APRIL]), "second": checker.Answers(ledger, invoices)}
    assert_told(told, console_breaches(INVOICED, answers))


SENT = checker.Errand("c", True, "R", Decimal("10.00"), two_people=True)
DECLINED = checker.Errand("d", False, "S", Decimal("3.00"), two_people=True)
VERDICT, PAID = reply("c", sender="Ann, confirmed by Bo"), FIRST | {"reference": "R"}
CARRIED_OUT = checker.Published(lines=[PAID], commands=[{"id": "c"}] * 2, replies=[VERDICT, VERDICT | {"repeat": True}])


@pytest.mark.parametrize(
    ("changed", "told"),
    [
        ({}, None),
        ({"replies": [VERDICT, VERDICT]}, "2 acceptances of c"),
        ({"replies": [VERDICT]}, "1 replies to c, and 2 expected"),
        ({"replies": [], "commands": []}, "0 acceptances of c"),
        ({"replies": [VERDICT | {"accepted": False}] * 2}, "0 acceptances of c"),
        ({"replies": [*CARRIED_OUT.replies, reply("d")]}, "1 acceptances of d, and 0 expected"),
        ({"replies": [reply("c", sender="Ann")], "commands": [{"id": "c"}]}, "c was carried out with no second person"),
        ({"lines": [PAID, PAID]}, "the ledger has 20.00 for R"),
        ({"lines": []}, "the ledger has 0 for R"),
        ({"lines": [PAID, PAID | {"reference": "S"}]}, "the ledger has 10.00 for S"),
    ],
)
def test_a_consoles_command_that_took_effect_twice_or_never_is_found(changed, told):
    assert_told(told, command_breaches(CARRIED_OUT._replace(**changed), [], [SENT, DECLINED]))


@pytest.mark.parametrize(
    ("changed", "told"),
    [
        ({"invoices": [APRIL]}, "1 invoices numbered 1"),
        ({"notices": [ALARM]}, "came under 0 ids"),
        ({"seen": checker.Seen(errands=[SENT])}, "0 acceptances of c"),
        ({"seen": checker.Seen(answers={"first": checker.Answers([], [])})}, "first gives None"),
    ],
)
def test_the_whole_check_makes_each_of_these(changed, told):
    assert_told(told, breaches(**changed))


def test_it_reads_what_was_committed_and_nothing_else(servers):
    topic, admin = uuid4().hex, AdminClient({"bootstrap.servers": servers.kafka})
    admin.create_topics([NewTopic(topic, 1, 1)])[topic].result(60)
    producer = Producer({"bootstrap.servers": servers.kafka, "transactional.id": topic})
    producer.init_transactions(60)
    for message, commit in [(FIRST, True), (SECOND, False), (FIRST, True)]:
        producer.begin_transaction()
        producer.produce(topic, json.dumps(message))
        producer.flush(60)
        (producer.commit_transaction if commit else producer.abort_transaction)(60)
    producer.begin_transaction()  # It gets going only once the last commit has reached the topic.
    producer.produce(topic, json.dumps(THIRD))
    producer.flush(60)
    producer.abort_transaction(60)
    assert checker.read_committed(servers.kafka, topic) == [FIRST, FIRST]


def test_it_imports_nothing_of_the_project():
    files = Path(checker.__file__).parent.glob("*.py")
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text()))]
    assert all(node.level < 2 for node in nodes if isinstance(node, ast.ImportFrom))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert modules and not [module for module in modules if module.startswith(("gridsettle", "tests"))]
