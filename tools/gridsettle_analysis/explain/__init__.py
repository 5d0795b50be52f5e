"""Why a ledger line, price or claim is what it is, from published messages alone.

Give each function the subject's revisions, and its support, both in the order published. Support that has no bearing
is ignored. Where it is missing the explanation says so, and is not `complete`. Earlier revisions of the support are
needed only to say what changed.

| subject | support |
|---|---|
| `cmsc_energy`, `cmsc_10S`, `cmsc_10N`, `cmsc_30R`, `cmsc_clawback` | the participant-hour's `IntervalCredits` |
| `energy`, `reserve_10S`, `reserve_10N`, `reserve_30R` | the participant-hour's `EnergyHour` |
| a claim, and its line | its `ClaimAssessment` and `ClaimWorkings`; the participant's `IntervalCredits` in its hours |
| `corrective_measure` | its `MeasureRecord` |
| `adjustment` | its `AdjustmentRecord` |
| each uplift, `compensation_recovery`, `adjustment_recovery` | the period's `Sharing`, on `settlement.shares` |
| `rebate`, `administration_charge_offset` | its `RebateSharing`, on `settlement.shares` |
| an interval's price | the `EventRecord` or `SuspensionRecord` that its `period` names |
| an hourly price | the hour's `IntervalPrice` |

A line's explanation gives no other participant's name or figures, except that of the operator's own offset.
"""

from gridsettle.documents.explanation import Explanation, Section, Table
from gridsettle_analysis.explain.lines import explain_claim, explain_line, line_inputs, supports
from gridsettle_analysis.explain.prices import explain_price
from gridsettle_analysis.explain.workings import Change, Inputs, changes_between

__all__ = [
    "Change",
    "Explanation",
    "Inputs",
    "Section",
    "Table",
    "changes_between",
    "explain_claim",
    "explain_line",
    "explain_price",
    "line_inputs",
    "supports",
]
