"""Claims, on the terminal."""

from collections.abc import Sequence
from decimal import Decimal

from gridsettle.documents.claim_sum import claim_sum
from gridsettle.documents.claims import why_not_paid
from gridsettle.market.market_time import describe_instant
from gridsettle.messages.claim_results import ClaimAssessment, DayFigures, UnfiledClaim
from gridsettle.messages.fields import Slot
from gridsettle.messages.undoable import WithdrawnClaim
from gridsettle.wording import bare, money
from gridsettle_cli.printing.events import describe_act
from gridsettle_cli.terminal import say, table

_FIGURES = {
    "price": "price",
    "schedule_mw": "M",
    "dispatch_mw": "D",
    "meter_mw": "A",
    "bid_at_dispatch": "bid at D",
    "cmsc_per_hour": "CMSC $/h",
    "value_per_hour": "value $/h",
}


def print_claims(claims: Sequence[ClaimAssessment], withdrawn: Sequence[WithdrawnClaim]) -> None:
    if not (claims or withdrawn):
        say("No claims.")
    rows = [
        (
            c.claim,
            f"{c.participant} {c.facility}",
            _kind(c),
            _standing(c),
            None if c.amount is None else money(c.amount),
        )
        for c in claims
    ]
    if claims:
        table("Claims", ("claim", "facility", "kind", "status", "$"), rows, numbers=1, names=True)
    if withdrawn:
        gone = [
            (c.claim, f"{c.participant} {c.facility}", _kind(c), describe_act("Withdrawn", c.withdrawal))
            for c in withdrawn
        ]
        table("Withdrawn claims", ("claim", "facility", "kind", "status"), gone, names=True)


def print_withdrawn(claim: WithdrawnClaim) -> None:
    say(f"Claim {claim.claim}: withdrawn", "bold")
    say(f"{_kind(claim)} for {claim.participant} {claim.facility}, filed on {claim.filed_on}")
    say(f"From {_slot(claim.first)} to {_slot(claim.last)}")
    say(describe_act("Withdrawn", claim.withdrawal))


def print_assessment(claim: ClaimAssessment) -> None:
    amount = "" if claim.amount is None else f", ${money(claim.amount)}"
    say(f"Claim {claim.claim}: {_standing(claim)}{amount}", "bold")
    say(f"{_kind(claim)} ({claim.rule}) for {claim.participant} {claim.facility}")
    say(f"From {_slot(claim.first)} to {_slot(claim.last)}")
    conditions = [(c.name, c.clause.removeprefix("Ch. 7, "), c.verdict, c.detail) for c in claim.conditions]
    table("Conditions (Ch. 7)", ("condition", "clause", "verdict", "figures"), conditions)
    if (told := claim_sum(claim)) and told.total is not None:
        say(f"\n{told.sentence}")
        rows = [*told.rows, ("Comes to", told.total)]
        table("The amount", ("part", "$"), [(label, money(amount)) for label, amount in rows], numbers=1)
    for note in claim.notes:
        say(f"\nFor the reviewer: {note}")
    if claim.earned_elsewhere and claim.earned_elsewhere.hours:
        earned = [(f"{h.date}/{h.hour}", h.intervals, money(h.amount)) for h in claim.earned_elsewhere.hours]
        table("Earned outside the span", ("hour", "intervals", "$"), earned, numbers=2)
    history = [
        (
            describe_instant(act.dated),
            act.action + (" after dispute" if act.resolves_dispute else ""),
            act.sender,
            act.reason,
        )
        for act in claim.history
    ]
    table("History", ("dated", "step", "by", "reason"), history)
    if claim.finding:
        say(f"\nFinding: {claim.finding}")


def print_workings(claim: ClaimAssessment) -> None:
    for day in claim.days:
        _print_intervals(day)
        curves = [
            (c.for_hour, c.role, f"{c.date}/{c.hour}", ", ".join(f"{p} to {_number(mw)}" for p, mw in c.pairs))
            for c in day.curves
        ]
        if curves:
            table(f"Curves used on {day.date}", ("hour", "role", "of", "$/MWh to MW"), curves)


def _print_intervals(day: DayFigures) -> None:
    shown = [name for name in _FIGURES if any(getattr(interval, name) is not None for interval in day.intervals)]
    rows = [
        (f"{i.hour}/{i.interval}", i.product, *(_number(getattr(i, name)) for name in shown)) for i in day.intervals
    ]
    if rows:
        columns = ("interval", "product", *(_FIGURES[name] for name in shown))
        table(f"Counted on {day.date} (M schedule, D dispatch, A meter, in MW)", columns, rows, numbers=len(shown))


def print_unfiled(unfiled: Sequence[UnfiledClaim]) -> None:
    if not unfiled:
        say("No unfiled claim looks eligible.")
        return
    rows = [
        (
            f"{a.participant} {a.facility}",
            f"{a.date}/{a.hour}/{a.first_interval}-{a.last_interval}",
            _kind(a),
            a.due,
            _worth(a),
        )
        for a in unfiled
    ]
    table("Not filed, and look eligible", ("facility", "intervals", "kind", "due", "$"), rows, numbers=1)
    if any(a.costs_above is not None for a in unfiled):
        say("\n> Costs above this, for those intervals, make a claim. It has no last day.")
    if not all(a.material for a in unfiled):
        say("\n* Too small alone: claim it in one span with other hours.")


def _worth(unfiled: UnfiledClaim) -> str:
    if unfiled.costs_above is not None:
        return f"> {money(unfiled.costs_above)}"
    return ("" if unfiled.material else "* ") + money(unfiled.amount or Decimal())


def _standing(claim: ClaimAssessment) -> str:
    notes = "; ".join(filter(None, ["in dispute" if claim.stage == "disputed" else "", bare(why_not_paid(claim))]))
    return f"{claim.status} ({notes})" if notes else claim.status


def _kind(claim: ClaimAssessment | UnfiledClaim | WithdrawnClaim) -> str:
    return f"{claim.kind}" if claim.product == "energy" else f"{claim.kind} {claim.product}"


def _slot(slot: Slot | None) -> str:
    return f"{slot.date} hour {slot.hour} interval {slot.interval}" if slot else ""


def _number(value: Decimal | None) -> str | None:
    """Exact, with no zeros beyond the second decimal."""
    if value is None:
        return None
    whole, _, decimals = f"{value:,f}".partition(".")
    return f"{whole}.{decimals.rstrip('0'):0<2}"
