"""Notices of disagreement and adjustments, on the terminal."""

from collections.abc import Sequence

from gridsettle.documents.disagreements import lines_named, timeliness
from gridsettle.market.market_time import day_at, describe_instant
from gridsettle.messages.disagreements import AdjustmentRecord, DisagreementRecord
from gridsettle.queries.disagreements import NamedLine, WholeDisagreement
from gridsettle.wording import money
from gridsettle_billing.disagreement_rules import duties
from gridsettle_cli.printing.consequences import signed
from gridsettle_cli.terminal import say, table


def print_queue(notices: Sequence[DisagreementRecord]) -> None:
    if not notices:
        say("No disagreements.")
        return
    rows = [(n.disagreement, n.participant, lines_named(n), day_at(n.filed_at), _standing(n)) for n in notices]
    table("Disagreements", ("disagreement", "participant", "about", "filed", "status"), rows, names=True)


def _standing(notice: DisagreementRecord) -> str:
    remarks = {"late": notice.late, "look again": notice.look_again}
    return ", ".join([notice.stage, *(remark for remark, holds in remarks.items() if holds)])


def print_disagreement(whole: WholeDisagreement) -> None:
    notice = whole.notice
    say(f"Disagreement {notice.disagreement} of {notice.participant}: {notice.stage}", "bold")
    say(f"About: {lines_named(notice)}")
    say(f"Grounds: {notice.grounds}")
    if notice.amount is not None:
        say(f"The amount that the participant thinks right: {money(notice.amount)}")
    say(timeliness(notice))
    for step in notice.history:
        by, why = f" by {step.sender}" if step.sender else "", f": {step.reason}" if step.reason else "."
        say(f"{step.action.capitalize()}{by} at {describe_instant(step.dated)}{why}")
    if whole.lines:
        rows = [_row_of(line) for line in whole.lines]
        if len(rows) > 1:
            then, now = whole.amount_when_filed, whole.amount_now
            rows.append(("Total", None, money(then), money(now), signed(now - then)))
        table("Its lines, in dollars", ("line", "hour", "when filed", "now", "change"), rows, numbers=4)
    else:
        say(f"\n{notice.participant} has no such line.")
    if whole.adjustments:
        print_adjustments(whole.adjustments)
    for duty in duties(notice):
        say(f"\n{duty.message}", "bold yellow")


def _row_of(named: NamedLine) -> tuple[str, int | None, str, str, str]:
    line, then = named.now, money(named.when_filed.amount) if named.when_filed else "no line"
    what = " ".join(filter(None, (line.facility, line.reference)))
    return what, line.hour, then, money(line.amount), signed(named.change)


def print_adjustments(records: Sequence[AdjustmentRecord]) -> None:
    if not records:
        say("No adjustments.")
        return
    rows = [
        (r.adjustment, r.participant, r.period, r.stage, r.disagreement, r.reason, money(r.amount)) for r in records
    ]
    columns = "adjustment", "participant", "period", "status", "answers", "reason", "$"
    table("Adjustments", columns, rows, numbers=1, names=True)
    if any(each.stage == "pending" for each in records):
        say("\nA pending one is not settled, since its participant has no registered facility. Check the name.")
