"""Ch. 7, 8.4A.5-6: the later order of an event of over 48 intervals. It starts with hour 9, and so at 08:00."""

import csv
import datetime as dt
from decimal import Decimal

import pytest

from gridsettle import topics
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.fields import Slot
from gridsettle.messages.prices import ScheduleReleased
from gridsettle_analysis.explain import explain_price
from gridsettle_console.pages import price_chart
from gridsettle_files.readers import read_inputs
from tests.services.admin_pricing.long_event import EVENING, fail, priced
from tests.support.market import Market
from tests.support.price_scenes import DAY, change, hourly, interval_price, notices, price

FORWARD, AVERAGE, BACK = "10.00 copy_forward", "40.00 average", "20.00 copy_back"


@pytest.fixture
def market():
    return priced()


def prices(market, *slots):
    return [price(market, f"{DAY} {each}") for each in slots]


def test_the_average_comes_between_the_two_copies(market):
    fail(market, rectified="13:00")
    assert prices(market, "10:12", "11:1", "11:12", "12:1", "13:12") == [FORWARD, AVERAGE, AVERAGE, BACK, BACK]
    [opened] = notices(market, "event_opened")
    assert opened.message.endswith("24 intervals copy forward, 12 take the average and 24 copy back.")


@pytest.mark.parametrize(("rectified", "expected"), [("12:00", [BACK, BACK]), ("12:05", [AVERAGE, BACK])])
def test_only_an_event_of_over_48_has_an_average(market, rectified, expected):
    fail(market, rectified=rectified)
    assert prices(market, "11:1", "11:2") == expected


@pytest.mark.parametrize(
    ("settings", "first_after_the_copy"),
    [
        ({"rulebook": f"average_between_copies_from = {DAY}"}, AVERAGE),
        ({"rulebook": "average_between_copies_from = 2019-04-11"}, BACK),
        ({"rulebook": 'average_between_copies_from = "never"'}, BACK),
        ({"rules_as_of": dt.date(2018, 7, 4)}, BACK),
        ({"rules_as_of": dt.date(2018, 7, 5)}, AVERAGE),
    ],
)
def test_the_order_is_that_of_the_first_intervals_date(settings, first_after_the_copy):
    market = priced(**settings)
    fail(market, rectified="13:00")
    assert prices(market, "11:1") == [first_after_the_copy]


def test_while_it_is_open_an_interval_is_averaged_once_24_more_have_ended(market):
    fail(market, f"{DAY} 12:04:59")
    assert prices(market, "10:12", "11:1") == [FORWARD, None]
    assert any("whether it is copied back or averaged" in lacks for lacks in market.pending())
    market.tick(f"{DAY} 12:05")
    assert prices(market, "11:1", "11:2") == [AVERAGE, None]
    market.tick(f"{DAY} 13:05")
    assert prices(market, "12:1", "12:2") == [AVERAGE, None]


def test_an_amendment_moves_the_copy_back_with_the_end(market):
    fail(market, rectified="13:00")
    change(market, "amend", EVENING, f"{DAY} 14:00")
    assert prices(market, "12:12", "13:1") == [AVERAGE, BACK]
    change(market, "amend", EVENING, f"{DAY} 12:00")
    assert prices(market, "11:1", "12:12", "13:1") == [BACK, BACK, "20.00 market"]


def test_credits_and_released_schedules_follow_the_method(market):
    """It is held 10 MW below its schedule on an offer at 0.00, so an hour's credit is ten times the price."""

    def released(hour):
        [found] = [each for each in market.latest(topics.SCHEDULES, ScheduleReleased) if each.hour == hour]
        return {(each.method, bool(each.mw)) for each in found.intervals if each.market == "energy"}

    market.register("G")
    for hour in range(8, 15):
        market.offer("G", f"{DAY} {hour}", [["0", "100"]])
        market.quantities("G", f"{DAY} {hour}", 30, 20, 20)
    fail(market, f"{DAY} 13:00")
    assert [market.amounts(hour=hour) for hour in (10, 11, 12)] == [["100.00"], [], []]
    assert [row["hour"] for row in market.rows("pending.csv") if row["kind"] == "cmsc"] == ["12", "13", "14"]
    assert (released(11), released(12)) == ({("average", False)}, set())
    change(market, "cease", EVENING, f"{DAY} 13:00")
    assert [market.amounts(hour=hour) for hour in (10, 11, 12, 13)] == [["100.00"], [], ["200.00"], ["200.00"]]
    assert (released(12), market.pending()) == ({("copy_back", True)}, [])


def test_the_record_the_explanation_and_the_chart_show_the_order(market):
    fail(market, rectified="13:00")
    [record] = market.latest(topics.ADMINISTRATION, EventRecord)
    first = record.first.number
    assert record.copied_slots() == [*range(first, first + 24), *range(first + 36, first + 60)]
    endless = record.model_copy(update={"last": Slot.numbered(last := first + 700_000_000)})
    assert endless.copied_slots() == [*range(first, first + 24), *range(last - 23, last + 1)]
    explained = explain_price([interval_price(market, f"{DAY} 11:1")], [record])
    assert "Its last 24 intervals copy back" in " ".join(explained.sections[0].sentences)
    published = [each for each in market.latest(topics.PRICES) if each.type == "price.interval"]
    drawn = price_chart.draw(published, "energy", range(first, first + 60), first + 60)
    assert [(each.method, len(each.slots)) for each in drawn.stretches] == [
        ("copy_forward", 24),
        ("average", 12),
        ("copy_back", 24),
    ]


@pytest.mark.parametrize(("since", "exact", "widest"), [("2018-07-05", 16, "0.01"), ('"never"', 3, "29.06")])
def test_the_published_prices_of_5_july_2018(shared_folder, since, exact, widest):
    report = shared_folder / "data/event-2018/PUB_PriceHOEPPredispOR_2018.csv"
    market = Market(f"average_between_copies_from = {since}", partitions=1, cached_per_table=10_000)
    event = shared_folder / "cases/prices-real-event-2018/messages.jsonl"
    market.send(*(value for _, value in read_inputs([report, event])))
    rows = [row for row in csv.reader(report.read_text().splitlines()) if row[0] == "2018-07-05"]
    gaps = [
        abs(Decimal(hourly(market, f"2018-07-05 {row[1]}", product).split()[0]) - Decimal(published))
        for row in rows[9:14]
        for product, published in zip(("energy", "10S", "10N", "30R"), (row[2], *row[-3:]), strict=True)
    ]
    assert (len(gaps), gaps.count(0), str(max(gaps))) == (20, exact, widest)
