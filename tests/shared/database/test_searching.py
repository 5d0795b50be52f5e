"""Search by parts of names, which is the same on both databases."""

import datetime as dt
from contextlib import closing

import pytest

from gridsettle import topics
from gridsettle.database.connection import Database
from gridsettle.market.money import dollars
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries.matching import Match, Search, meant_by
from gridsettle.read_model.indexing import index
from gridsettle.read_model.results import DatabaseResults
from gridsettle.runtime import serialization
from gridsettle.runtime.outbox import Outbox
from gridsettle.runtime.store import MemoryBacking, Store
from gridsettle_claims.handlers import STAGES
from tests.shared.runtime.fakes import Stored

NAMES = ["North", "North Power", "Énergie Straße", "100% a_b", "1000 axb", "Back\\slash/Co"]
FOUND_BY = {
    "NORTH": NAMES[:2],
    " th pow ": NAMES[1:2],
    "éNERGIE STRASSE": NAMES[2:3],
    "E\N{COMBINING ACUTE ACCENT}ner": NAMES[2:3],
    "%": NAMES[3:4],
    "a_b": NAMES[3:4],
    "\\slash/": NAMES[5:],
    "n%h": [],
    "\0": [],
}


@pytest.fixture
def latest(database):
    """Each name is a participant's, its facility's and its claim's."""
    award = {"date": dt.date(2019, 4, 1), "charge": "load_bid", "amount": dollars(1)}
    published = {
        topics.LINES: [LedgerLine(participant=name, facility=name, reference=name, **award) for name in NAMES],
        topics.CLAIMS: [ClaimAssessment(participant=name, facility=name, claim=name) for name in NAMES],
    }
    with closing(Database(database.url, "", "first")) as shared:
        for topic, messages in published.items():
            outbox = Outbox(Store(MemoryBacking()))
            outbox.reconcile(topic, (1,), messages)
            encoded = enumerate(serialization.encode(outbox.take(), STAGES[0], 0, 1))
            index(shared, topic, [Stored(0, at, each.key, each.value, each.headers()) for at, each in encoded], 0)
        yield DatabaseResults(shared)


def test_a_part_of_a_name_is_plain_text_in_any_case(latest):
    for field in Search._fields:
        for part, names in FOUND_BY.items():
            match = Match(search=Search(**{field: part}))
            lines, count, cents = latest.ledger(match, 10, 0)
            assert (sorted(line.participant for line in lines), count, cents) == (names, len(names), len(names))
            assert sorted(claim.claim for claim in latest.find(ClaimAssessment, match)) == names


def test_a_whole_name_stays_exact_and_a_search_cannot_widen_it(latest):
    def found(**match):
        return [line.participant for line in latest.ledger(Match(**match), 10, 0)[0]]

    assert found(participant="North") == found(participant="North", search=Search("north")) == ["North"]
    assert found(participant="north") == found(participant="North", search=Search("power")) == []


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("North", NAMES[:1]), ("north", NAMES[:1]), ("power", NAMES[1:2]), ("nor", NAMES[:2]), ("south", [])],
)
def test_which_participant_is_meant(typed, meant):
    assert meant_by(typed, NAMES) == meant
