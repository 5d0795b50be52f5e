"""An issued statement on a running system: it stays, and later versions say what changed."""

import io
import json
import zipfile

import pytest

from gridsettle import topics
from gridsettle.messages.billing import PeriodSummary
from gridsettle_console.api.statements import FILES
from tests.services.billing.cases import DAY, close, consumer, credit
from tests.services.console.invoiced import text_of
from tests.shared.runtime.fakes import Cache
from tests.support.in_process.system import InProcess
from tests.support.market import Market

APRIL = {"participant": "Boreal", "span": "2019-04"}
LONGER = "settle_energy = true\ndisagreement_business_days = 9\nholidays = []"


def send(system, market, *steps):
    """Each in turn, so that facts and commands keep their order."""
    for step in steps:
        market.sent.clear()
        step()
        system.send(market.sent)


def close_april(system, market):
    facts = (lambda: credit(market, "120"), lambda: consumer(market, "Town", {9: 10}))
    send(system, market, *facts, lambda: close(market, at="2019-05-02 09:00"))
    return system.operator.read("period-totals", period="2019-04")["summary"]["revision"]


def issued(system, number):
    content = system.operator.get(
        "/api/v1/statements.zip", params={"period": "2019-04", "as_of": number, "part": [*FILES]}
    )
    archive = zipfile.ZipFile(io.BytesIO(content.content))
    answers = {path: system.operator.read(path, **APRIL, as_of=number) for path in ("statement", "statement-changes")}
    del answers["statement"]["latest_summary"]
    return {"the zip": content.content, **{name: archive.read(name) for name in archive.namelist()}, **answers}


def latest(system):
    return system.operator.read("statement-versions", **APRIL)["items"][0]["summary"]


def test_it_stays_through_corrections_an_adoption_and_the_loss_of_redis_and_the_database(tmp_path):
    market, before, after = Market(), tmp_path / "before", tmp_path / "after"
    before.mkdir(), after.mkdir()
    with InProcess(before).running() as system:
        first = close_april(system, market)
        kept = {first: issued(system, first)}
        send(system, market, lambda: market.tick("2019-06-10 09:00"), lambda: credit(market, "240", revision=1))
        kept[latest(system)] = issued(system, latest(system))
        same_amount = lambda: market.quantities("G", f"{DAY} 9", a=40, revision=1)  # noqa: E731
        send(system, market, same_amount, lambda: credit(market, "120", revision=2))
        summaries = len(system.published(topics.PERIODS))

    emptied = system.copy(after)
    emptied._cluster.cache = Cache()
    emptied.database.empty()
    with emptied.running() as system:
        send(system, market, lambda: market.tick("2019-07-08 09:00"))
        assert len(system.published(topics.PERIODS)) == summaries, "a rebuild makes no summary"
        system.operator.do("rulebook.adopt", rulebook=LONGER)
        assert "energy" in system.operator.read("statement", **APRIL)["by_charge"]
        assert len(kept) == 2
        assert {number: issued(system, number) for number in kept} == kept


def as_an_earlier_release_wrote(system):
    for (topic, _), log in system._cluster.broker.partitions.items():
        for record in log if topic in (topics.PERIODS.name, topics.INTERVALS.name, topics.DEPLOYMENT.name) else ():
            if record.value and record.committed:
                fields = json.loads(record.value).items()
                older = {k: v for k, v in fields if k not in (*PeriodSummary.ADDED_LATER, "ledger_revisions")}
                record.value = json.dumps(older).encode()


def test_a_summary_of_an_earlier_release_keeps_the_rulebook_of_the_upgrade(system, tmp_path):
    market = Market()
    system.operator.do("rulebook.adopt", at="2019-04-01T09:00-05:00", rulebook="disagreement_business_days = 5")
    number = close_april(system, market)
    as_an_earlier_release_wrote(system)
    system.restart_the_console()
    kept = issued(system, number)
    assert (kept["statement"]["dated"], kept["statement"]["first_disagree_by"]) == (None, "2019-05-02")
    send(system, market, lambda: market.quantities("G", f"{DAY} 9", a=40, revision=1))
    system.operator.do("rulebook.adopt", rulebook=LONGER)
    assert issued(system, number) == kept
    written = system.cli("statement", *APRIL.values(), "--as-of", number, "--out", tmp_path, check=True)
    assert "by 2019-05-02" in " ".join(written.stdout.split())


@pytest.fixture
def corrected(system):
    first = close_april(system, market := Market())
    send(system, market, lambda: market.tick("2019-06-10 09:00"), lambda: credit(market, "240", revision=1))
    return first


def test_a_participant_reads_what_changed_and_why(system, corrected):
    boreal = system.client("participant", "Boreal")
    changes = boreal.read("statement-changes", span="2019-04")
    [line] = changes["items"]
    assert (changes["since"], changes["change"]) == (corrected, "120.00")
    assert [line[name] for name in ("was", "now", "causes", "disagree_by")] == [
        "120.00",
        "240.00",
        ["price"],
        "2019-06-28",
    ]
    assert boreal.read("statement-changes", span="2019-04", as_of=corrected)["since"] is None
    assert "The price changed." in boreal.get("/statement?span=2019-04").text
    assert "2019-06-28" in boreal.get("/home").text


def test_home_gives_a_day_no_more_time_than_its_other_lines_have(system):
    def two_hours():
        credit(market, "120")
        credit(market, "70", hour=10)

    send(system, market := Market(), two_hours, lambda: consumer(market, "North", {9: 10, 10: 10}))
    send(system, market, lambda: close(market, at="2019-05-02 09:00"))
    send(system, market, lambda: market.tick("2019-06-10 09:00"), lambda: credit(market, "240", revision=1))
    home = text_of(system.client("participant", "Boreal").get("/home"))
    assert f"2019-06-28 Trading day {DAY} Only 1 of its lines" in home


def test_staff_read_whom_it_touched(system, corrected):
    touched = system.operator.read("period-corrections", period="2019-04", since=corrected)
    rows = [(each["participant"], each["change"], each["by_charge"]) for each in touched["items"]]
    assert rows == [("Boreal", "120.00", {"cmsc_energy": "120.00"}), ("Town", "-120.00", {"cmsc_uplift": "-120.00"})]
    assert "+120.00" in system.operator.get(f"/period-corrections?period=2019-04&since={corrected}").text
    assert "corrects nothing" in system.operator.get(f"/period-corrections?period=2019-04&as_of={corrected}").text
    wrong = ({"period": "2019-05"}, {"period": "2019-04", "since": 99}, {"period": "2019-04", "as_of": 99})
    assert [system.operator.get("/api/v1/period-corrections", params=each).status_code for each in wrong] == [
        409,
        422,
        404,
    ]
