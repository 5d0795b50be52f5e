"""A record that a service cannot work through, as the operator meets it on a running system."""

import json

import pytest
from playwright.sync_api import expect

from gridsettle import topics
from tests.services.console.system import System
from tests.shared.live.helpers import REGISTRATION, constrained_off, credits, get, metric, put, read, refusal
from tests.support.waiting import eventually

NOVELTY = b'{"type": "novelty", "date": "2019-04-10"}'


@pytest.fixture
def system(servers, tmp_path):
    with System(servers, tmp_path).running() as system:
        yield system


def stop_cmsc(system, value=NOVELTY, format="1"):
    """In Boreal's partition. Gives the record's name, once the alarm has it."""
    [record] = put(system, value, topic="internal.cmsc", headers={"gridsettle-format": format})
    eventually(lambda: f"`gridsettle record set-aside {record}`" in said(system, "record", "list"))
    return record


def said(system, *arguments):
    return " ".join(system.cli(*arguments, check=True).stdout.split())


def test_from_the_alarm_to_setting_aside_and_taking_back(system, tmp_path):
    record, process = stop_cmsc(system), system.services.child.pid
    put(system, REGISTRATION, *constrained_off(9))
    eventually(lambda: read(system, topics.PRICES.name))
    assert credits(system) == {}
    assert f"has stopped at the record {record}" in said(system, "status")
    assert record in refusal(system.cli("export", "--out", tmp_path / "out"))
    assert metric(system.services, "gridsettle_unit_stopped") == 1
    status, health = get(system.services, "/health/live")
    assert (status, [record in alarm for alarm in json.loads(health)["alarms"]]) == (200, [True])
    assert said(system, "record", "show", record) == NOVELTY.decode()

    for _ in range(2):
        assert "The cmsc service has gone on." in said(system, "record", "set-aside", record, "--reason", "[b]odd")
    system.settle()
    assert credits(system) == {("2019-04-10", 9): "30.00"}
    assert metric(system.services, "gridsettle_unit_stopped") == 0
    assert "Set aside, and pending: 1 record" in said(system, "status")
    assert "[b]odd" in said(system, "record", "list")
    system.cli("export", "--out", tmp_path / "out")
    assert f"record take-back {record}" in (tmp_path / "out" / "pending.csv").read_text()

    lines = read(system, topics.LINES.name)
    assert f"has stopped at the record {record}" in said(system, "record", "take-back", record)
    assert "has gone on" in said(system, "record", "set-aside", record, "--for-good")
    system.settle()
    assert "Set aside, and pending" not in said(system, "status")
    assert read(system, topics.LINES.name) == lines
    assert system.services.child.pid == process


def test_slips_are_refused_and_a_service_that_is_down_acts_when_it_starts(system):
    system.send([REGISTRATION, *constrained_off(9)])
    record = stop_cmsc(system, b"{}", format="2")
    assert "has format 2, and this release reads format 1" in said(system, "status")
    unit = record.split("@")[0]
    for arguments, told in [
        (("set-aside", "cmsc"), "Name the record as its alarm does"),
        (("set-aside", "internal.csmc/0@0"), "No service reads a topic named internal.csmc"),
        (("set-aside", f"{unit}@999999"), "There is no record"),
        (("set-aside", "internal.cmsc/77@0"), "There is no record"),
        (("set-aside", f"{unit}@0"), "add --force"),
        (("take-back", f"{unit}@0"), "was never set aside"),
        (("set-aside", "dispatch.prices/0@0", "--force"), "cannot be taken back"),
    ]:
        assert told in refusal(system.cli("record", *arguments))

    system.services.child.stop(15)
    assert "will act on that as soon as it runs" in said(system, "record", "set-aside", record)
    system.services.start()
    eventually(lambda: "No unit has stopped." in said(system, "record", "list"))


def test_every_page_has_the_alarm_and_only_staff_see_its_cause(system, sign_in):
    staff, participant = sign_in(system.operator), sign_in(system.client("participant", "Boreal"))
    record = stop_cmsc(system)
    for page in (staff, participant):
        expect(page.locator("#alarms")).to_contain_text("Part of a service has stopped")
    expect(staff.locator("#alarms code")).to_have_text(f"gridsettle record set-aside {record}")
    assert record not in participant.content()

    system.cli("record", "set-aside", record, check=True)
    expect(staff.locator("#alarms")).to_be_empty()
