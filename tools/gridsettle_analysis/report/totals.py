"""The report's figures. Every list is cut to a length that a reader can take in."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from gridsettle.documents.claims import why_not_paid
from gridsettle.documents.participant_view import left_out_note
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.rulebook import Rulebook, load_rulebook
from gridsettle.wording import counted, words
from gridsettle_files.results.collector import Results
from gridsettle_files.results.sheets import DISAGREEMENTS, INVOICES, LEDGER, PENDING, PERIODS, SCREENS

_MOST_ROWS, _MOST_PARTICIPANTS = 20, 12


class Listed(NamedTuple):
    rows: Sequence[Any]
    more: int


class Total(NamedTuple):
    name: str
    lines: int
    amount: Decimal


class Ledger(NamedTuple):
    by_charge: list[Total]
    by_participant: list[Total]
    whole: Total
    paid: Decimal
    charged: Decimal
    provisional: int


class InvoicedPeriod(NamedTuple):
    period: str
    first: int
    last: int
    paid: Decimal
    charged: Decimal
    prior_items: int


def first_of(rows: Sequence[Any]) -> Listed:
    return Listed(rows[:_MOST_ROWS], max(0, len(rows) - _MOST_ROWS))


def ledger(results: Results) -> Ledger:
    charges: defaultdict[str, list[Decimal]] = defaultdict(list)
    participants: defaultdict[str, list[Decimal]] = defaultdict(list)
    provisional = 0
    for participant, charge, amount, status in results.columns(LEDGER, "participant", "charge", "amount", "status"):
        charges[charge].append(amount)
        participants[participant].append(amount)
        provisional += status == "provisional"
    ranked = sorted(map(_total, participants, participants.values()), key=lambda t: (-abs(t.amount), t.name))
    if rest := ranked[_MOST_PARTICIPANTS:]:
        others = _total(counted(len(rest), "other"), [a for total in rest for a in participants[total.name]])
        ranked = [*ranked[:_MOST_PARTICIPANTS], others]
    amounts = [amount for each in charges.values() for amount in each]
    whole, paid = _total("Total", amounts), _total("", [amount for amount in amounts if amount > 0]).amount
    by_charge = sorted(map(_total, map(words, charges), charges.values()))
    return Ledger(by_charge, ranked, whole, paid, paid - whole.amount, provisional)


def _total(name: str, amounts: list[Decimal]) -> Total:
    return Total(name, len(amounts), sum(amounts, Decimal("0.00")))


def claims(results: Results) -> Listed:
    rows = [dict(claim, why=why_not_paid(claim)) for claim in results.standing(ClaimAssessment)]
    return first_of(sorted(rows, key=lambda claim: (-(claim["amount"] or 0), claim["claim"])))


def closed_periods(results: Results) -> Listed:
    rows = sorted(results.rows(PERIODS), reverse=True)
    return first_of([_named(PERIODS.header, row) for row in rows])


def invoiced_periods(results: Results) -> list[InvoicedPeriod]:
    """Those that have an invoice, the one cut last first."""
    totals: defaultdict[str, defaultdict[int, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    prior_items: Counter[str] = Counter()
    for number, period, _, for_period, _, amount in results.rows(INVOICES):
        totals[period][number] += amount
        prior_items[period] += for_period != period
    found = []
    for period, own in totals.items():
        paid = sum((total for total in own.values() if total > 0), Decimal())
        found.append(InvoicedPeriod(period, min(own), max(own), paid, paid - sum(own.values()), prior_items[period]))
    return sorted(found, key=lambda each: -each.first)


def pending(results: Results) -> list[tuple[str, int]]:
    return sorted(Counter(results.columns(PENDING, "kind")).items())


def open_disagreements(results: Results) -> int:
    return list(results.columns(DISAGREEMENTS, "status")).count("open")


def referred(results: Results) -> int:
    return list(results.columns(SCREENS, "outcome")).count("referred")


def rules(rulebook: Rulebook | None) -> list[str]:
    """How the rules differ from the shipped ones."""
    differing = rulebook.differences(load_rulebook()) if rulebook else []
    said = (
        [f"The rules of {rulebook.rules_as_of} are applied to every date."] if rulebook and rulebook.rules_as_of else []
    )
    parameters = [name for name in differing if name != "rules_as_of"]
    said += [f"The rulebook differs from the shipped one in: {', '.join(parameters)}."] if parameters else []
    return said + ([left_out_note(rulebook.charges_left_out)] if rulebook and rulebook.charges_left_out else [])


def _named(header: str, row: Sequence[Any]) -> dict[str, Any]:
    return dict(zip(header.split(","), row, strict=True))
