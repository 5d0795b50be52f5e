"""Every page that each role can reach, and every notice of the generated day, read as a person would."""

from typing import get_args
from urllib.parse import quote, urlsplit

import pytest

from gridsettle import topics
from gridsettle.messages.claim_results import ClaimKind
from gridsettle.messages.ledger import RULE_OF_CHARGE
from gridsettle_console.app import ROUTERS
from gridsettle_console.commands import MAY_SEND
from tests.services.console.crawling import Page, crawl
from tests.services.console.reading import faults_in

EVERYONES = {"/", "/claims", "/claim", "/unfiled", "/ledger", "/line", "/history", "/suspension", "/schedules"}
EVERYONES |= {"/disagreements", "/disagreement", "/adjustments", "/invoices", "/invoice", "/invoice-lines"}
STAFFS = {"/screens", "/screen", "/audit", "/report", "/period-corrections"}
NOT_PAGES = {"/health/live", "/health/ready", "/openapi.json", "/pulse"}
PHONE = {"width": 375, "height": 800}
LAYOUT_FAULTS = """() => [
  ...(document.documentElement.scrollWidth > document.documentElement.clientWidth ? ["it scrolls sideways"] : []),
  ...[...document.querySelectorAll(".panel")]
    .filter((panel) => getComputedStyle(panel).overflowX === "hidden" && panel.scrollWidth > panel.clientWidth + 1)
    .map((panel) => `a panel cuts off its content: ${panel.innerText.slice(0, 40)}`),
]"""


@pytest.fixture(scope="module")
def day(generated_day, tmp_path_factory):
    """The generated day, and then a bad morning. The tests only read it."""
    with generated_day.copy(tmp_path_factory.mktemp("day")).running() as system:
        play_a_bad_morning(system)
        yield system


def play_a_bad_morning(system):
    system.send([b'{"type": "claim.submit"}'])
    do, [ended] = system.operator.do, system.operator.read("suspensions")["items"]
    do("suspension.begin_review", suspension=ended["suspension"])
    for claim in system.operator.read("claims", status="approved", limit=1)["items"]:
        about = {"suspension": ended["suspension"], "participant": claim["participant"]}
        do("suspension.request_information", **about, request="logs", question="What did you see?")
        do(
            "suspension.direct_measure",
            **about,
            measure="relay",
            description="Mend it.",
            board_determination="Due.",
        )
        disagree(system, claim["participant"])
    do("clock.tick", at="2019-05-01T00:30-05:00")
    first = {"date": "2019-05-01", "hour": 1, "interval": 1}
    do("administration.open", event="late", cause="planned_outage", first=first, markets=["energy"])
    grounds = {"cause": "systems_failure", "substantially_impaired": True, "pricing": "market_software"}
    do("suspension.declare", suspension="systems_failure-2019-05-01", markets=["reserve"], **grounds)
    do("clock.tick", at="2019-05-01T01:10-05:00")
    invoice_and_correct(system)


def invoice_and_correct(system):
    system.operator.do("period.close", period="2019-04")
    system.operator.do("period.invoice", period="2019-04")
    [line] = system.operator.read("ledger", charge="cmsc_energy", limit=1)["items"]
    about = {"participant": line["participant"], "date": line["date"], "hour": line["hour"], "interval": 1}
    system.send([{"type": "meter.read", **about, "mw": {line["facility"]: {"energy": "1"}}, "revision": 9}])


def disagree(system, participant):
    [line] = system.operator.read("ledger", participant=participant, charge="cmsc_energy", limit=1)["items"]
    whose, do = {"participant": participant}, system.operator.do
    for name in ("too-low", "a-slip"):
        do("disagreement.file", disagreement=name, **whose, date=line["date"], charge=line["charge"], grounds="Low.")
    do("disagreement.withdraw", disagreement="a-slip")
    do("adjustment.post", adjustment="made-good", **whose, amount="-12.50", reason="Agreed.", disagreement="too-low")


def users_names(system):
    messages = [each.message for each in system.published(topics.ADMINISTRATION, topics.CLAIMS, topics.REPLIES)]
    fields = ("event", "suspension", "outage", "measure", "request", "claim", "participant", "facility", "sender")
    return {name for message in messages for field in fields if (name := getattr(message, field, None))}


def crawled(day, role):
    claims = day.operator.read("claims", limit=1000)["items"]
    whose = next(claim["participant"] for claim in claims if claim["status"] == "approved")
    client = day.client(role, whose if role == "participant" else None)
    sorts = {claim["claim"]: (claim["kind"], claim["status"], claim["stage"]) for claim in claims}
    # No link leads to these: a filter's form does. The ledger is read once for each charge, in one role.
    lines = [client.read("ledger", charge=charge, limit=1)["items"] for charge in RULE_OF_CHARGE if role == "operator"]
    starts = [
        "/",
        f"/schedules?participant={whose}",
        *(f"/line?id={quote(line['line'])}" for [line] in filter(None, lines)),
    ]
    forms = [f"/act/{kind}" for kind in sorted(MAY_SEND[role])]
    forms += [f"/act/claim.submit?kind={kind}" for kind in get_args(ClaimKind) if role == "participant"]
    return client, *crawl(client, starts, sorts, forms)


def paths_of(addresses):
    return {urlsplit(address).path for address in addresses}


def require_plain_words(day, role, pages, errors):
    names = users_names(day)
    faults = [f"{address}: {fault}" for address, page in pages.items() for fault in faults_in(page.text, names)]
    assert not errors + faults, "\n".join(errors + faults)
    assert paths_of(pages) >= EVERYONES | (set() if role == "participant" else STAFFS)


@pytest.mark.parametrize("role", ["operator", "participant"])
def test_no_page_shows_an_identifier_or_leads_to_an_error(day, role):
    _, pages, errors = crawled(day, role)
    require_plain_words(day, role, pages, errors)


def test_every_page_of_every_role_is_plain_opens_in_a_browser_and_fits_a_phone(day, sign_in):
    """`sign_in` also fails a page whose script fails, or which its own policy blocks."""
    faults, opened = [], {"/sign-in"}
    for role in ("operator", "reviewer", "billing", "participant"):
        client, pages, errors = crawled(day, role)
        require_plain_words(day, role, pages, errors)
        page = sign_in(client)
        page.set_viewport_size(PHONE)
        for address in pages:
            page.goto(address)
            faults += [f"{address}, for the {role}: {fault}" for fault in page.evaluate(LAYOUT_FAULTS)]
        opened |= paths_of(pages)
    assert faults == []
    routes = [route for router in ROUTERS[""] for route in router.routes if "GET" in route.methods]
    assert {route.path for route in routes if not any(map(route.path_regex.match, opened))} == NOT_PAGES


def test_a_page_is_read_with_its_hidden_words_and_without_its_code():
    page = Page(
        '<a href="/next" title="in_a_title">one<b>_word</b></a> <code>in_code</code><p hidden>hid_den</p>'
        "<table><tr><th>Day</th><th>Hour</th></tr><tr><td>1</td><td><a>9</a></td></tr></table>"
    )
    identifiers = {f"an identifier: {word}" for word in ("in_a_title", "one_word", "hid_den")}
    assert (page.links, faults_in(page.text)) == (["/next"], identifiers | {"no clock time: Hour N"})


def test_no_notice_holds_an_identifier(day):
    notices, names = [each.message for each in day.published(topics.NOTICES)], users_names(day)
    assert {"event_opened", "suspension_declared", "prices_administered"} <= {notice.kind for notice in notices}
    assert {notice.message: faults for notice in notices if (faults := faults_in(notice.message, names))} == {}


@pytest.mark.parametrize(
    "text",
    [
        "priced by copy_back.",
        "sent claim.decide",
        "2026 12 20",
        "2026-12-20/3",
        "-267,206.29200",
        "in hour 3, interval 4",
    ],
)
def test_the_reader_finds_each_kind_of_fault(text):
    assert len(faults_in(text)) == 1
