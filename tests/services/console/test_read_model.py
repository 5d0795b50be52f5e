"""The read model against a plain dictionary, on any run of revisions."""

import datetime as dt
from types import SimpleNamespace

from hypothesis import given, settings
from hypothesis import strategies as st

from gridsettle import topics
from gridsettle.messages.ledger import LedgerLine
from gridsettle.money import dollars, to_cents
from gridsettle.runtime import serialization
from gridsettle.runtime.outbox import Outbox
from gridsettle.runtime.store import MemoryBacking, Store
from gridsettle_cmsc.handlers import STAGES
from gridsettle_console.read_model.matching import Match
from gridsettle_console.read_model.model import ReadModel

days = st.dates(dt.date(2019, 4, 1), dt.date(2019, 4, 4))
charges = st.sampled_from(["cmsc_energy", "cmsc_30R"])
names = st.sampled_from(["A", "B"])
changes = st.lists(st.tuples(days, charges, names, st.none() | st.integers(-2, 2)), min_size=5, max_size=40)
matches = st.builds(
    Match,
    participant=st.none() | names,
    first=st.none() | days,
    last=st.none() | days,
    tags=st.lists(charges, max_size=1),
    not_zero=st.booleans(),
)


@settings(deadline=None)
@given(changes, matches, st.integers(1, 5))
def test_the_ledgers_pages_and_totals_are_those_of_the_latest_revisions(changes, match, limit):
    outbox, model = Outbox(Store(MemoryBacking())), ReadModel()
    for day, charge, name, cents in changes:
        line = LedgerLine(participant=name, date=day, charge=charge, amount=dollars(cents or 0))
        outbox.reconcile(topics.LINES, (line.line,), [] if cents is None else [line])
    sent = outbox.take()
    for offset, each in enumerate(serialization.encode(sent, STAGES[0], 0, 1)):
        model.take(
            topics.LINES, [SimpleNamespace(partition=0, offset=offset, value=each.value, headers=each.headers())]
        )
    expected = {
        line.line: line
        for line in {each.message.line: each.message for each in sent}.values()
        if match.participant in (None, line.participant)
        and (match.first or line.date) <= line.date <= (match.last or line.date)
        and (not match.tags or line.charge in match.tags)
        and (line.amount or not match.not_zero)
    }

    pages = [model.latest.ledger(match, limit, offset) for offset in range(0, len(expected) + limit, limit)]

    listed = [line for lines, _, _ in pages for line in lines]
    assert sorted(listed, key=lambda line: line.line) == [expected[name] for name in sorted(expected)]
    assert [line.date for line in listed] == sorted((line.date for line in listed), reverse=True)
    assert {page[1:] for page in pages} == {(len(expected), sum(to_cents(line.amount) for line in expected.values()))}
    assert len(model.latest.revisions(LedgerLine)) == len(sent)
