"""Invoices in the console and its API."""

import io
import re
import zipfile
from decimal import Decimal
from html import unescape

import pytest
from playwright.sync_api import expect

from gridsettle.messages.invoices import invoice_digest
from gridsettle.queries import invoices as queries
from tests.services.console.crawling import crawl
from tests.services.console.invoiced import NORTH, SOUTH, corrected, may, text_of
from tests.services.console.reading import faults_in
from tests.services.console.tabs import Tab

ITEM = {"number": 4, "for_period": "2019-04", "charge": "cmsc_energy"}
BY_NUMBER = ("/invoice", "/invoice-lines", "/api/v1/invoice-file", "/api/v1/invoice-lines.csv")
BY_NUMBER += ("/api/v1/invoice", "/api/v1/invoice-lines")


@pytest.fixture(scope="module")
def invoiced(closed_april, tmp_path_factory):
    """Invoices 1 to 3 are April's, and 4 to 6 May's. April's credit was 120.00, then 80.00, and is 100.00 now."""
    with closed_april.copy(tmp_path_factory.mktemp("invoiced")).running() as system:
        system.billing.do("period.invoice", period="2019-04")
        system.close_may()
        system.billing.do("period.invoice", period="2019-05")
        system.play(corrected("100", 2))
        system.north = system.client("participant", NORTH)
        yield system


def numbers(client, **query):
    page = client.read("invoices", **query)
    return [each["invoice"] for each in page["items"]], page["total"]


def test_the_list_is_paged_and_goes_by_period_and_participant(invoiced):
    staff = invoiced.billing
    assert numbers(staff) == ([6, 5, 4, 3, 2, 1], 6)
    assert numbers(staff, limit=2, offset=3) == ([3, 2], 6)
    assert numbers(staff, offset=10**9) == ([], 6)
    assert numbers(staff, period="2019-04", limit=2) == ([3, 2], 3)
    assert numbers(staff, participant_contains="SOU") == ([6, 3], 2)
    assert numbers(invoiced.north) == numbers(staff, participant=NORTH) == ([5, 2], 2)
    assert staff.get("/invoices", params={"period": "2019-13"}).status_code == 422


def test_the_record_bears_out_the_digest_that_its_page_prints(invoiced):
    record, page = invoiced.billing.read("invoice", number=4), invoiced.billing.get("/invoice?number=4")
    assert invoice_digest(record) == record["digest"]
    assert f"<code>{record['digest']}</code>" in page.text
    assert "The market operator pays $10.00 to Boreal." in text_of(page)
    assert "2019-04 120.00 80.00 -40.00" in text_of(page)


def test_an_item_leads_to_its_lines_as_they_were_cut_and_on_to_their_explanations(invoiced):
    staff = invoiced.billing
    behind = staff.read("invoice-lines", **ITEM)
    [line] = behind["items"]
    assert (behind["since"], line["was"], line["now"], line["difference"]) == (1, "120.00", "80.00", "-40.00")
    link = unescape(re.search(r'href="(/line\?[^"]+)"', staff.get("/invoice-lines", params=ITEM).text)[1])
    assert "Amount, $ 80.00" in text_of(staff.get(link))
    assert staff.get("/invoice-lines", params=ITEM | {"charge": "rebate"}).status_code == 404
    header, *rows = (row.split(",") for row in staff.get("/api/v1/invoice-lines.csv?number=4").text.splitlines())
    assert sum(Decimal(row[header.index("difference")]) for row in rows) == Decimal("10.00")


def test_what_waits_is_listed_and_told_on_the_invoice(invoiced):
    waiting = {each["participant"]: each["items"][0]["amount"] for each in invoiced.billing.read("uninvoiced")["items"]}
    assert waiting == {"Boreal": "20.00", NORTH: "-5.00", SOUTH: "-15.00"}
    assert [each["participant"] for each in invoiced.north.read("uninvoiced")["items"]] == [NORTH]
    assert "2019-04 Share of congestion credits -20.00 -5.00" in text_of(invoiced.north.get("/uninvoiced"))
    assert "$ -5.00 waits for your next invoice" in text_of(invoiced.north.get("/home"))
    told = ["have changed since" in invoiced.north.get("/invoice", params={"number": n}).text for n in (2, 5)]
    assert told == [True, False]


def test_an_invoice_for_another_sum_than_its_statement_says_so(invoiced):
    boreal = invoiced.client("participant", "Boreal")
    for path in ("/home", "/statement?span=2019-05"):
        assert "Invoice 4 Its total is 10.00" in text_of(boreal.get(path))


def test_a_period_s_invoices_are_downloaded_whole_or_not_at_all(invoiced, monkeypatch):
    staff, of_may = invoiced.billing, {"period": "2019-05"}
    download = staff.get("/api/v1/invoices.zip", params=of_may | {"format": ["csv", "pdf"]})
    assert "invoices-2019-05-csv-pdf.zip" in download.headers["content-disposition"]
    archive = zipfile.ZipFile(io.BytesIO(download.content))
    assert len(archive.namelist()) == 6
    assert archive.read("invoice-000006-2019-05-South.pdf") == staff.get("/api/v1/invoice-file?number=6").content
    assert "4,2019-05,Boreal,2019-04,cmsc_energy,-40.00" in staff.get("/api/v1/invoices.csv", params=of_may).text
    assert staff.get("/api/v1/invoices.zip?period=2019-06").json()["error"]["code"] == "not_invoiced"

    read = queries.invoices_of
    monkeypatch.setattr(queries, "invoices_of", lambda *asked: read(*asked)[:-1])
    assert {staff.get(f"/api/v1/invoices.{ending}", params=of_may).status_code for ending in ("zip", "csv")} == {503}


def test_a_participant_cannot_tell_another_s_number_from_one_that_is_not_used(invoiced):
    for path in BY_NUMBER:
        own = invoiced.north.get(path, params=ITEM | {"number": 5, "charge": "cmsc_uplift"})
        others, unused = (invoiced.north.get(path, params=ITEM | {"number": number}) for number in (4, 7))
        assert (path, own.status_code, others.status_code, others.text) == (path, 200, 404, unused.text)
        assert invoiced.north.get(path, params=ITEM | {"number": 10**30}).status_code == 422


def test_every_link_works_in_plain_words_and_a_participant_meets_no_other(invoiced):
    starts = ["/invoices?period=2019-05", "/invoice?number=5", "/uninvoiced", "/statements", "/home"]
    for client in (invoiced.billing, invoiced.north):
        pages, errors = crawl(client, starts, {}, [])
        about_invoices = [page.text for address, page in pages.items() if "invoice" in address]
        assert (errors, {fault for text in about_invoices for fault in faults_in(text)}) == ([], set())
    assert [address for address, page in pages.items() if re.search("Boreal|South|Bill ", page.text)] == []


def test_the_pages_follow_a_period_from_closed_to_ordered_to_invoiced(to_invoice, monkeypatch):
    system, north = to_invoice, to_invoice.client("participant", NORTH)

    def all_say(to_staff, to_north):
        for path in ("/", "/statements", "/period-totals?period=2019-04", "/invoices?period=2019-04"):
            assert to_staff in text_of(system.billing.get(path)), path
        for path in ("/home", "/statements", "/statement?span=2019-04"):
            assert to_north in text_of(north.get(path)), path

    all_say("Invoice this period", "Not invoiced yet")
    with monkeypatch.context() as held:
        system.hold_cuts(held)
        result = Tab(system.billing, "/act/period.invoice").press("review").press("send").response.headers["location"]
        assert "The invoices are still to come." in text_of(system.billing.get(result))
        all_say("Invoices ordered", "Invoices ordered")
    system.operator.do("clock.tick")
    assert "Invoices 1 to 3 are cut." in text_of(system.billing.get(result))
    all_say("✓ Invoiced", "Invoice 2")


def test_closing_invoicing_and_downloading_in_the_browser(to_invoice, sign_in):
    to_invoice.billing.do("period.invoice", period="2019-04")
    to_invoice.play(may, corrected("80", 1))
    to_invoice.operator.do("clock.tick", at="2019-06-03T09:00:00-05:00")
    page = sign_in(to_invoice.billing)
    for step in ("Close this period", "Invoice this period"):
        page.get_by_role("link", name=step).click()
        page.get_by_role("button", name="Review").click()
        if step == "Invoice this period":
            expect(page.get_by_role("row", name="Boreal")).to_have_text(re.compile(r"50\.00.40\.00\s*10\.00"))
        page.get_by_role("button", name="Confirm and send").click()
    expect(page.get_by_text("Invoices 4 to 6 are cut.")).to_be_visible()
    page.get_by_role("link", name="Invoice 4", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download PDF").click()
    assert download.value.suggested_filename == "invoice-000004-2019-05-Boreal.pdf"
    assert download.value.path().read_bytes().startswith(b"%PDF")
