"""What a command is about, whether or not its declaration names a subject."""

import json
from collections.abc import Mapping

from gridsettle.messages.catalog import type_of
from gridsettle.messages.commands import Command

_NARROWING = ("period", "participant", "facility")


def subject_key(kind: type[Command], fields: Mapping[str, object]) -> str:
    """The same for all commands about one thing. Intake stores it.

    Those that name no subject, such as a close, are about whatever earlier ones of their type were about, for the same
    period, participant and facility.
    """
    if named := kind.SPEC.about or kind.SPEC.creates:
        return json.dumps([named.record, fields.get(named.field)])
    return json.dumps([type_of(kind), *(fields.get(name) for name in _NARROWING if name in kind.model_fields)])
