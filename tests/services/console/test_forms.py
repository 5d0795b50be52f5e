"""Every form, filled in over its own defaults, makes a command that its service accepts."""

import re
from html import unescape

import pytest

from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle_console.pages.acting import FORMS
from gridsettle_console.pages.plain_forms import plain_form
from tests.services.console.bad_day import DAY, PARTICIPANT, generator, prices
from tests.services.console.reading import faults_in
from tests.services.console.tabs import Defaults, Tab

SPAN = {f"{end}.{part}": value for end in ("first", "last") for part, value in (("date", DAY), ("hour", 12))}
CLAIM = SPAN | {"first.interval": 1, "last.interval": 12, "participant": PARTICIPANT, "facility": "G1"}
OUTAGE = {"starts_at": f"{DAY}T20:00", "ends_at": f"{DAY}T21:00", "disruption": "An upgrade", "procedures": "Phone"}
MEASURE = {"participant": PARTICIPANT, "description": "Replace it", "board_determination": "Minute 4"}
INCREMENT = {"increments.0.0": "0.000", "increments.0.1": "60.000", "increments.0.2": "45.50"}
NOTICE = {"participant": PARTICIPANT, "date": DAY, "charge": "cmsc_energy", "grounds": "We were held down"}
STORY = [
    ("clock.tick", {"at": f"{DAY}T08:20"}),
    ("outage.announce", OUTAGE),
    ("outage.cancel", {}),
    ("administration.open", {"cause": "system_failure"}),
    ("administration.cease", {"rectified_at": f"{DAY}T08:40", "at": f"{DAY}T08:45"}),
    ("administration.amend", {"markets": "energy"}),
    ("administration.decide", {"forward": 2}),
    ("administration.withdraw", {}),
    ("suspension.declare", {"cause": "evacuation", "substantially_impaired": "yes", "pricing": "market_software"}),
    ("suspension.notify", {}),
    ("suspension.advise", {"message": "Follow\r\nthe phone.", "direction": "yes"}),
    ("suspension.change_pricing", {"pricing": "average", "price_software_failed": "yes", "at": f"{DAY}T10:30"}),
    ("suspension.board_decision", {"decision": "resume"}),
    ("suspension.end", {}),
    ("clock.tick", {"at": f"{DAY}T14:00"}),
    ("suspension.begin_review", {}),
    ("suspension.request_information", {"participant": PARTICIPANT, "question": "Why?", "due": "2019-04-20"}),
    ("suspension.answer_request", {"answer": "A relay."}),
    ("suspension.request_information", {"participant": PARTICIPANT, "question": "Which?"}),
    ("suspension.withdraw_request", {"reason": "We found it."}),
    ("suspension.direct_measure", MEASURE),
    ("suspension.complete_measure", {}),
    ("suspension.apply_for_compensation", {"amount": "$12,500.00", "grounds": "A new relay"}),
    ("suspension.decide_compensation", {"approve": "no", "reason": "No invoice"}),
    ("suspension.dispute_compensation", {"grounds": "Here it is."}),
    ("suspension.decide_compensation", {"approve": "yes", "reason": "The invoice came"}),
    ("suspension.direct_measure", MEASURE),
    ("suspension.withdraw_measure", {"reason": "Directed twice"}),
    ("suspension.issue_report", {"report": "preliminary", "document": "The notice board"}),
    ("claim.submit", CLAIM | {"kind": "load_bid", "evidence": "2019-04-09 hour 12: 200 10, 50 30\r\n"}),
    ("claim.withdraw", {}),
    ("claim.submit", CLAIM | {"kind": "load_bid", "claim": "again"}),
    ("claim.amend", {"evidence": "2019-04-08 hour 12: 200 10, 50 30"}),
    ("claim.decide", {"approve": "no", "reason": "It is no load"}),
    ("claim.dispute", {}),
    ("claim.resolve", {"approve": "yes", "reason": "It may be one"}),
    ("disagreement.file", NOTICE | {"facility": "G1", "hour": 12, "amount": "75"}),
    ("disagreement.withdraw", {}),
    ("disagreement.file", NOTICE),
    ("disagreement.decide", {"uphold": "yes", "reason": "The line is missing"}),
    (
        "adjustment.post",
        {"participant": PARTICIPANT, "amount.size": "75", "amount.direction": "paid", "reason": "Agreed"},
    ),
    ("period.close", {}),
    ("period.invoice", {}),
    ("rebate.distribute", {"principal": "1,000", "licence.by": "shares", "licence.shares": "A: B: 1\r\nC: 3"}),
    ("rulebook.adopt", {"rulebook": 'rebate_by_licence_from = 2030-01-01\r\nrebate_threshold = "0"'}),
    ("rebate.distribute", {"principal": "$100"}),
    ("rebate.return", {"participant": "C", "amount": "10"}),
    ("screen.publish_factors", {"market.consecutive.0.1": "1.6"}),
    ("screen.publish_reference", CLAIM | INCREMENT | {"period": "other"}),
]


def prose_of(page):
    main = re.sub(r"(?s)<(code|script|svg|textarea)\b.*?</\1>", "", page.partition("<main")[2])
    return " ".join(unescape(re.sub("<[^>]*>", " | ", main)).split())


def test_every_form_can_be_sent(system):
    by_hand = {kind for kind, build in FORMS.items() if getattr(build, "func", None) is not plain_form}
    assert by_hand - {"command.undo"} <= {kind for kind, _ in STORY} <= set(FORMS)
    system.send([*generator([12]), *prices(8, "30")])
    reviewer = system.client("reviewer")
    for kind, typed in STORY:
        client, path = reviewer if kind in ("claim.decide", "claim.resolve") else system.operator, f"/act/{kind}"
        blank = client.get(path, params={"kind": typed.get("kind")}).text
        review = client.post(path, data=Defaults(blank).values | typed | {"step": "review"})
        assert (kind, review.status_code) == (kind, 200), review.text.partition("<main")[2]
        assert "could not be worked out." not in review.text
        confirmed = Defaults(review.text).values | {"step": "send"}
        if cautions := re.findall(r'name="acknowledged" value="([^"]+)"', review.text):
            assert "Nothing has been sent yet" in client.post(path, data=confirmed).text
            confirmed["acknowledged"] = cautions
        client.post(path, data=confirmed)
        sent = client.post(path, data=confirmed)  # A second press sends nothing more.
        assert (kind, sent.status_code) == (kind, 303), sent.text.partition("<main")[2]
        result = client.get(sent.headers["location"]).text
        assert "Accepted" in result
        assert (kind, faults_in(prose_of(review.text) + prose_of(result))) == (kind, set())

    commands = system.commands_sent()
    assert [command["type"] for command in commands] == [kind for kind, _ in STORY]
    [evidence] = next(command["evidence"] for command in commands if "evidence" in command)
    assert evidence == {"date": "2019-04-09", "hour": 12, "pairs": [["200", "10"], ["50", "30"]]}
    lines = system.operator.read("ledger", charge="corrective_measure")["items"]
    assert [line["amount"] for line in lines] == ["12500.00"]
    [licence] = [command["licence"] for command in commands if "licence" in command]
    assert licence == {"by": "shares", "shares": {"A: B": "1.000000", "C": "3.000000"}}
    assert commands[-1]["increments"] == [["0.000", "60.000", "45.50"]]


def test_every_command_is_guarded_against_the_same_one_from_another_tab(system):
    story = [*STORY, ("command.undo", {"reason": "A slip"})]
    assert {kind for kind, _ in story} == set(COMMAND_TYPES)
    system.send([*generator([12]), *prices(8, "30")])
    reviewer = system.client("reviewer")
    for kind, typed in story:
        client = reviewer if kind in ("claim.decide", "claim.resolve") else system.operator
        asked = {"command": system.commands_sent()[-1]["id"]} if kind == "command.undo" else {"kind": typed.get("kind")}
        first, late = (Tab(client, f"/act/{kind}", **asked).press("review", typed) for _ in range(2))
        assert (kind, first.press("send", first.tick_all()).response.status_code) == (kind, 303)
        if not COMMAND_TYPES[kind].SPEC.urgent:
            assert (kind, bool(late.press("send", late.tick_all()).changes())) == (kind, True)
            assert (kind, faults_in(prose_of(late.response.text))) == (kind, set())

    sent = system.commands_sent()
    assert [command["type"] for command in sent] == [kind for kind, _ in story]
    unguarded = {command["type"] for command in sent if "follows" not in command}
    assert unguarded == {"administration.open", "administration.cease", "suspension.declare", "clock.tick"}


@pytest.mark.parametrize("one_at_a_time", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_nonsense_in_any_field_is_refused_or_shown_and_breaks_nothing(settled, one_at_a_time):
    reviewer = settled.client("reviewer")
    for kind in FORMS:
        client, path = reviewer if kind in ("claim.decide", "claim.resolve") else settled.operator, f"/act/{kind}"
        defaults = Defaults(client.get(path).text).values | {"csrf": client.csrf(), "id": "nonsense"}
        fields = [name for name in defaults if not re.search(r"\.[1-9]\.\d$", name)]  # A table's rows are all alike.
        spoilt = [[name] for name in fields] if one_at_a_time else [[*fields, "evidence", "approve", "costs.fuel"]]
        for nonsense in ("\x00²:", "9" * 5000, "9999-12-31T23:59:59"):
            for names in spoilt:
                typed = {name: nonsense for name in names if name != "csrf"}
                assert client.post(path, data=defaults | typed).status_code in (200, 409, 422), (kind, typed)


def test_a_form_with_nothing_to_act_on_links_only_to_pages_that_open(system):
    system.operator.do("clock.tick", at=f"{DAY}T08:20:00-05:00")
    for client in (system.operator, system.client("reviewer")):
        pages = (client.get(f"/act/{kind}").text for kind in FORMS)
        links = {link for page in pages for link in re.findall(r'class="panel empty">[^<]*<a href="([^"]+)"', page)}
        assert {client.get(link).status_code for link in links} == {200}
