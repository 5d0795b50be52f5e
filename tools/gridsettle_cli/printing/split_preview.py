"""What `gridsettle administer preview` prints."""

from gridsettle.documents.split_preview import SplitOutcome, SplitPreview
from gridsettle.market.charges import CREDIT_CHARGES
from gridsettle.wording import counted
from gridsettle_cli.printing.consequences import print_changes, print_lacks, signed
from gridsettle_cli.terminal import say, table


def print_preview(preview: SplitPreview, standing: str, in_detail: bool) -> None:
    say(f"Event {preview.event}: {standing}", "bold")
    say("Amounts are changes from that split, in dollars. A positive one means getting more, or paying less.")
    if in_detail or len(preview.outcomes) == 1:
        _print_split(preview.outcomes[0])
    else:
        _print_overview(preview)
    if pending := max(outcome.pending for outcome in preview.outcomes):
        say(f"Data is lacking for up to {counted(pending, 'item')} in these hours. Only what is known is counted.")
    if preview.data_was_arriving:
        say("Data arrived while this was worked out, so preview it again before you decide.", "yellow")
    say("Nothing has been decided. `gridsettle administer decide` does that.")


def _print_overview(preview: SplitPreview) -> None:
    rows = []
    for outcome in preview.outcomes:
        effect = outcome.consequences
        credits, stands = effect.total(CREDIT_CHARGES), outcome.forward == preview.current_forward
        rows.append(
            (
                f"{outcome.forward}{' (stands)' if stands else ''}",
                ", ".join(effect.closed_periods) or "none",
                *map(signed, (credits, effect.paid_out - credits, -effect.paid_out)),
            )
        )
    columns = ("Copied\nforward", "Closed periods\nrevised", "Congestion\ncredits", "Claims and\nother charges")
    table("Each lawful split", (*columns, "Shares of loads\nand exports"), rows, numbers=3)
    say("\nAdd --forward N to see one split by charge and by participant.")


def _print_split(outcome: SplitOutcome) -> None:
    effect = outcome.consequences
    say(f"\nWith {outcome.forward} copied forward, {counted(effect.prices_revised, 'interval')} would be repriced.")
    print_changes(effect)
    if not effect.closed_periods:
        say("No closed period would be revised.")
    print_lacks(effect)
