"""Whatever is sent later, a numbered statement keeps its content, and its changes account for its total."""

import datetime as dt
from random import Random

import pytest

from gridsettle import topics
from gridsettle.documents.statement_files import changes_csv, energy_csv, lines_csv, page, supporting_csv
from gridsettle.queries.corrections import correction_needs, touched_between
from gridsettle.queries.statements import Account, Span, statement_needs
from gridsettle.rulebook import parse_rulebook
from tests.services.billing.cases import DAY, consumer, cost_claim, credit
from tests.support.market import Market
from tests.support.sampling import each_of

PEOPLE, PERIODS = ("Boreal", "Town", "Kiln"), ("2019-04", "2019-05")
CLAWING_BACK = "floor_automated_from = 2020-01-01\n"
RULEBOOKS = (
    "settle_energy = true",
    "settle_energy = true\ndisagreement_business_days = 9",
    "preliminary_statement_business_days = 2\nholidays = []\ncost_markup_percent = 20",
)


class Story:
    """Few values for each fact, so that amounts often stay, vanish and return."""

    def __init__(self, seed):
        self.dice, self.now, self.revision, self.undoable = (
            Random(seed),
            dt.datetime.fromisoformat("2019-04-22T09:00-05:00"),
            0,
            [],
        )
        self.market = market = Market(CLAWING_BACK + RULEBOOKS[0], cached_per_table=50)
        self.rulebook = market.rulebook
        credit(market, "120")
        cost_claim(market)
        for name, mw in (("Town", 10), ("Kiln", 30)):
            consumer(market, name, {9: mw, 11: mw})

    def command(self, kind, **fields):
        reply = self.market.command(kind, self.now.isoformat(), **fields)
        if reply.accepted and kind in ("period.close", "rebate.distribute", "rebate.return", "adjustment.post"):
            self.undoable.append(reply.id)

    def close_april(self):
        self.now += dt.timedelta(days=9)
        self.command("period.close", period=PERIODS[0])

    def go_on(self):
        dice, market, pick = self.dice, self.market, self.dice.choice
        self.revision += 1
        self.now += dt.timedelta(days=pick([0, 0, 1, 9]))
        self.command("clock.tick")
        revised, when, name = {"revision": self.revision}, f"{DAY} {pick(['9', '9:3', '10'])}", f"N{self.revision}"
        rebate = {"principal": "100", "first_period": "2019-04", "last_period": "2019-04"}
        match dice.randrange(13):
            case 0:
                market.prices(when, pick(["120", "240"]), **revised)
            case 1 | 2:
                market.quantities("G", when, 50, pick([45, 49, 50]), pick([40, 49, 50]), **revised)
            case 3:
                market.offer("G", when.split(":")[0], [[pick(["0", "-500"]), pick(["100", "90"])]], **revised)
            case 4:
                market.quantities("L", when, a=pick([0, 10, 30]), participant=pick(PEOPLE[1:]), **revised)
            case 5:
                self.command("claim.decide", claim="K", approve=dice.random() < 0.7, reason="Reviewed.")
            case 6 | 7:
                self.command("period.close", period=pick(PERIODS))
            case 8 if self.undoable:
                self.command("command.undo", command=pick(self.undoable), reason="A slip.")
            case 9:
                self.command("rulebook.adopt", rulebook=(text := CLAWING_BACK + pick(RULEBOOKS)))
                self.rulebook = parse_rulebook(text)
            case 10:
                self.command("rebate.distribute", rebate=name, licence={"by": "withdrawals"}, **rebate)
            case 11:
                self.command("adjustment.post", adjustment=name, participant=pick(PEOPLE), amount="7", reason="Due.")
            case 12:
                market.load("2019-04-09 11", {"energy": pick(["40", "80"])}, **revised)

    def statements(self, summaries):
        made = {}
        for who in PEOPLE:
            for period in {each.period for each in summaries}:
                results = self.market.memory(*statement_needs(who, span := Span.parse(period)))
                account = Account(results, who, span)
                for each in (each for each in summaries if each.period == period):
                    made[who, period, each.revision] = account.statement(each, self.rulebook)
        return made

    @property
    def summaries(self):
        return [each for each in self.market.published[topics.PERIODS] if each.status != "withdrawn"]


def files(made):
    return [write(made) for write in (lines_csv, supporting_csv, energy_csv, changes_csv, page)]


@pytest.mark.parametrize("seed", each_of(range(40), quick=3))
def test_later_input_never_changes_an_issued_statement(seed):
    story, issued = Story(seed), {}
    for step in [*[story.go_on] * 10, story.close_april, *[story.go_on] * 35]:
        seen = len(story.summaries)
        step()
        issued |= {key: files(made) for key, made in story.statements(story.summaries[seen:]).items()}
    at_the_end = story.statements(story.summaries)
    assert len(issued) >= 3 * len(PEOPLE)
    assert {key: files(made) for key, made in at_the_end.items()} == issued

    for (who, period, number), made in at_the_end.items():
        assert all(made.first_disagree_by <= entry.disagree_by for entry in made.entries)
        if (changes := made.changes) and changes.summary == number:
            before = at_the_end[who, period, changes.since]
            assert changes.change == made.total - before.total
            assert all(each.causes for each in changes.lines)
            assert all(each.disagree_by > made.summary.dated for each in changes.lines if each.change)
            touched = touched_between(story.market.memory(*correction_needs(period)), before.summary, made.summary)
            own = [(each.was, each.now) for each in touched if each.participant == who]
            assert own == ([(before.total, made.total)] if any(each.change for each in changes.lines) else [])
