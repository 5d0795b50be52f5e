"""Undo in the console and on the command line: where its buttons are, who may press them, and who must agree."""

import re
from html import unescape
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.commands import Undo
from tests.services.console.bad_day import DAY, PARTICIPANT
from tests.services.console.tabs import Tab
from tests.services.console.two_consoles import answer, propose, refusal

TABLES = {"consecutive": [[1, "1.5", "0.7"]], "cumulative": [[1, "1.5", "0.7"]]}
REBATE = {
    **{"rebate": "R1", "principal": "1000", "first_period": "2019-03", "last_period": "2019-03"},
    "licence": {"by": "shares", "shares": {PARTICIPANT: "1"}},
}
WHY = {"reason": "A slip"}
TAKEN_BACK = "\N{MINUS SIGN}1,000.00"


@pytest.fixture
def paired(past_suspension, tmp_path):
    with past_suspension.copy(tmp_path, two_people="undo").running() as system:
        yield system


def sent(client, kind, /, **fields):
    return client.do(kind, **fields)["command"]["id"]


def undo_buttons(client, path):
    links = re.findall(r'href="(/act/command\.undo\?[^"]+)"', client.get(path).text)
    return [parse_qs(urlsplit(unescape(link)).query)["command"][0] for link in links]


def one_of_each(system):
    """The page on which each is shown, by its command's id, in an order in which they can be undone."""
    do, claim = system.ann, system.claim(fuel="1000")
    first = {"date": DAY, "hour": 19, "interval": 1}
    do.do("rulebook.adopt", rulebook='rebate_by_licence_from = 2030-01-01\nrebate_threshold = "0"')
    do.do("administration.open", event="E1", cause="system_failure", first=first)
    rebate = sent(do, "rebate.distribute", **REBATE)
    do.do(
        "disagreement.file", disagreement="D1", participant=PARTICIPANT, date=DAY, charge="cmsc_energy", grounds="Low"
    )
    adjustment = {"adjustment": "A1", "participant": PARTICIPANT, "amount": "5", "reason": "Agreed"}
    reference = {"participant": PARTICIPANT, "facility": "G1", "period": "other", "increments": [["0", "9", "5"]]}
    return {
        sent(do, "rebate.return", rebate="R1", participant=PARTICIPANT, amount="10"): "/ledger?charge=rebate",
        rebate: "/ledger?charge=rebate",
        sent(do, "administration.withdraw", event="E1"): "/history",
        sent(do, "claim.withdraw", claim=claim): f"/claim?name={claim}",
        sent(do, "disagreement.withdraw", disagreement="D1"): "/disagreement?name=D1",
        sent(do, "adjustment.post", **adjustment): "/adjustments",
        sent(do, "period.close", period="2019-03"): "/statements",
        sent(do, "screen.publish_factors", **{"from": DAY}, market=TABLES, historical=TABLES): "/factors",
        sent(do, "screen.publish_reference", **{"from": DAY}, **reference): "/reference-prices",
    }


def test_each_is_undone_from_where_it_is_shown_and_marked_in_the_audit_log(alone):
    pages, operator = one_of_each(alone), alone.bob
    undoable = {kind for kind, command in COMMAND_TYPES.items() if command.SPEC.undoable}
    assert {each["type"] for each in alone.commands_sent() if each["id"] in pages} == undoable
    assert set(undo_buttons(operator, "/audit")) == set(pages)
    for command, page in pages.items():
        assert (command in undo_buttons(operator, page), undo_buttons(alone.rae, page)) == (True, []), page
        tab = Tab(operator, "/act/command.undo", command=command).press("review", WHY)
        assert "Sent by Ann (operator)" in tab.response.text
        result = tab.press("send").response.headers["location"]
        assert urlsplit(result).path == urlsplit(page).path
        assert command not in undo_buttons(operator, result)

    assert undo_buttons(operator, "/audit") == []
    marked = {each["id"]: each["undone"] for each in operator.read("audit")["items"] if each["undone"]}
    assert {(act["sender"], act["reason"]) for act in marked.values()} == {("Bob (operator)", "A slip")}
    assert set(marked) == set(pages)


def test_the_undo_of_a_close_says_whether_the_period_opens_and_a_stale_tab_who_undid_it(alone):
    first, second = (sent(alone.ann, "period.close", period="2018-03") for _ in range(2))
    stale = Tab(alone.ann, "/act/command.undo", command=first).press("review", WHY)
    assert ("stays closed" in stale.response.text, "will be open again" in stale.response.text) == (True, False)

    alone.bob.do("command.undo", command=first, reason="Twice")
    assert list(stale.press("send").changes()) == ["The latest command about it"]
    assert "by Bob (operator): Twice" in stale.response.text
    shown = Tab(alone.ann, "/act/command.undo", command=second).press("review", WHY).response.text
    assert ("2018-03 will be open again" in shown, "No closed period is touched" in shown) == (True, False)


def test_undoing_takes_the_role_that_may_send_the_first_command(alone):
    assert set(Undo.SPEC.roles) == {r for each in COMMAND_TYPES.values() if each.SPEC.undoable for r in each.SPEC.roles}
    pages, billing = one_of_each(alone), alone.client("billing")
    stranger = alone.client("participant", "South Power")
    starts = ("/stat", "/claim", "/disagreement")
    [close], [withdrawal], [of_notice] = ([id for id, page in pages.items() if page.startswith(p)] for p in starts)
    assert undo_buttons(billing, "/audit") == [close]
    offered = [undo_buttons(alone.claimant, page) for page in ("/home", "/claims", "/disagreements", "/adjustments")]
    assert offered == [[withdrawal, of_notice], [withdrawal], [of_notice], []]
    assert not any("Sent by" in stranger.get("/act/command.undo", params={"command": id}).text for id in pages)

    def statuses(client):
        return {id: client.command("command.undo", command=id, **WHY).status_code for id in (*pages, "no such id")}

    nothing = dict.fromkeys((*pages, "no such id"), 404)
    assert statuses(stranger) == nothing
    assert statuses(alone.claimant) == nothing | {withdrawal: 200, of_notice: 200}
    assert statuses(billing) == nothing | dict.fromkeys(pages, 403) | {close: 200}
    assert [each["command"] for each in alone.sent("command.undo")] == [withdrawal, of_notice, close]


def test_an_undo_waits_for_a_second_person_who_may_send_the_first_command(paired):
    rebate, billing = sent(paired.ann, "rebate.distribute", **REBATE), paired.client("billing", name="Bea")
    proposal = propose(paired.ann, "command.undo", id="u", command=rebate, **WHY)
    assert refusal(answer(billing, "confirm", proposal)) == (403, "forbidden")
    assert "Confirm and send" not in billing.get("/proposals").text
    shown = paired.bob.get("/proposals").text
    assert all(words in shown for words in ("rebate R1, principal 1,000.00", "A slip", TAKEN_BACK, "Confirm and send"))
    assert "second person" in paired.cli("undo", rebate, "--reason", "A slip").stderr
    assert paired.paid_for("R1") == ["1000.00"]

    assert answer(paired.bob, "confirm", proposal).status_code == 200
    assert paired.paid_for("R1") == []


def test_a_participants_undo_waits_for_nobody(paired):
    claim = paired.claim(fuel="1000")
    withdrawal = sent(paired.claimant, "claim.withdraw", claim=claim)
    tab = Tab(paired.claimant, "/act/command.undo", command=withdrawal).press("review", WHY)
    assert "Two people" not in tab.response.text
    assert tab.press("send").response.headers["location"].startswith("/claim?")
    assert [each["claim"] for each in paired.claimant.read("claims")["items"]] == [claim]


def test_the_command_line_lists_the_id_that_undo_takes(alone):
    assert "No command that can be undone" in alone.cli("undoable").stdout
    sent(alone.ann, "rebate.distribute", **REBATE)
    command, described = alone.cli("undoable").stdout.splitlines()
    assert "Distribute a rebate: rebate R1, principal 1,000.00" in described

    assert "-1,000.00" in alone.cli("undo", command, "--reason", "A slip", "--dry-run").stdout
    assert alone.paid_for("R1") == ["1000.00"]
    assert alone.cli("undo", command, "--reason", "A slip").stdout.startswith("Accepted")
    assert alone.paid_for("R1") == []
    assert re.search("Undone .*: A slip", alone.cli("undoable").stdout)


def test_two_tabs_undo_one_rebate_once(alone, sign_in):
    sent(alone.ann, "rebate.distribute", **REBATE)
    first = sign_in(alone.ann)
    tabs = first, first.context.new_page()
    for page in tabs:
        page.goto("/audit")
        page.get_by_role("link", name="Undo", exact=True).click()
        page.get_by_label("Reason").fill("A slip")
        page.get_by_role("button", name="Review").click()
        expect(page.get_by_role("region", name="Change by participant")).to_contain_text(TAKEN_BACK)
    for page in tabs:
        page.get_by_role("button", name="Confirm and send").click()
    expect(tabs[0].get_by_role("region", name="Rebates and returns")).to_contain_text("Undone by Ann")
    expect(tabs[1].get_by_role("main")).to_contain_text("The latest command about it is “Undo a command”, by Ann")
    assert (alone.paid_for("R1"), len(alone.sent("command.undo"))) == ([], 1)
