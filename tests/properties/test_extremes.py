"""Whatever intake accepts, every later reader accepts. `EXTREME_SEEDS=1000` tries more seeds."""

import os

import pytest

from gridsettle import topics
from gridsettle.database.connection import Database
from gridsettle.messages.catalog import COMMAND_TYPES, type_of
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries.matching import ALL
from gridsettle.read_model import locations
from gridsettle.read_model.audit_log import AuditLog
from gridsettle.read_model.indexing import index
from gridsettle.read_model.results import DatabaseResults
from gridsettle.rulebook import load_rulebook, restore_rulebook
from gridsettle.runtime import serialization
from gridsettle.runtime.records import Record, in_batches
from gridsettle_analysis.replay import Sink, replay
from gridsettle_analysis.report.saving import save_results
from gridsettle_console.read_model.model import BULK, URGENT
from gridsettle_files.results.collector import Results
from gridsettle_files.results.sheets import LEDGER
from gridsettle_notifier import letters, sources
from gridsettle_notifier.news import NewsFinder
from tests.properties.live_steps import PARTITIONS, LiveSteps
from tests.support.databases import Postgres, Sqlite
from tests.support.extreme_market import MODELS, TRY, as_line, extreme_market, usual_market
from tests.support.sampling import each_of

SEEDS = range(int(os.environ.get("EXTREME_SEEDS", 16)))
MOST_RECORD_BYTES = 6 << 20
"""The least `max.message.bytes` that the services accept of a topic."""


@pytest.fixture(autouse=True)
def _an_endless_event_is_priced_for_a_day(monkeypatch):
    """Pricing its whole year takes a minute, and meets no other rule."""
    monkeypatch.setattr("gridsettle_admin_pricing.timeline.MOST_DAYS_PRICED", 1)


def settled(messages, seed=0):
    steps = LiveSteps(seed)
    steps.send(map(as_line, messages))
    return steps


def read_as_a_consumer(steps):
    for topic in topics.TOPICS:
        for record in steps.records(topic) if topic.role != "input" else ():
            parts = [record.key, record.value, *(value for _, value in record.headers)]
            assert sum(len(part or b"") for part in parts) < MOST_RECORD_BYTES, serialization.place_of(topic, record)
            serialization.decode(topic, record)


def read_as_the_console(steps, url):
    """Gives the ledger's total in cents."""
    database = Database(url, "", steps.deployment.id)
    database.check()
    for topic in (*URGENT, *BULK):
        for partition in range(topic.partitions(PARTITIONS)):
            for records in in_batches(steps.records(topic, partition), 1000):
                index(database, topic, records, follows_offset=0)
        for model in topic.carries if topic.role == "output" else ():
            if type_of(model) not in locations.LEFT_IN_KAFKA:
                DatabaseResults(database).find(model, limit=200)
    entries = [entry for batch in AuditLog(database).batches(None, None) for entry in batch]
    assert [entry.id for entry in entries if entry.outcome == "waiting"] == []
    _, _, cents = DatabaseResults(database).ledger(ALL, 50, 0)
    assert cents == sum(line.amount * 100 for line in DatabaseResults(database).find(LedgerLine))
    database.close()
    return cents


def read_as_the_notifier(steps):
    told = []
    for topic in sources.TOPICS:
        finder = NewsFinder(steps.deployment.id, "messages", handled=())
        for notices, published_at in sources.publications(topic, steps.records(topic)):
            told += finder.take(notices, published_at)
    assert {bool(letters.title_of(news).encode() and letters.body_of(news).encode()) for news in told} == {True}


def exported(steps, folder):
    results = Results()
    for topic in Results.TOPICS:
        for record in steps.records(topic):
            results.add(topic, record.key and record.key.decode(), serialization.decode(topic, record))
    results.rulebook = restore_rulebook(steps.rulebook_json)
    save_results(results, folder, "csv")
    save_results(results, folder, "parquet")
    return results


def replayed(messages, folder):
    results, records = Results(), [Record(as_line(message), "a file") for message in messages]
    sink = Sink(Results.TOPICS, lambda sent: results.add(*sent[:3]))
    results.rulebook, _ = replay(in_batches(records, 40_000), load_rulebook(), sink)
    save_results(results, folder)
    return results


def test_every_type_of_message_is_accepted_in_the_market_that_the_extremes_are_mixed_into():
    """If this fails for a new type, give it a place in `Day`: its extremes test nothing while it is always refused."""
    messages = usual_market()
    steps = settled(messages)
    replies = steps.messages(topics.REPLIES)
    assert {message["type"] for message in messages} == MODELS.keys()
    assert [
        (reply.command, reply.message) for reply in replies if not (reply.accepted or reply.id.startswith(TRY))
    ] == []
    assert {reply.command for reply in replies if reply.accepted} == COMMAND_TYPES.keys()
    assert steps.messages(topics.DEAD_LETTERS) == steps.messages(topics.REFUSED_FACTS) == []
    unused = {topic for topic in topics.TOPICS if topic.role == "output" and not steps.records(topic)}
    assert unused == {topics.DEAD_LETTERS, topics.REFUSED_FACTS, topics.DELIVERIES, topics.UNSCREENED}
    charges = {line.charge for line in steps.messages(topics.LINES) if line.amount}
    assert charges >= {"cmsc_energy", "energy", "generator_cost", "load_bid", "corrective_measure", "cmsc_uplift"}


@pytest.mark.parametrize("seed", each_of(SEEDS, quick=1))
def test_every_reader_accepts_what_intake_accepts(seed, tmp_path):
    messages = extreme_market(seed)
    steps = settled(messages, seed)
    assert len(steps.records(topics.REPLIES)) == sum(message["type"] in COMMAND_TYPES for message in messages)
    read_as_a_consumer(steps)
    read_as_the_notifier(steps)
    cents = read_as_the_console(steps, Sqlite(tmp_path).url)
    results = exported(steps, tmp_path / "export")
    assert cents == sum(row[LEDGER.header.split(",").index("amount")] * 100 for row in results.rows(LEDGER))
    replayed(messages, tmp_path / "replay")


@pytest.mark.parametrize("seed", each_of(SEEDS[::8], quick=1))
def test_so_does_postgresql(seed, postgresql, tmp_path):
    steps = settled(extreme_market(seed), seed)
    assert read_as_the_console(steps, Postgres(postgresql).url) == read_as_the_console(steps, Sqlite(tmp_path).url)
