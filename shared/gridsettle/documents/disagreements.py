"""Notices of disagreement and adjustments, in people's words."""

from gridsettle.messages.deliveries import audience_of
from gridsettle.messages.disagreements import CLAUSE, AdjustmentRecord, DisagreementRecord
from gridsettle.messages.published import Notice
from gridsettle.wording import counted, money, timed_hours, words


def lines_named(notice: DisagreementRecord) -> str:
    hour = notice.hour and timed_hours(notice.hour, notice.hour)
    return ", ".join(str(part) for part in (words(notice.charge), notice.facility, notice.date, hour) if part)


def timeliness(notice: DisagreementRecord) -> str:
    partly = f" It was late for {counted(notice.late_lines, 'other line')}." if notice.late_lines else ""
    if notice.late:
        return f"It was late: the last day was {notice.disagree_by}."
    if notice.awaits_summary:
        return f"It was in time: the days will count from a summary that is still to come.{partly}"
    return f"It was in time: the last day is {notice.disagree_by}.{partly}"


def notices_of_decisions(notice: DisagreementRecord) -> list[Notice]:
    """To its participant alone, so they are on no topic. A record has all its decisions, and each is sent once."""
    return [
        Notice(
            kind=f"disagreement_{step.action}",
            subject=notice.disagreement,
            reference=step.command,
            audience=audience_of(notice.participant),
            at=step.dated,
            rule=CLAUSE,
            message=f"The operator has {step.action} the disagreement {notice.disagreement} "
            f"({lines_named(notice)}). Its reason: {step.reason}",
        )
        for step in notice.history
        if step.action in ("upheld", "rejected")
    ]


def notices_of_adjustment(record: AdjustmentRecord) -> list[Notice]:
    """None while it is pending, since its participant's name may be misspelt."""
    if record.status == "withdrawn" or record.stage == "pending":
        return []
    does = f"{'pays' if record.amount > 0 else 'charges'} {record.participant} ${money(abs(record.amount))}"
    message = f"The operator has posted the adjustment {record.adjustment} for {record.period}. It {does}."
    if record.stage == "undone":
        message = f"The adjustment {record.adjustment} for {record.period} is undone, so it no longer {does}."
    return [
        Notice(
            kind=f"adjustment_{record.stage}",
            subject=record.adjustment,
            reference=record.command,
            audience=audience_of(record.participant),
            at=record.undone_at or record.dated,
            rule=CLAUSE,
            message=message if record.undone_at else f"{message} Its reason: {record.reason}",
        )
    ]
