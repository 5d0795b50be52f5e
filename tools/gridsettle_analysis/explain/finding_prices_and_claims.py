"""Finding a price or a claim, with its support."""

import datetime as dt
from typing import Any

from gridsettle import topics
from gridsettle.documents.selection import EVERYTHING, Selection
from gridsettle.errors import CannotRun
from gridsettle.market.vocabulary import MARKET_OF, Product
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.claim_results import ClaimAssessment, ClaimWorkings
from gridsettle.messages.cmsc import IntervalCredits
from gridsettle.messages.prices import HourlyPrice, IntervalPrice
from gridsettle.messages.published import Pending
from gridsettle.messages.suspension import SuspensionRecord
from gridsettle_analysis.explain import Explanation, explain_claim, explain_price
from gridsettle_analysis.runs.result_source import Outcome, ResultSource
from gridsettle_analysis.runs.support import is_administered
from gridsettle_files.readers.fields import zone_named


def of_price(
    subject: ResultSource, when: tuple[dt.date, int, int | None], product: Product, zone: str, **revisions: int | None
) -> Explanation:
    day, hour, interval = when
    support: list[Any] = []
    waiting = Outcome()

    def receive(message: Any) -> None:
        if isinstance(message, str) or (isinstance(message, Pending) and (message.date, message.hour) == (day, hour)):
            waiting.receive(message)
        elif isinstance(message, EventRecord | SuspensionRecord) or (
            isinstance(message, IntervalPrice | HourlyPrice) and (message.date, message.hour) == (day, hour)
        ):
            support.append(message)

    subject.listen([topics.PRICES, topics.ADMINISTRATION, topics.PENDING], receive, (), Selection(first=day, last=day))
    rulebook, zone = subject.rulebook, zone_named(zone)
    if zone not in rulebook.zones:
        raise CannotRun(f"{zone!r} is not a zone. The zones are {', '.join(rulebook.zones)}.")
    found: list[Any] = [m for m in support if isinstance(m, HourlyPrice) and m.product == product]
    if interval is not None:
        wanted = interval, MARKET_OF[product]
        found = [m for m in support if isinstance(m, IntervalPrice) and (m.interval, m.market) == wanted]
    if not found:
        lacks = [f" It is pending: {item.lacks}." for item in waiting.pending.values() if item.kind == "price"]
        place = f"{day} hour {hour}{f' interval {interval}' if interval else ''}"
        raise CannotRun(f"No {product} price was published for {place}.{''.join(lacks)}")
    return explain_price(found, support, product=product, zone=zone, calendar=rulebook.calendar, **revisions)


def of_claim(subject: ResultSource, name: str, **revisions: int | None) -> Explanation:
    claims: dict[str, ClaimAssessment] = {}

    def note(message: Any) -> None:
        if isinstance(message, ClaimAssessment) and message.status == "withdrawn":
            del claims[message.claim]
        elif isinstance(message, ClaimAssessment):
            claims[message.claim] = message

    subject.listen([topics.CLAIMS], note, (), EVERYTHING)  # Commands alone say whose a claim is.
    if name not in claims:
        raise CannotRun(f"There is no claim named {name!r}. `gridsettle claim list` names them.")
    support: list[Any] = []
    claim = claims[name]

    def receive(message: Any) -> None:
        if (isinstance(message, ClaimAssessment | ClaimWorkings) and message.claim == name) or (
            isinstance(message, IntervalCredits)
            and message.participant == claim.participant
            and is_administered(message)
        ):
            support.append(message)

    subject.listen([topics.CLAIMS, topics.INTERVALS], receive, {claim.participant}, _days_of(claim))
    return explain_claim([m for m in support if isinstance(m, ClaimAssessment)], support, **revisions)


def _days_of(claim: ClaimAssessment) -> Selection:
    return Selection(
        claim.participant, claim.first.date if claim.first else None, claim.last.date if claim.last else None
    )
