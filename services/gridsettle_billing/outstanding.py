"""What keeps a closed period from being complete."""

from collections.abc import Sequence

from gridsettle.market.billing_periods import hours_of, last_day, period_and_day, period_name
from gridsettle.market.market_time import hour_parts
from gridsettle.market.money import dollars
from gridsettle.market.numbering import HourNumber, PeriodNumber
from gridsettle.messages.disagreements import ADJUSTMENT
from gridsettle.messages.internal.billing import Recoverable
from gridsettle.messages.ledger import joined_id
from gridsettle.messages.published import Pending
from gridsettle.rulebook import Rulebook
from gridsettle_billing.period_rules import clawback_period
from gridsettle_billing.state import Books


def count_outstanding(
    books: Books, number: PeriodNumber, recoverable: Sequence[Recoverable], unshared: int, rulebook: Rulebook
) -> dict[str, int]:
    """By the kind of `Outstanding`. `unshared` counts the recoveries that have no withdrawals."""
    period, reached = books.period(number), books.periods_reached.get()
    cmsc_is_behind = period.waits_for_the_clock and min(reached, default=0) <= number
    prices_pending = len(books.prices_pending.meeting(hours_of(number)[0], hours_of(number)[-1]))
    return {
        "facts": len(empty_period(books, number)),
        "readings": sum(map(len, period.gaps.values())) if rulebook.whole_market else 0,
        "prices": prices_pending + len(period.unpriced_hours),
        "cmsc": period.unsettled_hours,
        "energy": period.energy_pending_hours,
        "clawback": len(stranded_clawback(books, number)),
        "compensation": sum(each.pending for each in recoverable if each.charge != ADJUSTMENT),
        "adjustments": sum(each.pending for each in recoverable if each.charge == ADJUSTMENT),
        "unshared": unshared + sum(period.unshared_hours.values()),
        "rebate": sum(part.pending for part in period.rebate_parts.values()),
        "records": sum(each == number for each in books.records_pending.get().values()),
        "services": cmsc_is_behind + bool(period.energy_behind_hours),
    }


def empty_period(books: Books, number: PeriodNumber) -> list[Pending]:
    if not books.has_no_facts(number):
        return []
    name = period_name(number)
    lacks = f"any price, offer, schedule, dispatch or meter reading for {name}, which is closed"
    return [Pending(item=joined_id("period", name), kind="period", date=last_day(number), lacks=lacks)]


def unpriced_hour(books: Books, hour: HourNumber) -> list[Pending]:
    """Billing alone hears of every participant's readings, so it makes the one item for the hour."""
    if hour not in books.period(period_and_day(hour)[0]).unpriced_hours:
        return []
    day, ending = hour_parts(hour)
    lacks = "Ontario's energy prices, or a loaded hourly price: a meter was read in the hour"
    return [Pending(item=joined_id("price", "metered", day, ending), kind="price", date=day, hour=ending, lacks=lacks)]


def stranded_clawback(books: Books, number: PeriodNumber) -> list[Pending]:
    """3.5.7: the next period's close takes it back. Once a later one is closed first, that close is overdue."""
    cents, following = books.period(number).clawback_cents, clawback_period(number)
    if not cents or books.is_closed(following) or not any(last > following for last in books.closed_periods[-1:]):
        return []
    name = period_name(number)
    lacks = f"the close of {period_name(following)}, which takes back ${dollars(-cents):,} of the CMSC of {name}"
    return [Pending(item=joined_id("cmsc_clawback", name), kind="cmsc_clawback", date=last_day(number), lacks=lacks)]
