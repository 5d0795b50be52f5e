"""The audit log's marks and filters, on both databases."""

import datetime as dt
import json
from contextlib import closing

import pytest

from gridsettle import topics
from gridsettle.database.connection import Database
from gridsettle.messages.published import Reply
from gridsettle.read_model.audit_log import AuditLog, Days, digest_of_command
from gridsettle.read_model.indexing import index
from gridsettle.runtime.serialization import FORMAT_HEADER, value_of
from tests.shared.runtime.fakes import Stored

FROM_THE_CONSOLE = [("gridsettle-origin", b"the console")]


@pytest.fixture
def shared(database):
    with closing(Database(database.url, "", "first")) as shared:
        yield shared


def close(**fields):
    usual = {"type": "period.close", "id": "1", "at": "2019-05-01T00:00:00-05:00", "sender": "Ann (operator)"}
    return json.dumps(usual | {"period": "2019-04"} | fields).encode()


def store(shared, values, received=None):
    times = [int(dt.datetime.fromisoformat(each).timestamp() * 1000) for each in received or ()] or [0] * len(values)
    records = [Stored(0, n, None, value, FROM_THE_CONSOLE, times[n]) for n, value in enumerate(values)]
    index(shared, topics.COMMANDS, records, 0)


def test_only_the_very_record_that_was_attested_is_verified(shared):
    """Offsets 2 to 5 stand for a topic that was restored with other records in the attested places."""
    others = [close(period="2019-03"), close(sender="Bob (operator)"), close(id="2"), close(at="2019-05-02T00:00:00Z")]
    store(shared, [close(), close(), *others])
    log = AuditLog(shared, dict.fromkeys((0, 2, 3, 4, 5), digest_of_command(close())))
    assert [entry.offset for entry in log.audit(None, None, 10, 0)[0] if entry.verified] == [0]


def test_the_digest_in_stored_attestations_stays_the_same():
    assert digest_of_command(close()) == "26259daa244fb5c66fbd830948113262"


def test_a_search_for_a_sender_ignores_case_in_any_alphabet(shared):
    store(shared, [close(sender=sender) for sender in ("Émile Groß (operator)", "ANN (reviewer)", "Joanna", None)])
    found = {
        part: [entry.offset for entry in AuditLog(shared).audit(part, None, 10, 0)[0]]
        for part in ("éMILE", "GROSS", "ann", "nobody")
    }
    assert found == {"éMILE": [0], "GROSS": [0], "ann": [2, 1], "nobody": []}


@pytest.mark.parametrize(("first", "last", "offsets"), [(2, 2, [2, 1]), (2, None, [3, 2, 1]), (None, 1, [0])])
def test_days_run_from_midnight_to_midnight_in_market_time(shared, first, last, offsets):
    received = ["2020-07-02T04:59:59.9Z", "2020-07-02T05:00:00Z", "2020-07-03T04:59:59.9Z", "2020-07-03T05:00:00Z"]
    store(shared, [close()] * 4, received)
    days = Days(*(day and dt.date(2020, 7, day) for day in (first, last)))
    entries, total = AuditLog(shared).audit(None, None, 10, 0, days)
    assert ([entry.offset for entry in entries], total) == (offsets, len(offsets))


@pytest.mark.parametrize(
    ("again", "answer", "overtakes", "outcome"),
    [
        (close(version=1), {"accepted": True, "repeat": True}, False, "repeat"),
        (close(period="April"), {"accepted": False, "code": "invalid"}, False, "refused"),
        (close(period="2019-03"), {"accepted": False, "code": "conflict", "field": "id"}, True, "refused"),
    ],
    ids=["spelt otherwise", "malformed", "another command"],
)
def test_an_id_that_comes_again_is_shown_with_its_own_reply(shared, again, answer, overtakes, outcome):
    store(shared, [close(), again])
    replies = [Reply(id="1", message="", accepted=True), Reply(id="1", message="", **answer)][:: -1 if overtakes else 1]
    records = [Stored(0, n, None, value_of(reply), [FORMAT_HEADER]) for n, reply in enumerate(replies)]
    index(shared, topics.REPLIES, records, 0)
    assert [entry.outcome for entry in AuditLog(shared).audit(None, None, 10, 0)[0]] == [outcome, "accepted"]


def test_a_command_that_is_judged_again_is_shown_with_its_new_reply(shared):
    store(shared, [close(), close()])
    refused = Reply(id="1", message="", accepted=False, code="set_aside")
    again = Reply(id="1", message="", accepted=True, judged_again=True)
    replies = [refused, again, Reply(id="1", message="", accepted=True, repeat=True)]
    records = [Stored(0, n, None, value_of(reply), [FORMAT_HEADER]) for n, reply in enumerate(replies)]
    index(shared, topics.REPLIES, records, 0)
    assert [entry.outcome for entry in AuditLog(shared).audit(None, None, 10, 0)[0]] == ["repeat", "accepted"]


def test_a_download_has_each_command_once_while_more_come(shared):
    store(shared, [close(id=str(number)) for number in range(1100)])
    batches = AuditLog(shared).batches(None, None)
    first = next(batches)
    index(shared, topics.COMMANDS, [Stored(0, 1100, None, close(id="late"), [])], 1100)
    assert [entry.offset for batch in (first, *batches) for entry in batch] == list(reversed(range(1100)))
