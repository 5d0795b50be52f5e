"""The result files: each one's columns, and the rows that a message gives it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from gridsettle import topics
from gridsettle.documents.claims import why_not_paid
from gridsettle.documents.screens import describe_factors
from gridsettle.documents.table_writer import Row
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.claim_results import ClaimAssessment, UnfiledClaim
from gridsettle.messages.disagreements import DisagreementRecord
from gridsettle.messages.invoices import Invoice
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.prices import HourlyPrice, IntervalPrice
from gridsettle.messages.published import Pending
from gridsettle.messages.screens import ScreenResult, UnscreenedCredit
from gridsettle.wording import bare


@dataclass(frozen=True, eq=False)
class Sheet:
    file: str
    header: str
    topic: topics.Topic
    message: type
    rows: Callable[[Any], Iterable[Row]]
    """From a message's latest revision. Each column holds one type, or None."""


def _price_rows(price: IntervalPrice) -> Iterator[Row]:
    for zone, by_product in price.prices.items():
        for product, amount in by_product.items():
            yield price.date, price.hour, price.interval, zone, product, amount, price.method, price.period, price.rule


def _hourly_rows(price: HourlyPrice) -> Iterator[Row]:
    yield price.date, price.hour, price.product, price.price, price.administered


def _ledger_rows(line: LedgerLine) -> Iterator[Row]:
    if line.amount:
        about = line.participant, line.facility, line.date, line.hour
        yield *about, line.charge, line.reference, line.amount, line.status


def _pending_rows(pending: Pending) -> Iterator[Row]:
    yield (
        pending.kind,
        pending.participant,
        pending.facility,
        pending.date,
        pending.hour,
        str(pending.lacks),
        pending.item,
    )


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


def _claim_rows(claim: ClaimAssessment) -> Iterator[Row]:
    about = claim.participant, claim.facility, claim.kind, claim.product
    yield claim.claim, claim.status, claim.amount, *about, claim.stage, bare(why_not_paid(claim)), " ".join(claim.notes)


def _unfiled_rows(unfiled: UnfiledClaim) -> Iterator[Row]:
    about = unfiled.participant, unfiled.facility, unfiled.date, unfiled.hour
    span = unfiled.first_interval, unfiled.last_interval
    worth = unfiled.amount, unfiled.costs_above, unfiled.material
    yield *about, *span, unfiled.kind, unfiled.product, *worth, unfiled.due, "; ".join(unfiled.periods)


CLAIMS = Sheet(
    "claims.csv",
    "claim,status,amount,participant,facility,kind,product,stage,why,notes",
    topics.CLAIMS,
    ClaimAssessment,
    _claim_rows,
)
UNFILED = Sheet(
    "unfiled_claims.csv",
    "participant,facility,date,hour,first_interval,last_interval,kind,product,amount,costs_above,material,due,periods",
    topics.CLAIMS,
    UnfiledClaim,
    _unfiled_rows,
)


def _period_rows(summary: PeriodSummary) -> Iterator[Row]:
    """A summary's number and offsets depend on batching, so they are left out."""
    yield (
        summary.period,
        summary.closed_at,
        summary.complete,
        summary.balanced,
        sum((total.amount for total in summary.totals), Decimal("0.00")),
        summary.rebates_received,
        summary.clawback_to_come,
        "; ".join(item.message for item in summary.pending),
    )


def _total_rows(summary: PeriodSummary) -> Iterator[Row]:
    return ((summary.period, total.charge, total.lines, total.amount) for total in summary.totals)


PERIODS = Sheet(
    "periods.csv",
    "period,closed_at,complete,balanced,total,rebates_received,clawback_to_come,pending",
    topics.PERIODS,
    PeriodSummary,
    _period_rows,
)
PERIOD_TOTALS = Sheet("period_totals.csv", "period,charge,lines,amount", topics.PERIODS, PeriodSummary, _total_rows)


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


def _invoice_rows(invoice: Invoice) -> Iterator[Row]:
    """Its digest and offsets depend on batching, so they are left out."""
    for item in invoice.items:
        yield invoice.invoice, invoice.period, invoice.participant, item.for_period, item.charge, item.amount


def _disagreement_rows(notice: DisagreementRecord) -> Iterator[Row]:
    about = notice.date, notice.charge, notice.facility, notice.hour
    yield notice.disagreement, notice.participant, notice.stage, *about, notice.amount, notice.grounds


INVOICES = Sheet(
    "invoices.csv", "invoice,period,participant,for_period,charge,amount", topics.INVOICES, Invoice, _invoice_rows
)
DISAGREEMENTS = Sheet(
    "disagreements.csv",
    "disagreement,participant,status,date,charge,facility,hour,amount,grounds",
    topics.DISAGREEMENTS,
    DisagreementRecord,
    _disagreement_rows,
)

SHEETS = (
    *(PRICES, HOURLY_PRICES, LEDGER, PENDING, CLAIMS, UNFILED, PERIODS, PERIOD_TOTALS, SCREENS, UNSCREENED),
    *(INVOICES, DISAGREEMENTS),
)
