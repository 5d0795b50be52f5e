"""An event's cause is spelt `system_failure`, and a suspension's `systems_failure`. People may give either.

The spelling is put right before a command is sent. Intake cannot accept both: a rebuild judges old commands again, and
would then carry out one that was once refused as invalid.
"""

from collections.abc import Mapping

_FAILURE_IN = {
    "administration.open": "system_failure",
    "administration.amend": "system_failure",
    "suspension.declare": "systems_failure",
}


def with_cause_respelt(command: Mapping[str, object]) -> dict[str, object]:
    spelling = _FAILURE_IN.get(str(command.get("type")))
    if spelling and command.get("cause") in _FAILURE_IN.values():
        return {**command, "cause": spelling}
    return dict(command)
