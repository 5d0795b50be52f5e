"""Ontario's energy price over time. However long the history, a chart has a bounded number of points."""

from bisect import bisect_left
from collections import defaultdict
from functools import cache
from typing import NamedTuple

from gridsettle.documents.charts import Chart
from gridsettle.documents.time_axis import time_ticks
from gridsettle.market.market_time import INTERVALS_PER_HOUR, day_of, hour_number, hour_of, slot_number
from gridsettle.market.money import divide_rounded, dollars, to_cents
from gridsettle.market.numbering import SlotNumber
from gridsettle.market.vocabulary import ONTARIO
from gridsettle_files.results.collector import Results
from gridsettle_files.results.sheets import HOURLY_PRICES, PRICES

_WIDTH, _MOST_COLUMNS = 960, 440
_SMALL_PART = 5
_LEAST_MARGIN = 2 * INTERVALS_PER_HOUR


class _Point(NamedTuple):
    first: SlotNumber
    end: SlotNumber
    cents: int
    administered: bool


class PriceHistory:
    """Five-minute prices, and the hourly price of an hour that has none."""

    def __init__(self, results: Results) -> None:
        self.methods: defaultdict[str, dict[tuple[SlotNumber, str], None]] = defaultdict(dict)
        """By event or suspension: each interval that it priced, and how."""
        self._points: list[_Point] = []
        for day, hour, interval, zone, product, price, method, period, _ in results.rows(PRICES):
            if zone == ONTARIO and (period or product == "energy"):
                slot = slot_number(day, hour, interval)
                if period:
                    self.methods[period][slot, method] = None
                if product == "energy":
                    self._points.append(_Point(slot, slot + 1, to_cents(price), method != "market"))
        self.intervals = len(self._points)
        self.administered_intervals = sum(point.administered for point in self._points)
        detailed = {hour_of(point.first) for point in self._points}
        cents_of = cache(to_cents)
        for day, hour, product, price, administered in results.rows(HOURLY_PRICES):
            if product == "energy" and (number := hour_number(day, hour)) not in detailed:
                first = SlotNumber(number * INTERVALS_PER_HOUR)
                self._points.append(_Point(first, first + INTERVALS_PER_HOUR, cents_of(price), administered))
        self.loaded_hours = len(self._points) - self.intervals
        self._points.sort()
        slots = [point.first for point in self._points if point.end == point.first + 1]
        self._detailed = self._between(slots[0], slots[-1] + 1) if slots else []
        self.days = (day_of(self._points[0].first), day_of(self._points[-1].first)) if self._points else None

    def charts(self) -> list[tuple[str, Chart]]:
        """Five-minute prices get a chart of their own where hourly history would crowd them out."""
        whole = [("", _chart(self._points, 300))] if self._points else []
        if not (self._detailed and _is_small(self._detailed, self._points)):
            return whole
        return [("", _chart(self._detailed, 300)), ("With the hourly history", _chart(self._points, 220))]

    def close_up(self, period: str) -> Chart | None:
        """None where the first chart shows it well enough."""
        slots = [slot for slot, _ in self.methods.get(period, ())]
        if not slots or not self._detailed:
            return None
        margin = max(_LEAST_MARGIN, (max(slots) - min(slots)) // 2)
        near = self._between(min(slots) - margin, max(slots) + 1 + margin)
        return _chart(near, 220) if near and _is_small(near, self._detailed) else None

    def _between(self, first: SlotNumber, end: SlotNumber) -> list[_Point]:
        return self._points[bisect_left(self._points, (first,)) : bisect_left(self._points, (end,))]


def _is_small(part: list[_Point], whole: list[_Point]) -> bool:
    return (part[-1].end - part[0].first) * _SMALL_PART < whole[-1].end - whole[0].first


def _chart(points: list[_Point], height: int) -> Chart:
    first, end = points[0].first, points[-1].end
    size = -(-(end - first) // _MOST_COLUMNS) if len(points) > _MOST_COLUMNS else 1
    columns, start = [], 0
    while start < len(points):
        stop = bisect_left(points, (first + ((points[start].first - first) // size + 1) * size,), start)
        columns.append(points[start:stop])
        start = stop
    means, cents = [_merged(column) for column in columns], sorted(point.cents for point in points)
    # A few spikes would flatten all the rest, so the scale holds the line and all but a hundredth of the prices.
    held = [cents[len(cents) // 200], cents[-1 - len(cents) // 200], *(mean.cents for mean in means)]
    about = f"Ontario's energy price from {day_of(first)} to {day_of(end - 1)}"
    chart = Chart(about, _WIDTH, height, min(held), max(held))

    def x(slot: int) -> int:
        return chart.x(slot - first, end - first)

    if len(means) < len(points):
        ranges = [(x((c[0].first + c[-1].end) // 2), [point.cents for point in c]) for c in columns]
        chart.draw("range", ([(middle, min(each)), (middle, max(each))] for middle, each in ranges))
        chart.note = "At this scale the line is a mean, and the pale bars span the prices behind it."
        if cents[0] < chart.low_cents or cents[-1] > chart.high_cents:
            chart.note += f" Some run off the chart: they range from {dollars(cents[0]):,} to {dollars(cents[-1]):,}."
    pieces = _unbroken(means)
    chart.draw("price", ([(x(slot), p.cents) for p in piece for slot in _drawn_at(p, chart)] for piece in pieces))
    for piece in _unbroken([mean for mean in means if mean.administered]):
        chart.shaded.append((x(piece[0].first), max(3, x(piece[-1].end) - x(piece[0].first))))
    chart.x_ticks = [(x(slot), upper, lower) for slot, upper, lower in time_ticks(first, end)]
    return chart


def _drawn_at(point: _Point, chart: Chart) -> tuple[int, ...]:
    """A price holds for its whole interval. A mean is drawn at its middle."""
    return ((point.first + point.end) // 2,) if chart.note else (point.first, point.end)


def _merged(column: list[_Point]) -> _Point:
    total, length = sum(p.cents * (p.end - p.first) for p in column), sum(p.end - p.first for p in column)
    return _Point(column[0].first, column[-1].end, divide_rounded(total, length), any(p.administered for p in column))


def _unbroken(points: list[_Point]) -> list[list[_Point]]:
    pieces: list[list[_Point]] = []
    for point in points:
        if pieces and pieces[-1][-1].end == point.first:
            pieces[-1].append(point)
        else:
            pieces.append([point])
    return pieces
