"""The output files of the local market power screen."""

from collections.abc import Iterator

from gridsettle import topics
from gridsettle.documents.screens import describe_factors
from gridsettle.messages.screens import ScreenResult, UnscreenedCredit
from gridsettle_files.results.sheet import Row, Sheet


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


def _unscreened_rows(credit: UnscreenedCredit) -> Iterator[Row]:
    yield credit.participant, credit.facility, credit.date, credit.hour, credit.amount


SCREENS = Sheet(
    "screens.csv",
    "participant,facility,date,hour,interval,step,price,low,high,outcome,"
    "market_price,historical_price,alternative_price,consecutive_hours,cumulative_hours,factors,interval_credit",
    topics.SCREENS,
    ScreenResult,
    _screen_rows,
)

UNSCREENED = Sheet(
    "unscreened.csv", "participant,facility,date,hour,amount", topics.UNSCREENED, UnscreenedCredit, _unscreened_rows
)

SHEETS: tuple[Sheet, ...] = (SCREENS, UNSCREENED)
