"""Raises the alarms: administered intervals that cannot be priced, and coming hours that could not be averaged."""

from collections.abc import Iterable, Sequence

from gridsettle import topics
from gridsettle.market.market_time import hour_of
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.vocabulary import MARKETS
from gridsettle.messages.internal.pricing import Administration
from gridsettle.rulebook import Rulebook
from gridsettle.runtime import views
from gridsettle.runtime.step import Context
from gridsettle_admin_pricing.alarms.averages_at_risk import averages_at_risk
from gridsettle_admin_pricing.alarms.coverage import Coverage
from gridsettle_admin_pricing.alarms.missing_prices import MissingPrices, title_of
from gridsettle_admin_pricing.alarms.unpriced import Unpriced, beyond_the_limit, notice_of_limit
from gridsettle_admin_pricing.timeline import Timeline, is_overlong


class Alarms:
    def __init__(self, context: Context) -> None:
        self.coverage = Coverage(context.store)
        self.missing = MissingPrices(context.store)
        self._out = context.out
        self._unpriced = Unpriced(self.missing, self.coverage)
        # Only a cache: a new step works it out again.
        self._at_risk: list[views.AveragesAtRisk] = []
        self._looked_ahead_in: tuple[HourNumber, HourNumber] | None = None

    def look_ahead_again(self) -> None:
        self._looked_ahead_in = None

    def notify(self, title: str, administrations: Iterable[Administration]) -> None:
        administration = next(each for each in administrations if title_of(each) == title)
        self._out.reconcile(topics.NOTICES, ("unpriced", title), list(self._unpriced.notices(administration)))

    def show(self, administrations: Sequence[Administration], now: SlotNumber, rulebook: Rulebook) -> None:
        hours = hour_of(now), hour_of(now - rulebook.price_due_intervals)
        if now and hours != self._looked_ahead_in:
            timeline = Timeline(administrations)
            found = (averages_at_risk(market, now, self.coverage, timeline, rulebook) for market in MARKETS)
            self._at_risk, self._looked_ahead_in = [each for each in found if each], hours
        rests = list(beyond_the_limit((each for each in administrations if is_overlong(each, now)), now))
        self._out.reconcile(topics.NOTICES, (), [notice_of_limit(rest) for rest in rests])
        affected = [each for each in administrations if title_of(each) in self.missing.by_administration]
        affected.sort(key=lambda each: (each.first, title_of(each)))
        view = views.UnpricedView(
            unpriced=[*(stretch for each in affected for stretch in self._unpriced.stretches(each)), *rests],
            waiting=[stretch for each in affected for stretch in self._unpriced.waiting(each, now)],
            averages_at_risk=self._at_risk,
        )
        self._out.show(views.UNPRICED, view.model_dump_json())
