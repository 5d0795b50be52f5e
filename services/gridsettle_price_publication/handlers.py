"""The step that publishes prices, and passes them on to those who settle by them."""

from collections.abc import Iterable

from gridsettle import topics
from gridsettle.market.market_time import hour_of, slots_of
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.range_set import RangeSet
from gridsettle.market.vocabulary import MARKETS, Market
from gridsettle.messages.fields import Slot
from gridsettle.messages.internal.billing import PricesPending
from gridsettle.messages.internal.control import ClockAdvanced
from gridsettle.messages.internal.pricing import HourPricing
from gridsettle.runtime import views
from gridsettle.runtime.step import LAST, Context, Stage, Step, Work
from gridsettle.runtime.store import Cell, Table
from gridsettle_price_publication import overdue, rules
from gridsettle_price_publication.release import RELEASE_STAGE

_WATCH = Work(LAST)
_SCHEDULERS = (topics.TO_CLAIMS, topics.TO_RELEASE)


class PublicationStep(Step[Work]):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._waiting: Table[HourNumber, HourPricing] = context.store.table("waiting", HourPricing)
        self._accounted_for: Table[Market, RangeSet[SlotNumber]] = context.store.table(
            "accounted-for", RangeSet[SlotNumber]
        )
        self._first_priced: Table[Market, SlotNumber] = context.store.table("first-priced", int)
        # Accounted for only by being administered.
        self._unpriced: Table[Market, RangeSet[SlotNumber]] = context.store.table("unpriced", RangeSet[SlotNumber])
        # Hours with a hole that is not pending until the clock has passed them. Their pricing stays in `_waiting`.
        self._not_ended: Cell[set[HourNumber]] = context.store.cell("not-ended", set[HourNumber], set)
        self._clock = context.store.cell("clock", SlotNumber, lambda: SlotNumber(0))
        self.on(HourPricing, self._keep)
        self.on(ClockAdvanced, self._advance)

    def recompute(self, work: Work) -> None:
        if work == _WATCH:
            self._watch()
        elif pricing := self._waiting.get(HourNumber(work.when)):
            has_ended = self._has_ended(pricing.hour)
            self._publish(pricing, has_ended)
            self._keep_until_it_ends(pricing, has_ended)

    def everything(self) -> Iterable[Work]:
        return [_WATCH]

    def _keep(self, pricing: HourPricing) -> None:
        self._waiting.put(pricing.hour, pricing)
        self.mark(Work(pricing.hour))
        self.mark(_WATCH)

    def _advance(self, clock: ClockAdvanced) -> None:
        if clock.slot > self._clock.get():
            self._clock.put(clock.slot)
            for hour in filter(self._has_ended, self._not_ended.get()):
                self.mark(Work(hour))
            self.mark(_WATCH)

    def _has_ended(self, hour: HourNumber) -> bool:
        return hour < hour_of(self._clock.get())

    def _keep_until_it_ends(self, pricing: HourPricing, has_ended: bool) -> None:
        if not has_ended and any(rules.holes(pricing, market) for market in pricing.markets):
            self._not_ended.edit().add(pricing.hour)
            return
        self._waiting.put(pricing.hour, None)
        if pricing.hour in self._not_ended.get():
            self._not_ended.edit().remove(pricing.hour)

    def _publish(self, pricing: HourPricing, has_ended: bool) -> None:
        scope = (pricing.hour,)
        self.out.reconcile(topics.PRICES, scope, [*rules.interval_prices(pricing), *rules.hourly_prices(pricing)])
        pending = list(rules.pending_prices(pricing, has_ended))
        self.out.reconcile(topics.PENDING, scope, pending)
        lacking = PricesPending(str(pricing.hour), bool(pending), pricing.hour, pricing.hour)
        self.out.update([topics.TO_BILLING], scope, lacking, blank=not pending)
        self.out.reconcile(topics.NOTICES, scope, list(rules.administered_notices(pricing)))
        self.out.update(_SCHEDULERS, scope, HourPricing(pricing.hour, pricing.markets), blank=pricing.is_ordinary)
        settled_by = rules.for_settlement(pricing)
        self.out.update([topics.TO_CMSC], scope, settled_by, blank=not (settled_by.markets or settled_by.loaded))
        self._account_for(pricing)

    def _account_for(self, pricing: HourPricing) -> None:
        slots = slots_of(pricing.hour)
        for market in MARKETS:
            accounted_for = self._accounted_for.edit(market, RangeSet)
            if market not in pricing.markets and not accounted_for.meets(slots):
                continue
            unpriced = self._unpriced.edit(market, RangeSet)
            for slot, interval in zip(slots, pricing.intervals(market), strict=True):
                accounted_for.set(slot, bool(interval.prices) or interval.method != "market")
                unpriced.set(slot, not interval.prices and interval.method != "market")
                if interval.prices and slot < (self._first_priced.get(market) or LAST):
                    self._first_priced.put(market, slot)
            if (first := self._first_priced.get(market)) and first in slots:  # It may have lost its price.
                priced = (slot for slot in accounted_for.within(first, None) if slot not in unpriced)
                self._first_priced.put(market, next(priced, None))

    def _watch(self) -> None:
        now, view = self._clock.get(), views.OverdueView()
        for market in MARKETS:
            accounted_for, first = (
                self._accounted_for.get(market) or RangeSet[SlotNumber](),
                self._first_priced.get(market) or LAST,
            )
            gaps = [gap for gap in overdue.overdue_gaps(accounted_for, now, self.rulebook) if gap.start >= first]
            self.out.reconcile(topics.NOTICES, ("overdue", market), [overdue.alarm(market, gap) for gap in gaps])
            view.intervals[market] = sum(map(len, gaps))
            if gaps:
                view.latest_gap_from[market] = Slot.numbered(gaps[-1].start)
        self.out.show(views.OVERDUE, view.model_dump_json())
        self.out.update([topics.TO_RELEASE], ("clock",), ClockAdvanced(now), blank=not now)
        # CMSC waits only for whole hours.
        self.out.update([topics.TO_CMSC], ("clock",), ClockAdvanced(slots_of(hour_of(now))[0]), blank=not now)


_WRITES = (topics.PRICES, topics.PENDING, topics.NOTICES, *_SCHEDULERS, topics.TO_CMSC, topics.TO_BILLING)
STAGES = (Stage("price-publication", topics.TO_PUBLICATION, PublicationStep, _WRITES, logic_version=3), RELEASE_STAGE)
