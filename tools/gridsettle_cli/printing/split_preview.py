"""What `gridsettle administer preview` prints."""

from decimal import Decimal

from gridsettle.documents.split_preview import SplitOutcome, SplitPreview
from gridsettle.market.charges import CREDIT_CHARGES
from gridsettle.wording import counted, money, timed_hours, words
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
                *map(_signed, (credits, effect.paid_out - credits, -effect.paid_out)),
            )
        )
    columns = ("Copied\nforward", "Closed periods\nrevised", "Congestion\ncredits", "Claims and\nother charges")
    table("Each lawful split", (*columns, "Shares of loads\nand exports"), rows, numbers=3)
    say("\nAdd --forward N to see one split by charge and by participant.")


def _print_split(outcome: SplitOutcome) -> None:
    effect = outcome.consequences
    say(f"\nWith {outcome.forward} copied forward, {counted(effect.prices_revised, 'interval')} would be repriced.")
    if effect.changes:
        by_charge = [(words(charge), _signed(change)) for charge, change in effect.by_charge.items()]
        table("By charge", ("Charge", "Change"), by_charge, numbers=1)
        rows = []
        for participant, total in effect.by_participant.items():
            rows.append((participant, "All charges", _signed(total)))
            rows += [
                ("", words(each.charge) + ("" if each.in_ledger else " (hour not complete)"), _signed(each.change))
                for each in effect.changes
                if each.participant == participant
            ]
        table("By participant", ("Participant", "Charge", "Change"), rows, numbers=1)
        say()
    else:
        say("No amount would change.")
    if effect.still_to_share:
        more_or_less = "more" if effect.still_to_share > 0 else "less"
        say(f"Loads and exports would bear {money(abs(effect.still_to_share))} {more_or_less} at the period's close.")
    if effect.closed_periods:
        say(f"It would revise the closed period {' and '.join(effect.closed_periods)}.", "bold yellow")
    else:
        say("No closed period would be revised.")
    for item in effect.lacks:
        whose = f"{item.facility}, " if item.facility else ""
        when = f"{item.date} {timed_hours(item.hour, item.hour)}" if item.hour else item.date or ""
        say(f"Would be pending: {whose}{when} lacks {item.lacks}.")


def _signed(amount: Decimal) -> str:
    return f"{amount:+,.2f}" if amount else "0.00"
