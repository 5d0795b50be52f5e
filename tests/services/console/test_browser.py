"""One bad day in the control room, in real Chromium, against the live system."""

import csv
import re

from playwright.sync_api import expect

from tests.services.console.bad_day import DAY, PARTICIPANT, generator, like_days, prices, tick
from tests.services.console.system import System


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


def test_an_outage_a_suspension_and_a_claim(servers, tmp_path, sign_in):
    with System(servers, tmp_path / "logs").running() as system:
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
        a_claim(system, sign_in(system.client("participant", PARTICIPANT)), sign_in(system.client("reviewer")))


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
    send(page)
    expect(page.get_by_label("Rectified at")).to_have_accessible_description(re.compile(r"No interval.*8\.4A\.17"))
    expect(page.get_by_label("Rectified at")).to_be_focused()
    page.get_by_label("Rectified at").fill(f"{DAY}T09:00")
    send(page)
    expect(energy).to_contain_text("Normal")


def the_split_previewed_and_decided(system, page):
    system.settle()
    before = len(system.commands_sent())
    press(page, "Preview")
    splits = page.get_by_role("region", name="Each split").locator("tbody tr")
    expect(splits).to_have_count(13)
    # Forward at 30.00 earns 50 an hour, and back at 90.00 earns 650.
    for forward, total in ((0, "650.00"), (3, "500.00"), (12, "50.00")):
        expect(splits.nth(forward).get_by_role("cell").nth(5)).to_have_text(total)
    expect(page.get_by_role("region", name="CMSC by participant")).to_contain_text(PARTICIPANT)
    assert len(system.commands_sent()) == before

    press(page, "Choose 3")
    expect(page.get_by_label("Intervals copied").get_by_role("option")).to_have_count(13)
    press(page, "Review")
    confirmed = page.evaluate("[...new FormData(document.querySelector('main form'))]")
    page.get_by_role("button", name="Confirm and send").dblclick()
    expect(page.get_by_role("status")).to_contain_text("3 intervals copy forward")
    assert page.request.post("/act/administration.decide", form=dict(confirmed, step="send")).ok
    assert len(system.commands_sent()) == before + 1

    system.settle()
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
    claimant.get_by_label("Claimed variable cost").fill("100")
    press(claimant, "Review")
    expect(claimant.get_by_role("alert").filter(has_text="at most 2 decimals")).to_be_visible()
    claimant.get_by_label("Claimed fuel cost").fill("900")
    send(claimant)
    expect(claimant.get_by_role("main")).to_contain_text("Eligible")
    expect(claimant.get_by_role("link", name="Decide the claim")).to_have_count(0)

    press(reviewer, "Review")
    expect(reviewer.get_by_role("region", name="Conditions")).to_contain_text("Complied")
    press(reviewer, "Decide the claim")
    reviewer.get_by_label("Approve").check()
    send(reviewer)
    expect(claimant.get_by_role("main")).to_contain_text("Approved")

    system.settle()
    claimant.goto("/ledger?charge=generator_cost")
    with claimant.expect_download() as download:
        press(claimant, "Download CSV")
    # 1.1 x 1,000, less 20 MW for an hour at 40.00.
    assert [row["amount"] for row in csv.DictReader(download.value.path().read_text().splitlines())] == ["300.00"]
