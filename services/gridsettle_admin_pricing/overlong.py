"""An event or suspension that runs for longer than any is priced: its rest is pending."""

from collections.abc import Sequence

from gridsettle import topics
from gridsettle.market.market_time import hour_of
from gridsettle.market.numbering import SlotNumber
from gridsettle.messages.internal.billing import PricesPending
from gridsettle.messages.internal.pricing import Administration
from gridsettle.messages.ledger import joined_id
from gridsettle.messages.published import Pending
from gridsettle.runtime.outbox import Outbox
from gridsettle.wording import phrase, timed_slot
from gridsettle_admin_pricing.timeline import MOST_DAYS_PRICED, is_overlong, last_priced


def publish(out: Outbox, administrations: Sequence[Administration], now: SlotNumber) -> None:
    """`administrations` include all that are overlong, and all that have changed since the last call."""
    out.reconcile(topics.PENDING, (), [_unpriced_rest(each) for each in administrations if is_overlong(each, now)])
    for administration in administrations:
        first_hour = hour_of(last_priced(administration) + 1)
        last_hour = None if administration.last is None else hour_of(administration.last)
        rest = PricesPending(_name_of(administration), is_overlong(administration, now), first_hour, last_hour)
        out.update([topics.TO_BILLING], (rest.subject,), rest, blank=not rest.pending)


def _name_of(administration: Administration) -> str:
    return joined_id("period", administration.kind, administration.name)


def _unpriced_rest(administration: Administration) -> Pending:
    rest = timed_slot(last_priced(administration) + 1)
    whose = f"{administration.kind} {administration.name}"
    lacks = phrase("an earlier end: {} is priced for {} days, and not from {} on", whose, MOST_DAYS_PRICED, rest)
    return Pending(item=_name_of(administration), kind="price", lacks=lacks)
