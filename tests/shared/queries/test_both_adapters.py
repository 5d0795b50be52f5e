"""Every question gets the same answer from the database as from a memory that keeps only what the question needs."""

import datetime as dt
from contextlib import closing
from functools import partial
from unittest.mock import patch

import pytest

from gridsettle import topics
from gridsettle.database.connection import Database
from gridsettle.market.charges import CHARGES
from gridsettle.market.market_time import EST
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.prices import ScheduleReleased
from gridsettle.messages.published import Duty, Pending, Revisable
from gridsettle.messages.screens import ScreenResult
from gridsettle.messages.suspension_review import MeasureRecord
from gridsettle.queries import corrections, invoices, lists, statements, support, suspensions
from gridsettle.queries.matching import Match, Search, indexed
from gridsettle.queries.memory import MemoryResults, Need
from gridsettle.queries.results import LARGE, TOPIC_OF
from gridsettle.read_model.indexing import index
from gridsettle.read_model.results import DatabaseResults
from gridsettle.rulebook import restore_rulebook
from gridsettle.runtime import serialization
from gridsettle.runtime.records import Delivered
from tests.properties.live_steps import PARTITIONS, LiveSteps
from tests.support.databases import Postgres, Sqlite
from tests.support.extreme_market import as_line, usual_market

DAY = dt.date(2019, 4, 11)
CLOCK = dt.datetime(2019, 5, 14, tzinfo=EST)
MODELS = [model for model, topic in TOPIC_OF.items() if issubclass(model, Revisable) and topic is not topics.DELIVERIES]


class Market:
    """Every type of command, a closed period, corrections after it, a pending hour, and a generator with no claim."""

    def __init__(self):
        self.steps, messages = LiveSteps(seed=0), usual_market()
        facts = [each for each in messages if each.get("participant") == "Boreal" and "id" not in each]
        self.steps.send(map(as_line, [*(each | {"participant": "Dune"} for each in facts), *messages]))
        readings = [each for each in messages if each["type"] == "meter.read" and each["interval"] == 7]
        for revision, mw in enumerate(("59", "58"), 1):
            changed = (
                each | {"revision": revision, "mw": {name: {"energy": mw} for name in each["mw"]}} for each in readings
            )
            self.steps.send(map(as_line, changed))
        price = next(each for each in messages if each["type"] == "prices.calculated" and each["interval"] == 1)
        late = price | {"revision": 1, "prices": {"Ontario": {"energy": "95", "10S": "90"}}}
        self.steps.send(map(as_line, [late, readings[0] | {"hour": 12}]))
        self.rulebook = restore_rulebook(self.steps.rulebook_json)
        self.published = {
            topic: [
                Delivered(topic, each.key and each.key.decode(), serialization.decode(topic, each), *place)
                for each in self.steps.records(topic)
                for place in [(each.partition, each.offset)]
            ]
            for topic in {TOPIC_OF[model] for model in MODELS}
        }

    def fetch(self, topic, spans):
        wanted = {(span.partition, offset) for span in spans for offset in range(span.start, span.stop)}
        return [each for each in self.published[topic] if (each.partition, each.offset) in wanted]

    def memory(self, needs):
        results = MemoryResults(needs)
        for topic in results.topics:
            for delivered in self.published.get(topic, ()):
                results.receive(delivered)
        return results


@pytest.fixture(scope="module")
def market():
    with patch("gridsettle_claims.reports._MOST_FIGURES_IN_ONE_MESSAGE", 0):  # As if each claim were a long one.
        return Market()


@pytest.fixture(scope="module", params=["SQLite", pytest.param("PostgreSQL", marks=pytest.mark.servers)])
def stored(request, market, tmp_path_factory):
    is_sqlite = request.param == "SQLite"
    server = Sqlite(tmp_path_factory.mktemp("index")) if is_sqlite else Postgres(request.getfixturevalue("postgresql"))
    with closing(Database(server.url, "", "first")) as database:
        for topic in market.published:
            for partition in range(topic.partitions(PARTITIONS)):
                if records := market.steps.records(topic, partition):
                    index(database, topic, records, 0)
        yield DatabaseResults(database, market.fetch)


@pytest.fixture
def ask(market, stored):
    def ask(needs, question, *arguments):
        answer = question(stored, *arguments)
        assert question(market.memory(needs), *arguments) == answer
        return answer

    return ask


MATCHES = [
    Match(),
    Match(participant="Cedar"),
    Match(participant=""),
    Match(facility="G0", hour=10),
    Match(first=DAY, last=DAY),
    Match(last=DAY - dt.timedelta(days=1)),
    Match(name="S1-2019"),
    Match(tags=["energy", "approved", "S1-2019"]),
    Match(not_zero=True),
    Match(search=Search(participant="ORE", facility="g")),
]


@pytest.mark.parametrize("model", [model for model in MODELS if model not in LARGE], ids=lambda model: model.__name__)
def test_the_port_finds_the_same(market, stored, model):
    def places(revisions):
        return sorted(revisions, key=lambda each: (each.partition, each.offset))

    def columns(found):
        return [[indexed(each, name) for name in ("date", "hour", "participant", "facility")] for each in found]

    memory = market.memory([Need(model)])
    for match in [*MATCHES, *([Match(search=Search(claim="c0"))] if model in (LedgerLine, ClaimAssessment) else [])]:
        found, held = stored.find(model, match), memory.find(model, match)
        assert {each.identity(): each for each in held} == {each.identity(): each for each in found}
        assert columns(held) == columns(found)
        assert columns(memory.find(model, match, 3, 2)) == columns(stored.find(model, match, 3, 2))
        if not TOPIC_OF[model].key:
            assert memory.find(model, match, last_published=True) == stored.find(model, match, last_published=True)
        if not any(match.search):
            assert places(memory.revisions(model, match)) == places(stored.revisions(model, match))


def test_the_market_has_something_of_nearly_every_type(stored):
    lacking = {model.__name__ for model in MODELS if model not in LARGE and not stored.find(model)}
    assert lacking == {"UnscreenedCredit"}


def test_memory_does_not_pass_off_what_it_never_kept_as_nothing(market):
    with pytest.raises(KeyError):
        market.memory([Need(Duty)]).find(Pending)


@pytest.mark.parametrize("participant", ["Boreal", "Cedar"])
@pytest.mark.parametrize("when", ["2019-04", "2019-04-11", "2019-04-30"])
def test_statements(market, ask, participant, when):
    span = statements.Span.parse(when)
    needs = statements.statement_needs(participant, span)
    summaries = ask(needs, statements.summaries_of, "2019-04").every

    def of_account(method, *arguments):
        return ask(needs, lambda results: method(statements.Account(results, participant, span), *arguments))

    for summary in (None, summaries[0], summaries[-1]):
        made = of_account(statements.Account.statement, summary, market.rulebook)
        assert of_account(statements.Account.totals, summary) == (made.total, made.totals)
    assert bool(made.supporting_data) == any(entry.metered for entry in made.entries) == span.holds(DAY)
    assert len(of_account(statements.Account.versions, summaries)) >= (2 if span.holds(DAY) else 1)
    of_account(statements.Account.billed_later)


def test_whom_corrections_touched(ask):
    needs = corrections.correction_needs("2019-04")
    first, *_, last = ask(needs, statements.summaries_of, "2019-04").every
    assert ask(needs, corrections.touched_between, first, last)


def test_invoices(ask):
    needs = invoices.INVOICE_NEEDS
    cut = ask(needs, invoices.invoices_of, "2019-04")
    assert [each.invoice for each in cut] == list(range(1, ask(needs, invoices.invoice_runs)[0].invoices + 1))
    assert ask(needs, invoices.invoicing_of, "2019-04").stage == "cut"
    assert ask(needs, invoices.waiting)
    kinds = set()
    for invoice in cut:
        assert ask(needs, invoices.invoice_numbered, invoice.invoice, invoice.participant) == invoice
        for item in invoice.items:
            behind = ask(invoices.item_needs(invoice.participant, [item]), invoices.lines_behind, invoice, item)
            assert sum(part.now for part in behind.lines) == item.amount
            kinds |= {charge.kind for charge in CHARGES if charge.name == item.charge}
    assert kinds >= {"credit", "energy", "claim", "measure", "uplift", "recovery"}


def test_who_is_in_the_ledger(ask):
    for name, is_there in (("Cedar", True), ("Nobody", False)):
        assert ask([statements.any_line_of(name)], statements.is_in_ledger, name) is is_there


def test_lines_have_the_same_support_alone_and_together(stored, ask):
    keys = [support.LineKey.of(line) for line in stored.find(LedgerLine)]
    kinds = {charge.kind for charge in CHARGES if charge.name in {key.charge for key in keys}}
    assert kinds >= {"credit", "energy", "claim", "measure", "uplift", "recovery", "rebate"}
    together = ask(support.line_needs(keys), support.supported_lines, keys)
    assert max(len(each.revisions) for each in together.values()) > 2
    for key in keys:
        assert ask(support.line_needs([key]), support.supported_lines, [key]) == {key: together[key]}
        assert together[key].revisions and together[key].support


def test_a_line_never_rests_on_another_participants_measure_of_the_same_name():
    key = support.LineKey("Boreal", None, DAY, None, "corrective_measure", "M")
    own, withdrawal = MeasureRecord(measure="M", participant="Boreal"), MeasureRecord(measure="M", status="withdrawn")
    results = MemoryResults(support.line_needs([key]))
    for offset, record in enumerate((own, withdrawal, MeasureRecord(measure="M", participant="Cedar"))):
        results.add(record, 0, offset)
    assert support.supported_lines(results, [key])[key].support == [own, withdrawal]


def test_claims(stored, ask):
    claims = ask(lists.CLAIM_NEEDS, lists.claims_by_name)
    assert [claim.claim for claim in claims] == ["C0-2019", "C1-2019", "C2-2019"]
    assert ask(lists.CLAIM_NEEDS, lists.whole_claim, "C0-2019", "Boreal").days[0].intervals
    assert not claims[0].days[0].intervals
    for claim in claims:
        name, whose = claim.claim, claim.participant
        assert ask(lists.CLAIM_NEEDS, lists.whole_claim, name, "Nobody") is None
        for known in ([], stored.history(ClaimAssessment, Match(name=name))):
            found = ask(support.claim_needs(name, whose, known), support.claim_support, name, whose)
            assert {each.type for each in found} >= {"claim.assessment", "cmsc.interval"}
    assert ask(lists.CLAIM_NEEDS, lists.unfiled_claims, None)


def test_a_claims_workings_come_with_the_assessment_that_they_belong_to(stored):
    """Otherwise each earlier revision would be explained by the latest figures."""
    found = support.claim_support(stored, "C0-2019", "Boreal")
    kinds = [each.type for each in found if each.type.startswith("claim.")]
    assert kinds[-4:] == ["claim.workings", "claim.assessment"] * 2


@pytest.mark.parametrize("hour", [9, 11])
def test_prices(ask, hour):
    found = ask(support.price_needs(DAY, hour), support.price_support, DAY, hour)
    assert {each.type for each in found} == {
        "price.interval",
        "price.hourly",
        "administration.event",
        "suspension.record",
    }


def test_events(ask):
    events = ask(lists.EVENT_NEEDS, lists.events_on_record)
    assert [(name, each.status) for name, each in events.items()] == [
        ("E1-2019", "published"),
        ("E2-2019", "withdrawn"),
    ]
    steps = ask(lists.EVENT_NEEDS, lists.steps_of_event, "E1-2019")
    assert [step.kind for step in steps] == ["event_opened", "event_ceased", "event_amended", "split_decided"]


def test_suspensions(ask):
    [(name, record)] = ask(suspensions.SUSPENSION_NEEDS, suspensions.suspensions_on_record).items()
    needs = suspensions.evidence_needs(suspensions.days_of(record, CLOCK))
    evidence = ask(needs, lambda results: vars(suspensions.evidence_of(results, record, CLOCK)))
    assert evidence["entries"] == ask(suspensions.SUSPENSION_NEEDS, suspensions.timeline_of, name)
    assert [part for part, found in evidence.items() if not found] == ["deliveries"], "no notifier runs here"


def test_the_other_lists(ask):
    assert ask([Need(Duty)], lists.standing_duties, CLOCK)
    assert [each.period for each in ask([Need(PeriodSummary)], lists.closed_periods)] == ["2019-04"]
    own = Match(participant="Boreal", first=DAY, last=DAY)
    assert ask([Need(ScreenResult, own)], lists.screened_hours, own)
    released = ask(
        [Need(ScheduleReleased, own)], partial(lists.released_schedules, participant="Boreal", hours=own.all_hours)
    )
    assert [each.hour for each in released][:2] == [9, 10]
