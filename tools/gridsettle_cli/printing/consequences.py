"""The money that a command, or a split, would move."""

from decimal import Decimal

from gridsettle.documents.consequences import Consequences
from gridsettle.wording import money, timed_hours, words
from gridsettle_cli.terminal import say, table


def print_changes(effect: Consequences) -> None:
    if effect.changes:
        by_charge = [(words(charge), signed(change)) for charge, change in effect.by_charge.items()]
        table("By charge", ("Charge", "Change"), by_charge, numbers=1)
        rows = []
        for participant, total in effect.by_participant.items():
            rows.append((participant, "All charges", signed(total)))
            rows += [
                ("", words(each.charge) + ("" if each.in_ledger else " (hour not complete)"), signed(each.change))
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
    if effect.invoiced_periods:
        invoiced = " and ".join(effect.invoiced_periods)
        say(f"The invoices of {invoiced} stay as they are, and any change goes on the next invoices.", "bold yellow")


def print_lacks(effect: Consequences) -> None:
    for item in effect.lacks:
        when = f"{item.date} {timed_hours(item.hour, item.hour)}" if item.hour else item.date
        what = ", ".join(str(part) for part in (item.facility, when) if part) or words(item.kind)
        say(f"Would be pending: {what} lacks {item.lacks}.")


def signed(amount: Decimal) -> str:
    return f"{amount:+,.2f}" if amount else "0.00"
