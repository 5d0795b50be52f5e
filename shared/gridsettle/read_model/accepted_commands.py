"""Finds a command that the services carried out, by its id."""

import json
from decimal import Decimal

from gridsettle.database import tables
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.commands import Command
from gridsettle.read_model.audit_log import AuditLog


def accepted_command(log: AuditLog, command_id: str) -> Command | None:
    """None until the command and its reply have both been read."""
    entries = log._entries(log._by_id(tables.commands, [command_id])[command_id])
    for entry in (entry for entry in entries if entry.outcome == "accepted"):
        fields = json.loads(entry.content, parse_float=Decimal)
        return COMMAND_TYPES[entry.type or ""].model_validate({**fields, "id": entry.id, "at": entry.at})
    return None
