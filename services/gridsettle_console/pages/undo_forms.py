"""The form that undoes a command. An Undo button leads to it, with the command's id."""

from dataclasses import replace

from gridsettle.documents.undoable import describe_command
from gridsettle.market.market_time import describe_instant
from gridsettle.messages.commands import Undo
from gridsettle.messages.undoable import Act
from gridsettle_console.access import Requester
from gridsettle_console.pages.forms import Builder, Field, Form, subject
from gridsettle_console.pages.plain_forms import result_page
from gridsettle_console.pages.posting import Values, one
from gridsettle_console.undoing import visible_command

_HOW_TO_CHOOSE = "Choose Undo beside the thing that was a mistake."


def _undo(requester: Requester, given: Values) -> Form:
    record = visible_command(requester, one(given, "command"))
    about = subject("command", "What to undo", (), given, _HOW_TO_CHOOSE)
    return Form(
        Undo.SPEC.label,
        "Prices, amounts and claims become what they would be had the command never been sent. It stays on record, and "
        "any name that it used stays taken. An undo cannot be undone, but the command can be sent again.",
        [
            replace(about, options={record.id: describe_command(record)} if record else {}),
            Field("reason", "Reason", "long"),
        ],
        lambda _: result_page(record.sent.model_dump() if record and record.sent else {}),
        ("See the audit log", "/audit") if requester.is_staff else None,
        {"Already undone": _told(record.undone)} if record and record.undone else {},
    )


def _told(undone: Act) -> str:
    by = f" by {undone.sender}" if undone.sender else ""
    return f"At {describe_instant(undone.dated)}{by}: {undone.reason}"


FORMS: dict[str, Builder] = {"command.undo": _undo}
