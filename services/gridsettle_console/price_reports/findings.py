"""What the operator is told of a report before it is sent."""

import datetime as dt
from decimal import Decimal

from pydantic import BaseModel, Field

from gridsettle.documents.price_report import ReadNote, ReadReport, RefusedLine
from gridsettle.market.market_time import day_of, hour_parts
from gridsettle.market.money import dollars
from gridsettle.market.vocabulary import ONTARIO, Product
from gridsettle.queries.invoices import invoicing_of
from gridsettle.queries.results import Results
from gridsettle.runtime.views import UnpricedView
from gridsettle_console.price_reports import effects
from gridsettle_console.price_reports.comparing import Comparison, Revision

MOST_LISTED = 50
DRAFTED_MAP = (
    "Where a table is refused: any map that was given, and a draft for that table. Check it before you use it."
)


class RevisedPrice(BaseModel):
    date: dt.date
    hour: int
    interval: int | None = Field(description="None for an hourly price.")
    product: Product
    before: Decimal | None = Field(description="Ontario's. The two are equal where only a zone or a mark changes.")
    after: Decimal | None


class Findings(BaseModel):
    """A price is one product's, in one hour or interval."""

    name: str
    sent: bool = False
    records: int = Field(description="How many hours and intervals are sent.")
    first: dt.date | None
    last: dt.date | None
    new: int
    same: int
    revised: int
    older: int = Field(description="Prices of a lower revision than the one that stands. They are not sent.")
    unused: int = Field(description="Prices that are kept, while five-minute or administered ones stand instead.")
    revisions: list[RevisedPrice] = Field(description=f"The first {MOST_LISTED}.")
    repriced_intervals: int = Field(description="Administered intervals that draw on a revised price.")
    closed_periods: list[str] = Field(description="Those whose amounts it may change.")
    invoiced_periods: list[str] = Field(description="Those of them whose changes would go on the next invoices.")
    lacking: int = Field(description="Prices that an alarm or a warning names now.")
    supplied: int = Field(description="How many of those it has.")
    refused: int
    refusals: list[RefusedLine] = Field(description=f"The first {MOST_LISTED}. The other lines are still sent.")
    noted: int = Field(0, description="How many notes there are in all.")
    notes: list[ReadNote] = Field(
        [], description=f"What it was read as, and what was passed over: the first {MOST_LISTED}."
    )
    drafted_map: str = Field("", description=DRAFTED_MAP)
    map_unused: bool = Field(False, description="A map was given, but the prices were read as if there were none.")

    @property
    def needs_consent(self) -> bool:
        return bool(self.revised or self.closed_periods)


def findings_of(
    name: str, report: ReadReport, comparison: Comparison, view: UnpricedView, results: Results
) -> Findings:
    revised = [revision.subject for revision in comparison.revisions]
    repriced, lacking = effects.repriced(revised, results), effects.wanted(view)
    touched = [
        *(hour_parts(hour)[0] for hour in {subject.hour for subject in (*revised, *comparison.new)}),
        *map(day_of, repriced),
        *effects.mended_days(view, comparison.new),
    ]
    days, refusals = {line.fact.date for line in report.lines}, [*report.refused, *comparison.refused]
    closed = effects.closed_among(touched, results)
    return Findings(
        name=name,
        records=len(comparison.to_send),
        first=min(days, default=None),
        last=max(days, default=None),
        new=comparison.counts["new"],
        same=comparison.counts["same"],
        revised=len(revised),
        older=comparison.counts["older"],
        unused=comparison.counts["unused"],
        revisions=[_listed(revision) for revision in comparison.revisions[:MOST_LISTED]],
        repriced_intervals=len(repriced),
        closed_periods=closed,
        invoiced_periods=[period for period in closed if invoicing_of(results, period).order],
        lacking=len(lacking),
        supplied=len(effects.supplied(lacking, comparison.new)),
        refused=len(refusals),
        refusals=refusals[:MOST_LISTED],
        noted=len(report.notes),
        notes=report.notes[:MOST_LISTED],
        drafted_map=report.drafted_map,
        map_unused=report.map_unused,
    )


def _listed(revision: Revision) -> RevisedPrice:
    (day, hour), (_, interval, product) = hour_parts(revision.subject.hour), revision.subject
    before, after = (
        dollars(each.cents[ONTARIO]) if ONTARIO in each.cents else None for each in (revision.before, revision.after)
    )
    return RevisedPrice(date=day, hour=hour, interval=interval, product=product, before=before, after=after)
