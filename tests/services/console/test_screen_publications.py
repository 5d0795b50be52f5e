"""The screen's factors and reference prices, seen and published in the console."""

import re
from html import unescape

from playwright.sync_api import expect

from tests.services.console.bad_day import DAY, PARTICIPANT, tick
from tests.services.console.tabs import Defaults, Tab
from tests.services.console.test_browser import press, send
from tests.services.console.test_forms import prose_of

FACILITY = {"participant": PARTICIPANT, "facility": "G1", "period": "other"}


def publish_factors(system, first, high):
    tables = {count: [[1, high, "0.7"]] for count in ("consecutive", "cumulative")}
    sent = system.operator.do("screen.publish_factors", market=tables, historical=tables, **{"from": first})
    return sent["command"]["id"]


def cells(name, *rows):
    return {f"{name}.{row}.{column}": cell for row, each in enumerate(rows) for column, cell in enumerate(each)}


def faults_by_row(client, kind, typed):
    path = f"/act/{kind}"
    page = client.post(path, data=Defaults(client.get(path).text).values | typed | {"step": "review"})
    assert (page.status_code, client.read("audit", type=kind)["total"]) == (422, 0)
    return {
        row: unescape(fault) for row, fault in re.findall(r'id="fault-([\w.]+)" role="alert">✕ (.*?)</p>', page.text)
    }


def test_the_factors_in_force_on_a_day_come_before_later_earlier_replaced_and_undone_ones(system):
    def listed(day):
        found = system.operator.read("factors", date=day)["items"]
        return [(e["standing"], e["first"], e["last"], e["tables"]["alternative"]["cumulative"][0][1]) for e in found]

    system.send([tick("08:00")])
    assert listed(DAY) == [("in_force", None, None, "1.5")]
    assert "our default" in prose_of(system.operator.get("/factors").text)
    published = [("2019-05-01", "1.1"), ("2019-04-01", "1.2"), ("2019-04-01", "1.3"), ("2019-04-01", "1.4")]
    ids = [publish_factors(system, first, high) for first, high in published]
    system.operator.do("command.undo", command=ids[-1], reason="For staff only")
    assert listed("2019-04-30") == [
        ("in_force", "2019-04-01", "2019-04-30", "1.3"),
        ("later", "2019-05-01", None, "1.1"),
        ("earlier", None, "2019-03-31", "1.5"),
        ("replaced", "2019-04-01", None, "1.2"),
        ("undone", "2019-04-01", None, "1.4"),
    ]
    assert [listed(day)[0][-1] for day in ("2019-03-31", "2019-04-01", "2019-05-01")] == ["1.5", "1.3", "1.1"]
    for client, is_told in ((system.operator, True), (system.client("participant", PARTICIPANT), False)):
        page = prose_of(client.get("/factors").text)
        assert ("Undone" in page, "For staff only" in page, "Olive" in page) == (True, is_told, is_told)
    for given, high in (({}, "1.3"), ({"from": "2019-05-01"}, "1.1")):
        form = Defaults(system.operator.get("/act/screen.publish_factors", params=given).text).values
        assert (form["historical.cumulative.0.1"], form["alternative.cumulative.0.1"]) == ([high], [""])


def test_a_participant_sees_only_its_own_reference_prices(system):
    system.send([tick("08:00")])
    for whose, first, price in ((PARTICIPANT, "2019-04-01", "45.5"), ("Another", "2019-04-05", "77")):
        fields = FACILITY | {"participant": whose, "from": first, "increments": [[0, 60, price]]}
        system.operator.do("screen.publish_reference", **fields)
    owner = system.client("participant", PARTICIPANT)
    [own] = owner.read("reference-prices")["items"]
    assert (own["standing"], own["last"], own["increments"]) == ("in_force", None, [["0", "60", "45.50"]])
    for client, sees_all in ((owner, False), (system.operator, True)):
        page = client.get("/reference-prices").text
        assert ("45.50" in page, "77.00" in page, "Another" in page) == (True, sees_all, sees_all)


def test_each_fault_is_named_at_its_row(system):
    system.send([tick("08:00")])
    typed = cells("market.consecutive", (1, "0.9", "0.7"), ("", "", ""), (1, "0.9", "0.7"))  # The gap is closed.
    typed |= cells("historical.cumulative", (1, "1.5", ""), ("many", "1.2", "0.8"))
    assert faults_by_row(system.operator, "screen.publish_factors", typed) == {
        "market.consecutive.0": "The high factor for 1 hours must be at least 1, not 0.9 (App. 7.6, 1.3.7.1).",
        "market.consecutive.1": "The high factor for 1 hours must be at least 1, not 0.9 (App. 7.6, 1.3.7.1).",
        "historical.cumulative.0": "Low factor: is missing",
        "historical.cumulative.1": "From hours: should be a valid integer (got 'many')",
    }
    typed = FACILITY | cells("increments", (50, 70, "$1,000"), (0, 60, 5), (90, 80, 5), (100, 110, 99999))
    assert faults_by_row(system.operator, "screen.publish_reference", typed) == {
        "increments.0": "0 to 60 MW overlaps 50 to 70 MW.",
        "increments.2": "90 to 80 MW should end above its start.",
        "increments.3": "The price should be from -2,000.00 to 2,000.00.",
    }


def test_a_form_that_was_left_open_does_not_put_back_the_factors_that_were_replaced_meanwhile(system):
    system.send([tick("08:00")])
    tab = Tab(system.operator, "/act/screen.publish_factors")
    publish_factors(system, DAY, "1.2")
    tab.press("review", {"market.consecutive.0.1": "1.6"})
    assert tab.changes() == {f"From {DAY}": ("None", f"As published at {DAY} 08:00:00 EST")}
    assert tab.press("review").press("send").response.status_code == 303
    tables = system.operator.read("factors")["items"][0]["tables"]
    assert tables["market"]["consecutive"][0] == [1, "1.6", "0.7"]
    assert tables["market"]["cumulative"] == tables["historical"]["consecutive"] == [[1, "1.2", "0.7"]]


def test_reference_prices_are_changed_in_a_browser_with_as_many_rows_as_are_needed(system, sign_in):
    system.send([tick("08:00")])
    system.operator.do("screen.publish_reference", **FACILITY, increments=[[0, 10, 20]], **{"from": "2019-04-01"})
    page = sign_in(system.operator)
    for link in ("Screens", "Reference prices", "Change"):
        press(page, link)
    for row in (2, 3, 4, 5):
        for column, value in (("From MW", row * 10), ("To MW", row * 10 + 5), ("Price, $/MWh", row)):
            page.get_by_label(f"{column}, row {row}").fill(str(value))
    send(page)
    page.get_by_label("I have checked this").check()  # The participant is not registered.
    press(page, "Confirm and send")
    expect(page.get_by_role("row", name="In force")).to_contain_text(f"From {DAY}")
    new, old = system.operator.read("reference-prices")["items"]
    assert [price for _, _, price in new["increments"]] == ["20.00", "2.00", "3.00", "4.00", "5.00"]
    assert (old["standing"], old["last"]) == ("earlier", "2019-04-09")
