"""A claim's figures as tables, and as named inputs."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from gridsettle.documents.explanation import Table, table
from gridsettle.market.market_time import describe_instant, hour_number
from gridsettle.messages.claim_results import ClaimAssessment, DayFigures
from gridsettle.wording import label, phrase, term, timed_runs
from gridsettle_analysis.explain.claim_values import FACT_NAMES, FactsBehind, curve_used, written_value
from gridsettle_analysis.explain.figures import curve, hour_cell, number
from gridsettle_analysis.explain.workings import Inputs, Place, Value, revision_text

_ROLES = {"own": "its own", "source": "of the hour copied from", "history": "past bid", "evidence": "evidence"}
_Alike = defaultdict[tuple[Any, ...], list[int]]


def intervals(claim: ClaimAssessment, facts: FactsBehind, latest: bool) -> list[Table]:
    """The intervals of an hour that have the same figures share a row."""
    figures: _Alike = defaultdict(list)
    working: _Alike = defaultdict(list)
    revisions: _Alike = defaultdict(list)
    for day in claim.days:
        for i in day.intervals:
            values, about = facts.values(day.date, i, latest).values(), (day.date, i.hour, label(i.product))
            more = number(i.bid_at_dispatch), number(i.cmsc_per_hour)
            written = written_value(claim.kind, facts.kind(day.date, i), i, day.curves)
            figures[*about, *(value.text for value in values), *more].append(i.interval)
            working[*about, written, number(i.value_per_hour)].append(i.interval)
            revisions[*about, *(value.revision for value in values)].append(i.interval)
    lead = ("hour", "intervals", "product")
    columns = (*lead, ">P", ">M", ">D", ">A", ">bid at D", ">CMSC $/h")
    known: _Alike = defaultdict(list, {key: each for key, each in revisions.items() if any(key[3:])})
    return [
        table("intervals", "P the price, M the schedule, D the dispatch, A the meter", columns, _rows(figures)),
        table("revisions", "The revision of each fact", (*lead, *(f">{n}" for n in FACT_NAMES)), _rows(known)),
        table("working", "Each interval's value", (*lead, "working", ">value $/h"), _rows(working)),
    ]


def other_copied(claim: ClaimAssessment, facts: FactsBehind) -> Table:
    alike: _Alike = defaultdict(list)
    for day in claim.days:
        for i in claim.other_copied:
            written = written_value(claim.kind, facts.kind(day.date, i), i, day.curves)
            alike[day.date, i.hour, written, number(i.value_per_hour), number(i.cmsc_per_hour)].append(i.interval)
    columns = ("hour", "intervals", "working", ">value $/h", ">CMSC $/h")
    return table("other_copied", "The hour's other copied intervals, which cap the amount", columns, _rows(alike))


def _rows(alike: _Alike) -> list[tuple[object, ...]]:
    return [(hour_cell(day, hour), timed_runs(each, hour), *rest) for (day, hour, *rest), each in alike.items()]


def curves(claim: ClaimAssessment) -> Table:
    rows = [row for day in claim.days for row in _curves_of(day)]
    return table("curves", "Offers and bids", ("for hour", "role", "of hour", "curve", ">revision"), rows)


def _curves_of(day: DayFigures) -> Iterator[tuple[object, ...]]:
    for used in day.curves:
        of_hour = hour_cell(used.date, used.hour)
        yield hour_cell(day.date, used.for_hour), _ROLES[used.role], of_hour, curve(used.pairs), used.revision
    for hour, figures in {
        i.hour: i for i in day.intervals if i.historical_bid and i.value_per_hour is not None
    }.items():
        yield hour_cell(day.date, hour), "their mean (8.4A.9A)", None, curve(curve_used(figures, day.curves)), None


def conditions(claim: ClaimAssessment) -> Table:
    rows = [(label(c.name), c.clause, label(c.verdict), str(c.detail)) for c in claim.conditions]
    return table("conditions", "", ("condition", "clause", "verdict", "figures"), rows)


def earned_elsewhere(claim: ClaimAssessment) -> Table:
    hours = claim.earned_elsewhere.hours if claim.earned_elsewhere else []
    rows = [(hour_cell(each.date, each.hour), each.intervals, each.amount) for each in hours]
    return table("earned_elsewhere", "Earned outside the span", ("hour", ">intervals", ">$"), rows)


def decisions(claim: ClaimAssessment) -> Table:
    rows = [
        (describe_instant(act.dated), label(act.action), act.command, act.sender, act.reason) for act in claim.history
    ]
    return table("decisions", "", ("dated", "step", "command", "by", "reason"), rows)


def named_inputs(claim: ClaimAssessment, facts: FactsBehind, latest: bool) -> Inputs:
    found: Inputs = {Place("the claim's status"): Value(claim.status)}
    found[Place("what it lacks")] = Value("; ".join(claim.lacks) or "nothing")
    decided = [act for act in claim.history if act.action in ("approved", "rejected")]
    found[Place("decision")] = Value(f"{decided[-1].action} by command {decided[-1].command}" if decided else "none")
    for c in claim.conditions:
        condition = phrase("condition {} ({})", term(c.name), c.clause)
        found[Place(condition)] = Value("" if c.verdict == "unknown" else c.verdict)
    found |= {Place(label(name)): Value(number(value)) for name, value in claim.terms.items()}
    for day in claim.days:
        for used in day.curves:
            place = Place("offer or bid", hour_number(used.date, used.hour))
            found[place] = Value(curve(used.pairs), revision_text(used.revision))
        for intervals in (day.intervals, claim.other_copied):
            found |= facts.named_inputs(day.date, intervals, latest)
    return found
