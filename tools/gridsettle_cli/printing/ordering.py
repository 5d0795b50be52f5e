"""The invoices that an order would cut, and those that it has cut."""

from gridsettle.documents.invoices_to_cut import InvoicesToCut
from gridsettle.documents.participant_view import left_out_note
from gridsettle.messages.invoices import InvoiceRun
from gridsettle.wording import counted, inline, listed, money
from gridsettle_cli.terminal import say, table


def print_invoices_to_cut(cut: InvoicesToCut) -> None:
    if cut.invoices:
        totals = [*cut.invoices.items(), ("All participants", cut.in_all)]
        rows = [(who, money(each.own_period), money(each.prior_periods), money(each.total)) for who, each in totals]
        title = f"{counted(len(cut.invoices), 'invoice')} for {cut.period} (positive is paid to the participant)"
        table(title, ("Participant", cut.period, "Prior periods", "Total"), rows, numbers=3)
        say()
    else:
        say(f"Nobody has anything to be invoiced, but {cut.period} would count as invoiced.")
    _print_shortcomings(cut)
    if not (cut.pending or cut.imbalances):
        say("Nothing is pending." if cut.left_out else "Nothing is pending, and the period balances.")
    if cut.passed_over:
        say(f"Closed earlier, and not invoiced: {listed(cut.passed_over)}.", "bold yellow")
    say("This cannot be undone. Whatever changes afterwards goes on the next invoices.", "bold")


def print_run(period: str, run: InvoiceRun | None) -> None:
    listing = f"gridsettle invoice list --period {period}"
    if run is None:
        say(f"The invoices are still to come, and need not be ordered again. See them later with: {listing}", "yellow")
        return
    first, last = run.first_invoice, run.first_invoice + run.invoices - 1
    if run.invoices:
        which = f"Invoice {first} is" if first == last else f"Invoices {first} to {last} are"
        say(f"{which} cut. To list the period's invoices: {listing}", "green")
    else:
        say(f"{period} is invoiced. Nobody had anything to be invoiced, so no invoice was cut.")
    _print_shortcomings(run)


def _print_shortcomings(cut: InvoicesToCut | InvoiceRun) -> None:
    if cut.left_out:
        say(left_out_note(cut.left_out))
    for each in cut.pending:
        say(f"Pending: {each.message}", "bold yellow")
    for charge, amount in cut.imbalances.items():
        say(f"Out of balance: {inline(charge)}, by {money(amount)}", "bold red")
    for participant, amount in cut.held.items():
        say(f"Held back, since it has no registered facility: {participant}, {money(amount)}", "bold yellow")
