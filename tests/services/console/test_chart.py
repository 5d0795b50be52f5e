import datetime as dt
from decimal import Decimal

from gridsettle.market.market_time import slot_number
from gridsettle.messages.prices import IntervalPrice
from gridsettle_console.pages.price_chart import draw

DAY = dt.date(2019, 4, 10)
FIRST = slot_number(DAY, 1, 1)
HOUR = range(FIRST, FIRST + 12)


def price(interval, energy, method="market"):
    prices = {"Ontario": {"energy": Decimal(energy)}}
    return IntervalPrice(date=DAY, hour=1, interval=interval, market="energy", prices=prices, method=method)


def test_a_missing_price_is_a_marked_gap_and_never_a_zero():
    published = [price(2, "30"), price(3, "30", "copy_forward"), price(4, "90", "copy_back"), price(7, "90")]
    chart = draw(published, "energy", HOUR, due_before=FIRST + 9)
    assert [(s.method, s.slots.start - FIRST + 1, len(s.slots)) for s in chart.stretches] == [
        ("copy_forward", 3, 1),
        ("copy_back", 4, 1),
        ("unpriced", 5, 2),
        ("unpriced", 8, 2),
    ]
    [(_, line)] = chart.drawing.lines
    assert line.count("M") == 2
    assert "between 30.00 and 90.00 dollars" in chart.drawing.description


def test_the_scale_takes_in_both_price_limits():
    chart = draw([price(1, "-2000"), price(2, "2000")], "energy", HOUR, FIRST)
    drawing = chart.drawing
    assert drawing.top < drawing.y(200_000) < drawing.y(-200_000) < drawing.bottom
    assert [label for _, label in drawing.y_ticks] == ["-2,000", "-1,000", "0", "1,000", "2,000"]
