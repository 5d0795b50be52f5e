"""What is shown before a period is invoiced is what is cut, in the console, its API and the command line."""

import re

from gridsettle import topics
from gridsettle.documents.seen import Seen, Shown
from gridsettle.errors import CannotRun
from gridsettle.messages.internal.invoicing import LedgerCounted
from gridsettle_analysis.trial import market_copy
from gridsettle_client import invoice_runs
from tests.services.billing.cases import consumer
from tests.services.console.invoiced import NORTH, SOUTH, april, close_april, corrected, may, text_of
from tests.services.console.tabs import Tab
from tests.services.console.two_consoles import propose
from tests.support.market import Market, saved

FORM = "/act/period.invoice"


def preview(system, period):
    answer = system.billing.post("/api/v1/consequences", json={"type": "period.invoice", "period": period})
    assert answer.status_code == 200, answer.text
    return answer.json()


def totals(cut):
    return {who: tuple(each.values()) for who, each in cut["invoices"].items()}


def were_cut(system, period):
    invoices = sorted((each.message for each in system.published(topics.INVOICES)), key=lambda each: each.invoice)
    return {each.participant: str(each.total) for each in invoices if each.period == period}


def test_the_preview_has_each_total_with_its_prior_periods_and_is_what_is_cut(to_invoice):
    system = to_invoice
    [cut] = preview(system, "2019-04")["invoicing"]
    assert totals(cut) == {
        "Boreal": ("120.00", "0.00", "120.00"),
        NORTH: ("-30.00", "0.00", "-30.00"),
        SOUTH: ("-90.00", "0.00", "-90.00"),
    }
    assert (cut["pending"], cut["imbalances"], cut["held"], cut["passed_over"]) == ([], {}, {}, [])
    assert were_cut(system, "2019-04") == {}

    system.billing.do("period.invoice", period="2019-04")
    system.close_may()
    shown = preview(system, "2019-05")
    [cut] = shown["invoicing"]
    assert totals(cut) == {
        "Boreal": ("50.00", "-40.00", "10.00"),
        NORTH: ("0.00", "10.00", "10.00"),
        SOUTH: ("-50.00", "30.00", "-20.00"),
    }
    system.billing.do("period.invoice", period="2019-05", seen=shown["seen"])
    assert were_cut(system, "2019-05") == {who: each[-1] for who, each in totals(cut).items()}


def test_a_changed_total_stops_the_order_and_facts_of_the_open_month_do_not(to_invoice):
    system = to_invoice
    tab, seen = Tab(system.billing, FORM).press("review"), preview(system, "2019-04")["seen"]
    assert f"Boreal 120.00 0.00 120.00 {NORTH} -30.00 0.00 -30.00" in text_of(tab.response)

    system.play(corrected("80", 1))
    assert tab.press("send").changes() == {
        "2019-04, invoice of Boreal": ("120.00", "80.00"),
        f"2019-04, invoice of {NORTH}": ("-30.00", "-20.00"),
        "2019-04, invoice of South": ("-90.00", "-60.00"),
    }
    assert system.billing.command("period.invoice", period="2019-04", seen=seen).json()["error"]["code"] == "changed"
    assert system.orders() == []

    system.play(may)
    assert tab.press("send").response.status_code == 303
    assert were_cut(system, "2019-04")["Boreal"] == "80.00"


def test_a_change_is_named_in_the_last_of_a_hundred_invoices():
    amounts = {f"2019-04, invoice of Some-Participant-Energy-{n}": "-1,234,567.89, with 1.00" for n in range(100)}
    seen, last = Seen.from_token(Seen(subject="", effect=Shown.of(amounts)).token), next(reversed(amounts))
    assert [each.what for each in seen.differences(Seen(subject="", effect=Shown.of(amounts | {last: "0"})))] == [last]


def test_it_is_worked_out_while_totals_are_on_their_way_to_the_step_that_cuts(to_invoice, monkeypatch):
    start = market_copy.MarketCopy.start_again

    def with_a_total_in_flight(market):
        start(market)
        market.driver.step(topics.TO_INVOICING).receive(LedgerCounted(99, 1, checksum=1))

    monkeypatch.setattr(market_copy.MarketCopy, "start_again", with_a_total_in_flight)
    assert preview(to_invoice, "2019-04")["invoicing"][0]["invoices"]["Boreal"]["total"] == "120.00"


def test_it_waits_for_facts_too_and_says_so_if_the_services_are_behind(to_invoice, monkeypatch):
    async def cmsc_is_stuck(services, skipping=()):
        if "cmsc" in services and not skipping:
            raise CannotRun("The cmsc service has not moved.")

    monkeypatch.setattr(to_invoice.console.monitor, "worked_through", cmsc_is_stuck)
    shown = preview(to_invoice, "2019-04")
    assert shown["may_be_stale"] == "The cmsc service has not moved."
    assert to_invoice.billing.command("period.invoice", period="2019-04", seen=shown["seen"]).status_code == 503
    tab = Tab(to_invoice.billing, FORM).press("review").press("send")
    assert ("may be out of date" in tab.response.text, to_invoice.orders()) == (True, [])


def test_it_tells_what_is_pending_held_unbalanced_and_passed_over(to_invoice):
    system = to_invoice
    system.play(may, lambda market: consumer(market, SOUTH, {9: None}, day="2019-05-21", facility="Mill"))
    system.play(lambda market: market.quantities("Kiln", "2019-05-20 9", a=0, participant=SOUTH, revision=1))
    shares = {"by": "shares", "shares": {"Suoth": "1"}}
    about = {"first_period": "2019-04", "last_period": "2019-04", "at": "2019-05-25T09:00:00-05:00"}
    system.operator.do("rebate.distribute", rebate="R", principal="700", licence=shares, **about)
    system.operator.do("period.close", period="2019-05", at="2019-06-03T09:00:00-05:00")

    tab = Tab(system.billing, FORM).press("review")
    typed = system.cli("period", "invoice", "2019-05", "--dry-run").stdout
    for shown in (text_of(tab.response), typed):
        assert "Pending: loads and exports that lack readings: 1" in shown
        assert re.search(r"Out of balance: share of congestion credits, by 50\.00", shown)
        assert re.search(r"(?s)Held back.*Suoth,? 700\.00", shown)
        assert "Closed earlier, and not invoiced: 2019-04." in shown
    assert (tab.press("send").response.status_code, system.orders()) == (200, [])
    assert tab.press("send", tab.tick_all()).response.status_code == 303
    assert were_cut(system, "2019-05") == {"Boreal": "50.00"}
    assert f'href="{FORM}?period=2019-04"' in system.billing.get("/duties").text


def test_a_second_person_sees_the_same_table_and_cannot_confirm_another(closed_april, tmp_path):
    with closed_april.copy(tmp_path, two_people="invoice").running() as system:
        assert "needs a second person" in system.cli("period", "invoice", "2019-04").stderr
        first = Tab(system.billing, FORM).press("review")
        table = re.search(r'(?s)<section class="panel" aria-label="The invoices.*</section>', first.response.text)[0]
        assert first.press("send").response.headers["location"] == "/proposals"
        second = Tab(system.client("billing", name="Bea"), "/proposals")
        assert table in second.response.text

        system.play(corrected("80", 1))
        changes = second.press("confirm", {"id": second.values["id"][:1]}).changes(
            "What has changed since it was proposed"
        )
        assert (changes["2019-04, invoice of Boreal"], system.orders()) == (("120.00", "80.00"), [])

        afresh = propose(system.billing, "period.invoice", id="afresh", period="2019-04")
        assert system.operator.post("/api/v1/proposal/confirm", params={"id": afresh}).status_code == 200
        assert were_cut(system, "2019-04")["Boreal"] == "80.00"


def test_the_verb_asks_again_after_a_change_and_tells_the_numbers(to_invoice):
    system = to_invoice
    assert system.cli("period", "invoice", "2019-04", answers=["n"]).returncode == 2
    assert system.orders() == []

    def correct_and_agree():
        system.play(corrected("80", 1))
        return "y"

    said = system.cli("period", "invoice", "2019-04", answers=[correct_and_agree, "y"]).stdout
    assert re.search(r"Boreal +120\.00 +0\.00 +120\.00", said)
    assert "invoice of Boreal: was “120.00”, is now “80.00”." in said
    assert "Invoices 1 to 3 are cut." in said
    assert "are cut" not in system.cli("period", "invoice", "2019-04").stdout


def test_an_order_that_is_not_cut_yet_is_told_so_and_counts_in_the_next_preview(to_invoice, monkeypatch):
    system = to_invoice
    system.hold_cuts(monkeypatch)
    monkeypatch.setattr(invoice_runs, "WAIT_SECONDS", 0.1)
    done = system.cli("period", "invoice", "2019-04")
    assert (done.returncode, "The invoices are still to come" in done.stdout) == (0, True)

    system.close_may()
    [cut] = preview(system, "2019-05")["invoicing"]
    assert (totals(cut)["Boreal"], cut["passed_over"]) == (("50.00", "0.00", "50.00"), [])


def test_one_file_may_bring_the_facts_close_and_invoice(system, tmp_path):
    market = Market()
    for step in (april, close_april):
        step(market)
    market.accept("period.invoice", "2019-05-02 10:00", period="2019-04")
    file = saved(market, tmp_path / "april.jsonl")
    assert re.search(r"Boreal +120\.00 +0\.00 +120\.00", system.cli("send", file, "--dry-run").stdout)
    assert system.commands_sent() == []


def test_once_it_is_invoiced_its_close_has_no_undo_and_changes_go_on_the_next_invoices(to_invoice, tmp_path):
    system = to_invoice

    def offers_undo():
        pages = ["/act/command.undo" in system.billing.get(path).text for path in ("/statements", "/audit")]
        return [*pages, "Close a billing period" in system.cli("undoable").stdout]

    corrected("80", 1)(market := Market())
    file = saved(market, tmp_path / "correction.jsonl")
    assert (offers_undo(), "next invoices" in system.cli("send", file, "--dry-run").stdout) == ([True] * 3, False)
    system.billing.do("period.invoice", period="2019-04")
    assert (offers_undo(), "next invoices" in system.cli("send", file, "--dry-run").stdout) == ([False] * 3, True)
    adoption = Tab(system.operator, "/act/rulebook.adopt").press("review", {"rulebook": "settle_energy = true"})
    assert "Invoiced already: 2019-04." in text_of(adoption.response)
