"""The audit log's marks, dates and download, and the billing role's close."""

import csv
import datetime as dt

from playwright.sync_api import expect

from gridsettle import topics
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.sending import send_records
from gridsettle.market.market_time import EST
from gridsettle.runtime.records import Record

FORMULA = "=Émile+1"


async def copy_the_last_command(settings):
    """Straight to Kafka: the same bytes, and the same but for its id. Both claim to come from the console."""
    async with open_reader(settings) as reader:
        ends = await reader.ends(places_of(settings, [topics.COMMANDS], 1))
        [[last]] = [records async for records in reader.read({place: end - 1 for place, end in ends.items()}, ends)]
    values = [last.value, last.value.replace(b':audited"', b':copied"')]
    await send_records(settings, 1, [Record(value, "the console") for value in values])


def test_a_copy_written_straight_to_kafka_is_unverified_in_the_api_the_page_and_the_file(settled, sign_in):
    sender = settled.client("operator", name=FORMULA)
    assert sender.command("period.close", id="audited", period="2030-01").json()["error"]["code"] == "period_not_over"
    settled.run(copy_the_last_command(settled.settings))

    entries = sender.read("audit", sender="éMILE")["items"]
    assert [entry["verified"] for entry in entries] == [False, False, True]
    assert {(entry["sender"], entry["origin"]) for entry in entries} == {(f"{FORMULA} (operator)", "the console")}

    page, day = sign_in(sender), dt.datetime.fromisoformat(entries[-1]["received_at"]).astimezone(EST).date()
    page.goto("/audit")
    page.get_by_label("Sender").fill("émile")
    page.get_by_label("From").fill(str(day))
    page.get_by_role("button", name="Filter").click()
    rows = page.get_by_role("region", name="Commands").locator("tbody tr")
    expect(rows.locator(".sender .tag")).to_have_text(["▲ Unverified", "▲ Unverified", "✓ Verified"])
    shown = rows.last.inner_text()
    assert [words for words in ("Close a billing period", "2030-01", "Period not over") if words not in shown] == []
    assert ("period.close" in shown, "period_not_over" in shown) == (False, False)

    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    saved = list(csv.DictReader(download.value.path().read_text(encoding="utf-8").splitlines()))
    assert [(row["verified"], row["outcome"]) for row in saved] == [
        ("false", "refused"),
        ("false", "repeat"),
        ("true", "refused"),
    ]
    assert {row["sender"] for row in saved} == {f"'{FORMULA} (operator)"}

    page.get_by_label("From").fill("")
    page.get_by_label("To", exact=True).fill(str(day - dt.timedelta(days=1)))
    page.get_by_role("button", name="Filter").click()
    expect(page.get_by_text("No command matches.")).to_be_visible()


def test_whatever_a_command_holds_the_log_can_be_read(settled):
    junk = {"type": "odd_type", "id": "junk", "sender": "Junk", "claim": {"a": 1}, "event": "line\rbreak"}
    settled.send([junk])
    assert "Not a known command" in settled.operator.get("/audit", params={"sender": "junk"}).text
    assert len(settled.operator.get("/api/v1/audit.csv", params={"sender": "junk"}).text.splitlines()) == 2
    backwards = settled.operator.get("/api/v1/audit", params={"first": "2020-01-02", "last": "2020-01-01"})
    assert (backwards.status_code, backwards.json()["error"]["field"]) == (422, "last")


def test_a_billing_token_closes_a_period_unless_it_is_read_only(settled):
    closer, reader = (
        settled.using(settled.cli("token", "create", "--role", "billing", *options, check=True).stdout.strip())
        for options in (("--name", "Bill"), ("--read-only",))
    )
    assert reader.command("period.close", period="2019-04").status_code == 403
    assert reader.get("/act/period.close").status_code == 403
    # It reaches the billing service, which closes no month that is still running.
    assert closer.command("period.close", period="2030-02").json()["error"]["code"] == "period_not_over"
    assert "billing, read-only" in settled.cli("token", "list").stdout
    refused = settled.cli("token", "create", "--role", "operator", "--read-only")
    assert (refused.returncode, "billing role" in refused.stderr) == (2, True)
