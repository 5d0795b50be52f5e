"""What `gridsettle screen list` prints."""

from collections.abc import Sequence
from decimal import Decimal

from gridsettle.documents.screens import describe_factors
from gridsettle.messages.screens import ScreenResult
from gridsettle.wording import counted, money
from gridsettle_cli.terminal import say, table


def print_screens(screened: Sequence[ScreenResult], listed: Sequence[ScreenResult], most: int, in_detail: bool) -> None:
    shown = listed[-most:]
    if in_detail:
        for result in shown:
            _print_prices(result)
    elif shown:
        columns = ("participant", "facility", "date", "hour", "prices", "referred", "at stake $")
        table("Screened hours", columns, map(_hour_row, shown), numbers=4)
    if shown:
        say()
    if len(shown) < len(listed):
        say(f"These are the last {len(shown):,} of {len(listed):,}. --most shows more, and --csv writes them all.")
    referred = sum(result.outcome == "referred" for result in screened)
    at_stake = sum(filter(None, (result.credit_referred for result in screened)), Decimal("0.00"))
    say(
        f"{counted(len(screened), 'facility-hour')} screened, {referred:,} referred, "
        f"${money(at_stake)} of CMSC at stake. A referral changes no payment."
    )
    if any(result.factors_from is None for result in screened):
        say("The rulebook's example factors were used where no table is published: see `gridsettle screen factors`.")


def _hour_row(result: ScreenResult) -> tuple[object, ...]:
    outcomes = [price.outcome for interval in result.intervals for price in interval.prices]
    about = result.participant, result.facility, result.date, result.hour
    return *about, len(outcomes), outcomes.count("referred"), _money(result.credit_referred)


def _print_prices(result: ScreenResult) -> None:
    rows = [
        (
            *(interval.interval, price.step, price.outcome),
            *map(_money, (price.price, price.low, price.high, interval.market_price, price.alternative_price)),
        )
        for interval in result.intervals
        for price in interval.prices
    ]
    title = f"{result.participant}, {result.facility}, {result.date} hour {result.hour}"
    table(title, ("interval", "step", "outcome", "price", "low", "high", "Pm", "Pa"), rows, numbers=5)
    history = f"{counted(result.history_days or 0, 'day')} of history in the period {result.period}"
    if result.historical_price is None:
        say(f"Pm alone: only {history}.")
    else:
        say(f"Ph: {money(result.historical_price)}, from {history}.")
    say(f"Constrained hours: {result.consecutive_hours} consecutive, {result.cumulative_hours} cumulative.")
    say(f"Factors: {describe_factors(result)}.")
    say(f"CMSC: ${_money(result.credit)} screened, ${_money(result.credit_referred)} at stake.")


def _money(amount: Decimal | None) -> str:
    return "" if amount is None else money(amount)
