"""Pages offer what the services would accept, and forms open with what stands and with what they decide on."""

import re
from html import escape, unescape
from urllib.parse import parse_qs, urlsplit

import pytest

from tests.services.console.bad_day import DAY, PARTICIPANT, prices, tick
from tests.services.console.crawling import Page
from tests.services.console.test_arriving import confirmed
from tests.services.console.test_forms import MEASURE, Defaults, prose_of
from tests.support.market import Market

GROUNDS = "The <b>relay</b> & its invoice"
S = {"suspension": "s"}


def slot(hour, interval):
    return {"date": DAY, "hour": hour, "interval": interval}


def offered(client, address, **about):
    """The commands that a page has a button for, about one thing."""
    links = [urlsplit(link) for link in Page(client.get(address).text).links if link.startswith("/act/")]
    wanted = {name: [value] for name, value in about.items()}
    return {link.path.removeprefix("/act/") for link in links if parse_qs(link.query) == wanted}


def opens_with(client, kind, **about):
    page = client.get(f"/act/{kind}", params=about).text
    texts = {
        name: unescape(text) for name, text in re.findall(r'(?s)<textarea[^>]* name="(\w+)".*?>(.*?)</textarea>', page)
    }
    return {name: ", ".join(values) for name, values in Defaults(page).values.items()} | texts


def choices(client, kind, name):
    return re.findall(rf'type="radio" name="{name}" value="(\w+)"', client.get(f"/act/{kind}").text)


@pytest.fixture
def suspended(system):
    system.send([tick("08:20")])
    findings = {"substantially_impaired": True, "price_software_failed": True}
    system.operator.do("suspension.declare", **S, cause="evacuation", pricing="average", **findings)
    return system


@pytest.fixture
def resumed(suspended):
    suspended.operator.do("suspension.end", **S, resume={"date": DAY, "hour": 11})
    suspended.send([tick("12:00")])
    return suspended


def test_an_event_opens_its_amendment_as_it_stands_and_can_be_withdrawn_after_its_last_day(system):
    operator, event = system.operator, {"event": "e"}
    system.send([tick("09:00")])
    ended = {"rectified_at": f"{DAY}T08:38:00-05:00", "finding": GROUNDS}
    operator.do("administration.open", **event, cause="incorrect_inputs", first=slot(9, 1), **ended)
    form = opens_with(operator, "administration.amend")
    assert (form["rectified_at"], form["finding"]) == (f"{DAY}T08:40:00", GROUNDS)
    confirmed(operator, "administration.amend", {"reopen": "yes"})
    assert operator.read("events")["items"][0]["last"] is None
    operator.do("administration.cease", **event, rectified_at=ended["rectified_at"])

    operator.do("clock.tick", at="2019-04-20T00:00:00-05:00")
    for address in ("/act", "/history"):
        assert offered(operator, address, **event) == {"administration.withdraw"}
    confirmed(operator, "administration.withdraw", {})
    assert operator.read("events")["items"] == []


def test_an_event_opens_at_the_first_overdue_interval_only_while_that_is_in_time(system):
    system.send([*prices(9, "30"), tick("12:00")])
    assert opens_with(system.operator, "administration.open")["first.hour"] == "10"
    system.operator.do("clock.tick", at="2019-04-20T00:00:00-05:00")
    assert opens_with(system.operator, "administration.open")["first.date"] == "2019-04-20"


def test_now_says_that_a_suspensions_average_outranks_an_event(suspended):
    outranked = "that price holds, and the event copies none"
    assert outranked not in suspended.operator.get("/").text
    suspended.operator.do("administration.open", event="e", cause="system_failure", first=slot(10, 1))
    assert outranked in suspended.operator.get("/").text


def test_a_suspension_has_a_button_for_each_step_that_would_be_accepted_and_for_no_other(suspended):
    operator, words = suspended.operator, {"message": "Words"}
    tried = {
        "end": {"resume": {"date": DAY, "hour": 20}},
        "advise": words,
        "change_pricing": {"pricing": "market_software", "price_software_failed": False},
        "board_decision": {"decision": "resume"},
        "begin_review": {},
        "request_information": {"request": "r", "participant": PARTICIPANT, "question": "Why?"},
        "direct_measure": MEASURE | {"measure": "m"},
        "notify": words,
    }
    reports = [{"report": report, "document": "There"} for report in ("preliminary", "final")]
    attempts = [*tried.items(), *(("issue_report", report) for report in reports)]
    story = [
        ("notify", {}),
        ("board_decision", {"decision": "continue"}),
        ("board_decision", {"decision": "resume"}),
        ("end", {"resume": {"date": DAY, "hour": 11}}),
        ("notify", {"at": f"{DAY}T12:00:00-05:00"}),
        ("begin_review", {}),
        *attempts[-2:],
    ]
    for step, fields in story:
        operator.do(f"suspension.{step}", **S, **fields)
        assert (step, offered(operator, "/suspension?name=s", **S)) == (step, accepted_of(suspended, attempts))


def accepted_of(system, attempts):
    """Each is put to the service itself, after the commands so far."""
    so_far, accepted = system.commands_sent(), set()
    for step, fields in attempts:
        market = Market(partitions=1, cached_per_table=100)
        market.send(*so_far)
        if market.command(f"suspension.{step}", so_far[-1]["at"], **S, **fields).accepted:
            accepted.add(f"suspension.{step}")
    return accepted


def test_a_suspensions_forms_open_with_its_present_end_finding_and_conditions(suspended):
    operator = suspended.operator
    assert choices(operator, "suspension.change_pricing", "pricing") == ["market_software"]
    assert opens_with(operator, "suspension.change_pricing")["price_software_failed"] == "yes"
    operator.do("suspension.notify", **S)
    operator.do("suspension.board_decision", **S, decision="resume", conditions=GROUNDS)
    form = opens_with(operator, "suspension.board_decision")
    assert (form["decision"], form["conditions"]) == ("resume", GROUNDS)
    for day in ("2029-04-10", DAY):
        operator.do("suspension.end", **S, resume={"date": day, "hour": 15})
        assert opens_with(operator, "suspension.end")["resume"] == f"{day} hour 15"

    suspended.send([tick("13:30")])  # Too late to name hour 15 again, and hour 16 must not pass for it.
    page = operator.get("/act/suspension.end").text
    assert "resume" not in Defaults(page).values
    assert '<option value="">' in page
    assert f"{DAY} hour 15, starting at 14:00" in prose_of(page)


def test_no_form_offers_a_choice_that_is_always_refused(resumed):
    operator = resumed.operator
    times = {"starts_at": f"{DAY}T13:00:00-05:00", "ends_at": f"{DAY}T14:00:00-05:00"}
    operator.do("outage.announce", outage="o", **times, disruption="An upgrade", procedures="Phone")
    span = {"participant": PARTICIPANT, "facility": "G1", "first": slot(9, 1), "last": slot(9, 2)}
    operator.do("claim.submit", claim="c", kind="negative_cmsc", **span)
    shared = {"first_period": "2019-01", "last_period": "2019-03", "licence": {"by": "shares", "shares": {"A": "1"}}}
    operator.do("rebate.distribute", rebate="r", principal="100", **shared)
    operator.do("suspension.begin_review", **S, at=times["ends_at"])
    for kind in ("outage.cancel", "claim.amend", "rebate.return", "suspension.begin_review"):
        assert (kind, 'value="review"' in operator.get(f"/act/{kind}").text) == (kind, False)
    assert "Record a rebate" not in operator.get("/act").text
    for report in ("preliminary", "final"):
        assert choices(operator, "suspension.issue_report", "report") == [report]
        confirmed(operator, "suspension.issue_report", {"document": "There"})


def form_and_confirmation(client, kind, about, typed):
    form = client.get(f"/act/{kind}", params=about).text
    review = client.post(f"/act/{kind}", data=Defaults(form).values | typed | {"step": "review"})
    assert "Nothing has been sent yet" in review.text
    return form, review.text


def test_a_claims_forms_show_its_past_bids_and_the_grounds_of_its_open_dispute(system):
    system.send([tick("12:00")])
    operator, reviewer, claim = system.operator, system.client("reviewer"), {"claim": "c"}
    span = {"participant": PARTICIPANT, "facility": "L1", "first": slot(9, 1), "last": slot(9, 2)}
    bids = [{"date": "2019-04-09", "hour": 9, "pairs": [["200", "10"]]}]
    operator.do("claim.submit", **claim, kind="load_bid", evidence=bids, **span)
    assert "200 to 10 MW" in operator.get("/act/claim.amend").text
    for grounds in ("An earlier dispute", GROUNDS):
        reviewer.do("claim.decide", **claim, approve=False, reason="No")
        assert "Grounds" not in reviewer.get("/act/claim.decide", params=claim).text
        operator.do("claim.dispute", **claim, grounds=grounds)
    for kind in ("claim.resolve", "claim.decide"):
        for page in form_and_confirmation(reviewer, kind, claim, {"reason": "Still no"}):
            assert (escape(GROUNDS) in page, GROUNDS in page, "An earlier dispute" in page) == (True, False, False)


def test_a_measures_compensation_is_in_the_review_queue_with_its_grounds(resumed):
    operator, reviewer, owner = (
        resumed.operator,
        resumed.client("reviewer"),
        resumed.client("participant", PARTICIPANT, "Pat"),
    )
    queue, kind, measure = "/claims?awaiting=true", "suspension.decide_compensation", {"measure": "m"}
    for name in ("m", "another"):
        operator.do("suspension.direct_measure", **S, **MEASURE, measure=name)
    assert offered(reviewer, queue, **measure) == set()
    owner.do("suspension.apply_for_compensation", **measure, amount="1250", grounds="A new relay")
    owner.do("suspension.apply_for_compensation", measure="another", amount="1", grounds="Something else")
    assert offered(reviewer, queue, **measure) == {kind}
    assert all(each in reviewer.get(queue).text for each in ("A new relay", "1,250.00", PARTICIPANT))
    assert "A new relay" not in resumed.client("participant", "Another").get(queue).text
    assert opens_with(owner, "suspension.apply_for_compensation", **measure)["grounds"] == "A new relay"

    reviewer.do(kind, **measure, approve=True, amount="1000", reason="Less the old one")
    assert offered(reviewer, queue, **measure) == set()
    owner.do("suspension.dispute_compensation", **measure, grounds=GROUNDS)
    assert offered(reviewer, queue, **measure) == {kind}
    form = opens_with(reviewer, kind, **measure)
    assert (form["approve"], form["amount"], form["reason"]) == ("yes", "1,000.00", "Less the old one")
    for page in form_and_confirmation(reviewer, kind, measure, {}):
        assert (escape(GROUNDS) in page, "A new relay" in page) == (True, True)
        assert (GROUNDS in page, "Something else" in page) == (False, False)
    assert escape(GROUNDS) in reviewer.get(queue).text
    form, rejection = form_and_confirmation(reviewer, kind, measure, {"approve": "no", "reason": "No invoice"})
    assert (f"Pat (participant {PARTICIPANT})" in form, "<dt>Award</dt>" in rejection) == (True, False)
