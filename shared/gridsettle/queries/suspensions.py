"""Suspensions, the steps taken in each, and the evidence for its report."""

import datetime as dt
from dataclasses import replace
from decimal import Decimal

from gridsettle.documents.suspension_evidence import Conduct, Evidence, ParticipantInterval
from gridsettle.errors import CannotRun
from gridsettle.market.charges import CLAIM_CHARGES
from gridsettle.market.market_time import day_of, hour_number, slot_number
from gridsettle.market.vocabulary import MARKET_OF, ONTARIO
from gridsettle.messages.cmsc import IntervalCredits
from gridsettle.messages.deliveries import Delivery
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.prices import IntervalPrice
from gridsettle.messages.published import Pending
from gridsettle.messages.suspension import SuspensionRecord, TimelineEntry
from gridsettle.messages.suspension_review import MeasureRecord, RequestRecord
from gridsettle.queries.matching import ALL, Match
from gridsettle.queries.memory import Need
from gridsettle.queries.results import Results, standing

SUSPENSION_NEEDS = (Need(SuspensionRecord), Need(TimelineEntry), Need(RequestRecord), Need(MeasureRecord))


def suspensions_on_record(results: Results) -> dict[str, SuspensionRecord]:
    """By name, in the order declared."""
    return {record.suspension: record for record in standing(results.history(SuspensionRecord))}


def suspension_named(results: Results, name: str) -> SuspensionRecord:
    if name not in (known := suspensions_on_record(results)):
        raise CannotRun(f"No suspension is named {name}. On record: {', '.join(known) or 'none'}.")
    return known[name]


def timeline_of(results: Results, name: str) -> list[TimelineEntry]:
    return sorted(results.find(TimelineEntry, Match(name=name)), key=lambda entry: entry.number)


def days_of(suspension: SuspensionRecord, clock: dt.datetime) -> Match:
    slots = Evidence(suspension, clock).slots
    return Match(first=day_of(slots.start), last=day_of(slots.stop))


def evidence_needs(days: Match = ALL) -> list[Need]:
    dated = (Need(model, days) for model in (IntervalPrice, IntervalCredits, Pending))
    return [*SUSPENSION_NEEDS, *dated, Need(Delivery), Need(LedgerLine, replace(days, tags=CLAIM_CHARGES))]


def evidence_of(results: Results, suspension: SuspensionRecord, clock: dt.datetime) -> Evidence:
    evidence, name, days = Evidence(suspension, clock), suspension.suspension, days_of(suspension, clock)

    def is_during(each: LedgerLine | Pending) -> bool:
        return each.date is not None and each.hour is not None and hour_number(each.date, each.hour) in evidence.hours

    evidence.entries = timeline_of(results, name)
    evidence.deliveries = [each for each in results.find(Delivery) if each.subject == name]
    evidence.requests = [each for each in standing(results.history(RequestRecord)) if each.suspension == name]
    evidence.measures = [each for each in standing(results.history(MeasureRecord)) if each.suspension == name]
    evidence.claim_lines = [*filter(is_during, results.find(LedgerLine, replace(days, tags=CLAIM_CHARGES)))]
    evidence.pending = [*filter(is_during, results.find(Pending, days))]
    for price in results.find(IntervalPrice, days):
        if (slot := slot_number(price.date, price.hour, price.interval)) in evidence.slots:
            evidence.prices[slot, price.market] = price.prices.get(ONTARIO, {})
            evidence.priced_by[slot, price.market] = price.method, price.period
    # A withdrawal has no credits, so it replaces what it withdraws like any revision.
    for each, _, _ in results.large_revisions(IntervalCredits, None, evidence.hours):
        if (slot := slot_number(each.date, each.hour, each.interval)) in evidence.slots:
            evidence.intervals[each.participant, slot] = ParticipantInterval(
                tuple(Conduct(c.facility, c.dispatch_mw, c.meter_mw) for c in each.credits if c.product == "energy"),
                sum((c.rate for c in each.credits if MARKET_OF[c.product] in suspension.markets), Decimal(0)),
            )
    return evidence
