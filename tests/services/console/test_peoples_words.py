"""Every page that each role can reach, and every notice of the generated day, read as a person would."""

import pytest

from gridsettle import topics
from gridsettle.messages.ledger import RULE_OF_CHARGE
from tests.services.console.crawling import crawl
from tests.services.console.reading import faults_in

EVERYONES = {"/", "/claims", "/claim", "/unfiled", "/ledger", "/line", "/history", "/suspension", "/schedules"}
STAFFS = {"/screens", "/screen", "/audit", "/report"}


def users_names(system):
    messages = [each.message for each in system.published(topics.ADMINISTRATION, topics.CLAIMS, topics.REPLIES)]
    fields = ("event", "suspension", "outage", "measure", "request", "claim", "participant", "facility", "sender")
    return {name for message in messages for field in fields if (name := getattr(message, field, None))}


@pytest.mark.parametrize("role", ["operator", "reviewer", "billing", "participant"])
def test_no_page_shows_an_identifier_or_leads_to_an_error(settled, sign_in, role):
    claims = settled.operator.read("claims", limit=1000)["items"]
    whose = next(claim["participant"] for claim in claims if claim["status"] == "approved")
    client = settled.client(role, whose if role == "participant" else None)
    sorts = {claim["claim"]: (claim["kind"], claim["status"], claim["stage"]) for claim in claims}
    # No link leads to these: a filter's form does. The ledger is read once for each charge, in one role.
    lines = [client.read("ledger", charge=charge, limit=1)["items"] for charge in RULE_OF_CHARGE if role == "operator"]
    starts = ["/", f"/schedules?participant={whose}", *(f"/line?id={line['line']}" for [line] in filter(None, lines))]
    faults, read = crawl(sign_in(client), starts, users_names(settled), sorts)
    assert not faults, "\n".join(f"{path}: {fault}" for path, fault in faults)
    assert read >= EVERYONES | (set() if role == "participant" else STAFFS)


def test_no_notice_holds_an_identifier(settled):
    notices, names = [each.message for each in settled.published(topics.NOTICES)], users_names(settled)
    assert {"event_opened", "suspension_declared", "prices_administered"} <= {notice.kind for notice in notices}
    assert {notice.message: faults for notice in notices if (faults := faults_in(notice.message, names))} == {}
