"""An alert for each stage that no instance runs, since a service that is gone reports nothing."""

from typing import Any

from gridsettle.runtime.step import Stage
from gridsettle_analysis.services import all_stages


def unattended_stages() -> dict[str, Any]:
    return {"groups": [{"name": "gridsettle-stages", "rules": [_rule(stage) for stage in all_stages()]}]}


def _rule(stage: Stage) -> dict[str, Any]:
    return {
        "alert": "GridsettleStageUnattended",
        # Unlike the lag, this series is there while the unit rebuilds, and when it has stopped before its first batch.
        "expr": f'absent(gridsettle_unit_stopped{{unit="{stage.reads.name}/0"}})',
        "for": "2m",
        "labels": {"severity": "critical", "service": stage.service, "topic": stage.reads.name},
        "annotations": {"summary": f"No instance of {stage.service} is reading {stage.reads.name}."},
    }
