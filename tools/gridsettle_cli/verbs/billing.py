"""`gridsettle period` and `rebate`."""

from dataclasses import replace
from typing import Annotated

import typer

from gridsettle.errors import CannotRun
from gridsettle.messages.billing import ClosePeriod, DistributeRebate, ReturnRebate
from gridsettle.messages.invoices import InvoicePeriod
from gridsettle_cli.verbs.billing_corrections import corrections
from gridsettle_cli.verbs.billing_statement import statement
from gridsettle_cli.verbs.options import Asked, Data, reads_results
from gridsettle_cli.verbs.sending import Fields, add_verb

period = typer.Typer(help="Close and invoice billing periods, and see how they stand.", no_args_is_help=True)
rebate = typer.Typer(help="Distribute the market power mitigation rebate.", no_args_is_help=True)

_LICENCE = "The licence's terms, from 2003-05-02"


@reads_results
def list_periods(
    month: Annotated[
        str | None, typer.Option("--period", metavar="PERIOD", help="List every summary of this period.")
    ] = None,
    *,
    source: Asked,
) -> None:
    """List the closed periods: whether each is complete, balances and is invoiced, and its latest summary's number."""
    from gridsettle.messages.billing import PeriodSummary
    from gridsettle.messages.invoices import InvoiceOrder, InvoiceRun
    from gridsettle.queries.invoices import invoicing_of
    from gridsettle.queries.lists import closed_periods
    from gridsettle.queries.memory import Need
    from gridsettle.queries.statements import summaries_of
    from gridsettle.wording import listed, money
    from gridsettle_cli.terminal import say, table

    needs = Need(PeriodSummary), Need(InvoiceOrder), Need(InvoiceRun)
    results = replace(source, numbers_summaries=True).read(*needs).results
    shown = closed_periods(results) if month is None else summaries_of(results, month).every
    if not shown:
        say("No period is closed." if month is None else f"No period named {month} is closed.")
        return
    rows = [
        (s.period, s.revision, _yes(s.complete), _yes(s.balanced), "; ".join(item.message for item in s.pending))
        for s in shown
    ]
    stages = {summary.period: invoicing_of(results, summary.period).stage for summary in shown}
    for stage, words in (("cut", "Invoiced"), ("ordered", "Invoices ordered, and not cut yet")):
        if periods := [period for period in stages if stages[period] == stage]:
            say(f"{words}: {listed(periods)}.")
    table("Closed periods", ("period", "summary", "complete", "balanced", "pending"), rows)
    if month is not None:
        totals = [(total.charge, f"{total.lines:,}", money(total.amount)) for total in shown[-1].totals]
        table(f"Summary {shown[-1].revision} (positive is paid to participants)", ("charge", "lines", "$"), totals, 2)
        if not results.named(PeriodSummary, month):
            say(f"The close of {month} was undone, so it is open again.", "yellow")


def _tell_the_cut(order: Fields, data: Data) -> None:
    from gridsettle.live.connecting import run_quietly
    from gridsettle_cli.printing.ordering import print_run
    from gridsettle_client.invoice_runs import run_once_cut
    from gridsettle_local.settings import find_settings

    assert not callable(order)
    name = str(order["period"])
    print_run(name, run_quietly(run_once_cut(find_settings(data), name)))


def distribute_rebate(
    name: Annotated[str, typer.Argument(metavar="REBATE", help="The rebate's name.")],
    principal: Annotated[str, typer.Option(metavar="DOLLARS")],
    first_period: Annotated[str, typer.Option(metavar="PERIOD", help="The first period that the rebate relates to.")],
    last_period: Annotated[str, typer.Option(metavar="PERIOD", help="The last period that the rebate relates to.")],
    interest: Annotated[
        str | None, typer.Option(metavar="DOLLARS", help="Interest on it. By default, there is none.")
    ] = None,
    by_withdrawals: Annotated[
        bool,
        typer.Option(
            "--by-withdrawals", help="Share it in proportion to what loads withdrew.", rich_help_panel=_LICENCE
        ),
    ] = False,
    participant: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Count only this participant's loads. May be repeated.", rich_help_panel=_LICENCE
        ),
    ] = None,
    share: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=WEIGHT", help="Share it by fixed weights instead. May be repeated.", rich_help_panel=_LICENCE
        ),
    ] = None,
) -> Fields:
    """Distribute a rebate that the operator has received."""
    return {
        "rebate": name,
        "principal": principal,
        "interest": interest,
        "first_period": first_period,
        "last_period": last_period,
        "licence": _licence(by_withdrawals, participant or [], share or []),
    }


def _licence(by_withdrawals: bool, participants: list[str], shares: list[str]) -> dict[str, object] | None:
    if not shares:
        return {"by": "withdrawals", "participants": participants or None} if by_withdrawals or participants else None
    if by_withdrawals or participants:
        raise CannotRun("A licence goes by withdrawals or by shares: leave out --share, or the other options.")
    weights: dict[str, str] = {}
    for share in shares:
        name, _, weight = share.rpartition("=")
        if not name:
            raise CannotRun(f"--share {share!r} should be a participant and a weight, like Kiln=2.5.")
        if name in weights:
            raise CannotRun(f"--share names {name} twice.")
        weights[name] = weight
    return {"by": "shares", "shares": weights}


def _yes(holds: bool | None) -> str:
    return "not checked" if holds is None else "yes" if holds else "no"


def register(app: typer.Typer) -> None:
    """Adds them to the command line."""
    add_verb(period, ClosePeriod)
    add_verb(period, InvoicePeriod, once_accepted=_tell_the_cut)
    period.command("list")(list_periods)
    period.command()(corrections)
    add_verb(rebate, DistributeRebate, distribute_rebate)
    add_verb(rebate, ReturnRebate)
    app.add_typer(period, name="period", rich_help_panel="Billing")
    app.add_typer(rebate, name="rebate", rich_help_panel="Billing")
    app.command(rich_help_panel="Billing")(statement)
