"""The read model against a plain dictionary, on any run of revisions."""

import datetime as dt
import random
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from sqlalchemy import insert

from gridsettle import topics
from gridsettle.database import tables
from gridsettle.database.connection import Database
from gridsettle.market.money import dollars, to_cents
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Pending
from gridsettle.queries.matching import Match, Search
from gridsettle.read_model.audit_log import AuditLog
from gridsettle.read_model.indexing import index
from gridsettle.read_model.positions import Rewound, forget_everything, forget_pending_items_if_stale
from gridsettle.read_model.results import DatabaseResults
from gridsettle.runtime import serialization
from gridsettle.runtime.outbox import Outbox
from gridsettle.runtime.store import MemoryBacking, Store
from gridsettle_cmsc.handlers import STAGES
from tests.shared.runtime.fakes import Stored

days = st.dates(dt.date(2019, 4, 1), dt.date(2019, 4, 4))
charges = st.sampled_from(["cmsc_energy", "cmsc_30R"])
names = st.sampled_from(["A", "B"])
huge = st.sampled_from([10**15 - 1, 2**62 - 1, 2**62, 2**64 - 1, -(2**62) + 1, -(2**63)])
changes = st.lists(st.tuples(days, charges, names, st.none() | st.integers(-2, 2) | huge), min_size=5, max_size=40)
matches = st.builds(
    Match,
    participant=st.none() | names,
    first=st.none() | days,
    last=st.none() | days,
    tags=st.lists(charges, max_size=1),
    not_zero=st.booleans(),
)


def published(changes):
    outbox = Outbox(Store(MemoryBacking()))
    for day, charge, name, cents in changes:
        line = LedgerLine(participant=name, date=day, charge=charge, amount=dollars(cents or 0))
        outbox.reconcile(topics.LINES, (line.line,), [] if cents is None else [line])
    sent = outbox.take()
    encoded = serialization.encode(sent, STAGES[0], 0, 1)
    return sent, [Stored(0, offset, each.key, each.value, each.headers()) for offset, each in enumerate(encoded)]


@pytest.fixture
def shared(database):
    with closing(Database(database.url, "", "first")) as shared:
        yield shared


@settings(deadline=None, max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(changes, matches, st.integers(1, 5))
def test_the_ledgers_pages_and_totals_are_those_of_the_latest_revisions(shared, changes, match, limit):
    (sent, records), latest = published(changes), DatabaseResults(shared)
    forget_everything(shared)
    for start in range(0, len(records), limit):  # Overlapping, as two consoles would.
        index(shared, topics.LINES, records[start : start + 2 * limit], start)
    expected = {
        line.line: line
        for line in {each.message.line: each.message for each in sent}.values()
        if match.participant in (None, line.participant)
        and (match.first or line.date) <= line.date <= (match.last or line.date)
        and (not match.tags or line.charge in match.tags)
        and (line.amount or not match.not_zero)
    }

    pages = [latest.ledger(match, limit, offset) for offset in range(0, len(expected) + limit, limit)]

    listed = [line for lines, _, _ in pages for line in lines]
    assert sorted(listed, key=lambda line: line.line) == [expected[name] for name in sorted(expected)]
    assert [line.date for line in listed] == sorted((line.date for line in listed), reverse=True)
    assert {page[1:] for page in pages} == {(len(expected), sum(to_cents(line.amount) for line in expected.values()))}
    assert len(latest.revisions(LedgerLine)) == len(sent)


@pytest.mark.parametrize("cents", [2**62 - 1, -(2**62) + 1, 2**63])
@pytest.mark.parametrize("at_once", [1, 9])
def test_a_total_of_more_than_64_bits_is_exact(shared, cents, at_once):
    day = dt.date(2019, 4, 1)
    _, records = published([(day, "cmsc_energy", f"P{number}", cents) for number in range(9)])
    for start in range(0, 9, at_once):
        index(shared, topics.LINES, records[start : start + at_once], start)
    for match in (Match(), Match(search=Search(participant="P"))):
        assert DatabaseResults(shared).ledger(match, 1, 0)[1:] == (9, 9 * cents)


def test_so_is_one_that_has_shrunk_again(shared):
    _, records = published([(dt.date(2019, 4, 1), "cmsc_energy", "A", cents) for cents in (2**64 - 1, 5)])
    index(shared, topics.LINES, records, 0)
    assert DatabaseResults(shared).ledger(Match(), 1, 0)[1:] == (1, 5)


def test_records_that_do_not_follow_what_is_held_are_refused(shared):
    _, records = published([(dt.date(2019, 4, 1), "cmsc_energy", "A", cents) for cents in (1, 2)])
    with pytest.raises(Rewound):
        index(shared, topics.LINES, records[1:], 1)


@pytest.mark.parametrize(("hours_ago", "end", "left"), [(13, 9, 0), (1, 9, 1), (13, 2, 1)])
def test_pending_items_are_read_again_if_their_clearing_may_have_been_compacted_away(shared, hours_ago, end, left):
    outbox = Outbox(Store(MemoryBacking()))
    outbox.reconcile(topics.PENDING, (1,), [Pending(item="an hour")])
    [record] = serialization.encode(outbox.take(), STAGES[0], 0, 1)
    written_ms = int((dt.datetime.now(dt.UTC) - dt.timedelta(hours=hours_ago)).timestamp() * 1000)
    index(shared, topics.PENDING, [Stored(0, 0, record.key, record.value, record.headers(), written_ms)], 0)
    forget_pending_items_if_stale(shared, {(topics.PENDING.name, 0): end})
    assert DatabaseResults(shared).count(Pending) == left


def test_any_text_in_a_command_or_a_search_stays_text(shared):
    junk = b'{"type": "x", "id": "a\\u0000b", "sender": "100%_\'; --", "note": "\\u0000"}'
    index(shared, topics.COMMANDS, [Stored(0, 0, None, junk, [])], 0)
    found = [AuditLog(shared).audit(sender, None, 10, 0)[1] for sender in ("%_'", "1%", "\0", None)]
    assert found == [1, 0, 0, 1]


def test_the_longest_names_fit_the_indexes(shared):
    dice = random.Random(0)
    participant, facility, claim = ("".join(chr(dice.randint(0x20000, 0x2A6D0)) for _ in range(200)) for _ in range(3))
    about = {"participant": participant, "facility": facility, "reference": claim}
    line = LedgerLine(**about, date=dt.date(2019, 4, 1), charge="load_bid", amount=dollars(1))
    outbox = Outbox(Store(MemoryBacking()))
    outbox.reconcile(topics.LINES, (claim,), [line])
    [record] = serialization.encode(outbox.take(), STAGES[0], 0, 1)
    index(shared, topics.LINES, [Stored(0, 0, record.key, record.value, record.headers())], 0)
    assert DatabaseResults(shared).named(LedgerLine, line.line) == line


def test_a_question_in_another_thread_never_sees_half_a_batch_in_the_private_database():
    with closing(Database(None, "", "private")) as private, ThreadPoolExecutor(1) as thread:
        with private.writing() as connection:
            connection.execute(insert(tables.participants), {"deployment": private.deployment, "participant": "A"})
            listed = thread.submit(DatabaseResults(private).participants)
            wait([listed], timeout=0.2)  # Its chance to come in between.
            connection.execute(insert(tables.participants), {"deployment": private.deployment, "participant": "B"})
        assert listed.result() == ["A", "B"]
