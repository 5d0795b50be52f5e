"""Previews an event's splits, by deciding each in turn on a private copy of the market."""

from collections import Counter
from typing import cast

from gridsettle import topics
from gridsettle.documents.split_preview import PreviewedPrice, SplitOutcome, SplitPreview
from gridsettle.errors import Refused
from gridsettle.live.deployment import Recorded
from gridsettle.live.settings import Settings
from gridsettle.market.charges import CREDIT_CHARGES
from gridsettle.market.market_time import hour_and_index, hour_of, hour_parts, slot_parts, start_of
from gridsettle.market.money import dollars, to_cents
from gridsettle.market.numbering import SlotNumber
from gridsettle.market.vocabulary import PRODUCTS_OF
from gridsettle.messages.administration import DecideSplit, EventRecord
from gridsettle.messages.internal.control import DatedCommand
from gridsettle.messages.internal.settled import SettledHour
from gridsettle.messages.published import Pending
from gridsettle.rulebook import restore_rulebook
from gridsettle.runtime.outbox import Outgoing
from gridsettle_analysis.trial.effects import known_cents
from gridsettle_analysis.trial.market_copy import MarketCopy
from gridsettle_analysis.trial.private_state import live_state
from gridsettle_cmsc.handlers import CmscStep

_MOST_SECONDS = 300


def preview_splits(settings: Settings, recorded: Recorded, event: EventRecord) -> SplitPreview:
    deployment = recorded.deployment
    with live_state(settings, recorded, _MOST_SECONDS) as state:
        market = MarketCopy(state.of, restore_rulebook(deployment.rulebook_json), deployment.partitions, None)
        return preview_on(market, event).model_copy(update={"data_was_arriving": state.has_moved})


def preview_on(market: MarketCopy, event: EventRecord) -> SplitPreview:
    if not (event.first and event.last) or event.least_forward is None or event.most_forward is None:
        raise Refused("not_ceased", "The split depends on the event's length (Ch. 7, 8.4A.5): cease it first.", "event")
    hours, tried = _CopiedHours(market, event), []
    in_time = start_of(event.last.number)  # Dated here and not by intake, so that it is never too late to look.
    standing = event.forward or 0
    # Outward from the split that stands: each trial then only adds to the one before, by one interval.
    for splits in (range(standing, event.most_forward + 1), range(standing - 1, event.least_forward - 1, -1)):
        market.start_again()
        for forward in splits:
            decision = DecideSplit(id="preview", at=in_time, event=event.event, forward=forward)
            market.driver.settle_past_intake({topics.TO_ADMIN_PRICING: [DatedCommand(decision, in_time)]})
            market.effects.require_last_accepted()
            tried.append(hours.outcome(forward))
    tried.sort(key=lambda outcome: outcome.forward)
    return SplitPreview(event=event.event, current_forward=standing, outcomes=tried)


class _CopiedHours:
    """The hours that hold an event's copied intervals."""

    def __init__(self, market: MarketCopy, event: EventRecord) -> None:
        self._market = market
        self._event = event
        self._cmsc_cents: Counter[str] = Counter()
        self._pending: dict[str | None, Pending | None] = {}
        hours = {hour_of(slot) for slot in event.copied_slots()}
        self._dates_and_hours = set(map(hour_parts, hours))
        for sent in market.cmsc_before([(hour, None) for hour in hours]):
            self._keep_as_it_stands(sent)

    def _keep_as_it_stands(self, sent: Outgoing) -> None:
        if isinstance(sent.message, SettledHour) and sent.message.facilities:
            self._cmsc_cents[sent.message.participant] += known_cents(sent.message, unbooked_only=False).total()
        elif isinstance(sent.message, Pending):
            self._pending[sent.key] = sent.message

    def outcome(self, forward: int) -> SplitOutcome:
        consequences, cmsc_cents = self._market.consequences(), self._cmsc_cents.copy()
        for each in consequences.changes:
            if each.charge in CREDIT_CHARGES:
                cmsc_cents[each.participant] += to_cents(each.change)
        prices = [self._price(slot) for slot in self._event.copied_slots()]
        unpriced_hours = {(price.date, price.hour) for price in prices if not price.prices}
        facility_hours = [
            item
            for item in (self._pending | self._market.effects.pending).values()
            if item and item.kind == "cmsc" and (item.date, item.hour) in self._dates_and_hours
        ]
        return SplitOutcome(
            forward=forward,
            prices=prices,
            total_cmsc=dollars(cmsc_cents.total()),
            cmsc_by_participant={participant: dollars(cents) for participant, cents in sorted(cmsc_cents.items())},
            pending=len(unpriced_hours) + len(facility_hours),
            consequences=consequences,
        )

    def _price(self, slot: SlotNumber) -> PreviewedPrice:
        hour, index = hour_and_index(slot)
        pricing = cast(CmscStep, self._market.driver.step(topics.TO_CMSC)).pricing_of(hour)
        intervals = {market: pricing.intervals(market)[index] for market in self._event.markets}
        prices = {
            product: dollars(cents)
            for market, interval in intervals.items()
            for product in PRODUCTS_OF[market]
            if (cents := interval.price_cents(product)) is not None
        }
        method = next((interval.method for interval in intervals.values() if interval.prices), None)
        day, hour_of_day, number = slot_parts(slot)
        return PreviewedPrice(date=day, hour=hour_of_day, interval=number, method=method, prices=prices)
