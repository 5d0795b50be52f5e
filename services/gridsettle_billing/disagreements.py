"""The life of a notice of disagreement (Ch. 9, 6.6, our reading). It moves no money."""

import datetime as dt

from gridsettle import topics
from gridsettle.errors import Refused
from gridsettle.messages.commands import Command
from gridsettle.messages.disagreements import (
    DecideDisagreement,
    DisagreementRecord,
    DisagreementStage,
    DisagreementStep,
    FileDisagreement,
    WithdrawDisagreement,
)
from gridsettle.messages.internal.disagreements import DisagreementStated
from gridsettle.runtime.outbox import Outbox
from gridsettle.runtime.store import Store, Table
from gridsettle.runtime.undoing import Undoing

_MOST_LATER_STEPS = 50


class Disagreements:
    def __init__(self, store: Store, out: Outbox) -> None:
        self._records: Table[str, str] = store.table("disagreements", str)
        self._out = out

    def named(self, name: str) -> DisagreementRecord | None:
        stored = self._records.get(name)
        return DisagreementRecord.model_validate_json(stored) if stored else None

    def file(self, command: FileDisagreement, dated: dt.datetime) -> str:
        name = command.disagreement
        if self._records.get(name):
            raise Refused("conflict", f"The name {name} is already a disagreement's.", "disagreement")
        notice = DisagreementRecord.model_validate(command.model_dump(exclude=set(Command.model_fields)))
        self._keep(notice, "open", _step("filed", command, dated, None))
        return f"The disagreement {name} of {command.participant} is filed, and awaits the operator's decision."

    def decide(self, command: DecideDisagreement, dated: dt.datetime) -> str:
        notice = self._standing(command.disagreement)
        stage: DisagreementStage = "upheld" if command.uphold else "rejected"
        replaced = "" if notice.stage == "open" else f" This replaces the decision by which it was {notice.stage}."
        self._keep(notice, stage, _step(stage, command, dated, command.reason))
        remedy = " That moves no money. A corrected fact, a claim or an adjustment does." if command.uphold else ""
        return f"The disagreement {notice.disagreement} is {stage}.{replaced}{remedy}"

    def withdraw(self, command: WithdrawDisagreement, dated: dt.datetime) -> str:
        notice = self._standing(command.disagreement)
        if notice.stage != "open":
            why = f"The disagreement {notice.disagreement} was {notice.stage}, so it can no longer be withdrawn."
            raise Refused("already_decided", why, "disagreement")
        self._keep(notice, "withdrawn", _step("withdrawn", command, dated, command.reason))
        return f"The disagreement {notice.disagreement} is withdrawn."

    def restore(self, undoing: Undoing[WithdrawDisagreement]) -> str:
        notice = self._filed(undoing.mistake.disagreement)
        self._keep(notice, "open", _step("restored", undoing.undo, undoing.dated, undoing.undo.reason))
        return f"The disagreement {notice.disagreement} is open again, and keeps its date."

    def _filed(self, name: str) -> DisagreementRecord:
        if (notice := self.named(name)) is None:
            raise Refused("unknown", f"No disagreement named {name} was filed.", "disagreement")
        return notice

    def _standing(self, name: str) -> DisagreementRecord:
        if (notice := self._filed(name)).stage == "withdrawn":
            raise Refused("already_withdrawn", f"The disagreement {name} was withdrawn.", "disagreement")
        return notice

    def _keep(self, notice: DisagreementRecord, stage: DisagreementStage, step: DisagreementStep) -> None:
        filing, *later = *notice.history, step
        notice.stage, notice.history = stage, (filing, *later[-_MOST_LATER_STEPS:])
        name, written = notice.disagreement, notice.model_dump_json()
        self._records.put(name, written)
        self._out.update([topics.TO_DISAGREEMENTS], ("disagreement", name), DisagreementStated(name, written))


def _step(action: str, command: Command, dated: dt.datetime, reason: str | None) -> DisagreementStep:
    about = {"action": action, "command": command.id, "sender": command.sender}
    return DisagreementStep.model_validate(about | {"dated": dated, "reason": reason})
