"""From a participant's line to the operator's decision and adjustment. Hour 1 has a congestion credit of 50.00."""

import re
from dataclasses import replace
from decimal import Decimal
from html import escape
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from gridsettle.documents.slips import Known
from tests.services.console.bad_day import DAY, PARTICIPANT, prices
from tests.services.console.crawling import Page
from tests.services.console.reading import faults_in
from tests.services.console.tabs import Tab
from tests.services.console.test_forms import prose_of
from tests.services.console.test_undoing import undo_buttons
from tests.services.console.test_what_was_shown import SINCE_PROPOSED, preview, reread
from tests.services.console.two_consoles import answer, propose, refusal

LINE = {"date": DAY, "charge": "cmsc_energy", "facility": "G1", "hour": 1}
FILING = "/act/disagreement.file"
GROUNDS = "We were <b>held</b> down & more"
NAME = f"{PARTICIPANT}/low"
ABOUT = {"disagreement": NAME}
UPHOLD = {"uphold": "yes", "reason": "The offer was misread"}
THE_LINE = f"The line of G1, {DAY} hour 1 (00:00)"
LAST_DAY = "2019-05-01"
"""Ten business days to the preliminary statement, past Good Friday, and then four."""


@pytest.fixture
def filed(alone):
    alone.claimant.do("disagreement.file", disagreement="low", **LINE, amount="80", grounds=GROUNDS)
    return alone


def links(client, address, path):
    found = map(urlsplit, Page(client.get(address).text).links)
    return [{name: value for name, [value] in parse_qs(link.query).items()} for link in found if link.path == path]


def read(client, address, **query):
    return prose_of(client.get(address, params=query or None).text).replace("| ", "")


def send(tab):
    response = tab.press("send", tab.tick_all()).response
    assert response.status_code == 303, prose_of(response.text)
    return response.headers["location"]


def adjusting(system, typed=None):
    return Tab(system.ann, "/act/adjustment.post", **ABOUT).press("review", {"reason": "Agreed"} | (typed or {}))


def adjust(system, name, amount, **more):
    fields = {"adjustment": name, "participant": PARTICIPANT, "amount": amount, "reason": "Agreed"} | more
    return system.bob.do("adjustment.post", **fields)["command"]["id"]


def test_a_participant_disagrees_from_wherever_it_sees_the_line_and_the_line_then_says_so(alone):
    owner = alone.claimant
    [line] = owner.read("ledger")["items"]
    places = ["/ledger", f"/statement?span={DAY}", f"/line?id={line['line'].replace('%', '%25')}"]
    assert [links(owner, place, FILING) for place in places] == [[LINE | {"hour": "1"}]] * 3
    assert "disagreement.file" not in owner.get("/api/v1/statement-file", params={"span": DAY, "part": "page"}).text

    tab = Tab(owner, FILING, **LINE)
    assert all(words in prose_of(tab.response.text) for words in (f"The last day is {LAST_DAY}.", "| 50.00 |"))
    result = send(tab.press("review", {"grounds": GROUNDS}))
    [notice] = owner.read("disagreements")["items"]
    name = f"{PARTICIPANT}/disagreement-{DAY}"
    assert notice | LINE | {"disagreement": name, "amount": None, "disagree_by": LAST_DAY, "late": False} == notice
    assert (escape(GROUNDS) in owner.get(result).text, GROUNDS in owner.get(result).text) == (True, False)
    assert [links(owner, place, "/disagreement") for place in [*places, "/home"]] == [[{"name": name}]] * 4

    again = Tab(owner, FILING, date=DAY, charge="cmsc_energy")
    assert "was filed about this" in again.response.text
    assert again.values["disagreement"] == [f"disagreement-{DAY}-2"]
    assert "was filed about this" not in read(owner, FILING, **LINE | {"hour": 2})
    owner.do("disagreement.withdraw", disagreement=name)
    assert [links(owner, place, "/disagreement") for place in places] == [[]] * 3


def test_a_late_notice_is_accepted_after_a_warning_unless_a_correction_has_started_the_days_afresh(alone):
    alone.ann.do("clock.tick", at=f"{LAST_DAY}T23:59:00-05:00")
    assert f"The last day is {LAST_DAY}" in read(alone.claimant, FILING, **LINE)
    alone.ann.do("clock.tick", at="2019-05-02T00:00:00-05:00")
    tab = Tab(alone.claimant, FILING, **LINE)
    assert f"The last day was {LAST_DAY}." in tab.response.text
    assert "marked as late" in tab.press("review", {"grounds": "Low"}).press("send").response.text
    assert alone.sent("disagreement.file") == []
    assert "This notice is late." in read(alone.claimant, send(tab))

    reread(alone, 1, "25")
    assert "count afresh" in read(alone.claimant, FILING, **LINE)
    [notice] = alone.ann.read("disagreements")["items"]
    assert "This notice is late." not in read(alone.ann, "/disagreement", name=notice["disagreement"])


def test_the_operator_files_about_a_missing_line_for_a_participant_and_sees_it_appear(alone):
    lacking = LINE | {"hour": 19, "participant": PARTICIPANT}
    tab = Tab(alone.ann, FILING, **lacking).press("review", {"grounds": "By phone"})
    assert "objects to the lack of one" in tab.response.text
    result = send(tab)
    assert "The ledger has no such line." in read(alone.claimant, result)
    alone.send(prices(19, "40"))
    assert f"G1 · {DAY} hour 19 (18:00) No line 150.00 +150.00" in read(alone.ann, result)


def test_a_participant_learns_nothing_of_anothers_notice(filed):
    other = filed.client("participant", "South Power")
    adjust(filed, "made-good", "30", **ABOUT)
    for path in ("/disagreement", "/api/v1/disagreement"):
        taken, free = (other.get(path, params={"name": name}) for name in (NAME, "none"))
        assert (taken.status_code, taken.text) == (404, free.text)
    taken, free = (other.command("disagreement.withdraw", disagreement=name) for name in (NAME, "none"))
    assert (taken.status_code, taken.text) == (404, free.text)
    assert [other.read(path, **ABOUT)["total"] for path in ("disagreements", "adjustments")] == [0, 0]
    assert other.command("disagreement.file", disagreement="x", participant=PARTICIPANT).status_code == 403

    send(Tab(filed.claimant, FILING, **LINE).press("review", {"grounds": "Again"}))
    adjust(filed, f"adjustment-{DAY}", "1")
    forms = ((other, "disagreement.file"), (filed.ann, "disagreement.file"), (filed.ann, "adjustment.post"))
    opened = [Tab(client, f"/act/{kind}", participant="South Power").values for client, kind in forms]
    assert [values.get("disagreement") or values["adjustment"] for values in opened] == [
        [f"disagreement-{DAY}"],
        [f"South Power/disagreement-{DAY}"],
        [f"South Power/adjustment-{DAY}"],
    ]


def test_staff_get_a_name_of_the_participants_own_once_they_say_whose(filed):
    typed = {"participant": PARTICIPANT, "amount.size": "5", "amount.direction": "paid", "reason": "Agreed"}
    tab = Tab(filed.ann, "/act/adjustment.post").press("review", typed)
    assert tab.values["adjustment"] == [f"{PARTICIPANT}/adjustment-{DAY}"]
    tab.press("change").press("review", {"participant": "South Power"})
    assert (tab.response.status_code, "starts with another participant" in tab.response.text) == (422, True)
    assert tab.press("review", {"adjustment": ""}).values["adjustment"] == [f"South Power/adjustment-{DAY}"]


def test_the_form_names_no_last_day_while_the_services_state_cannot_be_read(alone, monkeypatch):
    monkeypatch.setattr(alone.console, "services", replace(alone.console.services, known_for=lambda *_: Known()))
    page = read(alone.claimant, FILING, **LINE)
    assert ("cannot be worked out just now" in page, LAST_DAY in page, "50.00" in page) == (True, False, True)


def test_the_queue_is_counted_and_its_duties_lead_to_the_notice(filed):
    def waiting():
        counts = re.findall(r"Disagreements(?: to review)?\b[ |▲]*(\d+)", Page(filed.ann.get("/").text).text)
        total = filed.ann.read("disagreements", awaiting=True)["total"]
        return total, counts, {link["name"] for link in links(filed.ann, "/duties", "/disagreement")}

    assert waiting() == (1, ["1", "1"], {NAME})
    send(Tab(filed.ann, "/act/disagreement.decide", **ABOUT).press("review", UPHOLD))
    send(adjusting(filed))
    assert waiting() == (0, [], set())
    assert UPHOLD["reason"] in read(filed.claimant, "/disagreements")

    reread(filed, 1, "25")
    assert waiting() == (1, ["1", "1"], {NAME})
    assert "Look again at" in read(filed.ann, "/disagreement", name=NAME)
    assert links(filed.claimant, "/duties", "/disagreement") == []
    send(Tab(filed.ann, "/act/disagreement.decide", **ABOUT).press("review"))
    assert waiting() == (0, [], set())


def test_a_notice_shows_each_line_as_it_was_and_as_it_is_with_both_explanations(alone):
    alone.send(prices(19, "40"))
    alone.claimant.do(
        "disagreement.file", disagreement="low", date=DAY, charge="cmsc_energy", amount="230", grounds="Low"
    )
    reread(alone, 19, "25")
    file = alone.claimant.read("disagreement", name=NAME, limit=1)
    amounts = [file[name] for name in ("amount_when_filed", "amount_now", "difference")]
    [line] = file["lines"]["items"]
    assert (amounts, file["lines"]["total"], line["change"]) == (["200.00", "125.00", "105.00"], 19, "-75.00")
    then = {"id": line["now"]["line"], "revision": line["when_filed"]["revision"]}
    explanation = alone.claimant.read("line", **then)["explanation"]
    assert (explanation["amount"], explanation["complete"]) == ("150.00", True)
    assert "See it as it stands. Amount, $ 150.00" in read(alone.claimant, "/line", **then)
    assert alone.claimant.get("/api/v1/line", params=then | {"revision": 99}).status_code == 404

    page = alone.ann.get("/disagreement", params={"name": NAME}).text
    assert re.findall("<summary>(.*?)</summary>", page) == ["As it was when filed: 150.00", "As it is: 75.00"]
    assert faults_in(Page(page).text) == set()
    first = links(alone.ann, f"/disagreement?name={NAME}", "/disagreement")[0]
    assert "As it was when filed, and still is: 50.00" in read(alone.ann, "/disagreement", **first)


@pytest.mark.parametrize(
    ("typed", "amount"), [({}, "30.00"), ({"amount.size": "$1,200.5", "amount.direction": "charged"}, "-1200.50")]
)
def test_an_adjustment_opens_with_the_difference_and_takes_its_sign_from_words(filed, typed, amount):
    tab, pays = adjusting(filed, typed), "is charged" if typed else "is paid"
    assert f"{PARTICIPANT} {pays} this amount" in tab.response.text
    assert f"{PARTICIPANT} | | {Decimal(amount):+,}".replace("-", "\N{MINUS SIGN}") in prose_of(tab.response.text)
    send(tab)
    [posted] = filed.claimant.read("adjustments")["items"]
    assert (filed.paid_for(posted["adjustment"]), posted["disagreement"]) == ([amount], NAME)

    [line] = links(filed.claimant, "/adjustments", "/line")
    assert f"{PARTICIPANT} {pays} ${abs(Decimal(amount)):,} Period 2019-04 Agreed" in read(
        filed.claimant, "/line", **line
    )
    places = ["/adjustments", f"/disagreement?name={NAME}", f"/line?id={line['id'].replace('%', '%25')}"]
    assert [undo_buttons(filed.ann, place) for place in places] == [[posted["command"]]] * 3
    assert [undo_buttons(filed.claimant, place) for place in places] == [[]] * 3


@pytest.mark.parametrize(
    ("typed", "fault"),
    [
        ({"amount.size": "-30", "amount.direction": "charged"}, "Give it with no sign"),
        ({"amount.direction": []}, "Say whether the participant is paid or charged"),
        ({"amount.size": "0"}, "Should not be zero"),
        ({"amount.size": "30,5"}, "Should be a number"),
    ],
)
def test_an_amount_whose_sign_or_size_is_in_doubt_is_refused(filed, typed, fault):
    response = adjusting(filed, typed).response
    assert (response.status_code, [fault in each for each in re.findall('class="fault".*', response.text)]) == (
        422,
        [True],
    )


def test_the_form_offers_only_what_earlier_adjustments_have_left(filed):
    def offered():
        values = Tab(filed.ann, "/act/adjustment.post", **ABOUT).values
        return values["amount.size"] + values.get("amount.direction", [])

    first = adjust(filed, "first", "45", **ABOUT)
    assert offered() == ["15.00", "charged"]
    adjust(filed, "second", "-15", **ABOUT)
    assert offered() == [""]
    assert f"{PARTICIPANT} is paid $45.00" in read(filed.ann, "/act/adjustment.post", **ABOUT)
    filed.ann.do("command.undo", command=first, reason="A slip")
    assert offered() == ["45.00", "paid"]
    filed.ann.do("disagreement.decide", **ABOUT, uphold=False, reason="No")
    assert offered() == [""]


def test_an_adjustment_that_is_one_of_its_notices_lines_counts_once(alone):
    adjust(alone, "wrong", "-10")
    notice = {"date": "2019-04-30", "charge": "adjustment", "amount": "0", "grounds": "Not ours"}
    alone.claimant.do("disagreement.file", disagreement="low", **notice)
    adjust(alone, "back", "4", **ABOUT)
    file = alone.ann.read("disagreement", name=NAME)
    assert (file["amount_now"], file["difference_left"]) == ("-6.00", "6.00")


def test_a_pending_adjustment_is_marked_and_is_not_said_to_be_paid(alone):
    adjust(alone, "misspelt", "10", participant="Nroth Power")
    adjust(alone, "right", "10")
    assert [each["adjustment"] for each in alone.ann.read("adjustments", stage="pending")["items"]] == ["misspelt"]
    page = read(alone.ann, "/adjustments", participant_contains="nroth")
    assert ("no registered facility" in page, "is paid" in page) == (True, False)


def test_nothing_is_decided_or_adjusted_once_the_lines_or_the_notice_have_changed(filed):
    deciding, paying = Tab(filed.ann, "/act/disagreement.decide", **ABOUT).press("review", UPHOLD), adjusting(filed)
    by_api = preview(filed.ann, "disagreement.decide", **ABOUT, uphold=True, reason="Yes")
    opened = Tab(filed.ann, "/act/adjustment.post", **ABOUT)
    reread(filed, 1, "25")
    for tab in (deciding, paying):
        assert tab.press("send", tab.tick_all()).changes() == {THE_LINE: ("Settled, 50.00", "Settled, 25.00")}
    assert refusal(filed.ann.command("disagreement.decide", **by_api)) == (409, "changed")
    opened.press("review", {"adjustment": "my-own-name", "reason": "Agreed"})
    assert (list(opened.changes()), opened.values["amount.size"]) == ([THE_LINE], ["55.00"])

    opened.press("review")
    filed.claimant.do("disagreement.withdraw", **ABOUT)
    assert opened.press("send", opened.tick_all()).changes()["Stage"] == ("Open", "Withdrawn")
    assert filed.sent("disagreement.decide") + filed.sent("adjustment.post") == []


def test_two_operators_do_not_both_make_good_one_difference(filed):
    tab = adjusting(filed)
    adjust(filed, "by-bob", "30", **ABOUT)
    assert tab.press("send", tab.tick_all()).changes() == {"Adjustment by-bob": ("None", "Posted, +30.00")}
    assert (tab.values["amount.size"], len(filed.sent("adjustment.post"))) == ([""], 1)


def test_a_decision_is_not_reversed_with_its_own_reason(filed):
    send(Tab(filed.ann, "/act/disagreement.decide", **ABOUT).press("review", UPHOLD))
    tab = Tab(filed.ann, "/act/disagreement.decide", **ABOUT).press("review", {"uphold": "no"})
    assert (tab.response.status_code, "This is why it was upheld" in tab.response.text) == (422, True)


def test_an_adjustment_waits_for_a_second_person_and_is_outdated_by_another(past_suspension, tmp_path):
    with past_suspension.copy(tmp_path, two_people="adjust").running() as system:
        system.claimant.do("disagreement.file", disagreement="low", **LINE, grounds="Held down")
        fields = {"participant": PARTICIPANT, "amount": "-30", "reason": "Paid twice", **ABOUT}
        first, second = (propose(system.ann, "adjustment.post", id=name, adjustment=name, **fields) for name in "AB")
        page = read(system.bob, "/proposals")
        assert all(words in page for words in (f"{PARTICIPANT} is charged $30.00", "Paid twice", "Held down"))
        assert (refusal(answer(system.ann, "confirm", first)), system.paid_for("A")) == ((403, "same_person"), [])

        assert answer(system.bob, "confirm", first).status_code == 200
        assert list(Tab(system.bob, "/proposals").changes(SINCE_PROPOSED)) == ["Adjustment A"]
        assert refusal(answer(system.bob, "confirm", second)) == (409, "outdated")
        assert (system.paid_for("A"), system.paid_for("B")) == (["-30.00"], [])


def test_in_a_browser_from_the_line_to_the_decision_and_the_adjustment(alone, sign_in):
    def confirm(page):
        page.get_by_role("button", name="Review").click()
        page.get_by_role("button", name="Confirm and send").click()
        expect(page.get_by_role("status")).to_contain_text("Accepted")

    owner, operator = sign_in(alone.claimant), sign_in(alone.ann)
    owner.goto("/ledger")
    owner.get_by_role("link", name="Disagree", exact=True).click()
    owner.get_by_label("The right amount").fill("80")
    owner.get_by_role("textbox", name="Grounds").fill(GROUNDS)
    confirm(owner)

    operator.get_by_role("link", name="Disagreements to review").click()
    operator.get_by_role("link", name=f"{PARTICIPANT}/disagreement-{DAY}").click()
    expect(operator.get_by_role("region", name="Grounds")).to_contain_text(GROUNDS)
    operator.get_by_role("link", name="Decide").click()
    operator.get_by_label("Uphold").check()
    operator.get_by_label("Reason").fill(UPHOLD["reason"])
    confirm(operator)
    operator.get_by_role("link", name="Post an adjustment").click()
    operator.get_by_label("Reason").fill("As agreed")
    confirm(operator)

    owner.reload()
    expect(owner.get_by_role("region", name="History")).to_contain_text(UPHOLD["reason"])
    owner.get_by_role("region", name="Adjustments").get_by_role("link").click()
    expect(owner.get_by_role("region", name="Adjustments").first).to_contain_text(f"{PARTICIPANT} is paid $30.00")
    assert alone.paid_for(f"{PARTICIPANT}/adjustment-{DAY}") == ["30.00"]
