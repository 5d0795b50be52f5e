"""An accepted command in a line of people's words, so that they undo the one that they mean."""

import datetime as dt
from decimal import Decimal

from gridsettle.documents.material import fields_told
from gridsettle.market.market_time import describe_instant
from gridsettle.messages.commands import Command
from gridsettle.messages.undoable import UndoableCommand

_SHORT = (str, Decimal, dt.date)


def describe_command(record: UndoableCommand) -> str:
    """Its tables and its reason may be long, so they are left out."""
    sent = record.sent
    assert sent and record.dated
    left_out = {"reason", *Command.model_fields, *(name for name, value in sent if not isinstance(value, _SHORT))}
    terms = ", ".join(f"{name.replace('_', ' ').strip()} {text}" for name, text in fields_told(sent, left_out).items())
    by = f" by {sent.sender}" if sent.sender else ""
    return f"{sent.SPEC.label}: {terms}. Sent{by} at {describe_instant(record.dated)}."
