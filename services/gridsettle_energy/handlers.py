"""The energy service's step. CMSC sends it hours only while the rulebook says `settle_energy = true`."""

from gridsettle import topics
from gridsettle.market.market_time import hour_parts
from gridsettle.market.money import dollars
from gridsettle.market.numbering import HourNumber
from gridsettle.messages.energy import EnergyHour
from gridsettle.messages.internal.billing import EnergyTotals
from gridsettle.messages.internal.settled import MeteredHour
from gridsettle.messages.ledger import LedgerLine, joined_id
from gridsettle.messages.published import Pending
from gridsettle.runtime.outbox import SupportedLine
from gridsettle.runtime.step import Context, Stage, Step, Work
from gridsettle.runtime.store import Table
from gridsettle_energy.facility_hour import Valued, describe_gaps, shown_behind, supporting_data, value_products


class EnergyStep(Step[Work]):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._waiting: Table[tuple[HourNumber, str], MeteredHour] = context.store.table("waiting", MeteredHour)
        self.on(MeteredHour, self._keep)

    def recompute(self, work: Work) -> None:
        hour, participant = HourNumber(work.when), work.name
        if metered := self._waiting.get((hour, participant)):
            self._waiting.put((hour, participant), None)
            self._publish(metered)

    def _keep(self, metered: MeteredHour) -> None:
        self._waiting.put((metered.hour, metered.participant), metered)
        self.mark(Work(metered.hour, name=metered.participant))

    def _publish(self, metered: MeteredHour) -> None:
        totals = EnergyTotals(metered.participant, metered.hour, metered.digest, pending=bool(metered.provisional))
        settled: list[Valued] = []
        lines, pending = [], []
        for facility, each in metered.facilities.items():
            if each.details is None:  # CMSC lists what is not registered.
                totals.pending = True
                continue
            products = list(value_products(facility, each.details, metered))
            for valued in products:
                if (cents := valued.cents) is not None:
                    settled.append(valued)
                    lines.append(SupportedLine(_line(metered, valued, cents), shown_behind(valued, metered)))
                    totals.cents[valued.charge] = totals.cents.get(valued.charge, 0) + cents
            if lacks := describe_gaps(products, metered.hour):
                totals.pending = True
                pending.append(_pending(metered, facility, lacks))
        scope = (metered.hour, metered.participant)
        self.out.reconcile_supported(
            scope, lines, topics.ENERGY, lambda: [_support(metered, settled)] if settled else []
        )
        self.out.reconcile(topics.PENDING, scope, pending)
        self.out.update([topics.TO_BILLING], scope, totals)


def _line(metered: MeteredHour, valued: Valued, cents: int) -> LedgerLine:
    day, hour = hour_parts(metered.hour)
    return LedgerLine(
        participant=metered.participant,
        facility=valued.facility,
        date=day,
        hour=hour,
        charge=valued.charge,
        amount=dollars(cents),
        status="provisional" if valued.facility in metered.provisional else "settled",
    )


def _pending(metered: MeteredHour, facility: str, lacks: str) -> Pending:
    day, hour = hour_parts(metered.hour)
    item = joined_id("energy", metered.participant, facility, day, hour)
    return Pending(
        item=item, kind="energy", participant=metered.participant, facility=facility, date=day, hour=hour, lacks=lacks
    )


def _support(metered: MeteredHour, settled: list[Valued]) -> EnergyHour:
    day, hour = hour_parts(metered.hour)
    lines = tuple(supporting_data(valued, metered) for valued in settled)
    return EnergyHour(participant=metered.participant, date=day, hour=hour, lines=lines)


_WRITES = (topics.LINES, topics.ENERGY, topics.PENDING, topics.TO_BILLING)

STAGES = (Stage("energy", topics.TO_ENERGY, EnergyStep, _WRITES),)
