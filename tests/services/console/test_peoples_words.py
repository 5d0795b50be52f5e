"""Every page that each role can reach, and every notice of the generated day, read as a person would."""

from typing import get_args
from urllib.parse import quote

import pytest

from gridsettle import topics
from gridsettle.messages.claim_results import ClaimKind
from gridsettle.messages.ledger import RULE_OF_CHARGE
from gridsettle_console.commands import MAY_SEND
from tests.services.console.crawling import crawl
from tests.services.console.reading import faults_in

EVERYONES = {"/", "/claims", "/claim", "/unfiled", "/ledger", "/line", "/history", "/suspension", "/schedules"}
STAFFS = {"/screens", "/screen", "/audit", "/report"}


@pytest.fixture
def day(settled):
    """The generated day, and then a bad morning."""
    settled.send([b'{"type": "claim.submit"}'])
    do, [ended] = settled.operator.do, settled.operator.read("suspensions")["items"]
    do("suspension.begin_review", suspension=ended["suspension"])
    for claim in settled.operator.read("claims", status="approved", limit=1)["items"]:
        about = {"suspension": ended["suspension"], "participant": claim["participant"]}
        do("suspension.request_information", **about, request="logs", question="What did you see?")
        do(
            "suspension.direct_measure",
            **about,
            measure="relay",
            description="Mend it.",
            board_determination="Due.",
        )
    do("clock.tick", at="2019-05-01T00:30-05:00")
    first = {"date": "2019-05-01", "hour": 1, "interval": 1}
    do("administration.open", event="late", cause="planned_outage", first=first, markets=["energy"])
    grounds = {"cause": "systems_failure", "substantially_impaired": True, "pricing": "market_software"}
    do("suspension.declare", suspension="systems_failure-2019-05-01", markets=["reserve"], **grounds)
    do("clock.tick", at="2019-05-01T01:10-05:00")
    return settled


def users_names(system):
    messages = [each.message for each in system.published(topics.ADMINISTRATION, topics.CLAIMS, topics.REPLIES)]
    fields = ("event", "suspension", "outage", "measure", "request", "claim", "participant", "facility", "sender")
    return {name for message in messages for field in fields if (name := getattr(message, field, None))}


@pytest.mark.parametrize("role", ["operator", "reviewer", "billing", "participant"])
def test_no_page_shows_an_identifier_or_leads_to_an_error(day, sign_in, role):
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
    faults, read = crawl(sign_in(client), starts, users_names(day), sorts, forms)
    assert not faults, "\n".join(f"{path}: {fault}" for path, fault in faults)
    assert read >= EVERYONES | (set() if role == "participant" else STAFFS)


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
