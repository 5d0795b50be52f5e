"""A statement's totals at each summary, which of those are finished, and the archive of all statements."""

import io
import zipfile

import pytest

from gridsettle import topics
from gridsettle.documents.statement_archive import StatementArchive
from gridsettle.documents.statement_files import page
from gridsettle.messages.billing import Outstanding, PeriodSummary
from gridsettle.queries.statements import is_finished
from tests.services.billing.cases import DAY, account, statement
from tests.services.console.two_months import LOADS, played


@pytest.fixture(scope="module")
def months():
    return played()


def summaries(market, period):
    return [each for each in market.published[topics.PERIODS] if each.period == period]


def lacking(*kinds):
    return tuple(Outstanding(kind=kind, count=1, message=kind) for kind in kinds)


@pytest.mark.parametrize("span", ["2019-04", DAY, "2019-04-30", "2019-05", "2019-05-31", "2019-06"])
@pytest.mark.parametrize("participant", ["Boreal", *LOADS])
def test_the_totals_are_the_statements_at_every_summary(months, participant, span):
    for summary in summaries(months, span[:7]) or [None]:
        made = statement(months, participant, span, summary and summary.revision)
        assert account(months, participant, span).totals(summary) == (made.total, made.totals)


@pytest.mark.parametrize(
    ("pending", "balanced", "finished"),
    [
        ((), True, True),
        (("readings", "prices"), True, True),
        (("unshared",), False, True),
        (("services",), True, False),
        (("readings", "ledger"), True, False),
        ((), False, False),
    ],
)
def test_a_summary_is_finished_unless_something_is_still_on_its_way(pending, balanced, finished):
    summary = PeriodSummary(period="2019-04", pending=lacking(*pending), complete=not pending, balanced=balanced)
    assert is_finished(summary) is finished


def test_versions_leave_out_what_changes_nothing_for_the_participant(months):
    def totals(participant):
        found = account(months, participant, "2019-04").versions(summaries(months, "2019-04"))
        return [str(each.amount) for _, each in found]

    assert totals("Boreal") == ["120.00", "240.00"]
    assert totals("North") == ["-20.00", "-40.00", "-140.00"]


def test_versions_leave_out_a_passing_summary_and_keep_the_one_that_completes_the_period(months):
    first, *_, last = filter(is_finished, summaries(months, "2019-04"))
    told = [
        first.model_copy(update={"revision": 1, "complete": False, "pending": lacking("ledger")}),
        last.model_copy(update={"revision": 2, "complete": False, "pending": lacking("readings")}),
        last.model_copy(update={"revision": 3, "complete": False, "pending": lacking("prices")}),
        last.model_copy(update={"revision": 4, "complete": True, "pending": ()}),
    ]
    assert [summary.revision for summary, _ in account(months, "Boreal", "2019-04").versions(told)] == [2, 4]


def test_the_printed_statement_gives_clock_times(months):
    printed = page(statement(months, "Boreal", DAY))
    assert ">9 (08:00)<" in printed
    assert ">1-12 (10:00 to 11:00)<" in printed


def test_an_archive_opens_only_once_it_is_finished():
    archive = StatementArchive()
    participants, names = ["North", "Énergie"], ["north.csv", "énergie.csv"]
    pieces = [archive.add(name, participant) for name, participant in zip(names, participants, strict=True)]
    assert all(pieces)
    with pytest.raises(zipfile.BadZipFile):
        zipfile.ZipFile(io.BytesIO(b"".join(pieces)))
    whole = zipfile.ZipFile(io.BytesIO(b"".join(pieces) + archive.finish()))
    assert [whole.read(name).decode() for name in names] == participants
