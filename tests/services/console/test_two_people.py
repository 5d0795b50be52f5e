"""The two-person rule through the API, the pages and the command line."""

import datetime as dt
import getpass
import html
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from gridsettle_console.tokens import revoke_token
from tests.services.console.bad_day import DAY, PARTICIPANT, tick
from tests.services.console.two_consoles import DECLARATION, TwoConsoles, answer, propose, refusal
from tests.support.waiting import eventually


@pytest.fixture(scope="module")
def on_real_servers(servers, tmp_path_factory):
    """Shared, since it is slow to start. So each test of it uses names and ids of its own, and looks only at those."""
    with TwoConsoles(servers, tmp_path_factory.mktemp("two-consoles")).running() as system:
        system.play_the_suspension()
        yield system


@pytest.fixture
def system(request, tmp_path):
    if getattr(request, "param", None) == "real":
        yield request.getfixturevalue("on_real_servers")
    else:
        with request.getfixturevalue("past_suspension").copy(tmp_path).running() as system:
            yield system


also_on_real_servers = pytest.mark.parametrize(
    "system", ["in process", pytest.param("real", marks=pytest.mark.servers)], indirect=True
)


def test_the_page_says_what_waits(system):
    waiting = "a suspension, unless it is for reliability; a rulebook's adoption; an approval of more than 1,000.00,"
    assert waiting in html.unescape(system.bob.get("/proposals").text)


@also_on_real_servers
def test_a_suspension_waits_for_another_person_and_starts_when_confirmed(system):
    declaration = {"id": "energy", "suspension": "energy", "markets": ["energy"], **DECLARATION}
    held = propose(system.ann, "suspension.declare", **declaration)
    assert propose(system.on_the_replica(system.ann), "suspension.declare", **declaration) == held
    changed = system.ann.command("suspension.declare", **declaration | {"for_reliability": True})
    assert refusal(changed) == (409, "conflict")
    for client in (system.ann, system.client("operator", name=" ANN")):
        assert refusal(answer(client, "confirm", held)) == (403, "same_person")
    for client in (system.rae, system.client("billing"), system.claimant):
        assert {refusal(answer(client, step, held)) for step in ("confirm", "decline")} == {(403, "forbidden")}
    system.send([tick("19:32")])
    system.restart_the_console()
    assert system.sent("suspension.declare", suspension="energy") == []

    cy = system.client("operator", name="Cy")
    confirmers = [system.bob, system.on_the_replica(system.bob), cy, system.on_the_replica(cy)]
    with ThreadPoolExecutor(4) as pool:
        answers = [each.json() for each in pool.map(lambda client: answer(client, "confirm", held), confirmers)]

    [sent], [second] = system.sent("suspension.declare", suspension="energy"), {a["answered_by"] for a in answers}
    assert [each["reply"]["accepted"] for each in answers] == [True] * 4
    assert (sent["sender"], sent["at"]) == (f"Ann (operator), confirmed by {second}", f"{DAY}T19:32:00-05:00")
    system.settle()
    [record] = [each for each in system.ann.read("suspensions")["items"] if each["suspension"] == "energy"]
    assert record["first"] == {"date": DAY, "hour": 20, "interval": 8}
    assert system.ann.do("suspension.declare", **declaration)["reply"]["repeat"]
    assert refusal(answer(system.bob, "decline", held)) == (409, "already_confirmed")
    assert [
        entry["verified"] for entry in system.ann.read("audit", sender="confirmed by", type=sent["type"])["items"]
    ] == [True]
    assert len(system.sent("suspension.declare", suspension="energy")) == 1


def test_a_suspension_for_reliability_never_waits(system):
    fields = {"suspension": "reserve", "markets": ["reserve"], "for_reliability": True}
    assert system.ann.do("suspension.declare", **fields, **DECLARATION)["reply"]["accepted"]


@also_on_real_servers
def test_a_proposal_that_is_declined_taken_back_revoked_or_lapsed_is_never_sent(system):
    leaver = system.client("operator", name="Lee")
    proposers = {"declined": system.ann, "taken_back": system.ann, "revoked": leaver}
    held = {end: propose(client, "rulebook.adopt", id=end, rulebook="# never") for end, client in proposers.items()}
    assert answer(system.bob, "decline", held["declined"], reason="Wrong file").json()["reason"] == "Wrong file"
    answer(system.ann, "decline", held["taken_back"])
    system.run(revoke_token(system.settings, leaver.token))
    held["lapsed"] = system.as_if_earlier(held["declined"], hours=24)

    for end, proposal in held.items():
        assert refusal(answer(system.on_the_replica(system.bob), "confirm", proposal)) == (409, end)
        assert proposal in [each["id"] for each in system.bob.read("proposals", state=end)["items"]]
    assert refusal(system.ann.command("rulebook.adopt", id="declined", rulebook="# never")) == (409, "declined")
    assert system.sent("rulebook.adopt", rulebook="# never") == []


@also_on_real_servers
def test_another_console_takes_over_from_one_that_died_before_sending(system):
    held = propose(system.ann, "rulebook.adopt", id="orphan", rulebook="# orphan")
    system.confirm_on_a_console_that_died(held, system.bob, "Bob", ago=dt.timedelta(minutes=2))
    assert "Confirmed, not known to be sent" in system.bob.get("/proposals").text
    assert answer(system.operator, "confirm", held).json()["state"] == "sent"
    [sent] = system.sent("rulebook.adopt", rulebook="# orphan")
    assert sent["sender"] == "Ann (operator), confirmed by Bob (operator)"


@also_on_real_servers
def test_an_approval_waits_when_its_whole_sum_is_above_the_limit(system):
    claim = system.claim(fuel="3000")
    at_the_limit = {"claim": claim, "approve": True, "verified_costs": {"fuel": "1636.36", "variable": "0"}}
    system.rae.do("claim.decide", id="small", **at_the_limit)
    assert system.on_the_replica(system.rae).do("claim.decide", id="small", **at_the_limit)["reply"]["repeat"]
    a_cent_more = at_the_limit | {"verified_costs": {"fuel": "1636.37", "variable": "0"}}
    answer(system.rae, "decline", propose(system.rae, "claim.decide", id="a cent more", **a_cent_more))
    system.claimant.do("claim.dispute", claim=claim)
    held = propose(system.rae, "claim.resolve", id="as claimed", claim=claim, approve=True)
    assert (system.paid_for(claim), system.sam.read("proposal", id=held)["outlook"]["award"]) == (
        ["1000.00"],
        "2500.00",
    )

    assert answer(system.sam, "confirm", held, award="2500.00").status_code == 200
    assert system.paid_for(claim) == ["2500.00"]
    system.rae.do("claim.decide", claim=claim, approve=False, reason="A rejection never waits")
    assert system.paid_for(claim) == []


def test_an_approval_of_no_known_sum_waits_and_consent_is_to_the_sum_that_was_seen(system):
    claim = system.claim(fuel="1")
    held = propose(system.rae, "claim.decide", id="ineligible", claim=claim, approve=True)
    assert "The claim is ineligible, so its sum is not known." in system.sam.get("/proposals").text
    for fuel in ("2000", "9000"):
        system.claimant.do("claim.amend", claim=claim, costs={"fuel": fuel, "variable": "0"})
    system.settle()
    assert refusal(answer(system.sam, "confirm", held, award="1400.00")) == (409, "award_changed")
    assert system.sent("claim.decide", claim=claim) == []
    answer(system.sam, "decline", held)
    assert refusal(system.rae.command("claim.decide", claim="nobody's", approve=True)) == (409, "unknown")


def test_compensation_for_a_measure_waits_above_the_limit(system):
    about = {"suspension": "past", "participant": PARTICIPANT, "description": "Relays", "board_determination": "M1"}
    system.ann.do("suspension.direct_measure", measure="relays", **about)
    system.claimant.do("suspension.apply_for_compensation", measure="relays", amount="5000", grounds="Parts")
    system.ann.do("suspension.decide_compensation", measure="relays", approve=True, amount="1000")
    held = propose(system.ann, "suspension.decide_compensation", id="in full", measure="relays", approve=True)
    assert (system.paid_for("relays"), "+4,000.00" in system.rae.get("/proposals").text) == (["1000.00"], True)
    assert answer(system.rae, "confirm", held, award="5000").status_code == 200
    assert system.paid_for("relays") == ["5000.00"]


@also_on_real_servers
def test_nobody_approves_or_seconds_their_own_claim_even_while_the_database_is_down(system):
    filer, as_reviewer = system.client("operator", name="Flo"), system.client("reviewer", name="flo")
    small, large = system.claim("1000", by=filer), system.claim("3000", by=filer)
    assert refusal(as_reviewer.command("claim.decide", claim=small, approve=True)) == (409, "own_claim")
    system.database.stop()
    try:
        eventually(lambda: system.rae.get("/api/v1/claims").status_code == 503)
        assert refusal(as_reviewer.command("claim.decide", claim=large, approve=True)) == (409, "own_claim")
        held = propose(system.rae, "claim.decide", id="database down", claim=large, approve=True)
        assert refusal(answer(as_reviewer, "confirm", held)) == (409, "own_claim")
        assert f"Approve claim {large}" in system.sam.get("/proposals").text
        assert system.sam.post("/api/v1/proposal/confirm", params={"id": held}).json()["state"] == "sent"
    finally:
        system.database.start()
    assert (system.paid_for(small), system.paid_for(large)) == ([], ["2500.00"])


def test_the_command_line_leaves_to_the_console_what_would_wait(system, tmp_path):
    large, small = system.claim("3000"), system.claim("1000")
    own = system.claim("1000", by=system.client("operator", name=getpass.getuser()))
    (rulebook := tmp_path / "rules.toml").write_text("# by hand")
    declaration = tick("19:40") | {"type": "suspension.declare", "suspension": "by file", **DECLARATION}
    (file := tmp_path / "commands.jsonl").write_text(json.dumps(declaration))
    before = len(system.commands_sent())

    for arguments in (("rulebook", "adopt", rulebook), ("claim", "decide", large, "--approve"), ("send", file)):
        done = system.cli(*arguments)
        assert (done.returncode, "propose it in the console" in done.stderr) == (2, True), done.stderr
    assert "someone else must approve it" in system.cli("claim", "decide", own, "--approve").stdout
    assert len(system.commands_sent()) == before
    system.cli("claim", "decide", small, "--approve", check=True)
    assert system.paid_for(small) == ["300.00"]


def test_two_people_approve_a_claim_in_the_browser(system, sign_in):
    claim = system.claim(fuel="4000")
    proposer, second = sign_in(system.rae), sign_in(system.sam)
    proposer.goto(f"/act/claim.decide?claim={claim}")
    proposer.get_by_label("Approve", exact=True).check()
    proposer.get_by_label("Reason").fill("<b>Invoices</b> seen")
    proposer.get_by_role("button", name="Review").click()
    proposer.locator("main button.first").click()
    own = proposer.get_by_role("region", name=f"Approve claim {claim}")
    expect(own).to_contain_text("You proposed this, and it has not been sent.")
    expect(own.get_by_role("button")).to_have_text(["Take back"])

    second.get_by_role("link", name="See the proposals").click()
    card = second.get_by_role("region", name=f"Approve claim {claim}")
    for shown in ("Rae (reviewer)", "<b>Invoices</b> seen", "+3,600.00"):
        expect(card).to_contain_text(shown)
    system.claimant.do("claim.amend", claim=claim, costs={"fuel": "5000", "variable": "0"})
    card.get_by_role("button", name="Confirm and send").click()
    expect(second.get_by_role("main").get_by_role("alert")).to_contain_text("4,700.00 now, and you confirmed 3,600.00")
    expect(card).to_contain_text("no longer what its proposer agreed to")
    assert system.paid_for(claim) == []

    card.get_by_role("button", name="Decline").click()
    propose(system.rae, "claim.decide", id="afresh", claim=claim, approve=True)
    second.goto("/proposals")
    card.get_by_role("button", name="Confirm and send").dblclick()
    expect(second.get_by_role("main").get_by_role("status")).to_contain_text("Confirmed and accepted.")
    assert (system.paid_for(claim), len(system.sent("claim.decide", claim=claim))) == (["4700.00"], 1)
    second.goto("/audit?sender=rae")
    expect(second.locator("tbody tr").first).to_contain_text(
        "Verified Rae (reviewer), confirmed by Sam (reviewer)", use_inner_text=True
    )


def test_a_proposal_is_declined_in_the_browser(system, sign_in):
    propose(system.ann, "suspension.declare", id="doubtful", suspension="doubtful", **DECLARATION)
    page = sign_in(system.bob)
    page.goto("/proposals")
    card = page.get_by_role("region", name="Declare suspension doubtful")
    expect(card).to_contain_text("Average of like days")
    card.get_by_label("Reason").fill("The lights are on")
    page.keyboard.press("Enter")
    expect(page.get_by_role("main").get_by_role("status")).to_contain_text("Declined: Declare suspension doubtful.")
    expect(page.get_by_role("region", name="Earlier proposals")).to_contain_text("The lights are on")
    assert system.sent("suspension.declare", suspension="doubtful") == []
