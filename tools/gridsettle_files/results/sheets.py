"""The output files."""

from collections.abc import Iterator

from gridsettle import topics
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.prices import HourlyPrice, IntervalPrice
from gridsettle.messages.published import Pending
from gridsettle_files.results import billing_sheets, claim_sheets, screen_sheets
from gridsettle_files.results.sheet import Row, Sheet


def _price_rows(price: IntervalPrice) -> Iterator[Row]:
    for zone, by_product in price.prices.items():
        for product, amount in by_product.items():
            yield price.date, price.hour, price.interval, zone, product, amount, price.method, price.period, price.rule


def _hourly_rows(price: HourlyPrice) -> Iterator[Row]:
    yield price.date, price.hour, price.product, price.price, price.administered


def _ledger_rows(line: LedgerLine) -> Iterator[Row]:
    if line.amount:
        yield (
            line.participant,
            line.facility,
            line.date,
            line.hour,
            line.charge,
            line.reference,
            line.amount,
            line.status,
        )


def _pending_rows(pending: Pending) -> Iterator[Row]:
    yield pending.kind, pending.participant, pending.facility, pending.date, pending.hour, pending.lacks, pending.item


PRICES = Sheet(
    "prices.csv", "date,hour,interval,zone,product,price,method,period,rule", topics.PRICES, IntervalPrice, _price_rows
)
HOURLY_PRICES = Sheet(
    "hourly_prices.csv", "date,hour,product,price,administered", topics.PRICES, HourlyPrice, _hourly_rows
)
LEDGER = Sheet(
    "ledger.csv",
    "participant,facility,date,hour,charge,reference,amount,status",
    topics.LINES,
    LedgerLine,
    _ledger_rows,
)
PENDING = Sheet("pending.csv", "kind,participant,facility,date,hour,lacks,item", topics.PENDING, Pending, _pending_rows)

SHEETS = (PRICES, HOURLY_PRICES, LEDGER, PENDING, *claim_sheets.SHEETS, *billing_sheets.SHEETS, *screen_sheets.SHEETS)
