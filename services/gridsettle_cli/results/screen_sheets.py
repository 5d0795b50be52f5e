"""The output file of the local market power screen."""

from collections.abc import Iterator
from functools import lru_cache

from gridsettle import topics
from gridsettle.messages.screens import AppliedFactors, Reference, ScreenResult
from gridsettle_cli.results.sheet import Row, Sheet


@lru_cache(maxsize=1 << 10)
def _describe(reference: Reference, factors: AppliedFactors) -> str:
    low = max(factors.consecutive_low, factors.cumulative_low)
    return f"{reference} {low} to {min(factors.consecutive_high, factors.cumulative_high)}"


def describe_factors(result: ScreenResult) -> str:
    """The factors that set the ends, and which table they are from."""
    applied = "; ".join([_describe(reference, factors) for reference, factors in result.factors.items()])
    return f"{applied} ({f'table of {result.factors_from}' if result.factors_from else 'example table'})"


def _screen_rows(result: ScreenResult) -> Iterator[Row]:
    about = result.participant, result.facility, result.date, result.hour
    counted = result.consecutive_hours, result.cumulative_hours, describe_factors(result)
    for interval in result.intervals:
        for price in interval.prices:
            yield (
                *about,
                *(interval.interval, price.step, price.price, price.low, price.high, price.outcome),
                *(interval.market_price, result.historical_price, price.alternative_price),
                *counted,
                interval.credit,
            )


SCREENS = Sheet(
    "screens.csv",
    "participant,facility,date,hour,interval,step,price,low,high,outcome,"
    "market_price,historical_price,alternative_price,consecutive_hours,cumulative_hours,factors,interval_credit",
    topics.SCREENS,
    ScreenResult,
    _screen_rows,
)

SHEETS: tuple[Sheet, ...] = (SCREENS,)
