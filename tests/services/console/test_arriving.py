"""Where signing in and sending a command lead."""

from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from gridsettle import topics
from tests.services.console.bad_day import DAY, PARTICIPANT, tick
from tests.services.console.crawling import Page
from tests.services.console.tabs import Defaults, Tab
from tests.services.console.test_browser import press, send
from tests.services.console.test_forms import CLAIM, prose_of
from tests.support.in_process.system import InProcess

LINK = "/ledger?participant=A+%26+B%2F%C3%A9&charge=rebate"
A_CLAIM = CLAIM | {"kind": "load_bid", "claim": "c"}


@contextmanager
def only_replies(system):
    """As when the services have answered a command, and have yet to publish what it did."""
    cluster, held = system._cluster, []
    late, append = {each.name for each in (*topics.OUTPUTS, topics.CHECKPOINTS)}, cluster.broker.append
    late.remove(topics.REPLIES.name)
    cluster.broker.append = lambda *record, **how: (
        held.append((record, how)) if record[0] in late else append(*record, **how)
    )
    yield
    with cluster.lock:
        del cluster.broker.append
        for record, how in held:
            append(*record, **how)
        cluster.write({})


def confirmed(client, kind, typed):
    """Fills in a form over its defaults and confirms it. Gives the address that this leads to."""
    tab = Tab(client, f"/act/{kind}", kind=typed.get("kind")).press("review", typed)
    assert tab.response.status_code == 200, prose_of(tab.response.text)
    return tab.press("send", tab.tick_all()).response.headers["location"]


def test_signing_in_leads_to_the_link_that_was_followed_even_after_a_wrong_token(system):
    visitor = system.using(None)
    form = Defaults(visitor.get(LINK).text.replace('name="token"', 'name="token" value="wrong"')).values
    again = visitor.post("/sign-in", data=form)
    assert again.status_code == 401
    form = Defaults(again.text.replace('name="token"', f'name="token" value="{system.operator.token}"')).values
    assert visitor.post("/sign-in", data=form).headers["location"] == LINK


def test_signing_in_leads_to_no_other_site_and_to_no_other_sign_in(system):
    visitor, token = system.using(None), system.client("participant", PARTICIPANT).token
    elsewhere = ["https://a.example/", "//a.example", "/\\a.example", "/\t/a.example", "/.//a.example", "javascript:a"]
    signing_in = ["/sign-in?token=a", "/./sign-in?token=a", "/a/../sign-in?token=a", "/%73ign-in?token=a", "/sign-out"]
    for wanted in (*elsewhere, *signing_in, "/claims\r\nSet-Cookie: a=b", "/", ""):
        led_to = visitor.post("/sign-in", data={"token": token, "next": wanted}).headers["location"]
        assert (wanted, led_to) == (wanted, "/home")


@pytest.mark.parametrize(
    ("kind", "typed", "result"),
    [
        ("claim.submit", A_CLAIM | {"claim": "new", "facility": "G2"}, "for G2 of"),
        ("claim.dispute", {"grounds": "Look again"}, "Look again"),
        ("administration.open", {"cause": "planned_outage", "event": "upgrade"}, "Cease the event"),
        ("period.close", {"period": "2019-03"}, "Period 2019-03"),
    ],
)
def test_a_page_that_outruns_the_services_says_so_at_any_console_and_shows_no_old_state(system, kind, typed, result):
    system.send([tick("14:00")])
    confirmed(system.operator, "claim.submit", A_CLAIM)
    system.client("reviewer").do("claim.decide", claim="c", approve=False)
    consoles = (system.operator, system.on_the_replica(system.operator))
    with only_replies(system):
        address = confirmed(system.operator, kind, typed)
        for early in (client.get(address) for client in consoles):
            assert (early.status_code, early.headers.get("refresh")) == (202, "2")
            assert "Accepted" in prose_of(early.text)
            assert "The result is on its way" in prose_of(early.text)
    for late in (client.get(address) for client in consoles):
        assert (late.status_code, late.headers.get("refresh")) == (200, None)
        assert "Accepted" in prose_of(late.text)
        assert result in prose_of(late.text)


def test_a_second_person_sees_a_disputes_grounds_and_is_led_to_the_result_once_it_is_there():
    with InProcess(two_people="approve").running() as system:
        system.send([tick("14:00")])
        rae, sam = (system.client("reviewer", name=name) for name in ("Rae", "Sam"))
        confirmed(system.operator, "claim.submit", A_CLAIM)
        rae.do("claim.decide", claim="c", approve=False)
        system.operator.do("claim.dispute", claim="c", grounds="Look again")
        tab = Tab(sam, confirmed(rae, "claim.resolve", {"approve": "yes", "reason": "On a second look"}))
        assert "Look again" in tab.response.text
        with only_replies(system):
            answered = sam.get(tab.press("confirm").response.headers["location"]).text
            [result] = [link for link in Page(answered).links if "confirmed=" in link]
            assert "The result is on its way" in sam.get(result).text
        assert all(said in prose_of(sam.get(result).text) for said in ("Accepted", "On a second look"))


def test_in_a_browser_a_lapsed_sign_in_keeps_its_page_and_a_result_fills_in_by_itself(system, sign_in):
    system.send([tick("14:00")])
    page = sign_in(system.operator)
    page.goto("/act/period.close?period=2019-02")
    for lapse in (lambda: None, lambda: page.evaluate("document.querySelector('main form').submit()")):
        page.context.clear_cookies()
        lapse()
        page.get_by_label("Token").fill(system.operator.token)
        press(page, "Sign in")
        expect(page.get_by_label("Period")).to_have_value("2019-02")
    page.goto("/act/administration.open?cause=planned_outage&event=upgrade")
    with only_replies(system):
        send(page)
        expect(page.get_by_role("heading", name="The result is on its way")).to_be_visible()
    expect(page.get_by_role("region", name="Energy market")).to_contain_text(f"upgrade: planned outage, from {DAY}")
    expect(page.get_by_role("status")).to_contain_text("Accepted")
