"""When a closed period is complete, and when it balances. Every total here is counted from the published ledger."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from gridsettle.market.charges import CREDIT_CHARGES, RECOVERED_BY
from gridsettle.market.money import dollars
from gridsettle.messages.billing import ChargeTotal, Compensation, Outstanding, PeriodSummary
from gridsettle.messages.internal.billing import Count, PeriodExpected

_WHAT_IS_PENDING = {
    "facts": "periods for which no fact has arrived",
    "readings": "loads and exports that lack readings",
    "prices": "hours that lack a price",
    "cmsc": "participant-hours whose CMSC is pending",
    "energy": "participant-hours whose energy or reserve is pending",
    "clawback": "clawbacks that wait for the next period's close, which was passed over",
    "compensation": "approved claims that lack data",
    "adjustments": "adjustments whose participant has no registered facility",
    "unshared": "amounts with no withdrawals to share them on",
    "rebate": "rebates that lack data",
    "records": "records that are set aside",
    "services": "services that have not yet caught up with the period's end",
    "ledger": "totals that the ledger has not yet caught up with",
}


@dataclass(slots=True)
class Tallied:
    """Some of the ledger's lines, added by charge. `offsets` are past the last record that touched them."""

    counts: dict[str, Count] = field(default_factory=dict)
    offsets: dict[int, int] = field(default_factory=dict)

    def add(self, other: "Tallied") -> None:
        for charge, count in other.counts.items():
            self.counts.setdefault(charge, Count()).add(count)
        for partition, offset in other.offsets.items():
            self.offsets[partition] = max(offset, self.offsets.get(partition, 0))

    def cents(self, *charges: str) -> int:
        return sum(self.counts[charge].cents for charge in charges if charge in self.counts)


def summarise(
    expected: PeriodExpected, dated: Tallied, compensation: Mapping[tuple[str, str], Tallied]
) -> PeriodSummary:
    """`dated` is the lines billed by their date, and `compensation` those billed by their approval."""
    whole = Tallied()
    for part in (dated, *compensation.values()):
        whole.add(part)
    waiting = dict(expected.pending, ledger=_totals_behind(expected, dated, compensation))
    if not any(waiting.values()):
        # The readings are in, but lines that say so are still on their way.
        waiting["ledger"] = sum(count.provisional > 0 for count in whole.counts.values())
    left_over = imbalances({name: each.cents for name, each in whole.counts.items()}, expected)
    return PeriodSummary(
        period=expected.period,
        closed_at=expected.closed_at,
        complete=not any(waiting.values()),
        balanced=None if expected.left_out else not left_over,
        totals=tuple(
            ChargeTotal(charge=charge, lines=count.lines, amount=dollars(count.cents))
            for charge, count in sorted(whole.counts.items())
            if count.lines
        ),
        imbalances=left_over,
        pending=tuple(describe_outstanding(waiting)),
        rebates_received=dollars(expected.rebates_received_cents),
        clawback_to_come=dollars(expected.clawback_to_come_cents),
        compensation=tuple(
            Compensation(charge=charge, reference=reference)
            for (charge, reference), tallied in compensation.items()
            if tallied.counts[charge].lines
        ),
        offsets=dict(sorted(whole.offsets.items())),
        left_out=expected.left_out,
    )


def describe_outstanding(counts: Mapping[str, int]) -> list[Outstanding]:
    return [
        Outstanding.model_validate({"kind": kind, "count": count, "message": f"{what}: {count:,}"})
        for kind, what in _WHAT_IS_PENDING.items()
        if (count := counts.get(kind))
    ]


def imbalances(cents_by_charge: Mapping[str, int], expected: PeriodExpected) -> dict[str, Decimal]:
    """What is paid and what shares it out add up to zero. A rebate's lines add up to the money received."""
    if expected.left_out:  # One participant's view holds only one side.
        return {}
    left_cents = Counter({"rebate": -expected.rebates_received_cents})
    for charge, cents in cents_by_charge.items():
        left_cents[RECOVERED_BY.get(charge, charge)] += cents
    return {charge: dollars(cents) for charge, cents in sorted(left_cents.items()) if cents}


def _totals_behind(expected: PeriodExpected, dated: Tallied, compensation: Mapping[tuple[str, str], Tallied]) -> int:
    """How many of the totals that billing worked from, or worked out, differ from the ledger's."""
    own_charges = {*expected.own_cents, *dated.counts}.difference(CREDIT_CHARGES)
    pairs = [(expected.credits_cents, dated.cents(*CREDIT_CHARGES))]
    pairs += [(expected.own_cents.get(charge, 0), dated.cents(charge)) for charge in own_charges]
    pairs += [
        (cents, compensation.get((charge, reference), Tallied()).cents(charge))
        for charge, by_reference in expected.compensation_cents.items()
        for reference, cents in by_reference.items()
    ]
    return sum(worked_out != published for worked_out, published in pairs)
