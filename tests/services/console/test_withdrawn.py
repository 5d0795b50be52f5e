"""What is withdrawn stays listed and marked, and its name is not suggested again."""

from html import escape

from tests.services.console.bad_day import DAY, PARTICIPANT, tick
from tests.services.console.test_arriving import confirmed
from tests.services.console.test_forms import CLAIM, MEASURE, OUTAGE, prose_of

WHY = "A <i>slip</i> & no more"


def undo_the_last(system):
    system.operator.do("command.undo", command=system.commands_sent()[-1]["id"], reason="A slip")


def test_a_withdrawn_claim_is_marked_for_staff_and_its_owner_and_the_apis_lists_are_as_they_were(system):
    system.send([tick("14:00")])
    owner, other = system.client("participant", PARTICIPANT, "Pat"), system.client("participant", "Another")
    confirmed(owner, "claim.submit", CLAIM | {"kind": "load_bid", "claim": "c"})
    its_page, name = confirmed(owner, "claim.withdraw", {"reason": WHY}), f"{PARTICIPANT}/c"
    marked = f"Withdrawn by Pat (participant {PARTICIPANT}) at {DAY} 14:00:00 EST: {escape(WHY)}"
    for client in (owner, system.operator):
        for address in (its_page, "/claims", "/claims?status=withdrawn&claim_contains=/C"):
            assert marked in client.get(address).text
        assert [each["withdrawal"]["reason"] for each in client.read("withdrawn-claims")["items"]] == [WHY]
        assert (client.read("claims")["total"], client.get("/api/v1/claim", params={"name": name}).status_code) == (
            0,
            404,
        )
    assert "Withdrawn" in prose_of(owner.get("/home").text)
    for client, address in ((owner, "/claims?awaiting=true"), (owner, "/claims?status=eligible"), (other, "/claims")):
        assert name not in client.get(address).text
    assert (other.get(its_page).status_code, other.read("withdrawn-claims")["total"]) == (404, 0)

    undo_the_last(system)
    assert (marked in owner.get("/claims").text, owner.read("claims")["total"]) == (False, 1)


def test_a_withdrawn_event_is_marked_and_has_no_buttons(system):
    system.send([tick("14:00")])
    confirmed(system.operator, "administration.open", {"cause": "planned_outage", "event": "e"})
    page = system.operator.get(confirmed(system.operator, "administration.withdraw", {"reason": WHY})).text
    assert f"Withdrawn by Olive (operator) at {DAY} 14:00:00 EST: {escape(WHY)}" in page
    assert "/act/administration" not in page
    assert [system.operator.read(path)["total"] for path in ("events", "withdrawn-events")] == [0, 1]


def test_no_form_suggests_a_name_that_is_taken(system):
    """`confirmed` takes the name that a form suggests, and fails if the command is refused."""
    system.send([tick("08:20")])
    operator, owner = system.operator, system.client("participant", PARTICIPANT)
    for _ in range(2):
        confirmed(operator, "administration.open", {"cause": "planned_outage"})
        confirmed(operator, "administration.withdraw", {})
        confirmed(operator, "outage.announce", OUTAGE)
        confirmed(operator, "outage.cancel", {})
        for client in (operator, owner):
            confirmed(client, "claim.submit", CLAIM | {"kind": "load_bid"})
            confirmed(client, "claim.withdraw", {})
        confirmed(operator, "rebate.distribute", {"principal": "1", "licence.by": "shares", "licence.shares": "A: 1"})
        undo_the_last(system)
    for resumed in ("12:00", "16:00"):
        grounds = {"cause": "evacuation", "substantially_impaired": "yes", "pricing": "market_software"}
        confirmed(operator, "suspension.declare", grounds)
        confirmed(operator, "suspension.end", {})
        system.send([tick(resumed)])
        confirmed(operator, "suspension.begin_review", {})
        confirmed(operator, "suspension.request_information", {"participant": PARTICIPANT, "question": "Why?"})
        confirmed(operator, "suspension.withdraw_request", {"reason": WHY})
        confirmed(operator, "suspension.direct_measure", MEASURE)
        confirmed(operator, "suspension.withdraw_measure", {"reason": WHY})
    names = [each["event"] for each in operator.read("withdrawn-events")["items"]]
    assert names == [f"event-{DAY}-2", f"event-{DAY}"]
