"""Sets each notice of disagreement beside the published ledger, and publishes its record and its duties."""

from collections.abc import Iterable

from gridsettle import topics
from gridsettle.messages.deadline_terms import DeadlineTerms
from gridsettle.messages.disagreements import DisagreementRecord
from gridsettle.messages.internal.control import RulebookAdopted
from gridsettle.messages.internal.disagreements import (
    AdjustmentStated,
    Awarded,
    DisagreementStated,
    LineHistories,
    RebateShared,
    RulebookFollowed,
    SummaryMade,
)
from gridsettle.messages.ledger import joined_id
from gridsettle.rulebook import Rulebook, restore_rulebook
from gridsettle.rulebook.statement_deadlines import terms_of
from gridsettle.runtime.step import FIRST, Context, Step, Work
from gridsettle.runtime.store import Table
from gridsettle_billing import disagreement_rules as rules
from gridsettle_billing.disagreement_rules import Answer
from gridsettle_billing.docket import Case, Docket
from gridsettle_billing.line_deadlines import Deadlines


class DisagreementsStep(Step[Work]):
    """It notes how the lines stand as a message arrives, and not at a batch's end, so that a rebuild agrees."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        store = context.store
        self._docket = Docket(store)
        self._resting_on: Table[str, set[str]] = store.table("resting-on", set[str])
        self._at_the_upgrade = store.cell("terms-at-the-upgrade", str, lambda: _terms_json(context.rulebook))
        self.on(LineHistories, self._keep_lines)
        self.on(DisagreementStated, self._keep_notice)
        self.on(AdjustmentStated, self._keep_adjustment)
        self.on(SummaryMade, self._keep_summary)
        self.on(Awarded, self._keep_award)
        self.on(RebateShared, self._keep_rebate)
        self.on(RulebookFollowed, self._follow_rulebook)

    def everything(self) -> Iterable[Work]:
        return [Work(FIRST, name=name) for name in self._docket.cases.keys()]

    def recompute(self, work: Work) -> None:
        case = self._docket.cases.get(work.name)
        records = [self._judged(case, notice)] if case and (notice := case.notice()) else []
        self.out.reconcile(topics.DISAGREEMENTS, (work.name,), records)
        self.out.reconcile(topics.DUTIES, (work.name,), [duty for each in records for duty in rules.duties(each)])

    def _judged(self, case: Case, notice: DisagreementRecord) -> DisagreementRecord:
        at_the_upgrade = DeadlineTerms.model_validate_json(self._at_the_upgrade.get())
        lines, deadlines = self._docket.lines_of(notice), Deadlines(self._docket.acts, self.rulebook, at_the_upgrade)
        notice.ledger_offset, notice.look_again = case.ledger_offset, rules.to_look_at_again(lines, case.answers)
        rules.note_lateness(notice, deadlines.of_notice(notice, lines))
        for news in deadlines.rests_on:
            if notice.disagreement not in (self._resting_on.get(news) or ()):
                self._resting_on.edit(news, set).add(notice.disagreement)
        return notice

    def _keep_lines(self, histories: LineHistories) -> None:
        day = self._docket.edit_day_of(histories)
        day.lines[joined_id(histories.facility, histories.reference)] = histories
        self._mark_all(day.notices)

    def _keep_notice(self, stated: DisagreementStated) -> None:
        case = self._docket.cases.edit(stated.disagreement, Case)
        is_new, case.record_json = case.record_json is None, stated.record_json
        self._mark_all([stated.disagreement])
        if (notice := case.notice()) is None:
            return
        self._docket.edit_day_of(notice).notices.add(notice.disagreement)
        end = rules.end_of(self._docket.lines_of(notice))
        decided_by = notice.history[-1].command if notice.stage in ("upheld", "rejected") else None
        if is_new:
            case.ledger_offset = end
        if is_new or decided_by not in (None, case.decided_by):
            for answer in case.answers.values():
                answer.seen_below = end
        case.decided_by = decided_by

    def _keep_adjustment(self, stated: AdjustmentStated) -> None:
        case = self._docket.cases.edit(stated.disagreement, Case)
        end = rules.end_of(self._docket.lines_of(notice)) if (notice := case.notice()) else 0
        case.answers.setdefault(stated.adjustment, Answer(stated.period, seen_below=end)).stands = stated.stands
        self._mark_all([stated.disagreement])

    def _keep_summary(self, made: SummaryMade) -> None:
        self._docket.acts.keep_summary(made)
        self._mark_all(self._resting_on.get(made.period) or ())

    def _keep_award(self, award: Awarded) -> None:
        self._docket.acts.keep_award(award)
        self._mark_all(self._resting_on.get(award.reference) or ())

    def _keep_rebate(self, shared: RebateShared) -> None:
        self._docket.acts.keep_rebate(shared)
        self._mark_all(self._resting_on.get(shared.rebate) or ())

    def _follow_rulebook(self, followed: RulebookFollowed) -> None:
        rulebook_json = followed.rulebook_json or self.context.rulebook.model_dump_json()
        if followed.at_the_upgrade:
            self._at_the_upgrade.put(_terms_json(restore_rulebook(rulebook_json)))
            self._mark_all(self._docket.cases.keys())
        else:
            self.adopt(RulebookAdopted(rulebook_json))

    def _mark_all(self, notices: Iterable[str]) -> None:
        for name in notices:
            self.mark(Work(FIRST, name=name))


def _terms_json(rulebook: Rulebook) -> str:
    return terms_of(rulebook).model_dump_json()
