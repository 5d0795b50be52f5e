"""Raises the alarms: administered intervals that cannot be priced, and coming hours that could not be averaged."""

from typing import NamedTuple

from gridsettle import topics
from gridsettle.market.market_time import hour_of
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.vocabulary import MARKETS
from gridsettle.messages.internal.pricing import Administration
from gridsettle.rulebook import Rulebook
from gridsettle.runtime import views
from gridsettle.runtime.step import Context
from gridsettle_admin_pricing.administrations import Administrations
from gridsettle_admin_pricing.alarms.averages_at_risk import averages_at_risk
from gridsettle_admin_pricing.alarms.coverage import Coverage
from gridsettle_admin_pricing.alarms.missing_prices import MissingPrices
from gridsettle_admin_pricing.alarms.unpriced import Unpriced, beyond_the_limit, notice_of_limit
from gridsettle_admin_pricing.timeline import is_overlong, title_of


class _Shown(NamedTuple):
    """What the view says of one event or suspension."""

    unpriced: list[views.UnpricedStretch]
    waiting: list[views.Stretch]


class Alarms:
    def __init__(self, context: Context) -> None:
        self.coverage = Coverage(context.store)
        self.missing = MissingPrices(context.store)
        self._out = context.out
        self._unpriced = Unpriced(self.missing, self.coverage)
        # Only caches: a new step works them out again.
        self._shown: dict[str, _Shown] = {}
        self._at_risk: list[views.AveragesAtRisk] = []
        self._looked_ahead_in: tuple[HourNumber, HourNumber] | None = None

    def look_ahead_again(self) -> None:
        self._looked_ahead_in = None

    def notify(self, title: str, administrations: Administrations) -> None:
        """For one whose missing prices may have changed. It comes before `show`."""
        self._shown.pop(title, None)
        [administration] = administrations.titled([title])
        self._out.reconcile(topics.NOTICES, ("unpriced", title), list(self._unpriced.notices(administration)))

    def show(self, administrations: Administrations, now: SlotNumber, rulebook: Rulebook) -> None:
        hours = hour_of(now), hour_of(now - rulebook.price_due_intervals)
        if now and hours != self._looked_ahead_in:
            timeline = administrations.timeline
            found = (averages_at_risk(market, now, self.coverage, timeline, rulebook) for market in MARKETS)
            self._at_risk, self._looked_ahead_in = [each for each in found if each], hours
        long = administrations.titled(administrations.long_titles)
        rests = list(beyond_the_limit((each for each in long if is_overlong(each, now)), now))
        self._out.reconcile(topics.NOTICES, (), [notice_of_limit(rest) for rest in rests])
        affected = administrations.titled(self.missing.by_administration)
        affected.sort(key=lambda each: (each.first, title_of(each)))
        shown = [self._shown_of(each, now) for each in affected]
        view = views.UnpricedView(
            unpriced=[*(stretch for each in shown for stretch in each.unpriced), *rests],
            waiting=[stretch for each in shown for stretch in each.waiting],
            averages_at_risk=self._at_risk,
        )
        self._out.show(views.UNPRICED, view.model_dump_json())

    def _shown_of(self, administration: Administration, now: SlotNumber) -> _Shown:
        """The clock changes what is said of one only until it has ended."""
        title = title_of(administration)
        if shown := self._shown.get(title):
            return shown
        shown = _Shown([*self._unpriced.stretches(administration)], [*self._unpriced.waiting(administration, now)])
        if administration.last is not None and administration.last < now - 1:
            self._shown[title] = shown
        return shown
