"""The labels' real boxes in Chromium, at any span and any width."""

import datetime as dt
from decimal import Decimal
from itertools import combinations
from types import SimpleNamespace

import jinja2
import pytest

from gridsettle.documents.charts import CHART_MACROS, Chart
from gridsettle.documents.time_axis import time_ticks
from gridsettle.market.market_time import slot_number, slot_parts
from gridsettle.messages.prices import IntervalPrice
from gridsettle_console.pages.price_chart import draw
from gridsettle_console.pages.rendering import STYLE, url
from gridsettle_console.pages.wording import FILTERS

MIDNIGHT = slot_number(dt.date(2026, 12, 20), 1, 1)
_BOXES = """() => [...document.querySelectorAll("svg.chart")].filter((svg) => svg.checkVisibility()).map((svg) => ({
  frame: svg.getBoundingClientRect().toJSON(),
  size: parseFloat(getComputedStyle(svg.querySelector("text")).fontSize) * svg.getScreenCTM().a,
  labels: [...svg.querySelectorAll("text")].map((t) => ({text: t.textContent, ...t.getBoundingClientRect().toJSON()})),
}))"""
_loader = jinja2.ChoiceLoader([jinja2.PackageLoader("gridsettle_console"), CHART_MACROS])
_templates = jinja2.Environment(loader=_loader, autoescape=True)
_templates.filters |= FILTERS


def chart_of(first, hours, run):
    """The way of pricing changes every `run` intervals, and the prices reach both limits."""
    slots, published = range(first, first + 12 * hours), []
    for slot in slots:
        day, hour, interval = slot_parts(slot)
        method = ("copy_forward", "copy_back", "market", "average")[slot // run % 4]
        prices = {"Ontario": {"energy": Decimal(2000 if slot % 2 else -2000)}}
        published.append(
            IntervalPrice(date=day, hour=hour, interval=interval, market="energy", prices=prices, method=method)
        )
    return draw(published, "energy", slots, first)


def panel(first, hours, run):
    """Without its table, which would only slow the browser."""
    chart, asked = chart_of(first, hours, run), SimpleNamespace(date=None, hours=str(hours), product="energy")
    values = {"chart": chart, "asked": asked, "products": [], "query": {}, "url": url}
    html = _templates.get_template("price_chart.html").render(values)
    return f'<section class="panel">{html[: html.index("<table")]}</div></section>'


def measured(browser, html, widths):
    page = browser.new_page()
    page.set_content(f"<!doctype html><style>{STYLE.text}</style><main>{html}</main>")
    for width in widths:
        page.set_viewport_size({"width": width, "height": 900})
        yield page.evaluate(_BOXES)
    page.close()


def assert_apart(chart):
    for one, other in combinations(chart["labels"], 2):
        across = min(one["right"], other["right"]) - max(one["left"], other["left"])
        down = min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])
        assert across < -2 or down < 1, (one, other)
    for label in chart["labels"]:
        assert chart["frame"]["left"] <= label["left"] < label["right"] <= chart["frame"]["right"], label


@pytest.mark.parametrize("hours", [4, 24])
def test_the_console_s_labels_are_apart_and_legible_whenever_midnight_falls(browser, hours):
    panels = [panel(MIDNIGHT - 12 * back, hours, (1, 3, 20)[back % 3]) for back in range(hours + 1)]
    for charts in measured(browser, "".join(panels), (320, 375, 560, 580, 860, 880, 1400)):
        assert len(charts) == len(panels)
        for chart in charts:
            assert_apart(chart)
            assert chart["size"] >= 9.5
            texts = [label["text"] for label in chart["labels"]]
            assert sum(":" in text for text in texts) >= 2
            assert "2026-12-20" in texts


def test_every_stretch_s_number_is_in_one_label():
    numbers = [label.text for label in chart_of(MIDNIGHT, 24, 3).views["slim"].numbers]
    runs = [[int(end) for end in text.split("\N{EN DASH}")] for text in numbers]
    assert [n for run in runs for n in range(run[0], run[-1] + 1)] == list(range(1, 73))
    assert len(runs) > 2


def test_a_report_s_labels_are_apart_at_any_span(browser):
    drawn, macro = [], _templates.get_template("chart.html").module.draw
    for length in (1, 2, 5, 8, 9, 17, 48, 97, 300, 1100, 2304, 5000, 30_000, 70_000, 400_000, 2_000_000):
        for first in (MIDNIGHT - 1, MIDNIGHT - length + 1, MIDNIGHT - length // 8):
            chart = Chart("", 960, 220, -1_000_000, 1_000_000)
            ticks = time_ticks(first, first + length)
            chart.x_ticks = [(chart.x(slot - first, length), upper, lower) for slot, upper, lower in ticks]
            drawn.append(macro(chart))
    [charts] = measured(browser, "".join(drawn), [1000])
    assert len(charts) == len(drawn)
    for chart in charts:
        assert_apart(chart)
