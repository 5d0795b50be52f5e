"""Whatever a sound system is in the middle of, `verify` raises no alarm."""

import os
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from unittest.mock import AsyncMock, patch

import pytest

from gridsettle import topics
from gridsettle.live.reading import Reader
from gridsettle.live.sending import send_records
from gridsettle.runtime.records import Record
from gridsettle_analysis import CannotRun, verify
from tests.services.billing.cases import DAY, close, consumer, cost_claim
from tests.shared.runtime.fakes import Broker
from tests.support.console import PARTITIONS, run
from tests.support.market import Market
from tests.tools.analysis.verifying.tampering import invoice, records, without_a_console

JULY = "2019-07-05T09:00:00-05:00"


def correction(revision):
    (market := Market()).prices(f"{DAY} 9", str(400 + 40 * revision), revision=revision)
    return market.sent


def test_it_says_what_holds_and_changes_nothing(billed):
    def everything():
        logs = {place: len(log) for place, log in billed._cluster.broker.partitions.items() if log}
        return logs, (billed.database.back_up() / "history.sqlite").read_bytes()

    billed.stop_the_console()
    before = everything()
    chain, ledger, cents, database, verdict = billed.cli("verify", check=True).stdout.splitlines()
    last = invoice(billed, 6).fields["digest"]
    assert chain == f"The chain of 6 invoices of 2 periods is whole. Its last digest is {last}."
    assert f"ledger's {len(records(billed, topics.LINES))} revisions" in ledger
    assert cents.endswith("waits for the next: 4 items, of 5.00 in all.")
    assert (database.startswith("The database agrees with Kafka: "), verdict) == (True, "All holds.")
    assert everything() == before


def test_an_empty_system_holds(system):
    assert "No invoice has been cut." in system.cli("verify", "--no-database", check=True).stdout


def test_a_generated_day_holds_before_and_after_its_invoices(generated_day, tmp_path):
    with generated_day.copy(tmp_path).running() as system:
        system.cli("verify", check=True)
        system.operator.do("period.invoice", period="2019-04")
        assert "is on one invoice, and none waits." in system.cli("verify", check=True).stdout


def test_a_database_that_lags_or_is_empty_is_no_fault_and_no_proof(billed):
    billed.stop_the_console()
    billed.send(correction(3))
    assert "Kafka as far as it goes" in without_a_console(billed)
    billed.cli("rebuild", "console", check=True)
    assert "(0 rows)" in without_a_console(billed)


def test_it_waits_for_a_console_that_catches_up(billed):
    billed.stop_the_console()
    billed.cli("rebuild", "console", check=True)
    with patch("gridsettle_analysis.verifying.database.asyncio") as waiting, ThreadPoolExecutor(1) as thread:
        waiting.sleep = AsyncMock(side_effect=lambda _: thread.submit(billed.restart_the_console).result())
        assert "All holds." in billed.cli("verify", check=True).stdout
    waiting.sleep.assert_awaited_once()


def test_an_order_that_is_not_cut_yet_is_told(billed):
    with patch.object(Broker, "say_what_is_due", return_value=False):
        billed.send([{"type": "period.invoice", "id": "june", "at": JULY, "period": "2019-06"}])
    assert "The invoices of 2019-06 are ordered, and not cut yet." in billed.cli("verify", check=True).stdout


def test_junk_on_the_topics_is_passed_over(billed):
    invoice(billed, 1).repeat(headers=[])
    records(billed, topics.INVOICES, invoice=1)[-1].rewrite(value=b"hello")
    billed.settle()
    billed.cli("verify", check=True)


def test_who_was_registered_and_where_an_award_was_billed_count_as_they_stood_at_each_cut(system):
    market = Market()

    def cut(period, at):
        close(market, period, at)
        market.accept("period.invoice", at, period=period)
        catch_up()

    def catch_up():
        system.send(market.sent)
        market.sent.clear()
        system.cli("verify", "--no-database", check=True)

    cost_claim(market)
    consumer(market, "Town", {9: 30}, priced=())
    consumer(market, "Town", {9: 30}, day="2019-05-20")
    market.accept("claim.decide", "2019-04-21 09:00", claim="K", approve=True)
    cut("2019-04", "2019-05-02 09:00")
    market.accept("claim.decide", "2019-05-03 09:00", claim="K", approve=False, reason="Not shown")
    market.accept("claim.decide", "2019-05-04 09:00", claim="K", approve=True)
    cut("2019-05", "2019-06-03 09:00")
    market.register("G", retracted=True, revision=1)
    catch_up()
    cut("2019-06", "2019-07-03 09:00")
    market.register("G", revision=2)
    catch_up()
    [moved] = records(system, topics.INVOICES, participant="Boreal", period="2019-05")
    assert [(item["for_period"], item["amount"]) for item in moved.fields["items"]] == [
        ("2019-04", "-700.00"),
        ("2019-05", "700.00"),
    ]


def test_corrections_and_cuts_may_come_between_any_two_of_its_looks(billed):
    billed.stop_the_console()
    months = [f"2019-{month:02}" for month in range(6, 12)]
    commands = [
        f'{{"type": "{kind}", "id": "{kind} {month}", "at": "2020-01-05T09:00:00-05:00", "period": "{month}"}}'.encode()
        for month in months
        for kind in ("period.close", "period.invoice")
    ]
    look, revisions = Reader.ends, count(3)

    async def look_and_send(reader, places):
        ends = await look(reader, places)
        messages = [*correction(next(revisions))[:1], *commands[:1]]
        del commands[:1]
        run(send_records(billed.settings, PARTITIONS, [Record(each, "a test") for each in messages]))
        return ends

    with patch.object(Reader, "ends", look_and_send):
        said = billed.cli("verify", "--no-database", check=True).stdout
        without_a_console(billed)
    assert ("of 8 periods is whole" in said, commands) == (True, [])


def test_a_billing_service_that_stands_still_gives_status_2(billed):
    billed._cluster.broker.append(topics.TO_INVOICING.name, 0, None, b'{"type": "cut.due", "period": "2019-06"}')
    done = billed.cli("verify", "--patience", 1)
    assert (done.returncode, "The billing service has not moved" in done.stderr) == (2, True)


def test_totals_that_billing_never_finishes_give_status_2(billed):
    records(billed, topics.TO_INVOICING, type="ledger.total")[-1].save(cents=1)
    done = billed.cli("verify", "--patience", 1)
    assert (done.returncode, "part of the way through" in done.stderr) == (2, True)


def test_python_gets_the_same_answers_even_in_a_notebooks_event_loop(billed):
    async def in_a_notebook():
        return verify(digests=invoice(billed, 1).fields["digest"])

    with patch.dict(os.environ, billed.env):
        sound = run(in_a_notebook())
        assert (bool(sound), sound.holds, sound.fault) == (True, True, None)
        assert "is that of invoice 1" in sound.findings[1]
        billed.database.query("UPDATE gridsettle_ledger_days SET cents = 7")
        edited = verify()
        assert (bool(edited), "has 7 in cents" in edited.fault, "rebuild console" in edited.remedy) == (
            False,
            True,
            True,
        )
        assert f"{edited}\n" == billed.cli("verify").stdout
        del os.environ["GRIDSETTLE_DATABASE"]
        with pytest.raises(CannotRun, match="database=False"):
            verify()
