"""One bad day in the control room, in real Chromium."""

import csv
import re

from playwright.sync_api import expect

from tests.services.console.bad_day import DAY, PARTICIPANT, generator, like_days, prices, tick


def press(page, name):
    page.get_by_role("link", name=name, exact=True).or_(page.get_by_role("button", name=name, exact=True)).first.click()


def send(page):
    press(page, "Review")
    expect(page.get_by_text("Nothing has been sent yet.")).to_be_visible()
    press(page, "Confirm and send")


def tab_to(page, name):
    """By keyboard alone."""
    for _ in range(60):
        page.keyboard.press("Tab")
        if page.evaluate("(document.activeElement.labels?.[0] ?? document.activeElement).innerText").strip() == name:
            return
    raise AssertionError(f"the keyboard does not reach {name}")


def enter(page, name):
    tab_to(page, name)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def move_the_clock(system, page, time):
    """A form is built from the clock as the console has seen it."""
    system.send([tick(time)])
    expect(page.get_by_role("banner")).to_contain_text(f"{DAY} {time}")


def test_an_outage_a_suspension_and_a_claim(system, sign_in):
    page = sign_in(system.operator)
    expect(page.get_by_role("region", name="Energy market")).to_contain_text("No prices yet")
    for path in (
        "/act",
        "/history",
        "/claims",
        "/unfiled",
        "/ledger",
        "/statements",
        "/schedules",
        "/screens",
        "/unscreened",
    ):
        assert system.operator.get(path).status_code == 200
    an_outage_by_keyboard(system, page)
    the_split_previewed_and_decided(system, page)
    a_suspension(system, page)
    reviewer = sign_in(system.client("reviewer"))
    a_claim(system, sign_in(system.client("participant", PARTICIPANT)), reviewer)
    the_claim_decided_again(system, reviewer)
    an_outage_in_mid_hour(system, page)
    the_month_closed(system, page)


def an_outage_by_keyboard(system, page):
    energy = page.get_by_role("region", name="Energy market")
    system.send([*like_days([12, 13], "40"), *generator(range(8, 14)), *prices(8, "30"), tick("08:20")])
    expect(energy).to_contain_text("3 intervals overdue")  # Without a reload.

    enter(page, "Open an event")
    expect(page.get_by_label("Hour")).to_have_value("9")
    tab_to(page, "System failure")
    page.keyboard.press("Space")
    enter(page, "Review")
    enter(page, "Confirm and send")
    expect(page.get_by_role("status")).to_contain_text("Accepted")
    expect(energy).to_contain_text("Administered")
    expect(page.get_by_role("region", name="Administered stretches")).to_contain_text("Copied forward")

    system.send([*prices(10, "90"), *prices(11, "50"), tick("10:00")])
    press(page, "Cease the event")
    page.get_by_label("Rectified at").fill(f"{DAY}T07:00")
    press(page, "Review")
    expect(page.get_by_label("Rectified at")).to_have_accessible_description(re.compile(r"No interval.*8\.4A\.17"))
    expect(page.get_by_label("Rectified at")).to_be_focused()
    page.get_by_label("Rectified at").fill(f"{DAY}T09:00")
    send(page)
    expect(energy).to_contain_text("Normal")


def the_split_previewed_and_decided(system, page):
    before = len(system.commands_sent())
    press(page, "Preview")
    splits = page.get_by_role("region", name="Each split").locator("tbody tr")
    expect(splits).to_have_count(13)
    # Forward at 30.00 earns 50 an hour, and back at 90.00 earns 650.
    for forward, total in ((0, "650.00"), (3, "500.00"), (12, "50.00")):
        expect(splits.nth(forward).get_by_role("cell").nth(3)).to_have_text(total)
    expect(page.get_by_role("region", name="Change by participant")).to_contain_text(PARTICIPANT)
    assert len(system.commands_sent()) == before

    press(page, "Choose 3")
    expect(page.get_by_label("Intervals copied").get_by_role("option")).to_have_count(13)
    press(page, "Review")
    changes = page.get_by_role("region", name="What will change")
    expect(changes).to_contain_text("on loads and exports rises by $450.00")
    expect(changes).to_contain_text("No closed period is touched")
    expect(changes.get_by_role("row", name=PARTICIPANT)).to_contain_text("+450.00")
    confirmed = page.evaluate("[...new FormData(document.querySelector('main form'))]")
    page.get_by_role("button", name="Confirm and send").dblclick()
    expect(page.get_by_role("status")).to_contain_text("3 intervals copy forward")
    assert page.request.post("/act/administration.decide", form=dict(confirmed, step="send")).ok
    assert len(system.commands_sent()) == before + 1

    page.goto("/ledger?hour=9")
    expect(page.get_by_role("region", name="Ledger lines")).to_contain_text("500.00")
    press(page, "Congestion credit, energy")
    expect(page.get_by_role("region", name="Revisions", exact=True)).to_contain_text("+450.00")
    expect(page.get_by_text("Gives this amount")).to_be_visible()


def a_suspension(system, page):
    move_the_clock(system, page, "10:57")
    press(page, "Act")
    press(page, "Declare a suspension")
    page.get_by_label("Major blackout").check()
    page.get_by_label("Average of like days").check()
    send(page)
    impaired = page.get_by_label("substantially impaired")
    expect(impaired).to_have_accessible_description(re.compile(r"13\.3\.1"))
    expect(page.get_by_label("Major blackout")).to_be_checked()
    impaired.check()
    send(page)
    expect(page.get_by_role("region", name="Reserve market")).to_contain_text("Suspended")

    press(page, "Notify")
    send(page)
    expect(page.get_by_role("status")).to_contain_text("Accepted")
    move_the_clock(system, page, "11:10")
    press(page, "End the suspension")
    expect(page.get_by_label("Resume with").get_by_role("option").first).to_have_text(
        f"{DAY} hour 14, starting at 13:00"
    )
    send(page)
    expect(page.get_by_role("region", name="Energy market")).to_contain_text(f"Resumes with {DAY} hour 14")

    system.send([tick("13:01")])
    expect(page.get_by_role("region", name="Administered stretches")).to_contain_text("Average of like days")
    press(page, "Draft")
    expect(page.get_by_role("article")).to_contain_text("a major blackout")


def a_claim(system, claimant, reviewer):
    press(claimant, "Claims")
    press(claimant, "Not yet filed")
    press(claimant, "File")
    claimant.get_by_label("Claimed fuel cost").fill("900.005")
    claimant.get_by_label("Claimed variable cost").fill("10,00")
    expect(claimant.get_by_label("Facility").get_by_role("option")).to_have_text(["G1, generator"])
    press(claimant, "Review")
    expect(claimant.get_by_label("Claimed fuel cost")).to_have_accessible_description(re.compile("at most 2 decimals"))
    expect(claimant.get_by_label("Claimed variable cost")).to_have_accessible_description(re.compile("like 1,500.00"))
    claimant.get_by_label("Claimed fuel cost").fill("1,500.00")
    claimant.get_by_label("Claimed variable cost").fill("$100")
    send(claimant)
    expect(claimant.get_by_role("main")).to_contain_text("Eligible")
    expect(claimant.get_by_role("link", name="Decide the claim")).to_have_count(0)

    press(reviewer, "Review")
    expect(reviewer.get_by_role("region", name="Conditions")).to_contain_text("Complied")
    press(reviewer, "Decide the claim")
    reviewer.get_by_label("Approve").check()
    reviewer.get_by_label("Verified fuel cost").fill("900")
    reviewer.get_by_label("Verified variable cost").fill("100")
    send(reviewer)
    expect(claimant.get_by_role("main")).to_contain_text("Approved")

    claimant.goto("/ledger?charge=generator_cost")
    with claimant.expect_download() as download:
        press(claimant, "Download CSV")
    # 1.1 x 1,000, less 20 MW for an hour at 40.00.
    assert [row["amount"] for row in csv.DictReader(download.value.path().read_text().splitlines())] == ["300.00"]


def the_claim_decided_again(system, reviewer):
    press(reviewer, "Decide again")
    expect(reviewer.get_by_label("Approve")).to_be_checked()
    expect(reviewer.get_by_label("Verified fuel cost")).to_have_value("900.00")
    reviewer.get_by_label("Reason").fill("Only a note")
    press(reviewer, "Review")
    payment = reviewer.get_by_role("region", name="The claim's payment").get_by_role("definition")
    expect(payment).to_contain_text(["300.00", "300.00"])
    expect(reviewer.get_by_role("region", name="What will change")).to_contain_text("No amount changes")

    press(reviewer, "Go back and change")
    for cost in ("fuel", "variable"):
        reviewer.get_by_label(f"Verified {cost} cost").clear()
    press(reviewer, "Review")
    expect(payment).to_contain_text(["300.00", "960.00"])  # On the 1,600.00 that was claimed.

    press(reviewer, "Go back and change")
    reviewer.get_by_label("Reject").check()
    reviewer.get_by_label("Reason").clear()
    press(reviewer, "Review")
    expect(reviewer.get_by_label("Reason")).to_have_accessible_description(re.compile("Say why it is rejected"))

    reviewer.get_by_label("Approve").check()
    reviewer.get_by_label("Verified fuel cost").fill("700")
    reviewer.get_by_label("Verified variable cost").fill("50")
    send(reviewer)  # That would come to 25.00, which is under the least that is paid.
    expect(reviewer.get_by_role("main")).to_contain_text("This claim is ineligible, so approving it pays nothing")
    expect(payment).to_contain_text(["300.00", "Nothing"])
    reviewer.get_by_label("Approve it although it is ineligible").check()
    press(reviewer, "Confirm and send")
    expect(reviewer.get_by_role("region", name="History").get_by_role("listitem")).to_contain_text(
        [
            re.compile(r"fuel \$1,500.00, variable \$100.00.*\$960.00", re.DOTALL),
            re.compile(r"Verified costs: fuel \$900.00.*Awarded while it stood: \$300.00", re.DOTALL),
            re.compile(r"Verified costs: fuel \$700.00.*Nothing paid under it: ineligible", re.DOTALL),
        ]
    )


def an_outage_in_mid_hour(system, page):
    known = [fact for fact in generator([15]) if fact.get("interval", 0) <= 6]
    system.send([*known, prices(15, "37")[0], prices(15, "85")[5], tick("14:31")])
    first, rectified_at = {"date": DAY, "hour": 15, "interval": 2}, f"{DAY}T14:25:00-05:00"
    system.operator.do(
        "administration.open", event="E2", cause="system_failure", first=first, rectified_at=rectified_at
    )
    assert system.operator.read("now")["pending_in_progress"] == 1
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto("/preview?event=E2")
    expect(page.get_by_role("main")).to_contain_text("count the intervals that are known")
    # Each interval that copies back earns 10 MW x (85.00 - 37.00) / 12 more.
    all_back = page.get_by_role("region", name="Each split").locator("tbody tr").first
    expect(all_back.get_by_role("cell")).to_have_text(["0", "+160.00", "Choose 0"])
    all_back.scroll_into_view_if_needed()
    expect(page.get_by_role("link", name="Choose 0")).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.set_viewport_size({"width": 1400, "height": 900})


def the_month_closed(system, page):
    system.operator.do("clock.tick", at="2019-05-01T09:00:00-05:00")
    assert system.operator.read("now")["pending_in_progress"] == 0
    page.goto("/act/period.close")
    page.get_by_label("Period").fill("2009-04")
    send(page)
    expect(page.get_by_role("main")).to_contain_text("award or rebate falls in April 2009. Check the year.")
    expect(page.get_by_label("Close 2009-04 although it has no data")).not_to_be_checked()

    press(page, "Go back and change")
    page.get_by_label("Period").fill("2019-04")
    press(page, "Review")
    expect(page.get_by_role("region", name="What is missing")).to_contain_text("CMSC is pending")
    press(page, "Confirm and send")
    expect(page.get_by_role("status")).to_contain_text("2019-04 is closed")
    assert [summary["period"] for summary in system.operator.read("periods")["items"]] == ["2019-04"]

    page.goto("/act/administration.withdraw?event=event-2019-04-10")
    press(page, "Review")
    changes = page.get_by_role("region", name="What will change")
    expect(changes).to_contain_text("A closed period is touched: 2019-04")
    expect(changes.get_by_role("row", name=PARTICIPANT)).to_contain_text("\N{MINUS SIGN}500.00")

    page.goto("/act/rulebook.adopt")
    page.get_by_label("Parameters").fill("materiality = 20")
    press(page, "Review")
    expect(changes.get_by_role("row", name="materiality")).to_contain_text("50.00")
    expect(changes.get_by_role("row", name=PARTICIPANT)).to_contain_text("+25.00")
