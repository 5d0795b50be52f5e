"""The checker must be able to fail."""

import ast
import json
from decimal import Decimal
from pathlib import Path
from uuid import uuid4

import pytest
from confluent_kafka import Producer
from confluent_kafka.admin import AdminClient, NewTopic

from tests.faults import checker, faults, plans

ABOUT = ("Boreal", "G1", "2019-04-10", "9", "cmsc_energy", "")
EXPECTED = checker.Expected({ABOUT: Decimal("7.50")}, ["a", "b", "a"], ["day.jsonl:4"])


def line(revision, amount, delta):
    about = dict(zip(checker.ABOUT, ABOUT, strict=True)) | {"hour": 9, "reference": None}
    return about | {"line": "L", "revision": revision, "amount": amount, "delta": delta}


FIRST, SECOND, THIRD = line(1, "10.00", "10.00"), line(2, "0.00", "-10.00"), line(3, "7.50", "7.50")


def breaches(lines=(FIRST, SECOND, THIRD), replies="aba", dead=("day.jsonl:4",)):
    published = checker.Published(list(lines), [{"id": id} for id in replies], [{"origin": place} for place in dead])
    return checker.breaches(published, EXPECTED)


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
    assert any(told in breach for breach in breaches(**changed))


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
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text())))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert modules and not [module for module in modules if module.startswith(("gridsettle", "tests"))]


@pytest.mark.parametrize("count", [1, 60, 200])
def test_a_chaos_run_has_as_many_faults_as_asked_and_follows_its_seed(count):
    assert sum(faults.count_of(plan) for plan, _database in plans.many(count, 5)) >= count
    assert plans.many(count, 5) == plans.many(count, 5)
