"""What was shown is what is sent: by the pages, by the API, and under the two-person rule."""

import copy
import datetime as dt
import json
from html import unescape
from uuid import uuid4

import pytest
from playwright.sync_api import expect

from gridsettle import topics
from gridsettle.documents.seen import Seen, Shown
from gridsettle.errors import CannotRun
from gridsettle.messages.internal.sign_offs import Proposal
from gridsettle_console import command_sender
from gridsettle_console.read_model.sign_offs import proposal_id
from tests.services.console.bad_day import DAY, PARTICIPANT, generator, prices, tick
from tests.services.console.tabs import Tab
from tests.services.console.two_consoles import DECLARATION, answer, propose, refusal

SINCE_PROPOSED = "What has changed since it was proposed"
NO_MARKUP = 'cost_markup_percent = "0"'
APPROVE = {"approve": "yes"}


@pytest.fixture
def paired(past_suspension, tmp_path):
    with past_suspension.copy(tmp_path).running() as system:
        yield system


def amend(system, claim, fuel):
    system.claimant.do("claim.amend", claim=claim, costs={"fuel": fuel, "variable": "0"})


def approving(system, claim):
    return Tab(system.rae, "/act/claim.decide", claim=claim).press("review", APPROVE)


def preview(client, kind, **fields):
    """The command, with what its sender saw."""
    return fields | {"seen": client.post("/api/v1/consequences", json={"type": kind, **fields}).json()["seen"]}


def reread(system, hour, mw):
    """Corrects the hour's meter readings."""
    readings = [fact for fact in generator([hour]) if fact["type"] == "meter.read"]
    system.send([each | {"mw": {"G1": {"energy": mw}}, "revision": 1} for each in readings])


def open_event(system, **fields):
    first = {"date": DAY, "hour": 19, "interval": 1}
    system.send(prices(19, "90")[:6])
    system.ann.do("administration.open", event="E", cause="system_failure", first=first, **fields)


def test_a_claim_that_changed_after_its_confirmation_was_shown_is_not_paid(alone):
    claim = alone.claim(fuel="852.95")
    tab = approving(alone, claim)
    assert "138.25" in tab.response.text
    amend(alone, claim, "198852.95")
    tab.press("send")
    assert (tab.response.status_code, alone.paid_for(claim)) == (409, [])
    assert tab.changes()[f"Change for {PARTICIPANT}"] == ("+138.25", "+217,938.25")
    assert tab.changes()["Fuel cost"] == ("852.95", "198,852.95")
    assert "“Amend a claim”, by Pat" in tab.response.text

    twice, on_the_replica = copy.copy(tab), alone.on_the_replica(alone.rae)
    first_answer = tab.press("send").response.headers["location"]
    assert alone.paid_for(claim) == ["217938.25"]
    alone.claimant.do("claim.dispute", claim=claim)
    retried = on_the_replica.post("/act/claim.decide", data=twice.values | {"step": "send"})
    assert [each.headers["location"] for each in (retried, twice.press("send").response)] == [first_answer] * 2


def test_an_old_proposal_does_not_undo_a_rejection(paired):
    claim = paired.claim(fuel="3000")
    held = propose(paired.rae, "claim.decide", id="old", claim=claim, approve=True)
    left_open = Tab(paired.sam, "/proposals")
    paired.rae.do("claim.decide", claim=claim, approve=False, reason="No invoices")
    assert refusal(answer(paired.sam, "confirm", held)) == (409, "outdated")
    assert left_open.press("confirm").changes(SINCE_PROPOSED)["Stage"] == ("Submitted", "Rejected")
    assert "Confirm and send" not in left_open.response.text
    assert left_open.response.text.count("The latest command about it") == 1
    assert [each["id"] for each in paired.sam.read("proposals", state="outdated")["items"]] == [held]
    assert "See the proposals" not in paired.sam.get("/claims").text
    assert paired.paid_for(claim) == []


def test_a_proposal_whose_sum_has_changed_must_be_proposed_afresh(paired):
    claim = paired.claim(fuel="3000")
    approving(paired, claim).press("send")
    [held] = [each["id"] for each in paired.sam.read("proposals")["items"]]
    reread(paired, 2, "19.5")
    outlook = paired.sam.read("proposal", id=held)["outlook"]
    refused = answer(paired.sam, "confirm", held, award=outlook["award"], seen=outlook.get("seen"))
    assert (refusal(refused), paired.paid_for(claim)) == ((409, "outdated"), [])
    change = {"what": f"Change for {PARTICIPANT}", "was": "+2,500.00", "now": "+2,520.00"}
    assert change in refused.json()["error"]["changes"]

    answer(paired.rae, "decline", held)
    approving(paired, claim).press("send")
    assert Tab(paired.sam, "/proposals").press("confirm").response.status_code == 303
    assert paired.paid_for(claim) == ["2520.00"]


@pytest.mark.parametrize("left_open_at", ["the form", "its confirmation"])
def test_a_form_that_was_left_open_does_not_overwrite_a_newer_change(alone, left_open_at):
    open_event(alone)
    tab, typed = Tab(alone.ann, "/act/administration.amend", event="E"), {"cause": "incorrect_inputs", "finding": "F"}
    if left_open_at == "its confirmation":
        tab.press("review", typed)
    alone.bob.do("administration.amend", event="E", first={"date": DAY, "hour": 19, "interval": 3})
    tab.press("send" if left_open_at == "its confirmation" else "review", typed)
    assert tab.changes()["First interval"] == (f"{DAY} hour 19 interval 1 (18:00)", f"{DAY} hour 19 interval 3 (18:10)")
    assert tab.press("review").press("send").response.status_code == 303
    [event] = alone.ann.read("events")["items"]
    assert (event["first"]["interval"], event["cause"]) == (3, "incorrect_inputs")


def test_what_a_browser_sends_in_its_own_spelling_counts_as_left_alone(alone):
    open_event(alone, rectified_at=f"{DAY}T18:20:00-05:00", markets=["reserve", "energy"])
    tab = Tab(alone.ann, "/act/administration.amend", event="E")
    alone.bob.do("administration.amend", event="E", rectified_at=f"{DAY}T18:30:00-05:00", markets=["energy"])
    refilled = tab.press("review", {"rectified_at": f"{DAY}T18:20", "finding": "F"}).values
    assert [refilled[name] for name in ("rectified_at", "markets", "finding")] == [
        [f"{DAY}T18:30:00"],
        ["energy"],
        ["F"],
    ]


def test_a_rulebook_moves_only_the_money_that_it_showed(alone):
    claim = alone.claim(fuel="3000")
    tab = Tab(alone.ann, "/act/rulebook.adopt").press("review", {"rulebook": NO_MARKUP})
    assert "No amount changes." in tab.response.text
    alone.rae.do("claim.decide", claim=claim, approve=True)
    assert tab.press("send").changes()[f"Change for {PARTICIPANT}"] == ("None", "-300.00")
    assert alone.paid_for(claim) == ["2500.00"]

    alone.bob.do("rulebook.adopt", rulebook="open_ahead_minutes = 7")
    assert tab.press("send").changes()["open_ahead_minutes"][1] == "7"
    assert len(alone.sent("rulebook.adopt")) == 1


def test_the_api_gives_the_same_preview_and_guard(alone):
    claim = alone.claim(fuel="1000")
    decision = preview(alone.rae, "claim.decide", id="once", claim=claim, approve=True)
    amend(alone, claim, "2000")
    refused = alone.rae.command("claim.decide", **decision)
    assert (refusal(refused), alone.sent("claim.decide")) == ((409, "changed"), [])
    assert {"what": "Fuel cost", "was": "1,000.00", "now": "2,000.00"} in refused.json()["error"]["changes"]
    for nonsense in ("", "é", 7, decision["seen"][:-9]):
        assert refusal(alone.rae.command("claim.decide", **decision | {"seen": nonsense})) == (422, "invalid")

    decision = preview(alone.rae, "claim.decide", id="once", claim=claim, approve=True)
    clients = (alone.rae, alone.rae, alone.on_the_replica(alone.rae))
    assert [each.do("claim.decide", **decision)["reply"]["repeat"] for each in clients] == [False, True, True]
    assert alone.paid_for(claim) == ["1400.00"]


@pytest.mark.parametrize("by", ["page", "api", "second person"])
def test_an_amendment_cannot_get_in_between_the_check_and_the_verdict(request, monkeypatch, by):
    system = request.getfixturevalue("paired" if by == "second person" else "alone")
    claim, append = system.claim(fuel="3000"), command_sender.append
    amendment = tick("18:30") | {"type": "claim.amend", "id": "sly", "claim": claim}
    amendment["costs"] = {"fuel": "9000", "variable": "0"}

    async def overtaken(connection, topic, payload):
        await append(connection, topic, (None, json.dumps(amendment).encode(), []))
        return await append(connection, topic, payload)

    monkeypatch.setattr(command_sender, "append", overtaken)
    decision = preview(system.rae, "claim.decide", id="late", claim=claim, approve=True)
    if by == "page":
        assert approving(system, claim).press("send").changes()["Fuel cost"] == ("3,000.00", "9,000.00")
    elif by == "api":
        assert "is now “9,000.00”" in system.rae.command("claim.decide", **decision).json()["error"]["message"]
    else:
        held = propose(system.rae, "claim.decide", **decision)
        assert refusal(answer(system.sam, "confirm", held)) == (409, "changed")
    assert system.paid_for(claim) == []


def test_nothing_passes_as_seen_while_the_services_have_yet_to_judge_an_amendment(alone, monkeypatch):
    claim = alone.claim(fuel="3000")
    tab, decision = approving(alone, claim), preview(alone.rae, "claim.decide", claim=claim, approve=True)
    drain = alone._cluster._drain
    with monkeypatch.context() as stalled:
        stalled.setattr(alone._cluster, "_drain", lambda unit: "claims" not in unit and drain(unit))
        alone.send([tick("18:31") | {"type": "claim.amend", "claim": claim, "costs": {"opportunity": "9000"}}])
        assert "may be out of date" in tab.press("send").response.text
        assert refusal(alone.rae.command("claim.decide", **decision)) == (503, "not_sent")
    assert alone.sent("claim.decide") == []


def cannot(*_):
    raise CannotRun("It takes too long.")


def test_the_second_person_too_confirms_only_what_they_saw(paired, monkeypatch):
    with monkeypatch.context() as slow:
        slow.setattr("gridsettle_analysis.trial.commands.consequences_on", cannot)
        propose(paired.ann, "rulebook.adopt", id="blind", rulebook=NO_MARKUP)
        tab = Tab(paired.bob, "/proposals").press("confirm")
        assert tab.response.status_code == 409
    assert tab.press("confirm", {"unseen": "yes"}).changes() == {"What it changes": ("Not known", "Known")}
    paired.rae.do("claim.decide", claim=paired.claim(fuel="1000"), approve=True)
    assert tab.press("confirm").changes()[f"Change for {PARTICIPANT}"] == ("None", "-100.00")
    assert paired.sent("rulebook.adopt") == []
    assert tab.press("confirm").response.status_code == 303


def test_an_effect_that_is_not_known_never_passes_as_seen(alone, monkeypatch):
    claim = alone.claim(fuel="3000")
    saw_it = approving(alone, claim)
    with monkeypatch.context() as slow:
        slow.setattr("gridsettle_analysis.trial.commands.consequences_on", cannot)
        assert saw_it.press("send", {"acknowledged": "unseen"}).changes() == {"What it changes": ("Known", "Not known")}
        blind = approving(alone, claim)
        assert "Nothing has been sent yet" in blind.press("send").response.text
    assert blind.press("send", blind.tick_all()).changes() == {"What it changes": ("Not known", "Known")}
    assert alone.sent("claim.decide") == []


def test_a_take_over_or_a_proposal_of_an_earlier_release_sends_nothing_stale(paired):
    claim = paired.claim(fuel="3000")
    held = propose(paired.rae, "claim.decide", id="orphan", claim=claim, approve=True)
    [stored] = [each.message for each in paired.published(topics.SIGN_OFFS) if isinstance(each.message, Proposal)]
    earlier = stored.model_dump(mode="json", exclude={"seen"})
    earlier["command"]["id"], earlier["id"] = "earlier", proposal_id("earlier")
    paired.run(paired._store(json.dumps(earlier).encode()))
    assert refusal(answer(paired.sam, "confirm", earlier["id"])) == (409, "outdated")

    paired.confirm_on_a_console_that_died(held, paired.sam, "Sam", ago=dt.timedelta(minutes=2))
    amend(paired, claim, "9000")
    assert refusal(answer(paired.on_the_replica(paired.sam), "confirm", held)) == (409, "outdated")
    assert paired.sent("claim.decide") == []


def test_a_participants_form_is_guarded_and_tells_only_of_its_own(alone):
    claim = alone.claim(fuel="3000")
    tab = Tab(alone.claimant, "/act/claim.withdraw", claim=claim).press("review")
    alone.ann.do("claim.amend", claim=claim, costs={"fuel": "4000", "variable": "0"})
    assert set(tab.press("send").changes()) == {"Assessment", "Fuel cost", "Latest step"}
    assert "Ann" not in tab.response.text
    twice = copy.copy(tab)
    used_id = tab.values["id"]
    assert [each.press("send").response.status_code for each in (tab, twice)] == [303, 303]

    span = {end: {"date": DAY, "hour": 9, "interval": 1} for end in ("first", "last")}
    alone.ann.do("claim.submit", claim="theirs", participant="South", facility="L", kind="load_bid", **span)
    for name in ("theirs", "nobody's"):
        probe = Tab(alone.claimant, "/act/claim.withdraw", claim=name).press("review", {"id": used_id})
        assert probe.response.status_code == 404


def test_commands_get_through_while_the_market_streams_in(alone):
    claim = alone.claim(fuel="3000")
    alone.send([tick("19:00"), *prices(19, "90")])
    facts, intervals = [*generator([20]), *prices(20, "30")], iter(range(1, 13))
    alone.send([fact for fact in facts if "interval" not in fact])

    def stream():
        interval = next(intervals)
        alone.send([*(fact for fact in facts if fact.get("interval") == interval), tick(f"19:{5 * interval:02}")])

    open_it = {"event": "E", "cause": "system_failure", "first.date": DAY, "first.hour": 20, "first.interval": 1}
    for client, kind, typed in (
        (alone.ann, "administration.open", open_it),
        (alone.rae, "claim.decide", APPROVE),
        (alone.ann, "period.close", {"period": "2019-03"}),
        (alone.ann, "administration.withdraw", {}),
    ):
        tab = Tab(client, f"/act/{kind}")
        stream()
        shown = unescape(tab.press("review", typed).response.text)
        stream()
        assert (kind, tab.press("send", tab.tick_all()).changes(), tab.response.status_code) == (kind, {}, 303)
    assert "\N{MINUS SIGN}350.00" in shown  # The withdrawal's sum grows by 50.00 with each interval.
    assert alone.paid_for(claim) == ["2500.00"]


def test_an_ended_event_is_held_to_the_hour_in_progress_too(alone):
    open_event(alone, rectified_at=f"{DAY}T18:20:00-05:00")
    tab = Tab(alone.ann, "/act/administration.withdraw", event="E").press("review")
    alone.send([each | {"revision": 1} for each in prices(19, "900")[:6]])
    assert f"Change for {PARTICIPANT}" in tab.press("send").changes()


def test_ceasing_and_declaring_go_through_whatever_has_changed(paired):
    open_event(paired)
    ceasing = Tab(paired.ann, "/act/administration.cease").press("review")
    paired.bob.do("administration.amend", event="E", first={"date": DAY, "hour": 19, "interval": 3})
    assert ceasing.press("send").response.status_code == 303
    declaration = preview(paired.ann, "suspension.declare", id="now", suspension="now", **DECLARATION)
    paired.send([tick("19:10"), *prices(20, "30")])
    propose(paired.ann, "suspension.declare", **declaration)
    assert Tab(paired.bob, "/proposals").press("confirm").response.status_code == 303
    assert len(paired.sent("suspension.declare", suspension="now")) == 1


def test_what_was_seen_stays_small_and_exact_however_many_participants_there_are():
    amounts = {f"Change for {uuid4()}": "+1.00" for _ in range(5000)}
    seen = Seen.from_token(token := Seen(subject="", effect=Shown.of(amounts)).token)
    a_cent_more = Seen(subject="", effect=Shown.of(amounts | {next(reversed(amounts)): "+1.01"}))
    assert (len(token) < 8000, seen.differences(Seen(subject="", effect=Shown.of(amounts)))) == (True, [])
    assert [each.what for each in seen.differences(a_cent_more)] == ["Other amounts"]


def test_two_tabs_in_the_browser(alone, sign_in):
    claim = alone.claim(fuel="1000")
    reviewer, claimant = sign_in(alone.rae), sign_in(alone.claimant)
    reviewer.goto(f"/act/claim.decide?claim={claim}")
    reviewer.get_by_label("Approve", exact=True).check()
    reviewer.get_by_role("button", name="Review").click()
    expect(reviewer.get_by_role("region", name="Change by participant")).to_contain_text("+300.00")

    other_tab = claimant.context.new_page()
    for page in (claimant, other_tab):
        page.goto(f"/act/claim.amend?claim={claim}")
    for page, cost, amount in ((claimant, "fuel", "9,000"), (other_tab, "variable", "100")):
        page.get_by_label(f"Claimed {cost} cost").fill(amount)
        page.get_by_role("button", name="Review").click()
        if page is other_tab:
            expect(page.get_by_label("Claimed fuel cost")).to_have_value("9,000.00")
            page.get_by_role("button", name="Review").click()
        page.get_by_role("button", name="Confirm and send").click()
        expect(page.get_by_role("main").get_by_role("status")).to_contain_text("Accepted")

    reviewer.get_by_role("button", name="Confirm and send").click()
    expect(reviewer.get_by_role("main").get_by_role("alert")).to_contain_text("this has changed since you saw it")
    changes = reviewer.get_by_role("region", name="What has changed")
    expect(changes.get_by_role("row", name=PARTICIPANT)).to_contain_text("+300.00+9,210.00")
    assert alone.paid_for(claim) == []
    reviewer.get_by_role("button", name="Confirm and send").dblclick()
    expect(reviewer.get_by_role("main").get_by_role("status")).to_contain_text("Accepted")
    assert (alone.paid_for(claim), len(alone.sent("claim.decide"))) == (["9210.00"], 1)
