"""Totals, statements, a participant's first page, prices and search: in Chromium and through the API."""

import csv
import io
import zipfile
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from gridsettle import topics
from gridsettle.messages.billing import Outstanding, PeriodSummary
from tests.services.billing.cases import DAY
from tests.services.console.two_months import LOADS, ODD, played, publish_summaries
from tests.support.in_process.system import InProcess

PHONE = {"width": 375, "height": 740}


@pytest.fixture(scope="module")
def played_once(tmp_path_factory):
    with InProcess(tmp_path_factory.mktemp("months"), public_prices=True).running() as system:
        played(system.send)
        system.billing, system.boreal = system.client("billing"), system.client("participant", "Boreal")
    return system


@pytest.fixture
def months(played_once, tmp_path):
    with played_once.copy(tmp_path).running() as system:
        yield system


def cells(page, label, column=None):
    rows = page.get_by_role("region", name=label, exact=True).locator("tbody tr").all()
    texts = [[" ".join(text.split()) for text in row.locator("th, td").all_inner_texts()] for row in rows]
    return texts if column is None else [row[column] for row in texts]


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("link", name=name).click()
    return download.value.path().read_bytes()


def rows_of(content):
    return list(csv.DictReader(content.decode().splitlines()))


def search(page, label, text):
    page.get_by_role("search").get_by_label(label, exact=True).fill(text)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def test_the_totals_are_the_statements_and_add_up_to_every_summary(months):
    summaries = [each.message for each in months.published(topics.PERIODS)]
    assert {summary.period for summary in summaries} >= {"2019-04", "2019-05"}
    for summary in summaries:
        totals = months.billing.read("period-totals", period=summary.period, as_of=summary.revision)
        assert totals["by_charge"] == {total.charge: str(total.amount) for total in summary.totals}
        for row in totals["items"]:
            which = {"participant": row["participant"], "span": summary.period, "as_of": summary.revision}
            statement = months.billing.read("statement", **which)
            assert (row["amount"], row["by_charge"]) == (statement["amount"], statement["by_charge"])
    draft = months.billing.read("period-totals", period="2019-06")
    assert (draft["summary"], draft["by_charge"]) == (None, {"cmsc_energy": "7.00"})


def test_totals_and_archives_are_for_staff_and_refuse_what_there_is_not(months):
    for path in ("/period-totals", "/api/v1/period-totals", "/api/v1/period-totals.csv", "/api/v1/statements.zip"):
        assert months.boreal.get(path, params={"period": "2019-04"}).status_code == 403
        assert months.billing.get(path, params={"period": "2019-04", "as_of": 999}).status_code == 404
        assert months.billing.get(path, params={"period": "April"}).status_code == 422
    assert months.billing.get("/api/v1/statements.zip?period=2019-06").json()["error"]["code"] == "not_closed"


def test_billing_gets_each_participants_totals_and_all_statements(months, sign_in):
    page = sign_in(months.billing)
    page.goto("/statements")
    expect(page.get_by_role("link", name="Close a billing period")).to_be_visible()
    page.get_by_role("link", name="Totals by participant").first.click()
    expect(page.get_by_role("heading", name="Totals for 2019-05")).to_be_visible()
    # April's claim for 700.00 was approved in May.
    assert [row[:2] for row in cells(page, "Totals by participant")] == [
        ["Boreal", "750.00"],
        ["North", "\N{MINUS SIGN}750.00"],
        ["All participants", "0.00"],
    ]
    boreal = rows_of(downloaded(page, "Download CSV"))[0]
    assert (boreal["total"], boreal["generator_cost"], boreal["cmsc_energy"]) == ("750.00", "700.00", "50.00")

    search(page, "Period", "2019-04")
    archive = zipfile.ZipFile(io.BytesIO(downloaded(page, "Download all statements")))
    number = months.billing.read("period-totals", period="2019-04")["summary"]["revision"]
    assert len(archive.namelist()) == 1 + 2 * (1 + len(LOADS))
    for name, stem in ((ODD, "Énergie-100-_Nord"), ("North Power", "North-Power"), ("Boreal", "Boreal")):
        for part, ending in (("lines", "csv"), ("page", "html")):
            which = {"participant": name, "span": "2019-04", "part": part}
            alone = months.billing.get("/api/v1/statement-file", params=which).content
            assert archive.read(f"statement-{stem}-2019-04-{number}.{ending}") == alone
    totals = [Decimal(row["total"]) for row in rows_of(archive.read(f"totals-2019-04-{number}.csv"))]
    assert totals == [-60, 240, -140, -40]


def test_a_participants_first_page(months, sign_in):
    page = sign_in(months.boreal)
    assert page.url.endswith("/home")
    assert cells(page, "Charges of 2019-06") == [["Congestion credit, energy", "7.00"]]
    assert [row[::2] for row in cells(page, "Latest statements")] == [["2019-05", "750.00"], ["2019-04", "240.00"]]
    assert cells(page, "Your claims", -1) == ["Amend Withdraw", "Dispute"]
    assert [row[1:3] for row in cells(page, "Claims that you could file")] == [
        ["G3 Compensation for costs", "No last day"]
    ]
    # 14 business days after each day. It is 4 June, so those of April and of the award of 3 May have passed.
    assert cells(page, "Last days to disagree") == [
        ["2019-06-07", "Trading day 2019-05-20"],
        ["2019-06-21", "Trading day 2019-06-03"],
    ]
    expect(page.get_by_role("region", name="Your duties")).to_contain_text("Nothing is owed.")
    assert "North" not in page.content()
    page.get_by_role("link", name="Withdraw").click()
    expect(page).to_have_url("/act/claim.withdraw?claim=Second+Try")

    other = sign_in(months.client("participant", "North"))
    assert cells(other, "Last days to disagree") == [
        ["2019-06-21", "Share of congestion credits, 2019-05 Share of compensation, 2019-05"]
    ]
    assert [name for name in ("Boreal", "North Power", "Second Try") if name in other.content()] == []
    assert "Nothing has been settled for you" in months.client("participant", "Newcomer").get("/home").text
    assert months.billing.get("/home").headers["location"] == "/"


def test_a_participant_is_offered_only_finished_versions_that_change_something(months, sign_in):
    page = sign_in(months.boreal)
    page.get_by_role("link", name="2019-04", exact=True).click()
    expect(page.get_by_role("heading", name="Boreal, 2019-04")).to_be_visible()
    versions = months.boreal.read("statement-versions", span="2019-04")["items"]
    assert (versions[0]["amount"], versions[-1]["amount"]) == ("240.00", "120.00")
    assert all(version["published_at"] and version["change"] != "0.00" for version in versions)
    summaries = {e.message.revision: e.message for e in months.published(topics.PERIODS) if e.key == "2019-04"}
    offered = [summaries[version["summary"]] for version in versions]
    assert [each for summary in offered for each in summary.pending if each.kind in ("services", "ledger")] == []
    assert max(summaries) > offered[0].revision, "the last correction changed only other participants' shares"

    links = page.get_by_role("region", name="Versions").get_by_role("link")
    expect(links).to_have_text([f"Summary {summary.revision}" for summary in offered])
    expect(page.get_by_role("link", name="Earlier")).to_have_count(0)
    expect(page.get_by_role("region", name="Versions")).to_contain_text("Published 20")
    assert cells(page, "Ledger lines", -2) == ["240.00"]
    links.last.click()
    expect(page.get_by_text("A later version replaces this one.")).to_be_visible()
    assert cells(page, "Ledger lines", -2) == ["120.00"]


def test_nothing_is_offered_of_a_summary_that_is_passing_or_ahead_of_the_ledger(months, sign_in):
    """The services pass through these too fast to be caught, so the test publishes them for months of its own."""
    passing = PeriodSummary(period="2019-02", pending=(Outstanding(kind="services", count=1, message="on its way"),))
    publish_summaries(months, passing, PeriodSummary(period="2019-01", offsets={0: 10**6}))
    page = sign_in(months.boreal)
    for period, code in (("2019-02", "not_finished"), ("2019-01", "catching_up")):
        page.goto(f"/statement?span={period}")
        expect(page.get_by_text("This statement is being prepared.")).to_be_visible()
        assert months.boreal.read("statement-versions", span=period)["items"] == []
        assert months.billing.get(f"/api/v1/period-totals?period={period}").json()["error"]["code"] == code
    page.goto("/statement?span=2019-02&as_of=1")
    expect(page.get_by_text("This is not a finished statement.")).to_be_visible()
    assert months.boreal.read("statement", span="2019-02")["summary"] == 1


def test_search_finds_parts_of_names_and_links_stay_exact(months, sign_in):
    page = sign_in(months.billing)
    page.goto("/ledger")
    for typed, names in (("0%_", {ODD}), ("éNERGIE", {ODD}), ("n%h", set()), ("NORTH", {"North", "North Power"})):
        search(page, "Participant", typed)
        assert set(cells(page, "Ledger lines", 2)) == names
    page.get_by_role("link", name="North", exact=True).first.click()
    expect(page.get_by_label("Only North")).to_be_checked()
    assert {row["participant"] for row in rows_of(downloaded(page, "Download CSV"))} == {"North"}

    page.goto("/claims")
    search(page, "Claim", "second")
    expect(page.get_by_role("region", name="Claims", exact=True).get_by_role("link")).to_have_text(["Second Try"])
    page.goto("/unfiled")
    for typed, count in (("g3", 1), ("g4", 0)):
        search(page, "Facility", typed)
        assert len(cells(page, "Claims not yet filed")) == count

    north = months.client("participant", "North")
    assert {line["participant"] for line in north.read("ledger", participant_contains="north")["items"]} == {"North"}
    assert north.get("/api/v1/ledger?participant=North+Power").status_code == 403
    assert "North Power" not in north.get("/statement?span=2019-04&participant_contains=power").text
    assert months.billing.read("ledger", participant="north")["total"] == 0


def test_where_one_participant_is_needed_a_unique_part_is_enough(months, sign_in):
    page = sign_in(months.billing)
    page.goto("/statement?span=2019-04&participant=Boreal")
    for typed, name in (("power", "North Power"), ("north", "North")):
        search(page, "Participant", typed)
        expect(page.get_by_role("heading", level=1)).to_have_text(f"{name}, 2019-04")
    search(page, "Participant", "nor")
    matches = page.get_by_role("region", name="Matching participants").get_by_role("link")
    expect(matches).to_have_text([ODD, "North", "North Power"])
    matches.first.click()
    expect(page.get_by_role("heading", level=1)).to_have_text(f"{ODD}, 2019-04")
    page.goto("/schedules")
    search(page, "Participant", "south")
    expect(page.get_by_text("No participant's name contains “south”.")).to_be_visible()
    search(page, "Participant", "real")
    expect(page.get_by_role("region", name="Schedules")).to_be_visible()


def test_anyone_can_read_public_prices(months, sign_in):
    page = sign_in(months.anonymous)
    page.goto(f"/prices?date={DAY}")
    hours = cells(page, "Hourly prices")
    assert [row[:2] for row in hours] == [
        ["8 (07:00)", "30.00"],
        ["9 (08:00)", "240.00"],
        ["10 (09:00)", ""],
        ["11 (10:00)", "40.00"],
    ]
    assert cells(page, "Interval prices")[-1][::2] == [
        "10:55 hour 11, interval 12",
        "▲ Administered Average of like days: 2019-04-04, 2019-04-05, 2019-04-08, 2019-04-09",
    ]
    expect(page.get_by_role("navigation").get_by_role("link")).to_have_text(["Prices"])
    page.get_by_label("Zone").select_option("Michigan")
    with page.expect_navigation():
        page.get_by_role("button", name="Show").click()
    rows = rows_of(downloaded(page, "Download intervals as CSV"))
    assert [(row["starts_at"], row["price"], row["how_priced"]) for row in rows[11:13]] == [
        ("07:55", "25.00", "Set by the market"),
        ("08:00", "240.00", "Set by the market; the zone takes Ontario's price"),
    ]
    assert [row["price"] for row in rows_of(downloaded(page, "Download hours as CSV"))] == ["30.00", "240.00", "40.00"]


def test_the_public_gets_prices_alone_and_a_bounded_span_of_them(months):
    anyone, day = months.anonymous, {"first": DAY, "last": DAY, "hour": 11}
    assert {each["period"] for each in months.billing.read("prices", **day)["items"]} == {"S"}
    assert {each["period"] for each in anyone.read("prices", **day)["items"]} == {None}
    assert {each["date"] for each in anyone.read("prices", limit=1000)["items"]} == {"2019-06-03"}
    assert anyone.read("price-table", date=DAY, product="10S")["intervals"][0]["price"] == "4.00"
    for path in ("/prices", "/api/v1/price-table", "/api/v1/prices.csv"):
        assert anyone.get(path, params={"zone": "Michgan"}).status_code == 422
    for path in ("/api/v1/prices", "/api/v1/prices.csv"):
        spans = ({"first": "2019-04-01", "last": last} for last in ("2019-05-01", "2019-05-02", ""))
        assert [anyone.get(path, params=span).status_code for span in spans] == [200, 422, 422]
        assert months.billing.get(path, params={"first": "2019-01-01"}).status_code == 200
        assert months.using("nonsense").get(path).status_code == 401
    for path in ("/", "/pulse", "/home", "/history", "/api/v1/now", "/api/v1/events", "/openapi.json"):
        assert anyone.get(path).status_code == 401


@pytest.mark.parametrize(
    ("path", "table", "amount", "time"),
    [
        ("/ledger?hour=9", "Ledger lines", "240.00", "9 (08:00)"),
        ("/statement?span=2019-04", "Ledger lines", "240.00", "9 (08:00)"),
        ("/statements", "Your statements", "750.00", None),
        (f"/prices?date={DAY}", "Interval prices", "240.00", "08:05"),
        ("/home", "Your claims", "700.00", "(10:00)"),
    ],
)
def test_a_phone_shows_the_amount_and_the_clock_time(months, sign_in, path, table, amount, time):
    page = sign_in(months.boreal)
    page.set_viewport_size(PHONE)
    page.goto(path)
    region = page.get_by_role("region", name=table, exact=True)
    box = region.get_by_text(amount, exact=True).first.bounding_box()
    assert 0 <= box["x"] < box["x"] + box["width"] <= PHONE["width"]
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    if time:
        expect(region).to_contain_text(time)
