"""Finding ledger lines, a price or a claim by what the analyst knows of them, and explaining what is found."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from gridsettle.documents.participant_view import left_out_note
from gridsettle.errors import CannotRun
from gridsettle.market.charges import SHARED_ON_WITHDRAWALS
from gridsettle.market.vocabulary import MARKET_OF, Product
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.prices import HourlyPrice, IntervalPrice
from gridsettle.messages.published import Pending
from gridsettle.queries.matching import Match
from gridsettle.queries.memory import Need
from gridsettle.queries.support import LineKey, claim_needs, claim_support, price_needs, price_support
from gridsettle_analysis.explain import Explanation, explain_claim, explain_line, explain_price
from gridsettle_analysis.result_source import Outcome, ResultSource
from gridsettle_files.advice import SETTLE_AGAIN, Advice
from gridsettle_files.readers.fields import zone_named

_MOST_NAMED = 8


@dataclass(frozen=True)
class Wanted:
    line: str | None = None
    participant: str | None = None
    facility: str | None = None
    date: dt.date | None = None
    hour: int | None = None
    charge: str | None = None
    reference: str | None = None

    def matches(self, key: LineKey) -> bool:
        return self._agrees(key, LineKey._fields) and (self.line is None or key.line().line == self.line)

    def waits_on(self, pending: Pending) -> bool:
        asked = ("participant", "facility", "date", "hour")
        if pending.kind == "cmsc" and pending.facility is None:  # It stands for all those beyond the limit.
            pending = pending.model_copy(update={"facility": self.facility})
        return any(getattr(self, name) for name in asked) and self._agrees(pending, asked)

    def _agrees(self, found: object, names: tuple[str, ...]) -> bool:
        return all(getattr(self, name) in (None, getattr(found, name)) for name in names)


def find_lines(subject: ResultSource, wanted: Wanted) -> dict[LineKey, Decimal]:
    """Lines of 0.00 count only where no other matches. A folder's own files spare a replay where they have one."""
    outcome = subject.written()
    if not subject.run:
        outcome = Outcome()
        match = Match(wanted.line) if wanted.line else Match(None, wanted.participant, None, wanted.date, wanted.date)
        for line in subject.results([Need(LedgerLine, match)]).history(LedgerLine):
            outcome.receive(line)
    if outcome is None or not any(map(wanted.matches, outcome.amounts)):
        outcome = subject.settled({wanted.participant} if wanted.participant and wanted.facility else None)
    found = {key: amount for key, amount in outcome.amounts.items() if wanted.matches(key)}
    if not found:
        raise CannotRun(_why_none(wanted, outcome, subject))
    return {key: amount for key, amount in found.items() if amount} or found


def explain_lines(
    subject: ResultSource, amounts: dict[LineKey, Decimal], revision: int | None, since: int | None
) -> list[Explanation]:
    found = subject.supported_lines(amounts)
    for key, (revisions, _) in found.items():
        settled = revisions[-1].amount if revisions else None
        if subject.run and settled != amounts[key]:
            raise CannotRun(
                f"The results give {amounts[key]} for {key.line().line}, but their input now settles it at "
                f"{settled or 'nothing'}. They were edited, or written by another release: {SETTLE_AGAIN}."
            )
    return [explain_line(*found[key], revision=revision, since=since) for key in amounts]


def of_price(
    subject: ResultSource, when: tuple[dt.date, int, int | None], product: Product, zone: str, **revisions: int | None
) -> Explanation:
    day, hour, interval = when
    results = subject.results([*price_needs(day, hour), Need(Pending, Match(first=day, last=day, hour=hour))], ())
    support, rulebook, zone = price_support(results, day, hour), subject.last_rulebook, zone_named(zone)
    if zone not in rulebook.zones:
        raise CannotRun(f"{zone!r} is not a zone. The zones are {', '.join(rulebook.zones)}.")
    found: list[Any] = [m for m in support if isinstance(m, HourlyPrice) and m.product == product]
    if interval is not None:
        wanted = interval, MARKET_OF[product]
        found = [m for m in support if isinstance(m, IntervalPrice) and (m.interval, m.market) == wanted]
    if not found:
        lacks = [f" It is pending: {item.lacks}." for item in results.history(Pending, Match(tags=["price"]))]
        place = f"{day} hour {hour}{f' interval {interval}' if interval else ''}"
        raise CannotRun(f"No {product} price was published for {place}.{''.join(lacks)}")
    return explain_price(found, support, product=product, zone=zone, calendar=rulebook.calendar, **revisions)


def of_claim(subject: ResultSource, name: str, **revisions: int | None) -> Explanation:
    commanded = subject.results([Need(ClaimAssessment, Match(name=name))], ())  # Commands alone say whose it is.
    if not (claim := commanded.named(ClaimAssessment, name)):
        listing = Advice("`gridsettle claim list`", "The table `claims`")
        raise CannotRun(f"There is no claim named {name!r}. {listing} names them.")
    needs = claim_needs(name, claim.participant, [] if subject.run else commanded.history(ClaimAssessment))
    support = claim_support(subject.results(needs, {claim.participant}), name, claim.participant)
    return explain_claim([m for m in support if isinstance(m, ClaimAssessment)], support, **revisions)


def _why_none(wanted: Wanted, outcome: Outcome, subject: ResultSource) -> str:
    if wanted.charge in SHARED_ON_WITHDRAWALS and (left_out := subject.last_rulebook.charges_left_out):
        return f"No ledger line matches.\n{left_out_note(left_out)}"
    said = ["No ledger line matches."]
    if waiting := [item for item in outcome.pending.values() if wanted.waits_on(item)]:
        said += [f"{item.item} is pending: it lacks {item.lacks}." for item in waiting[:_MOST_NAMED]]
    for name in () if waiting else ("participant", "facility", "charge", "reference"):
        known = sorted({getattr(key, name) for key in outcome.amounts} - {None})
        if known and getattr(wanted, name) not in (None, *known):
            more = " and more" if len(known) > _MOST_NAMED else ""
            said.append(
                f"No line has the {name} {getattr(wanted, name)!r}, only {', '.join(known[:_MOST_NAMED])}{more}."
            )
    return "\n".join(said)
