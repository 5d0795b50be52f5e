"""From an empty system through a suspension with no history, in real Chromium: what each page says is true."""

import json
import re

import pytest
from playwright.sync_api import expect
from structlog.testing import capture_logs

from gridsettle import topics
from tests.services.console.bad_day import DAY, PARTICIPANT, prices, tick
from tests.support.in_process.system import InProcess

LIKE_DAYS = ("2019-04-04", "2019-04-05", "2019-04-08", "2019-04-09")
DECLARATION = {"cause": "blackout", "substantially_impaired": True, "for_reliability": True, "pricing": "average"}


def report(created, price, *more_rows, days=LIKE_DAYS):
    rows = [f"{day},{hour},{price}" for day in days for hour in range(1, 25)]
    return "\n".join([f"\\\\Created at {created},,", "Date,Hour,HOEP", *rows, *more_rows]).encode()


def upload(page, content, name="history.csv"):
    page.get_by_label("Report", exact=True).set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})
    page.get_by_role("button", name="Review").click()


def fits_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 700})
    width = page.evaluate("document.documentElement.scrollWidth")
    page.set_viewport_size({"width": 1400, "height": 900})
    return width <= 375


@pytest.fixture
def system(tmp_path):
    with InProcess(tmp_path).running() as system:
        yield system


def test_a_suspension_with_no_history(system, sign_in):
    page, elsewhere = sign_in(system.operator), sign_in(system.client("participant", PARTICIPANT))
    elsewhere.goto("/schedules")
    an_empty_system(page)
    overdue_prices_and_the_warning_ahead(system, page, elsewhere)
    the_alarm(system, page, elsewhere)
    the_upload_that_mends_it(system, page, elsewhere)
    a_report_that_revises_a_closed_period(system, page)
    duties_go_to_those_who_can_do_them(system, sign_in)
    alarms_outlast_the_database(system, page)


def an_empty_system(page):
    steps = page.get_by_role("region", name="First steps")
    for advice in ("gridsettle simulate", "gridsettle send", "dispatch.prices", "gridsettle token create"):
        expect(steps).to_contain_text(advice)
    expect(steps.get_by_role("link", name="Load the price history")).to_have_attribute("href", "/price-report")
    expect(page).to_have_title("Now · Gridsettle")
    assert fits_a_phone(page)


def overdue_prices_and_the_warning_ahead(system, page, elsewhere):
    system.send([*prices(8, "31.41"), tick("08:04")])
    energy = page.get_by_role("region", name="Energy market")
    expect(energy).to_contain_text("31.41")
    expect(page.get_by_role("region", name="First steps")).to_have_count(0)
    warning = page.get_by_role("region", name="Averages at risk")
    expect(warning).to_contain_text("No average energy price could be worked out for any of the next 24 hours")
    expect(warning).to_contain_text("2019-04-05, 2019-04-08 and 2019-04-09, in hours 1-24 (00:00 to 24:00)")
    expect(warning).not_to_contain_text("reserve")

    system.send([tick("08:20")])
    expect(elsewhere).to_have_title(re.compile("^✕ Prices overdue · [^✕]*Gridsettle$"))  # Without a reload.
    expect(elsewhere.locator("#alarms")).to_contain_text("Energy prices are overdue for 3 intervals")
    expect(energy).to_contain_text("No current price")
    system.send(prices(9, "31.41"))


def the_alarm(system, page, elsewhere):
    system.operator.do("suspension.declare", suspension="S", at=tick("09:00")["at"], **DECLARATION)
    system.send([tick("09:20")])
    energy = page.get_by_role("region", name="Energy market")
    expect(energy).to_contain_text(f"4 intervals from {DAY} hour 10 interval 1 (09:00) cannot be priced")
    expect(energy).to_contain_text("2019-04-04, 2019-04-05, 2019-04-08 and 2019-04-09, in hour 10 (09:00)")
    expect(energy).not_to_contain_text("31.41")
    expect(page.get_by_role("region", name="Reserve market")).to_contain_text("has never had a price")
    expect(page.get_by_role("listitem").filter(has_text="Overdue prices")).to_contain_text("4 intervals")
    expect(elsewhere).to_have_title(re.compile("^✕ Suspended · Prices missing · [^✕]*Gridsettle$"))
    expect(elsewhere.locator("#alarms")).to_contain_text("The energy and reserve markets are suspended")
    assert fits_a_phone(page)
    assert not re.search(r"[a-z]_[a-z]", page.get_by_role("main").inner_text())
    for path in ("/history", "/claims", "/ledger", "/audit", "/duties", "/act", "/price-report"):
        assert "<title>✕ Suspended · Prices missing · " in system.operator.get(path).text

    states = system.operator.read("now")["markets"]
    assert [(each["unpriced_intervals"], each["price_is_current"]) for each in states] == [(4, False), (0, False)]
    status = " ".join(system.cli("status", check=True).stdout.split())
    assert "NO PRICE for 4 administered intervals" in status
    assert "2019-04-08 and 2019-04-09, in hour 10 (09:00)" in status
    assert "WARNING: No average energy price" in status


def the_upload_that_mends_it(system, page, elsewhere):
    page.get_by_role("region", name="Energy market").get_by_role("link", name="Upload a price report").click()
    assert fits_a_phone(page)
    upload(page, report("2019-04-10 08:00:00", "40", "2019-04-03,1,forty", "2019-04-03,2,2000.01"), "../<b>.csv")
    expect(page.get_by_role("region", name="What was read")).to_contain_text("96 prices")
    expect(page.get_by_role("region", name="How the file was understood")).to_contain_text("rows of hourly prices")
    refused = page.get_by_role("region", name="Refused lines").get_by_role("listitem")
    expect(refused).to_contain_text([re.compile("Row 99:.*forty"), re.compile("Row 100:.*2000.01")])
    expect(page.get_by_role("main")).to_contain_text("<b>.csv")
    assert fits_a_phone(page)
    assert system.operator.read("now")["markets"][0]["unpriced_intervals"] == 4

    with capture_logs() as logged:
        page.get_by_role("button", name="Confirm and send").click()
        expect(page.get_by_role("status")).to_contain_text("Sent")
    page.get_by_role("link", name="Go to Now").click()
    expect(page.get_by_role("region", name="Energy market")).to_contain_text(re.compile(r"Price at 09:15\s*40.00"))
    expect(elsewhere).to_have_title(re.compile("^✕ Suspended · (?!Prices)"))
    told = [each.message for each in system.published(topics.NOTICES) if each.message.kind == "price_lacking"]
    assert (told[0].audience, told[-1].status, len({each.identity() for each in told})) == ("operator", "withdrawn", 1)
    [entry] = [entry for entry in logged if "a price report" in entry["event"]]
    assert (entry["sender"], entry["records"]) == ("Olive (operator)", 96)


def a_report_that_revises_a_closed_period(system, page):
    system.operator.do("suspension.end", suspension="S", resume={"date": DAY, "hour": 12})
    system.operator.do("period.close", period="2019-04", at="2019-05-01T00:00:00-05:00")
    later = report("2019-05-01 00:00:00", "80", days=LIKE_DAYS[:1])
    held = system.operator.post("/api/v1/price-report", content=later)
    assert (held.status_code, held.json()["error"]["code"]) == (409, "would_revise")

    page.goto("/price-report")
    upload(page, later)
    expect(page.get_by_role("main")).to_contain_text("24 published prices, and so the price of 24 administered")
    expect(page.get_by_role("main")).to_contain_text("the closed billing period 2019-04")
    first_row = page.get_by_role("region", name="Revised prices").locator("tbody tr").first
    expect(first_row.get_by_role("cell")).to_have_text(["2019-04-04 hour 1 (00:00)", "Energy", "40.00", "80.00"])
    assert fits_a_phone(page)
    fields = page.evaluate("[...new FormData(document.querySelector('main form'))]")
    assert page.request.post("/price-report", multipart=dict(fields)).status == 409
    page.get_by_label("Change what is already settled").check()
    page.get_by_role("button", name="Confirm and send").click()
    expect(page.get_by_role("status")).to_contain_text("Sent")
    hourly = [each.message for each in system.published(topics.PRICES) if each.message.type == "price.hourly"]
    assert [str(each.price) for each in hourly if (str(each.date), each.hour) == (DAY, 10)] == ["40.00", "50.00"]


def duties_go_to_those_who_can_do_them(system, sign_in):
    about = {"suspension": "S", "participant": PARTICIPANT}
    system.operator.do("suspension.begin_review", suspension="S")
    system.operator.do("suspension.request_information", **about, request="R", question="What tripped?")
    system.operator.do("suspension.direct_measure", **about, measure="M", description="Fix", board_determination="B")
    clients = {role: system.client(role) for role in ("operator", "reviewer", "billing")}
    clients["participant"] = system.client("participant", PARTICIPANT)
    clients["participant"].do("suspension.apply_for_compensation", measure="M", amount="5", grounds="Parts")
    pages = {role: sign_in(client) for role, client in clients.items()}
    offered = {}
    for role, page in pages.items():
        page.goto("/duties")
        offered[role] = {link.get_attribute("href") for link in page.locator("#duties a").all()}
        page.goto("/")
        links = offered[role] | {link.get_attribute("href") for link in page.locator("a[href^='/']").all()}
        assert [(role, link) for link in links if clients[role].get(link, follow_redirects=True).is_error] == []
    deciding = "/act/suspension.decide_compensation?measure=M"
    answering = "/act/suspension.answer_request?request=R"
    assert (offered["reviewer"], offered["billing"], offered["participant"]) == ({deciding}, set(), {answering})
    assert {deciding, "/act/suspension.complete_measure?measure=M"} < offered["operator"]

    first_duty = pages["reviewer"].locator("#aside section:has(h2:text('Duties'))").get_by_role("listitem").first
    expect(first_duty).to_contain_text(f"Decide {PARTICIPANT}'s application")
    expect(pages["billing"].get_by_role("main")).to_contain_text("An operator must do this")
    expect(pages["participant"].get_by_role("main")).to_contain_text("An operator records it once it is done")
    assert fits_a_phone(pages["billing"])
    menus = {role: page.get_by_role("navigation", name="Pages").inner_text().split() for role, page in pages.items()}
    assert [menu[:2] for menu in menus.values()] == [["Now", "Act"], ["Now", "Prices"], ["Now", "Act"], ["Home", "Now"]]


def alarms_outlast_the_database(system, page):
    page.goto("/")
    system.database.stop()
    system.settle()
    expect(page.locator("#troubles")).to_contain_text("The database does not answer")
    system.operator.do("suspension.declare", suspension="T", markets=["reserve"], **DECLARATION)
    expect(page).to_have_title("✕ Suspended · Prices overdue · Now · Gridsettle")
    pulse = system.operator.get("/pulse")
    assert (pulse.status_code, "The reserve market is suspended" in pulse.text) == (200, True)


def test_uploads_that_are_refused(system):
    def checked(content):
        return system.operator.post("/api/v1/price-report", params={"check": True}, content=content).json()

    for stored in (report("2019-04-10 08:00:00", "40"), report("2019-05-01 00:00:00", "80", days=LIKE_DAYS[:1])):
        system.operator.post("/api/v1/price-report", params={"revise": True}, content=stored).raise_for_status()
    conflicting = checked(report("2019-05-01 00:00:00", "81", days=LIKE_DAYS[:1]))
    assert (conflicting["records"], conflicting["refused"]) == (0, 24)
    older = checked(report("2019-04-10 08:00:00", "40"))
    assert (older["records"], older["older"], older["same"], older["sent"]) == (72, 24, 72, False)

    before, file = len(system.commands_sent()), {"report": ("history.csv", report("2019-06-01 00:00:00", "1"))}
    reviewer, operator = system.client("reviewer"), system.operator
    proven = {"csrf": operator.csrf()}
    attempts = [
        operator.post("/api/v1/price-report", content=json.dumps(tick("23:00"))),
        operator.post("/api/v1/price-report", content=b" " * (5 << 20)),
        operator.post("/price-report", data=proven, files={"report": ("large.csv", b" " * (5 << 20))}),
        operator.post("/price-report", files=file),
        operator.post("/price-report", data=proven, files=file, headers={"Sec-Fetch-Site": "cross-site"}),
        operator.post("/price-report", data=proven),
        reviewer.post("/price-report", data={"csrf": reviewer.csrf()}, files=file),
        reviewer.post("/api/v1/price-report", content=file["report"][1]),
    ]
    assert [attempt.status_code for attempt in attempts] == [422, 413, 413, 403, 403, 422, 403, 403]
    assert len(system.commands_sent()) == before
