"""What the demonstration says at its end."""

from pathlib import Path

from gridsettle.documents.invoice import prior_items
from gridsettle.documents.invoice_files import invoice_file
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.claim_results import ClaimAssessment, UnfiledClaim
from gridsettle.messages.disagreements import DisagreementRecord
from gridsettle.messages.invoices import Invoice
from gridsettle.messages.screens import ScreenResult
from gridsettle.messages.suspension import SuspensionRecord
from gridsettle.queries.invoices import invoices_of
from gridsettle.queries.matching import Match
from gridsettle.queries.memory import MemoryResults, Need
from gridsettle.queries.suspensions import evidence_needs, evidence_of
from gridsettle.runtime.records import Delivered
from gridsettle.wording import counted, money
from gridsettle_analysis.replay import RulesAndClock
from gridsettle_analysis.report.saving import save_results
from gridsettle_analysis.suspension_report.draft import write_report
from gridsettle_cli.printing.summary import print_summary
from gridsettle_cli.terminal import say, table
from gridsettle_files.results.collector import Results
from gridsettle_files.writing import writing


class Story:
    def __init__(self) -> None:
        self._results = Results()
        self._asked = MemoryResults([*evidence_needs(), Need(ScreenResult), Need(Invoice), Need(DisagreementRecord)])
        self.topics = Results.TOPICS | self._asked.topics

    def receive(self, sent: Delivered) -> None:
        if sent.topic in Results.TOPICS:
            self._results.add(sent.topic, sent.key, sent.message)
        self._asked.receive(sent)

    def tell(self, state: RulesAndClock, out: Path) -> None:
        save_results(self._results, out)
        say()
        print_summary(self._results)
        self._tell_of_claims()
        say()
        self._tell_of_periods()
        self._tell_of_referrals()
        for suspension in self._results.standing(SuspensionRecord):
            assert state.clock, "a command has set it"
            draft = write_report(evidence_of(self._asked, suspension, state.clock), state.rulebook)
            (out / "suspension-report.md").write_text(draft, encoding="utf-8")
            say(f"The preliminary report on {suspension.suspension} is drafted in {out / 'suspension-report.md'}.")
        for notice in self._asked.find(DisagreementRecord):
            self._tell_of_the_invoices_of(notice, out)
        say(f"The input and every result are in {out}.")

    def _tell_of_claims(self) -> None:
        claims = sorted(self._results.standing(ClaimAssessment), key=lambda claim: claim.claim)
        rows = [(c.kind, c.facility, c.status, None if c.amount is None else money(c.amount)) for c in claims]
        table("Claims", ("kind", "facility", "status", "$"), rows, numbers=1)
        unfiled = sum(bool(unfiled.material) for unfiled in self._results.standing(UnfiledClaim))
        say(f"{counted(unfiled, 'more facility-hour')} could be claimed: see unfiled_claims.csv.")

    def _tell_of_periods(self) -> None:
        for summary in self._results.standing(PeriodSummary):
            complete, balanced = ("is" if summary.complete else "is not"), ("does" if summary.balanced else "does not")
            say(f"Period {summary.period} is closed: it {complete} complete, and it {balanced} balance.")

    def _tell_of_the_invoices_of(self, notice: DisagreementRecord, out: Path) -> None:
        say()
        say(
            f"{notice.participant} disagreed with its {notice.charge} line for {notice.date} hour {notice.hour}, and "
            f"that was {notice.stage}. Its first invoice stays as it was cut, and the next carries the correction."
        )
        invoices = invoices_of(self._asked, participant=notice.participant)
        rows = [
            (
                each.invoice,
                each.period,
                item.charge,
                f"for {item.for_period}" if item in prior_items(each) else "",
                money(item.amount),
            )
            for each in invoices
            for item in each.items
            if item.charge == notice.charge
        ]
        columns = ("invoice", "period", "charge", "prior-period adjustment", "$")
        table(f"Its invoices' items of {notice.charge}", columns, rows, numbers=1)
        with writing(path := out / "invoice.pdf"):
            path.write_bytes(invoice_file(invoices[-1], "pdf").content)
        say(f"Invoice {invoices[-1].invoice} is in {path}.")

    def _tell_of_referrals(self) -> None:
        referred = self._asked.find(ScreenResult, Match(tags=["referred"]))
        if largest := max(referred, key=lambda r: (r.credit_referred or 0, r.facility, r.hour), default=None):
            price = next(p for interval in largest.intervals for p in interval.prices if p.outcome == "referred")
            say(
                f"The market power screen refers {counted(len(referred), 'facility-hour')}. The largest: "
                f"{largest.facility} in hour {largest.hour}, priced at {price.price} against a range of {price.low} to "
                f"{price.high}, with ${largest.credit_referred:,} of CMSC at stake."
            )
